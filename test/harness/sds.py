"""Builds and reads short data (TS 24.282): a client's requests, and the parts of clause 15."""

import base64
import struct
import time
import uuid
from dataclasses import dataclass, field
from typing import Mapping
from xml.etree import ElementTree
from xml.sax.saxutils import escape

from harness.call.requests import client_request
from harness.sip.bodies import DECLARATION, Part, multipart, part_of, parts_of, resource_list
from harness.sip.message import Headers, Message
from harness.user.handset import Handset
from harness.user.services import MCDATA

ICSI = f"{MCDATA.icsi}.sds"
ACCEPT_CONTACT = ["*;+g.3gpp.mcdata.sds;require;explicit",
                  f'*;+g.3gpp.icsi-ref="{ICSI.replace(":", "%3A")}";require;explicit']
INFO = MCDATA.info_type
SIGNALLING = "application/vnd.3gpp.mcdata-signalling"
PAYLOAD = "application/vnd.3gpp.mcdata-payload"
ONE_TO_ONE, GROUP = "one-to-one-sds", "group-sds"

# Message types (15.2.2), and the bit of a protected message.
SDS_SIGNALLING, DATA_PAYLOAD, SDS_NOTIFICATION, PROTECTED = 1, 3, 5, 0x40
# Disposition request types (15.2.3) and notification types (15.2.5).
ASK_DELIVERY, ASK_READ, ASK_BOTH = 1, 2, 3
UNDELIVERED, DELIVERED, READ = 1, 2, 3
# Payload content types (15.2.13).
TEXT, BINARY = 1, 2
PAYLOAD_IEI, SECURED_IEI, SENDER_IEI = 0x78, 0x7A, 0x51

# The elements of mcdata-info (D.1) in the schema's order, each with the child element that holds
# its value.
_INFO_ELEMENTS = {
    "request-type": "", "mcdata-request-uri": "mcdataURI", "mcdata-calling-user-id": "mcdataURI",
    "mcdata-calling-group-id": "mcdataURI", "mcdata-client-id": "mcdataString"}


def element(iei: int, value: bytes) -> bytes:
    """An information element of format TLV-E."""
    return struct.pack(">BH", iei, len(value)) + value


@dataclass(frozen=True)
class Ids:
    """The conversation ID and message ID of one message. By default they are new."""

    conversation: uuid.UUID = field(default_factory=uuid.uuid4)
    message: uuid.UUID = field(default_factory=uuid.uuid4)


def _stamped(ids: Ids) -> bytes:
    return int(time.time()).to_bytes(5, "big") + ids.conversation.bytes + ids.message.bytes


def signalling(ids: Ids | None = None, ask: int = 0, extra: bytes = b"") -> Part:
    """SDS SIGNALLING PAYLOAD (15.1.2). `extra` follows the disposition request."""
    return Part(SIGNALLING, bytes([SDS_SIGNALLING]) + _stamped(ids or Ids())
                + (bytes([0x80 | ask]) if ask else b"") + extra)


def notification(ids: Ids, disposition: int = DELIVERED, sender: str = "") -> Part:
    """SDS NOTIFICATION (15.1.5)."""
    return Part(SIGNALLING, bytes([SDS_NOTIFICATION, disposition]) + _stamped(ids)
                + (element(SENDER_IEI, sender.encode()) if sender else b""))


def payload(*contents: str | bytes) -> Part:
    """DATA PAYLOAD (15.1.4): a str is TEXT, bytes are BINARY."""
    values = [bytes([TEXT]) + one.encode() if isinstance(one, str) else bytes([BINARY]) + one
              for one in contents]
    return Part(PAYLOAD, bytes([DATA_PAYLOAD, len(values)])
                + b"".join(element(PAYLOAD_IEI, value) for value in values))


def in_base64(part: Part) -> Part:
    return Part(part.type, base64.encodebytes(part.data).strip().replace(b"\n", b"\r\n"),
                {"Content-Transfer-Encoding": "base64"})


def info(values: Mapping[str, str | None]) -> Part:
    """mcdata-info from element names and values. None leaves one out."""
    elements = ""
    for name in sorted(values, key=list(_INFO_ELEMENTS).index):
        if (value := values[name]) is not None:
            child, text = _INFO_ELEMENTS[name], escape(value)
            elements += (f'<{name} type="Normal"><{child}>{text}</{child}></{name}>' if child
                         else f"<{name}>{text}</{name}>")
    return Part(INFO, f'{DECLARATION}<mcdatainfo xmlns="urn:3gpp:ns:mcdataInfo:1.0">'
                      f"<mcdata-Params>{elements}</mcdata-Params></mcdatainfo>")


@dataclass
class Signal:
    """A decoded signalling part. `disposition` is what is asked for, or what is reported."""

    type: int
    time: int
    ids: Ids
    disposition: int = 0
    sender: str = ""


def _split(data: bytes) -> list[tuple[int, bytes]]:
    """The IEI and value of each information element."""
    found = []
    while data:
        iei = data[0]
        if iei & 0x80:
            start = end = 1
        elif iei in (0x21, 0x22):
            start, end = 1, 17 if iei == 0x21 else 2
        else:
            start, end = 3, 3 + int.from_bytes(data[1:3], "big")
        if end > len(data):
            raise ValueError(f"element {iei:#x} is cut short")
        found.append((iei, data[start:end]))
        data = data[end:]
    return found


def read_signal(data: bytes) -> Signal:
    if data[0] not in (SDS_SIGNALLING, SDS_NOTIFICATION):
        raise ValueError(f"message type {data[0]:#x}")
    reports = data[0] == SDS_NOTIFICATION
    rest = data[1 + reports:]
    signal = Signal(data[0], int.from_bytes(rest[:5], "big"),
                    Ids(uuid.UUID(bytes=rest[5:21]), uuid.UUID(bytes=rest[21:37])),
                    data[1] if reports else 0)
    for iei, value in _split(rest[37:]):
        if iei >> 4 == 8:
            signal.disposition = iei & 0xF
        elif iei == SENDER_IEI:
            signal.sender = value.decode()
    return signal


def signals(message: Message) -> list[Signal]:
    """Decodes each signalling part. An aggregated notification has several."""
    return [read_signal(part.data) for part in parts_of(message) if part.type == SIGNALLING]


def contents(message: Message) -> list[str | bytes]:
    """The payloads of a message, as payload() takes them."""
    data = part_of(message, PAYLOAD).data
    values = [value for iei, value in _split(data[2:]) if iei == PAYLOAD_IEI]
    if data[:2] != bytes([DATA_PAYLOAD, len(values)]):
        raise ValueError(f"not a DATA PAYLOAD of {len(values)}: {data[:2].hex()}")
    return [value[1:].decode() if value[0] == TEXT else value[1:] for value in values]


def info_of(message: Message) -> dict[str, str]:
    """The text of each element of mcdata-Params. One that is repeated raises."""
    nodes = ElementTree.fromstring(part_of(message, INFO).data).findall("{*}mcdata-Params/*")
    values = {node.tag.rpartition("}")[2]: "".join(node.itertext()).strip() for node in nodes}
    if len(values) != len(nodes):
        raise ValueError(f"a repeated element in {message!r}")
    return values


def request(sender: Handset, *parts: Part, headers: Headers | None = None,
            boundary: str = "") -> Message:
    """A client's MESSAGE (6.2.4.1) with these parts."""
    return client_request(sender.peer, "MESSAGE", sender.identity,
                          multipart(*parts, boundary=boundary), {
                              "Contact": None, "Accept-Contact": ACCEPT_CONTACT,
                              "P-Preferred-Service": ICSI, **(headers or {})})


def to_user(*users: str) -> list[Part]:
    """The parts that address a one-to-one message (9.2.2.2.1)."""
    return [info({"request-type": ONE_TO_ONE}), resource_list(users)]


def to_group(sender: Handset, group: str) -> list[Part]:
    return [info({"request-type": GROUP, "mcdata-request-uri": group,
                  "mcdata-client-id": sender.client})]


def user_request(sender: Handset, user: str, content: str | bytes = "Hi", *,
                 ids: Ids | None = None, ask: int = 0) -> Message:
    return request(sender, *to_user(user), signalling(ids, ask), payload(content))


def group_request(sender: Handset, group: str, content: str | bytes = "Hi", *,
                  ids: Ids | None = None, ask: int = 0) -> Message:
    return request(sender, *to_group(sender, group), signalling(ids, ask), payload(content))


def report_request(notifier: Handset, user: str, ids: Ids, disposition: int = DELIVERED, *,
                   group: str = "") -> Message:
    """A disposition notification (12.2.1.1) for `user`, who sent the message."""
    named = [info({"mcdata-calling-group-id": group})] if group else []
    return request(notifier, *named, resource_list([user]),
                   notification(ids, disposition, notifier.user))


def receive(handset: Handset, status: int | None = 200) -> Message:
    """Takes the next MESSAGE for that handset, and answers it unless `status` is None."""
    message = handset.peer.take(
        lambda one: not one.status and one.method == "MESSAGE" and one.uri == handset.identity,
        f"MESSAGE for {handset.identity}")
    if status is not None:
        handset.peer.reply(message, status)
    return message
