"""Shows a stolen radio being barred in mid-call, and an emergency call on a full server."""

from contextlib import ExitStack

from harness.call.requests import mcptt_id
from harness.call.steps import (Values, accept, connected, group_request, invitation,
                                private_request, released)
from harness.media import floor
from harness.media.floor import Radio
from harness.server.deployment import Deployment
from harness.sip.dialog import Dialog
from harness.sip.message import Message
from harness.user.handset import Handset
from floor import PACKETS, describe
from runner import Answer, Runner
from sign_on import STATION

FIRE = mcptt_id("fire")
LEAVE = """
event_route[mcptt:leave] { xlog("L_NOTICE", "event: $mcptt(user) leaves, $mcptt(reason)\\n"); }
"""


class RadioUsers:
    """The four users, signed on and with a radio each, at a server with ports for four calls."""

    def __init__(self, stack: ExitStack, runner: Runner) -> None:
        self.deployment = stack.enter_context(Deployment(
            {"documents": str(runner.documents), "media_address": "127.0.7.5",
             "media_ports": "24000-24015"}, routes=LEAVE))
        self.server, self.peer = self.deployment.server, self.deployment.core
        self.handsets = {name: Handset(self.peer, name, self.deployment.issuer)
                         for name in ("alice", "bob", "carol", "dave")}
        self.radios = {name: stack.enter_context(Radio()) for name in self.handsets}
        for handset in self.handsets.values():
            handset.sign_on()

    def dial(self, name: str, group: str, kind: str, values: Values | None = None) -> Message:
        return self.peer.send(group_request(self.handsets[name], group, kind, values=values,
                                            offer=self.radios[name].sdp()))

    def join_station(self, name: str) -> Dialog:
        dialog, response = connected(self.handsets[name], self.dial(name, STATION, "chat"))
        self.radios[name].tune(response)
        self.radios[name].until(floor.IDLE)
        return dialog

    def talk(self, talker: str, listener: str) -> int:
        """How many packets the listener hears unchanged."""
        self.radios[talker].request()
        self.radios[talker].until(floor.GRANTED)
        said = [self.radios[talker].say() for _ in range(PACKETS)]
        return sum(self.radios[listener].hear() == packet for packet in said)

    def answer(self, request: Message, mark: int) -> Answer:
        return Answer.read(request.method, bytes(self.peer.response(request)).decode(), True, mark)


def play_bar(runner: Runner) -> None:
    print("\n== A stolen radio: dave is talking in the chat group station ==")
    with ExitStack() as stack:
        users = RadioUsers(stack, runner)
        dialogs = {name: users.join_station(name) for name in ("bob", "carol", "dave")}
        dave, mark = users.handsets["dave"], users.server.mark()
        users.talk("dave", "bob")
        users.server.rpc("mcptt.bar", dave.user)
        bye, told = released(dialogs["dave"]), users.radios["bob"].until(floor.IDLE)
        event = users.server.wait_for_log("event: ", mark).split("event: ")[1]
        users.radios["carol"].heard()
        heard, overheard = users.talk("bob", "carol"), len(users.radios["dave"].heard())
        runner.show("the operator bars dave in mid-call, and then bob talks",
                    Answer("mcptt.bar", "", "", True, mark),
                    {"dave": f"gets {bye.method}; hears {overheard} of {PACKETS} packets",
                     "bob": f"gets {describe(told)}, and the floor",
                     "carol": f"hears {heard} of {PACKETS} packets", "event": event},
                    (heard, overheard, event) == (PACKETS, 0, f"{dave.user} leaves, barred"),
                    "a call that goes on without dave")
        mark = users.server.mark()
        runner.refused("dave signs on again, with a valid token",
                       users.answer(users.peer.send(dave.sign_on_request()), mark), "403/101",
                       users.server)


def play_emergency(runner: Runner) -> None:
    print("\n== A full server: two calls use all the ports that are not kept for emergencies ==")
    with ExitStack() as stack:
        users = RadioUsers(stack, runner)
        alice, bob, carol, _ = users.handsets.values()
        users.join_station("dave")
        users.peer.send(private_request(bob, carol))
        users.peer.reply(invitation(carol), 180)
        bob.affiliate(FIRE)
        mark = users.server.mark()
        runner.refused("alice calls the group fire",
                       users.answer(users.dial("alice", FIRE, "prearranged"), mark), "500",
                       users.server)
        sent = users.dial("alice", FIRE, "prearranged", {"emergency-ind": True})
        invite = invitation(bob)
        users.radios["bob"].tune(invite)
        accept(bob, invite, users.radios["bob"].sdp())
        response = connected(alice, sent)[1]
        users.radios["alice"].tune(response)
        users.radios["alice"].until(floor.IDLE)
        heard = users.talk("alice", "bob")
        runner.show("alice calls it again, as an emergency",
                    Answer.read("INVITE", bytes(response).decode(), True, mark),
                    {"bob": f"hears {heard} of {PACKETS} packets"}, heard == PACKETS,
                    "a call in which bob hears alice")
