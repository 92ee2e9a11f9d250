"""A stolen radio is barred in mid-call, and an emergency call connects on a full server."""

from contextlib import ExitStack

from harness import floor
from harness.calls import mcptt_id
from harness.dialog import Dialog
from harness.floor import Radio
from harness.handset import Handset
from harness.message import Message
from harness.session import (Values, accept, connected, group_request, invitation, private_request,
                             released)
from harness.site import Site
from floor import PACKETS, describe
from runner import Answer, Runner
from sign_on import STATION

FIRE = mcptt_id("fire")
LEAVE = """
event_route[mcptt:leave] { xlog("L_NOTICE", "event: $mcptt(user) leaves, $mcptt(reason)\\n"); }
"""


class Crew:
    """The four users, signed on and with a radio each, at a server with ports for four calls."""

    def __init__(self, stack: ExitStack, runner: Runner) -> None:
        self.site = stack.enter_context(Site(
            {"documents": str(runner.documents), "media_address": "127.0.7.5",
             "media_ports": "24000-24015"}, routes=LEAVE))
        self.server, self.peer = self.site.server, self.site.core
        self.handsets = {name: Handset(self.peer, name, self.site.issuer)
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
        crew = Crew(stack, runner)
        dialogs = {name: crew.join_station(name) for name in ("bob", "carol", "dave")}
        dave, mark = crew.handsets["dave"], crew.server.mark()
        crew.talk("dave", "bob")
        crew.server.rpc("mcptt.bar", dave.user)
        bye, told = released(dialogs["dave"]), crew.radios["bob"].until(floor.IDLE)
        event = crew.server.wait_for_log("event: ", mark).split("event: ")[1]
        crew.radios["carol"].heard()
        heard, overheard = crew.talk("bob", "carol"), len(crew.radios["dave"].heard())
        runner.show("the operator bars dave in mid-call, and then bob talks",
                    Answer("mcptt.bar", "", "", True, mark),
                    {"dave": f"gets {bye.method}; hears {overheard} of {PACKETS} packets",
                     "bob": f"gets {describe(told)}, and the floor",
                     "carol": f"hears {heard} of {PACKETS} packets", "event": event},
                    (heard, overheard, event) == (PACKETS, 0, f"{dave.user} leaves, barred"),
                    "a call that goes on without dave")
        mark = crew.server.mark()
        runner.refused("dave signs on again, with a valid token",
                       crew.answer(crew.peer.send(dave.sign_on_request()), mark), "403/101",
                       crew.server)


def play_emergency(runner: Runner) -> None:
    print("\n== A full server: two calls use all the ports that are not kept for emergencies ==")
    with ExitStack() as stack:
        crew = Crew(stack, runner)
        alice, bob, carol, _ = crew.handsets.values()
        crew.join_station("dave")
        crew.peer.send(private_request(bob, carol))
        crew.peer.reply(invitation(carol), 180)
        bob.affiliate(FIRE)
        mark = crew.server.mark()
        runner.refused("alice calls the group fire",
                       crew.answer(crew.dial("alice", FIRE, "prearranged"), mark), "500",
                       crew.server)
        sent = crew.dial("alice", FIRE, "prearranged", {"emergency-ind": True})
        invite = invitation(bob)
        crew.radios["bob"].tune(invite)
        accept(bob, invite, crew.radios["bob"].sdp())
        response = connected(alice, sent)[1]
        crew.radios["alice"].tune(response)
        crew.radios["alice"].until(floor.IDLE)
        heard = crew.talk("alice", "bob")
        runner.show("alice calls it again, as an emergency",
                    Answer.read("INVITE", bytes(response).decode(), True, mark),
                    {"bob": f"hears {heard} of {PACKETS} packets"}, heard == PACKETS,
                    "a call in which bob hears alice")
