"""The four ways that a call can take: on demand or by REFER, through one server or two.

A scenario runs on a Stage, which notes what the handsets see. Names that differ from run to run
are replaced, so that the notes of all four ways can be compared.
"""

import abc
import contextlib
import re
from dataclasses import dataclass, field
from typing import Any, Iterable, Iterator, Mapping, Sequence

from . import floor
from .bodies import INFO, SDP, Part, info, multipart, parts_of, resource_list, sdp
from .calls import client_request, mcptt_id
from .config import DOMAIN, Param
from .dialog import Dialog
from .documents import (CALL_RIGHTS, PRIORITY_ACTIONS, Elements, group, profile,
                        service_configuration)
from .handset import Handset
from .message import Headers, Message, params_of, token
from .net import wait_until
from .session import Values, accept, hang_up, invitation, released
from .standing import Standing, entry, standing_params
from .system import CALLEE_SDP, System
from .team import LAYOUTS, indicators

ON_DEMAND, BY_REFER = MANNERS = ("on demand", "by REFER")
# They belong to one hop or to one dialog.
_UNCOMPARED = {"via", "from", "to", "call-id", "cseq", "route", "record-route", "max-forwards",
               "content-type", "content-length", "server", "user-agent"}


@dataclass
class Wish:
    """What a user asks for, in whichever manner. `targets` are users, or one group."""

    targets: Sequence[str]
    session_type: str
    values: Values = field(default_factory=dict)
    modes: Mapping[str, str] = field(default_factory=dict)
    priority: str | None = None
    parts: Sequence[Part] = ()
    extra: str = ""

    @property
    def of_group(self) -> bool:
        return self.session_type in ("prearranged", "chat")


class End(abc.ABC):
    """One handset's end of a call. What comes to it is noted on its stage."""

    dialog: Dialog

    def __init__(self, stage: "Stage", handset: Handset, own_sdp: Part) -> None:
        self.stage, self.handset, self.sdp = stage, handset, own_sdp

    def change(self, values: Values, headers: Headers | None = None, method: str = "INVITE",
               offer: bool = True) -> Message:
        """A re-INVITE or an UPDATE. Returns its final response."""
        body = multipart(self.sdp, info(values)) if offer else info(values)
        response = self.handset.peer.response(self.dialog.send(method, headers, body))
        if response.status == 200 and method == "INVITE":
            self.dialog.send("ACK")
        self.stage.note("change", response.verdict, self.stage.bodies(response))
        self.stage.note_in_manner(response)
        return response

    def take(self, method: str) -> Message:
        """Answers the next request of that method."""
        request = self.dialog.expect(method)
        self.handset.peer.reply(request, 200, body=self.sdp if method == "INVITE" else None)
        if method == "INVITE":
            self.dialog.expect("ACK")
        self.stage.note_in_manner(request)
        return request

    def told(self, method: str = "INVITE") -> dict[str, bool]:
        """The indicators of the next re-INVITE, or INFO."""
        request = self.take(method)
        self.stage.note(method, request.all("Resource-Priority"), self.stage.bodies(request))
        return indicators(request)

    def hang_up(self) -> None:
        hang_up(self.dialog)

    def released(self) -> None:
        self.stage.note_in_manner(self.stage.bodies(released(self.dialog)))


class Callee(End):
    """Takes the next invitation of that handset."""

    def __init__(self, stage: "Stage", handset: Handset) -> None:
        super().__init__(stage, handset, CALLEE_SDP)
        self.invite = invitation(handset)
        stage.note("invitation", stage.view(self.invite))

    def accept(self) -> "Callee":
        self.dialog = accept(self.handset, self.invite, self.sdp)
        self.dialog.expect("ACK")
        return self

    def refuse(self, status: int = 486, headers: Headers | None = None,
               body: Part | None = None) -> Message:
        """Returns the invitation."""
        self.handset.peer.reply(self.invite, status, headers, body)
        self.handset.peer.expect("ACK", self.invite.call_id)
        return self.invite


class Caller(End):
    """`refusal` is the SIP response that refused the call, where the handset gets one."""

    refusal: Message | None = None

    def __init__(self, stage: "Stage", handset: Handset, own_sdp: Part, wish: Wish) -> None:
        super().__init__(stage, handset, own_sdp)
        self.wish = wish
        self._codes: list[str] = []

    @abc.abstractmethod
    def _outcome(self) -> tuple[bool, list[str]]:
        """Whether it is connected, and the texts of the warnings."""

    @abc.abstractmethod
    def _level(self) -> dict[str, bool]:
        """The indicators, as the handset has reason to believe them."""

    @abc.abstractmethod
    def rings(self) -> None:
        """Takes the 180, where the handset gets one."""

    @abc.abstractmethod
    def cancel(self) -> None:
        """Gives up before the outcome."""

    def outcome(self) -> str:
        """Awaits it. As in "connected", "connected/149" or "refused/144"."""
        connected, warnings = self._outcome()
        self.stage.note("outcome", connected, warnings)
        self._codes = [text[:3] for text in warnings]
        return "/".join(["connected" if connected else "refused", *self._codes])

    def granted(self) -> list[str]:
        """After a call with priority has connected: the indicators that are true."""
        names = [name for name, value in self._level().items() if value]
        self.stage.note("granted", names)
        return names


class OnDemand(Caller):
    def __init__(self, stage: "Stage", handset: Handset, wish: Wish) -> None:
        super().__init__(stage, handset, sdp(), wish)
        values: dict[str, str | bool] = {"session-type": wish.session_type, **wish.values}
        if wish.of_group:
            values["mcptt-request-uri"] = wish.targets[0]
        body = multipart(self.sdp, info(values, wish.extra), *wish.parts,
                         *([] if wish.of_group else [resource_list(wish.targets)]))
        self._sent = handset.peer.send(client_request(
            handset.peer, "INVITE", handset.identity, body,
            {"Supported": "timer", "Resource-Priority": wish.priority, **wish.modes}))

    def _outcome(self) -> tuple[bool, list[str]]:
        response = self.handset.peer.response(self._sent)
        self.stage.note_in_manner(response)
        if response.status == 200:
            self.dialog = Dialog.as_caller(self.handset.peer, response)
            self.dialog.send("ACK")
        else:
            self.refusal = response
        return response.status == 200, response.warnings

    def rings(self) -> None:
        self.stage.note_in_manner(self.handset.peer.response(self._sent, 180))

    def cancel(self) -> None:
        self.handset.peer.response(self.handset.peer.cancel(self._sent), 200)
        self.handset.peer.response(self._sent, 487)

    def _level(self) -> dict[str, bool]:
        if "149" in self._codes:
            return indicators(self.take("INFO"))
        return {name: value for name, value in self.wish.values.items() if isinstance(value, bool)}


class ByRefer(Caller):
    def __init__(self, stage: "Stage", handset: Handset, wish: Wish) -> None:
        self._session = stage.session(handset)
        super().__init__(stage, handset, self._session.offer, wish)
        self.dialog = self._session.dialog
        self._identity = ""
        self._response = handset.peer.ask(self._session.refer_request(
            *(entry(target, wish.session_type, wish.modes, values=wish.values, parts=wish.parts,
                    extra=wish.extra) for target in wish.targets),
            headers={"Resource-Priority": wish.priority}))

    def _outcome(self) -> tuple[bool, list[str]]:
        self.stage.note_in_manner(self._response)
        if self._response.status != 200:
            self.refusal = self._response
            return False, self._response.warnings
        told = self._session.told(floor.CONNECT, floor.DISCONNECT)
        self._session.acknowledge()
        self._identity = told.identity
        self.stage.note_in_manner(told.session_type, told.group, told.inviting, told.invited)
        return told.message.kind == floor.CONNECT, [told.warning] if told.warning else []

    def _level(self) -> dict[str, bool]:
        return indicators(self.take("INVITE"))

    def rings(self) -> None:
        """Provisional responses are discarded."""

    def cancel(self) -> None:
        self._session.leave(self._session.uri)

    def hang_up(self) -> None:
        self._session.leave(self._identity)

    def released(self) -> None:
        self._session.disconnected()


class Stage:
    """`notes` must be the same on all four ways, and `manner_notes` on one server and on two."""

    def __init__(self, system: System, manner: str, stack: contextlib.ExitStack) -> None:
        self.system, self.manner = system, manner
        self.notes: list[str] = []
        self.manner_notes: list[str] = []
        self._stack = stack
        self._handsets: list[Handset] = []
        self._sessions: dict[str, Standing] = {}
        self._names: dict[str, str] = {}

    def user(self, *profiles: Elements, selected: int | None = None, **details: Any) -> Handset:
        """A new user with a profile for each set of rights, whose index is its place."""
        handset = self.system.home.handset(peer=self.system.peer())
        self.system.load({
            f"{handset.name}-{index}": profile(handset.user, rights, index=index, **details)
            for index, rights in enumerate(profiles or [CALL_RIGHTS])})
        handset.publish(handset.sign_on_request(profile=selected))
        number = len(self._handsets)
        self._handsets.append(handset)
        self._names |= {handset.user: f"user{number}", handset.identity: f"identity{number}",
                        handset.client: f"client{number}"}
        return handset

    def group(self, members: Sequence[Handset], chat: bool = False) -> str:
        """A new group, to which they are affiliated."""
        name = f"group-{token()}"
        uri = mcptt_id(name)
        self._names[uri] = "group"
        self.system.load({name: group(
            uri, [member.user for member in members], actions=PRIORITY_ACTIONS,
            settings={"on-network-invite-members": str(not chat).lower()})})
        for member in members:
            member.affiliate(uri)
        wait_until(lambda: len(self.system.focus.affiliations(uri)) == len(members), "the members")
        return uri

    def session(self, handset: Handset) -> Standing:
        """Its pre-established session, which is set up at its first use."""
        if handset.identity not in self._sessions:
            self._sessions[handset.identity] = self._stack.enter_context(
                Standing(handset.peer, handset.identity))
        return self._sessions[handset.identity]

    def call(self, caller: Handset, *targets: Handset, **wish: Any) -> Caller:
        """Several targets make it first-to-answer. Keywords go to Wish."""
        return self._dial(caller, Wish([target.user for target in targets],
                                       "first-to-answer" if targets[1:] else "private", **wish))

    def call_group(self, caller: Handset, uri: str, session_type: str = "prearranged",
                   values: Values | None = None, **wish: Any) -> Caller:
        return self._dial(caller, Wish(
            [uri], session_type, {"mcptt-client-id": caller.client, **(values or {})}, **wish))

    def _dial(self, caller: Handset, wish: Wish) -> Caller:
        return OnDemand(self, caller, wish) if self.manner == ON_DEMAND else ByRefer(
            self, caller, wish)

    def invited(self, handset: Handset) -> Callee:
        return Callee(self, handset)

    def bodies(self, message: Message) -> list[tuple[str, str]]:
        """Of an SDP, only which streams it has. The order of XML attributes counts."""
        def content(part: Part) -> str:
            text = part.data.decode(errors="replace")
            if part.type == SDP:
                return " ".join(re.findall(r"(?m)^m=(\w+) [1-9]", text))
            return re.sub(r"<\?xml.*?>\s*", "", text) if part.type == INFO else text

        return [(part.type, content(part)) for part in parts_of(message)]

    def view(self, message: Message) -> list[object]:
        headers = sorted((name.lower(), str(params_of(value)) if name == "Contact" else value)
                         for name, value in message.headers if name.lower() not in _UNCOMPARED)
        return [message.status or message.method, *headers, *self.bodies(message)]

    def _text(self, items: Iterable[object]) -> str:
        text = repr([self.view(item) if isinstance(item, Message) else item for item in items])
        for name, alias in self._names.items():
            text = text.replace(name, alias)
        # A Warning names its server too.
        return re.sub(r"(sip:controlling@|399 )[\w.:]+", r"\1server", text)

    def note(self, *items: object) -> None:
        self.notes.append(self._text(items))

    def note_in_manner(self, *items: object) -> None:
        self.manner_notes.append(self._text(items))

    def note_the_rest(self) -> None:
        """The requests that the scenario has not taken."""
        for handset in self._handsets:
            self.note("unread", [one.method for one in handset.peer.pending() if not one.status])


@contextlib.contextmanager
def systems(params: Mapping[str, Param] | None = None) -> Iterator[dict[str, System]]:
    """Each layout, running, with pre-established sessions."""
    with contextlib.ExitStack() as stack:
        running = {layout: stack.enter_context(System(
            layout, standing_params(2 * number) | dict(params or {}),
            focus_params={"media_ports": floor.media_ports(2 * number + 1)}))
            for number, layout in enumerate(LAYOUTS)}
        for system in running.values():
            system.load({"service": service_configuration(DOMAIN)})
        yield running


@contextlib.contextmanager
def staged(system: System, manner: str) -> Iterator[Stage]:
    """The scenario must leave no call behind."""
    with contextlib.ExitStack() as stack:
        stack.callback(system.clear)
        stage = Stage(system, manner, stack)
        yield stage
        stage.note_the_rest()
