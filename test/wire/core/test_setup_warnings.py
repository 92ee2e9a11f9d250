"""Tests that a set-up that cannot work says so in the log, and that one that can says nothing."""

import pytest

from harness import sds
from harness.call.requests import FEATURE_TAGS, call_body, client_request, public_id
from harness.call.steps import connected, pick_up, private_request
from harness.relay import BOB, CAROL, Relay
from harness.server import lua
from harness.server.config import PARTICIPATING_PSI, stock_config
from harness.server.deployment import Deployment
from harness.server.documents import CALL_RIGHTS
from harness.server.kamailio import Kamailio
from harness.sip.bodies import multipart, sdp
from harness.sip.dialog import Dialog
from harness.sip.peer import Peer

CALL, WITHIN = "\troute(MCPTT);\n", "\troute(WITHINDLG);\n"
AS_LAB = {"roles": "participating", "next_hop": "NEXT_HOP"}
NEVER, LATE = r"never calls route\(MCPTT\)", r"comes after route\(WITHINDLG\) at \S+cfg:\d+"
MISSED, MISSED_WITHIN = "is for the module, but", "is in a dialog of the module, but"
UNKNOWN = "is not the PSI of one of our roles"
SERVE = """if(mcptt_is("private")) { if(mcptt_authorise_private()) mcptt_serve(); exit; }"""


def warnings(server):
    return server.log_lines(r"WARNING:.* mcptt")


@pytest.mark.parametrize("kind", ["pre-established", "short data"])
def test_request_for_a_psi_that_is_not_set(kind):
    uri = "sip:unset@mc.example.org"
    data = multipart(*sds.to_user(BOB), sds.signalling(sds.Ids(), 0), sds.payload("x"))
    with Relay() as relay:
        relay.client.ask(
            client_request(relay.client, "INVITE", public_id("alice"), sdp(), None, uri)
            if kind == "pre-established" else
            client_request(relay.client, "MESSAGE", public_id("alice"), data, None, uri))
        relay.server.wait_for_log(f"{uri} .*{UNKNOWN}")


def script(in_place, params=None, **options):
    """Returns the stock configuration, with `in_place` where it would call our two routes."""
    config = stock_config(params, **options)
    assert CALL + WITHIN in config
    return config.replace(CALL + WITHIN, in_place)


def said_at_start(config, **options):
    with Kamailio(config, **options) as server:
        return warnings(server)


@pytest.mark.parametrize("params, complaint", [
    ({"participating_psi": None}, "participating_psi is not set"),
    ({"controlling_psi": None}, "controlling_psi is not set, so this server controls no call"),
    ({"controlling_psi": None, "roles": "participating"}, "controlling_psi is not set, so private"),
    ({"mutual_aid": "sip:cf@rail.example.org"}, "non_controlling_psi is not set"),
    ({"roles": "non-controlling"}, "non_controlling_psi is not set")])
def test_missing_psi(params, complaint):
    [line] = said_at_start(stock_config(params))
    assert complaint in line


@pytest.mark.parametrize("params, before", [
    ({}, ""), ({"participating_psi": None, "roles": "controlling"}, ""),
    ({"controlling_psi": None, "roles": "participating"}, 'mcptt_set_controlling("sip:cf@b");'),
    ({"participating_psi": None, "controlling_psi": None, "client_psi": "sip:mcptt@b"}, "")],
    ids=["stock", "another role", "set by the script", "gateway"])
def test_psi_that_is_not_needed(params, before):
    assert not said_at_start(stock_config(params, before=before))


@pytest.mark.parametrize("lines, complaint", [
    (WITHIN, NEVER), (WITHIN + 'mcptt_bind("$fu", "$fu", "60");', NEVER), (WITHIN + CALL, LATE)],
    ids=["missing", "only binds", "late"])
def test_route_is_missed_at_start_up(lines, complaint):
    with Kamailio(script(lines)) as server:
        assert len(warnings(server)) == len(server.log_lines(complaint)) == 1


@pytest.mark.parametrize("lines, routes", [
    (f'switch($rm) {{ case "OPTIONS": break; default: {CALL} }} {WITHIN}', ""),
    (f"if(!has_totag()) {{ return; }} else {{ while($rm && !route(OWN)) {{ break; }} }} {WITHIN}",
     f"route[OWN] {{ {CALL} route(OWN); }}"),
    (f'$var(name) = "MCPTT"; route($var(name)); {WITHIN}', ""),
    (f'route_if_exists("MCPTT"); {WITHIN}', ""),
    (f'if(uri != myself) {WITHIN} {CALL}', ""),
    (f"if(has_totag() && mcptt_in_dialog()) exit; {WITHIN} {CALL}", ""),
    (WITHIN + SERVE, "")],
    ids=["switch", "nested", "variable", "function", "conditional", "own dialogs", "no dialogs"])
def test_hand_written_route_is_no_mistake(lines, routes):
    assert not said_at_start(script(lines, routes=routes, settings='loadmodule "cfgutils.so"'))


def test_route_for_dialogs_that_lets_ours_pass_is_no_mistake():
    first = "if (!has_totag()) return;"
    config = script(WITHIN + CALL)
    assert config.count(first) == 1
    assert not said_at_start(config.replace(first, first + "if(uri == myself) return;"))


def test_native_script_may_leave_the_module_to_lua():
    options = lua.script()
    files = options.pop("files")
    assert not said_at_start(script(WITHIN, **options), files=files)


def test_request_for_us_that_never_comes_is_logged_once():
    with Relay(config=script(WITHIN, AS_LAB)) as relay:
        relay.client.ask(relay.client.request("MESSAGE", "sip:somebody@example.org"))
        relay.client.sync(relay.server.address)
        assert not relay.server.log_lines(MISSED)
        for _ in range(3):
            relay.refused(relay.invite())
        relay.client.sync(relay.server.address)
        [line] = relay.server.log_lines(MISSED)
        assert f"INVITE for {PARTICIPATING_PSI} " in line


def test_bye_of_a_proxied_call_that_passes_us_by():
    with Relay(config=script(WITHIN + CALL, AS_LAB)) as relay:
        sent, invite = relay.offer()
        relay.far.reply(invite, 200, {"Contact": relay.focus()}, sdp())
        Dialog.as_caller(relay.client, relay.client.response(sent, 200)).send("BYE")
        assert "BYE for" in relay.server.wait_for_log(MISSED_WITHIN)
        assert not relay.server.log_lines(MISSED)


def test_bye_of_our_own_call_that_never_comes():
    # The condition hides the mistake from the check at start-up.
    with Deployment(before=f"if(has_totag()) {WITHIN}") as deployment:
        caller, callee = deployment.signed_on(), deployment.signed_on()
        for handset in (caller, callee):
            deployment.profile(handset, CALL_RIGHTS)
        invite = caller.peer.send(private_request(caller, callee))
        pick_up(callee)
        dialog, _ = connected(caller, invite)
        caller.peer.sync(deployment.server.address)
        assert not warnings(deployment.server)
        dialog.send("BYE")
        assert "BYE for" in deployment.server.wait_for_log(MISSED_WITHIN)


def test_kemi_script_that_never_calls_us():
    routing = 'function ksr_request_route() KSR.sl.sl_send_reply(404, "Not Found") end'
    with Relay(config=lua.whole_config(), files={"routing.lua": routing}) as relay:
        assert not warnings(relay.server)
        relay.refused(relay.invite())
        relay.server.wait_for_log(MISSED)


def test_request_for_us_that_is_relayed():
    with Relay(before='if(method == "INVITE") { $du = $hdr(X-Hop); t_relay(); exit; }') as relay:
        relay.forwarded(relay.invite(headers={"X-Hop": relay.far.uri}))
        relay.server.wait_for_log(MISSED)


@pytest.mark.parametrize("function", ["mcptt_authorise_private", "mcptt_client_incoming"])
def test_script_may_give_us_requests_for_other_uris(function):
    before = f'if($rU == "1" && !mcptt_is_ours()) {{ {function}(); send_reply(404, "No"); exit; }}'
    body = call_body(BOB, values={"mcptt-request-uri": BOB, "mcptt-calling-user-id": CAROL})
    with Relay({"trusted_servers": "127.0.0.1"}, before=before) as relay:
        relay.client.ask(client_request(relay.client, "INVITE", "sip:cf@example.org", body, None,
                                        "sip:1@example.org"), 404)
        relay.client.sync(relay.server.address)
        assert not warnings(relay.server)


def test_script_may_answer_before_it_calls_us():
    before = """if(method == "ACK" && t_check_trans()) exit;
        $var(status) = $(hdr(X-Status){s.int});
        if($var(status) > 0) { sl_send_reply("$var(status)", "No"); exit; }"""
    with Relay(before=before) as relay, Peer(relay.server.address, host="127.0.0.9") as stranger:
        for status in (400, 401, 407, 483, 503):
            relay.client.ask(relay.invite(headers={"X-Status": str(status)}), status)
        stranger.ask(client_request(stranger, "INVITE", public_id("alice"), call_body(BOB),
                                    {"X-Status": "403"}), 403)
        relay.refused(relay.invite("unknown"))
        relay.attempt(relay.invite())
        # By now the script has shown that it knows of the module.
        relay.client.ask(relay.invite(headers={"X-Status": "404"}), 404)
        relay.client.sync(relay.server.address)
        assert not warnings(relay.server)


@pytest.mark.parametrize("host", ["mc.example.org", "{}:{}"], ids=["stateless", "by tm"])
def test_request_to_a_psi_that_we_do_not_have(host):
    def turn_away(body, headers=None):
        request = client_request(relay.client, "INVITE", public_id("alice"), body, headers, uri)
        assert relay.refused(request).status in (403, 404)
        relay.client.sync(relay.server.address)

    with Relay() as relay:
        uri = f"sip:ptt@{host.format(*relay.server.address)}"
        turn_away(None, {"Accept-Contact": None})
        turn_away(call_body(BOB), {"Contact": f"<{relay.client.uri}>;{FEATURE_TAGS};isfocus"})
        assert not warnings(relay.server)
        turn_away(call_body(BOB))
        turn_away(call_body(BOB))
        [line] = warnings(relay.server)
        assert f"INVITE for {uri} " in line and UNKNOWN in line
