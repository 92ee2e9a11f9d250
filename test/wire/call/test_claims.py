"""Tests that what a client claims reaches others, or earns it anything, only after a check."""

import contextlib

import pytest

from harness import sds
from harness.call.group import LAYOUTS, Servers, change, reinvited
from harness.call.private import dial
from harness.call.requests import client_request, mcptt_id, public_id
from harness.call.steps import connected, invitation, pick_up, refuse
from harness.pre_established.session import (PreEstablishedSession, entry, pre_established_params,
                                             pre_established_servers)
from harness.relay import Relay
from harness.server.config import CONTROLLING_PSI, PARTICIPATING_PSI
from harness.server.documents import CALL_RIGHTS, PRIORITY_RIGHTS
from harness.sip.bodies import INFO, info, info_values, multipart, part_of, resource_list, sdp
from harness.sip.peer import Peer

RIGHTS = [*CALL_RIGHTS, *PRIORITY_RIGHTS, "allow-emergency-private-call"]
EMERGENCY = {"emergency-ind": True}
FORGED = "sip:forged@x"
VENDOR = 'xmlns:v="urn:example"'
CLAIMS = f"""
<v:mcptt-calling-user-id {VENDOR}>{FORGED}</v:mcptt-calling-user-id>
<v:Emergency-Ind {VENDOR}>true</v:Emergency-Ind>
<v:unit {VENDOR} v:mcptt-calling-user-id="{FORGED}">kept
  <mcptt-calling-user-id>{FORGED}</mcptt-calling-user-id>
  <v:deep><v:functional-alias-URI>{FORGED}</v:functional-alias-URI></v:deep></v:unit>
<MKFC-GKTPs>{FORGED}</MKFC-GKTPs>
<anyExt><functional-alias-URI type="Normal"><mcpttURI>{FORGED}</mcpttURI></functional-alias-URI>
  <v:mcptt-calling-group-id {VENDOR}>{FORGED}</v:mcptt-calling-group-id>
  <forwarded-by-mcptt-id>{FORGED}</forwarded-by-mcptt-id></anyExt>"""


@pytest.fixture(scope="module", params=LAYOUTS)
def servers(request):
    with pre_established_servers(request.param) as running:
        yield running


@pytest.fixture
def group(new_group):
    return new_group(2, profiles=dict.fromkeys(range(2), {"rights": RIGHTS}))


def assert_clean(message):
    assert FORGED.encode() not in message.body and b"mergency" not in message.body
    assert b">kept" in message.body


def taken(callee):
    invite = invitation(callee)
    refuse(callee, invite, 486)
    return invite


@pytest.mark.parametrize("kind", ["private", "first-to-answer", "prearranged"])
@pytest.mark.parametrize("by", ["INVITE", "REFER"])
def test_invitation_has_no_unchecked_claim(group, kind, by):
    alice, bob = group.members
    values = {"session-type": kind, "mcptt-client-id": alice.client, "mc-org": FORGED}
    called = [bob.user, mcptt_id("absent")][:1 + (kind == "first-to-answer")]
    headers = {"Resource-Priority": "mcpttp.15"}
    if kind == "prearranged":
        values["mcptt-request-uri"], called = group.uri, [group.uri]
    with contextlib.ExitStack() as stack:
        if by == "INVITE":
            lists = [] if kind == "prearranged" else [resource_list(called)]
            group.peer.send(client_request(group.peer, "INVITE", alice.identity, multipart(
                sdp(), info(values, CLAIMS), *lists), headers))
        else:
            stack.enter_context(PreEstablishedSession(group.peer, alice.identity)).refer(
                *(entry(uri, kind, values=values, extra=CLAIMS) for uri in called), headers=headers)
        invite = taken(bob)
    assert_clean(invite)
    assert info_values(invite, "mcptt-calling-user-id") == [alice.user]
    assert invite.get("Resource-Priority") is None


def test_another_server_gets_none_either():
    with Relay() as relay:
        call = relay.call(relay.invite(body=multipart(
            sdp(), info({"session-type": "private"}, CLAIMS), resource_list([mcptt_id("bob")]))))
        assert_clean(call.invite)
        assert_clean(call.exchange("caller", "INFO", body=info({}, CLAIMS))[0])
        sent = call.callee.send("UPDATE")
        relay.client.reply(call.caller.expect("UPDATE"), 200,
                           body=info({"mcptt-called-party-id": FORGED}, CLAIMS))
        assert_clean(relay.far.response(sent, 200))
        sent, forged = call.callee.send("UPDATE"), info({"mcptt-called-party-id": FORGED})
        relay.client.reply(call.caller.expect("UPDATE"), 200, body=multipart(sdp(), forged, forged))
        assert relay.far.response(sent, 200).body == sdp().data


def test_short_data_has_no_unchecked_claim(servers):
    with servers.data_group_factory() as make:
        group = make(2)
        alice, bob = group.members
        address, listed = sds.to_user(bob.user)
        claims = CLAIMS.replace("mcptt", "mcdata") + "<emergency-ind>true</emergency-ind>" \
            + "".join(f"<mcdata-{name}>{FORGED}</mcdata-{name}>"
                      for name in ("called-party-id", "controller-psi"))
        address.content = address.content.replace("</mcdata-Params>", claims + "</mcdata-Params>")
        assert group.verdict(sds.request(
            alice, address, listed, sds.signalling(), sds.payload("Hi"))) == "202"
        assert_clean(sds.receive(bob))


def test_resource_priority_goes_on_only_with_an_authorised_level(group):
    alice, bob = group.members
    headers = {"Resource-Priority": "wps.0, mcpttp.16, mcpttp.14, ets.0"}
    dial(alice, bob, values=EMERGENCY, headers=headers)
    assert taken(bob)["Resource-Priority"] == "mcpttp.14"

    sent, far = group.dial(alice), pick_up(bob)
    near, _ = connected(alice, sent)
    for value, passed in (True, "mcpttp.14"), (False, None):
        assert change(near, {"emergency-ind": value}, headers).status == 200
        request = reinvited(far)
        assert part_of(request, INFO) and request.get("Resource-Priority") == passed


@contextlib.contextmanager
def overloaded(group):
    for deployment in group.servers.deployments:
        deployment.server.rpc("mcptt.overload", "on")
    try:
        yield
    finally:
        for deployment in group.servers.deployments:
            deployment.server.rpc("mcptt.overload", "off")


@pytest.mark.parametrize("kind", ["private", "prearranged"])
def test_under_overload_only_an_authorised_emergency_is_admitted(new_group, kind):
    group = new_group(profiles={0: {"rights": RIGHTS}, 1: {"rights": CALL_RIGHTS},
                                2: {"rights": RIGHTS}}, idle=(1,))
    alice, bob, carol = group.members
    called = entry(carol.user if kind == "private" else group.uri, kind, values=EMERGENCY)
    with PreEstablishedSession(group.peer, alice.identity) as entitled, \
            PreEstablishedSession(group.peer, bob.identity) as pretending, overloaded(group):
        sent = (dial(bob, carol, values=EMERGENCY) if kind == "private"
                else group.dial(bob, EMERGENCY))
        assert group.peer.response(sent).status == 500
        assert group.peer.ask(pretending.refer_request(called)).status == 500
        subscribe = alice.request("SUBSCRIBE", info({"mcptt-request-uri": alice.user, **EMERGENCY}),
                                  {"Event": "presence"})
        assert group.peer.ask(subscribe).status == 500
        entitled.refer(called)
        assert info_values(taken(carol), "emergency-ind") == ["true"]


def test_under_overload_the_group_must_grant_the_emergency_too(new_group):
    group = new_group(2, actions=[])
    with overloaded(group):
        assert group.verdict(group.members[0], EMERGENCY) == "500"


def test_under_overload_one_user_has_only_a_few_emergencies(group):
    alice, bob = group.members
    with overloaded(group):
        for _ in range(4):
            dial(alice, bob, values=EMERGENCY)
            group.peer.reply(invitation(bob), 180)
        assert group.peer.response(dial(alice, bob, values=EMERGENCY)).status == 500
        dial(bob, alice, values=EMERGENCY)
        taken(alice)
    group.servers.home.server.rpc("mcptt.log_off", alice.user)


def test_protected_call_does_not_come_over_a_clear_session(group):
    alice, bob = group.members
    with PreEstablishedSession(group.peer, bob.identity) as session:
        dial(alice, bob, offer=session.radio.sdp(profile="RTP/SAVP"))
        assert b" RTP/SAVP " in taken(bob).body
        sent = session.dialog.send("INVITE", None, session.radio.sdp(profile="RTP/SAVP"))
        assert group.peer.response(sent).status == 488


@pytest.mark.parametrize("kind", ["private", "prearranged"])
def test_refer_for_a_protected_call_on_a_clear_session(group, kind):
    alice, bob = group.members
    with PreEstablishedSession(group.peer, alice.identity) as session:
        assert group.peer.ask(session.refer_request(entry(
            bob.user if kind == "private" else group.uri, kind,
            parts=[session.radio.sdp(profile="RTP/SAVP")]))).status == 488


def test_servers_requests_lose_their_look_alikes_too():
    with Servers(params={"trusted_servers": "127.0.0.2"}) as servers, \
            servers.group_factory() as make, \
            Peer(servers.home.server.address, host="127.0.0.2") as server:
        alice, bob = make(2, profiles=dict.fromkeys(range(2), {"rights": RIGHTS})).members
        server.send(client_request(server, "INVITE", PARTICIPATING_PSI, multipart(sdp(), info(
            {"session-type": "private", "mcptt-calling-user-id": alice.user},
            f"<v:mcptt-calling-user-id {VENDOR}>{FORGED}</v:mcptt-calling-user-id>"
            "<anyExt><functional-alias-URI>kept</functional-alias-URI></anyExt>"),
            resource_list([bob.user])), uri=CONTROLLING_PSI))
        assert_clean(taken(bob))


def test_upgrade_on_a_pre_established_session_has_no_unchecked_claim():
    with Relay(pre_established_params(2)) as relay, \
            PreEstablishedSession(relay.client, public_id("alice")) as session:
        session.refer(entry(mcptt_id("bob")))
        invite = relay.far.expect("INVITE")
        relay.far.reply(invite, 200, {"Contact": relay.focus()}, sdp())
        session.connected()
        sent = session.dialog.send("INVITE", body=multipart(session.offer, info(EMERGENCY, CLAIMS)))
        upgrade = relay.far.expect("INVITE")
        assert FORGED.encode() not in upgrade.body and b">kept" in upgrade.body
        relay.far.reply(upgrade, 403)
        relay.client.response(sent, 403)
