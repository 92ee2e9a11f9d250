"""Plays another vendor's controlling or non-controlling function in a temporary group."""

from typing import Iterable, Mapping
from xml.etree import ElementTree

from harness.call.requests import ACCEPT_CONTACT, FEATURE_TAGS, ICSI, mcptt_id
from harness.call.steps import Values
from harness.conference import CONFERENCE_INFO
from harness.media.floor import Radio
from harness.merge.agency import HOSTS, Agency
from harness.sip.bodies import Part, info, multipart, part_of
from harness.sip.dialog import Dialog
from harness.sip.message import Headers, Message, token
from harness.sip.peer import Peer
from harness.user.handset import FOREVER

FLOOR_REQUEST = "application/vnd.3gpp.mcptt-floor-request+xml"
FLOOR_PACKAGE = "g.3gpp.mcptt-floor-request"
PARTNER_HOST = HOSTS[2]
PARTNER_PSI = "sip:controlling@partner.example.net"


def floor_request(user: str, ssrc: int, reference: int, priority: int = 0) -> Part:
    """Builds the body that names who has the floor (TS 24.379 F.5)."""
    return Part(FLOOR_REQUEST, (
        '<mcptt-floor-request xmlns="urn:3gpp:ns:mcpttFloorRequest:1.0">'
        f"<floor-type>general</floor-type><ssrc>{ssrc}</ssrc>"
        f"<floor-priority>{priority}</floor-priority><user-id>{user}</user-id><track-info>"
        "<queueing-capability>1</queueing-capability><participant-type>unknown</participant-type>"
        f"<floor-participant-reference>{reference}</floor-participant-reference></track-info>"
        "<floor-indicator>33792</floor-indicator></mcptt-floor-request>"),
        {"Content-Disposition": "Info-Package"})


def speaker_of(request: Message) -> dict[str, str]:
    """The text of each element of an INFO's floor request."""
    root = ElementTree.fromstring(part_of(request, FLOOR_REQUEST).data)
    return {node.tag.partition("}")[2]: node.text or "" for node in root.iter()}


def track_info(reference: int) -> bytes:
    """Builds the Track Info (TS 24.380 8.2.3.13) of a client that can queue."""
    return b"\x01\x07unknown\0" + reference.to_bytes(4, "big")


def conference_info(entity: str, users: Iterable[str], version: int, *, partial: bool = False,
                    deleted: Iterable[str] = ()) -> Part:
    """Builds a roster. The users are connected, unless `users` maps each to its status."""
    state = f'state="{"partial" if partial else "full"}"'
    statuses = users if isinstance(users, Mapping) else {}
    rows = "".join(f'<user entity="{user}"><endpoint entity="{user}"><status>'
                   f'{statuses.get(user, "connected")}</status></endpoint></user>'
                   for user in users)
    rows += "".join(f'<user entity="{user}" state="deleted"/>' for user in deleted)
    return Part(CONFERENCE_INFO, (
        f'<conference-info xmlns="urn:ietf:params:xml:ns:conference-info" entity="{entity}" {state}'
        f' version="{version}"><users {state}>{rows}</users></conference-info>'))


class Partner:
    """The other server, as a context manager. `group` is the group that it controls."""

    def __init__(self, agency: Agency, port: int = 0) -> None:
        self.agency = agency
        self.peer = Peer((agency.host, agency.port), host=PARTNER_HOST, port=port,
                         user=f"session-{token()}")
        self.radio = Radio(PARTNER_HOST)
        self.group = f"sip:group-{token()}@partner.example.net"

    def __enter__(self) -> "Partner":
        return self

    def __exit__(self, *_: object) -> None:
        self.peer.close()
        self.radio.close()

    def _request(self, method: str, uri: str, headers: Headers, body: Part) -> Message:
        return self.peer.request(method, uri or self.agency.non_controlling_psi, {
            "P-Asserted-Identity": f"<{PARTNER_PSI}>", "P-Asserted-Service": ICSI,
            "Contact": f"<{self.peer.uri}>;{FEATURE_TAGS};isfocus",
            "Accept-Contact": ACCEPT_CONTACT, **headers}, body)

    def invite(self, constituent: str, headers: Headers | None = None, offer: Part | None = None,
               values: Values | None = None) -> Message:
        """Sends the INVITE for a non-controlling function."""
        body = multipart(offer or self.radio.sdp("mc_queueing;mc_priority=255"), info({
            "session-type": "prearranged", "mcptt-request-uri": constituent,
            "mcptt-calling-user-id": mcptt_id("dispatcher"), "mcptt-calling-group-id": self.group,
            **(values or {})}))
        return self.peer.send(self._request(
            "INVITE", "", {"Supported": "timer", **(headers or {})}, body))

    def verdict(self, constituent: str, headers: Headers | None = None, offer: Part | None = None
                ) -> str:
        return self.peer.response(self.invite(constituent, headers, offer)).verdict

    def answered(self, invite: Message) -> tuple[Dialog, Message]:
        """Takes the 200. The test has yet to send the ACK."""
        response = self.peer.response(invite, 200)
        self.radio.tune(response)
        return Dialog.as_caller(self.peer, response), response

    def merge(self, constituent: str) -> Dialog:
        """Merges the call of that group, and returns once the server has taken the ACK."""
        dialog, _ = self.answered(self.invite(constituent))
        dialog.send("ACK")
        self.peer.sync()
        return dialog

    def invited(self, floor_state: str) -> tuple[Dialog, Message]:
        """As a non-controlling function: takes an INVITE and answers it, up to the ACK."""
        invite = self.peer.expect("INVITE")
        self.radio.tune(invite)
        response = self.peer.reply(
            invite, 200, {"Contact": f"<{self.peer.uri}>;{FEATURE_TAGS}"},
            multipart(self.radio.sdp("mc_queueing;mc_priority=255"),
                      info({"mcptt-called-party-id": self.group, "floor-state": floor_state})))
        dialog = Dialog.as_callee(self.peer, invite, response)
        dialog.expect("ACK")
        return dialog, invite

    def subscribe(self, values: Values, uri: str = "", headers: Headers | None = None) -> Message:
        """Sends a conference SUBSCRIBE, and returns the final response."""
        return self.peer.ask(self._request("SUBSCRIBE", uri, {
            "Event": "conference", "Accept": CONFERENCE_INFO, "Expires": FOREVER,
            **(headers or {})}, info(values)))

    def subscribed(self) -> tuple[Dialog, Message]:
        """Takes a SUBSCRIBE and accepts it."""
        request = self.peer.expect("SUBSCRIBE")
        response = self.peer.reply(request, 200, {"Expires": "3600"})
        return Dialog.as_callee(self.peer, request, response), request

    def notify(self, dialog: Dialog, body: Part, state: str = "active;expires=3600") -> int:
        """Sends a NOTIFY, and returns the status of its response."""
        return self.peer.response(dialog.send("NOTIFY", {
            "Event": "conference", "Subscription-State": state}, body)).status
