"""Sends and checks bursts of SIP messages as bytes, since parsing would take most of a run."""

import fcntl
import functools
import itertools
import re
import socket
import struct
from contextlib import ExitStack
from typing import BinaryIO, Iterable, Sequence

from harness.net import TIMEOUT, Address
from harness.sip.message import Message
from harness.sip.peer import Peer

# This many messages fit in a socket buffer of the default size.
BURST = 50
SIOCGSTAMPNS = 0x8907
_serial = itertools.count(10 ** 15)


class WrongOutcome(Exception):
    """A figure for work that went wrong means nothing, so this ends the run."""


def arrival(udp: socket.socket) -> float:
    """When the last message read reached the socket. The first call starts the stamping."""
    seconds, nanoseconds = struct.unpack(
        "ll", fcntl.ioctl(udp, SIOCGSTAMPNS, bytes(struct.calcsize("ll"))))
    return float(seconds + nanoseconds / 1e9)


class Load(Peer):
    def __init__(self) -> None:
        super().__init__()
        # Python's own time-out polls before each read.
        self._udp.setsockopt(socket.SOL_SOCKET, socket.SO_RCVTIMEO,
                             struct.pack("ll", int(TIMEOUT), 0))

    def __enter__(self) -> "Load":
        return self

    def capacity(self) -> int:
        """How many invitations can wait unread. The kernel charges up to 4 KB for each."""
        return self._udp.getsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF) // 4096

    def arrival(self) -> float:
        return arrival(self._udp)

    def send_all(self, server: Address, messages: Iterable[bytes]) -> None:
        for message in list(messages):
            self._udp.sendto(message, server)

    def collect(self, count: int, start: bytes, *needles: bytes) -> list[bytes]:
        """Takes the next `count` messages, which must begin with `start` and contain each of
        `needles`."""
        messages: list[bytes] = []
        try:
            while len(messages) < count:
                messages.append(self._udp.recv(65535))
        except BlockingIOError:
            raise WrongOutcome(f"{len(messages)} of {count} {start!r} came") from None
        for message in messages:
            _check(message, start, needles)
        return messages


class Stream:
    """A context manager: takes NOTIFYs of any size over one TCP connection, and answers them."""

    def __init__(self) -> None:
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._listener.settimeout(TIMEOUT)
        self.uri = "sip:peer@%s:%d;transport=tcp" % self._listener.getsockname()
        self._stack = ExitStack()
        self._stack.enter_context(self._listener)
        self.received = 0

    def __enter__(self) -> "Stream":
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    @functools.cached_property
    def _connection(self) -> tuple[socket.socket, BinaryIO]:
        connection = self._stack.enter_context(self._listener.accept()[0])
        connection.settimeout(TIMEOUT)
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return connection, self._stack.enter_context(connection.makefile("rb"))

    def notified(self, count: int, *needles: bytes) -> bytes:
        """Answers the next `count` NOTIFYs, which must contain each of `needles`.

        Returns the last.
        """
        answers, message = [], b""
        try:
            connection, reader = self._connection
            for _ in range(count):
                head = b"".join(itertools.takewhile(b"\r\n".__ne__, reader)) + b"\r\n"
                _check(head, b"NOTIFY ", ())
                message = head + reader.read(int(lines(head, b"Content-Length").split()[1]))
                _check(message, b"NOTIFY ", needles)
                self.received += len(message)
                answers.append(response(head, b"200 OK"))
        except TimeoutError:
            raise WrongOutcome(f"{len(answers)} of {count} NOTIFYs came") from None
        connection.sendall(b"".join(answers))
        return message


def _check(message: bytes, start: bytes, needles: Sequence[bytes]) -> None:
    if not message.startswith(start) or not all(needle in message for needle in needles):
        raise WrongOutcome(f"expected {start!r} with {needles}, got:\n"
                           + message[:4000].decode(errors="replace"))


class Template:
    """Copies of a request, each with a Call-ID and a branch of its own."""

    def __init__(self, request: Message) -> None:
        call_id = request.call_id.encode()
        self._pieces = (bytes(request).replace(request.branch.encode(), b"z9hG4bK" + call_id)
                        .split(call_id))

    def copy(self) -> bytes:
        return unique().join(self._pieces)


def unique() -> bytes:
    return b"%d" % next(_serial)


@functools.cache
def _pattern(names: bytes) -> re.Pattern[bytes]:
    return re.compile(rb"\n((?:%s): [^\r]*\r)" % names)


def lines(message: bytes, names: bytes) -> bytes:
    """The whole header lines with these names, which are separated by |."""
    head = message[:message.index(b"\r\n\r\n") + 2]
    return b"".join(line + b"\n" for line in _pattern(names).findall(head))


def response(request: bytes, status: bytes, headers: bytes = b"", body: bytes = b"") -> bytes:
    to = lines(request, b"To")
    if b";tag=" not in to:
        to = to.replace(b"\r\n", b";tag=callee\r\n")
    copied = lines(request, b"Via|Record-Route|From|Call-ID|CSeq")
    return b"SIP/2.0 %s\r\n%s%s%sContent-Length: %d\r\n\r\n%s" % (
        status, copied, to, headers, len(body), body)


def in_dialog(sender: Load, answer: bytes, method: bytes, cseq: int) -> bytes:
    """The caller's request in the dialog that `answer` set up through one proxy."""
    target = lines(answer, b"Contact").split(b"<")[1].split(b">")[0]
    dialog = lines(answer, b"Record-Route|From|To|Call-ID").replace(b"Record-Route:", b"Route:")
    return (b"%s %s SIP/2.0\r\nVia: SIP/2.0/UDP %s:%d;branch=z9hG4bK%s;rport\r\n"
            b"Max-Forwards: 70\r\n%sCSeq: %d %s\r\nContent-Length: 0\r\n\r\n" % (
                method, target, sender.host.encode(), sender.port, unique(), dialog, cseq, method))
