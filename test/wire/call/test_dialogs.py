"""Tests the dialogs of a call that we control (RFC 3261 sections 12 to 15, and RFC 4028)."""

import dataclasses

import pytest

from harness.call.group import LAYOUTS
from harness.call.private import CALLEE_SDP, PrivateCallSystem, call, complete, dial
from harness.call.steps import (accept, cancelled, connected, end, hang_up, invitation,
                                private_request, refuse, reinvite, reinvited, released)
from harness.net import wait_until
from harness.sip.bodies import Part, sdp
from harness.sip.dialog import Dialog
from harness.sip.message import uri_of

SIDES = ["caller", "callee"]
MOVED, ALSO_MOVED = sdp(port=41000), sdp(port=51000)
TIMER = {"Supported": "timer", "Session-Expires": "2;refresher=uac"}


@pytest.fixture(scope="module", params=LAYOUTS)
def running(request):
    with PrivateCallSystem(request.param, {"ack_timeout": 1, "min_session_expires": 2}) as system:
        yield system


@pytest.fixture
def system(running):
    yield running
    running.clear()


@pytest.fixture
def alice(system):
    return system.user()


@pytest.fixture
def bob(system):
    return system.user()


@pytest.fixture
def done(alice, bob):
    return call(alice, bob)


def status_of(dialog, method, headers=None, body=None):
    return dialog.peer.response(dialog.send(method, headers, body)).status


def repeats(peer, status):
    peer.pending()
    return [message for message in peer.retransmissions if message.status == status]


def test_200_is_repeated_and_without_ack_the_call_ends(alice, bob):
    acknowledged = call(bob, alice)
    sent = dial(alice, bob)
    far = accept(bob, invitation(bob))
    near = Dialog.as_caller(alice.peer, alice.peer.response(sent, 200))
    released(near)
    released(far)
    assert repeats(alice.peer, 200) and not repeats(bob.peer, 200)
    end(acknowledged.caller, acknowledged.callee)


def test_bye_waits_for_the_ack(alice, bob):
    sent = dial(alice, bob)
    far = accept(bob, invitation(bob))
    far.expect("ACK")
    near = Dialog.as_caller(alice.peer, alice.peer.response(sent, 200))
    hang_up(far)
    alice.peer.sync()
    assert alice.peer.pending() == []
    near.send("ACK")
    released(near)


def test_repeated_invite_and_200_make_one_call(alice, bob):
    sent = dial(alice, bob)
    invite = invitation(bob)
    alice.peer.send(sent)
    done = complete(alice, sent, bob, invite)
    accept(bob, invite, CALLEE_SDP)
    wait_until(lambda: [m for m in bob.peer.pending() + bob.peer.retransmissions
                        if m.method == "ACK"], "a second ACK")
    end(done.caller, done.callee)
    assert {message.method for message in bob.peer.pending()} <= {"ACK"}


def test_cancel_that_crosses_the_callees_200(alice, bob):
    sent = dial(alice, bob)
    invite = invitation(bob)
    bob.peer.reply(invite, 180)
    alice.peer.response(sent, 180)
    alice.peer.cancel(sent)
    alice.peer.response(sent, 487)
    cancel = bob.peer.expect("CANCEL")
    far = accept(bob, invite)
    bob.peer.reply(cancel, 200)
    far.expect("ACK")
    released(far)


def test_cancel_that_crosses_our_200_changes_nothing(alice, bob):
    sent = dial(alice, bob)
    far = accept(bob, invitation(bob))
    answer = alice.peer.response(sent, 200)
    alice.peer.response(alice.peer.cancel(sent), 200)
    near = Dialog.as_caller(alice.peer, answer)
    near.send("ACK")
    assert status_of(near, "OPTIONS") == 200
    end(near, far)


def test_early_dialog_takes_update_and_bye(alice, bob):
    sent = dial(alice, bob)
    invite = invitation(bob)
    bob.peer.reply(invite, 180)
    early = Dialog.as_caller(alice.peer, alice.peer.response(sent, 180))
    assert status_of(early, "UPDATE") == 200
    refusal = alice.peer.response(early.send("UPDATE", None, MOVED), 500)
    assert refusal["Retry-After"].isdigit()
    hang_up(early)
    alice.peer.response(sent, 487)
    cancelled(bob, invite)


def test_forked_answer_gets_ack_and_bye(system, alice, bob):
    sent = dial(alice, bob)
    invite = invitation(bob)
    done = complete(alice, sent, bob, invite)
    fork = system.peer()
    bob.peer.reply(invite, 200, {"Contact": f"<{fork.uri}>"}, sdp(), tag="fork")
    assert fork.expect("ACK").tag("To") == "fork"
    bye = fork.expect("BYE")
    fork.reply(bye, 200)
    assert (bye.tag("To"), bye.cseq) == ("fork", invite.cseq + 1)
    end(done.caller, done.callee)


def test_route_sets(system, alice, bob):
    hers, his = system.peer(), system.peer()
    her_routes = [f"<{hers.uri};lr>", "<sip:127.0.0.9:1;lr>"]
    his_routes = [f"<{his.uri};lr>", "<sip:127.0.0.9:2;lr>"]
    sent = dial(alice, bob, headers={"Record-Route": her_routes})
    invite = invitation(bob)
    accept(bob, invite, headers={"Record-Route": his_routes[::-1] + invite.all("Record-Route")})
    assert his.expect("ACK").values("Route") == his_routes
    answer = alice.peer.response(sent, 200)
    assert answer.values("Record-Route")[-2:] == her_routes
    near = Dialog.as_caller(alice.peer, answer)
    del near.routes[:2]
    near.send("ACK")
    (row,) = [row for row in system.focus.server.rpc("mcptt.calls") if row["caller"] == alice.user]
    system.focus.server.rpc("mcptt.end_call", row["id"])
    for proxy, routes, handset in ((hers, her_routes, alice), (his, his_routes, bob)):
        bye = proxy.expect("BYE")
        proxy.reply(bye, 200)
        assert (bye.uri, bye.values("Route")) == (handset.peer.uri, routes)


@pytest.mark.parametrize("side", SIDES)
def test_target_refresh_moves_the_dialog(system, done, side):
    near, far = done.sides(side)
    moved = dataclasses.replace(near, peer=system.peer())
    assert status_of(moved, "UPDATE") == 200
    assert end(far, moved).uri == moved.peer.uri


@pytest.mark.parametrize("side", SIDES)
def test_request_must_match_its_dialog(done, side):
    near, far = done.sides(side)
    for wrong in ({"call_id": "another"}, {"local": near.local + "x"},
                  {"remote": near.remote[:-1] + "_"}, {"remote": far.remote}):
        assert status_of(dataclasses.replace(near, **wrong), "BYE") == 481, wrong
    near.cseq += 5
    assert status_of(near, "OPTIONS") == 200
    assert status_of(dataclasses.replace(near, cseq=near.cseq - 2), "BYE") == 500
    assert status_of(near, "REFER") == 405
    assert status_of(near, "INFO", {"Info-Package": "other"}) == 469
    assert status_of(near, "INVITE", None, sdp("G729/8000")) == 488
    assert status_of(near, "INVITE", None, Part("multipart/mixed;boundary=x", "broken")) == 400
    end(near, far)
    assert status_of(near, "BYE") == 481


def test_session_identity_admits_no_third_party(system, alice, bob, done):
    carol = system.user()
    request = private_request(carol, bob)
    request.start = f"INVITE {uri_of(done.answer['Contact'])} SIP/2.0"
    assert carol.peer.ask(request).status in (403, 404)
    other = call(alice, carol)
    assert uri_of(other.answer["Contact"]) != uri_of(done.answer["Contact"])
    for each in (done, other):
        end(each.caller, each.callee)


@pytest.mark.parametrize("side", SIDES)
@pytest.mark.parametrize("method", ["INVITE", "UPDATE"])
def test_new_offer_goes_to_the_other_end(done, side, method):
    near, far = done.sides(side)
    sent = near.send(method, None, MOVED)
    assert reinvited(far, ALSO_MOVED).body == MOVED.data
    assert near.peer.response(sent, 200).body == ALSO_MOVED.data
    if method == "INVITE":
        near.send("ACK")
    # The same offer again is a refresh.
    assert reinvite(near, MOVED).body == ALSO_MOVED.data
    end(near, far)


def test_new_offer_that_is_refused_changes_nothing(bob, done):
    sent = done.caller.send("INVITE", None, MOVED)
    refuse(bob, done.callee.expect("INVITE"), 488)
    done.caller.peer.response(sent, 488)
    assert reinvite(done.callee, CALLEE_SDP).body == sdp().data
    end(done.caller, done.callee)


def test_new_offer_that_is_cancelled_is_taken_back(alice, bob, done):
    sent = done.caller.send("INVITE", None, MOVED)
    passed_on = done.callee.expect("INVITE")
    alice.peer.cancel(sent)
    alice.peer.response(sent, 487)
    bob.peer.reply(passed_on, 200, None, CALLEE_SDP)
    assert reinvited(done.callee, CALLEE_SDP).body == sdp().data
    end(done.caller, done.callee)


def test_new_offer_ends_with_the_call(alice, bob, done):
    sent = done.caller.send("INVITE", None, MOVED)
    passed_on = done.callee.expect("INVITE")
    hang_up(done.callee)
    alice.peer.response(sent, 487)
    released(done.caller)
    refuse(bob, passed_on, 487)


def test_invite_without_an_offer_is_answered_in_the_ack(done):
    assert done.caller.peer.response(done.caller.send("INVITE"), 200).body == CALLEE_SDP.data
    done.caller.send("ACK", None, MOVED)
    assert reinvited(done.callee, CALLEE_SDP).body == MOVED.data
    end(done.caller, done.callee)


def test_glare_is_491_for_both(alice, bob, done):
    hers = done.caller.send("INVITE", None, MOVED)
    passed_on = done.callee.expect("INVITE")
    assert status_of(done.callee, "INVITE", None, ALSO_MOVED) == 491
    refuse(bob, passed_on, 491)
    alice.peer.response(hers, 491)
    his = done.callee.send("INVITE", None, ALSO_MOVED)
    assert reinvited(done.caller, sdp()).body == ALSO_MOVED.data
    bob.peer.response(his, 200)
    done.callee.send("ACK")
    end(done.caller, done.callee)


def test_glare_of_our_own_invite_is_tried_again(alice, done):
    bob = done.callee.peer
    bob.response(done.callee.send("INVITE"), 200)
    done.callee.send("ACK", None, ALSO_MOVED)
    first = done.caller.expect("INVITE")
    refuse(alice, first, 491)
    second = reinvited(done.caller, sdp())
    assert (second.body, second.cseq) == (ALSO_MOVED.data, first.cseq + 1)
    end(done.caller, done.callee)


def test_481_to_our_invite_ends_the_call(alice, bob, done):
    sent = done.caller.send("INVITE", None, MOVED)
    refuse(bob, done.callee.expect("INVITE"), 481)
    alice.peer.response(sent, 487)
    released(done.caller)


def test_timer_too_short_is_422(alice, bob):
    sent = dial(alice, bob, headers={"Supported": "timer", "Session-Expires": "1"})
    assert alice.peer.response(sent, 422)["Min-SE"] == "2"


def test_timer_422_of_the_callee_is_followed(alice, bob):
    sent = dial(alice, bob)
    first = invitation(bob)
    refuse(bob, first, 422, {"Min-SE": "3600"})
    done = complete(alice, sent, bob)
    assert (done.invite["Session-Expires"], done.invite["Min-SE"]) == ("3600", "3600")
    assert (done.invite.call_id, done.invite.cseq) == (first.call_id, first.cseq + 1)
    assert done.invite["Answer-Mode"] == first["Answer-Mode"]
    end(done.caller, done.callee)


def test_timer_is_not_changed_by_an_early_update(alice, bob):
    sent = dial(alice, bob, headers={"Supported": "timer", "Session-Expires": "600"})
    invite = invitation(bob)
    bob.peer.reply(invite, 180)
    early = Dialog.as_caller(alice.peer, alice.peer.response(sent, 180))
    assert status_of(early, "UPDATE") == 200
    done = complete(alice, sent, bob, invite)
    assert done.answer["Session-Expires"] == "600;refresher=uac"
    end(done.callee, done.caller)


def test_timer_clears_a_handset_that_vanished(alice, bob):
    """Three calls run at once.

    In one the caller fails to refresh, in one the callee does, and in one the callee ignores our
    refresh.
    """
    calls = [call(alice, bob, headers=TIMER)]
    for refresher in ("uas", "uac"):
        calls.append(complete(alice, dial(alice, bob), bob, headers={
            "Require": "timer", "Session-Expires": f"2;refresher={refresher}"}))
    for done in calls:
        released(done.caller)
        released(done.callee)
    assert calls[2].callee.expect("INVITE").body == sdp().data


def test_timer_is_kept_alive_by_either_end(alice, bob):
    """The caller refreshes each time that we refresh the callee, for longer than the interval."""
    sent = dial(alice, bob, headers=TIMER)
    far = accept(bob, invitation(bob), CALLEE_SDP, TIMER)
    far.expect("ACK")
    near, _ = connected(alice, sent)
    for _ in range(3):
        assert reinvited(far, CALLEE_SDP, TIMER)["Session-Expires"] == "2;refresher=uac"
        assert status_of(near, "UPDATE", TIMER) == 200
    end(near, far)
