"""Tests that while PostgreSQL hangs, only what needs it is refused, and nothing else waits."""

import pytest

from harness.call.group import Servers
from harness.call.steps import released
from harness.conference import CONFERENCE_STATE, reason, roster_request
from harness.location import LOCATE, subscribe_request, targets
from harness.media.floor import media_ports
from harness.media.voice_call import voice_call_factory
from harness.net import wait_until
from harness.server.database import PostgresDatabase, crash, script_for, unsaved_rows
from harness.user.handset import Subscription


@pytest.fixture
def database(postgres):
    return PostgresDatabase(postgres)


@pytest.fixture
def servers(database):
    """With one worker, anything that waited in it would hold up all that follows."""
    with Servers(params={"media_address": "127.0.0.1", "media_ports": media_ports(0),
                         "ack_timeout": 1}, **script_for(database)) as running:
        yield running


def test_emergency_call_overtakes_the_sign_ons_that_wait(servers, postgres):
    deployment = servers.home
    with voice_call_factory(servers) as make:
        call, late = make(), [deployment.handset() for _ in range(10)]
        with postgres.frozen():
            sent = [deployment.core.send(handset.sign_on_request()) for handset in late]
            call.idle({"emergency-ind": True})
            call.press(0)
            call.carries(0)
            for request in sent:
                assert int(deployment.core.response(request, 500)["Retry-After"]) > 0
            deployment.server.wait_for_log("the database does not answer")
        deployment.server.wait_for_log("answers again")
    wait_until(lambda: unsaved_rows(deployment) == 0, "the rows")
    late[0].sign_on()
    crash(deployment)
    assert [bool(deployment.clients(handset)) for handset in late] == [True] + [False] * 9


def test_timers_and_bars_take_effect_and_are_written_afterwards(servers, postgres, database):
    deployment = servers.home
    with servers.group_factory() as make:
        group = make(4, chat=True)
        alice, bob, carol, dave = group.members
        dialogs = group.start(alice, bob)
        dave.publish(dave.refresh_request({"Expires": "1"}))
        with postgres.frozen():
            wait_until(lambda: unsaved_rows(deployment) > 0, "the sign-on to expire")
            group.peer.response(group.dial(carol), 200)
            group.await_states("joined", "joined", "-", "-")
            assert deployment.server.rpc("mcptt.bar", bob.user)["stored"] == "no"
            released(dialogs[1])
            assert group.peer.ask(bob.sign_on_request()).verdict == "403/101"
        wait_until(lambda: unsaved_rows(deployment) == 0, "the rows")
    assert dave.name not in database.execute("SELECT * FROM mcptt_state")
    crash(deployment)
    assert [row["id"] for row in deployment.server.rpc("mcptt.bars")] == [bob.user]
    assert [bool(deployment.clients(member))
            for member in group.members] == [True, False, True, False]


@pytest.mark.parametrize("event", ["presence", "location", "conference"])
def test_subscription_is_answered_only_once_it_would_outlast_a_crash(servers, postgres, event):
    deployment = servers.home
    with servers.group_factory() as make:
        group = make(2, chat=True, actions=[CONFERENCE_STATE], profiles={0: {"rights": [LOCATE]}})
        member, other = group.members
        group.start()
        request = {"presence": member.subscribe_request(),
                   "location": subscribe_request(member, targets(other.user)),
                   "conference": roster_request(member, group.uri)}[event]
        wait_until(lambda: unsaved_rows(deployment) == 0, "the rows")
        with postgres.frozen():
            group.peer.send(request)
            wait_until(lambda: unsaved_rows(deployment) > 0, "the write to begin")
            group.peer.sync()
            assert group.peer.pending(request.call_id) == []
        subscription = Subscription(group.peer, group.peer.response(request, 200))
        crash(deployment)
        assert reason(subscription.end()) == "deactivated"


def test_script_that_binds_holds_its_worker_only_once(postgres, database):
    bind = """if(is_present_hf("X-Bind")) {
        if(mcptt_bind("$fu", "$fu", "60")) sl_send_reply("200", "OK");
        else sl_send_reply("500", "Not Stored");
        exit;
    }"""
    with Servers(before=bind, **script_for(database)) as servers, servers.group_factory() as make:
        deployment, group = servers.home, make(chat=True)
        with postgres.frozen():
            # Were each to wait for a second, the call behind them would time out.
            sent = [group.peer.send(deployment.handset(peer=group.peer).request(
                "MESSAGE", None, {"X-Bind": "1"})) for _ in range(30)]
            group.join(group.members[0], {"emergency-ind": True})
            assert {group.peer.response(request).status for request in sent} == {500}


def test_slow_database_does_not_keep_the_last_worker(database):
    database.execute("""
        CREATE FUNCTION slow() RETURNS trigger AS $$
            BEGIN PERFORM pg_sleep(0.6) WHERE NEW.name LIKE '%device%'; RETURN NEW; END
        $$ LANGUAGE plpgsql;
        CREATE TRIGGER slow BEFORE INSERT ON mcptt_state FOR EACH ROW EXECUTE FUNCTION slow();""")
    bind = 'if(is_present_hf("X-Bind")) { mcptt_bind("$fu", "$fu", "60"); exit; }'
    with Servers(before=bind, **script_for(database)) as servers, servers.group_factory() as make:
        deployment, group = servers.home, make(chat=True)
        for _ in range(30):
            group.peer.send(deployment.handset(peer=group.peer).request("MESSAGE", None,
                                                                        {"X-Bind": "1"}))
        group.join(group.members[0], {"emergency-ind": True})


def test_database_that_is_shut_down_is_logged(servers, database):
    deployment = servers.home
    with database.down():
        deployment.core.ask(deployment.handset().sign_on_request(), 500)
        deployment.server.wait_for_log("the database does not answer")
        assert deployment.server.log_lines("answers again") == []
    deployment.server.wait_for_log("answers again")
