"""Builds message bodies as text, and reads them back with Python's email and ElementTree."""

import email.parser
import email.policy
from dataclasses import dataclass, field
from typing import Iterable, Mapping
from xml.etree import ElementTree
from xml.sax.saxutils import escape, quoteattr

from harness.sip.message import Message, token

SDP = "application/sdp"
INFO = "application/vnd.3gpp.mcptt-info+xml"
LISTS = "application/resource-lists+xml"
INFO_NS = "urn:3gpp:ns:mcpttInfo:1.0"
LISTS_NS = "urn:ietf:params:xml:ns:resource-lists"
DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n'

# The elements of mcptt-info (TS 24.379 F.1) in the schema's order, each with the child element that
# holds its value.
_INFO_ELEMENTS = {
    "mcptt-access-token": "mcpttString", "session-type": "", "mcptt-request-uri": "mcpttURI",
    "mcptt-calling-user-id": "mcpttURI", "mcptt-called-party-id": "mcpttURI",
    "mcptt-calling-group-id": "mcpttURI", "required": "mcpttBoolean",
    "emergency-ind": "mcpttBoolean", "alert-ind": "mcpttBoolean",
    "imminentperil-ind": "mcpttBoolean", "broadcast-ind": "", "mc-org": "", "floor-state": "",
    "associated-group-id": "", "originated-by": "mcpttURI", "mcptt-client-id": "mcpttString",
    "alert-ind-rcvd": "mcpttBoolean"}


@dataclass
class Part:
    """A whole body, or one part of a multipart."""

    type: str
    content: str | bytes
    headers: dict[str, str] = field(default_factory=dict)

    @property
    def data(self) -> bytes:
        return self.content.encode() if isinstance(self.content, str) else self.content

    def __bytes__(self) -> bytes:
        headers = {"Content-Type": self.type, **self.headers}
        head = "".join(f"{name}: {value}\r\n" for name, value in headers.items())
        return head.encode() + b"\r\n" + self.data


def multipart(*parts: Part | bytes, subtype: str = "mixed", boundary: str = "") -> Part:
    """A part given as bytes brings its own headers."""
    boundary = boundary or token()
    line = b"--" + boundary.encode()
    data = b"".join(line + b"\r\n" + bytes(part) + b"\r\n" for part in parts) + line + b"--\r\n"
    return Part(f"multipart/{subtype};boundary={boundary}", data)


def sdp(codec: str = "AMR-WB/16000", *, host: str = "127.0.0.1", port: int = 40000,
        floor: bool = True, extra: Iterable[str] = ()) -> Part:
    """Builds an SDP with speech and floor control. `extra` lines go in the audio section."""
    lines = ["v=0", f"o=- 1 1 IN IP4 {host}", "s=-", f"c=IN IP4 {host}", "t=0 0",
             f"m=audio {port} RTP/AVP 96", "i=speech", f"a=rtpmap:96 {codec}", *extra]
    if floor:
        lines += [f"m=application {port + 2} udp MCPTT", "a=fmtp:MCPTT mc_priority=5"]
    return Part(SDP, "".join(f"{line}\r\n" for line in lines))


def info(values: Mapping[str, str | bool], extra: str = "") -> Part:
    """Builds mcptt-info from element names and values. `extra` is XML to follow them."""
    elements = ""
    for name in sorted(values, key=list(_INFO_ELEMENTS).index):
        value, child = values[name], _INFO_ELEMENTS[name]
        text = str(value).lower() if isinstance(value, bool) else escape(value)
        elements += (f'<{name} type="Normal"><{child}>{text}</{child}></{name}>' if child
                     else f"<{name}>{text}</{name}>")
    return Part(INFO, f'{DECLARATION}<mcpttinfo xmlns="{INFO_NS}"><mcptt-Params>'
                      f"{elements}{extra}</mcptt-Params></mcpttinfo>")


def resource_list(uris: Iterable[str]) -> Part:
    entries = "".join(f"<entry uri={quoteattr(uri)}/>" for uri in uris)
    return Part(LISTS, f'{DECLARATION}<resource-lists xmlns="{LISTS_NS}"><list>{entries}</list>'
                       "</resource-lists>", {"Content-Disposition": "recipient-list"})


def parts_of(message: Message) -> list[Part]:
    """The leaves of a body, decoded, with lower-case header names. A MIME defect raises."""
    if not message.body:
        return []
    head = f"Content-Type: {message['Content-Type']}\r\n\r\n".encode()
    parts = []
    parser = email.parser.BytesParser(policy=email.policy.compat32)
    for node in parser.parsebytes(head + message.body).walk():
        if node.defects:
            raise ValueError(f"{node.defects} in {message!r}")
        if not node.is_multipart():
            parts.append(Part(node.get_content_type(), node.get_payload(decode=True),
                              {name.lower(): str(value) for name, value in node.items()}))
    return parts


def part_of(message: Message, content_type: str) -> Part:
    """The one part of this type."""
    found = [part for part in parts_of(message) if part.type == content_type]
    if len(found) != 1:
        raise ValueError(f"{len(found)} parts of type {content_type} in {message!r}")
    return found[0]


def info_values(message: Message, name: str) -> list[str]:
    """The text of each mcptt-info element with this local name."""
    root = ElementTree.fromstring(part_of(message, INFO).data)
    return ["".join(node.itertext()).strip() for node in root.iterfind(f".//{{*}}{name}")]


def list_entries(message: Message) -> list[str]:
    root = ElementTree.fromstring(part_of(message, LISTS).data)
    return [node.attrib["uri"] for node in root.iterfind(".//{*}entry")]
