"""Tests who gets the floor (TS 24.380 6.3.4 and 6.3.5), as handsets see it."""

import pytest

from harness.call.group import change
from harness.call.steps import hang_up, reinvited
from harness.media import floor as f
from harness.media.voice_call import media_servers, voice_call_factory
from harness.server.kamailio import RpcError

IMPLICIT = "mc_queueing;mc_priority=5;mc_implicit_request"
NO_QUEUE = "mc_priority=255"


def place(radio):
    """Takes the next Floor Queue Position Info, and returns its position and priority."""
    return tuple(radio.expect(f.POSITION).fields[f.QUEUE_INFO])


def cause(radio, kind):
    return radio.expect(kind).number(f.CAUSE)


@pytest.mark.parametrize("chat", [False, True])
def test_members_take_turns(new_call, chat):
    call = new_call(chat=chat)
    radios = call.idle()
    for number, radio in enumerate(radios):
        granted = call.press(number)
        assert granted.number(f.DURATION) == 30
        assert granted.number(f.INDICATOR) & ~f.QUEUEING == f.NORMAL
        taken = radios[number - 1].log[-1]
        assert taken.text(f.GRANTED_PARTY) == call.users[number]
        assert taken.number(f.PERMISSION) == 1
        call.carries(number)
        radio.release()
        call.freed()
    for radio in radios:
        numbers = [one.number(f.SEQUENCE) for one in radio.log if one.kind in (f.IDLE, f.TAKEN)]
        assert numbers == sorted(set(numbers))


def test_without_queueing_a_second_request_is_denied(new_call):
    call = new_call(options={1: NO_QUEUE})
    _, second, _ = call.idle()
    call.press(0)
    second.request()
    assert cause(second, f.DENY) == 1
    call.carries(0)


def test_a_lone_participant_is_denied(new_call):
    radio = new_call(chat=True).join(0)
    radio.expect(f.IDLE)
    radio.request()
    assert cause(radio, f.DENY) == 3


def test_a_late_joiner_learns_the_talker_and_hears_it(new_call):
    call = new_call(chat=True)
    for number in (0, 1):
        call.join(number).expect(f.IDLE)
    call.press(1)
    assert call.join(2).expect(f.TAKEN).text(f.GRANTED_PARTY) == call.users[1]
    call.carries(1)


def test_repeated_messages_change_nothing(new_call):
    call = new_call()
    first, second, third = call.idle()
    call.press(0)
    first.request()
    first.expect(f.GRANTED)
    for radio, position in ((second, 1), (third, 2), (second, 1)):
        radio.request()
        assert place(radio) == (position, 0)
    for radio in (second, third, second):
        radio.release()
        radio.expect(f.TAKEN)
    first.release()
    call.freed()
    first.release()
    first.expect(f.IDLE)
    call.press(2)


def test_a_release_is_acknowledged_first_if_it_asks(new_call):
    call = new_call()
    radio = call.idle()[0]
    call.press(0)
    radio.send(f.RELEASE, wants_ack=True)
    ack = radio.expect(f.ACK)
    assert (ack.number(f.SOURCE), ack.fields[f.MESSAGE_TYPE][0] & 0x0f) == (2, f.RELEASE)
    call.freed()


def test_the_queue_goes_by_priority_then_arrival(new_call):
    call = new_call(4, priorities=(9, 3, 3, 5))
    radios = call.idle()
    call.press(0, 9)
    for number, expected in ((1, (1, 3)), (2, (2, 3)), (3, (1, 5))):
        radios[number].request(200)
        assert place(radios[number]) == expected
    call.await_floor(0, 3, 1, 2)
    radios[2].send(f.POSITION_REQUEST)
    while place(radios[2]) != (3, 3):
        pass
    for talker, successor in ((0, 3), (3, 1), (1, 2)):
        radios[talker].release()
        radios[successor].until(f.GRANTED)
        call.carries(successor)
    call.await_floor(2)


def test_a_member_outside_the_queue_is_told_so(new_call):
    call = new_call()
    radio = call.idle()[1]
    call.press(0)
    radio.send(f.POSITION_REQUEST)
    assert place(radio)[0] == 254


def test_a_full_queue_denies(new_call):
    call = new_call(on_network="<floor-control-queue><depth>1</depth></floor-control-queue>")
    _, second, third = call.idle()
    call.press(0)
    second.request()
    assert place(second)[0] == 1
    third.request()
    assert cause(third, f.DENY) == 7


def test_who_hangs_up_leaves_the_queue_and_the_floor(new_call):
    call = new_call(4, chat=True)
    radios = call.idle()
    call.press(0)
    for radio in radios[1:3]:
        radio.request()
        place(radio)
    hang_up(call.dialogs.pop(1))
    hang_up(call.dialogs.pop(0))
    radios[2].until(f.GRANTED)
    call.carries(2)
    call.await_floor(2)
    assert radios[0].heard() == radios[1].heard() == []


@pytest.mark.parametrize("options", ["mc_queueing;mc_priority=9", "mc_priority=9"])
def test_a_higher_priority_pre_empts(new_call, options):
    call = new_call(priorities=(3, 9, 3), options={1: options})
    first, second, _ = call.idle()
    call.press(0, 3)
    second.request(9)
    assert cause(first, f.REVOKE) == 4
    if "mc_queueing" in options:
        assert place(second) == (1, 9)
    call.carries(0)
    first.release()
    assert call.granted(1).fields[f.PRIORITY][0] == 9
    call.carries(1)


@pytest.mark.parametrize("allowed, offered, asked, priority", [
    (5, 255, 5, 5), (5, 255, 255, 5), (9, 4, 9, 4), (9, 255, 2, 2), (9, 255, None, 0)])
def test_nobody_pre_empts_beyond_a_right(new_call, allowed, offered, asked, priority):
    call = new_call(chat=True, priorities=(5, allowed),
                    options={1: f"mc_queueing;mc_priority={offered}"})
    first, second, _ = call.idle()
    call.press(0, 5)
    second.request(asked)
    assert place(second) == (1, priority)
    assert first.pending() == []


def test_an_indicator_is_no_emergency(new_call):
    call = new_call()
    first, second, _ = call.idle()
    call.press(0)
    second.send(f.REQUEST, {f.INDICATOR: f.EMERGENCY})
    assert place(second)[0] == 1
    assert first.pending() == []


def test_preempt_priority_is_the_least_that_pre_empts():
    with media_servers(slot=1, preempt_priority=9) as servers, voice_call_factory(servers) as make:
        call = make(priorities=(1, 8, 9))
        first, second, third = call.idle()
        call.press(0, 1)
        second.request(8)
        assert place(second) == (1, 8)
        assert first.pending() == []
        third.request(9)
        assert cause(first, f.REVOKE) == 4


@pytest.mark.parametrize("indicator, bit", [("emergency-ind", f.EMERGENCY),
                                            ("imminentperil-ind", f.PERIL)])
def test_who_raises_the_level_outranks_any_priority(new_call, indicator, bit):
    call = new_call(priorities=(255, 1, 1))
    first, second, third = call.idle()
    call.press(0, 255)
    response = change(call.dialogs[1], {indicator: True}, offer=second.sdp(IMPLICIT))
    assert "mc_implicit_request" in second.tune(response).options
    assert cause(first, f.REVOKE) == 4
    first.release()
    assert second.until(f.GRANTED).number(f.INDICATOR) & (f.NORMAL | f.EMERGENCY | f.PERIL) == bit
    assert third.until(f.TAKEN).number(f.INDICATOR) & bit
    first.until(f.TAKEN)
    first.request(255)
    assert place(first)[0] == 1
    call.carries(1)


def test_a_cancelled_emergency_outranks_no_more(new_call):
    call = new_call(2, priorities=(1, 9))
    first, second = call.idle({"emergency-ind": True})
    assert call.press(0).number(f.INDICATOR) & f.EMERGENCY
    assert change(call.dialogs[0], {"emergency-ind": False}, offer=first.sdp()).status == 200
    reinvited(call.dialogs[1], second.sdp())
    second.request(9)
    assert cause(first, f.REVOKE) == 4


def test_a_receive_only_member_listens(new_call):
    call = new_call(chat=True, details={1: ("on-network-recvonly",)})
    listener = call.idle()[1]
    assert "mc_priority" not in listener.server.options
    listener.request()
    assert cause(listener, f.DENY) == 5
    call.press(0)
    listener.request()
    assert cause(listener, f.DENY) == 5
    call.carries(0)


def test_only_the_originator_talks_in_a_broadcast(new_call):
    call = new_call()
    second = call.idle({"broadcast-ind": True})[1]
    second.request()
    assert cause(second, f.DENY) == 5
    assert call.press(0).number(f.INDICATOR) & f.BROADCAST
    assert second.log[-1].number(f.PERMISSION) == 0
    second.request()
    assert cause(second, f.DENY) == 5


def test_with_audio_cut_in_each_request_takes_the_floor(new_call):
    call = new_call(settings={"mcptt-on-network-audio-cut-in": "true"})
    first, second, _ = call.idle()
    call.press(0)
    second.request()
    assert cause(first, f.REVOKE) == 4
    second.until(f.GRANTED)
    call.carries(1)


@pytest.mark.parametrize("kind", ["start", "private"])
@pytest.mark.parametrize("options", [IMPLICIT, "mc_priority=7;mc_granted;mc_implicit_request"])
def test_the_callers_implicit_request_is_granted(new_call, kind, options):
    call = new_call(options={0: options})
    caller, *others = getattr(call, kind)()
    assert "mc_implicit_request" in caller.server.options
    if "mc_granted" not in caller.server.options:
        caller.expect(f.GRANTED)
    for other in others:
        assert other.until(f.TAKEN).text(f.GRANTED_PARTY) == call.users[0]
    call.carries(0)


def test_an_implicit_request_does_not_count_on_joining(new_call):
    call = new_call(chat=True, options=dict.fromkeys(range(3), IMPLICIT))
    for radio in call.idle():
        assert "mc_implicit_request" not in radio.server.options
    call.press(2)


def test_floor_taken_does_not_name_who_asks_for_privacy(new_call):
    call = new_call(chat=True)
    first, second, _ = call.radios
    call.connect(0, call.group.dial(call.group.members[0], offer=first.sdp(),
                                    headers={"Privacy": "id"}))
    call.join(1)
    call.freed()
    call.press(0)
    assert call.group.members[0].name.encode() not in second.log[-1].data
    call.await_floor(0)


def test_the_operator_revokes_the_floor(new_call):
    call = new_call()
    first, second, _ = call.idle()
    call.await_floor(None)
    call.press(0)
    second.request()
    place(second)
    call.await_floor(0, 1)
    call.group.rpc("revoke")
    first.expect(f.REVOKE)
    first.release()
    call.granted(1)
    call.await_floor(1)
    call.group.servers.focus.server.rpc("mcptt.revoke", call.group.rpc("call")["id"])
    second.expect(f.REVOKE)
    second.release()
    call.freed()
    call.await_floor(None)


def test_revoking_needs_a_call(new_call):
    with pytest.raises(RpcError) as error:
        new_call().group.rpc("revoke")
    assert error.value.code == 404
