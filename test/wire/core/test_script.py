"""Tests the module's functions and $mcptt(...) in Kamailio's native script."""

import pytest

from harness.call.requests import mcptt_id, private_invite, public_id
from harness.relay import BOB, CAROL, DAVE, FORWARDED, Relay
from harness.server.config import CONTROLLING_PSI
from harness.server.documents import profile
from harness.sip.bodies import info_values
from harness.sip.peer import Peer

ALICE = mcptt_id("alice")
FACTS = ("procedure identity user group session_type target targets emergency controlling status "
         "code clause why").split()
REPORT = "".join(f'append_to_reply("X-{name}: $mcptt({name})\\r\\n");\n' for name in FACTS)
BEFORE = """
    switch($hdr(X-Do)) {
        case "facts":
            route(REPORT);
        case "check":
            if(mcptt_authorise_private()) append_to_reply("X-Passed: yes\\r\\n");
            route(REPORT);
        case "check-and-relay":
            mcptt_authorise_private();
            $du = $hdr(X-To);
            route(RELAY);
        case "forward-unchecked":
            if(!mcptt_serve()) sl_send_reply("409", "False");
            exit;
        case "forward-refused":
            mcptt_authorise_private();
            if(!mcptt_serve()) sl_send_reply("409", "False");
            exit;
        case "bind":
            if(mcptt_bind("$hdr(X-Public)", "$hdr(X-Id)", "$hdr(X-Seconds)"))
                sl_send_reply("200", "OK");
            else
                sl_send_reply("409", "False");
            exit;
        case "bare-arguments":
            mcptt_add_warn("301", $hdr(X-Text));
            if(!mcptt_reject_warn($hdr(X-Status), $hdr(X-Code), $hdr(X-Text)))
                sl_send_reply("409", "False");
            exit;
        case "bare-identity":
            mcptt_assert_identity($hdr(X-Text));
            route(REPORT);
        case "unbind":
            if(mcptt_unbind("$hdr(X-Public)"))
                sl_send_reply("200", "OK");
            else
                sl_send_reply("409", "False");
            exit;
    }
"""
ROUTES = """
route[REPORT] {
    %s
    if($mcptt(group) == $null) append_to_reply("X-Null: group\\r\\n");
    if($mcptt(status) == 403) append_to_reply("X-Number: status\\r\\n");
    sl_send_reply("409", "Report");
    exit;
}
route[MCPTT_PREPARE] {
    if(is_present_hf("X-Assert")) mcptt_assert_identity("$hdr(X-Assert)");
    if($mcptt(user) == "sip:visitor@mc.example.org")
        mcptt_set_controlling("sip:controlling@partner.example.net");
}
route[MCPTT_POLICY] {
    if($mcptt(target) == "sip:dave@mc.example.org") {
        mcptt_reject_warn("403", "100", "$mcptt(session_type) calls to dave");
        exit;
    }
}
""" % REPORT


@pytest.fixture(scope="module")
def relay():
    with Relay(defines=["MCPTT_WITH_PREPARE", "MCPTT_WITH_POLICY"], before=BEFORE,
               routes=ROUTES) as running:
        yield running


def report(relay, invite, action):
    response = relay.refused(invite.update({"X-Do": action}))
    assert response.reason == "Report"
    return {name[2:].lower(): value for name, value in response.headers
            if name.startswith("X-") and value != "<null>"}


def test_facts_before_the_check(relay):
    assert report(relay, relay.invite(), "facts") == {
        "procedure": "private", "identity": public_id("alice"), "user": ALICE,
        "session_type": "private", "target": BOB, "targets": BOB, "emergency": "0",
        "controlling": CONTROLLING_PSI, "null": "group"}


def test_facts_of_an_emergency_first_to_answer_call(relay):
    facts = report(relay, relay.invite("stranger", CAROL, BOB, values={"emergency-ind": True}),
                   "facts")
    assert [facts.get(name) for name in ("session_type", "target", "emergency", "user")] == [
        "first-to-answer", CAROL, "1", None]
    assert facts["targets"] == f"{CAROL},{BOB}"


def test_verdict_of_a_refusal(relay):
    user = relay.user(call_list=[CAROL])
    facts = report(relay, relay.invite(user), "check")
    assert "passed" not in facts and facts["number"] == "status"
    assert [facts[name] for name in ("status", "code", "clause", "why")] == [
        "403", "144", "24.379 11.1.1.3.1.1 step 11c",
        f"{BOB} is not in the private call list of {mcptt_id(user)}"]


def test_nothing_is_left_from_the_request_before(relay):
    assert report(relay, relay.invite(relay.user([])), "check")["code"] == "107"
    facts = report(relay, relay.invite(), "check")
    assert (facts["passed"], facts["user"], facts.get("code")) == ("yes", ALICE, None)
    assert report(relay, relay.client.request("MESSAGE", relay.server.uri), "facts").keys() <= {
        "null", "emergency", "targets", "controlling"}


@pytest.mark.parametrize("session_type", ["prearranged", "chat"])
def test_check_does_not_pass_another_kind_of_call(relay, session_type):
    facts = report(relay, relay.invite(session_type=session_type), "check")
    assert "passed" not in facts and facts["status"] == "403"


def test_check_changes_nothing(relay):
    sent = relay.invite(relay.user(call_list=[BOB]), BOB, CAROL, headers={
        "X-Do": "check-and-relay", "X-To": relay.far.uri, "Priv-Answer-Mode": "Manual"})
    invite = relay.forwarded(sent)
    assert (invite.uri, invite.body) == (sent.uri, sent.body)
    assert {pair for pair in sent.headers if pair not in invite.headers} == {
        ("Via", sent["Via"]), ("Max-Forwards", "70")}


@pytest.mark.parametrize("user, action", [
    ("alice", "forward-unchecked"), ("stranger", "forward-refused")])
def test_forward_needs_a_check_that_passed(relay, user, action):
    assert relay.verdict(relay.invite()) == FORWARDED
    assert relay.refused(relay.invite(user, headers={"X-Do": action})).reason == "False"


def test_policy_between_check_and_action(relay):
    response = relay.refused(relay.invite("alice", DAVE))
    assert response.warnings == ["100 function not allowed due to private calls to dave"]
    assert relay.verdict(relay.invite(relay.user([]), DAVE)) == "403/107"


def test_step_6_controlling_function_per_user(relay):
    relay.add("visitor", profile(mcptt_id("visitor")))
    assert relay.forwarded(relay.invite("visitor")).uri == "sip:controlling@partner.example.net"
    assert relay.forwarded(relay.invite("alice")).uri == CONTROLLING_PSI


def test_script_asserts_an_identity_for_an_untrusted_source(relay):
    with Peer(relay.server.address, host="127.0.0.3") as peer:
        invite = private_invite(peer, public_id(relay.user()), BOB,
                                headers={"X-Assert": public_id("alice")})
        assert info_values(relay.attempt(invite, peer), "mcptt-calling-user-id") == [ALICE]
        assert relay.verdict(private_invite(peer, public_id("alice"), BOB), peer) == "404/141"


def test_identity_from_the_script_wins_over_the_header(relay):
    assert relay.verdict(relay.invite(headers={"X-Assert": public_id("stranger")})) == "404/141"


def test_bind_and_unbind(relay):
    def do(action, identity=ALICE, seconds="60"):
        return relay.client.ask(relay.client.request("MESSAGE", relay.server.uri, {
            "X-Do": action, "X-Public": public_id("radio"), "X-Id": identity,
            "X-Seconds": seconds})).reason

    assert [do("bind", identity="no uri"), do("bind", seconds="-1")] == ["False", "False"]
    assert relay.verdict(relay.invite("radio")) == "404/141"
    assert do("bind") == "OK"
    assert relay.verdict(relay.invite("radio")) == FORWARDED
    assert [do("unbind"), do("unbind")] == ["OK", "False"]
    assert relay.verdict(relay.invite("radio")) == "404/141"


@pytest.mark.parametrize("text", ["$ci", "a$nothing", "$"])
def test_value_of_an_unquoted_argument_stays_text(relay, text):
    response = relay.refused(relay.invite(headers={
        "X-Do": "bare-arguments", "X-Status": "403", "X-Code": "302", "X-Text": text}))
    assert [warning.split('"')[1] for warning in response.all("Warning")] == [
        f"301 {text}", f"302 {text}"]
    identity = f"sip:{text}@example.org"
    facts = report(relay, relay.invite(headers={"X-Text": identity}), "bare-identity")
    assert facts["identity"] == identity


@pytest.mark.parametrize("status, code", [("200", "107"), ("403", "none"), ("$hdr(X-N)", "107")])
def test_bad_value_of_an_unquoted_argument_is_false(relay, status, code):
    assert relay.refused(relay.invite(headers={
        "X-Do": "bare-arguments", "X-Status": status, "X-Code": code, "X-Text": "text",
        "X-N": "403"})).status == 409
