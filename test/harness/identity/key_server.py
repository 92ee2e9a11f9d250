"""Serves a key set (RFC 7517) on loopback, or fails to in a chosen way."""

import contextlib
import json
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Mapping

from harness.identity.certificate import Certificate
from harness.net import free_port


class KeyServer:
    """Answers every GET with `status`, `headers` and `body`, as a context manager.

    While `answers` is cleared, a request hangs. `requests` has the time of each.
    """

    def __init__(self, *keys: Mapping[str, object], certificate: Certificate | None = None) -> None:
        self.status, self.body = 200, b""
        self.headers: dict[str, str] = {}
        self.requests: list[float] = []
        self.answers = threading.Event()
        self._address = "127.0.0.1", free_port()
        self._certificate = certificate
        self.url = f"{'https' if certificate else 'http'}://127.0.0.1:{self._address[1]}/jwks"
        self.publish(*keys)

    def publish(self, *keys: Mapping[str, object]) -> None:
        self.answer(200, json.dumps({"keys": keys}, indent=1).encode())

    def answer(self, status: int, body: bytes, headers: Mapping[str, str] | None = None) -> None:
        self.status, self.body, self.headers = status, body, dict(headers or {})
        self.answers.set()

    def _serve(self, request: BaseHTTPRequestHandler) -> None:
        self.requests.append(time.monotonic())
        self.answers.wait()
        # The client hangs up on an answer that is too slow or too long.
        with contextlib.suppress(OSError):
            request.send_response_only(self.status)
            for name, value in {"Content-Length": str(len(self.body)), **self.headers}.items():
                request.send_header(name, value)
            request.end_headers()
            request.wfile.write(self.body)

    def __enter__(self) -> "KeyServer":
        handler = type("Handler", (BaseHTTPRequestHandler,),
                       {"do_GET": lambda request: self._serve(request)})
        self._server = ThreadingHTTPServer(self._address, handler)
        if self._certificate:
            self._server.socket = self._certificate.for_server().wrap_socket(
                self._server.socket, server_side=True)
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self.answers.set()
        self._server.shutdown()
        self._server.server_close()
