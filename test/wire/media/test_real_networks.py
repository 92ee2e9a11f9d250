"""Media as VoLTE stacks, NATs and IPv6 networks need them."""

import socket
import struct
import time

import pytest

from harness import floor as f
from harness.air import airs, counters, media_servers
from harness.bodies import sdp
from harness.capture import dissect
from harness.handset import enclosed
from harness.net import TIMEOUT, has_ipv6, wait_until
from harness.session import invitation, private_request, refuse, reinvite, reinvited
from harness.team import LAYOUTS

# Stands for a handset's address inside its NAT.
INSIDE = "127.0.0.9"
needs_ipv6 = pytest.mark.skipif(not has_ipv6(), reason="no IPv6 on loopback")


def bandwidths(radio):
    return [line for line in radio.server.text.split("\r\n") if line.startswith("b=")]


def report(receiver):
    receiver.settimeout(TIMEOUT)
    return receiver.recvfrom(2000)


def test_offers_and_answers_state_their_bandwidth(make):
    for radio in make(2).start():
        assert bandwidths(radio) == ["b=AS:41", "b=RS:600", "b=RR:2000"]


def test_a_codec_that_we_do_not_know_has_the_callers_bandwidth():
    with media_servers(slot=3, speech_codecs="EVS") as servers, airs(servers) as make:
        team = make(2).team
        team.dial(team.members[0], offer=sdp("EVS/16000", extra=["b=AS:42"]))
        assert "\r\nb=AS:42\r\n" in f.media_of(invitation(team.members[1])).text


def test_reports_go_where_the_sdp_says_and_tell_what_arrived(make, tmp_path):
    air = make(5, chat=True)
    talker, plain, muxed, elsewhere, silent = air.radios
    air.join(0, extra=["b=AS:49", "b=RS:612", "b=RR:1837"])
    air.join(1)
    air.join(2, extra=["a=rtcp-mux", "a=sendonly"])
    air.join(3, extra=[f"a=rtcp:{silent.voice.getsockname()[1]}"])
    air.join(4, extra=["b=RS:0", "b=RR:0", "a=sendonly"])
    assert bandwidths(talker) == ["b=AS:41", "b=RS:612", "b=RR:1837"]
    assert bandwidths(silent)[1:] == ["b=RS:0", "b=RR:0"]
    assert ["a=rtcp-mux" in radio.server.text for radio in (plain, muxed)] == [False, True]
    air.freed()
    air.press(0)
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


def test_protected_reports_pass_between_the_two_ends(make):
    caller, callee = make(2).private(profile="RTP/SAVP")
    caller.expect(f.IDLE)
    packet = struct.pack("!BBHI", 0x80, 201, 1, 7) + b"index and tag."
    callee.send_rtcp(packet)
    assert report(caller.rtcp)[0] == packet


def test_in_a_group_only_the_talkers_protected_reports_pass(make):
    air = make()
    talker, listener, third = air.idle(profile="RTP/SAVP")
    air.press(0)
    for radio in (listener, talker):
        radio.send_rtcp()
    assert report(third.rtcp)[0][4:] == talker.ssrc.to_bytes(4, "big")


def listener_behind_nat(make, **sdp):
    air = make(2, chat=True)
    air.join(0).expect(f.IDLE)
    air.join(1, host=INSIDE, **sdp).await_server()
    return air


def received(servers, send):
    before = counters(servers)["received"]
    send()
    wait_until(lambda: counters(servers)["received"] > before, "the packet")


def test_rtcp_through_a_nat_that_keeps_ports_tells_where_the_listener_is(make):
    air = listener_behind_nat(make)
    air.radios[1].send_rtcp()
    air.radios[1].expect(f.IDLE)
    air.press(0)
    air.carries(0)


def test_behind_a_nat_that_changes_ports_no_port_is_guessed(make, servers):
    air = listener_behind_nat(make)
    talker, inside = air.radios
    with f.Radio() as outside:
        outside.server = inside.server
        received(servers, outside.send_rtcp)
        talker.request()
        talker.expect(f.GRANTED)
        talker.say()
        assert report(outside.rtcp)[0][1] == 201
        assert inside.heard() == outside.heard() == inside.pending() == outside.pending() == []


def test_rtcp_on_the_voice_port_opens_any_nat(make, servers):
    air = listener_behind_nat(make, extra=["a=rtcp-mux"])
    talker, inside = air.radios
    with f.Radio() as outside:
        outside.server = inside.server
        received(servers, lambda: outside.send_voice(struct.pack("!BBHI", 0x80, 201, 1, 7)))
        talker.request()
        talker.expect(f.GRANTED)
        assert talker.say() == outside.hear()


def test_rtcp_on_the_voice_port_tells_nothing_unless_the_sdp_says_so(make, servers):
    air = listener_behind_nat(make)
    before = counters(servers)["junk"]
    with f.Radio() as outside:
        outside.server = air.radios[1].server
        outside.send_voice(struct.pack("!BBHI", 0x80, 201, 1, 7))
        wait_until(lambda: counters(servers)["junk"] == before + 1, "the junk")


@pytest.mark.parametrize("host, packet", [
    ("127.0.0.4", b""), ("127.0.0.1", b"\x80\xc9\x00\x09ssrc"), ("127.0.0.1", f.rtp(b"x", 1))])
def test_only_rtcp_from_the_signalling_host_is_learnt_from(make, servers, host, packet):
    air = listener_behind_nat(make)
    before = counters(servers)["junk"]
    with f.Radio(host) as stranger:
        stranger.server = air.radios[1].server
        stranger.send_rtcp(packet)
        wait_until(lambda: counters(servers)["junk"] == before + 1, "the junk")
    air.radios[1].send_rtcp()
    air.radios[1].expect(f.IDLE)


@pytest.mark.parametrize("way", ["INVITE", "INVITE without an offer", "UPDATE"])
def test_a_new_offer_cures_a_changed_nat_port(make, way):
    air = listener_behind_nat(make)
    old, dialog = air.radios[1], air.dialogs[1]
    old.say(b"")
    old.release()
    old.until(f.IDLE)
    same = old.sdp(air.options[1], host=INSIDE)
    if way == "UPDATE":
        dialog.peer.response(dialog.send("UPDATE", body=same), 200)
    elif way == "INVITE":
        reinvite(dialog, same)
    else:
        dialog.peer.response(dialog.send("INVITE"), 200)
        dialog.send("ACK", body=same)
        dialog.peer.sync()
    with f.Radio() as new:
        air.radios[1], new.server = new, old.server
        new.request()
        new.until(f.GRANTED)
        air.carries(1)
        new.release()
        new.expect(f.IDLE)
        air.radios[0].request()
        new.expect(f.TAKEN)
        air.carries(0)


def test_a_new_offer_cures_a_listener_that_sends_only_rtcp(make):
    air = listener_behind_nat(make)
    inside = air.radios[1]
    with f.Radio() as old:
        old.server = inside.server
        old.say(b"")
        old.send_rtcp()
        old.release()
        old.until(f.IDLE)
    reinvite(air.dialogs[1], inside.sdp(air.options[1], host=INSIDE))
    inside.send_rtcp()
    inside.expect(f.IDLE)
    air.press(0)
    air.carries(0)


@pytest.fixture(scope="module", params=LAYOUTS)
def dual_servers(request):
    with media_servers(request.param, slot=1, media_address="127.0.0.1,::1") as running:
        yield running


@pytest.fixture
def dual(dual_servers):
    """The second of its two radios has only IPv6."""
    with airs(dual_servers) as make:
        yield make(2, hosts={1: "::1"})


def call(air, kind="private"):
    members = air.team.members
    return air.dial(0) if kind == "group" else air.team.peer.send(
        private_request(*members, offer=air.radios[0].sdp()))


def talk(air):
    assert [radio.server.voice[0] for radio in air.radios] == ["127.0.0.1", "::1"]
    air.radios[1].until(f.IDLE)
    air.radios[0].request()
    air.radios[0].until(f.GRANTED)
    air.carries(0)


@needs_ipv6
@pytest.mark.parametrize("kind, status", [("private", 488), ("group", 488), ("private", 606)])
def test_a_callee_that_refuses_one_family_is_offered_the_other(dual, kind, status):
    callee = dual.team.members[1]
    invite = call(dual, kind)
    refuse(callee, invitation(callee), status)
    dual.pick_up(1)
    dual.connect(0, invite)
    talk(dual)


@needs_ipv6
def test_a_callee_that_refuses_both_is_not_asked_again(dual):
    callee = dual.team.members[1]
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
    callee = dual.team.members[1]
    own = callee.own_register_request(callee.credentials(), {
        "Contact": f"<sip:[2001:db8::7]:5060>;{callee.service.feature_tags}"})
    callee.peer.ask(callee.third_party_request(enclosed(own)), 200)
    invite = call(dual)
    dual.pick_up(1)
    dual.connect(0, invite)
    talk(dual)
