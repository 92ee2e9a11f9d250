"""Sets up calls that carry voice, among the members of a group who each have a Radio."""

import contextlib
from typing import Any, Iterator, Mapping

from harness.call.group import Group, Servers
from harness.call.steps import Values, accept, connected, invitation, private_request
from harness.media.floor import GRANTED, IDLE, TAKEN, Control, Radio, media_ports
from harness.net import wait_until
from harness.server.config import DOMAIN
from harness.server.documents import CALL_RIGHTS, PRIORITY_RIGHTS, service_configuration
from harness.server.kamailio import RpcError
from harness.sip.dialog import Dialog
from harness.sip.message import Message

OPTIONS = "mc_queueing;mc_priority=255"
# No timer runs out unless a test shortens it.
_QUIET = {"T1-end-of-rtp-media": "PT6S", "T3-stop-talking-grace": "PT30S", "T7-floor-idle": "PT30S",
          "T8-floor-revoke": "PT30S", "T20-floor-granted": "PT30S"}


def media_servers(layout: str = "one", slot: int = 0, **params: Any) -> Servers:
    return Servers(layout, {"media_address": "127.0.0.1", "media_ports": media_ports(slot),
                            **params})


def counters(servers: Servers) -> dict[str, int]:
    return dict(servers.focus.server.rpc("mcptt.media"))


class VoiceCall:
    """A group whose members each have a Radio, and the steps of a call among them.

    Members are named by their numbers. `options` has the fmtp of each one's floor control, or None
    for a member without floor control.
    """

    def __init__(self, group: Group, radios: list[Radio],
                 options: Mapping[int, str | None]) -> None:
        self.group, self.radios = group, radios
        self.users = [member.user for member in group.members]
        self.options = [options.get(number, OPTIONS) for number in range(len(radios))]
        self.dialogs: dict[int, Dialog] = {}

    def dial(self, number: int, values: Values | None = None, **sdp: Any) -> Message:
        return self.group.dial(self.group.members[number], values,
                               offer=self.radios[number].sdp(self.options[number], **sdp))

    def connect(self, number: int, invite: Message) -> None:
        self.dialogs[number], response = connected(self.group.members[number], invite)
        if self.radios[number].tune(response).floor is None:
            for other in self.dialogs:
                self.radios[other].await_server()

    def join(self, number: int, values: Values | None = None, **sdp: Any) -> Radio:
        self.connect(number, self.dial(number, values, **sdp))
        return self.radios[number]

    def pick_up(self, number: int, **sdp: Any) -> None:
        member, radio = self.group.members[number], self.radios[number]
        invite = invitation(member)
        radio.tune(invite)
        self.dialogs[number] = accept(member, invite, radio.sdp(self.options[number], **sdp))
        self.dialogs[number].expect("ACK")

    def start(self, values: Values | None = None, **sdp: Any) -> list[Radio]:
        """Sets up a group call of all, started by the first. It takes no floor message."""
        if self.group.type == "chat":
            return [self.join(number, None if number else values, **sdp)
                    for number in range(len(self.radios))]
        invite = self.dial(0, values, **sdp)
        for number in range(1, len(self.radios)):
            self.pick_up(number, **sdp)
        self.connect(0, invite)
        return self.radios

    def private(self, **sdp: Any) -> list[Radio]:
        """Sets up a private call from the first member to the second."""
        invite = self.group.peer.send(private_request(
            *self.group.members[:2], offer=self.radios[0].sdp(self.options[0], **sdp)))
        self.pick_up(1, **sdp)
        self.connect(0, invite)
        return self.radios[:2]

    def idle(self, values: Values | None = None, **sdp: Any) -> list[Radio]:
        """Sets up a group call, and takes the Floor Idle that each member gets."""
        for radio in self.start(values, **sdp):
            radio.expect(IDLE)
        return self.radios

    def granted(self, number: int) -> Control:
        """Takes that member's Floor Granted, and the Floor Taken of all others in the call."""
        message = self.radios[number].expect(GRANTED)
        for other in self.dialogs.keys() - {number}:
            self.radios[other].expect(TAKEN)
        return message

    def press(self, number: int, priority: int | None = None) -> Control:
        """Has that member request the floor, and takes the messages of the grant."""
        self.radios[number].request(priority)
        return self.granted(number)

    def freed(self) -> list[Control]:
        """Takes the Floor Idle of each member in the call."""
        return [self.radios[number].expect(IDLE) for number in self.dialogs]

    def carries(self, number: int) -> None:
        """Has this member send a packet, and checks that it is the next one that the others hear.
        """
        packet = self.radios[number].say()
        for other in self.dialogs.keys() - {number}:
            radio = self.radios[other]
            if (heard := radio.hear()) != packet[:1] + bytes([radio.payload_type]) + packet[2:]:
                raise AssertionError(f"{number} sent {packet.hex()}, {other} heard {heard.hex()}")

    def await_floor(self, talker: int | None, *queue: int) -> None:
        """Waits until mcptt.call shows that talker and that queue."""
        def shown() -> tuple[str, list[str]]:
            call = self.group.rpc("call")
            return call.get("talker") or "", call.get("queue") or []

        wanted = "" if talker is None else self.users[talker], [self.users[one] for one in queue]
        try:
            wait_until(lambda: shown() == wanted, "the floor")
        except TimeoutError:
            raise AssertionError(f"expected {wanted}, found {shown()}") from None


@contextlib.contextmanager
def voice_call_factory(servers: Servers) -> Iterator[Any]:
    """Yields a function that makes a VoiceCall.

    Its `priorities` are the members' user-priority. Its `timers` and `on_network` go to the service
    configuration, and other keywords to Group. Afterwards all calls are ended, and the server must
    give every media port back.
    """
    with contextlib.ExitStack() as stack, servers.group_factory() as new_group:
        def make(size: int = 3, *, options: Mapping[int, str | None] | None = None,
                 priorities: tuple[int, ...] = (), timers: Mapping[str, str] | None = None,
                 on_network: str = "", hosts: Mapping[int, str] | None = None,
                 payload_types: Mapping[int, int] | None = None, **group_options: Any) -> VoiceCall:
            servers.focus.server.write({"documents/service.xml": service_configuration(
                DOMAIN, on_network=on_network, timers=_QUIET | dict(timers or {}))})
            if priorities:
                group_options["details"] = {number: {"user-priority": str(priority)}
                                            for number, priority in enumerate(priorities)}
            group_options["profiles"] = dict.fromkeys(range(size),
                                                      {"rights": CALL_RIGHTS + PRIORITY_RIGHTS})
            radios = [stack.enter_context(Radio((hosts or {}).get(number, "127.0.0.1"),
                                                (payload_types or {}).get(number, 96)))
                      for number in range(size)]
            return VoiceCall(new_group(size, **group_options), radios, options or {})

        yield make
        for call in servers.focus.server.rpc("mcptt.calls") or []:
            with contextlib.suppress(RpcError):
                servers.focus.server.rpc("mcptt.end_call", call["id"])
        wait_until(lambda: counters(servers)["blocks_used"] == 0, "the ports to come back")
