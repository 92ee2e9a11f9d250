"""Tests media as VoLTE stacks, NATs and IPv6 networks need them."""

import socket
import struct
import time

import pytest

from harness.call.group import LAYOUTS
from harness.call.steps import invitation, private_request, refuse, reinvite, reinvited
from harness.media import floor as f
from harness.media.voice_call import counters, media_servers, voice_call_factory
from harness.net import TIMEOUT, has_ipv6, wait_until
from harness.sip.bodies import sdp
from harness.tools.tshark import dissect
from harness.user.handset import enclosed

# Stands for a handset's address inside its NAT.
INSIDE = "127.0.0.9"
needs_ipv6 = pytest.mark.skipif(not has_ipv6(), reason="no IPv6 on loopback")


def bandwidths(radio):
    return [line for line in radio.server.text.split("\r\n") if line.startswith("b=")]


def report(receiver):
    receiver.settimeout(TIMEOUT)
    return receiver.recvfrom(2000)


def test_offers_and_answers_state_their_bandwidth(new_call):
    for radio in new_call(2).start():
        assert bandwidths(radio) == ["b=AS:41", "b=RS:600", "b=RR:2000"]


def test_a_codec_that_we_do_not_know_has_the_callers_bandwidth():
    with media_servers(slot=3, speech_codecs="EVS") as servers, voice_call_factory(servers) as make:
        group = make(2).group
        group.dial(group.members[0], offer=sdp("EVS/16000", extra=["b=AS:42"]))
        assert "\r\nb=AS:42\r\n" in f.media_of(invitation(group.members[1])).text


def test_reports_go_where_the_sdp_says_and_tell_what_arrived(new_call, tmp_path):
    call = new_call(5, chat=True)
    talker, plain, muxed, elsewhere, silent = call.radios
    call.join(0, extra=["b=AS:49", "b=RS:612", "b=RR:1837"])
    call.join(1)
    call.join(2, extra=["a=rtcp-mux", "a=sendonly"])
    call.join(3, extra=[f"a=rtcp:{silent.voice.getsockname()[1]}"])
    call.join(4, extra=["b=RS:0", "b=RR:0", "a=sendonly"])
    assert bandwidths(talker) == ["b=AS:41", "b=RS:612", "b=RR:1837"]
    assert bandwidths(silent)[1:] == ["b=RS:0", "b=RR:0"]
    assert ["a=rtcp-mux" in radio.server.text for radio in (plain, muxed)] == [False, True]
    call.freed()
    call.press(0)
    talker.send_rtcp(struct.pack("!BBHIQ12x", 0x80, 200, 6, talker.ssrc, 0x1111222233334444))
    for sequence in (65534, 65535, 1, 2):
        talker.send_voice(f.rtp(b"speech", sequence, ssrc=talker.ssrc))
    deadline = time.monotonic() + TIMEOUT
    while (own := report(talker.rtcp))[0][16:20] != (65538).to_bytes(4, "big"):
        assert time.monotonic() < deadline
    others = [report(one) for one in (plain.rtcp, muxed.voice, silent.voice)]
    port = talker.server.voice[1]
    assert [source[1] - port for _, source in (own, *others)] == [1, 1, 0, 1]
    rows = dissect(tmp_path, [data for data, _ in (own, *others)], "rtcp", [
        "rtcp.length_check", "rtcp.pt", "rtcp.sdes.type", "rtcp.ssrc.cum_nr",
        "rtcp.ssrc.ext_high", "rtcp.ssrc.lsr"])
    assert rows == [["", "", "1", "201,202", "1,0", *block] for block in (
        ["1", "65538", str(0x22223333)], *[["", "", ""]] * 3)]
    for unused in (muxed.rtcp, elsewhere.rtcp, silent.rtcp):
        with pytest.raises(BlockingIOError):
            unused.recv(2000, socket.MSG_DONTWAIT)


def test_protected_reports_pass_between_the_two_ends(new_call):
    caller, callee = new_call(2).private(profile="RTP/SAVP")
    caller.expect(f.IDLE)
    packet = struct.pack("!BBHI", 0x80, 201, 1, 7) + b"index and tag."
    callee.send_rtcp(packet)
    assert report(caller.rtcp)[0] == packet


def test_in_a_group_only_the_talkers_protected_reports_pass(new_call):
    call = new_call()
    talker, listener, third = call.idle(profile="RTP/SAVP")
    call.press(0)
    for radio in (listener, talker):
        radio.send_rtcp()
    assert report(third.rtcp)[0][4:] == talker.ssrc.to_bytes(4, "big")


def listener_behind_nat(new_call, **sdp):
    call = new_call(2, chat=True)
    call.join(0).expect(f.IDLE)
    call.join(1, host=INSIDE, **sdp).await_server()
    return call


def received(servers, send):
    before = counters(servers)["received"]
    send()
    wait_until(lambda: counters(servers)["received"] > before, "the packet")


def test_rtcp_through_a_nat_that_keeps_ports_tells_where_the_listener_is(new_call):
    call = listener_behind_nat(new_call)
    call.radios[1].send_rtcp()
    call.radios[1].expect(f.IDLE)
    call.press(0)
    call.carries(0)


def test_behind_a_nat_that_changes_ports_no_port_is_guessed(new_call, servers):
    call = listener_behind_nat(new_call)
    talker, inside = call.radios
    with f.Radio() as outside:
        outside.server = inside.server
        received(servers, outside.send_rtcp)
        talker.request()
        talker.expect(f.GRANTED)
        talker.say()
        assert report(outside.rtcp)[0][1] == 201
        assert inside.heard() == outside.heard() == inside.pending() == outside.pending() == []


def test_rtcp_on_the_voice_port_opens_any_nat(new_call, servers):
    call = listener_behind_nat(new_call, extra=["a=rtcp-mux"])
    talker, inside = call.radios
    with f.Radio() as outside:
        outside.server = inside.server
        received(servers, lambda: outside.send_voice(struct.pack("!BBHI", 0x80, 201, 1, 7)))
        talker.request()
        talker.expect(f.GRANTED)
        assert talker.say() == outside.hear()


def test_rtcp_on_the_voice_port_tells_nothing_unless_the_sdp_says_so(new_call, servers):
    call = listener_behind_nat(new_call)
    before = counters(servers)["junk"]
    with f.Radio() as outside:
        outside.server = call.radios[1].server
        outside.send_voice(struct.pack("!BBHI", 0x80, 201, 1, 7))
        wait_until(lambda: counters(servers)["junk"] == before + 1, "the junk")


@pytest.mark.parametrize("host, packet", [
    ("127.0.0.4", b""), ("127.0.0.1", b"\x80\xc9\x00\x09ssrc"), ("127.0.0.1", f.rtp(b"x", 1))])
def test_only_rtcp_from_the_signalling_host_is_learnt_from(new_call, servers, host, packet):
    call = listener_behind_nat(new_call)
    before = counters(servers)["junk"]
    with f.Radio(host) as stranger:
        stranger.server = call.radios[1].server
        stranger.send_rtcp(packet)
        wait_until(lambda: counters(servers)["junk"] == before + 1, "the junk")
    call.radios[1].send_rtcp()
    call.radios[1].expect(f.IDLE)


@pytest.mark.parametrize("way", ["INVITE", "INVITE without an offer", "UPDATE"])
def test_a_new_offer_cures_a_changed_nat_port(new_call, way):
    call = listener_behind_nat(new_call)
    old, dialog = call.radios[1], call.dialogs[1]
    old.say(b"")
    old.release()
    old.until(f.IDLE)
    same = old.sdp(call.options[1], host=INSIDE)
    if way == "UPDATE":
        dialog.peer.response(dialog.send("UPDATE", body=same), 200)
    elif way == "INVITE":
        reinvite(dialog, same)
    else:
        dialog.peer.response(dialog.send("INVITE"), 200)
        dialog.send("ACK", body=same)
        dialog.peer.sync()
    with f.Radio() as new:
        call.radios[1], new.server = new, old.server
        new.request()
        new.until(f.GRANTED)
        call.carries(1)
        new.release()
        new.expect(f.IDLE)
        call.radios[0].request()
        new.expect(f.TAKEN)
        call.carries(0)


def test_a_new_offer_cures_a_listener_that_sends_only_rtcp(new_call):
    call = listener_behind_nat(new_call)
    inside = call.radios[1]
    with f.Radio() as old:
        old.server = inside.server
        old.say(b"")
        old.send_rtcp()
        old.release()
        old.until(f.IDLE)
    reinvite(call.dialogs[1], inside.sdp(call.options[1], host=INSIDE))
    inside.send_rtcp()
    inside.expect(f.IDLE)
    call.press(0)
    call.carries(0)


@pytest.fixture(scope="module", params=LAYOUTS)
def dual_servers(request):
    with media_servers(request.param, slot=1, media_address="127.0.0.1,::1") as running:
        yield running


@pytest.fixture
def dual(dual_servers):
    """A VoiceCall of two members, of whom the second has only IPv6."""
    with voice_call_factory(dual_servers) as make:
        yield make(2, hosts={1: "::1"})


def call(call, kind="private"):
    members = call.group.members
    return call.dial(0) if kind == "group" else call.group.peer.send(
        private_request(*members, offer=call.radios[0].sdp()))


def talk(call):
    assert [radio.server.voice[0] for radio in call.radios] == ["127.0.0.1", "::1"]
    call.radios[1].until(f.IDLE)
    call.radios[0].request()
    call.radios[0].until(f.GRANTED)
    call.carries(0)


@needs_ipv6
@pytest.mark.parametrize("kind, status", [("private", 488), ("group", 488), ("private", 606)])
def test_a_callee_that_refuses_one_family_is_offered_the_other(dual, kind, status):
    callee = dual.group.members[1]
    invite = call(dual, kind)
    refuse(callee, invitation(callee), status)
    dual.pick_up(1)
    dual.connect(0, invite)
    talk(dual)


@needs_ipv6
def test_a_callee_that_refuses_both_is_not_asked_again(dual):
    callee = dual.group.members[1]
    invite = call(dual)
    for _ in range(2):
        refuse(callee, invitation(callee), 488)
    callee.peer.response(invite, 488)


@needs_ipv6
def test_a_callee_that_answers_in_the_other_family_is_told_our_address_there(dual):
    invite = call(dual)
    dual.pick_up(1)
    dual.connect(0, invite)
    dual.radios[1].tune(reinvited(dual.dialogs[1], dual.radios[1].sdp()))
    talk(dual)


@needs_ipv6
@pytest.mark.parametrize("dual_servers", ["one"], indirect=True)
def test_a_callee_is_offered_the_family_that_it_registered_in(dual):
    callee = dual.group.members[1]
    own = callee.own_register_request(callee.credentials(), {
        "Contact": f"<sip:[2001:db8::7]:5060>;{callee.service.feature_tags}"})
    callee.peer.ask(callee.third_party_request(enclosed(own)), 200)
    invite = call(dual)
    dual.pick_up(1)
    dual.connect(0, invite)
    talk(dual)
