"""A SIP endpoint that a test scripts.

It acts only when it is called: it has no threads, and never retransmits.
"""

import re
import selectors
import socket
import ssl
import time
from typing import Callable

from harness.net import TIMEOUT, Address, bind_pair, loopback
from harness.sip.bodies import Part
from harness.sip.message import Headers, Message, token, uri_of

_REASONS = {100: "Trying", 180: "Ringing", 183: "Session Progress", 200: "OK", 202: "Accepted"}


class Peer:
    """Listens on UDP and TCP, and sends its requests to `server` over `transport`.

    With `tls`, its connections use that context. Without `accepts_tcp` it refuses connections.
    """

    def __init__(self, server: Address | None = None, *, host: str = "127.0.0.1", port: int = 0,
                 transport: str = "udp", user: str = "peer", accepts_tcp: bool = True,
                 tls: ssl.SSLContext | None = None) -> None:
        self.server = server
        self.host = host
        self.transport = "tls" if tls else transport
        self._tls = tls
        self.user = user
        # The inbox holds messages that no test has taken yet. Repeats of a message are kept apart.
        self.inbox: list[Message] = []
        self.retransmissions: list[Message] = []
        self._seen: set[bytes] = set()
        self._udp, self._listener = bind_pair(host, port)
        self.port: int = self._udp.getsockname()[1]
        self._udp.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 22)
        self._streams: dict[socket.socket, bytes] = {}
        self._connections: dict[Address, socket.socket] = {}
        self._selector = selectors.EpollSelector()
        self._selector.register(self._udp, selectors.EVENT_READ, self._udp)
        if accepts_tcp:
            self._listener.listen()
            self._selector.register(self._listener, selectors.EVENT_READ, self._listener)

    def __enter__(self) -> "Peer":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._selector.close()
        for sock in [self._udp, self._listener, *self._streams]:
            sock.close()

    def fileno(self) -> int:
        """Readable when poll() has something to do, so that select() can wait for several peers."""
        return self._selector.fileno()

    @property
    def address(self) -> Address:
        return self.host, self.port

    @property
    def uri(self) -> str:
        suffix = "" if self.transport == "udp" else f";transport={self.transport}"
        return f"sip:{self.user}@{self.host}:{self.port}{suffix}"

    def via(self) -> str:
        return (f"SIP/2.0/{self.transport.upper()} {self.host}:{self.port}"
                f";branch=z9hG4bK{token()};rport")

    def request(self, method: str, uri: str, headers: Headers | None = None,
                body: Part | None = None) -> Message:
        """Builds a request outside any dialog; `headers` replace the defaults."""
        message = Message(f"{method} {uri} SIP/2.0").update({
            "Via": self.via(), "Max-Forwards": "70",
            "From": f"<sip:{self.user}@{self.host}>;tag={token()}", "To": f"<{uri}>",
            "Call-ID": token(), "CSeq": f"1 {method}", "Contact": f"<{self.uri}>"})
        return _with_body(message, body).update(headers)

    def send(self, message: Message, to: Address | None = None) -> Message:
        self.send_bytes(bytes(message), to)
        return message

    def send_bytes(self, data: bytes, to: Address | None = None) -> None:
        to = to or self.server
        if to is None:
            raise ValueError("this peer has no server")
        loopback(to[0])
        if self.transport == "udp":
            self._udp.sendto(data, to)
            return
        if self._connections.get(to) not in self._streams:
            stream = socket.create_connection(to, TIMEOUT, (self.host, 0))
            if self._tls:
                stream = self._tls.wrap_socket(stream, server_hostname=to[0])
                # A TLS record need not hold data, so a read must not block.
                stream.setblocking(False)
            self._connections[to] = stream
            self._watch(stream)
        self._connections[to].sendall(data)

    def reply(self, request: Message, status: int, headers: Headers | None = None,
              body: Part | None = None, *, tag: str | None = None, reason: str = "") -> Message:
        """Answers by the way the request came. The To tag is the same for each reply."""
        to = request["To"]
        if request.tag("To") is None and status > 100:
            to += f";tag={tag or f'p{self.port}'}"
        response = Message(f"SIP/2.0 {status} {reason or _REASONS.get(status, 'Refused')}")
        response.update({"Via": request.all("Via"), "From": request["From"], "To": to,
                         "Call-ID": request.call_id, "CSeq": request["CSeq"]})
        if 100 < status < 300 and request.method in ("INVITE", "UPDATE", "SUBSCRIBE", "REFER"):
            response.update({"Record-Route": request.all("Record-Route"),
                             "Contact": f"<{self.uri}>"})
        self.send_back(request, _with_body(response, body).update(headers))
        return response

    def send_back(self, received: Message, message: Message) -> None:
        """Sends `message` by the way that `received` came."""
        if received.transport == "udp":
            self._udp.sendto(bytes(message), received.channel)
        else:
            received.channel.sendall(bytes(message))

    def cancel(self, invite: Message) -> Message:
        return self.send(same_transaction("CANCEL", invite, invite["To"]))

    def take(self, wanted: Callable[[Message], bool], what: str,
             timeout: float = TIMEOUT) -> Message:
        """Waits for the oldest message that `wanted` accepts. Others stay in the inbox."""
        deadline = time.monotonic() + timeout
        while True:
            for index, message in enumerate(self.inbox):
                if wanted(message):
                    return self.inbox.pop(index)
            left = deadline - time.monotonic()
            if left <= 0:
                raise TimeoutError(f"no {what}; got {[m.start for m in self.inbox[-10:]]}")
            self.poll(left)

    def expect(self, method: str, call_id: str | None = None, timeout: float = TIMEOUT) -> Message:
        """The next request with this method."""
        return self.take(lambda m: not m.status and m.method == method
                         and call_id in (None, m.call_id), method, timeout)

    def response(self, request: Message, status: int | None = None,
                 timeout: float = TIMEOUT) -> Message:
        """The response with this status or, without one, the final response.

        Another final response fails at once. A refused INVITE is acknowledged.
        """
        response = self.take(
            lambda m: (m.status >= 200 or m.status == status)
            and (m.branch, m.method) == (request.branch, request.method),
            f"{status or 'final response'} to {request.method}", timeout)
        if request.method == "INVITE" and response.status >= 300:
            self.send_back(response, same_transaction("ACK", request, response["To"]))
        if status not in (None, response.status):
            raise AssertionError(f"expected {status}, got {response!r}")
        return response

    def ask(self, request: Message, status: int | None = None) -> Message:
        """Sends a request and returns its final response."""
        return self.response(self.send(request), status)

    def sync(self, server: Address | None = None) -> None:
        """Makes one round trip.

        A server with one worker has then handled all that this peer sent.
        """
        to = server or self.server
        if to is None:
            raise ValueError("this peer has no server")
        self.response(self.send(self.request("OPTIONS", f"sip:{to[0]}:{to[1]}"), to), 200)

    def pending(self, call_id: str | None = None) -> list[Message]:
        """What has arrived and not been taken, apart from 100 Trying."""
        while self.poll(0):
            pass
        return [m for m in self.inbox if m.status != 100 and call_id in (None, m.call_id)]

    def poll(self, timeout: float) -> bool:
        """Reads what is there, waiting at most `timeout` for something."""
        events = self._selector.select(timeout)
        for key, _ in events:
            if key.data is self._udp:
                data, source = self._udp.recvfrom(65535)
                self._deliver(data, "udp", source)
            elif key.data is self._listener:
                self._watch(self._listener.accept()[0])
            else:
                self._read_stream(key.data)
        return bool(events)

    def _watch(self, stream: socket.socket) -> None:
        stream.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._streams[stream] = b""
        self._selector.register(stream, selectors.EVENT_READ, stream)

    def _read_stream(self, stream: socket.socket) -> None:
        try:
            data = stream.recv(1 << 18)
        except ssl.SSLWantReadError:
            return
        except ConnectionError:
            data = b""
        if not data:
            self._selector.unregister(stream)
            del self._streams[stream]
            stream.close()
            return
        data = self._streams[stream] + data
        while (end := (data := data.lstrip(b"\r\n")).find(b"\r\n\r\n")) >= 0:
            length = re.search(rb"(?im)^(?:content-length|l)\s*:\s*(\d+)", data[:end])
            end += 4 + (int(length[1]) if length else 0)
            if len(data) < end:
                break
            self._deliver(data[:end], "tcp", stream)
            data = data[end:]
        self._streams[stream] = data

    def _deliver(self, data: bytes, transport: str, channel: object) -> None:
        message = Message.parse(data)
        message.transport, message.channel = transport, channel
        if int(message.get("Content-Length") or 0) != len(message.body):
            raise AssertionError(f"Content-Length is not {len(message.body)}: {message!r}")
        (self.retransmissions if data in self._seen else self.inbox).append(message)
        self._seen.add(data)


def address_of(value: str) -> Address:
    """The numeric host and port of a SIP URI or name-addr."""
    found = re.match(r"sips?:(?:[^@]*@)?([\d.]+)(?::(\d+))?(?:[;?]|$)", uri_of(value))
    if found is None:
        raise ValueError(f"{value} has no numeric host")
    return found[1], int(found[2] or 5060)


def _with_body(message: Message, body: Part | None) -> Message:
    if body is not None:
        message.update({"Content-Type": body.type, **body.headers})
        message.body = body.data
    return message


def same_transaction(method: str, invite: Message, to: str) -> Message:
    """Builds a CANCEL, or the ACK of a refusal (RFC 3261 9.1 and 17.1.1.3)."""
    return Message(f"{method} {invite.uri} SIP/2.0").update({
        "Via": invite.values("Via")[0], "Max-Forwards": "70", "Route": invite.all("Route"),
        "From": invite["From"], "To": to, "Call-ID": invite.call_id,
        "CSeq": f"{invite.cseq} {method}"})
