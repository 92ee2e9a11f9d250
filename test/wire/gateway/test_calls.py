"""The gateway's group calls, incoming calls and floor control, and its calls to our own server."""

import struct

import pytest

from harness.bodies import INFO, SDP, info_values, part_of, parts_of, sdp
from harness.calls import ACCEPT_CONTACT, FEATURE_TAGS, mcptt_id, public_id
from harness.dialog import Dialog
from harness.documents import CALL_RIGHTS, PRIORITY_RIGHTS
from harness.floor import (GRANTED, IDLE, RELEASE, REQUEST, TAKEN, Radio, media_of, media_ports,
                           rtp)
from harness.gateway import FOREIGN_PSI, ROUTES, SCRIPT, Gateway, dial, kinds, plain, sections
from harness.lab import BOB
from harness.message import params_of, uri_of
from harness.net import wait_until
from harness.peer import Peer
from harness.session import accept, hang_up, invitation, released
from harness.team import Servers

GROUP = mcptt_id("fire")
STAR, HASH = 10, 11


@pytest.fixture(scope="module")
def lab():
    with Gateway({"media_address": "127.0.0.1", "media_ports": media_ports(0)}) as running:
        yield running


@pytest.fixture(scope="module")
def servers():
    with Servers("one", {"media_address": "127.0.0.1", "media_ports": media_ports(1)},
                 before=SCRIPT, routes=ROUTES) as running:
        yield running


@pytest.fixture
def teams(servers):
    with servers.teams() as make:
        yield make


@pytest.fixture
def phone(servers):
    with Peer(servers.home.server.address, host="127.0.0.5") as peer:
        yield peer


@pytest.fixture
def ear():
    """The phone's voice socket."""
    with Radio() as radio:
        yield radio


@pytest.fixture
def radio():
    with Radio() as other:
        yield other


def offer_of(ear, *extra, version=1):
    return plain(*extra, port=ear.voice.getsockname()[1], version=version)


def press(ear, key):
    """RFC 4733: a start and an end."""
    ear.sequence += 1
    for flags in (0x0a, 0x8a):
        ear.send_voice(rtp(struct.pack("!BBH", key, flags, 320), ear.sequence, payload_type=101,
                           ssrc=ear.ssrc, marker=flags == 0x0a))


def await_ports(server):
    wait_until(lambda: server.rpc("mcptt.media")["blocks_used"] == 0, "the ports to come back")


def ring(lab, body, headers=None, peer=None):
    return (peer or lab.far).send(lab.ring(body, headers=headers, peer=peer), lab.server.address)


@pytest.mark.parametrize("options, session_type", [("", "prearranged"), ("chat", "chat")])
def test_group_call_names_the_group(lab, options, session_type):
    invite = lab.forwarded(lab.dial(GROUP, options, call="group"))
    assert (invite.uri, invite.all("Accept-Contact")) == (FOREIGN_PSI, ACCEPT_CONTACT)
    assert [part.type for part in parts_of(invite)] == [SDP, INFO]
    assert info_values(invite, "session-type") == [session_type]
    assert info_values(invite, "mcptt-request-uri") == [GROUP]
    await_ports(lab.server)


def test_emergency_group_call_needs_the_right(lab):
    assert lab.refused(lab.dial(GROUP, "emergency", call="group")).status == 403
    invite = lab.forwarded(lab.dial(GROUP, "emergency", call="group",
                                    name=lab.user(PRIORITY_RIGHTS)))
    assert info_values(invite, "emergency-ind") == ["true"]


@pytest.mark.parametrize("options", ["", "talk"])
def test_steps_12_and_13_floor_control_is_offered(lab, options):
    offer = media_of(lab.forwarded(lab.dial(BOB, options)))
    assert offer.floor and offer.voice[1] != 42000
    assert ("mc_implicit_request" in offer.options) == (options == "talk")
    await_ports(lab.server)


def test_200_step_1_keys_take_and_free_the_floor(lab, ear, radio):
    call = lab.call(lab.dial(body=offer_of(ear)), body=radio.sdp())
    assert kinds(call.answer) == ["audio"]
    radio.tune(call.invite)
    ear.tune(call.answer)
    ear.await_server()
    radio.await_server()
    assert radio.say()[12:] == ear.hear()[12:]
    press(ear, STAR)
    radio.expect(REQUEST)
    radio.send(GRANTED, wants_ack=True)
    radio.next()
    assert ear.say(b"\xf0\x01")[12:] == radio.hear()[12:]
    press(ear, HASH)
    radio.until(RELEASE)
    call.hang_up()
    await_ports(lab.server)


def test_reinvite_of_the_phone_keeps_the_floor_stream_and_asks_no_more(lab, ear, radio):
    call = lab.call(lab.dial(BOB, "talk", body=offer_of(ear)), body=radio.sdp())
    request, response = call.exchange("caller", "INVITE", None,
                                      offer_of(ear, "a=sendonly", version=2))
    before, after = media_of(call.invite), media_of(request)
    assert (after.voice, after.floor) == (before.voice, before.floor)
    assert "mc_implicit_request" not in after.options
    assert "a=sendonly" in sections(part_of(request, SDP))[0]
    assert kinds(response) == ["audio"]
    assert media_of(response).voice == media_of(call.answer).voice
    call.hang_up("callee")
    await_ports(lab.server)


def test_incoming_call_is_a_plain_invite(lab, ear, radio):
    sent = ring(lab, radio.sdp())
    invite = lab.client.expect("INVITE", sent.call_id)
    assert (invite["Content-Type"], kinds(invite)) == (SDP, ["audio"])
    assert invite.all("Accept-Contact") == []
    ok = lab.client.reply(invite, 200, body=offer_of(ear))
    answer = lab.far.response(sent, 200)
    assert params_of(answer["Contact"]) == params_of(f";{FEATURE_TAGS}")
    assert uri_of(answer["Contact"]) == lab.client.uri
    assert radio.tune(answer).floor
    server = Dialog.as_caller(lab.far, answer)
    server.send("ACK")
    lab.client.expect("ACK", sent.call_id)
    ear.tune(invite)
    radio.await_server()
    assert radio.say()[12:] == ear.hear()[12:]
    bye = Dialog.as_callee(lab.client, invite, ok).send("BYE")
    released(server)
    lab.client.response(bye, 200)
    assert not lab.has_session(sent.call_id)
    await_ports(lab.server)


def test_incoming_call_that_the_phone_refuses(lab):
    sent = ring(lab, sdp())
    lab.client.reply(lab.client.expect("INVITE", sent.call_id), 486)
    lab.far.response(sent, 486)
    await_ports(lab.server)


def test_incoming_call_only_from_a_trusted_address(lab):
    with Peer(host="127.0.0.6") as stranger:
        stranger.response(ring(lab, sdp(), peer=stranger), 403)


def own_call(servers, phone, member, called, options="", **details):
    return phone.send(dial(phone, servers.home.server.uri, member.user, called, options,
                           headers={"X-Identity": member.identity}, **details))


@pytest.mark.parametrize("side", ["phone", "handset"])
def test_private_call_through_our_own_server(servers, teams, phone, ear, radio, side):
    alice, bob = teams(2, profiles=dict.fromkeys((0, 1), {"rights": CALL_RIGHTS})).members
    sent = own_call(servers, phone, alice, bob.user, "auto,talk", body=offer_of(ear))
    invite = invitation(bob)
    assert info_values(invite, "mcptt-calling-user-id") == [alice.user]
    radio.tune(invite)
    his = accept(bob, invite, radio.sdp())
    his.expect("ACK")
    answer = phone.response(sent, 200)
    assert kinds(answer) == ["audio"]
    hers = Dialog.as_caller(phone, answer)
    hers.send("ACK")
    ear.tune(answer)
    radio.until(TAKEN)
    assert ear.say()[12:] == radio.hear()[12:]
    near, far = (hers, his) if side == "phone" else (his, hers)
    hang_up(near)
    released(far)
    await_ports(servers.home.server)


def test_refusal_of_our_own_server_keeps_its_warning(servers, teams, phone):
    alice, bob = teams(2).members
    assert phone.response(own_call(servers, phone, alice, bob.user)).verdict == "403/107"
    await_ports(servers.home.server)


def test_group_call_through_our_own_server(servers, teams, phone, ear, radio):
    team = teams(2, chat=True)
    alice, bob = team.members
    his, response = team.join(bob, offer=radio.sdp())
    radio.tune(response)
    answer = phone.response(own_call(servers, phone, alice, team.uri, "chat", call="group",
                                     body=offer_of(ear)), 200)
    hers = Dialog.as_caller(phone, answer)
    hers.send("ACK")
    ear.tune(answer)
    ear.await_server()
    radio.until(IDLE)
    radio.request()
    radio.until(GRANTED)
    assert radio.say()[12:] == ear.hear()[12:]
    radio.release()
    radio.until(IDLE)
    press(ear, STAR)
    radio.until(TAKEN)
    press(ear, HASH)
    radio.until(IDLE)
    hang_up(hers)
    released(his)
    await_ports(servers.home.server)


def test_incoming_call_for_a_barred_user(lab):
    lab.server.rpc("mcptt.bar", mcptt_id("alice"))
    try:
        lab.far.response(ring(lab, sdp()), 480)
    finally:
        lab.server.rpc("mcptt.unbar", mcptt_id("alice"))
        lab.server.bind(public_id("alice"), mcptt_id("alice"))
