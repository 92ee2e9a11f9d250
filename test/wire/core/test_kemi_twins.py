"""Tests that each script function has a KEMI twin. test_kemi_calls.py has those for calls."""

import re
from pathlib import Path

import pytest

from harness import exports, location, sds, xcap
from harness.call.group import Servers
from harness.call.requests import mcptt_id, public_id
from harness.cluster import Cluster, cluster_group, through
from harness.conference import CONFERENCE_STATE, RosterSubscription, roster_request
from harness.server import lua


@pytest.fixture(scope="module")
def servers():
    with Servers(**lua.script()) as running:
        yield running


def outcome(member, call):
    """Runs the Lua call on a MESSAGE of that member. Returns its result and $mcptt(status)."""
    request = member.request("MESSAGE", None, {"X-Lua": f"return {call}"})
    return tuple(map(int, member.peer.ask(request, 409).reason.split()))


def test_each_function_has_a_twin_with_as_many_arguments(servers):
    listed = servers.focus.server.rpc("app_lua.api_list")["methods"]
    twins = {row["name"]: len(re.findall("str|int", row["params"]))
             for row in (entry.get("func", entry) for entry in listed) if row["module"] == "mcptt"}
    assert twins == exports.functions() | {"get": 1, "is_procedure": 1}


def test_each_twin_is_called_by_a_test():
    """The lists of calls that must fail do not count, as their names are bare."""
    twins = [*exports.functions(), "get", "is_procedure"]
    tests = "".join(path.read_text() for path in Path(__file__).parents[1].rglob("test_kemi*.py"))
    assert twins and set(twins) - set(re.findall(r"mcptt\.(\w+)\(", tests)) == set()


def test_conference(new_group):
    group = new_group(2, chat=True, actions=[CONFERENCE_STATE])
    group.start()
    member = group.members[0]
    asked = roster_request(member, group.uri, {"X-Lua": (
        'return mcptt.is("conference") + mcptt.reveal_participants()'
        ' + mcptt.authorise_conference()')})
    assert group.peer.ask(asked).reason == "3 0"
    served = roster_request(member, group.uri, {
        "X-Lua": "mcptt.reveal_participants(); mcptt.conf_subscribe()"})
    RosterSubscription(group.peer, group.peer.ask(served, 200)).until(*group.members)


def test_location(new_group):
    subscriber, target = new_group(2).members

    def ask(statement):
        return subscriber.peer.ask(location.subscribe_request(
            subscriber, location.targets(subscriber.user, users=[target.user]),
            {"X-Lua": statement}))

    allow = "mcptt.allow_location(); "
    assert ask("return mcptt.authorise_location()").reason == "-1 403"
    assert ask(allow + "return mcptt.authorise_location()").reason == "1 0"
    assert ask(f'{allow}mcptt.limit_location("{mcptt_id("other")}");'
               " return mcptt.authorise_location()").reason == "-1 403"
    assert ask(allow + "mcptt.location_subscribe()").status == 200


def test_xcap_diff():
    with xcap.xcap_deployment(**lua.script()) as deployment:
        user = mcptt_id("alice")
        for path, result in ((xcap.profile_path(user), "1 0"),
                             (xcap.profile_path(mcptt_id("bob")), "-1 403")):
            request = xcap.subscribe_request(
                deployment.core, public_id("alice"), xcap.reader_token(deployment.issuer, user),
                [path], {"X-Lua": "return mcptt.authorise_xcap_diff()"})
            assert deployment.core.ask(request).reason == result


def test_short_data(servers):
    with servers.data_group_factory() as make:
        group = make(2)
        sender, receiver = group.members
        request = sds.request(
            sender, *sds.to_user(receiver.user), sds.signalling(), sds.payload("Hi"),
            headers={"X-Lua": "if mcptt.authorise_sds() > 0 then mcptt.deliver_sds() end"})
        assert group.verdict(request) == "202"
        assert sds.contents(sds.receive(receiver)) == ["Hi"]


def test_regroup(servers):
    with servers.data_group_factory() as make:
        group, uri = make(2), mcptt_id("regroup")
        member, server = group.members[0], servers.focus.server
        assert outcome(member, f'mcptt.regroup("{uri}", "{group.uri}", "{member.user}")') == (1, 0)
        assert server.rpc("mcptt.regroups") == [
            {"id": uri, "preconfigured": group.uri, "users": [member.user]}]
        assert outcome(member, f'mcptt.remove_regroup("{uri}")') == (1, 0)
        assert not server.rpc("mcptt.regroups")


def test_gateway_sign_on_and_affiliation(servers, new_group):
    group = new_group(2, idle=(1,))
    member, user = group.members[0], group.members[1].user
    group.members[1].log_off()
    assert outcome(member, f'mcptt.client_sign_on("{public_id("phone")}", "{user}", 60)')[0] == 1
    assert len(servers.home.clients(group.members[1])) == 1
    assert outcome(member, f'mcptt.client_affiliate("{user}", "{group.uri}")')[0] == 1


@pytest.mark.parametrize("call, complaint", [
    ('client_sign_on_token("sip:a@b", "sip:c@d", -1, "t")', "client_sign_on: the seconds"),
    ('client_subscribe("sip:a@b", "weather", "sip:c@d")', "client_subscribe: "),
    ('client_fetch("sip:a@b", "weather", "sip:c@d")', "client_fetch: "),
    ('client_unsubscribe("sip:a@b", "weather", "sip:c@d")', "client_unsubscribe: "),
    ('regroup("sip:a@b", "sip:none@d", "sip:c@d")', "regroup: "),
    ('remove_regroup("sip:none@b")', "remove_regroup: ")])
def test_bad_argument_is_logged(servers, new_group, call, complaint):
    member, mark = new_group(1).members[0], servers.focus.server.mark()
    assert outcome(member, f"mcptt.{call}")[0] == -1
    servers.focus.server.wait_for_log(f"mcptt_{complaint}", mark)


@pytest.mark.parametrize("call", [
    "authorise_terminating()", "authorise_pre_established()", "authorise_merge()",
    "client_incoming()", 'client_private("sip:a@b", "sip:c@d")',
    'client_private_with("sip:a@b", "sip:c@d", "")', 'client_group("sip:a@b", "sip:c@d")',
    'client_group_with("sip:a@b", "sip:c@d", "")'])
def test_function_for_calls_refuses_a_message(new_group, call):
    result, status = outcome(new_group(1).members[0], f"mcptt.{call}")
    assert result == -1 and status >= 400


def test_client_key(new_group):
    member = new_group(1).members[0]
    assert outcome(member, 'mcptt.client_key("mikey AAAA")') == (1, 0)
    assert outcome(member, 'mcptt.client_key("mikey")') == (-1, 500)


def test_cluster():
    passed_on = ('if(is_present_hf("X-Passed")) '
                 '{ lua_run("run", "return mcptt.from_node()"); exit; }')
    with Cluster(2, **lua.script(passed_on)) as cluster, cluster.group_factory() as make:
        group = cluster_group(cluster, make, 1, chat=True)

        def reason(headers):
            return group.peer.ask(group.request(group.members[0], headers=headers), 409).reason

        assert reason({"X-Passed": "no"}) == "-1 0"
        assert reason({"X-Passed": "yes", "X-Lua": "mcptt.to_owner()"}) == "1 0"
        through(group.peer, cluster.focus)
        assert reason({"X-Lua": "return mcptt.to_owner()"}) == "-1 0"
