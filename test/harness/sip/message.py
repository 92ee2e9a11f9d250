"""Parses and writes a SIP message.

Header values are text, in which bytes that are not UTF-8 survive as surrogates. The body is bytes.
"""

import re
import secrets
from dataclasses import dataclass, field
from typing import Any, Mapping, Sequence

# A list gives one line per item; None removes the header.
Headers = Mapping[str, str | Sequence[str] | None]

_COMPACT = {"a": "accept-contact", "c": "content-type", "f": "from", "i": "call-id",
            "j": "reject-contact", "k": "supported", "l": "content-length", "m": "contact",
            "o": "event", "r": "refer-to", "t": "to", "v": "via", "x": "session-expires"}
_QUOTED = r'"(?:[^"\\]|\\.)*"'


def token() -> str:
    return secrets.token_hex(8)


def _key(name: str) -> str:
    name = name.strip().lower()
    return _COMPACT.get(name, name)


def uri_of(value: str) -> str:
    """The URI of a name-addr or addr-spec."""
    found = re.search(r"<([^>]*)>", re.sub(_QUOTED, "", value))
    return found[1] if found else value.split(";")[0].strip()


def params_of(value: str) -> dict[str, str]:
    """The parameters of a header value (not those inside <>); a flag maps to ""."""
    outside = re.sub(rf"^\s*(?:{_QUOTED})?[^<;]*<[^>]*>", "", value)
    pairs = re.findall(rf";\s*([^=;\s]+)\s*(?:=\s*({_QUOTED}|[^;\s]*))?", outside)
    return {name.lower(): text for name, text in pairs}


@dataclass
class Message:
    start: str
    headers: list[tuple[str, str]] = field(default_factory=list)
    body: bytes = b""
    # Set by the peer that received it.
    raw: bytes = b""
    transport: str = ""
    channel: Any = None

    @classmethod
    def parse(cls, data: bytes) -> "Message":
        head, _, body = data.partition(b"\r\n\r\n")
        text = re.sub(r"\r\n[ \t]+", " ", head.decode(errors="surrogateescape"))
        start, *lines = text.split("\r\n")
        pairs = (line.split(":", 1) for line in lines)
        return cls(start, [(name.strip(), value.strip()) for name, value in pairs], body, data)

    def __bytes__(self) -> bytes:
        """The wire form; Content-Length is added unless it is set."""
        lines = [self.start, *(f"{name}: {value}" for name, value in self.headers)]
        if self.get("Content-Length") is None:
            lines.append(f"Content-Length: {len(self.body)}")
        return "\r\n".join([*lines, "", ""]).encode(errors="surrogateescape") + self.body

    def __repr__(self) -> str:
        return bytes(self)[:3000].decode(errors="replace")

    def __getitem__(self, name: str) -> str:
        """The value of a header that must occur exactly once."""
        lines = self.all(name)
        if len(lines) != 1:
            raise KeyError(f"{len(lines)} {name} headers in {self.start}: {lines}")
        return lines[0]

    def get(self, name: str) -> str | None:
        return next(iter(self.all(name)), None)

    def all(self, name: str) -> list[str]:
        """Returns one item for each line of that header."""
        return [value for key, value in self.headers if _key(key) == _key(name)]

    def values(self, name: str) -> list[str]:
        """Returns one item for each comma-separated value of that header."""
        return [item.strip() for line in self.all(name)
                for item in re.findall(rf"(?:{_QUOTED}|<[^>]*>|[^,])+", line)]

    def update(self, headers: Headers | None) -> "Message":
        for name, value in (headers or {}).items():
            self.headers = [pair for pair in self.headers if _key(pair[0]) != _key(name)]
            items = [value] if isinstance(value, str) else value or []
            self.headers += [(name, item) for item in items]
        return self

    @property
    def status(self) -> int:
        """The status code of a response, or 0 for a request."""
        return int(self.start.split()[1]) if self.start.startswith("SIP/") else 0

    @property
    def reason(self) -> str:
        return self.start.split(" ", 2)[2]

    @property
    def uri(self) -> str:
        return self.start.split()[1]

    @property
    def method(self) -> str:
        """The method of a request, or of the request that a response answers."""
        return self["CSeq"].split()[1]

    @property
    def cseq(self) -> int:
        return int(self["CSeq"].split()[0])

    @property
    def call_id(self) -> str:
        return self["Call-ID"]

    @property
    def branch(self) -> str:
        return params_of(self.values("Via")[0]).get("branch", "")

    def tag(self, header: str) -> str | None:
        return params_of(self[header]).get("tag")

    @property
    def warnings(self) -> list[str]:
        """The unescaped text of each Warning, which must be a well-formed 399."""
        texts = []
        for value in self.values("Warning"):
            found = re.fullmatch(rf'399 [^\s"]+ ({_QUOTED})', value)
            if found is None:
                raise ValueError(f"malformed Warning: {value}")
            texts.append(re.sub(r"\\(.)", r"\1", found[1][1:-1]))
        return texts

    @property
    def verdict(self) -> str:
        """The status code and any warning codes, as in "403/107" or "488"."""
        return "/".join([str(self.status), *(text[:3] for text in self.warnings)])
