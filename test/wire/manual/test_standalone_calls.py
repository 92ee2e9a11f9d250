"""Tests calls with examples/standalone: through the location table, and behind NAT."""

import pytest

from harness.call.steps import (accept, cancelled, connected, end, private_request, reinvited,
                                released)
from harness.media.floor import Radio, media_ports
from harness.sip.bodies import sdp
from harness.sip.message import Message, uri_of
from harness.sip.peer import Peer
from harness.user.handset import Handset
from wire.agency.members import HandsetUser
from wire.manual import test_standalone
from wire.manual.test_standalone import ISSUER, BehindNat, Subscriber, register

running, server = test_standalone.running, test_standalone.server
alice, bob = test_standalone.alice, test_standalone.bob


class Translated(BehindNat):
    """A handset behind NAT whose responses, and ACKs of refusals, name its inside address too."""

    def send_back(self, received, message):
        super().send_back(received, Message.parse(bytes(message).replace(
            f"{self.host}:{self.port}".encode(),
            f"{self.inside.host}:{self.inside.port}".encode())))


def dial(caller, callee):
    return caller.peer.send(caller.peer.authorised(private_request(caller, callee)))


def signed_on(handset):
    assert register(handset).status == 200
    handset.publish(handset.settings_request())
    return handset


def test_call_reaches_each_registered_contact(server, alice, bob):
    with Subscriber(server, "bob") as peer:
        tablet = signed_on(Handset(peer, "bob", ISSUER))
        sent = dial(signed_on(alice), signed_on(bob))
        ringing = tablet.peer.expect("INVITE")
        tablet.peer.reply(ringing, 180)
        invite = bob.peer.expect("INVITE")
        far = accept(bob, invite)
        assert (bob.client[-12:] in invite.uri, uri_of(invite["To"])) == (True, bob.identity)
        assert "Proxy-Authorization" not in dict(invite.headers)
        cancelled(tablet, ringing)
        end(connected(alice, sent)[0], far)
    assert not server.rpc("mcptt.calls")


def test_call_to_a_user_without_a_contact_goes_where_it_signed_on_from(server, alice, bob):
    signed_on(bob)
    server.rpc("ul.rm", "location", "bob")
    sent = dial(signed_on(alice), bob)
    far = accept(bob, bob.peer.expect("INVITE"))
    end(connected(alice, sent)[0], far)


def test_call_is_cancelled_and_its_late_answer_released(server, alice, bob):
    sent = dial(signed_on(alice), signed_on(bob))
    invite = bob.peer.expect("INVITE")
    alice.peer.response(alice.peer.cancel(sent), 200)
    alice.peer.response(sent, 487)
    released(accept(bob, invite))
    assert not server.rpc("mcptt.calls")


def test_group_call_has_voice_with_a_media_address(tmp_path):
    with test_standalone.example(tmp_path, MEDIA_ADDRESS="127.0.0.1", MEDIA_PORTS=media_ports()
                                 ) as server, Radio() as hers, Radio() as his, \
            Subscriber(server, "alice") as alice, Subscriber(server, "bob") as bob:
        talker = HandsetUser(alice, hers, "alice", ISSUER)
        listener = HandsetUser(bob, his, "bob", ISSUER)
        for one in (talker, listener):
            signed_on(one.handset)
        invite = talker.call(test_standalone.FIRE)
        listener.pick_up()
        talker.connect(invite)
        talker.press()
        talker.is_heard_by(listener)
        end(talker.dialog, listener.dialog)


@pytest.mark.parametrize("transport", ["udp", "tcp"])
@pytest.mark.parametrize("side", ["caller", "callee"])
def test_call_between_clients_behind_nat(server, transport, side):
    with Peer(host="127.0.0.3") as inside, \
            Translated(server, "alice", inside, transport=transport) as hers, \
            Translated(server, "bob", inside, transport=transport) as his:
        alice, bob = Handset(hers, "alice", ISSUER), Handset(his, "bob", ISSUER)
        sent = dial(signed_on(alice), signed_on(bob))
        invite = bob.peer.expect("INVITE")
        far = accept(bob, invite)
        far.expect("ACK")
        near, _ = connected(alice, sent)
        if side == "callee":
            near, far = far, near
        offer = near.send("INVITE", None, sdp(port=41000))
        reinvited(far, sdp(port=51000))
        near.peer.response(offer, 200)
        near.send("ACK")
        assert end(far, near).transport == transport
        assert inside.pending() == []
    assert not server.rpc("mcptt.calls")
