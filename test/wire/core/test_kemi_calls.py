"""Tests that the KEMI functions for calls and for the gateway each do their work."""

import pytest

from harness.call.group import Servers
from harness.call.private import call
from harness.call.requests import ACCEPT_CONTACT, FEATURE_TAGS, mcptt_id, public_id
from harness.call.steps import hang_up
from harness.gateway.calls import FOREIGN_PSI, plain
from harness.merge.agency import agencies
from harness.merge.partner import PARTNER_PSI, Partner
from harness.pre_established.session import PreEstablishedSession, pre_established_servers
from harness.relay import BOB, Relay
from harness.server import lua
from harness.server.documents import CALL_RIGHTS
from harness.sip.bodies import SDP, info, info_values, list_entries, multipart, sdp

ALICE, GROUP = mcptt_id("alice"), mcptt_id("fire")
TERMINATE = '''
    if(mcptt_is_ours() && mcptt_is("terminating")) {
        lua_run("run", "if mcptt.authorise_terminating() > 0 then mcptt.serve() end");
        xlog("L_WARN", "Lua took the call\\n");
        exit;
    }'''


@pytest.fixture(scope="module")
def relay():
    with Relay({"client_psi": FOREIGN_PSI, "trusted_servers": "127.0.0.2"},
               **lua.script()) as running:
        yield running


def serving(check):
    return {"X-Lua": f"if {check} > 0 then mcptt.serve() end"}


def relaying(function, hop):
    return {"X-Lua": f'if {function} > 0 then KSR.setdsturi("{hop.uri}"); KSR.tm.t_relay() end'}


def run(relay, function):
    request = relay.client.request("MESSAGE", relay.server.uri, {"X-Lua": f"return {function}"})
    assert relay.client.ask(request, 409).reason == "1 0"


def test_sign_on_affiliation_and_group_call():
    with Servers(**lua.script()) as servers, servers.group_factory() as make:
        group = make(1, chat=True, idle=(0,))
        device = servers.home.handset(name=group.members[0].name, peer=group.peer)
        device.sign_on(serving("mcptt.authorise_service()"))
        group.peer.ask(
            device.affiliate_request([group.uri], serving("mcptt.authorise_affiliation()")), 200)
        assert servers.home.affiliations(group.uri) == {(device.user, device.client)}
        group.join(device, headers=serving("mcptt.authorise_group()"))
        group.await_states("joined")


def test_terminating_and_pre_established():
    with pre_established_servers("split", **lua.script(TERMINATE)) as servers, \
            servers.group_factory() as make:
        alice, bob = make(2, profiles=dict.fromkeys((0, 1), {"rights": CALL_RIGHTS})).members
        assert info_values(call(alice, bob).invite, "mcptt-calling-user-id") == [alice.user]
        servers.home.server.wait_for_log("Lua took the call")
        with PreEstablishedSession(alice.peer, alice.identity,
                                   serving("mcptt.authorise_pre_established()")) as session:
            assert session.radio.server.floor


def test_merge():
    with agencies(1, mutual_aid=[PARTNER_PSI], **lua.script()) as [agency], \
            agency.voice_call_factory() as make, Partner(agency) as partner:
        call = make(2)
        call.idle()
        dialog, response = partner.answered(
            partner.invite(call.group.uri, serving("mcptt.authorise_merge()")))
        assert info_values(response, "floor-state") == ["floor-idle"]
        dialog.send("ACK")
        hang_up(dialog)


@pytest.mark.parametrize("function, session_type, answer_mode", [
    (f'mcptt.client_private("{ALICE}", "{BOB}")', "private", None),
    (f'mcptt.client_private_with("{ALICE}", "{BOB}", "auto")', "private", "Auto"),
    (f'mcptt.client_group("{ALICE}", "{GROUP}")', "prearranged", None),
    (f'mcptt.client_group_with("{ALICE}", "{GROUP}", "chat")', "chat", None)], ids=range(4))
def test_phone_calls(relay, function, session_type, answer_mode):
    invite = relay.forwarded(relay.client.request("INVITE", "sip:100@pbx.example.org", {
        "P-Asserted-Identity": f"<{public_id('alice')}>", **relaying(function, relay.far)},
                                                  plain()))
    assert (invite.uri, invite.get("Answer-Mode")) == (FOREIGN_PSI, answer_mode)
    assert info_values(invite, "session-type") == [session_type]
    if session_type == "private":
        assert list_entries(invite) == [BOB]
    else:
        assert info_values(invite, "mcptt-request-uri") == [GROUP]


def test_phone_is_called(relay):
    sent = relay.far.send(relay.far.request("INVITE", public_id("alice"), {
        "Contact": f"<{relay.far.uri}>;{FEATURE_TAGS};isfocus", "Accept-Contact": ACCEPT_CONTACT,
        **relaying("mcptt.client_incoming()", relay.client)}, multipart(sdp(), info({
            "session-type": "private", "mcptt-request-uri": ALICE, "mcptt-calling-user-id": BOB}))),
          relay.server.address)
    invite = relay.client.expect("INVITE", sent.call_id)
    assert (invite["Content-Type"], invite.all("Accept-Contact")) == (SDP, [])
    relay.client.reply(invite, 486)
    relay.far.response(sent, 486)


def test_sign_on_with_a_token(relay):
    run(relay, f'mcptt.client_sign_on_token("{public_id("phone")}", "{BOB}", 60, "a.b.c")')
    publish = relay.far.expect("PUBLISH")
    assert info_values(publish, "mcptt-access-token") == ["a.b.c"]
    assert public_id("phone") in publish["P-Asserted-Identity"]
    relay.far.reply(publish, 403)


def test_subscribe_fetch_and_unsubscribe(relay):
    def sent_by(function):
        run(relay, function % f'"{public_id("phone")}", "conference", "{GROUP}"')
        request = relay.far.expect("SUBSCRIBE")
        relay.far.reply(request, 200, {"Expires": min(request["Expires"], "3600")})
        relay.far.sync(relay.server.address)
        return request

    first = sent_by("mcptt.client_subscribe(%s)")
    assert first["Expires"] != "0" and info_values(first, "mcptt-request-uri") == [GROUP]
    last = sent_by("mcptt.client_unsubscribe(%s)")
    assert (last.call_id, last["Expires"]) == (first.call_id, "0")
    fetch = sent_by("mcptt.client_fetch(%s)")
    assert (fetch.tag("To"), fetch["Expires"]) == (None, "0")
