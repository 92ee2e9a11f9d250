"""Tests that the ends of a call agree on AMR-WB's packing and modes (RFC 4867 8.3)."""

import contextlib

import pytest

from harness.call.group import LAYOUTS
from harness.call.steps import (accept, connected, hang_up, invitation, private_request, reinvite,
                                released)
from harness.media import floor as f
from harness.media.amr import amr_wb, efficient
from harness.pre_established.session import PreEstablishedSession, entry, pre_established_servers
from harness.sip.bodies import sdp
from harness.tools.tshark import dissect

ALIGNED, EFFICIENT = "octet-align=1", "octet-align=0"
BOTH = {114: EFFICIENT, 115: ALIGNED}
LOW = "mode-set=0,1,2"
URGENT = {"emergency-ind": True, "alert-ind": False}


@pytest.fixture(scope="module", params=LAYOUTS)
def servers(request):
    with pre_established_servers(request.param) as running:
        yield running


@pytest.fixture
def pre_establish():
    with contextlib.ExitStack() as stack:
        yield lambda member, **sdp: stack.enter_context(
            PreEstablishedSession(member.peer, member.identity, **sdp))


def dial(call, kind, **sdp):
    offer = call.radios[0].sdp(**sdp)
    members = call.group.members
    return call.group.peer.send(private_request(*members[:2], offer=offer) if kind == "private"
                                else call.group.request(members[0], offer=offer))


def answer_with(call, number, packing, further="", **sdp):
    """Takes the offered format that has this packing, as a handset with no other would."""
    member, radio = call.group.members[number], call.radios[number]
    invite = invitation(member)
    media = radio.tune(invite)
    radio.payload_type, = (one for one, text in media.formats.items()
                           if (ALIGNED in text) == (packing == ALIGNED))
    media.payload_type = radio.payload_type
    call.dialogs[number] = accept(member, invite, radio.sdp(
        formats={radio.payload_type: f"{packing};{further}".strip(";")}, **sdp))
    call.dialogs[number].expect("ACK")


def offered_again(dialog, radio, status=200):
    """Takes a re-INVITE, and answers it with its first format, which it returns."""
    invite = dialog.expect("INVITE")
    first = next(iter(f.media_of(invite).formats.items()))
    dialog.peer.reply(invite, status, body=radio.sdp(formats=dict([first])))
    dialog.expect("ACK")
    return first[1]


def heard(talker, listener, payload):
    """Has the talker send a packet, and returns the payload type and the payload that arrive."""
    sent, packet = talker.say(payload), listener.hear()
    assert packet[2:12] == sent[2:12]
    return packet[1], packet[12:]


@pytest.mark.parametrize("kind", ["private", "group"])
@pytest.mark.parametrize("payload_type", BOTH)
def test_the_caller_gets_the_packing_that_the_callee_has(new_call, kind, payload_type):
    call = new_call(2)
    caller, callee = call.radios
    invite = dial(call, kind, formats=BOTH)
    answer_with(call, 1, BOTH[payload_type])
    call.connect(0, invite)
    assert caller.server.formats == {payload_type: BOTH[payload_type]}
    caller.payload_type = payload_type
    call.freed()
    call.press(0)
    call.carries(0)
    assert caller.tune(reinvite(call.dialogs[0], caller.sdp(formats=BOTH))).formats == {
        payload_type: BOTH[payload_type]}
    caller.release()
    call.freed()
    call.press(1)
    call.carries(1)


def test_a_call_with_keys_follows_the_callee_only_if_the_caller_has_both(new_call):
    call = new_call(2)
    invite = dial(call, "private", formats=BOTH, profile="RTP/SAVP")
    answer_with(call, 1, ALIGNED, profile="RTP/SAVP")
    call.connect(0, invite)
    assert call.radios[0].server.formats == {115: ALIGNED}
    dialog = call.dialogs[1]
    dialog.peer.response(dialog.send("INVITE", body=call.radios[1].sdp(
        formats={114: EFFICIENT}, profile="RTP/SAVP")), 488)
    for kind, formats in (("private", {114: EFFICIENT}), ("group", BOTH)):
        other = new_call(2)
        dial(other, kind, formats=formats, profile="RTP/SAVP")
        assert f.media_of(invitation(other.group.members[1])).formats == {114: EFFICIENT}


def test_members_with_different_packings_hear_each_other(new_call, tmp_path):
    call = new_call()
    first, aligned, third = call.radios
    invite = dial(call, "group")
    answer_with(call, 1, ALIGNED)
    answer_with(call, 2, EFFICIENT)
    call.connect(0, invite)
    call.freed()
    call.press(0)
    payloads = amr_wb(18)
    for payload in payloads:
        assert heard(first, aligned, efficient(payload)) == (aligned.payload_type, payload)
        assert third.hear()[12:] == efficient(payload)
    first.release()
    call.freed()
    call.press(1)
    packets = [aligned.say(payload) and first.hear() for payload in payloads]
    assert [packet[12:] for packet in packets] == list(map(efficient, payloads))
    assert dissect(tmp_path, packets, "rtp", ["amr.wb.toc.ft"], "-d", "rtp.pt==96,amr_wb", "-o",
                   "amr.encoding.version:RFC 3267 BW-efficient") == [
        ["", "", str(number % 9)] for number in range(18)]


def test_one_who_joins_may_have_the_other_packing(new_call):
    call = new_call(2, chat=True)
    first, second = call.join(0), call.join(1, formats={99: ALIGNED})
    assert second.server.formats == {99: ALIGNED}
    call.freed()
    call.press(1)
    payload, = amr_wb(1)
    second.say(payload[:-1])
    assert heard(second, first, payload) == (96, efficient(payload))
    plain = f.rtp(payload, 9, payload_type=99)
    second.send_voice(b"\xa0" + plain[1:] + b"\0\2")
    assert first.hear() == f.rtp(efficient(payload), 9)


def test_a_callee_that_keeps_our_number_with_its_own_packing_is_understood(new_call):
    call = new_call(2)
    invite = dial(call, "private")
    call.pick_up(1, formats={96: ALIGNED})
    call.connect(0, invite)
    call.freed()
    call.press(1)
    payload, = amr_wb(1)
    assert heard(call.radios[1], call.radios[0], payload) == (96, efficient(payload))
    reinvite(call.dialogs[0], call.radios[0].sdp(formats={96: LOW}))
    call.dialogs[1].expect("INVITE")
    assert heard(call.radios[1], call.radios[0], payload) == (96, efficient(payload))


@pytest.mark.parametrize("fmtp", ["octet-align=1;crc=1", "robust-sorting=1", "interleaving=4"])
def test_a_packing_that_cannot_be_converted_is_refused(new_call, fmtp):
    call = new_call(2, chat=True)
    call.join(0, formats={96: ALIGNED})
    call.group.peer.response(call.dial(1, formats={96: fmtp}), 488)


@pytest.mark.parametrize("codec, extra", [
    ("AMR-WB/8000", []), ("AMR-WB/wide", []), ("AMR-WB/16000", ["a=fmtp:96 mode-set=9"])])
def test_a_codec_that_does_not_exist_is_refused(new_call, codec, extra):
    group = new_call(2).group
    offer = sdp(codec, extra=extra)
    assert group.verdict(group.members[0], offer=offer) == "488"
    assert group.peer.ask(private_request(*group.members, offer=offer)).verdict == "488"


@pytest.mark.parametrize("kind", ["private", "group"])
def test_the_caller_is_told_the_callees_modes(new_call, kind):
    call = new_call(2)
    invite = dial(call, kind, formats=BOTH)
    answer_with(call, 1, ALIGNED, LOW)
    call.connect(0, invite)
    assert call.radios[0].server.formats == {115: f"{ALIGNED};{LOW}"}
    assert "b=AS:30\r\n" in call.radios[0].server.text


def test_the_callees_are_offered_the_callers_modes(new_call):
    call = new_call(2)
    dial(call, "group", formats={96: LOW})
    assert f.media_of(invitation(call.group.members[1])).formats == {96: LOW,
                                                                     97: f"{LOW};{ALIGNED}"}


def test_a_late_answer_narrows_the_modes_of_all_once(new_call):
    call = new_call(4)
    invite = dial(call, "group")
    call.pick_up(1)
    call.connect(0, invite)
    call.pick_up(2, formats={96: LOW})
    call.pick_up(3)
    assert [offered_again(call.dialogs[number], call.radios[number], status)
            for number, status in ((0, 200), (1, 488), (3, 200))] == [LOW] * 3
    call.freed()
    call.press(1)
    call.carries(1)
    assert call.group.peer.pending() == []


def test_an_offered_mode_set_is_answered_as_it_is_and_then_narrowed(new_call):
    call = new_call(chat=True)
    call.join(0, formats={96: LOW})
    assert call.join(1).server.formats == {96: LOW}
    assert call.join(2, formats={96: "mode-set=1,2,8"}).server.formats == {96: "mode-set=1,2,8"}
    assert [offered_again(call.dialogs[number], call.radios[number])
            for number in range(3)] == ["mode-set=1,2"] * 3


def test_one_without_a_common_mode_gets_in_only_in_an_emergency(new_call):
    call = new_call(chat=True, idle=(2,))
    call.join(0, formats={96: LOW})
    call.group.peer.response(call.dial(1, formats={96: "mode-set=8"}), 488)
    assert call.join(1,
                     formats={96: "mode-set=8", 97: "mode-set=0,1,2"}).server.formats == {97: LOW}
    assert call.join(2, URGENT, formats={96: "mode-set=8"}).server.formats == {96: "mode-set=8"}


def test_one_who_has_left_keeps_nobody_out(new_call):
    call = new_call(4, chat=True)
    call.join(0)
    call.join(3, formats={96: "mode-set=0,1,2,8"})
    offered_again(call.dialogs[0], call.radios[0])
    call.join(1, formats={96: "mode-set=8"})
    assert offered_again(call.dialogs[0], call.radios[0]) == "mode-set=8"
    hang_up(call.dialogs[1])
    call.join(2, formats={96: LOW})
    assert offered_again(call.dialogs[0], call.radios[0]) == LOW


def test_a_late_echo_of_our_offer_does_not_change_the_call_back(new_call):
    call = new_call(4, chat=True)
    for number in (0, 1):
        call.join(number)
    call.join(2, formats={96: "mode-set=8"})
    slow = call.dialogs[0].expect("INVITE")
    offered_again(call.dialogs[1], call.radios[1])
    hang_up(call.dialogs[2])
    call.join(3, formats={96: LOW})
    assert offered_again(call.dialogs[1], call.radios[1]) == LOW
    hang_up(call.dialogs[3])
    call.group.peer.reply(slow, 200, body=call.radios[0].sdp(formats={96: "mode-set=8"}))
    call.dialogs[0].expect("ACK")
    assert offered_again(call.dialogs[0], call.radios[0]) == LOW


def test_a_later_offer_gets_its_widest_format_too(new_call):
    call = new_call(2, chat=True)
    call.join(0)
    formats = {96: "mode-set=0", 99: EFFICIENT}
    radio = call.join(1, formats=formats)
    assert radio.server.formats == {99: EFFICIENT}
    assert radio.tune(reinvite(call.dialogs[1], radio.sdp(formats=formats))).formats == {
        99: EFFICIENT}


def test_an_emergency_call_keeps_nobody_out_for_its_modes(new_call):
    call = new_call(2, chat=True, idle=(1,))
    call.join(0, URGENT, formats={96: LOW})
    assert call.join(1, formats={96: "mode-set=8"}).server.formats == {96: "mode-set=8"}


def test_an_answer_within_our_offer_stands_whatever_others_have_answered(new_call):
    call = new_call()
    invite = dial(call, "group")
    call.pick_up(1, formats={96: "mode-set=8"})
    call.connect(0, invite)
    call.pick_up(2, formats={96: LOW})
    call.freed()
    call.press(0)
    call.carries(0)


@pytest.mark.parametrize("first", ["mode-set=8", "octet-align=1;crc=1"])
def test_the_callers_widest_format_is_offered(new_call, first):
    call = new_call(2)
    invite = dial(call, "private", formats={96: first, 97: ALIGNED})
    answer_with(call, 1, ALIGNED, LOW)
    call.connect(0, invite)
    assert call.radios[0].server.formats == {97: f"{ALIGNED};{LOW}"}


def test_a_further_format_of_great_length_is_not_copied(new_call):
    call = new_call(2)
    dial(call, "group", formats={96: LOW, 99: "x=" + "y" * 600})
    assert f.media_of(invitation(call.group.members[1])).formats[96] == LOW


def test_an_answer_with_none_of_the_offered_modes_is_dropped(new_call):
    call = new_call()
    invite = dial(call, "group", formats={96: LOW})
    call.pick_up(1, formats={96: LOW})
    call.connect(0, invite)
    call.pick_up(2, formats={96: "mode-set=8"})
    released(call.dialogs[2])


def test_a_pre_established_session_follows_each_call(new_call, pre_establish):
    call = new_call(2)
    caller, callee = call.group.members
    session = pre_establish(caller)
    session.refer(entry(callee.user))
    answer_with(call, 1, ALIGNED, LOW)
    connect = session.connected()
    assert offered_again(session.dialog, session.radio) == LOW
    session.radio.request()
    session.radio.until(f.GRANTED)
    payload, = amr_wb(1)
    assert heard(session.radio, call.radios[1], efficient(payload))[1] == payload
    session.leave(connect.identity)
    released(call.dialogs[1])
    assert offered_again(session.dialog, session.radio) == ""


def test_a_pre_established_session_takes_a_call_in_the_other_packing(new_call, pre_establish):
    call = new_call(2)
    session = pre_establish(call.group.members[1], formats={96: ALIGNED})
    invite = dial(call, "private")
    session.connected()
    call.radios[0].tune(connected(call.group.members[0], invite)[1])
    call.radios[0].expect(f.IDLE)
    call.radios[0].request()
    call.radios[0].expect(f.GRANTED)
    payload, = amr_wb(1)
    assert heard(call.radios[0], session.radio, efficient(payload)) == (96, payload)
