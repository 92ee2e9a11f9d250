"""Plays a handset's media: RTP, floor control and session control (TS 24.380 8)."""

import contextlib
import ipaddress
import random
import re
import select
import socket
import struct
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Iterable, Mapping

from harness.net import TIMEOUT, WORKER, Address, loopback, next_port, wait_until
from harness.sip.bodies import SDP, Part, part_of
from harness.sip.message import Message

MCPT, MCPC = b"MCPT", b"MCPC"
# The message types of floor control (MCPT), then their fields, then the bits of INDICATOR.
REQUEST, GRANTED, TAKEN, DENY, RELEASE, IDLE, REVOKE = range(7)
POSITION_REQUEST, POSITION, ACK = 8, 9, 10
PRIORITY, DURATION, CAUSE, QUEUE_INFO, GRANTED_PARTY, PERMISSION, USER_ID = range(7)
SEQUENCE, SOURCE, TRACK_INFO, MESSAGE_TYPE, INDICATOR, SSRC = 8, 10, 11, 12, 13, 14
NORMAL, BROADCAST, EMERGENCY, PERIL, QUEUEING = 0x8000, 0x4000, 0x1000, 0x0800, 0x0400
# The message types of pre-established session control (MCPC), then their fields.
CONNECT, DISCONNECT, ACKNOWLEDGEMENT = range(3)
(MEDIA_STREAMS, SESSION_IDENTITY, WARNING_TEXT, GROUP_IDENTITY, ANSWER_STATE, INVITING_USER,
 REASON_CODE, REASON_CAUSE, INVITED_USER) = range(9)

_WANTS_ACK = 0x10
_APP = 204
# A field that is given as an int is written in 16 bits.
Fields = Mapping[int, bytes | str | int]


def media_ports(slot: int = 0, calls: int = 50) -> str:
    """Returns a value for the parameter media_ports.

    Servers that run at the same time in one pytest worker need different slots, from 0 to 9.
    """
    first = 24000 + 2000 * WORKER + 200 * slot
    return f"{first}-{first + 4 * calls - 1}"


def encode(kind: int, fields: Fields | None = None, *, ssrc: int = 1, name: bytes = MCPT,
           wants_ack: bool = False) -> bytes:
    body = b""
    for key, value in (fields or {}).items():
        data = (value.to_bytes(2, "big") if isinstance(value, int)
                else value.encode() if isinstance(value, str) else value)
        body += bytes([key]) + len(data).to_bytes(2 if key >= 192 else 1, "big") + data
        body += bytes(-len(body) % 4)
    return struct.pack("!BBHI4s", 0x80 | kind | _WANTS_ACK * wants_ack, _APP, 2 + len(body) // 4,
                       ssrc, name) + body


@dataclass
class Control:
    """A floor or session control message that was received. `fields` keeps their order."""

    name: bytes
    kind: int
    wants_ack: bool
    ssrc: int
    fields: dict[int, bytes]
    data: bytes = field(repr=False)

    def number(self, key: int) -> int:
        """The first 16 bits of a field."""
        return int.from_bytes(self.fields[key][:2], "big")

    def text(self, key: int) -> str:
        return self.fields[key].decode()


def decode(datagram: bytes) -> list[Control]:
    """The messages of a datagram. Any flaw of form raises."""
    messages = []
    while datagram:
        first, packet_type, words, ssrc, name = struct.unpack_from("!BBHI4s", datagram)
        size = 4 * words + 4
        if first & 0xe0 != 0x80 or packet_type != _APP or not 12 <= size <= len(datagram):
            raise ValueError(f"bad header in {datagram.hex()}")
        data, datagram = datagram[:size], datagram[size:]
        fields: dict[int, bytes] = {}
        at = 12
        while at < size:
            key = data[at]
            start = at + (3 if key >= 192 else 2)
            end = start + int.from_bytes(data[at + 1:start], "big")
            at = end + -end % 4
            if at > size or any(data[end:at]) or key in fields:
                raise ValueError(f"bad field {key} in {data.hex()}")
            fields[key] = data[start:end]
        messages.append(Control(name, first & 0x0f, bool(first & _WANTS_ACK), ssrc, fields, data))
    return messages


def rtp(payload: bytes, sequence: int, *, payload_type: int = 96, ssrc: int = 1,
        marker: bool = False) -> bytes:
    """Builds an RTP packet, with the timestamp of 20 ms frames at 16 kHz."""
    return struct.pack("!BBHII", 0x80, payload_type | 0x80 * marker, sequence & 0xffff,
                       320 * sequence, ssrc) + payload


@dataclass
class Media:
    """What an SDP says. `floor` is None without floor control."""

    voice: Address
    floor: Address | None
    payload_type: int
    options: dict[str, str]
    text: str = field(repr=False)

    @property
    def formats(self) -> dict[int, str]:
        """The fmtp of each payload type of AMR-WB, in the order of the m= line."""
        types = re.findall(r"(?m)^m=audio [1-9]\d* \S+ ([\d ]+)", self.text)[0].split()
        return {int(one): "".join(re.findall(rf"(?m)^a=fmtp:{one} (.*?)\r?$", self.text))
                for one in types if f"a=rtpmap:{one} AMR-WB" in self.text}


def media_of(message: Message) -> Media:
    text = part_of(message, SDP).data.decode()
    session, *sections = re.split(r"(?m)^(?=m=)", text)

    def find(kind: str) -> tuple[Address | None, str]:
        for section in sections:
            if (line := re.match(rf"m={kind} ([1-9]\d*) \S+ (\S+)", section)):
                return (re.findall(r"(?m)^c=IN IP[46] (\S+)", section + session)[0],
                        int(line[1])), line[2]
        return None, ""

    voice, payload_type = find("audio")
    if voice is None:
        raise ValueError(f"no audio in {text}")
    options = ";".join(re.findall(r"(?m)^a=fmtp:MCPTT (.*?)\r?$", text)).split(";")
    return Media(voice, find("application")[0], int(payload_type),
                 dict(option.strip().partition("=")[::2] for option in options if option), text)


def open_ports(ipv6: bool = False) -> set[int]:
    rows = Path("/proc/net/udp6" if ipv6 else "/proc/net/udp").read_text().splitlines()[1:]
    return {int(row.split()[1][-4:], 16) for row in rows}


def _bind(host: str, count: int = 1) -> list[socket.socket]:
    """Binds that many UDP sockets to neighbouring ports."""
    family = socket.AF_INET6 if ipaddress.ip_address(host).version == 6 else socket.AF_INET
    for _ in range(200):
        first = next_port()
        with contextlib.suppress(OSError), contextlib.ExitStack() as stack:
            bound = [stack.enter_context(socket.socket(family, socket.SOCK_DGRAM))
                     for _ in range(count)]
            for offset, one in enumerate(bound):
                one.bind((loopback(host), first + offset))
            stack.pop_all()
            return bound
    raise OSError(f"no free port on {host}")


class Radio:
    """A handset's sockets for voice, RTCP and floor control, as a context manager.

    sdp() describes them to the server, and tune() reads from the server's SDP where to send.
    """

    def __init__(self, host: str = "127.0.0.1", payload_type: int = 96) -> None:
        self.host, self.payload_type = host, payload_type
        self.voice, self.rtcp = _bind(host, 2)
        self.floor, = _bind(host)
        self.ssrc = random.SystemRandom().getrandbits(32)
        self.sequence = 0
        self.server = Media(("", 0), None, payload_type, {}, "")
        self.log: list[Control] = []
        self._unread: list[Control] = []
        self._version = 0
        self.multiplexes = False

    def __enter__(self) -> "Radio":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self.voice.close()
        self.rtcp.close()
        self.floor.close()

    def sdp(self, options: str | None = "mc_queueing;mc_priority=5", *, host: str = "",
            profile: str = "RTP/AVP", extra: Iterable[str] = (),
            formats: Mapping[int, str] | None = None) -> Part:
        """Builds an offer or an answer.

        `options` is the fmtp of floor control; with None there is no floor control. `extra` lines
        go in the audio section. `formats` has the fmtp of each payload type.
        """
        formats = formats or {self.payload_type: ""}
        host = host or self.host
        address = f"IN IP{6 if ':' in host else 4} {host}"
        self._version += 1
        self.multiplexes = "mc_floor_ssrc" in (options or "")
        lines = ["v=0", f"o=- 1 {self._version} {address}", "s=-", f"c={address}", "t=0 0",
                 f"m=audio {self.voice.getsockname()[1]} {profile} {' '.join(map(str, formats))}",
                 "i=speech", *(f"a=rtpmap:{one} AMR-WB/16000" for one in formats),
                 *(f"a=fmtp:{one} {text}" for one, text in formats.items() if text), *extra]
        if options is not None:
            lines.append(f"m=application {self.floor.getsockname()[1]} udp MCPTT")
        if options:
            lines.append(f"a=fmtp:MCPTT {options}")
        return Part(SDP, "".join(f"{line}\r\n" for line in lines))

    def tune(self, message: Message) -> Media:
        self.server = media_of(message)
        return self.server

    def await_server(self) -> None:
        """Waits for the server's media ports, which open just after its SDP leaves.

        A test that has had a floor message from the server need not wait.
        """
        ports = {one[1] for one in (self.server.voice, self.server.floor) if one}
        wait_until(lambda: ports <= open_ports(":" in self.server.voice[0]),
                   "the server's media ports")

    def send_floor(self, datagram: bytes) -> None:
        if self.server.floor is None:
            raise RuntimeError("the server named no floor control port")
        self.floor.sendto(datagram, (loopback(self.server.floor[0]), self.server.floor[1]))

    def send_voice(self, datagram: bytes) -> None:
        self.voice.sendto(datagram, (loopback(self.server.voice[0]), self.server.voice[1]))

    def send_rtcp(self, datagram: bytes = b"") -> None:
        """Sends an RTCP packet, by default an empty receiver report."""
        self.rtcp.sendto(datagram or struct.pack("!BBHI", 0x80, 201, 1, self.ssrc),
                         (loopback(self.server.voice[0]), self.server.voice[1] + 1))

    def send(self, kind: int, fields: Fields | None = None, *, name: bytes = MCPT,
             wants_ack: bool = False) -> None:
        ssrc = int(self.server.options["mc_floor_ssrc"]) if self.multiplexes else self.ssrc
        self.send_floor(encode(kind, fields, ssrc=ssrc, name=name, wants_ack=wants_ack))

    def request(self, priority: int | None = None) -> None:
        self.send(REQUEST, None if priority is None else {PRIORITY: bytes([priority, 0])})

    def release(self) -> None:
        self.send(RELEASE)

    def next(self, timeout: float = TIMEOUT) -> Control:
        if not self._unread:
            self.floor.settimeout(max(timeout, 0.001))
            self._unread = decode(self.floor.recv(65535))
            self.log += self._unread
        return self._unread.pop(0)

    def expect(self, kind: int, name: bytes = MCPT) -> Control:
        """The very next message, which must be of that kind."""
        message = self.next()
        if (message.name, message.kind) != (name, kind):
            raise AssertionError(f"expected {name!r} {kind}, got {message}")
        return message

    def until(self, kind: int, name: bytes = MCPT) -> Control:
        """Skips messages up to one of that kind."""
        deadline = time.monotonic() + TIMEOUT
        while time.monotonic() < deadline:
            message = self.next(deadline - time.monotonic())
            if (message.name, message.kind) == (name, kind):
                return message
        raise TimeoutError(f"no {name!r} {kind} in {self.log[-5:]}")

    def pending(self) -> list[Control]:
        """Takes the messages that have arrived."""
        messages = []
        while self._unread or select.select([self.floor], [], [], 0)[0]:
            messages.append(self.next())
        return messages

    def say(self, payload: bytes = b"\xf0\x7c", *, marker: bool = False) -> bytes:
        """Sends the next RTP packet, and returns it."""
        self.sequence += 1
        packet = rtp(payload, self.sequence, payload_type=self.server.payload_type, ssrc=self.ssrc,
                     marker=marker)
        self.send_voice(packet)
        return packet

    def hear(self, timeout: float = TIMEOUT) -> bytes:
        self.voice.settimeout(timeout)
        return self.voice.recv(65535)

    def heard(self) -> list[bytes]:
        """Takes the voice packets that have arrived."""
        packets = []
        while select.select([self.voice], [], [], 0)[0]:
            packets.append(self.hear())
        return packets
