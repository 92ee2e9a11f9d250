"""Plays a client that subscribes to a group call's roster (TS 24.379 10.1.3.2, RFC 4575)."""

from typing import Mapping
from xml.etree import ElementTree

from harness.call.group import Servers
from harness.call.requests import ICSI, client_request
from harness.call.steps import Values
from harness.server.config import CONTROLLING_PSI, PARTICIPATING_PSI
from harness.sip.bodies import info, info_values, part_of
from harness.sip.dialog import Dialog
from harness.sip.message import Headers, Message, params_of, uri_of
from harness.sip.peer import Peer
from harness.user.handset import FOREVER, Handset

CONFERENCE_INFO = "application/conference-info+xml"
SCHEMA = "conference-info.xsd"
# A group document allows conference subscriptions with this action.
CONFERENCE_STATE = "on-network-allow-conference-state"
_NS = {"": "urn:ietf:params:xml:ns:conference-info"}


def roster_request(member: Handset, group: str, headers: Headers | None = None, *,
                   uri: str = PARTICIPATING_PSI, values: Values | None = None) -> Message:
    body = info({"mcptt-request-uri": group, **(values or {})})
    return client_request(member.peer, "SUBSCRIBE", member.identity, body, {
        "Event": "conference", "Accept": CONFERENCE_INFO, "Expires": FOREVER,
        **(headers or {})}, uri)


class Roster:
    """The document of one NOTIFY. `users` has the status of each one's endpoint."""

    def __init__(self, notify: Message) -> None:
        self.notify = notify
        self.document = part_of(notify, CONFERENCE_INFO).data
        root = ElementTree.fromstring(self.document)
        self.entity = root.attrib["entity"]
        self.version = int(root.attrib["version"])
        self.state = root.get("state", "full")
        self.users: dict[str, str] = {}
        self.deleted: set[str] = set()
        # RFC 4575 4.4: unless it is marked as partial, a list replaces the one before.
        self.replaces = self.state == "full" or any(
            users.get("state", "full") == "full" for users in root.iterfind("users", _NS))
        for user in root.iterfind("users/user", _NS):
            entity = user.attrib["entity"]
            if entity in self.users or entity in self.deleted:
                raise AssertionError(f"{entity} is listed twice: {notify!r}")
            if user.get("state") == "deleted":
                self.deleted.add(entity)
                continue
            [endpoint] = user.findall("endpoint", _NS)
            if not endpoint.get("entity"):
                raise AssertionError(f"the endpoint of {entity} has no entity: {notify!r}")
            self.users[entity] = endpoint.findtext("status", "", _NS)


def controlling_psi(servers: Servers) -> str:
    focus = servers.focus.server
    return f"sip:controlling@{focus.host}:{focus.port}" if servers.split else CONTROLLING_PSI


def check_notify(notify: Message, notifier: str, group: str, target: str) -> None:
    """Raises unless it has all that TS 24.379 6.3.3.4 and 6.3.4.4 ask of every NOTIFY."""
    found = [uri_of(notify["P-Asserted-Identity"]), notify["Event"], notify["Expires"],
             notify["P-Preferred-Service"], *info_values(notify, "mcptt-calling-group-id"),
             *info_values(notify, "mcptt-request-uri"), Roster(notify).entity]
    if found != (wanted := [notifier, "conference", "3600", ICSI, group, target, group]):
        raise AssertionError(f"expected {wanted}, found {found}")


def reason(notify: Message) -> str:
    """Why the subscription ends with this NOTIFY."""
    if not notify["Subscription-State"].startswith("terminated"):
        raise AssertionError(f"the subscription goes on: {notify!r}")
    return params_of(notify["Subscription-State"])["reason"]


def without_transport(uri: str) -> str:
    """Removes the transport, which a session identity takes from the dialog that it came in."""
    return uri.replace(";transport=tcp", "")


class RosterSubscription:
    """A conference subscription, made from its 200.

    `users` is the roster that the NOTIFYs taken so far add up to.
    """

    def __init__(self, peer: Peer, response: Message) -> None:
        self.peer = peer
        self.response = response
        self.dialog = Dialog.as_caller(peer, response)
        self.users: dict[str, str] = {}
        self.seen: list[Roster] = []

    def notify(self, status: int = 200) -> Message:
        """Takes the next NOTIFY and answers it. Its version must be one above the last."""
        request = self.dialog.expect("NOTIFY")
        self.peer.reply(request, status)
        if CONFERENCE_INFO.encode() in bytes(request):
            roster = Roster(request)
            if self.seen and roster.version != self.seen[-1].version + 1:
                raise AssertionError(f"version {roster.version} after {self.seen[-1].version}")
            kept = {} if roster.replaces else self.users
            self.users = {user: state for user, state in (kept | roster.users).items()
                          if user not in roster.deleted}
            self.seen.append(roster)
        return request

    def next(self) -> Roster:
        return Roster(self.notify())

    def until(self, *members: Handset) -> Roster:
        """Answers NOTIFYs up to one that leaves just these members, all connected."""
        return self.until_statuses({member.user: "connected" for member in members})

    def until_statuses(self, wanted: Mapping[str, str]) -> Roster:
        last = self.next()
        try:
            while self.users != wanted:
                last = self.next()
        except TimeoutError:
            raise AssertionError(f"expected {wanted}, last saw {self.users}") from None
        return last

    def end(self) -> Message:
        """Answers NOTIFYs up to the one that terminates."""
        while not (request := self.notify())["Subscription-State"].startswith("terminated"):
            pass
        return request

    def refresh(self, expires: str = FOREVER, headers: Headers | None = None) -> Message:
        """Refreshes the subscription, and returns the final response."""
        return self.peer.response(self.dialog.send("SUBSCRIBE", {
            "Event": "conference", "Accept": CONFERENCE_INFO, "Expires": expires,
            **(headers or {})}))


def subscribe_to_roster(member: Handset, group: str, headers: Headers | None = None, *,
                        uri: str = PARTICIPATING_PSI) -> RosterSubscription:
    """Subscribes, and expects 200. The test has yet to take the first NOTIFY."""
    request = roster_request(member, group, headers, uri=uri)
    return RosterSubscription(member.peer, member.peer.ask(request, 200))
