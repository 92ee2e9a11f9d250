"""Builds the requests of an MCPTT client, as they are when they leave an IMS core."""

from typing import Mapping

from harness.server.config import DOMAIN, PARTICIPATING_PSI
from harness.sip.bodies import Part, info, multipart, resource_list, sdp
from harness.sip.message import Headers, Message, token
from harness.sip.peer import Peer

ICSI = "urn:urn-7:3gpp-service.ims.icsi.mcptt"
ICSI_TAG = '+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt"'
FEATURE_TAGS = f"+g.3gpp.mcptt;{ICSI_TAG}"
ACCEPT_CONTACT = ["*;+g.3gpp.mcptt;require;explicit", f"*;{ICSI_TAG};require;explicit"]


def mcptt_id(name: str) -> str:
    return f"sip:{name}@{DOMAIN}"


def public_id(name: str) -> str:
    """Returns the public identity. It differs from the MCPTT ID, so that a mix-up shows."""
    return f"sip:{name}@ims.example.org"


def client_request(peer: Peer, method: str, identity: str, body: Part | None,
                   headers: Headers | None = None, uri: str = PARTICIPATING_PSI) -> Message:
    """Builds a request by TS 24.379 11.1.1.2.1.1 steps 1 to 8, with `identity` asserted."""
    return peer.request(method, uri, {
        "From": f"<{identity}>;tag={token()}", "P-Asserted-Identity": f"<{identity}>",
        "Contact": f"<{peer.uri}>;{FEATURE_TAGS}", "Accept-Contact": ACCEPT_CONTACT,
        "P-Preferred-Service": ICSI, **(headers or {})}, body)


def call_body(*targets: str, session_type: str = "", offer: Part | None = None,
              values: Mapping[str, str | bool] | None = None) -> Part:
    """Builds the SDP, mcptt-info and resource list of a private call.

    With several targets, the session type is by default first-to-answer.
    """
    session_type = session_type or ("first-to-answer" if len(targets) > 1 else "private")
    return multipart(offer or sdp(), info({"session-type": session_type, **(values or {})}),
                     resource_list(targets))


def private_invite(peer: Peer, identity: str, *targets: str,
                   headers: Headers | None = None) -> Message:
    return client_request(peer, "INVITE", identity, call_body(*targets), headers)
