"""Group calls give their memory back, survive a full pool, and bear several workers."""

import contextlib

import pytest

from harness.dialog import Dialog
from harness.net import wait_until
from harness.session import accept, cancelled, connected, hang_up, invitation, released
from harness.team import Servers, change, notified, reinvited

ROUNDS = 20
BRISK = 'modparam("tm", "wt_timer", 50)\nmodparam("htable", "htable", "ballast=>size=8;")'

# X-Leave: N fills the pool but for N blocks of 256 bytes. X-Leave: all empties the ballast.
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
    for site in servers.home, servers.focus:
        wait_until(lambda: site.server.rpc("tm.stats")["current"] == 0, "transactions to end")


def assert_level(servers, before):
    server = servers.focus.server
    settle(servers)
    with contextlib.suppress(TimeoutError):
        wait_until(lambda: server.shm_used() <= before, "memory to be freed")
    assert server.shm_used() <= before
    assert not server.rpc("mcptt.calls") and not server.rpc("htable.dump", "mcptt_sessions")


def whole_life(team):
    a, b, c = team.members
    dialogs = team.start()
    hang_up(dialogs[2])
    for value in True, False:
        change(dialogs[0], {"emergency-ind": value})
        reinvited(dialogs[1])
        notified(c)
    again, _ = team.join(c, uri=dialogs[2].target)
    hang_up(dialogs[0])
    hang_up(again)
    released(dialogs[1])
    invite = team.dial(a)
    pending = invitation(b)
    team.peer.reply(pending, 180)
    team.peer.reply(invitation(c), 486)
    team.peer.cancel(invite)
    team.peer.response(invite, 487)
    cancelled(b, pending)
    assert team.verdict(a, {"alert-ind": True}) == "403/150"


@pytest.mark.parametrize("layout", ["one", "split"])
def test_memory_returns_to_its_level(layout):
    with Servers(layout, settings=BRISK) as servers, servers.teams() as make:
        team, server = make(), servers.focus.server
        whole_life(team)
        settle(servers)
        shared, private = server.shm_used(), server.pkg_used()
        for _ in range(ROUNDS):
            whole_life(team)
        assert_level(servers, shared)
        assert server.pkg_used() - private < ROUNDS * 16
        assert not servers.home.server.rpc("mcptt.sessions")


def answer_all(team):
    """Refuses invitations and confirms the rest, until the server has no transaction left."""
    def quiet():
        for message in team.peer.pending():
            team.peer.inbox.remove(message)
            if not message.status and message.method != "ACK":
                team.peer.reply(message, 486 if message.method == "INVITE" else 200)
        return team.servers.focus.server.rpc("tm.stats")["current"] == 0

    wait_until(quiet, "transactions to end")


def test_full_pool_refuses_one_request():
    """The pool runs out at one point after another of a new call."""
    with Servers(params={"min_free_memory": 0}, settings=BRISK + "\nmax_while_loops=100000",
                 before=BALLAST.replace("SPARE", "x" * 256), arguments=["-m", "16"]) as servers, \
            servers.teams() as make:
        standing, team, server = make(), make(4), servers.focus.server

        def leave(blocks):
            team.peer.ask(team.peer.request("MESSAGE", server.uri, {"X-Leave": str(blocks)}), 200)

        # The first call opens a TCP connection, which stays.
        whole_life(standing)
        settle(servers)
        before, dialogs, outcomes = server.shm_used(), standing.start(), set()
        for blocks in range(0, 200, 8):
            answer_all(team)
            leave(blocks)
            invite = team.dial(team.members[0])
            team.peer.sync()
            leave("all")
            if team.states()[0] == "calling":
                team.rpc("end_call")
            refusal = team.peer.response(invite)
            outcomes.add(refusal.status)
            assert refusal.status == 480 or (refusal.status == 500 and refusal.get("Retry-After"))
            assert (team.states(), standing.states()) == (["-"] * 4, ["joined"] * 3)
        assert outcomes == {480, 500}
        answer_all(team)
        assert change(dialogs[0], {}).status == 200
        hang_up(dialogs[0])
        hang_up(dialogs[1])
        released(dialogs[2])
        assert_level(servers, before)


def test_members_call_at_once_in_several_workers():
    """There is one call, with each member in it once and the limit kept."""
    with Servers(workers=4) as servers, servers.teams() as make:
        team = make(12, chat=True, settings={"on-network-max-participant-count": "8"})
        invites = [team.dial(member) for member in team.members]
        responses = [team.peer.response(invite) for invite in invites]
        assert sorted(one.verdict for one in responses) == ["200"] * 8 + ["486/122"] * 4
        assert len({Dialog.as_caller(team.peer, one).target
                    for one in responses if one.status == 200}) == 1

        team = make(12)
        invite = team.dial(team.members[0])
        offers = [invitation(member) for member in team.members[1:]]
        for member, offer in zip(team.members[1:], offers):
            accept(member, offer)
        connected(team.members[0], invite)
        team.await_states(*["joined"] * 12)
        assert (team.rpc("call")["joined"], team.rpc("call")["invited"]) == (12, 0)
