"""Plays the handsets and desk phones of an agency. Each answers digest challenges."""

from harness.call.steps import connected, group_request
from harness.media import floor
from harness.media.amr import amr_wb, efficient
from harness.net import wait_until
from harness.sip.bodies import Part
from harness.sip.dialog import Dialog
from harness.user.handset import Handset
from wire.manual.test_standalone import REALM, register

EVENTS, STAR, HASH = 101, 10, 11
SPEECH = efficient(amr_wb(1)[0])


class Member:
    """`inside` is the address in its SDP, if it is behind NAT."""

    def __init__(self, peer, radio, inside=""):
        self.peer, self.radio, self.inside = peer, radio, inside
        self.dialog = None

    def pick_up(self):
        invite = self.peer.expect("INVITE")
        self.radio.tune(invite)
        self.dialog = Dialog.as_callee(self.peer, invite,
                                       self.peer.reply(invite, 200, body=self.sdp()))
        self.dialog.expect("ACK")
        self.radio.await_server()
        return invite

    def connect(self, invite):
        self.dialog, response = connected(self, invite)
        self.radio.tune(response)
        self.radio.await_server()

    def is_heard_by(self, *listeners):
        """Talks until each has heard it, as a grant takes a moment to pass the gateway.

        Listeners behind NAT send keep-alives meanwhile.
        """
        waiting = list(listeners)

        def heard():
            for one in waiting:
                if one.inside:
                    one.radio.say(b"")
            self.radio.say(SPEECH)
            waiting[:] = [one for one in waiting if not any(
                packet[12:] == SPEECH and packet[8:12] == self.radio.ssrc.to_bytes(4, "big")
                for packet in one.radio.heard())]
            return not waiting

        wait_until(heard, "the voice")


class HandsetUser(Member):
    def __init__(self, peer, radio, name, issuer, inside=""):
        super().__init__(peer, radio, inside)
        self.handset = Handset(peer, name, issuer)
        self.user = self.handset.user

    def register(self):
        return register(self.handset)

    def sdp(self):
        return self.radio.sdp(host=self.inside)

    def call(self, group):
        request = group_request(self.handset, group, offer=self.sdp())
        return self.peer.send(self.peer.authorised(request))

    def press(self):
        self.radio.request()
        self.radio.until(floor.GRANTED)

    def release(self):
        self.radio.release()
        self.radio.until(floor.IDLE)


class DeskPhone(Member):
    """It knows plain SIP, and sends keys as RFC 4733 says."""

    def register(self, expires=600):
        return self.peer.ask(self.peer.request("REGISTER", f"sip:{REALM}", {
            "To": f"<sip:{self.peer.user}@{REALM}>", "Expires": str(expires)}))

    def sdp(self):
        body = self.radio.sdp(None, host=self.inside,
                              extra=[f"a=rtpmap:{EVENTS} telephone-event/16000"])
        return Part(body.type, body.data.replace(b"RTP/AVP 96", b"RTP/AVP 96 %d" % EVENTS))

    def invite(self, number, headers=None):
        return self.peer.request("INVITE", f"sip:{number}@{REALM}", headers, self.sdp())

    def dial(self, number):
        return self.peer.send(self.peer.authorised(self.invite(number)))

    def key(self, code):
        self.radio.sequence += 1
        self.radio.send_voice(floor.rtp(bytes([code, 0x8a, 1, 0x40]), self.radio.sequence,
                                        payload_type=EVENTS, ssrc=self.radio.ssrc))
