"""A forwarded call from INVITE to BYE, over each pair of transports."""

import dataclasses

import pytest

from harness.bodies import SDP, info, info_values, multipart, part_of, sdp
from harness.calls import mcptt_id
from harness.dialog import Dialog
from harness.lab import CAROL, Lab
from harness.message import params_of, uri_of
from harness.net import wait_until
from harness.peer import Peer

SIDES = ["caller", "callee"]


@pytest.fixture(scope="module", params=["udp-udp", "tcp-tcp", "udp-tcp", "tcp-udp"])
def lab(request):
    near, far = request.param.split("-")
    with Lab(transport=near, far_transport=far) as running:
        yield running


def assert_ends(lab, call_id):
    wait_until(lambda: not lab.has_session(call_id), "the session to go")


@pytest.mark.parametrize("sender", SIDES)
def test_bye(lab, sender):
    focus = lab.focus()
    call = lab.call(headers={"Contact": focus})
    assert call.invite.transport == lab.far.transport
    assert lab.has_session(call.invite.call_id)
    bye, _ = call.exchange(sender, "BYE")
    near, far = call.sides(sender)
    assert bye.uri == (uri_of(focus) if sender == "caller" else lab.client.uri)
    assert (bye.transport, bye.all("Route")) == (far.peer.transport, [])
    assert_ends(lab, bye.call_id)
    assert near.peer.response(near.send("BYE")).status == 481


def test_ack_goes_to_the_session_identity_of_the_controlling_function(lab):
    sent, invite = lab.offer()
    focus = lab.focus()
    ok = lab.far.reply(invite, 200, {"Contact": focus}, sdp())
    answer = lab.client.response(sent, 200)
    # A 200 that is repeated must not give the real identity away either.
    lab.far.send_back(invite, ok)
    again = wait_until(lambda: [m for m in lab.client.pending() + lab.client.retransmissions
                                if (m.call_id, m.status) == (sent.call_id, 200)], "the second 200")
    assert again[0]["Contact"] == answer["Contact"]
    Dialog.as_caller(lab.client, answer).send("ACK")
    assert lab.far.expect("ACK", sent.call_id).uri == uri_of(focus)


@pytest.mark.parametrize("sender", SIDES)
@pytest.mark.parametrize("method", ["INVITE", "UPDATE"])
def test_session_is_changed(lab, sender, method):
    call, offer, focus = lab.call(), sdp(port=41000), {"Contact": lab.focus()}
    request, response = call.exchange(sender, method, focus if sender == "callee" else None, offer,
                                      reply_headers=focus if sender == "caller" else None)
    assert request.body == offer.data
    from_the_focus = request if sender == "callee" else response
    assert uri_of(from_the_focus["Contact"]) == uri_of(call.answer["Contact"])
    assert "isfocus" in params_of(from_the_focus["Contact"])
    bye, _ = call.exchange("caller", "BYE")
    assert bye.uri == uri_of(focus["Contact"]), "RFC 3261 12.2: the target was refreshed"


def test_caller_moves(lab):
    call = lab.call()
    with Peer(lab.server.address, transport=lab.client.transport, user="moved") as moved:
        call.caller.peer = moved
        call.exchange("caller", "INVITE", body=sdp())
        call.callee.target = moved.uri
        assert call.exchange("callee", "BYE")[0].uri == moved.uri


@pytest.mark.parametrize("sender", SIDES)
def test_refused_re_invite_leaves_the_call_up(lab, sender):
    call = lab.call()
    call.exchange(sender, "INVITE", body=sdp(), status=488)
    assert lab.has_session(call.invite.call_id)
    call.hang_up(sender)


@pytest.mark.parametrize("method", ["INVITE", "INFO"])
def test_calling_user_is_overwritten_inside_the_dialog(lab, method):
    call = lab.call()
    body = multipart(sdp(), info({"mcptt-calling-user-id": CAROL, "emergency-ind": True}))
    request, _ = call.exchange("caller", method, body=body)
    assert info_values(request, "mcptt-calling-user-id") == [mcptt_id("alice")]
    assert info_values(request, "emergency-ind") == ["true"]
    assert part_of(request, SDP).data == sdp().data
    request, _ = call.exchange("callee", method, {"Contact": lab.focus()}, body)
    assert request.body == body.data
    call.hang_up()


def test_cancel(lab):
    sent, invite = lab.offer()
    lab.far.reply(invite, 180, {"Contact": lab.focus()})
    lab.client.response(sent, 180)
    lab.client.response(lab.client.cancel(sent), 200)
    cancel = lab.far.expect("CANCEL", sent.call_id)
    assert (cancel.branch, cancel.uri) == (invite.branch, invite.uri)
    lab.far.reply(cancel, 200)
    lab.far.reply(invite, 487)
    lab.client.response(sent, 487)
    lab.far.expect("ACK", sent.call_id)
    assert_ends(lab, sent.call_id)


def test_cancel_that_crosses_the_200(lab):
    sent, invite = lab.offer()
    lab.far.reply(invite, 180, {"Contact": lab.focus()})
    lab.client.response(sent, 180)
    lab.client.response(lab.client.cancel(sent), 200)
    lab.far.reply(lab.far.expect("CANCEL", sent.call_id), 200)
    lab.answer(sent, invite).hang_up()
    assert_ends(lab, sent.call_id)


def test_request_in_the_early_dialog(lab):
    sent, invite = lab.offer(lab.invite(headers={"Supported": "100rel"}))
    focus = lab.focus()
    lab.far.reply(invite, 183, {"Contact": focus, "Require": "100rel", "RSeq": "1"})
    early = Dialog.as_caller(lab.client, lab.client.response(sent, 183))
    prack = early.send("PRACK", {"RAck": "1 1 INVITE"})
    request = lab.far.expect("PRACK", sent.call_id)
    assert request.uri == uri_of(focus)
    lab.far.reply(request, 200)
    lab.client.response(prack, 200)
    lab.far.reply(invite, 486)
    lab.client.response(sent, 486)
    assert_ends(lab, sent.call_id)


def test_answer_from_another_fork_than_the_one_that_rang(lab):
    sent, invite = lab.offer()
    lab.far.reply(invite, 180, {"Contact": lab.focus()}, tag="other")
    lab.client.response(sent, 180)
    focus = lab.focus()
    bye, _ = lab.answer(sent, invite, {"Contact": focus}).exchange("caller", "BYE")
    assert bye.uri == uri_of(focus)


def test_repeated_invite_is_forwarded_once(lab):
    sent, invite = lab.offer()
    lab.client.send(sent)
    lab.client.sync()
    lab.answer(sent, invite).hang_up()
    assert lab.far.pending(sent.call_id) == []
    assert_ends(lab, sent.call_id)


def test_proxies_on_both_sides_stay_on_the_path(lab):
    """The two peers stand in for the proxies; the Contacts name a third, which gets nothing."""
    with Peer() as beyond:
        near, far = f"<{lab.client.uri};lr>", f"<{lab.far.uri};lr>"
        sent, invite = lab.offer(
            lab.invite(headers={"Record-Route": near, "Contact": f"<{beyond.uri}>"}))
        call = lab.answer(sent, invite, {"Record-Route": [far, *invite.all("Record-Route")],
                                         "Contact": f"<{beyond.uri};gr=1>;isfocus"})
        assert (call.caller.routes.pop(0), call.caller.routes[-1]) == (near, far)
        request, _ = call.exchange("caller", "INFO")
        assert (request.uri, request.values("Route")) == (f"{beyond.uri};gr=1", [far])
        request, _ = call.exchange("callee", "BYE")
        assert (request.uri, request.values("Route")) == (beyond.uri, [near])
        assert beyond.pending() == []


def test_route_added_inside_the_dialog_does_not_divert_it(lab):
    call = lab.call()
    call.caller.routes.append(f"<{lab.client.uri};lr>")
    assert call.exchange("caller", "BYE")[0].all("Route") == []


@pytest.mark.parametrize("field", ["call_id", "local", "remote"])
def test_request_that_does_not_match_its_dialog(lab, field):
    call = lab.call()
    stray = dataclasses.replace(call.caller, **{field: getattr(call.caller, field) + "x"})
    assert lab.verdict(stray.request("BYE")) == "481"
    call.hang_up()


@pytest.mark.parametrize("loss", ["rights", "binding"])
def test_call_ends_with_the_binding_or_the_rights(lab, loss):
    user = lab.user()
    call = lab.call(lab.invite(user))
    if loss == "rights":
        (lab.server.documents / f"{user}.xml").unlink()
        lab.server.rpc("mcptt.reload")
    else:
        lab.server.rpc("mcptt.unbind", uri_of(call.invite["From"]))
    for dialog in call.caller, call.callee:
        dialog.peer.reply(dialog.expect("BYE"), 200)
    assert_ends(lab, call.invite.call_id)


def test_next_hop_that_never_answers(lab):
    lab.server.rpc("cfg.set_now_int", "tm", "fr_timer", 100)
    try:
        sent, _ = lab.offer()
        lab.client.response(sent, 408)
    finally:
        lab.server.rpc("cfg.set_now_int", "tm", "fr_timer", 30000)
    assert_ends(lab, sent.call_id)
