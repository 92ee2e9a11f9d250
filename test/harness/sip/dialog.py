"""Keeps one side of a dialog (RFC 3261 12), with loose routing."""

from dataclasses import dataclass

from harness.sip.bodies import Part
from harness.sip.message import Headers, Message, uri_of
from harness.sip.peer import Peer, address_of


@dataclass
class Dialog:
    peer: Peer
    call_id: str
    local: str
    remote: str
    target: str
    routes: list[str]
    cseq: int

    @classmethod
    def as_caller(cls, peer: Peer, response: Message) -> "Dialog":
        return cls(peer, response.call_id, response["From"], response["To"],
                   uri_of(response["Contact"]), response.values("Record-Route")[::-1],
                   response.cseq)

    @classmethod
    def as_callee(cls, peer: Peer, request: Message, response: Message) -> "Dialog":
        return cls(peer, request.call_id, response["To"], request["From"],
                   uri_of(request["Contact"]), request.values("Record-Route"), 0)

    def request(self, method: str, headers: Headers | None = None,
                body: Part | None = None) -> Message:
        """Builds the next request. An ACK takes the number of the request before it."""
        if method != "ACK":
            self.cseq += 1
        return self.peer.request(method, self.target, {
            "From": self.local, "To": self.remote, "Call-ID": self.call_id,
            "CSeq": f"{self.cseq} {method}", "Route": self.routes, **(headers or {})}, body)

    def send(self, method: str, headers: Headers | None = None,
             body: Part | None = None) -> Message:
        """Sends to the peer's server if it has one, else by the route set."""
        hop = self.peer.server or address_of(self.routes[0] if self.routes else self.target)
        return self.peer.send(self.request(method, headers, body), hop)

    def expect(self, method: str) -> Message:
        return self.peer.expect(method, self.call_id)
