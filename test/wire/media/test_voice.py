"""Tests whose RTP reaches whom, and what is changed in it on the way."""

import random
import socket

import pytest

from harness.call.steps import cancelled, invitation, private_request, reinvite
from harness.media import floor as f
from harness.media.amr import amr_wb
from harness.media.voice_call import counters, media_servers, voice_call_factory
from harness.net import wait_until

DUPLEX = {0: None, 1: None}


@pytest.fixture(scope="module")
def servers():
    with media_servers(media_processes=2, media_dscp=34) as running:
        yield running


def test_amr_wb_arrives_bit_for_bit_with_each_legs_payload_type(new_call):
    payloads = amr_wb(150)
    assert len(set(payloads)) == 150 and len(set(map(len, payloads))) == 9
    call = new_call(chat=True, payload_types={0: 97, 1: 97, 2: 118})
    talker, *listeners = call.idle()
    call.press(0)
    for start in range(0, 150, 50):
        sent = [talker.say(payload, marker=payload is payloads[0])
                for payload in payloads[start:start + 50]]
        for radio in listeners:
            assert [radio.hear() for _ in sent] == [
                one[:1] + bytes([one[1] & 0x80 | radio.payload_type]) + one[2:] for one in sent]
    assert talker.heard() == []


def test_a_callee_hears_the_payload_type_of_its_answer(new_call):
    call = new_call(payload_types={0: 99, 1: 104, 2: 99})
    call.idle()
    call.press(1)
    call.carries(1)
    call.radios[1].release()
    call.freed()
    call.press(0)
    call.carries(0)


def test_voice_passes_a_separate_participating_function():
    with media_servers("split", slot=1) as servers, voice_call_factory(servers) as make:
        call = make()
        call.idle()
        call.press(1)
        call.carries(1)


def test_voice_without_the_floor_is_dropped_and_revoked(new_call):
    call = new_call()
    second = call.idle()[1]
    call.press(0)
    second.say(b"out of turn")
    assert second.expect(f.REVOKE).number(f.CAUSE) == 3
    call.carries(0)
    second.release()
    second.expect(f.TAKEN)


def test_voice_after_the_release_is_dropped(new_call):
    call = new_call()
    first, second, third = call.idle()
    call.press(0)
    first.release()
    call.freed()
    first.say(b"late")
    assert first.expect(f.REVOKE).number(f.CAUSE) == 3
    assert second.heard() == third.heard() == []


def test_calls_do_not_hear_each_other(new_call):
    calls = [new_call(2) for _ in range(3)]
    for call in calls:
        call.idle()
        call.press(0)
    for call in calls:
        call.carries(0)
    assert [radio.heard() for call in calls for radio in call.radios] == [[]] * 6


def test_a_private_call_without_floor_control_is_full_duplex(new_call):
    call = new_call(2, options=DUPLEX, payload_types={1: 101})
    caller, callee = call.private()
    assert caller.server.floor is callee.server.floor is None
    assert caller.server.voice != callee.voice.getsockname()
    for number in (0, 1, 1, 0):
        call.carries(number)
    assert caller.pending() == callee.pending() == []


def test_a_private_call_with_floor_control_takes_turns(new_call):
    call = new_call(2)
    radios = call.private()
    call.freed()
    for number in (1, 0):
        call.press(number)
        radios[1 - number].say(b"out of turn")
        radios[1 - number].expect(f.REVOKE)
        call.carries(number)
        assert radios[number].heard() == []
        radios[1 - number].release()
        radios[1 - number].expect(f.TAKEN)
        radios[number].release()
        call.freed()


def test_a_first_to_answer_call_connects_the_winner(new_call):
    call = new_call()
    caller, loser, _ = members = call.group.members
    invite = caller.peer.send(private_request(*members, offer=call.radios[0].sdp(None)))
    ringing = invitation(loser)
    loser.peer.reply(ringing, 180)
    call.options[2] = None
    call.pick_up(2)
    call.connect(0, invite)
    cancelled(loser, ringing)
    call.carries(2)
    call.carries(0)


@pytest.mark.parametrize("kind", ["start", "private"])
def test_srtp_passes_unread(new_call, kind):
    call = new_call(2)
    talker, listener = getattr(call, kind)(profile="RTP/SAVP")
    assert " RTP/SAVP " in talker.server.text and " RTP/SAVP " in listener.server.text
    call.freed()
    call.press(0)
    # The padding bit is set, and the tag ends where the count of padding would be.
    packet = b"\xa0" + f.rtp(random.Random(1).randbytes(61) + b"\xff" * 14, 1)[1:]
    talker.send_voice(packet)
    assert listener.hear() == packet


def test_srtp_keeps_its_payload_type_as_the_tag_covers_it(new_call):
    call = new_call(2, chat=True, payload_types={1: 110})
    talker, listener = call.idle(profile="RTP/SAVP")
    call.press(0)
    assert talker.say(bytes(40)) == listener.hear()


def test_a_reinvite_moves_a_leg(new_call):
    call = new_call()
    old = call.idle()[1]
    call.press(1)
    with f.Radio(payload_type=111) as new:
        assert new.tune(reinvite(call.dialogs[1], new.sdp())).voice == old.server.voice
        new.expect(f.GRANTED)
        call.radios[1] = new
        old.say(b"from the old address")
        call.carries(1)
        new.release()
        call.freed()
        call.press(0)
        call.carries(0)
    assert old.heard() == old.pending() == []


@pytest.mark.parametrize("offered, answered", [("sendonly", "recvonly"), ("inactive", "inactive")])
def test_a_leg_on_hold_hears_nothing(new_call, offered, answered):
    call = new_call()
    first, held, third = call.idle()
    response = reinvite(call.dialogs[1], held.sdp(extra=[f"a={offered}"]))
    assert f"a={answered}" in held.tune(response).text
    call.press(0)
    assert first.say(b"unheard") == third.hear()
    reinvite(call.dialogs[1], held.sdp())
    call.carries(0)


def test_packets_carry_the_dscp(new_call):
    call = new_call(2)
    talker, listener = call.idle()
    for receiver in (listener.voice, listener.floor):
        receiver.setsockopt(socket.IPPROTO_IP, socket.IP_RECVTOS, 1)
        receiver.settimeout(10)
    talker.request()
    talker.expect(f.GRANTED)
    talker.say()
    for receiver in (listener.voice, listener.floor):
        assert receiver.recvmsg(2000, 64)[1] == [(socket.IPPROTO_IP, socket.IP_TOS, b"\x88")]


def counted(servers, name, before, count):
    wait_until(lambda: counters(servers)[name] >= before[name] + count, f"{count} {name}")
    assert counters(servers)[name] == before[name] + count


def test_packets_and_grants_are_counted(new_call, servers):
    call = new_call()
    call.idle()
    before = counters(servers)
    call.press(0)
    call.carries(0)
    for name, count in (("grants", 1), ("received", 2), ("sent", 5), ("junk", 0), ("unsent", 0)):
        counted(servers, name, before, count)


def test_junk_is_dropped_and_counted(new_call, servers):
    call = new_call()
    talker = call.idle()[0]
    call.press(0)
    release, voice = f.encode(f.RELEASE), f.rtp(b"junk", 1)
    not_voice = [b"", b"\x80", voice[:11], b"\x40" + voice[1:], b"GET / HTTP/1.1\r\n\r\n",
                 voice + bytes(60000)]
    not_floor = [b"", b"\x84", release[:11], b"\x44" + release[1:], voice,
                 release[:3] + b"\xff" + release[4:], release[:2] + bytes(2) + release[4:],
                 f.encode(f.RELEASE, name=b"ABCD")]
    before = counters(servers)
    for datagram in not_voice:
        talker.send_voice(datagram)
    for datagram in not_floor:
        talker.send_floor(datagram)
    counted(servers, "junk", before, len(not_voice) + len(not_floor))
    call.carries(0)
    assert [radio.pending() for radio in call.radios] == [[]] * 3


@pytest.mark.parametrize("host", ["127.0.0.1", "127.0.0.4"])
def test_a_packet_counts_only_from_its_legs_address(new_call, servers, host):
    call = new_call()
    talker = call.idle()[0]
    call.press(0)
    before = counters(servers)
    with f.Radio(host) as stranger:
        stranger.server, stranger.ssrc = talker.server, talker.ssrc
        stranger.say(b"stranger")
        stranger.release()
        counted(servers, "junk", before, 2)
        call.carries(0)
        assert stranger.heard() == stranger.pending() == talker.pending() == []


def test_unknown_fields_and_subtypes_are_ignored(new_call):
    call = new_call()
    radio = call.idle()[0]
    radio.send_floor(f.encode(13) + f.encode(f.REQUEST, {77: b"abc", 200: bytes(300), 0: b""}))
    call.granted(0)


def test_damaged_floor_messages_leave_a_working_call(new_call):
    call = new_call(chat=True)
    first, second, third = call.idle()
    chance = random.Random(7)
    for _ in range(20):
        for _ in range(50):
            data = bytearray(f.encode(chance.randrange(16), {
                chance.randrange(26): chance.randbytes(chance.randrange(20)) for _ in range(3)}))
            data[chance.randrange(len(data))] = chance.randrange(256)
            first.send_floor(data)
        second.send(f.RELEASE, wants_ack=True)
        second.until(f.ACK)
        for radio in call.radios:
            radio.pending()
    first.release()
    third.request()
    third.until(f.GRANTED)
    call.carries(2)
