"""Runs one scenario in four variants, and notes what the handsets see, for comparison.

A call is made on demand or by REFER on a pre-established session, and goes through one server or
two. Names that differ from run to run are replaced, so that the notes of all four variants can be
compared.
"""

import abc
import contextlib
import re
from dataclasses import dataclass, field
from typing import Any, Iterable, Iterator, Mapping, Sequence

from harness.call.group import LAYOUTS, indicators
from harness.call.private import CALLEE_SDP, PrivateCallSystem
from harness.call.requests import client_request, mcptt_id
from harness.call.steps import Values, accept, hang_up, invitation, released
from harness.media import floor
from harness.net import wait_until
from harness.pre_established.session import PreEstablishedSession, entry, pre_established_params
from harness.server.config import DOMAIN, Param
from harness.server.documents import (CALL_RIGHTS, PRIORITY_ACTIONS, Elements, group_document,
                                      profile, service_configuration)
from harness.sip.bodies import INFO, SDP, Part, info, multipart, parts_of, resource_list, sdp
from harness.sip.dialog import Dialog
from harness.sip.message import Headers, Message, params_of, token
from harness.user.handset import Handset

ON_DEMAND, BY_REFER = SESSION_KINDS = ("on demand", "by REFER")
# These headers belong to one hop or to one dialog, so they are left out of the notes.
_UNCOMPARED = {"via", "from", "to", "call-id", "cseq", "route", "record-route", "max-forwards",
               "content-type", "content-length", "server", "user-agent"}


@dataclass
class CallRequest:
    """What a user asks for, on demand or by REFER. `targets` are users, or one group."""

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


class CallEnd(abc.ABC):
    """One handset's end of a call. What it receives is noted in its ScenarioRun."""

    dialog: Dialog

    def __init__(self, run: "ScenarioRun", handset: Handset, own_sdp: Part) -> None:
        self.run, self.handset, self.sdp = run, handset, own_sdp

    def change(self, values: Values, headers: Headers | None = None, method: str = "INVITE",
               offer: bool = True) -> Message:
        """Sends a re-INVITE or an UPDATE, and returns its final response."""
        body = multipart(self.sdp, info(values)) if offer else info(values)
        response = self.handset.peer.response(self.dialog.send(method, headers, body))
        if response.status == 200 and method == "INVITE":
            self.dialog.send("ACK")
        self.run.note("change", response.verdict, self.run.bodies(response))
        self.run.note_for_kind(response)
        return response

    def take(self, method: str) -> Message:
        """Answers the next request of that method."""
        request = self.dialog.expect(method)
        self.handset.peer.reply(request, 200, body=self.sdp if method == "INVITE" else None)
        if method == "INVITE":
            self.dialog.expect("ACK")
        self.run.note_for_kind(request)
        return request

    def told(self, method: str = "INVITE") -> dict[str, bool]:
        """Answers the next re-INVITE or INFO, and returns its indicators."""
        request = self.take(method)
        self.run.note(method, request.all("Resource-Priority"), self.run.bodies(request))
        return indicators(request)

    def hang_up(self) -> None:
        hang_up(self.dialog)

    def released(self) -> None:
        self.run.note_for_kind(self.run.bodies(released(self.dialog)))


class Callee(CallEnd):
    """The called end. Making one takes the next invitation of that handset."""

    def __init__(self, run: "ScenarioRun", handset: Handset) -> None:
        super().__init__(run, handset, CALLEE_SDP)
        self.invite = invitation(handset)
        run.note("invitation", run.view(self.invite))

    def accept(self) -> "Callee":
        self.dialog = accept(self.handset, self.invite, self.sdp)
        self.dialog.expect("ACK")
        return self

    def refuse(self, status: int = 486, headers: Headers | None = None,
               body: Part | None = None) -> Message:
        """Refuses the invitation, and returns it."""
        self.handset.peer.reply(self.invite, status, headers, body)
        self.handset.peer.expect("ACK", self.invite.call_id)
        return self.invite


class Caller(CallEnd):
    """The calling end. `refusal` is the SIP response that refused the call, if there was one."""

    refusal: Message | None = None

    def __init__(self, run: "ScenarioRun", handset: Handset, own_sdp: Part,
                 asked_for: CallRequest) -> None:
        super().__init__(run, handset, own_sdp)
        self.asked_for = asked_for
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
        """Waits for the outcome, and returns it as in "connected", "connected/149" or
        "refused/144"."""
        connected, warnings = self._outcome()
        self.run.note("outcome", connected, warnings)
        self._codes = [text[:3] for text in warnings]
        return "/".join(["connected" if connected else "refused", *self._codes])

    def granted(self) -> list[str]:
        """Returns the indicators that are true, once an emergency or imminent peril call is up."""
        names = [name for name, value in self._level().items() if value]
        self.run.note("granted", names)
        return names


class OnDemand(Caller):
    def __init__(self, run: "ScenarioRun", handset: Handset, asked_for: CallRequest) -> None:
        super().__init__(run, handset, sdp(), asked_for)
        values: dict[str, str | bool] = {"session-type": asked_for.session_type, **asked_for.values}
        if asked_for.of_group:
            values["mcptt-request-uri"] = asked_for.targets[0]
        body = multipart(self.sdp, info(values, asked_for.extra), *asked_for.parts,
                         *([] if asked_for.of_group else [resource_list(asked_for.targets)]))
        self._sent = handset.peer.send(client_request(
            handset.peer, "INVITE", handset.identity, body,
            {"Supported": "timer", "Resource-Priority": asked_for.priority, **asked_for.modes}))

    def _outcome(self) -> tuple[bool, list[str]]:
        response = self.handset.peer.response(self._sent)
        self.run.note_for_kind(response)
        if response.status == 200:
            self.dialog = Dialog.as_caller(self.handset.peer, response)
            self.dialog.send("ACK")
        else:
            self.refusal = response
        return response.status == 200, response.warnings

    def rings(self) -> None:
        self.run.note_for_kind(self.handset.peer.response(self._sent, 180))

    def cancel(self) -> None:
        self.handset.peer.response(self.handset.peer.cancel(self._sent), 200)
        self.handset.peer.response(self._sent, 487)

    def _level(self) -> dict[str, bool]:
        if "149" in self._codes:
            return indicators(self.take("INFO"))
        return {name: value
                for name, value in self.asked_for.values.items() if isinstance(value, bool)}


class ByRefer(Caller):
    def __init__(self, run: "ScenarioRun", handset: Handset, asked_for: CallRequest) -> None:
        self._session = run.session(handset)
        super().__init__(run, handset, self._session.offer, asked_for)
        self.dialog = self._session.dialog
        self._identity = ""
        self._response = handset.peer.ask(self._session.refer_request(
            *(entry(target, asked_for.session_type, asked_for.modes, values=asked_for.values,
                    parts=asked_for.parts, extra=asked_for.extra) for target in asked_for.targets),
            headers={"Resource-Priority": asked_for.priority}))

    def _outcome(self) -> tuple[bool, list[str]]:
        self.run.note_for_kind(self._response)
        if self._response.status != 200:
            self.refusal = self._response
            return False, self._response.warnings
        told = self._session.told(floor.CONNECT, floor.DISCONNECT)
        self._session.acknowledge()
        self._identity = told.identity
        self.run.note_for_kind(told.session_type, told.group, told.inviting, told.invited)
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


class ScenarioRun:
    """One run of a scenario, in one variant.

    `notes` must be the same in all four variants. `kind_notes` may differ between a call on demand
    and one by REFER, but must be the same on one server and on two.
    """

    def __init__(self, system: PrivateCallSystem, session_kind: str,
                 stack: contextlib.ExitStack) -> None:
        self.system, self.session_kind = system, session_kind
        self.notes: list[str] = []
        self.kind_notes: list[str] = []
        self._stack = stack
        self._handsets: list[Handset] = []
        self._sessions: dict[str, PreEstablishedSession] = {}
        self._names: dict[str, str] = {}

    def user(self, *profiles: Elements, selected: int | None = None, **details: Any) -> Handset:
        """Signs on a new user, who has a profile for each set of rights.

        Their indexes count from 0.
        """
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
        """Loads a new group, affiliates the members, and returns its ID."""
        name = f"group-{token()}"
        uri = mcptt_id(name)
        self._names[uri] = "group"
        self.system.load({name: group_document(
            uri, [member.user for member in members], actions=PRIORITY_ACTIONS,
            settings={"on-network-invite-members": str(not chat).lower()})})
        for member in members:
            member.affiliate(uri)
        wait_until(lambda: len(self.system.focus.affiliations(uri)) == len(members), "the members")
        return uri

    def session(self, handset: Handset) -> PreEstablishedSession:
        """Returns the handset's pre-established session, which is set up at its first use."""
        if handset.identity not in self._sessions:
            self._sessions[handset.identity] = self._stack.enter_context(
                PreEstablishedSession(handset.peer, handset.identity))
        return self._sessions[handset.identity]

    def call(self, caller: Handset, *targets: Handset, **asked_for: Any) -> Caller:
        """Makes a private call, or with several targets a first-to-answer call.

        Keywords go to CallRequest.
        """
        return self._dial(caller, CallRequest([target.user for target in targets],
                                              "first-to-answer" if targets[1:] else "private",
                                              **asked_for))

    def call_group(self, caller: Handset, uri: str, session_type: str = "prearranged",
                   values: Values | None = None, **asked_for: Any) -> Caller:
        return self._dial(caller, CallRequest(
            [uri], session_type, {"mcptt-client-id": caller.client, **(values or {})}, **asked_for))

    def _dial(self, caller: Handset, asked_for: CallRequest) -> Caller:
        return OnDemand(self, caller, asked_for) if self.session_kind == ON_DEMAND else ByRefer(
            self, caller, asked_for)

    def invited(self, handset: Handset) -> Callee:
        return Callee(self, handset)

    def bodies(self, message: Message) -> list[tuple[str, str]]:
        """Returns the bodies in a form to compare.

        Of an SDP, only the kinds of its streams count. In XML, the order of attributes counts.
        """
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

    def note_for_kind(self, *items: object) -> None:
        self.kind_notes.append(self._text(items))

    def note_the_rest(self) -> None:
        """Notes the requests that the scenario has not taken."""
        for handset in self._handsets:
            self.note("unread", [one.method for one in handset.peer.pending() if not one.status])


@contextlib.contextmanager
def systems(params: Mapping[str, Param] | None = None) -> Iterator[dict[str, PrivateCallSystem]]:
    """Runs the servers of each layout, with pre-established sessions enabled."""
    with contextlib.ExitStack() as stack:
        running = {layout: stack.enter_context(PrivateCallSystem(
            layout, pre_established_params(2 * number) | dict(params or {}),
            focus_params={"media_ports": floor.media_ports(2 * number + 1)}))
            for number, layout in enumerate(LAYOUTS)}
        for system in running.values():
            system.load({"service": service_configuration(DOMAIN)})
        yield running


@contextlib.contextmanager
def scenario_run(system: PrivateCallSystem, session_kind: str) -> Iterator[ScenarioRun]:
    """Yields a ScenarioRun, and checks afterwards that the scenario has left no call behind."""
    with contextlib.ExitStack() as stack:
        stack.callback(system.clear)
        run = ScenarioRun(system, session_kind, stack)
        yield run
        run.note_the_rest()
