"""Tests bodies that have a Content-Encoding (RFC 3261 8.2.3, 20.12)."""

import zlib

import pytest

from harness import sds
from harness.call.group import LAYOUTS
from harness.call.requests import client_request, mcptt_id, public_id
from harness.call.steps import private_request
from harness.conference import CONFERENCE_INFO, roster_request
from harness.pre_established.session import PreEstablishedSession, entry, pre_established_servers
from harness.relay import BOB, FORWARDED
from harness.sip.bodies import SDP, Part, info, multipart, parts_of, resource_list, sdp
from harness.sip.dialog import Dialog
from harness.user.handset import enclosed
from harness.user.services import MCDATA

REFUSED = (415, "identity")


@pytest.fixture(scope="module", params=LAYOUTS)
def servers(request):
    with pre_established_servers(request.param) as running:
        yield running


def deflated(part):
    return Part(part.type, zlib.compress(part.data), {"Content-Encoding": "deflate"})


def compress(message, name="Content-Encoding", value="deflate"):
    message.body = zlib.compress(message.body)
    return message.update({name: value})


def result(peer, request):
    response = peer.ask(request)
    return response.status, response.get("Accept-Encoding")


def test_every_initial_request(servers, new_group):
    group = new_group(2)
    member, other = group.members
    sender = servers.home.signed_on(MCDATA, peer=group.peer)
    inner = compress(member.own_register_request(member.credentials()))
    requests = {name: compress(request) for name, request in {
        "private": private_request(member, other), "group": group.request(member),
        "register": member.register_request(), "settings": member.sign_on_request(),
        "affiliation": member.affiliate_request([]), "status": member.subscribe_request(),
        "conference": roster_request(member, group.uri),
        "location": member.subscribe_request({"Event": "location"}),
        "sds": sds.user_request(sender, sender.user),
        "message": member.request("MESSAGE", info({})),
        "options": member.request("OPTIONS", sdp())}.items()}
    requests["enclosed"] = member.third_party_request(enclosed(inner))
    assert {name: result(group.peer, request) for name, request in requests.items()} \
        == dict.fromkeys(requests, REFUSED)
    assert member.groups() == {group.uri}


def test_refer_and_its_entries(new_group):
    caller, callee = new_group(2).members
    with PreEstablishedSession(caller.peer, caller.identity) as session:
        for inside in (False, True):
            assert result(caller.peer, compress(
                session.refer_request(entry(callee.user), inside=inside))) == REFUSED
        assert result(caller.peer, session.refer_request(
            entry(callee.user, headers={"Content-Encoding": "gzip"}))) == REFUSED


def test_requests_in_a_dialog(new_group):
    group = new_group(1, chat=True)
    dialog, _ = group.join(group.members[0])
    for method in ("INVITE", "UPDATE", "INFO", "OPTIONS"):
        assert result(group.peer, dialog.request(method, body=deflated(sdp()))) == REFUSED
    subscription = group.members[0].subscribe()
    assert result(group.peer, subscription.dialog.request(
        "SUBSCRIBE", {"Event": "presence", "Expires": "0"}, deflated(info({})))) == REFUSED
    assert subscription.refresh("600").status == 200
    group.await_states("joined")
    assert result(group.peer, dialog.request("BYE", body=deflated(info({})))) == (200, None)
    group.await_states("-")


@pytest.mark.parametrize("name, value", [
    ("e", "deflate"), ("content-encoding", "GZIP"), ("Content-Encoding", "identity, deflate"),
    ("Content-Encoding", ["identity", "x-unknown"])])
def test_spellings(relay, name, value):
    assert result(relay.client, compress(relay.invite(), name, value)) == REFUSED


def test_parts(relay):
    plain = [sdp(), info({"session-type": "private"}), resource_list([BOB])]
    bodies = [multipart(*plain[:at], deflated(plain[at]), *plain[at + 1:]) for at in range(3)]
    bodies.append(multipart(plain[0], deflated(multipart(*plain[1:]))))
    assert [result(relay.client, relay.invite(body=body)) for body in bodies] == [REFUSED] * 4


@pytest.mark.parametrize("kind, verdict", [
    ("application/x-vendor", FORWARDED), ("application/vnd.3gpp.mcptt-info+xml", "415"),
    ("multipart/mixed;boundary=x", "415")])
def test_an_optional_part_is_passed_over_unless_a_server_would_read_it(relay, kind, verdict):
    extra = Part(kind, zlib.compress(b"x"), {
        "Content-Encoding": "deflate", "Content-Disposition": "render;handling=optional"})
    body = multipart(sdp(), info({"session-type": "private"}), resource_list([BOB]), extra)
    assert relay.verdict(relay.invite(body=body)) == verdict


def test_identity_passes_and_so_does_an_empty_body(relay):
    assert relay.verdict(relay.invite(headers={"Content-Encoding": "Identity"})) == FORWARDED
    offer = sdp()
    offer.headers["Content-Encoding"] = "identity"
    call = relay.call(relay.invite(offer=offer))
    call.exchange("caller", "UPDATE", {"Content-Encoding": "deflate"})
    call.hang_up()


def test_proxied_call_passes_on_no_claim_that_we_cannot_read(relay):
    call, claim = relay.call(), deflated(info({"mcptt-calling-user-id": BOB}))
    for dialog in call.sides("caller"):
        request = dialog.send("INVITE", body=multipart(sdp(), claim))
        assert dialog.peer.response(request, 415)["Accept-Encoding"] == "identity"

    sent = call.callee.send("UPDATE", body=sdp())
    relay.client.reply(call.caller.expect("UPDATE"), 200, body=multipart(sdp(), claim))
    assert [part.type for part in parts_of(relay.far.response(sent, 200))] == [SDP]

    call.caller.send("BYE", body=claim)
    bye = call.callee.expect("BYE")
    relay.far.reply(bye, 200)
    assert (bye.body, bye.get("Content-Encoding")) == (b"", None)
    assert relay.far.pending(bye.call_id) == []


def test_relayed_notify_is_left_to_its_subscriber(relay):
    group = mcptt_id("fire")
    call = relay.call(relay.invite(body=multipart(sdp(), info({
        "session-type": "chat", "mcptt-request-uri": group}))))
    sent = relay.client.send(client_request(
        relay.client, "SUBSCRIBE", public_id("alice"), info({"mcptt-request-uri": group}),
        {"Event": "conference", "Accept-Encoding": "deflate"}, call.caller.target))
    subscribe = relay.far.expect("SUBSCRIBE", sent.call_id)
    focus = Dialog.as_callee(relay.far, subscribe,
                             relay.far.reply(subscribe, 200, {"Expires": "600"}))
    relay.client.response(sent, 200)
    roster = deflated(Part(CONFERENCE_INFO, "<conference-info/>"))
    focus.send("NOTIFY", {"Event": "conference", "Subscription-State": "active"}, roster)
    notify = relay.client.expect("NOTIFY", sent.call_id)
    relay.client.reply(notify, 200)
    assert (notify["Content-Encoding"], notify.body) == ("deflate", roster.data)
    call.hang_up()
