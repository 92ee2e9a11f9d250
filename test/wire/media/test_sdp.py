"""Tests the SDP of a server with a media plane (TS 24.380 14): parameters, addresses and ports."""

import contextlib
import re
import socket

import pytest

from harness.call.steps import (accept, cancelled, hang_up, invitation, private_request, refuse,
                                reinvite, released)
from harness.media import floor as f
from harness.media.voice_call import counters, media_servers, voice_call_factory
from harness.net import has_ipv6, wait_until
from harness.server.config import stock_config
from harness.server.kamailio import Kamailio
from harness.sip.bodies import SDP, Part, sdp

FIRST_PORT = int(f.media_ports().partition("-")[0])
# Stands for a handset's address inside its NAT.
INSIDE = "127.0.0.9"


def is_free(address):
    with contextlib.suppress(OSError), socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(address)
        return True
    return False


@pytest.mark.parametrize("offered, answered", [
    ("", {}), ("mc_queueing", {"mc_queueing": ""}), ("mc_priority=3", {"mc_priority": "3"}),
    ("mc_priority=200", {"mc_priority": "6"}), ("mc_granted;mc_unknown=1", {}),
    ("mc_queueing; mc_priority=4", {"mc_queueing": "", "mc_priority": "4"})])
def test_the_answer_has_only_what_was_offered(new_call, offered, answered):
    call = new_call(1, chat=True, priorities=(6,), options={0: offered})
    assert call.join(0).server.options == answered


def test_the_levels_of_the_hierarchy_limit_a_priority(new_call):
    call = new_call(1, chat=True, priorities=(9,),
                    on_network="<num-levels-priority-hierarchy>4</num-levels-priority-hierarchy>")
    assert call.join(0).server.options["mc_priority"] == "4"


def test_our_offer_has_the_members_priority(new_call):
    media = new_call(2, priorities=(1, 7)).start()[1].server
    assert 0 < int(media.options.pop("mc_floor_ssrc")) < 2**31
    assert media.options == {"mc_queueing": "", "mc_priority": "7"}
    assert media.voice[1] % 2 == 0 and FIRST_PORT <= media.voice[1] < FIRST_PORT + 200


def test_the_version_rises_only_with_a_change(new_call):
    call = new_call(2)
    radio = call.idle()[0]
    first = radio.server.text
    assert radio.tune(reinvite(call.dialogs[0], radio.sdp(call.options[0]))).text == first
    changed = radio.tune(reinvite(call.dialogs[0], radio.sdp(""))).text
    before, after = (re.search(r"o=\S+ (\d+) (\d+)", text).groups() for text in (first, changed))
    assert after == (before[0], str(int(before[1]) + 1))


def test_a_refresh_does_not_ask_for_the_floor_again(new_call):
    call = new_call(2, options={0: "mc_implicit_request"})
    radio = call.start()[0]
    radio.expect(f.GRANTED)
    radio.release()
    radio.expect(f.IDLE)
    response = reinvite(call.dialogs[0], radio.sdp("mc_implicit_request"))
    assert radio.tune(response).options == {}
    call.radios[1].request()
    call.radios[1].until(f.GRANTED)


def test_an_invite_without_an_offer_takes_the_answer_in_the_ack(new_call):
    call = new_call(2)
    call.idle()
    dialog = call.dialogs[0]
    with f.Radio() as moved:
        moved.tune(dialog.peer.response(dialog.send("INVITE"), 200))
        dialog.send("ACK", body=moved.sdp())
        moved.expect(f.IDLE)
        call.radios[0] = moved
        call.press(0)
        call.carries(0)


def test_a_callee_without_floor_control_makes_the_call_duplex(new_call):
    call = new_call(2, options={0: "mc_granted;mc_implicit_request", 1: None})
    assert call.private()[0].server.floor is None
    call.carries(1)
    call.carries(0)


def test_a_member_without_floor_control_listens(new_call):
    call = new_call(chat=True, options={2: None})
    first, _, listener = call.start()
    assert listener.server.floor is None
    first.request()
    first.until(f.GRANTED)
    listener.say(b"out of turn")
    call.carries(0)


@pytest.mark.parametrize("first, other", [("RTP/SAVP", "RTP/AVP"), ("RTP/AVP", "RTP/SAVP")])
def test_protected_and_clear_voice_do_not_mix(new_call, first, other):
    call = new_call()
    invite = call.dial(0, profile=first)
    call.pick_up(1, profile=first)
    call.connect(0, invite)
    call.pick_up(2, profile=other)
    released(call.dialogs.pop(2))
    call.group.peer.response(call.dial(2, profile=other), 488)
    dialog = call.dialogs[1]
    dialog.peer.response(dialog.send("INVITE", body=call.radios[1].sdp(profile=other)), 488)
    call.freed()
    call.press(1)
    call.carries(1)


def loops(servers, media):
    """Offers that would send our packets back to us."""
    audio, floor = media.voice[1], media.floor[1]
    with f.Radio() as radio:
        text, own = radio.sdp().content, radio.floor.getsockname()[1]
    return [sdp(port=audio), sdp(port=floor), sdp(port=FIRST_PORT + 196),
            sdp(port=servers.focus.server.port),
            Part(SDP, text.replace(f"m=application {own}", f"m=application {floor}")),
            Part(SDP, sdp(port=audio).content.replace("IP4 127.0.0.1", "IP6 ::ffff:127.0.0.1")),
            sdp(host="localhost", port=audio), Part(SDP, media.text)]


def test_an_offer_cannot_point_at_our_ports(new_call, servers):
    call = new_call(chat=True)
    for number in (0, 1):
        call.join(number).expect(f.IDLE)
    dialog = call.dialogs[1]
    for offer in loops(servers, call.radios[0].server):
        assert call.group.verdict(call.group.members[2], offer=offer) == "488", offer
        dialog.peer.response(dialog.send("INVITE", body=offer), 488)
    call.press(0)
    call.carries(0)


def test_an_answer_cannot_point_at_our_ports(new_call):
    call = new_call()
    invite = call.dial(0)
    call.pick_up(1)
    call.connect(0, invite)
    member = call.group.members[2]
    offer = invitation(member)
    dialog = accept(member, offer, sdp(port=f.media_of(offer).voice[1]))
    dialog.expect("ACK")
    released(dialog)
    call.freed()
    call.press(0)
    call.carries(0)


def test_the_unspecified_address_holds_and_sends_nothing_to_us(new_call, servers):
    call = new_call()
    first, held, third = call.idle()
    reinvite(call.dialogs[1], sdp(host="0.0.0.0", port=held.server.voice[1]))
    before = counters(servers)["junk"]
    first.request()
    first.expect(f.GRANTED)
    assert [first.say() for _ in range(2)] == [third.hear() for _ in range(2)]
    first.release()
    first.expect(f.IDLE)
    assert counters(servers)["junk"] == before


def behind_nat(call, number):
    """Joins, and opens the NAT for both streams."""
    radio = call.join(number, host=INSIDE)
    radio.await_server()
    radio.say()
    radio.send(f.RELEASE, wants_ack=True)
    radio.until(f.ACK)
    return radio


def test_handsets_behind_one_nat_are_told_apart(new_call):
    call = new_call(chat=True)
    radios = [behind_nat(call, number) for number in range(3)]
    for number, radio in enumerate(radios):
        radio.request()
        radio.until(f.GRANTED)
        assert radios[number - 1].until(f.TAKEN).text(f.GRANTED_PARTY) == call.users[number]
        call.carries(number)
        radio.release()
        for each in radios:
            if each is not radios[number - 1] and each is not radio:
                each.until(f.TAKEN)
            each.until(f.IDLE)


def test_only_the_signalling_source_latches_and_only_once(new_call, servers):
    call = new_call(2, chat=True)
    call.join(0)
    radio = call.join(1, host=INSIDE)
    radio.await_server()
    call.radios[0].expect(f.IDLE)

    def intrude(stranger):
        junk = counters(servers)["junk"]
        stranger.server = radio.server
        stranger.say(b"stranger")
        stranger.request()
        wait_until(lambda: counters(servers)["junk"] == junk + 2, "the junk")

    with f.Radio("127.0.0.4") as elsewhere, f.Radio() as neighbour:
        intrude(elsewhere)
        radio.request()
        radio.until(f.GRANTED)
        call.carries(1)
        intrude(neighbour)
        call.carries(1)
        assert elsewhere.pending() == neighbour.pending() == []


def test_media_may_have_another_host_than_signalling(new_call):
    call = new_call(hosts={0: "127.0.0.4", 1: "127.0.0.5"})
    radios = call.idle()
    for number in (0, 1):
        call.press(number)
        call.carries(number)
        radios[number].release()
        call.freed()


def test_the_advertised_address_is_in_the_sdp_and_counts_as_ours():
    with media_servers(slot=1, media_advertised_address="127.0.0.7") as servers, \
            voice_call_factory(servers) as make:
        call = make(2)
        for radio in call.idle():
            media = radio.server
            assert media.voice[0] == media.floor[0] == "127.0.0.7"
            media.voice, media.floor = ("127.0.0.1", media.voice[1]), ("127.0.0.1", media.floor[1])
        dialog = call.dialogs[1]
        for host in ("127.0.0.7", "127.0.0.1"):
            dialog.peer.response(
                dialog.send("INVITE", body=sdp(host=host, port=media.voice[1])), 488)
        call.press(0)
        call.carries(0)


@pytest.mark.skipif(not has_ipv6(), reason="no IPv6 on loopback")
def test_ipv6_and_ipv4_meet_in_one_call():
    with media_servers(slot=1, media_address="127.0.0.1,::1") as servers, \
            voice_call_factory(servers) as make:
        call = make(chat=True, hosts={0: "::1", 2: "::1"})
        radios = call.idle()
        assert [radio.server.voice[0] for radio in radios] == ["::1", "127.0.0.1", "::1"]
        for number in (0, 1):
            call.press(number)
            call.carries(number)
            radios[number].release()
            call.freed()
        dialog = call.dialogs[0]
        loop = sdp(port=radios[0].server.voice[1]).content.replace("IP4 127.0.0.1", "IP6 0:0::1")
        dialog.peer.response(dialog.send("INVITE", body=Part(SDP, loop)), 488)


@pytest.mark.skipif(not has_ipv6(), reason="no IPv6 on loopback")
def test_a_family_without_an_address_is_refused(new_call):
    call = new_call(1, chat=True, hosts={0: "::1"})
    call.group.peer.response(call.dial(0), 488)


def test_without_a_free_port_a_call_is_refused_and_nothing_leaks():
    with media_servers(media_ports=f.media_ports(1, calls=1)) as servers, \
            voice_call_factory(servers) as make:
        first, second = make(2), make(2)
        first.idle()
        group = second.group
        for request in (group.request(group.members[0]), private_request(*group.members)):
            response = group.peer.ask(request)
            assert response.status in (500, 503) and int(response["Retry-After"]) > 0
        assert len(servers.focus.server.rpc("mcptt.calls")) == 1
        assert counters(servers)["blocks_used"] == 1
        hang_up(first.dialogs[0])
        released(first.dialogs[1])
        second.idle()
        second.press(0)
        second.carries(0)
        group.rpc("end_call")
        media = second.radios[0].server
        wait_until(lambda: is_free(media.voice) and is_free(media.floor), "the sockets to close")


def test_a_port_that_another_program_holds_ends_only_that_call():
    with media_servers(media_ports=f.media_ports(1, calls=1)) as servers, \
            voice_call_factory(servers) as make:
        call = make(2, chat=True)
        with socket.socket(type=socket.SOCK_DGRAM) as squatter:
            squatter.bind(("127.0.0.1", FIRST_PORT + 202))
            call.join(0)
            released(call.dialogs.pop(0))
        call.idle()
        call.press(0)
        call.carries(0)


def test_calls_that_fail_give_their_ports_back(new_call, servers):
    call = new_call(2)
    caller, callee = call.group.members
    for request in (call.group.request, lambda one: private_request(one, callee)):
        invite = caller.peer.send(request(caller))
        refuse(callee, invitation(callee), 486)
        assert caller.peer.response(invite).status >= 400
        invite = caller.peer.send(request(caller))
        ringing = invitation(callee)
        callee.peer.reply(ringing, 180)
        assert counters(servers)["blocks_used"] == 1
        caller.peer.response(caller.peer.cancel(invite), 200)
        caller.peer.response(invite, 487)
        cancelled(callee, ringing)
        assert counters(servers)["blocks_used"] == 0


@pytest.mark.parametrize("name, value", [
    ("media_address", "0.0.0.0"), ("media_address", "media.example.org"), ("media_ports", "5000"),
    ("media_ports", "24000-24002"), ("media_ports", "65000-66000"), ("media_processes", 0),
    ("media_dscp", 64), ("media_advertised_address", "::1")])
def test_a_bad_parameter_stops_start_up(name, value):
    log = Kamailio(stock_config({"media_address": "127.0.0.1", name: value})).start_fails()
    assert re.search(f"mcptt.*{name}", log)
