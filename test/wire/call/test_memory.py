"""Tests that group calls give their memory back, survive a full pool, and bear several workers."""

import contextlib

import pytest

from harness.call.group import Servers, change, notified, reinvited
from harness.call.steps import accept, cancelled, connected, hang_up, invitation, released
from harness.net import wait_until
from harness.sip.dialog import Dialog

ROUNDS = 20
BRISK = 'modparam("tm", "wt_timer", 50)\nmodparam("htable", "htable", "ballast=>size=8;")'

# A request with "X-Leave: N" fills shared memory but for N blocks of 256 bytes. "X-Leave: all"
# frees that memory again.
BALLAST = """
    if(is_present_hf("X-Leave")) {
        sht_reset("ballast");
        if($hdr(X-Leave) != "all") {
            $var(i) = 0;
            $var(block) = "x";
            while($var(i) < $(hdr(X-Leave){s.int})) {
                $sht(ballast=>spare$var(i)) = "SPARE";
                $var(i) = $var(i) + 1;
            }
            while($(var(block){s.len}) < 4096) $var(block) = $var(block) + $var(block);
            while($sht(ballast=>$var(i)) = $var(block)) $var(i) = $var(i) + 1;
            while($sht(ballast=>$var(i)) = "x") $var(i) = $var(i) + 1;
            sht_rm_name_re("ballast=>^spare");
        }
        sl_send_reply("200", "OK");
        exit;
    }
"""


def settle(servers):
    for deployment in servers.home, servers.focus:
        wait_until(lambda: deployment.server.rpc("tm.stats")["current"] == 0, "transactions to end")


def assert_level(servers, before):
    server = servers.focus.server
    settle(servers)
    with contextlib.suppress(TimeoutError):
        wait_until(lambda: server.shm_used() <= before, "memory to be freed")
    assert server.shm_used() <= before
    assert not server.rpc("mcptt.calls") and not server.rpc("htable.dump", "mcptt_sessions")


def whole_life(group):
    a, b, c = group.members
    dialogs = group.start()
    hang_up(dialogs[2])
    for value in True, False:
        change(dialogs[0], {"emergency-ind": value})
        reinvited(dialogs[1])
        notified(c)
    again, _ = group.join(c, uri=dialogs[2].target)
    hang_up(dialogs[0])
    hang_up(again)
    released(dialogs[1])
    invite = group.dial(a)
    pending = invitation(b)
    group.peer.reply(pending, 180)
    group.peer.reply(invitation(c), 486)
    group.peer.cancel(invite)
    group.peer.response(invite, 487)
    cancelled(b, pending)
    assert group.verdict(a, {"alert-ind": True}) == "403/150"


@pytest.mark.parametrize("layout", ["one", "split"])
def test_memory_returns_to_its_level(layout):
    with Servers(layout, settings=BRISK) as servers, servers.group_factory() as make:
        group, server = make(), servers.focus.server
        whole_life(group)
        settle(servers)
        shared, private = server.shm_used(), server.pkg_used()
        for _ in range(ROUNDS):
            whole_life(group)
        assert_level(servers, shared)
        assert server.pkg_used() - private < ROUNDS * 16
        assert not servers.home.server.rpc("mcptt.sessions")


def answer_all(group):
    """Refuses invitations and confirms the rest, until the server has no transaction left."""
    def quiet():
        for message in group.peer.pending():
            group.peer.inbox.remove(message)
            if not message.status and message.method != "ACK":
                group.peer.reply(message, 486 if message.method == "INVITE" else 200)
        return group.servers.focus.server.rpc("tm.stats")["current"] == 0

    wait_until(quiet, "transactions to end")


def test_full_pool_refuses_one_request():
    """The pool runs out at one point after another of a new call."""
    with Servers(params={"min_free_memory": 0}, settings=BRISK + "\nmax_while_loops=100000",
                 before=BALLAST.replace("SPARE", "x" * 256), arguments=["-m", "16"]) as servers, \
            servers.group_factory() as make:
        ongoing, group, server = make(), make(4), servers.focus.server

        def leave(blocks):
            group.peer.ask(group.peer.request("MESSAGE", server.uri, {"X-Leave": str(blocks)}), 200)

        # The first call opens a TCP connection, which stays.
        whole_life(ongoing)
        settle(servers)
        before, dialogs, outcomes = server.shm_used(), ongoing.start(), set()
        for blocks in range(0, 200, 8):
            answer_all(group)
            leave(blocks)
            invite = group.dial(group.members[0])
            group.peer.sync()
            leave("all")
            if group.states()[0] == "calling":
                group.rpc("end_call")
            refusal = group.peer.response(invite)
            outcomes.add(refusal.status)
            assert refusal.status == 480 or (refusal.status == 500 and refusal.get("Retry-After"))
            assert (group.states(), ongoing.states()) == (["-"] * 4, ["joined"] * 3)
        assert outcomes == {480, 500}
        answer_all(group)
        assert change(dialogs[0], {}).status == 200
        hang_up(dialogs[0])
        hang_up(dialogs[1])
        released(dialogs[2])
        assert_level(servers, before)


def test_members_call_at_once_in_several_workers():
    """There is one call, with each member in it once and the limit kept."""
    with Servers(workers=4) as servers, servers.group_factory() as make:
        group = make(12, chat=True, settings={"on-network-max-participant-count": "8"})
        invites = [group.dial(member) for member in group.members]
        responses = [group.peer.response(invite) for invite in invites]
        assert sorted(one.verdict for one in responses) == ["200"] * 8 + ["486/122"] * 4
        assert len({Dialog.as_caller(group.peer, one).target
                    for one in responses if one.status == 200}) == 1

        group = make(12)
        invite = group.dial(group.members[0])
        offers = [invitation(member) for member in group.members[1:]]
        for member, offer in zip(group.members[1:], offers):
            accept(member, offer)
        connected(group.members[0], invite)
        group.await_states(*["joined"] * 12)
        assert (group.rpc("call")["joined"], group.rpc("call")["invited"]) == (12, 0)
