"""Runs the gateway between a plain phone and a scripted MCPTT server, for tests of calls."""

from typing import Any, Mapping

from harness.call.requests import ACCEPT_CONTACT, mcptt_id, public_id
from harness.relay import BOB, Relay
from harness.server.config import Param
from harness.sip.bodies import SDP, Part, info, multipart
from harness.sip.message import Headers, Message
from harness.sip.peer import Peer

FOREIGN_PSI = "sip:participating@other.example.net"
# The arguments come in headers, as hexadecimal, so that a test can pass any bytes.
SCRIPT = """
    if(is_method("INVITE") && !has_totag() && $hdr(X-Call) != $null) route(GATEWAY);
"""
ROUTES = """
route[GATEWAY] {
    $var(caller) = $(hdr(X-Caller){s.decode.hexa}{s.strip,1});
    $var(called) = $(hdr(X-Called){s.decode.hexa}{s.strip,1});
    $var(options) = $(hdr(X-Options){s.decode.hexa}{s.strip,1});
    if($hdr(X-Identity) != $null) mcptt_assert_identity("$hdr(X-Identity)");
    if($hdr(X-Key) != $null && !mcptt_client_key("$(hdr(X-Key){s.decode.hexa}{s.strip,1})"))
        route(REFUSE);
    if($hdr(X-Call) == "incoming") {
        if(!mcptt_client_incoming()) route(REFUSE);
    } else if($hdr(X-Call) == "group") {
        if(!mcptt_client_group("$var(caller)", "$var(called)", "$var(options)")) route(REFUSE);
    } else if($var(options) == "") {
        if(!mcptt_client_private("$var(caller)", "$var(called)")) route(REFUSE);
    } else if(!mcptt_client_private("$var(caller)", "$var(called)", "$var(options)")) {
        route(REFUSE);
    }
    $du = $(hdr(X-Hop){nameaddr.uri});
    remove_hf_re("^X-");
    t_relay();
    exit;
}

route[REFUSE] {
    mcptt_reject_warn();
    exit;
}
"""
AUDIO = ("a=rtpmap:96 AMR-WB/16000", "a=rtpmap:101 telephone-event/16000", "a=fmtp:101 0-15")


def plain(*extra: str, port: int = 42000, version: int = 1) -> Part:
    """The SDP of a phone."""
    lines = ["v=0", f"o=- 7 {version} IN IP4 127.0.0.1", "s=-", "c=IN IP4 127.0.0.1", "t=0 0",
             f"m=audio {port} RTP/AVP 96 101", *AUDIO, *extra]
    return Part(SDP, "".join(f"{line}\r\n" for line in lines))


def sections(body: Part | Message) -> list[list[str]]:
    """The lines of each media section of an SDP body."""
    text = (body.data if isinstance(body, Part) else body.body).decode()
    return [f"m={section}".splitlines() for section in text.split("\r\nm=")[1:]]


def kinds(body: Part | Message) -> list[str]:
    return [section[0][2:].split()[0] for section in sections(body)]


def argument(text: str) -> str:
    """Codes an argument for SCRIPT. A dot goes first, so that the text may be empty."""
    return f".{text}".encode().hex()


def dial(phone: Peer, hop: str, caller: str, called: str, options: str = "", *,
         call: str = "private", body: Part | None = None, headers: Headers | None = None
         ) -> Message:
    """A plain INVITE, with what SCRIPT needs to make it a call through `hop`."""
    return phone.request("INVITE", "sip:100@pbx.example.org", {
        "X-Call": call, "X-Hop": f"<{hop}>", "X-Caller": argument(caller),
        "X-Called": argument(called), "X-Options": argument(options), **(headers or {})},
        body or plain())


class Gateway(Relay):
    """A Relay that acts as the gateway.

    `client` is the phone, which is not trusted, and `far` is another vendor's server.
    """

    def __init__(self, params: Mapping[str, Param] | None = None, before: str = "",
                 **options: Any) -> None:
        defaults: dict[str, Param] = {
            "client_psi": FOREIGN_PSI, "trusted_core": "127.0.0.8", "trusted_servers": "127.0.0.2"}
        super().__init__(defaults | dict(params or {}), before=before + SCRIPT, routes=ROUTES,
                         **options)

    def dial(self, called: str = BOB, options: str = "", *, name: str = "alice", caller: str = "",
             **details: Any) -> Message:
        return dial(self.client, self.far.uri, caller or mcptt_id(name), called, options, **details)

    def ring(self, offer: Part, uri: str = public_id("alice"), headers: Headers | None = None,
             peer: Peer | None = None) -> Message:
        """The server's INVITE for the phone."""
        return (peer or self.far).request("INVITE", uri, {
            "X-Call": "incoming", "X-Hop": f"<{self.client.uri}>", "Contact": self.focus(),
            "Accept-Contact": ACCEPT_CONTACT, **(headers or {})}, multipart(offer, info({
                "session-type": "private", "mcptt-request-uri": mcptt_id("alice"),
                "mcptt-calling-user-id": BOB})))

    def session(self, call_id: str) -> Any:
        """The call's row in mcptt.sessions."""
        row, = (row for row in self.server.rpc("mcptt.sessions") if call_id in row.values())
        return row
