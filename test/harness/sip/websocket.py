"""A SIP endpoint behind a WebSocket (RFC 6455, RFC 7118), as in a browser."""

import base64
import os
import socket
import ssl
import struct

from harness.net import TIMEOUT, Address, loopback
from harness.sip.message import Message, token
from harness.sip.peer import Peer

SETTINGS = """
tcp_accept_no_cl=yes
loadmodule "xhttp.so"
loadmodule "websocket.so"
modparam("websocket", "keepalive_mechanism", 0)
"""
ROUTES = "event_route[xhttp:request] { ws_handle_handshake(); }"
_FINAL_BINARY, _MASKED, _LONG = 0x82, 0x80, 126


class WebSocketPeer(Peer):
    """Its Contact names a host that does not exist, so only its connection reaches it."""

    def __init__(self, server: Address, tls: ssl.SSLContext | None = None) -> None:
        super().__init__(server, accepts_tcp=False)
        self.transport = "wss" if tls else "ws"
        self._stream = socket.create_connection((loopback(server[0]), server[1]), TIMEOUT)
        if tls:
            self._stream = tls.wrap_socket(self._stream, server_hostname=server[0])
        self._shake_hands(server)
        self._stream.setblocking(False)
        self._watch(self._stream)

    @property
    def uri(self) -> str:
        return f"sip:{self.user}@browser.invalid;transport=ws"

    def via(self) -> str:
        return f"SIP/2.0/{self.transport.upper()} browser.invalid;branch=z9hG4bK{token()};rport"

    def send_bytes(self, data: bytes, to: Address | None = None) -> None:
        mask = os.urandom(4)
        head = (struct.pack(">BB", _FINAL_BINARY, _MASKED | len(data)) if len(data) < _LONG
                else struct.pack(">BBH", _FINAL_BINARY, _MASKED | _LONG, len(data)))
        self._stream.sendall(
            head + mask + bytes(byte ^ mask[at % 4] for at, byte in enumerate(data)))

    def send_back(self, received: Message, message: Message) -> None:
        self.send(message)

    def _shake_hands(self, server: Address) -> None:
        self._stream.sendall((
            f"GET / HTTP/1.1\r\nHost: {server[0]}:{server[1]}\r\nUpgrade: websocket\r\n"
            f"Connection: Upgrade\r\nSec-WebSocket-Key: {base64.b64encode(os.urandom(16)).decode()}"
            "\r\nSec-WebSocket-Protocol: sip\r\nSec-WebSocket-Version: 13\r\n\r\n").encode())
        answer = self._stream.recv(4096)
        if not answer.startswith(b"HTTP/1.1 101"):
            raise AssertionError(f"no WebSocket: {answer!r}")

    def _read_stream(self, stream: socket.socket) -> None:
        try:
            more = stream.recv(1 << 18)
        except ssl.SSLWantReadError:
            return
        if not more:
            raise ConnectionError("the server has closed the WebSocket")
        data = self._streams[stream] + more
        while len(data) >= 4:
            start, size = 2, data[1]
            if size == _LONG:
                start, size = 4, int.from_bytes(data[2:4], "big")
            if len(data) < start + size:
                break
            self._deliver(data[start:start + size], self.transport, stream)
            data = data[start + size:]
        self._streams[stream] = data
