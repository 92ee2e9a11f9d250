"""PostgreSQL stands still: only what needs it is refused, and nothing else waits."""

import pytest

from harness.air import airs
from harness.database import PostgresDatabase, crash, script_for, unsaved_rows
from harness.floor import media_ports
from harness.net import wait_until
from harness.session import released
from harness.team import Servers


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
    site = servers.home
    with airs(servers) as make:
        air, late = make(), [site.handset() for _ in range(10)]
        with postgres.frozen():
            sent = [site.core.send(handset.sign_on_request()) for handset in late]
            air.idle({"emergency-ind": True})
            air.press(0)
            air.carries(0)
            for request in sent:
                assert int(site.core.response(request, 500)["Retry-After"]) > 0
            site.server.wait_for_log("the database does not answer")
        site.server.wait_for_log("answers again")
    wait_until(lambda: unsaved_rows(site) == 0, "the rows")
    late[0].sign_on()
    crash(site)
    assert [bool(site.clients(handset)) for handset in late] == [True] + [False] * 9


def test_timers_and_bars_take_effect_and_are_written_afterwards(servers, postgres, database):
    site = servers.home
    with servers.teams() as make:
        team = make(4, chat=True)
        alice, bob, carol, dave = team.members
        dialogs = team.start(alice, bob)
        dave.publish(dave.refresh_request({"Expires": "1"}))
        with postgres.frozen():
            wait_until(lambda: unsaved_rows(site) > 0, "the sign-on to expire")
            team.peer.response(team.dial(carol), 200)
            team.await_states("joined", "joined", "-", "-")
            assert site.server.rpc("mcptt.bar", bob.user)["stored"] == "no"
            released(dialogs[1])
            assert team.peer.ask(bob.sign_on_request()).verdict == "403/101"
        wait_until(lambda: unsaved_rows(site) == 0, "the rows")
    assert dave.name not in database.execute("SELECT * FROM mcptt_state")
    crash(site)
    assert [row["id"] for row in site.server.rpc("mcptt.bars")] == [bob.user]
    assert [bool(site.clients(member)) for member in team.members] == [True, False, True, False]


def test_script_that_binds_holds_its_worker_only_once(postgres, database):
    bind = """if(is_present_hf("X-Bind")) {
        if(mcptt_bind("$fu", "$fu", "60")) sl_send_reply("200", "OK");
        else sl_send_reply("500", "Not Stored");
        exit;
    }"""
    with Servers(before=bind, **script_for(database)) as servers, servers.teams() as make:
        site, team = servers.home, make(chat=True)
        with postgres.frozen():
            # Were each to wait for a second, the call behind them would time out.
            sent = [team.peer.send(site.handset(peer=team.peer).request(
                "MESSAGE", None, {"X-Bind": "1"})) for _ in range(30)]
            team.join(team.members[0], {"emergency-ind": True})
            assert {team.peer.response(request).status for request in sent} == {500}


def test_slow_database_does_not_keep_the_last_worker(database):
    database.execute("""
        CREATE FUNCTION slow() RETURNS trigger AS $$
            BEGIN PERFORM pg_sleep(0.6) WHERE NEW.name LIKE '%device%'; RETURN NEW; END
        $$ LANGUAGE plpgsql;
        CREATE TRIGGER slow BEFORE INSERT ON mcptt_state FOR EACH ROW EXECUTE FUNCTION slow();""")
    bind = 'if(is_present_hf("X-Bind")) { mcptt_bind("$fu", "$fu", "60"); exit; }'
    with Servers(before=bind, **script_for(database)) as servers, servers.teams() as make:
        site, team = servers.home, make(chat=True)
        for _ in range(30):
            team.peer.send(site.handset(peer=team.peer).request("MESSAGE", None, {"X-Bind": "1"}))
        team.join(team.members[0], {"emergency-ind": True})


def test_database_that_is_shut_down_is_logged(servers, database):
    site = servers.home
    with database.down():
        site.core.ask(site.handset().sign_on_request(), 500)
        site.server.wait_for_log("the database does not answer")
        assert site.server.log_lines("answers again") == []
    site.server.wait_for_log("answers again")
