"""Tests private calls (TS 24.379 11.1.1.3.2, 11.1.1.4), in one Kamailio and across two."""

import re

import pytest

from harness.call.group import LAYOUTS
from harness.call.private import CALLEE_SDP, PrivateCallSystem, call, complete, dial
from harness.call.requests import (ACCEPT_CONTACT, FEATURE_TAGS, ICSI, call_body, client_request,
                                   mcptt_id, private_invite)
from harness.call.steps import (accept, cancelled, connected, end, invitation, private_request,
                                refuse, reinvite, reinvited, released)
from harness.server.config import CONTROLLING_PSI, PARTICIPATING_PSI
from harness.server.documents import CALL_RIGHTS, PRIVATE, entries, service_configuration
from harness.sip.bodies import (INFO, SDP, Part, info, info_values, multipart, part_of, parts_of,
                                resource_list, sdp)
from harness.sip.message import params_of, uri_of
from harness.sip.peer import Peer
from harness.tools import schemas

EMERGENCY, CANCEL_EMERGENCY = "allow-emergency-private-call", "allow-cancel-private-emergency-call"
ANY_CALLER = "allow-to-receive-private-call-from-any-user"
DECLINED = {"Warning": '399 handset "110 user declined the call invitation"'}
SIDES = ["caller", "callee"]


@pytest.fixture(scope="module", params=LAYOUTS)
def running(request):
    with PrivateCallSystem(request.param, {"max_private_calls": 2}) as system:
        system.load({"service": service_configuration("mc.example.org")})
        yield system


@pytest.fixture
def system(running):
    yield running
    running.clear()


@pytest.fixture
def alice(system):
    return system.user([*CALL_RIGHTS, EMERGENCY, CANCEL_EMERGENCY])


@pytest.fixture
def bob(system):
    return system.user()


def verdict(caller, *targets, **options):
    return caller.peer.ask(private_request(caller, *targets, **options)).verdict


def offered(caller, callee, request):
    """The invitation that a request causes, which is then refused."""
    caller.peer.send(request)
    invite = invitation(callee)
    refuse(callee, invite, 486)
    caller.peer.response(request, 486)
    return invite


def emergency(value, offer=None):
    return multipart(offer or sdp(), info({"emergency-ind": value}))


@pytest.mark.parametrize("side", SIDES)
@pytest.mark.parametrize("transport", ["udp", "tcp"])
def test_call_carries_each_sdp_and_either_side_ends_it(system, side, transport):
    done = call(system.user(transport=transport), system.user(transport=transport))
    assert part_of(done.invite, SDP).data == sdp().data
    assert part_of(done.answer, SDP).data == CALLEE_SDP.data
    assert [row["state"] for row in system.focus.server.rpc("mcptt.calls")] == ["active"]
    end(*done.sides(side))


def test_invitation_and_answer_have_what_6_3_asks(alice, bob):
    done = call(alice, bob, headers={"Supported": "timer"}, values={
        "mcptt-calling-user-id": mcptt_id("chief"), "mcptt-client-id": alice.client,
        "mcptt-calling-group-id": mcptt_id("fire"), "mcptt-access-token": alice.token})
    invite, answer = done.invite, done.answer
    assert [part.type for part in parts_of(invite)] == [SDP, INFO]
    expected = {"session-type": ["private"], "mcptt-calling-user-id": [alice.user],
                "mcptt-request-uri": [bob.user], "mcptt-called-party-id": [bob.user],
                "mcptt-client-id": [], "mcptt-calling-group-id": [], "mcptt-access-token": []}
    assert {name: info_values(invite, name) for name in expected} == expected
    assert invite.values("Accept-Contact") == ACCEPT_CONTACT
    assert uri_of(invite["P-Asserted-Identity"]) == PARTICIPATING_PSI
    assert (invite["P-Asserted-Service"], invite["Resource-Priority"]) == (ICSI, "mcpttp.0")
    assert (invite["Session-Expires"], invite.values("Supported")) == ("1800", ["timer"])
    assert (answer["Session-Expires"], answer["Require"]) == ("1800;refresher=uac", "timer")
    assert {"tdialog", "norefersub"} <= set(answer.values("Supported"))
    for message in (invite, answer):
        assert set(params_of(message["Contact"])) == {"+g.3gpp.mcptt", "+g.3gpp.icsi-ref",
                                                      "isfocus"}
        assert re.search(r";gr=mc-\w{20,}", uri_of(message["Contact"]))
    end(done.caller, done.callee)


def test_ringing_is_relayed_and_cancel_ends_it(alice, bob):
    sent = dial(alice, bob)
    invite = invitation(bob)
    bob.peer.reply(invite, 180)
    ringing = alice.peer.response(sent, 180)
    alice.peer.response(alice.peer.cancel(sent), 200)
    assert alice.peer.response(sent, 487).tag("To") == ringing.tag("To")
    cancelled(bob, invite)


@pytest.mark.parametrize("setting, asked, expected", [
    ("automatic", {}, ("Auto", None)),
    ("manual", {}, ("Manual", None)),
    ("manual", {"Answer-Mode": "Auto"}, ("Auto", None)),
    ("manual", {"Answer-Mode": "auto"}, ("Auto", None)),
    ("manual", {"Answer-Mode": "AUTO;require"}, ("Auto;require", None)),
    ("automatic", {"Answer-Mode": "Manual"}, ("Manual", None)),
    ("manual", {"Answer-Mode": "Manual", "Priv-Answer-Mode": "Auto"}, ("Auto", "Auto"))])
def test_commencement(system, alice, setting, asked, expected):
    bob = system.user(answer_mode=setting)
    invite = offered(alice, bob, private_request(alice, bob, headers=asked))
    assert (invite["Answer-Mode"], invite.get("Priv-Answer-Mode")) == expected


@pytest.mark.parametrize("status, headers, expected", [
    (480, DECLINED, "480/110"), (486, {}, "486"), (603, {}, "603"), (488, {}, "488"),
    (503, {}, "500"), (302, {"Contact": "<sip:elsewhere@127.0.0.9>"}, "480"), (407, {}, "480")])
def test_refusal_is_relayed(alice, bob, status, headers, expected):
    sent = dial(alice, bob)
    refuse(bob, invitation(bob), status, headers)
    assert alice.peer.response(sent).verdict == expected


def test_callee_who_is_not_signed_on_is_404(alice, bob):
    bob.log_off()
    assert verdict(alice, bob) == "404"


def test_callee_without_settings_is_146(system, alice):
    assert verdict(alice, system.user([PRIVATE], answer_mode=None)) == "480/146"


def test_callee_who_may_not_be_called_is_127(system, alice):
    assert verdict(alice, system.user([PRIVATE])) == "403/127"


def test_incoming_list_is_159(system, alice, bob):
    only_bob = ("<anyExt><IncomingPrivateCallList>" + entries("PrivateCallURI", [bob.user])
                + "</IncomingPrivateCallList></anyExt>")
    carol = system.user(on_network=only_bob)
    assert verdict(alice, carol) == "403/159"
    offered(bob, carol, private_request(bob, carol))
    dave = system.user([*CALL_RIGHTS, ANY_CALLER], on_network=only_bob)
    offered(alice, dave, private_request(alice, dave))


def test_answer_without_sdp_is_488(alice, bob):
    sent = dial(alice, bob)
    dialog = accept(bob, invitation(bob), Part("text/plain", "hello"))
    dialog.expect("ACK")
    released(dialog)
    alice.peer.response(sent, 488)


def ring_both(system, alice, bob):
    tablet = system.device(bob.name)
    sent = dial(alice, bob)
    invites = [invitation(device) for device in (bob, tablet)]
    for device, invite in zip((bob, tablet), invites):
        device.peer.reply(invite, 180)
    alice.peer.response(sent, 180)
    return sent, tablet, *invites


def test_devices_all_ring_and_one_answers(system, alice, bob):
    sent, tablet, first, second = ring_both(system, alice, bob)
    done = complete(alice, sent, tablet, second)
    cancelled(bob, first)
    end(done.caller, done.callee)


def test_devices_that_both_answer_leave_one(system, alice, bob):
    sent, tablet, first, second = ring_both(system, alice, bob)
    done = complete(alice, sent, bob, first)
    late = accept(tablet, second)
    late.expect("ACK")
    released(late)
    end(done.callee, done.caller)


def test_devices_ring_on_when_one_is_busy(system, alice, bob):
    sent, tablet, first, second = ring_both(system, alice, bob)
    refuse(bob, first, 486)
    done = complete(alice, sent, tablet, second)
    end(done.caller, done.callee)


def test_devices_stop_ringing_when_one_declines(system, alice, bob):
    sent, tablet, first, second = ring_both(system, alice, bob)
    refuse(tablet, second, 480, DECLINED)
    cancelled(bob, first)
    assert alice.peer.response(sent).verdict == "480/110"
    assert tablet.peer.pending() == []


def test_limit_124_counts_calls_made_and_taken(system, alice, bob):
    carol = system.user()
    made, taken = call(alice, bob), call(carol, alice)
    assert verdict(alice, carol) == "486/124"
    offered(alice, carol, private_request(alice, carol, values={"emergency-ind": True}))
    end(made.caller, made.callee)
    offered(alice, carol, private_request(alice, carol))
    end(taken.caller, taken.callee)


def test_limit_124_cannot_be_used_up_by_ringing_the_user(system, alice, bob):
    carol = system.user()
    ringing = [(dial(caller, bob), caller, invitation(bob)) for caller in (alice, carol)]
    offered(bob, carol, private_request(bob, carol))
    for sent, caller, invite in ringing:
        refuse(bob, invite, 486)
        caller.peer.response(sent, 486)


def test_emergency_call(alice, bob):
    invite = offered(alice, bob, private_request(
        alice, bob, values={"emergency-ind": True}, headers={"Resource-Priority": "mcpttp.15"}))
    assert info_values(invite, "emergency-ind") == ["true"]
    assert invite["Resource-Priority"] == "mcpttp.15"


def test_emergency_needs_the_right(alice, bob):
    refusal = bob.peer.ask(private_request(bob, alice, values={"emergency-ind": True}), 403)
    assert info_values(refusal, "emergency-ind") == ["false"]
    assert verdict(alice, bob, headers={"Resource-Priority": "mcpttp.15"}) == "403"
    assert verdict(alice, bob, values={"alert-ind": True}) == "403/150"


def test_emergency_only_to_the_preconfigured_recipient(system, alice, bob):
    carol = system.user([*CALL_RIGHTS, EMERGENCY], common=(
        '<PrivateCall><EmergencyCall><MCPTTPrivateRecipient><entry entry-info="UsePreConfigured">'
        f"<uri-entry>{bob.user}</uri-entry></entry></MCPTTPrivateRecipient></EmergencyCall>"
        "</PrivateCall>"))
    assert verdict(carol, alice, values={"emergency-ind": True}) == "403"
    offered(carol, bob, private_request(carol, bob, values={"emergency-ind": True}))


@pytest.mark.parametrize("side", SIDES)
def test_emergency_upgrade_and_cancel(alice, bob, side):
    done = call(alice, bob) if side == "caller" else call(bob, alice)
    hers, his = done.sides(side)
    her_sdp, his_sdp = (sdp(), CALLEE_SDP) if side == "caller" else (CALLEE_SDP, sdp())
    for value, priority in ((True, "mcpttp.15"), (False, "mcpttp.0")):
        refusal = his.peer.response(his.send("INVITE", None, emergency(value, his_sdp)), 403)
        assert info_values(refusal, "emergency-ind") == [str(not value).lower()]
        assert reinvite(hers, emergency(value, her_sdp)).body == his_sdp.data
        told = reinvited(his, his_sdp)
        assert info_values(told, "emergency-ind") == [str(value).lower()]
        assert info_values(told, "mcptt-calling-user-id") == [alice.user]
        assert (told["Resource-Priority"], part_of(told, SDP).data) == (priority, her_sdp.data)
    end(hers, his)


def test_emergency_upgrade_passes_on_an_answer_that_moved(alice, bob):
    done = call(alice, bob)
    reinvite(done.caller, emergency(True))
    reinvited(done.callee, sdp(port=50010))
    # Whatever the caller answers, it goes no further than the server.
    assert part_of(reinvited(done.caller, sdp(extra=["a=x"])), SDP).data == sdp(port=50010).data
    end(done.caller, done.callee)
    assert bob.peer.pending() == []


def test_emergency_upgrade_outlives_its_refused_offer(alice, bob):
    done = call(alice, bob)
    sent = done.caller.send("INVITE", None, emergency(True, sdp(port=40010)))
    refuse(bob, done.callee.expect("INVITE"), 488)
    alice.peer.response(sent, 488)
    for dialog, own, other in ((done.callee, CALLEE_SDP, sdp()), (done.caller, sdp(), CALLEE_SDP)):
        told = reinvited(dialog, own)
        assert info_values(told, "emergency-ind") == ["true"]
        assert part_of(told, SDP).data == other.data
    end(done.caller, done.callee)


def mcop_request(caller, callee):
    """Builds an INVITE as the MCOP client writes it: XML on several lines and without a namespace,
    an alert-ind that asks for nothing, and one Accept-Contact."""
    offer = sdp(extra=["a=fmtp:96 octet-align=1"])
    params = Part(INFO, "\r\n".join([
        '<?xml version="1.0"?>', "<mcpttinfo>", "<mcptt-Params>",
        "<session-type>private</session-type>",
        '<alert-ind type="Normal"><mcpttBoolean>false</mcpttBoolean></alert-ind>',
        "</mcptt-Params>", "</mcpttinfo>"]))
    return client_request(
        caller.peer, "INVITE", caller.identity,
        multipart(offer, resource_list([callee.user]), params),
        {"Answer-Mode": "Auto", "Accept-Contact": f"*;{FEATURE_TAGS};require;explicit"})


def test_mcop_client_calls_and_is_called(alice, bob):
    sent = alice.peer.send(mcop_request(alice, bob))
    invite = invitation(bob)
    boundary = re.fullmatch(r"multipart/mixed;boundary=([\w-]+)", invite["Content-Type"])[1]
    _, *parts, _ = invite.body.split(b"--" + boundary.encode())
    for part, kind in zip(parts, (SDP, INFO), strict=True):
        head, content = part.split(b"\r\n\r\n", 1)
        assert head == b"\r\nContent-Type: " + kind.encode()
        assert not re.search(rb"\n\r?\n", content.rstrip())
    assert invite["Answer-Mode"] == "Auto"
    for name in (b"request-uri", b"calling-user-id", b"called-party-id"):
        assert re.search(rb"<mcptt-%s[^>]*><mcpttURI>" % name, invite.body)
    far = accept(bob, invite, multipart(CALLEE_SDP, info({"mcptt-called-party-id": bob.user})))
    near, answer = connected(alice, sent)
    assert part_of(answer, SDP).data == CALLEE_SDP.data
    end(near, far)


@pytest.mark.shared
def test_what_we_send_is_valid(system, alice, bob):
    carol = system.user()
    sent = dial(alice, bob, carol, values={"mc-org": "fire"})
    late = invitation(carol)
    done = complete(alice, sent, bob)
    messages = [done.invite, done.answer, released(accept(carol, late))]
    for value in (True, False):
        messages.append(bob.peer.response(
            done.callee.send("INVITE", None, emergency(value, CALLEE_SDP)), 403))
        reinvite(done.caller, emergency(value))
        messages.append(reinvited(done.callee, CALLEE_SDP))
    end(done.caller, done.callee)
    messages.append(offered(alice, bob, mcop_request(alice, bob)))
    for message in messages:
        assert schemas.errors(part_of(message, INFO).data, schemas.MCPTT_INFO) == "", message


def from_server(peer, body, uri=PARTICIPATING_PSI, contact=";isfocus"):
    return peer.ask(client_request(peer, "INVITE", "sip:cf@rail.example.org", body, {
        "Contact": f"<{peer.uri}>;{FEATURE_TAGS}{contact}"}, uri)).verdict


def test_requests_of_another_server():
    with PrivateCallSystem("one", {"trusted_servers": "127.0.0.2"}) as system, \
            Peer(system.home.server.address, host="127.0.0.2") as server:
        bob, values = system.user(), {"mcptt-calling-user-id": "sip:guard@rail.example.org"}
        for_bob = multipart(sdp(), info({"session-type": "private", "mcptt-request-uri": bob.user,
                                         **values}))
        assert from_server(server, for_bob, contact="") == "403/104"
        server.ask(client_request(server, "INVITE", "sip:cf@rail.example.org", for_bob,
                                  {"Contact": "<tel:+1>;isfocus"}), 400)
        assert from_server(system.peer(), for_bob).startswith("404")
        for peer, body, expected in (
                (system.peer(), call_body(bob.user, values=values), "403"),
                (server, call_body(bob.user), "400"),
                (server, for_bob, "403/145"),
                (server, call_body(bob.user, mcptt_id("x"), session_type="private", values=values),
                 "403/145"),
                (server, call_body(bob.user, offer=sdp("G729/8000"), values=values), "488")):
            assert from_server(peer, body, CONTROLLING_PSI, "") == expected
        assert (bob.peer.pending(), system.held()) == ([], [])


def test_user_home_is_invited_at_its_server():
    with Peer(host="127.0.0.2", user="mcptt") as home, \
            PrivateCallSystem("one", {"user_home": f"rail.example.org={home.uri}"}) as system:
        alice, guard = system.user(), "sip:guard@rail.example.org"
        sent = alice.peer.send(private_invite(alice.peer, alice.identity, guard))
        invite = home.expect("INVITE")
        assert (invite.uri, info_values(invite, "mcptt-request-uri")) == (home.uri, [guard])
        assert (uri_of(invite["P-Asserted-Identity"]), invite.get("Answer-Mode")) == (
            CONTROLLING_PSI, None)
        home.reply(invite, 480, {"Warning": '399 rail "146 T-PF unable to determine"'})
        assert alice.peer.response(sent).verdict == "480/146"


def test_default_answer_mode_stands_in_for_settings():
    with PrivateCallSystem("one", {"default_answer_mode": "manual"}) as system:
        alice, bob = system.user(), system.user(answer_mode=None)
        assert offered(alice, bob, private_request(alice, bob))["Answer-Mode"] == "Manual"
