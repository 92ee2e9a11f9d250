"""A client that watches who is in a group call (TS 24.379 10.1.3.2, RFC 4575)."""

from xml.etree import ElementTree

from .bodies import info, part_of
from .calls import client_request
from .config import PARTICIPATING_PSI
from .dialog import Dialog
from .handset import FOREVER, Handset
from .message import Headers, Message
from .peer import Peer
from .session import Values

CONFERENCE_INFO = "application/conference-info+xml"
SCHEMA = "conference-info.xsd"
# The action of a group document that allows it.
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
            [endpoint] = user.findall("endpoint[@entity]", _NS)
            self.users[entity] = endpoint.findtext("status", "", _NS)


class RosterWatch:
    """A subscription, from its 200. `users` is what the NOTIFYs taken so far add up to."""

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
        wanted = {member.user: "connected" for member in members}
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
        """Returns the final response."""
        return self.peer.response(self.dialog.send("SUBSCRIBE", {
            "Event": "conference", "Accept": CONFERENCE_INFO, "Expires": expires,
            **(headers or {})}))


def watch_roster(member: Handset, group: str, headers: Headers | None = None, *,
                 uri: str = PARTICIPATING_PSI) -> RosterWatch:
    """The first NOTIFY is still to be taken."""
    request = roster_request(member, group, headers, uri=uri)
    return RosterWatch(member.peer, member.peer.ask(request, 200))
