"""Sets up a group and its members, on one Kamailio or on two with the roles split."""

import contextlib
import functools
from typing import Any, Iterator, Mapping, Self

from harness import sds
from harness.call.requests import mcptt_id
from harness.call.steps import Values, connected, group_request, pick_up
from harness.net import free_port, wait_until
from harness.server.config import DOMAIN, Param
from harness.server.deployment import Deployment
from harness.server.documents import (PRIORITY_ACTIONS, PRIORITY_RIGHTS, Elements,
                                      data_group_document, group_document, profile, sds_profile)
from harness.server.kamailio import RpcError
from harness.sip.bodies import Part, info, info_values, multipart, sdp
from harness.sip.dialog import Dialog
from harness.sip.message import Headers, Message, token
from harness.sip.peer import Peer
from harness.user.handset import Handset
from harness.user.services import MCDATA

LAYOUTS = ("one", "split")
FOCUS_HOST = "127.0.0.3"
INDICATORS = ("emergency-ind", "alert-ind", "imminentperil-ind")


class Servers:
    """The one or two servers of a test, as a context manager.

    `home` is the participating function, where handsets sign on. `focus` is the controlling
    function. In the layout "one" they are the same server. In the layout "split" they are two, and
    `focus_params` override `params` for the focus. `options` go to Deployment.
    """

    def __init__(self, layout: str = "one", params: Mapping[str, Param] | None = None,
                 focus_params: Mapping[str, Param] | None = None, **options: Any) -> None:
        self.split = layout == "split"
        with contextlib.ExitStack() as stack:
            def start(own: dict[str, Param], last: Mapping[str, Param] | None = None,
                      **where: Any) -> Deployment:
                return stack.enter_context(
                    Deployment({**own, **(params or {}), **(last or {})}, **where, **options))

            if self.split:
                port = free_port(FOCUS_HOST)
                psi = f"sip:controlling@{FOCUS_HOST}:{port}"
                self.home = start({"roles": "participating", "controlling_psi": psi,
                                   "trusted_servers": FOCUS_HOST})
                self.focus = start({"roles": "controlling", "controlling_psi": psi,
                                    "trusted_servers": "127.0.0.1", "trusted_core": "127.0.0.8",
                                    "next_hop": self.home.server.uri}, focus_params,
                                   host=FOCUS_HOST, port=port)
                self.deployments = [self.home, self.focus]
            else:
                self.home = self.focus = start({})
                self.deployments = [self.home]
            self._stack = stack.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def load(self, documents: Mapping[str, str]) -> None:
        for deployment in self.deployments:
            deployment.load(documents)

    @contextlib.contextmanager
    def group_factory(self) -> Iterator[Any]:
        """Yields a function that makes a Group.

        The groups share a new peer, and their calls are ended afterwards.
        """
        made: list[Group] = []

        def make(*arguments: Any, **options: Any) -> Group:
            made.append(Group(self, peer, *arguments, **options))
            return made[-1]

        with Peer(self.home.server.address) as peer:
            yield make
            for group in made:
                with contextlib.suppress(RpcError):
                    group.rpc("end_call")

    @contextlib.contextmanager
    def data_group_factory(self, transport: str = "udp") -> Iterator[Any]:
        """Yields a function that makes a DataGroup. The groups share a new peer."""
        with Peer(self.home.server.address, transport=transport) as peer:
            yield functools.partial(DataGroup, self, peer)


class Group:
    """A new group of new users, who are signed on and affiliated.

    Members are numbered from 0. Those whose numbers are in `idle` do not affiliate. For each
    number, `details` has the member's elements in the group document, and `profiles` the arguments
    of its user profile. `document` goes to group_document().
    """

    def __init__(self, servers: Servers, peer: Peer, size: int = 3, *, chat: bool = False,
                 idle: tuple[int, ...] = (), details: Mapping[int, Elements] | None = None,
                 profiles: Mapping[int, Mapping[str, Any]] | None = None,
                 settings: Mapping[str, str] | None = None, domain: str = DOMAIN,
                 **document: Any) -> None:
        self.servers, self.peer = servers, peer
        self.name = f"group-{token()}"
        self.uri = f"sip:{self.name}@{domain}"
        self.type = "chat" if chat else "prearranged"
        self.members = [servers.home.handset(peer=peer) for _ in range(size)]
        self._details = {member.user: (details or {}).get(number, ())
                         for number, member in enumerate(self.members)}
        self._document: dict[str, Any] = {"actions": PRIORITY_ACTIONS, **document}
        self._settings = {"on-network-invite-members": str(not chat).lower(), **(settings or {})}
        documents = {self.name: self.document()}
        for number, member in enumerate(self.members):
            own: dict[str, Any] = {"rights": PRIORITY_RIGHTS}
            own.update((profiles or {}).get(number, {}))
            documents[member.name] = profile(member.user, **own)
        servers.load(documents)
        for number, member in enumerate(self.members):
            member.sign_on()
            if number not in idle:
                self.affiliate(member)

    def document(self, settings: Mapping[str, str] | None = None, *, without: str = "") -> str:
        members = {user: own for user, own in self._details.items() if user != without}
        return group_document(self.uri, members, settings=self._settings | dict(settings or {}),
                              **self._document)

    def affiliate(self, member: Handset) -> None:
        member.affiliate(self.uri)
        self.await_affiliation(member)

    def await_affiliation(self, member: Handset) -> None:
        wait_until(lambda: (member.user, member.client)
                   in self.servers.focus.affiliations(self.uri), "the affiliation")

    def request(self, member: Handset, values: Values | None = None, **options: Any) -> Message:
        return group_request(member, self.uri, self.type, values=values, **options)

    def dial(self, member: Handset, values: Values | None = None, **options: Any) -> Message:
        return self.peer.send(self.request(member, values, **options))

    def verdict(self, member: Handset, values: Values | None = None, **options: Any) -> str:
        return self.peer.response(self.dial(member, values, **options)).verdict

    def join(self, member: Handset, values: Values | None = None, **options: Any
             ) -> tuple[Dialog, Message]:
        return connected(member, self.dial(member, values, **options))

    def start(self, *members: Handset, values: Values | None = None) -> list[Dialog]:
        """Sets up a call of these members, or of all. The first one starts it."""
        caller, *others = members or self.members
        if self.type == "chat":
            return [self.join(caller, values)[0], *(self.join(other)[0] for other in others)]
        invite = self.dial(caller, values)
        dialogs = [pick_up(other) for other in others]
        return [connected(caller, invite)[0], *dialogs]

    def rpc(self, command: str) -> Any:
        return self.servers.focus.server.rpc(f"mcptt.{command}", self.uri)

    def states(self) -> list[str]:
        """Returns each member's state by mcptt.call, or "-" for one who is not in the call."""
        try:
            rows = self.rpc("call")["participants"]
        except RpcError as error:
            if error.code != 404:
                raise
            rows = []
        return ["+".join(sorted(row["state"] for row in rows if row.get("user") == member.user))
                or "-" for member in self.members]

    def await_states(self, *states: str) -> None:
        with contextlib.suppress(TimeoutError):
            wait_until(lambda: self.states() == list(states), "the states")
        if (found := self.states()) != list(states):
            raise AssertionError(f"expected {states}, found {found}")

    def level(self) -> str:
        """Returns the group's emergency state by mcptt.emergencies, or "normal"."""
        rows = self.servers.focus.server.rpc("mcptt.emergencies") or []
        return next((str(row["level"]) for row in rows if row["group"] == self.uri), "normal")


class DataGroup:
    """A new group of new MCData users, for short data. Keyword arguments go to set_group()."""

    def __init__(self, servers: Servers, peer: Peer, size: int = 3, *,
                 idle: tuple[int, ...] = (), **document: Any) -> None:
        self.servers, self.peer = servers, peer
        self.name = f"group-{token()}"
        self.uri = mcptt_id(self.name)
        self.members = [servers.home.handset(MCDATA, peer=peer) for _ in range(size)]
        servers.home.server.write({f"documents/{member.name}.xml": sds_profile(member.user)
                                   for member in self.members})
        self.set_group(**document)
        for number, member in enumerate(self.members):
            member.sign_on()
            if number not in idle:
                self.affiliate(member)

    def set_group(self, members: list[Handset] | None = None, **document: Any) -> None:
        """Loads the group anew. `document` goes to data_group_document()."""
        users = [member.user for member in (self.members if members is None else members)]
        self.servers.load({self.name: data_group_document(self.uri, users, **document)})

    def set_profile(self, member: Handset, **options: Any) -> None:
        """`options` go to documents.sds_profile."""
        self.servers.home.load({member.name: sds_profile(member.user, **options)})

    def affiliate(self, member: Handset, uri: str = "") -> None:
        member.affiliate(uri or self.uri)
        wait_until(lambda: (member.user, member.client)
                   in self.servers.focus.affiliations(uri or self.uri, MCDATA), "the affiliation")

    def verdict(self, request: Message) -> str:
        return self.peer.ask(request).verdict

    def send(self, sender: Handset, to: Handset | None = None, content: str | bytes = "Hi",
             **options: Any) -> str:
        """Sends a message to one user, or else to the group, and returns the verdict."""
        return self.verdict(sds.user_request(sender, to.user, content, **options) if to
                            else sds.group_request(sender, self.uri, content, **options))

    def unread(self) -> list[Message]:
        """Returns the MESSAGEs that no test has taken, after the servers have done their work."""
        for deployment in (self.servers.home, self.servers.focus, self.servers.home):
            self.peer.sync(deployment.server.address)
        return [one for one in self.peer.pending() if not one.status and one.method == "MESSAGE"]


def indicators(message: Message) -> dict[str, bool]:
    """Returns the emergency, alert and imminent peril indicators that a message has."""
    return {name: value == "true" for name in INDICATORS for value in info_values(message, name)}


def change(dialog: Dialog, values: Values, headers: Headers | None = None,
           offer: Part | None = None) -> Message:
    """Sends a re-INVITE with that mcptt-info. Acknowledges and returns its final response."""
    response = dialog.peer.response(
        dialog.send("INVITE", headers, multipart(offer or sdp(), info(values))))
    if response.status == 200:
        dialog.send("ACK")
    return response


def reinvited(dialog: Dialog) -> Message:
    """Takes a re-INVITE and answers it, up to the ACK."""
    invite = dialog.expect("INVITE")
    dialog.peer.reply(invite, 200, body=sdp())
    dialog.expect("ACK")
    return invite


def notified(member: Handset) -> Message:
    """Takes the next MESSAGE for that handset, and answers it."""
    message = member.peer.take(
        lambda one: not one.status and one.method == "MESSAGE" and one.uri == member.identity,
        f"MESSAGE for {member.identity}")
    member.peer.reply(message, 200)
    return message
