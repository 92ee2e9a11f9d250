"""Tests a relayed call from INVITE to BYE, over each pair of transports."""

import dataclasses

import pytest

from harness.call.requests import mcptt_id
from harness.net import wait_until
from harness.relay import CAROL, Relay
from harness.sip.bodies import SDP, info, info_values, multipart, part_of, sdp
from harness.sip.dialog import Dialog
from harness.sip.message import params_of, uri_of
from harness.sip.peer import Peer

SIDES = ["caller", "callee"]


@pytest.fixture(scope="module", params=["udp-udp", "tcp-tcp", "udp-tcp", "tcp-udp"])
def relay(request):
    near, far = request.param.split("-")
    with Relay(transport=near, far_transport=far) as running:
        yield running


def assert_ends(relay, call_id):
    wait_until(lambda: not relay.has_session(call_id), "the session to go")


@pytest.mark.parametrize("sender", SIDES)
def test_bye(relay, sender):
    focus = relay.focus()
    call = relay.call(headers={"Contact": focus})
    assert call.invite.transport == relay.far.transport
    assert relay.has_session(call.invite.call_id)
    bye, _ = call.exchange(sender, "BYE")
    near, far = call.sides(sender)
    assert bye.uri == (uri_of(focus) if sender == "caller" else relay.client.uri)
    assert (bye.transport, bye.all("Route")) == (far.peer.transport, [])
    assert_ends(relay, bye.call_id)
    assert near.peer.response(near.send("BYE")).status == 481


def test_ack_goes_to_the_session_identity_of_the_controlling_function(relay):
    sent, invite = relay.offer()
    focus = relay.focus()
    ok = relay.far.reply(invite, 200, {"Contact": focus}, sdp())
    answer = relay.client.response(sent, 200)
    # A 200 that is repeated must not give the real identity away either.
    relay.far.send_back(invite, ok)
    again = wait_until(lambda: [m for m in relay.client.pending() + relay.client.retransmissions
                                if (m.call_id, m.status) == (sent.call_id, 200)], "the second 200")
    assert again[0]["Contact"] == answer["Contact"]
    Dialog.as_caller(relay.client, answer).send("ACK")
    assert relay.far.expect("ACK", sent.call_id).uri == uri_of(focus)


@pytest.mark.parametrize("sender", SIDES)
@pytest.mark.parametrize("method", ["INVITE", "UPDATE"])
def test_session_is_changed(relay, sender, method):
    call, offer, focus = relay.call(), sdp(port=41000), {"Contact": relay.focus()}
    request, response = call.exchange(sender, method, focus if sender == "callee" else None, offer,
                                      reply_headers=focus if sender == "caller" else None)
    assert request.body == offer.data
    from_the_focus = request if sender == "callee" else response
    assert uri_of(from_the_focus["Contact"]) == uri_of(call.answer["Contact"])
    assert "isfocus" in params_of(from_the_focus["Contact"])
    bye, _ = call.exchange("caller", "BYE")
    assert bye.uri == uri_of(focus["Contact"]), "RFC 3261 12.2: the target was refreshed"


def test_caller_moves(relay):
    call = relay.call()
    with Peer(relay.server.address, transport=relay.client.transport, user="moved") as moved:
        call.caller.peer = moved
        call.exchange("caller", "INVITE", body=sdp())
        call.callee.target = moved.uri
        assert call.exchange("callee", "BYE")[0].uri == moved.uri


@pytest.mark.parametrize("sender", SIDES)
def test_refused_re_invite_leaves_the_call_up(relay, sender):
    call = relay.call()
    call.exchange(sender, "INVITE", body=sdp(), status=488)
    assert relay.has_session(call.invite.call_id)
    call.hang_up(sender)


@pytest.mark.parametrize("method", ["INVITE", "INFO"])
def test_calling_user_is_overwritten_inside_the_dialog(relay, method):
    call = relay.call()
    body = multipart(sdp(), info({"mcptt-calling-user-id": CAROL, "emergency-ind": True}))
    request, _ = call.exchange("caller", method, body=body)
    assert info_values(request, "mcptt-calling-user-id") == [mcptt_id("alice")]
    assert info_values(request, "emergency-ind") == ["true"]
    assert part_of(request, SDP).data == sdp().data
    request, _ = call.exchange("callee", method, {"Contact": relay.focus()}, body)
    assert request.body == body.data
    call.hang_up()


def test_cancel(relay):
    sent, invite = relay.offer()
    relay.far.reply(invite, 180, {"Contact": relay.focus()})
    relay.client.response(sent, 180)
    relay.client.response(relay.client.cancel(sent), 200)
    cancel = relay.far.expect("CANCEL", sent.call_id)
    assert (cancel.branch, cancel.uri) == (invite.branch, invite.uri)
    relay.far.reply(cancel, 200)
    relay.far.reply(invite, 487)
    relay.client.response(sent, 487)
    relay.far.expect("ACK", sent.call_id)
    assert_ends(relay, sent.call_id)


def test_cancel_that_crosses_the_200(relay):
    sent, invite = relay.offer()
    relay.far.reply(invite, 180, {"Contact": relay.focus()})
    relay.client.response(sent, 180)
    relay.client.response(relay.client.cancel(sent), 200)
    relay.far.reply(relay.far.expect("CANCEL", sent.call_id), 200)
    relay.answer(sent, invite).hang_up()
    assert_ends(relay, sent.call_id)


def test_request_in_the_early_dialog(relay):
    sent, invite = relay.offer(relay.invite(headers={"Supported": "100rel"}))
    focus = relay.focus()
    relay.far.reply(invite, 183, {"Contact": focus, "Require": "100rel", "RSeq": "1"})
    early = Dialog.as_caller(relay.client, relay.client.response(sent, 183))
    prack = early.send("PRACK", {"RAck": "1 1 INVITE"})
    request = relay.far.expect("PRACK", sent.call_id)
    assert request.uri == uri_of(focus)
    relay.far.reply(request, 200)
    relay.client.response(prack, 200)
    relay.far.reply(invite, 486)
    relay.client.response(sent, 486)
    assert_ends(relay, sent.call_id)


def test_answer_from_another_fork_than_the_one_that_rang(relay):
    sent, invite = relay.offer()
    relay.far.reply(invite, 180, {"Contact": relay.focus()}, tag="other")
    relay.client.response(sent, 180)
    focus = relay.focus()
    bye, _ = relay.answer(sent, invite, {"Contact": focus}).exchange("caller", "BYE")
    assert bye.uri == uri_of(focus)


def test_repeated_invite_is_forwarded_once(relay):
    sent, invite = relay.offer()
    relay.client.send(sent)
    relay.client.sync()
    relay.answer(sent, invite).hang_up()
    assert relay.far.pending(sent.call_id) == []
    assert_ends(relay, sent.call_id)


def test_proxies_on_both_sides_stay_on_the_path(relay):
    """The two peers stand in for the proxies; the Contacts name a third, which gets nothing."""
    with Peer() as beyond:
        near, far = f"<{relay.client.uri};lr>", f"<{relay.far.uri};lr>"
        sent, invite = relay.offer(
            relay.invite(headers={"Record-Route": near, "Contact": f"<{beyond.uri}>"}))
        call = relay.answer(sent, invite, {"Record-Route": [far, *invite.all("Record-Route")],
                                           "Contact": f"<{beyond.uri};gr=1>;isfocus"})
        assert (call.caller.routes.pop(0), call.caller.routes[-1]) == (near, far)
        request, _ = call.exchange("caller", "INFO")
        assert (request.uri, request.values("Route")) == (f"{beyond.uri};gr=1", [far])
        request, _ = call.exchange("callee", "BYE")
        assert (request.uri, request.values("Route")) == (beyond.uri, [near])
        assert beyond.pending() == []


def test_route_added_inside_the_dialog_does_not_divert_it(relay):
    call = relay.call()
    call.caller.routes.append(f"<{relay.client.uri};lr>")
    assert call.exchange("caller", "BYE")[0].all("Route") == []


@pytest.mark.parametrize("field", ["call_id", "local", "remote"])
def test_request_that_does_not_match_its_dialog(relay, field):
    call = relay.call()
    stray = dataclasses.replace(call.caller, **{field: getattr(call.caller, field) + "x"})
    assert relay.verdict(stray.request("BYE")) == "481"
    call.hang_up()


@pytest.mark.parametrize("loss", ["rights", "binding"])
def test_call_ends_with_the_binding_or_the_rights(relay, loss):
    user = relay.user()
    call = relay.call(relay.invite(user))
    if loss == "rights":
        (relay.server.documents / f"{user}.xml").unlink()
        relay.server.rpc("mcptt.reload")
    else:
        relay.server.rpc("mcptt.unbind", uri_of(call.invite["From"]))
    for dialog in call.caller, call.callee:
        dialog.peer.reply(dialog.expect("BYE"), 200)
    assert_ends(relay, call.invite.call_id)


def test_next_hop_that_never_answers(relay):
    relay.server.rpc("cfg.set_now_int", "tm", "fr_timer", 100)
    try:
        sent, _ = relay.offer()
        relay.client.response(sent, 408)
    finally:
        relay.server.rpc("cfg.set_now_int", "tm", "fr_timer", 30000)
    assert_ends(relay, sent.call_id)
