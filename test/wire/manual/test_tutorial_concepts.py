"""The group call that doc/concepts.md draws, played arrow by arrow against a server."""

import re

from harness.call.steps import accept, invitation
from harness.media import floor
from harness.paths import ROOT
from harness.sip.dialog import Dialog

BOB, ALICE = 0, 1
FLOOR = {"Floor Request": floor.REQUEST, "Floor Granted": floor.GRANTED, "Floor Taken": floor.TAKEN,
         "Floor Release": floor.RELEASE, "Floor Idle": floor.IDLE}


def arrows():
    """From the top: the handset, whether it is the one that sends, and the message."""
    page = (ROOT / "doc/concepts.md").read_text()
    for row in re.findall(r"(?m)^ [ \d]  \|(.*)\|(.*)\|$", page):
        for handset, arrow in enumerate(row):
            if arrow.strip():
                yield handset, arrow.endswith(">") == (handset == BOB), arrow.strip("<>-= ")


class Handset:
    """Sends and takes messages by the names that the diagram gives them."""

    def __init__(self, call, number):
        self.call, self.number = call, number
        self.member, self.radio = call.group.members[number], call.radios[number]
        self.request = self.dialog = None

    def send(self, name):
        if name in FLOOR:
            self.radio.send(FLOOR[name])
        elif name == "voice":
            self.radio.say()
        elif name == "INVITE":
            self.request = self.call.dial(self.number)
        elif name != "200 OK":
            self.request = self.dialog.send(name)
        elif self.dialog:
            self.member.peer.reply(self.request, 200)
        else:
            self.dialog = accept(self.member, self.request, self.radio.sdp())

    def take(self, name):
        if name in FLOOR:
            self.radio.expect(FLOOR[name])
        elif name == "voice":
            self.radio.hear()
        elif name == "INVITE":
            self.request = invitation(self.member)
            self.radio.tune(self.request)
        elif name[0].isdigit():
            response = self.member.peer.response(self.request, int(name[:3]))
            if response.status == 200 and not self.dialog:
                self.dialog = Dialog.as_caller(self.member.peer, response)
                self.radio.tune(response)
        else:
            self.request = self.dialog.expect(name)


def test_server_sends_what_is_drawn_and_nothing_else(new_call, servers):
    call = new_call(2)
    handsets = [Handset(call, BOB), Handset(call, ALICE)]
    drawn = list(arrows())
    assert (ALICE, False, "voice") in drawn
    for number, sends, name in drawn:
        (handsets[number].send if sends else handsets[number].take)(name)
    call.group.peer.sync()
    assert not call.group.peer.inbox and not servers.focus.server.rpc("mcptt.calls")
    assert not any(radio.pending() or radio.heard() for radio in call.radios)
