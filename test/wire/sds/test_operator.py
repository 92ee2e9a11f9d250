"""Tests what an operator has of short data: script, event route, counters, RPC and memory."""

import contextlib

import pytest

from harness import sds
from harness.call.group import LAYOUTS, Servers
from harness.call.requests import mcptt_id
from harness.net import wait_until
from harness.server.config import DOMAIN
from harness.server.documents import data_configuration
from harness.server.kamailio import RpcError
from harness.user.services import MCDATA

NOBODY = mcptt_id("nobody")
SCRIPT = {"defines": ["MCPTT_WITH_POLICY"], "routes": """
route[MCPTT_POLICY] {
    if(!mcptt_is("sds")) return;
    xlog("L_WARN", "policy $mcptt(message_id) $mcptt(conversation_id) $mcptt(request_type)"
        " $mcptt(user) [$mcptt(text)]\\n");
    if($mcptt(text) == "secret") {
        mcptt_reject_warn("403", "mcdata:200");
        exit;
    }
    if($mcptt(text) == "merge")
        mcptt_regroup("sip:merged@mc.example.org", "$mcptt(group)", "$mcptt(user),sip:b@x.org");
    if($mcptt(text) == "part") mcptt_remove_regroup("sip:merged@mc.example.org");
}
event_route[mcptt:sds-failed] {
    xlog("L_WARN", "failed $mcptt(message_id) $mcptt(conversation_id) $mcptt(user)"
        " $mcptt(target) $mcptt(group) $mcptt(status)\\n");
}
"""}


@pytest.fixture(scope="module", params=LAYOUTS)
def servers(request):
    with Servers(request.param, {"sds_aggregation": 0}, **SCRIPT) as running:
        yield running


@pytest.fixture
def group(servers):
    with servers.data_group_factory() as make:
        yield make(3)


def logged(deployment, word, ids):
    head = f"{word} {ids.message} {ids.conversation} "
    return deployment.server.wait_for_log(head).partition(head)[2]


def test_script_reads_the_message(group):
    alice, bob, _ = group.members
    for content, text in (("Zoë $ru", "Zoë $ru"), (b"\1\2", "<null>")):
        ids = sds.Ids()
        assert group.verdict(sds.request(alice, *sds.to_user(bob.user), sds.signalling(ids),
                                         sds.in_base64(sds.payload(content)))) == "202"
        sds.receive(bob)
        assert logged(group.servers.home, "policy", ids) == f"one-to-one-sds {alice.user} [{text}]"


def test_script_refuses_between_check_and_delivery(group):
    alice, bob, _ = group.members
    ids = sds.Ids()
    assert group.send(alice, bob, "secret", ids=ids, ask=sds.ASK_READ) == "403/200"
    assert group.verdict(sds.report_request(bob, alice.user, ids)) == "403/216"
    assert group.unread() == []


def test_script_makes_and_removes_a_regroup(group):
    for text, exists in (("merge", True), ("part", False)):
        assert group.send(group.members[0], content=text) == "202"
        for member in group.members[1:]:
            sds.receive(member)
        assert ("sip:merged@" in str(group.servers.focus.server.rpc("mcptt.regroups"))) == exists


def test_failed_delivery_is_counted_and_raises_the_event(group):
    alice, bob, carol = group.members
    focus, ids = group.servers.focus, sds.Ids()
    before = focus.server.rpc("mcptt.sds_stats")
    assert group.send(alice, ids=ids) == "202"
    sds.receive(bob)
    sds.receive(carol, 480)
    assert logged(focus, "failed", ids) == f"{alice.user} {carol.user} {group.uri} 480"

    def counted():
        now = focus.server.rpc("mcptt.sds_stats")
        return [now[name] - before[name] for name in ("delivered", "failed")]

    wait_until(lambda: sum(counted()) >= 2, "both answers")
    assert counted() == [1, 1]


def test_failed_delivery_to_one_of_two_clients(group):
    alice, bob, _ = group.members
    tablet, ids = group.servers.home.signed_on(MCDATA, bob.name, group.peer), sds.Ids()
    assert group.send(alice, bob, ids=ids) == "202"
    sds.receive(tablet, 480)
    sds.receive(bob)
    wait_until(lambda: any(deployment.server.log_lines(f"failed {ids.message} .* 480")
                           for deployment in (group.servers.home, group.servers.focus)),
               "the event", 3)


def test_failed_delivery_at_the_terminating_function(group):
    alice, bob, _ = group.members
    group.set_profile(bob, senders=[NOBODY])
    for target, status in ((NOBODY, 404), (bob.user, 403)):
        ids = sds.Ids()
        assert group.verdict(sds.user_request(alice, target, ids=ids)) == "202"
        assert logged(group.servers.focus, "failed",
                      ids) == f"{alice.user} {target} <null> {status}"


def test_failed_delivery_to_a_silent_client():
    with Servers(settings='modparam("tm", "fr_timer", 300)', **SCRIPT) as servers, \
            servers.data_group_factory() as make:
        group, ids = make(2), sds.Ids()
        assert group.send(*group.members, ids=ids) == "202"
        assert logged(servers.focus, "failed", ids).endswith(" 408")


def test_rpc_sends_a_text(group):
    alice, bob, carol = group.members
    for target, recipients in ((bob.user, [bob]), (group.uri, [bob, carol])):
        group.servers.focus.server.rpc("mcptt.send_text", alice.user, target, "Zoë <&>\r\n--")
        for recipient in recipients:
            message = sds.receive(recipient)
            values = sds.info_of(message)
            assert sds.contents(message) == ["Zoë <&>\r\n--"]
            assert sds.signals(message)[0].type == sds.SDS_SIGNALLING
            assert (values["mcdata-calling-user-id"], values["request-type"]) == (
                alice.user, sds.GROUP if target == group.uri else sds.ONE_TO_ONE)
        assert group.unread() == []


def test_rpc_is_held_to_the_steps_that_are_not_about_the_sender(servers):
    def refusal(target):
        with pytest.raises(RpcError) as error:
            servers.focus.server.rpc("mcptt.send_text", alice.user, target, "Hi")
        return error.value.message

    with servers.data_group_factory() as make:
        group = make(2, idle=(0, 1))
        alice, bob = group.members
        for reason, document in [
                ("preconfigured use", {"settings": ["preconfigured-group-use-only"]}),
                ("is disabled", {"settings": ["on-network-disabled"]}),
                ("does not allow", {"settings": {"mcdata-allow-short-data-service": "false"}}),
                ("SDS enabler", {"enablers": ["mcptt"]}),
                ("size-for-SDS", {"settings": {"mcdata-on-network-max-data-size-for-SDS": "1"}}),
                ("nobody else is affiliated", {}),
                ("has no other member", {"members": [alice], "settings": [
                    "mcdata-on-network-deliver-SDS-to-all-group-members"]})]:
            group.set_group(**document)
            assert reason in refusal(group.uri)
        servers.load({"service": data_configuration(DOMAIN, {"max-data-size-sds-bytes": "1"})})
        try:
            assert "max-data-size-sds-bytes" in refusal(bob.user)
        finally:
            servers.load({"service": data_configuration(DOMAIN, {})})
        assert group.unread() == []


def test_rpc_refuses_bad_arguments(group):
    alice, bob, _ = (member.user for member in group.members)
    server, new = group.servers.focus.server, mcptt_id("new")
    for command, *arguments in [
            ("send_text", alice, bob), ("send_text", "a b\r\n", bob, "Hi"),
            ("send_text", alice, "a b\r\n", "Hi"), ("regroup", new, NOBODY, alice),
            ("regroup", group.uri, group.uri, alice), ("regroup", new, group.uri, f"{alice},a b"),
            ("regroup", "a b", group.uri, alice), ("regroup", new, group.uri)]:
        with pytest.raises(RpcError):
            server.rpc(f"mcptt.{command}", *arguments)
    assert new not in str(server.rpc("mcptt.regroups"))
    assert group.unread() == []


def test_memory_returns_to_its_level():
    """A leak of the smallest block in each round would exceed the allowance."""
    rounds, params = 40, {"sds_lifetime": 1, "sds_aggregation": 5000}
    with Servers("one", params, settings='modparam("tm", "wt_timer", 500)') as servers, \
            servers.data_group_factory() as make:
        group, server = make(3), servers.home.server
        alice, bob, carol = group.members

        def work(count):
            for _ in range(count):
                ids = sds.Ids()
                assert group.send(alice, ids=ids, ask=sds.ASK_DELIVERY) == "202"
                sds.receive(bob)
                sds.receive(carol, 480)
                for member in (bob, carol):
                    group.peer.ask(sds.report_request(member, alice.user, ids, group=group.uri),
                                   202)
                sds.receive(alice)
                assert group.verdict(sds.group_request(alice, NOBODY,
                                                       ask=sds.ASK_READ)) == "404/113"
            wait_until(lambda: server.rpc("tm.stats")["current"] == 0, "transactions to end")
            wait_until(lambda: server.rpc("mcptt.sds_stats")["stored"] == 0, "the IDs to expire")

        def growth():
            return max(server.shm_used() - before[0], server.pkg_used() - before[1])

        work(2)
        before = server.shm_used(), server.pkg_used()
        work(rounds)
        with contextlib.suppress(TimeoutError):
            wait_until(lambda: growth() < rounds * 16, "memory to be freed")
        assert growth() < rounds * 16
