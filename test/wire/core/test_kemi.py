"""Tests private calls through the KEMI functions, with all routing in Lua."""

import pytest

from harness.call.requests import mcptt_id, public_id
from harness.relay import CAROL, FORWARDED, Relay
from harness.server import lua
from harness.sip.bodies import info_values

ROUTING = """
local function true_(result) return result == true or (result ~= false and result > 0) end

function ksr_request_route()
    local mcptt = KSR.mcptt
    if KSR.is_ACK() and KSR.tm.t_check_trans() > 0 and not true_(mcptt.is_ours()) then return end
    local statement = KSR.hdr.get("X-Lua")
    local compile = loadstring or load
    if statement and compile("local mcptt = KSR.mcptt; " .. statement)() then return end
    if not true_(mcptt.is_ours()) then
        KSR.sl.sl_send_reply(404, "Not ours")
    elseif mcptt.get("procedure") == "in-dialog" then
        if not true_(mcptt.in_dialog()) then mcptt.reject_warn() end
    elseif not (true_(mcptt.authorise_private()) and true_(mcptt.serve())) then
        mcptt.reject_warn()
    end
end

function ksr_reply_route() return 1 end
"""


@pytest.fixture(scope="module")
def relay():
    with Relay(config=lua.whole_config(), files={"routing.lua": ROUTING}) as running:
        yield running


def running(relay, statement, user="alice"):
    """An INVITE for which the routing runs `statement` first, and stops if it returns a value."""
    return relay.invite(user, headers={"X-Lua": statement})


@pytest.mark.parametrize("sender", ["caller", "callee"])
def test_call(relay, sender):
    call = relay.call()
    assert info_values(call.invite, "mcptt-calling-user-id") == [mcptt_id("alice")]
    assert "isfocus" in call.answer["Contact"]
    call.hang_up(sender)


def test_refusal_and_other_traffic(relay):
    assert relay.verdict(relay.invite(relay.user(call_list=[CAROL]))) == "403/144"
    assert relay.client.ask(relay.client.request("OPTIONS", relay.server.uri)).reason == "Not ours"


@pytest.mark.parametrize("statement, verdict", [
    ('return mcptt.reject_warn_code(486, "mcdata:228")', "486/228"),
    ('return mcptt.reject_warn_text(480, "301", "away")', "480/301"),
    ('mcptt.reject_warn_code(403, "999")', FORWARDED),
    ('mcptt.add_warn("149"); return KSR.sl.sl_send_reply(409, "x")', "409/149"),
    ('mcptt.add_warn_text("302", "x"); return KSR.sl.sl_send_reply(409, "x")', "409/302"),
    ('mcptt.assert_identity("sip:stranger@example.org")', "404/141"),
    ('mcptt.set_controlling("")', "404/142"),
    ("mcptt.set_overloaded()", "500")])
def test_function(relay, statement, verdict):
    assert relay.verdict(running(relay, statement)) == verdict


def test_bind_and_unbind(relay):
    bind = f'mcptt.bind("{public_id("radio")}", "{mcptt_id("alice")}", 60)'
    assert relay.verdict(running(relay, bind, "radio")) == FORWARDED
    assert relay.verdict(running(relay, f'mcptt.unbind("{public_id("radio")}")',
                                 "radio")) == "404/141"


def test_get(relay):
    statement = ('mcptt.authorise_private(); return KSR.sl.sl_send_reply(409, table.concat({'
                 'mcptt.get("status"), mcptt.get("code"), mcptt.get("clause"),'
                 'tostring(mcptt.get("user")), KSR.pv.get("$mcptt(session_type)")}, ", "))')
    assert relay.refused(running(relay, statement, "stranger")).reason == (
        "404, 141, 24.379 11.1.1.3.1.1 step 4, nil, private")
