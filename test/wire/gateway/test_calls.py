"""Tests the gateway's group calls, incoming calls, floor control, and calls to our own server."""

import struct

import pytest

from harness.call.group import Servers
from harness.call.requests import ACCEPT_CONTACT, FEATURE_TAGS, mcptt_id, public_id
from harness.call.steps import accept, hang_up, invitation, released
from harness.gateway.calls import FOREIGN_PSI, ROUTES, SCRIPT, Gateway, dial, kinds, plain, sections
from harness.media.floor import (GRANTED, IDLE, RELEASE, REQUEST, TAKEN, Radio, media_of,
                                 media_ports, rtp)
from harness.net import wait_until
from harness.relay import BOB
from harness.server.documents import CALL_RIGHTS, PRIORITY_RIGHTS
from harness.sip.bodies import INFO, SDP, info_values, part_of, parts_of, sdp
from harness.sip.dialog import Dialog
from harness.sip.message import params_of, uri_of
from harness.sip.peer import Peer

GROUP = mcptt_id("fire")
STAR, HASH = 10, 11


@pytest.fixture(scope="module")
def gateway():
    with Gateway({"media_address": "127.0.0.1", "media_ports": media_ports(0)}) as running:
        yield running


@pytest.fixture(scope="module")
def servers():
    with Servers("one", {"media_address": "127.0.0.1", "media_ports": media_ports(1)},
                 before=SCRIPT, routes=ROUTES) as running:
        yield running


@pytest.fixture
def new_group(servers):
    with servers.group_factory() as make:
        yield make


@pytest.fixture
def phone(servers):
    with Peer(servers.home.server.address, host="127.0.0.5") as peer:
        yield peer


@pytest.fixture
def voice_socket():
    """The phone's voice socket."""
    with Radio() as radio:
        yield radio


@pytest.fixture
def radio():
    with Radio() as other:
        yield other


def offer_of(voice_socket, *extra, version=1):
    return plain(*extra, port=voice_socket.voice.getsockname()[1], version=version)


def press(voice_socket, key):
    """Sends a DTMF key as two RTP events, its start and its end (RFC 4733)."""
    voice_socket.sequence += 1
    for flags in (0x0a, 0x8a):
        voice_socket.send_voice(rtp(struct.pack("!BBH", key, flags, 320), voice_socket.sequence,
                                    payload_type=101, ssrc=voice_socket.ssrc, marker=flags == 0x0a))


def await_ports(server):
    wait_until(lambda: server.rpc("mcptt.media")["blocks_used"] == 0, "the ports to come back")


def ring(gateway, body, headers=None, peer=None):
    return (peer or gateway.far).send(gateway.ring(body, headers=headers, peer=peer),
                                      gateway.server.address)


@pytest.mark.parametrize("options, session_type", [("", "prearranged"), ("chat", "chat")])
def test_group_call_names_the_group(gateway, options, session_type):
    invite = gateway.forwarded(gateway.dial(GROUP, options, call="group"))
    assert (invite.uri, invite.all("Accept-Contact")) == (FOREIGN_PSI, ACCEPT_CONTACT)
    assert [part.type for part in parts_of(invite)] == [SDP, INFO]
    assert info_values(invite, "session-type") == [session_type]
    assert info_values(invite, "mcptt-request-uri") == [GROUP]
    await_ports(gateway.server)


def test_emergency_group_call_needs_the_right(gateway):
    assert gateway.refused(gateway.dial(GROUP, "emergency", call="group")).status == 403
    invite = gateway.forwarded(gateway.dial(GROUP, "emergency", call="group",
                                            name=gateway.user(PRIORITY_RIGHTS)))
    assert info_values(invite, "emergency-ind") == ["true"]


@pytest.mark.parametrize("options", ["", "talk"])
def test_steps_12_and_13_floor_control_is_offered(gateway, options):
    offer = media_of(gateway.forwarded(gateway.dial(BOB, options)))
    assert offer.floor and offer.voice[1] != 42000
    assert ("mc_implicit_request" in offer.options) == (options == "talk")
    await_ports(gateway.server)


def test_200_step_1_keys_take_and_free_the_floor(gateway, voice_socket, radio):
    call = gateway.call(gateway.dial(body=offer_of(voice_socket)), body=radio.sdp())
    assert kinds(call.answer) == ["audio"]
    radio.tune(call.invite)
    voice_socket.tune(call.answer)
    voice_socket.await_server()
    radio.await_server()
    assert radio.say()[12:] == voice_socket.hear()[12:]
    press(voice_socket, STAR)
    radio.expect(REQUEST)
    radio.send(GRANTED, wants_ack=True)
    radio.next()
    assert voice_socket.say(b"\xf0\x01")[12:] == radio.hear()[12:]
    press(voice_socket, HASH)
    radio.until(RELEASE)
    call.hang_up()
    await_ports(gateway.server)


def test_reinvite_of_the_phone_keeps_the_floor_stream_and_asks_no_more(gateway, voice_socket,
                                                                       radio):
    call = gateway.call(gateway.dial(BOB, "talk", body=offer_of(voice_socket)), body=radio.sdp())
    request, response = call.exchange("caller", "INVITE", None,
                                      offer_of(voice_socket, "a=sendonly", version=2))
    before, after = media_of(call.invite), media_of(request)
    assert (after.voice, after.floor) == (before.voice, before.floor)
    assert "mc_implicit_request" not in after.options
    assert "a=sendonly" in sections(part_of(request, SDP))[0]
    assert kinds(response) == ["audio"]
    assert media_of(response).voice == media_of(call.answer).voice
    call.hang_up("callee")
    await_ports(gateway.server)


def test_incoming_call_is_a_plain_invite(gateway, voice_socket, radio):
    sent = ring(gateway, radio.sdp())
    invite = gateway.client.expect("INVITE", sent.call_id)
    assert (invite["Content-Type"], kinds(invite)) == (SDP, ["audio"])
    assert invite.all("Accept-Contact") == []
    ok = gateway.client.reply(invite, 200, body=offer_of(voice_socket))
    answer = gateway.far.response(sent, 200)
    assert params_of(answer["Contact"]) == params_of(f";{FEATURE_TAGS}")
    assert uri_of(answer["Contact"]) == gateway.client.uri
    assert radio.tune(answer).floor
    server = Dialog.as_caller(gateway.far, answer)
    server.send("ACK")
    gateway.client.expect("ACK", sent.call_id)
    voice_socket.tune(invite)
    radio.await_server()
    assert radio.say()[12:] == voice_socket.hear()[12:]
    bye = Dialog.as_callee(gateway.client, invite, ok).send("BYE")
    released(server)
    gateway.client.response(bye, 200)
    assert not gateway.has_session(sent.call_id)
    await_ports(gateway.server)


def test_incoming_call_that_the_phone_refuses(gateway):
    sent = ring(gateway, sdp())
    gateway.client.reply(gateway.client.expect("INVITE", sent.call_id), 486)
    gateway.far.response(sent, 486)
    await_ports(gateway.server)


def test_incoming_call_only_from_a_trusted_address(gateway):
    with Peer(host="127.0.0.6") as stranger:
        stranger.response(ring(gateway, sdp(), peer=stranger), 403)


def own_call(servers, phone, member, called, options="", **details):
    return phone.send(dial(phone, servers.home.server.uri, member.user, called, options,
                           headers={"X-Identity": member.identity}, **details))


@pytest.mark.parametrize("side", ["phone", "handset"])
def test_private_call_through_our_own_server(servers, new_group, phone, voice_socket, radio, side):
    alice, bob = new_group(2, profiles=dict.fromkeys((0, 1), {"rights": CALL_RIGHTS})).members
    sent = own_call(servers, phone, alice, bob.user, "auto,talk", body=offer_of(voice_socket))
    invite = invitation(bob)
    assert info_values(invite, "mcptt-calling-user-id") == [alice.user]
    radio.tune(invite)
    his = accept(bob, invite, radio.sdp())
    his.expect("ACK")
    answer = phone.response(sent, 200)
    assert kinds(answer) == ["audio"]
    hers = Dialog.as_caller(phone, answer)
    hers.send("ACK")
    voice_socket.tune(answer)
    radio.until(TAKEN)
    assert voice_socket.say()[12:] == radio.hear()[12:]
    near, far = (hers, his) if side == "phone" else (his, hers)
    hang_up(near)
    released(far)
    await_ports(servers.home.server)


def test_refusal_of_our_own_server_keeps_its_warning(servers, new_group, phone):
    alice, bob = new_group(2).members
    assert phone.response(own_call(servers, phone, alice, bob.user)).verdict == "403/107"
    await_ports(servers.home.server)


def test_group_call_through_our_own_server(servers, new_group, phone, voice_socket, radio):
    group = new_group(2, chat=True)
    alice, bob = group.members
    his, response = group.join(bob, offer=radio.sdp())
    radio.tune(response)
    answer = phone.response(own_call(servers, phone, alice, group.uri, "chat", call="group",
                                     body=offer_of(voice_socket)), 200)
    hers = Dialog.as_caller(phone, answer)
    hers.send("ACK")
    voice_socket.tune(answer)
    voice_socket.await_server()
    radio.until(IDLE)
    radio.request()
    radio.until(GRANTED)
    assert radio.say()[12:] == voice_socket.hear()[12:]
    radio.release()
    radio.until(IDLE)
    press(voice_socket, STAR)
    radio.until(TAKEN)
    press(voice_socket, HASH)
    radio.until(IDLE)
    hang_up(hers)
    released(his)
    await_ports(servers.home.server)


def test_incoming_call_for_a_barred_user(gateway):
    gateway.server.rpc("mcptt.bar", mcptt_id("alice"))
    try:
        gateway.far.response(ring(gateway, sdp()), 480)
    finally:
        gateway.server.rpc("mcptt.unbar", mcptt_id("alice"))
        gateway.server.bind(public_id("alice"), mcptt_id("alice"))
