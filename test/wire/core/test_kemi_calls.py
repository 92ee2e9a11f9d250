"""The KEMI twins that place and take calls, and those of the gateway, each doing its work."""

import pytest

from harness import lua
from harness.bodies import SDP, info, info_values, list_entries, multipart, sdp
from harness.calls import ACCEPT_CONTACT, FEATURE_TAGS, mcptt_id, public_id
from harness.documents import CALL_RIGHTS
from harness.gateway import FOREIGN_PSI, plain
from harness.lab import BOB, Lab
from harness.merge import agencies
from harness.partner import PARTNER_PSI, Partner
from harness.session import hang_up
from harness.standing import Standing, standing_servers
from harness.system import call
from harness.team import Servers

ALICE, GROUP = mcptt_id("alice"), mcptt_id("fire")
TERMINATE = '''
    if(mcptt_is_ours() && mcptt_is("terminating")) {
        lua_run("run", "if mcptt.authorise_terminating() > 0 then mcptt.serve() end");
        xlog("L_WARN", "Lua took the call\\n");
        exit;
    }'''


@pytest.fixture(scope="module")
def lab():
    with Lab({"client_psi": FOREIGN_PSI, "trusted_servers": "127.0.0.2"},
             **lua.script()) as running:
        yield running


def serving(check):
    return {"X-Lua": f"if {check} > 0 then mcptt.serve() end"}


def relaying(function, hop):
    return {"X-Lua": f'if {function} > 0 then KSR.setdsturi("{hop.uri}"); KSR.tm.t_relay() end'}


def run(lab, function):
    request = lab.client.request("MESSAGE", lab.server.uri, {"X-Lua": f"return {function}"})
    assert lab.client.ask(request, 409).reason == "1 0"


def test_sign_on_affiliation_and_group_call():
    with Servers(**lua.script()) as servers, servers.teams() as make:
        team = make(1, chat=True, idle=(0,))
        device = servers.home.handset(name=team.members[0].name, peer=team.peer)
        device.sign_on(serving("mcptt.authorise_service()"))
        team.peer.ask(
            device.affiliate_request([team.uri], serving("mcptt.authorise_affiliation()")), 200)
        assert servers.home.affiliations(team.uri) == {(device.user, device.client)}
        team.join(device, headers=serving("mcptt.authorise_group()"))
        team.await_states("joined")


def test_terminating_and_pre_established():
    with standing_servers("split", **lua.script(TERMINATE)) as servers, servers.teams() as make:
        alice, bob = make(2, profiles=dict.fromkeys((0, 1), {"rights": CALL_RIGHTS})).members
        assert info_values(call(alice, bob).invite, "mcptt-calling-user-id") == [alice.user]
        servers.home.server.wait_for_log("Lua took the call")
        with Standing(alice.peer, alice.identity,
                      serving("mcptt.authorise_pre_established()")) as session:
            assert session.radio.server.floor


def test_merge():
    with agencies(1, mutual_aid=[PARTNER_PSI], **lua.script()) as [agency], \
            agency.airs() as make, Partner(agency) as partner:
        air = make(2)
        air.idle()
        dialog, response = partner.answered(
            partner.invite(air.team.uri, serving("mcptt.authorise_merge()")))
        assert info_values(response, "floor-state") == ["floor-idle"]
        dialog.send("ACK")
        hang_up(dialog)


@pytest.mark.parametrize("function, session_type, answer_mode", [
    (f'mcptt.client_private("{ALICE}", "{BOB}")', "private", None),
    (f'mcptt.client_private_with("{ALICE}", "{BOB}", "auto")', "private", "Auto"),
    (f'mcptt.client_group("{ALICE}", "{GROUP}")', "prearranged", None),
    (f'mcptt.client_group_with("{ALICE}", "{GROUP}", "chat")', "chat", None)], ids=range(4))
def test_phone_calls(lab, function, session_type, answer_mode):
    invite = lab.forwarded(lab.client.request("INVITE", "sip:100@pbx.example.org", {
        "P-Asserted-Identity": f"<{public_id('alice')}>", **relaying(function, lab.far)}, plain()))
    assert (invite.uri, invite.get("Answer-Mode")) == (FOREIGN_PSI, answer_mode)
    assert info_values(invite, "session-type") == [session_type]
    if session_type == "private":
        assert list_entries(invite) == [BOB]
    else:
        assert info_values(invite, "mcptt-request-uri") == [GROUP]


def test_phone_is_called(lab):
    sent = lab.far.send(lab.far.request("INVITE", public_id("alice"), {
        "Contact": f"<{lab.far.uri}>;{FEATURE_TAGS};isfocus", "Accept-Contact": ACCEPT_CONTACT,
        **relaying("mcptt.client_incoming()", lab.client)}, multipart(sdp(), info({
            "session-type": "private", "mcptt-request-uri": ALICE, "mcptt-calling-user-id": BOB}))),
        lab.server.address)
    invite = lab.client.expect("INVITE", sent.call_id)
    assert (invite["Content-Type"], invite.all("Accept-Contact")) == (SDP, [])
    lab.client.reply(invite, 486)
    lab.far.response(sent, 486)


def test_sign_on_with_a_token(lab):
    run(lab, f'mcptt.client_sign_on_token("{public_id("phone")}", "{BOB}", 60, "a.b.c")')
    publish = lab.far.expect("PUBLISH")
    assert info_values(publish, "mcptt-access-token") == ["a.b.c"]
    assert public_id("phone") in publish["P-Asserted-Identity"]
    lab.far.reply(publish, 403)


def test_subscribe_fetch_and_unsubscribe(lab):
    def sent_by(function):
        run(lab, function % f'"{public_id("phone")}", "conference", "{GROUP}"')
        request = lab.far.expect("SUBSCRIBE")
        lab.far.reply(request, 200, {"Expires": min(request["Expires"], "3600")})
        lab.far.sync(lab.server.address)
        return request

    first = sent_by("mcptt.client_subscribe(%s)")
    assert first["Expires"] != "0" and info_values(first, "mcptt-request-uri") == [GROUP]
    last = sent_by("mcptt.client_unsubscribe(%s)")
    assert (last.call_id, last["Expires"]) == (first.call_id, "0")
    fetch = sent_by("mcptt.client_fetch(%s)")
    assert (fetch.tag("To"), fetch["Expires"]) == (None, "0")
