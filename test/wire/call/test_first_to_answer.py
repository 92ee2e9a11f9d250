"""Tests first-to-answer calls (TS 24.379 11.1.1.4), also where messages cross in two workers."""

import pytest

from harness.call.group import LAYOUTS
from harness.call.private import PrivateCallSystem, complete, dial
from harness.call.requests import call_body, client_request
from harness.call.steps import (accept, cancelled, connected, end, hang_up, invitation, refuse,
                                released)
from harness.sip.bodies import SDP, info_values, part_of, sdp
from harness.sip.dialog import Dialog

NOT_SELECTED = ["not selected for call"]
ROUNDS = 40


@pytest.fixture(scope="module", params=LAYOUTS)
def running(request):
    with PrivateCallSystem(request.param, workers=4) as system:
        yield system


@pytest.fixture
def system(running):
    yield running
    running.clear()


def users(system, count):
    return [system.user() for _ in range(count)]


def test_all_ring_and_the_first_wins(system):
    alice, bob, carol, dave = users(system, 4)
    sent = dial(alice, bob, carol, dave, bob, headers={"Answer-Mode": "Auto"})
    invites = {target: invitation(target) for target in (bob, carol, dave)}
    for target, invite in invites.items():
        assert (invite["Priv-Answer-Mode"], invite["Answer-Mode"]) == ("Manual", "Manual")
        assert info_values(invite, "session-type") == ["first-to-answer"]
        assert info_values(invite, "mcptt-request-uri") == [target.user]
    bob.peer.reply(invites[bob], 180)
    alice.peer.response(sent, 180)
    done = complete(alice, sent, carol, invites[carol])
    assert info_values(done.answer, "mcptt-called-party-id") == [carol.user]
    cancelled(bob, invites[bob])
    # RFC 3261 9.1: an invitation can be cancelled only after a provisional response.
    assert dave.peer.pending() == []
    dave.peer.reply(invites[dave], 180)
    cancelled(dave, invites[dave])
    end(done.callee, done.caller)
    assert bob.peer.pending() == []


def test_user_who_is_listed_with_other_parameters_rings_once(system):
    alice, bob = users(system, 2)
    body = call_body(*(f"{bob.user};p={number}" for number in range(3)))
    sent = alice.peer.send(client_request(alice.peer, "INVITE", alice.identity, body))
    done = complete(alice, sent, bob)
    end(done.caller, done.callee)
    assert bob.peer.pending() == []


def test_late_answer_is_told_that_it_was_not_selected(system):
    alice, bob, carol = users(system, 3)
    sent = dial(alice, bob, carol)
    invite = invitation(carol)
    done = complete(alice, sent, bob)
    late = accept(carol, invite)
    late.expect("ACK")
    assert info_values(released(late), "release-reason") == NOT_SELECTED
    end(done.caller, done.callee)


def test_those_who_refuse_or_are_absent_are_skipped(system):
    alice, bob, carol, dave = users(system, 4)
    bob.log_off()
    sent = dial(alice, bob, carol, dave)
    refuse(carol, invitation(carol), 603)
    done = complete(alice, sent, dave)
    end(done.caller, done.callee)


def test_nobody_answers_is_480(system):
    alice, bob, carol = users(system, 3)
    sent = dial(alice, bob, carol)
    for target, status in ((bob, 486), (carol, 603)):
        refuse(target, invitation(target), status)
    assert alice.peer.response(sent).verdict == "480"
    bob.log_off()
    carol.log_off()
    assert alice.peer.response(dial(alice, bob, carol)).verdict == "480"


def test_one_allowed_target_makes_a_private_call(system):
    bob, carol = users(system, 2)
    alice = system.user(call_list=[bob.user])
    done = complete(alice, dial(alice, carol, bob), bob)
    assert info_values(done.invite, "session-type") == ["private"]
    end(done.caller, done.callee)
    assert carol.peer.pending() == []


def test_crossing_answers_have_exactly_one_winner(system):
    alice, *targets = users(system, 7)
    answers = {target.user: sdp(port=50000 + 4 * index) for index, target in enumerate(targets)}
    for _ in range(ROUNDS):
        sent = dial(alice, *targets)
        invites = [(target, invitation(target)) for target in targets]
        dialogs = {target.user: accept(target, invite, answers[target.user])
                   for target, invite in invites}
        near, answer = connected(alice, sent)
        (winner,) = info_values(answer, "mcptt-called-party-id")
        assert part_of(answer, SDP).data == answers[winner].data
        for user, dialog in dialogs.items():
            dialog.expect("ACK")
            if user != winner:
                assert info_values(released(dialog), "release-reason") == NOT_SELECTED
        assert end(near, dialogs[winner]).body == b""
    # With the roles split, a loser's 200 can cross the CANCEL of its invitation.
    assert [message for handset in (alice, *targets) for message in handset.peer.pending()
            if message.method != "CANCEL"] == []


def test_crossing_cancel_and_answer_leave_nobody_in_the_call(system):
    alice, bob, carol = users(system, 3)
    for number in range(ROUNDS):
        sent = dial(alice, bob, carol)
        invites = [(target, invitation(target)) for target in (bob, carol)]
        alice.peer.response(sent, 100)
        if number % 2:
            alice.peer.cancel(sent)
        dialogs = [accept(target, invite) for target, invite in invites]
        if not number % 2:
            alice.peer.cancel(sent)
        final = alice.peer.response(sent)
        assert final.status in (200, 487)
        if final.status == 200:
            near = Dialog.as_caller(alice.peer, final)
            near.send("ACK")
            hang_up(near)
        for dialog in dialogs:
            dialog.expect("ACK")
            released(dialog)


def test_crossing_byes_end_the_call(system):
    alice, bob = users(system, 2)
    for _ in range(ROUNDS):
        done = complete(alice, dial(alice, bob), bob)
        byes = [(dialog.peer, dialog.send("BYE")) for dialog in (done.caller, done.callee)]
        assert sorted(peer.response(bye).status for peer, bye in byes) in ([200, 200], [200, 481])
        system.wait_until_idle()
