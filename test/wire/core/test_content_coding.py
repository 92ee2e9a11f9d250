"""Bodies with a Content-Encoding (RFC 3261 8.2.3, 20.12)."""

import zlib

import pytest

from harness import sds
from harness.bodies import SDP, Part, info, multipart, parts_of, resource_list, sdp
from harness.calls import client_request, mcptt_id, public_id
from harness.dialog import Dialog
from harness.handset import enclosed
from harness.lab import BOB, FORWARDED
from harness.roster import CONFERENCE_INFO, roster_request
from harness.services import MCDATA
from harness.session import private_request
from harness.standing import Standing, entry, standing_servers
from harness.team import LAYOUTS

REFUSED = (415, "identity")


@pytest.fixture(scope="module", params=LAYOUTS)
def servers(request):
    with standing_servers(request.param) as running:
        yield running


def deflated(part):
    return Part(part.type, zlib.compress(part.data), {"Content-Encoding": "deflate"})


def compress(message, name="Content-Encoding", value="deflate"):
    message.body = zlib.compress(message.body)
    return message.update({name: value})


def result(peer, request):
    response = peer.ask(request)
    return response.status, response.get("Accept-Encoding")


def test_every_initial_request(servers, new_team):
    team = new_team(2)
    member, other = team.members
    sender = servers.home.signed_on(MCDATA, peer=team.peer)
    inner = compress(member.own_register_request(member.credentials()))
    requests = {name: compress(request) for name, request in {
        "private": private_request(member, other), "group": team.request(member),
        "register": member.register_request(), "settings": member.sign_on_request(),
        "affiliation": member.affiliate_request([]), "status": member.subscribe_request(),
        "conference": roster_request(member, team.uri),
        "location": member.subscribe_request({"Event": "location"}),
        "sds": sds.user_request(sender, sender.user),
        "message": member.request("MESSAGE", info({})),
        "options": member.request("OPTIONS", sdp())}.items()}
    requests["enclosed"] = member.third_party_request(enclosed(inner))
    assert {name: result(team.peer, request) for name, request in requests.items()} \
        == dict.fromkeys(requests, REFUSED)
    assert member.groups() == {team.uri}


def test_refer_and_its_entries(new_team):
    caller, callee = new_team(2).members
    with Standing(caller.peer, caller.identity) as session:
        for inside in (False, True):
            assert result(caller.peer, compress(
                session.refer_request(entry(callee.user), inside=inside))) == REFUSED
        assert result(caller.peer, session.refer_request(
            entry(callee.user, headers={"Content-Encoding": "gzip"}))) == REFUSED


def test_requests_in_a_dialog(new_team):
    team = new_team(1, chat=True)
    dialog, _ = team.join(team.members[0])
    for method in ("INVITE", "UPDATE", "INFO", "OPTIONS"):
        assert result(team.peer, dialog.request(method, body=deflated(sdp()))) == REFUSED
    watch = team.members[0].subscribe()
    assert result(team.peer, watch.dialog.request(
        "SUBSCRIBE", {"Event": "presence", "Expires": "0"}, deflated(info({})))) == REFUSED
    assert watch.refresh("600").status == 200
    team.await_states("joined")
    assert result(team.peer, dialog.request("BYE", body=deflated(info({})))) == (200, None)
    team.await_states("-")


@pytest.mark.parametrize("name, value", [
    ("e", "deflate"), ("content-encoding", "GZIP"), ("Content-Encoding", "identity, deflate"),
    ("Content-Encoding", ["identity", "x-unknown"])])
def test_spellings(lab, name, value):
    assert result(lab.client, compress(lab.invite(), name, value)) == REFUSED


def test_parts(lab):
    plain = [sdp(), info({"session-type": "private"}), resource_list([BOB])]
    bodies = [multipart(*plain[:at], deflated(plain[at]), *plain[at + 1:]) for at in range(3)]
    bodies.append(multipart(plain[0], deflated(multipart(*plain[1:]))))
    assert [result(lab.client, lab.invite(body=body)) for body in bodies] == [REFUSED] * 4


@pytest.mark.parametrize("kind, verdict", [
    ("application/x-vendor", FORWARDED), ("application/vnd.3gpp.mcptt-info+xml", "415"),
    ("multipart/mixed;boundary=x", "415")])
def test_an_optional_part_is_passed_over_unless_a_server_would_read_it(lab, kind, verdict):
    extra = Part(kind, zlib.compress(b"x"), {
        "Content-Encoding": "deflate", "Content-Disposition": "render;handling=optional"})
    body = multipart(sdp(), info({"session-type": "private"}), resource_list([BOB]), extra)
    assert lab.verdict(lab.invite(body=body)) == verdict


def test_identity_passes_and_so_does_an_empty_body(lab):
    assert lab.verdict(lab.invite(headers={"Content-Encoding": "Identity"})) == FORWARDED
    offer = sdp()
    offer.headers["Content-Encoding"] = "identity"
    call = lab.call(lab.invite(offer=offer))
    call.exchange("caller", "UPDATE", {"Content-Encoding": "deflate"})
    call.hang_up()


def test_proxied_call_passes_on_no_claim_that_we_cannot_read(lab):
    call, claim = lab.call(), deflated(info({"mcptt-calling-user-id": BOB}))
    for dialog in call.sides("caller"):
        request = dialog.send("INVITE", body=multipart(sdp(), claim))
        assert dialog.peer.response(request, 415)["Accept-Encoding"] == "identity"

    sent = call.callee.send("UPDATE", body=sdp())
    lab.client.reply(call.caller.expect("UPDATE"), 200, body=multipart(sdp(), claim))
    assert [part.type for part in parts_of(lab.far.response(sent, 200))] == [SDP]

    call.caller.send("BYE", body=claim)
    bye = call.callee.expect("BYE")
    lab.far.reply(bye, 200)
    assert (bye.body, bye.get("Content-Encoding")) == (b"", None)
    assert lab.far.pending(bye.call_id) == []


def test_relayed_notify_is_left_to_its_subscriber(lab):
    group = mcptt_id("fire")
    call = lab.call(lab.invite(body=multipart(sdp(), info({
        "session-type": "chat", "mcptt-request-uri": group}))))
    sent = lab.client.send(client_request(
        lab.client, "SUBSCRIBE", public_id("alice"), info({"mcptt-request-uri": group}),
        {"Event": "conference", "Accept-Encoding": "deflate"}, call.caller.target))
    subscribe = lab.far.expect("SUBSCRIBE", sent.call_id)
    focus = Dialog.as_callee(lab.far, subscribe, lab.far.reply(subscribe, 200, {"Expires": "600"}))
    lab.client.response(sent, 200)
    roster = deflated(Part(CONFERENCE_INFO, "<conference-info/>"))
    focus.send("NOTIFY", {"Event": "conference", "Subscription-State": "active"}, roster)
    notify = lab.client.expect("NOTIFY", sent.call_id)
    lab.client.reply(notify, 200)
    assert (notify["Content-Encoding"], notify.body) == ("deflate", roster.data)
    call.hang_up()
