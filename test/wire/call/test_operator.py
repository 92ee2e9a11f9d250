"""Tests what an operator sees of calls: RPC commands, and event routes in script and in KEMI."""

import time

import pytest

from harness.call.group import Servers, indicators, notified, reinvited
from harness.call.requests import mcptt_id
from harness.call.steps import (connected, group_request, hang_up, invitation, pick_up,
                                private_request, refuse, released)
from harness.net import wait_until
from harness.server.deployment import Deployment
from harness.server.documents import CALL_RIGHTS, PRIORITY_RIGHTS, group_document
from harness.server.kamailio import RpcError

EVENTS = ("call-start", "join", "leave", "call-end")
FACTS = ("event", "call", "session_type", "group", "caller", "target", "user", "client", "call_id",
         "reason", "emergency", "participants", "started", "duration", "status")

# `seen` would grow if an AVP outlasted its event.
NATIVE = "".join(f"""event_route[mcptt:{event}] {{
    $avp(seen) = 1;
    xlog("L_WARN", "RECORD {' '.join(f'{name}=$mcptt({name})' for name in FACTS)}"
        " route={event} seen=$cnt($avp(seen))\\n");
    exit;
}}
""" for event in (*EVENTS, "call-failed"))

LUA = """
function ksr_request_route()
    local mcptt = KSR.mcptt
    local checks = {group = mcptt.authorise_group, private = mcptt.authorise_private,
        settings = mcptt.authorise_service, affiliation = mcptt.authorise_affiliation}
    local function holds(result) return result == true or (result ~= false and result > 0) end
    local procedure = mcptt.get("procedure")
    if procedure == "in-dialog" then
        if not holds(mcptt.in_dialog()) then mcptt.reject_warn() end
    elseif KSR.is_ACK() then
        KSR.tm.t_check_trans()
    elseif KSR.is_CANCEL() then
        KSR.tm.t_relay()
    elseif not (holds(checks[procedure]()) and holds(mcptt.serve())) then
        mcptt.reject_warn()
    end
end

function ksr_reply_route() return 1 end

function on_call(route)
    KSR.pv.seti("$avp(seen)", 1)
    local line = "RECORD route=" .. route:gsub("^mcptt:", "")
        .. " seen=" .. KSR.pv.get("$cnt($avp(seen))")
    for name in ("FACTS"):gmatch("%S+") do
        line = line .. " " .. name .. "=" .. (KSR.mcptt.get(name) or "<null>")
    end
    KSR.warn(line .. "\\n")
    KSR.x.exit()
end
""".replace("FACTS", " ".join(FACTS))

KEMI = 'loadmodule "app_lua.so"\nmodparam("app_lua", "load", "routing.lua")\ncfgengine "lua"'
SETUPS = {
    "native": {"routes": NATIVE}, "split": {"layout": "split", "routes": NATIVE},
    "kemi": {"params": {"event_callback": "on_call"}, "settings": KEMI,
             "files": {"routing.lua": LUA}}}


@pytest.fixture(scope="module", params=SETUPS)
def servers(request):
    with Servers(**SETUPS[request.param]) as running:
        yield running


def logged(group):
    """The facts of each event of the first member's call so far."""
    return [dict(pair.split("=", 1) for pair in line.partition("RECORD")[2].split()) for line
            in group.servers.focus.server.log_lines(f"RECORD.* caller={group.members[0].user}")]


def records(group):
    """As logged(), once the call has ended. Workers can log their events out of order."""
    def complete():
        found = logged(group)
        start, join, leave, end = (column(found, "route").count((event,)) for event in EVENTS)
        return start and end and join == leave and found

    rows = sorted(wait_until(complete, "the events"), key=lambda row: (
        EVENTS.index(row["route"]), int(row["participants"]) * (row["route"] == "join" or -1)))
    assert all(row["route"] == row["event"] and row["seen"] == "1" for row in rows)
    return [{name: value for name, value in row.items() if value != "<null>"} for row in rows]


def column(rows, *names):
    return [tuple(row.get(name) for name in names) for row in rows]


def fault(server, *command):
    with pytest.raises(RpcError) as error:
        server.rpc(*command)
    return error.value.code


def test_events_of_a_group_call(new_group):
    group = new_group()
    a, b, c = (member.user for member in group.members)
    dialogs = group.start()
    call = group.rpc("call")
    hang_up(dialogs[0])
    group.members[1].affiliate()
    rows = records(group)
    assert column(rows, "event", "user", "participants", "reason") == [
        ("call-start", a, "0", None), ("join", b, "1", None), ("join", a, "2", None),
        ("join", c, "3", None), ("leave", a, "2", "bye"), ("leave", b, "1", "deaffiliated"),
        ("leave", c, "0", "call-ended"), ("call-end", a, "0", "too-few-participants")]
    assert set(column(rows, "call", "group", "session_type", "emergency", "target")) == {
        (call["id"], group.uri, "prearranged", "0", None)}
    assert column(rows, "client", "call_id")[4] == (group.members[0].client, dialogs[0].call_id)
    assert int(rows[-1]["started"]) == call["started"] == pytest.approx(time.time(), abs=60)


def test_events_of_a_call_that_time_ends(new_group):
    group = new_group(1, chat=True, settings={"on-network-maximum-duration": "PT0.2S"})
    released(group.start()[0])
    end = records(group)[-1]
    assert end["reason"] == "time-limit" and int(end["duration"]) >= 200


def test_events_of_a_private_call(new_group):
    group = new_group(2, profiles=dict.fromkeys((0, 1), {"rights": CALL_RIGHTS}))
    caller, callee = group.members
    invite = group.peer.send(private_request(caller, callee))
    dialog = pick_up(callee)
    connected(caller, invite)
    hang_up(dialog)
    assert column(records(group), "event", "session_type", "group", "target", "reason")[-1] == (
        "call-end", "private", None, callee.user, "bye")


@pytest.mark.parametrize("reason, status", [("abandoned", 486), ("cancelled", 487),
                                            ("operator", 480)])
@pytest.mark.parametrize("private", [False, True])
def test_call_that_nobody_answers(new_group, private, reason, status):
    group = new_group(2, profiles={0: {"rights": [*CALL_RIGHTS, *PRIORITY_RIGHTS,
                                                  "allow-emergency-private-call"]},
                                   1: {"rights": CALL_RIGHTS}})
    caller, callee = group.members
    server, urgent = group.servers.focus.server, {"emergency-ind": True}
    sent = group.peer.send(private_request(caller, callee, values=urgent) if private
                           else group.request(caller, urgent))
    invite = invitation(callee)
    call, = (row["id"] for row in server.rpc("mcptt.calls") if row["caller"] == caller.user)
    if reason == "abandoned":
        refuse(callee, invite, status)
    elif reason == "cancelled":
        group.peer.cancel(sent)
    else:
        server.rpc("mcptt.end_call", call)
    group.peer.response(sent, status)
    rows = wait_until(lambda: logged(group), "the event")
    assert column(rows, "route", "call", "reason", "status", "emergency", "target") == [
        ("call-failed", call, reason, str(status), "1", callee.user if private else "<null>")]
    assert int(rows[0]["started"]) == pytest.approx(time.time(), abs=60)


def test_calls_are_listed(new_group):
    group = new_group()
    server = group.servers.focus.server

    def listed():
        return [row for row in server.rpc("mcptt.calls") or [] if row.get("group") == group.uri]

    invite = group.dial(group.members[0])
    invitation(group.members[2])
    assert column(listed(), "state", "joined", "invited") == [("starting", 0, 2)]
    pick_up(group.members[1])
    connected(group.members[0], invite)
    assert column(listed(), "state", "joined", "invited", "caller", "level", "broadcast") == [
        ("active", 2, 1, group.members[0].user, "normal", "no")]
    call = server.rpc("mcptt.call", listed()[0]["id"])
    assert call == group.rpc("call")
    assert set(column(call["participants"], "user", "client", "state")) == {
        (member.user, member.client, state)
        for member, state in zip(group.members, ("joined", "joined", "invited"))}
    server.rpc("mcptt.end_call", call["id"])
    assert listed() == []


def test_end_call(new_group):
    group = new_group(2)
    dialogs = group.start(values={"emergency-ind": True})
    group.rpc("end_call")
    for dialog in dialogs:
        released(dialog)
    assert column(records(group), "reason", "emergency")[-1] == ("operator", "1")
    invite = group.dial(group.members[0])
    invitation(group.members[1])
    group.rpc("end_call")
    group.peer.response(invite, 480)


def test_cancel_emergency(new_group):
    group = new_group(settings={
        "on-network-in-progress-emergency-state-cancellation-timeout": "PT600S"})
    server = group.servers.focus.server
    dialogs = group.start(values={"emergency-ind": True, "alert-ind": True})
    hang_up(dialogs[2])
    row, = (row for row in server.rpc("mcptt.emergencies") if row["group"] == group.uri)
    assert row == {"group": group.uri, "level": "emergency", "user": group.members[0].user,
                   "alert": "yes", "call": group.rpc("call")["id"],
                   "expires_in": pytest.approx(600, abs=60)}
    group.rpc("cancel_emergency")
    for message in reinvited(dialogs[0]), reinvited(dialogs[1]), notified(group.members[2]):
        assert indicators(message) == {"emergency-ind": False, "alert-ind": False}
    assert group.level() == "normal"
    assert fault(server, "mcptt.cancel_emergency", group.uri) == 404


@pytest.mark.parametrize("command", ["mcptt.call", "mcptt.end_call", "mcptt.cancel_emergency"])
def test_bad_argument(servers, command):
    assert fault(servers.focus.server, command) == 400
    for name in "nothing", "sip:nobody@example.org", "%s|\n" * 500:
        assert fault(servers.focus.server, command, name) == 404


def test_max_calls_does_not_refuse_a_join():
    with Deployment({"max_calls": 1}) as deployment:
        first, second = deployment.signed_on(), deployment.signed_on()
        busy, other = mcptt_id("busy"), mcptt_id("other")
        deployment.load({uri[4:]: group_document(uri, [first.user, second.user], settings=())
                         for uri in (busy, other)})
        connected(first, deployment.core.send(group_request(first, busy, "chat")))
        deployment.core.ask(group_request(second, other, "chat"), 500)
        connected(second, deployment.core.send(group_request(second, busy, "chat")))
