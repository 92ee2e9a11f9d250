"""Plays a few users whose handsets answer by themselves, over a lossy network, and make mistakes.
"""

import asyncio
import collections
import contextlib
import random
from typing import Any, Callable, Iterator

from harness import location, sds
from harness.call.group import Servers
from harness.call.requests import FEATURE_TAGS, mcptt_id
from harness.conference import CONFERENCE_STATE
from harness.media import floor
from harness.server.documents import (CALL_RIGHTS, GROUP_TRANSMIT, PRIORITY_ACTIONS,
                                      PRIORITY_RIGHTS, data_group_document, group_document, profile,
                                      sds_profile)
from harness.sip.bodies import Part
from harness.sip.dialog import Dialog
from harness.sip.lossy import REPEAT, LossyPeer
from harness.sip.message import Message, token
from harness.user.handset import Handset
from harness.user.services import MCDATA

SIZE = 3
_OPTIONS = "mc_queueing;mc_priority=5"


class SoakUsers:
    """A few users, each with an MCPTT client, its Radio and an MCData client.

    `seen` counts how often each kind of step worked or failed.
    """

    def __init__(self, servers: Servers, seed: int, seen: collections.Counter[str]) -> None:
        self.deployment, self.seen = servers.home, seen
        self.chance = random.Random(seed)
        self.peer = LossyPeer(self.deployment.server.address, self.chance, self._serve)
        self.members = [self.deployment.handset(peer=self.peer) for _ in range(SIZE)]
        self.data = [self.deployment.handset(MCDATA, one.name, self.peer) for one in self.members]
        self.radios = {member.identity: floor.Radio() for member in self.members}
        self.groups = {kind: mcptt_id(f"{kind}-{token()}") for kind in ("prearranged", "chat")}
        # These three are by Call-ID: the calls with their radios, the subscriptions, and the
        # invitations that are ringing.
        self.calls: dict[str, tuple[Dialog, floor.Radio]] = {}
        self.subscriptions: set[str] = set()
        self._ringing: dict[str, Message] = {}

    def close(self) -> None:
        self.peer.close()
        for radio in self.radios.values():
            radio.close()

    def documents(self) -> dict[str, str]:
        users, actions = [one.user for one in self.members], [*PRIORITY_ACTIONS, CONFERENCE_STATE]
        name, rights = self.members[0].name, [*CALL_RIGHTS, *PRIORITY_RIGHTS, location.LOCATE]
        return {**{one.name: profile(one.user, rights) for one in self.members},
                **{f"data-{one.name}": sds_profile(one.user) for one in self.members},
                f"chat-{name}": group_document(self.groups["chat"], users, settings=(),
                                               actions=actions),
                f"group-{name}": data_group_document(self.groups["prearranged"], users,
                                                     actions=[*actions, GROUP_TRANSMIT])}

    @contextlib.contextmanager
    def listening(self) -> Iterator[None]:
        loop = asyncio.get_running_loop()
        readers: list[tuple[Any, ...]] = [(self.peer, self.peer.poll, 0)]
        for radio in self.radios.values():
            readers += [(radio.floor, self._control, radio), (radio.voice, self._hear, radio)]
        for reader in readers:
            loop.add_reader(*reader)
        try:
            yield
        finally:
            for reader in readers:
                loop.remove_reader(reader[0])

    def maybe(self, probability: float) -> bool:
        return self.chance.random() < probability

    async def ask(self, what: str, request: Message) -> Message | None:
        """Sends a request.

        Returns the response if it is a 2xx, and counts it in `seen` as `what`.
        """
        return self._judge(what, await self.peer.transact(request))

    async def invite(self, what: str, request: Message, radio: floor.Radio) -> Dialog | None:
        """Sends an INVITE or a re-INVITE. Now and then its 200 is never acknowledged."""
        silent = self.maybe(0.05)
        response = self._judge(what, await self.peer.transact(
            request, accepted=lambda ok: silent or Dialog.as_caller(self.peer, ok).send("ACK")))
        if response is None:
            return None
        radio.tune(response)
        if request.tag("To") is None:
            self.calls[request.call_id] = Dialog.as_caller(self.peer, response), radio
        return self.calls.get(request.call_id, (None,))[0]

    async def hang_up(self) -> None:
        """Leaves every call. Some handsets just forget theirs."""
        dialogs = [dialog for dialog, _ in self.calls.values()]
        self.calls.clear()
        await asyncio.gather(*(self.ask("hang up", dialog.request("BYE"))
                               for dialog in dialogs if self.maybe(0.9)))

    def offer(self, member: Handset) -> Part:
        return self.radios[member.identity].sdp(_OPTIONS)

    async def talk(self, member: Handset) -> None:
        """Asks for the floor, and speaks whether or not it was granted."""
        radio = self.radios[member.identity]
        if radio.server.floor is None:
            return
        acts: list[Callable[[], object]] = [radio.request, radio.say, radio.release]
        for act in (one for one in acts for _ in range(2)):
            if not self.peer.loses("sent"):
                act()
            await asyncio.sleep(REPEAT / 10)

    def _judge(self, what: str, response: Message | None) -> Message | None:
        if response is None or response.status >= 300:
            self.seen[f"{what}: {response.verdict if response else 'no response'}"] += 1
            return None
        self.seen[what] += 1
        return response

    def _hear(self, radio: floor.Radio) -> None:
        radio.voice.recv(2048)
        self.seen["voice"] += not self.peer.loses("received")

    def _control(self, radio: floor.Radio) -> None:
        datagram, source = radio.floor.recvfrom(2048)
        for message in [] if self.peer.loses("received") else floor.decode(datagram):
            if message.name == floor.MCPT:
                self.seen["floor granted"] += message.kind == floor.GRANTED
            elif not self.peer.loses("sent"):
                self.seen["connect"] += message.kind == floor.CONNECT
                radio.floor.sendto(floor.encode(floor.ACKNOWLEDGEMENT, {floor.REASON_CODE: 0},
                                                ssrc=radio.ssrc, name=floor.MCPC), source)

    def _serve(self, request: Message) -> None:
        if request.method == "CANCEL":
            invite = self._ringing.pop(request.call_id, None)
            self.peer.answer(request, 200 if invite else 481)
            if invite:
                self.peer.answer(invite, 487)
        elif self.maybe(0.02):
            self.seen["ignored"] += 1
        elif request.method == "NOTIFY":
            self.seen[f"notify {request['Event'].partition(';')[0]}"] += 1
            self.peer.answer(request, 200 if request.call_id in self.subscriptions else 481)
        elif request.method == "MESSAGE":
            self.seen["short data received"] += sds.PAYLOAD.encode() in request.body
            self.peer.answer(request, 200 if self.maybe(0.9) else 480)
        elif request.tag("To") is None:
            self._invited(request)
        elif request.call_id not in self.calls:
            self.peer.answer(request, 481)
        else:
            radio = self.calls[request.call_id][1]
            self.peer.answer(request, 200,
                             body=radio.sdp(_OPTIONS) if request.method == "INVITE" else None)
            if request.method == "BYE":
                del self.calls[request.call_id]

    def _invited(self, invite: Message) -> None:
        radio = self.radios.get(invite.uri)
        if radio is None or self.maybe(0.1):
            self.peer.answer(invite, 486)
        elif self.maybe(0.1):
            self._ringing[invite.call_id] = invite
            self.peer.answer(invite, 180)
        else:
            radio.tune(invite)
            response = self.peer.answer(invite, 200, {
                "Contact": f"<{self.peer.uri}>;{FEATURE_TAGS}"}, radio.sdp(_OPTIONS))
            self.calls[invite.call_id] = Dialog.as_callee(self.peer, invite, response), radio
            self.seen["answered"] += 1
