"""Tests that with MCPTT_DB_URL what was answered 200 outlasts kill -9, on SQLite and PostgreSQL."""

import sqlite3
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from pathlib import Path

import pytest

from harness.call.requests import mcptt_id, private_invite
from harness.net import TIMEOUT, wait_until
from harness.server.config import stock_config
from harness.server.database import PostgresDatabase, SqliteDatabase, crash, script_for
from harness.server.deployment import Deployment
from harness.server.documents import CALL_RIGHTS
from harness.server.kamailio import Kamailio
from harness.sip.peer import Peer
from harness.user.handset import affiliated
from harness.user.services import MCDATA, MCPTT

WORKERS = 4


@pytest.fixture
def deployment(database):
    with Deployment(workers=WORKERS, **script_for(database)) as running:
        yield running


def state(deployment, handset):
    """All that RPC says of the user's clients, but for the time left."""
    return {name: {key: value for key, value in client.items() if key != "expires_in"}
            for name, client in deployment.clients(handset).items()}


def test_every_kind_of_state_outlasts_a_crash(deployment):
    published, registered, bound, gone = (deployment.handset() for _ in range(4))
    second = deployment.handset(name=published.name)
    data = deployment.handset(MCDATA, published.name)
    # SQL's quote and escape characters.
    second.client = "urn:o'brien:\\%"
    first_group, second_group = deployment.groups(2, published, registered, data, gone)
    deployment.profile(published, index=3)

    published.sign_on()
    published.publish(published.settings_request(answer_mode="manual", profile=3))
    registered.register()
    deployment.server.bind(bound.identity, bound.user)
    for handset in (second, data, gone):
        handset.sign_on()
    published.affiliate(first_group, second_group)
    for handset in (second, registered, gone):
        handset.affiliate(first_group)
    data.affiliate(second_group)
    gone.log_off()
    handsets = (published, registered, bound, data)
    before = [state(deployment, handset) for handset in handsets]
    assert [len(clients) for clients in before] == [2, 1, 1, 1]

    crash(deployment)
    assert [state(deployment, handset) for handset in handsets] == before
    client = deployment.clients(published)[published.client]
    assert (client["answer_mode"], client["profile"]) == ("manual", 3)
    assert 0 < deployment.clients(registered)[registered.client]["expires_in"] <= 600
    assert deployment.clients(gone) == {}
    assert deployment.affiliations(first_group) == {
        (handset.user, handset.client) for handset in (published, second, registered)}
    assert deployment.affiliations(second_group, MCDATA) == {(data.user, data.client)}
    assert published.groups() == {first_group, second_group}
    # The entity tag still names the sign-on.
    published.log_off()
    assert list(deployment.clients(published)) == [second.client]


def test_user_at_every_cap_outlasts_a_crash(database):
    with Deployment(**script_for(database, "sql_buffer_size=524288\n")) as deployment, \
            Peer(deployment.server.address, transport="tcp") as peer:
        handsets = [deployment.signed_on(name="ann", peer=peer) for _ in range(16)]
        groups = deployment.groups(256, handsets[0])
        for handset in handsets:
            handset.affiliate(*groups)
        crash(deployment)
        for group in groups:
            assert deployment.affiliations(group) == {(each.user, each.client) for each in handsets}


def test_user_too_large_for_the_sql_buffer_changes_nothing(postgres):
    with Deployment(**script_for(PostgresDatabase(postgres),
                                 "sql_buffer_size=4096\n")) as deployment:
        handset = deployment.signed_on()
        groups = deployment.groups(60, handset)
        handset.affiliate(groups[0])
        deployment.core.ask(handset.affiliate_request(groups), 500)
        assert deployment.server.log_lines("raise sql_buffer_size")
        deployment.signed_on()
        crash(deployment)
        assert handset.groups() == {groups[0]}


class Driver:
    """One client that changes its state until the server is killed."""

    def __init__(self, handset, groups):
        self.handset = handset
        self.groups = groups
        self.answered = 0
        # None when logged off. A request that got no answer may or may not have been stored.
        self.stored = self.asked = None

    def steps(self):
        while True:
            yield set(), self.handset.sign_on_request()
            for group in self.groups:
                yield {group}, self.handset.affiliate_request([group])
            yield None, self.handset.refresh_request({"Expires": "0"})

    def run(self, killed):
        peer = self.handset.peer
        for self.asked, request in self.steps():
            peer.send(request)
            while not peer.pending(request.call_id):
                if killed.is_set() and not peer.pending(request.call_id):
                    return
                peer.poll(0.02)
            response = peer.response(request, 200)
            if self.asked == set():
                self.handset.etag = response["SIP-ETag"]
            self.stored = self.asked
            self.answered += 1


def test_kill_under_load_loses_nothing_that_was_answered(deployment):
    with ExitStack() as stack:
        # Three clients of each user, so that workers meet on one row.
        handsets = [deployment.handset(service, name,
                                       stack.enter_context(Peer(deployment.server.address)))
                    for name, service in (("ann", MCPTT), ("ben", MCPTT), ("ann", MCDATA)) * 3]
        groups = deployment.groups(5, *handsets)
        drivers = [Driver(handset, groups) for handset in handsets]
        for _ in range(3):
            killed = threading.Event()
            goal = max(driver.answered for driver in drivers) + 10
            with ThreadPoolExecutor(len(drivers)) as pool:
                runs = [pool.submit(driver.run, killed) for driver in drivers]
                try:
                    wait_until(lambda: all(driver.answered >= goal for driver in drivers)
                               or any(run.done() for run in runs), "the load", 3 * TIMEOUT)
                finally:
                    deployment.server.kill()
                    killed.set()
            deployment.server.start()
            for driver, run in zip(drivers, runs):
                run.result()
                handset = driver.handset
                client = deployment.clients(handset).get(handset.client)
                found = client and set(client["affiliated"])
                assert found in (driver.stored, driver.asked)
                assert (found or set()) == {
                    group for group in groups
                    if (handset.user, handset.client) in deployment.affiliations(group,
                                                                                 handset.service)}
            for user in deployment.server.rpc("mcptt.users") or []:
                deployment.server.rpc("mcptt.log_off", user["id"], user["service"])
            for driver in drivers:
                driver.stored = None


def test_subscription_ends_cleanly_after_a_crash(deployment):
    handset = deployment.signed_on()
    (group,) = deployment.groups(1, handset)
    subscription = handset.subscribe()
    subscription.next()
    handset.affiliate(group)
    last = subscription.notify()
    while b'"affiliated"' not in last.body:
        last = subscription.notify()

    crash(deployment)
    end = subscription.end()
    assert end["Subscription-State"] == "terminated;reason=deactivated"
    # RFC 3261 12.2.2: the client would refuse a lower number.
    assert end.cseq > last.cseq
    assert subscription.refresh("600").status == 481
    assert handset.subscribe().next().tuples == {handset.client: affiliated(group)}


def test_restored_sign_on_expires_and_leaves_no_row(deployment, database):
    empty = database.rows()
    handset = deployment.handset()
    (group,) = deployment.groups(1, handset)
    handset.register()
    handset.affiliate(group)
    assert database.rows() > empty
    handset.register({"Expires": "2"})
    crash(deployment)
    wait_until(lambda: database.rows() == empty, "the rows to go")
    assert (deployment.clients(handset), deployment.affiliations(group)) == ({}, set())


def test_membership_that_ended_during_the_crash_is_not_restored(deployment):
    handset, other = deployment.signed_on(), deployment.handset()
    kept, lost = deployment.groups(2, handset)
    handset.affiliate(kept, lost)
    deployment.server.kill()
    document = deployment.server.documents / f"{lost.partition(':')[2]}.xml"
    document.write_text(document.read_text().replace(handset.user, other.user))
    deployment.server.start()
    wait_until(lambda: not deployment.affiliations(lost), "the affiliation to end")
    assert handset.groups() == {kept}


def test_database_down_and_back(database):
    elsewhere = 'if(is_method("INVITE")) mcptt_set_controlling("sip:cf@partner.example.org");'
    with Peer(host="127.0.0.2") as far, \
            Deployment({"next_hop": far.uri}, workers=2, before=elsewhere,
                       **script_for(database)) as deployment:
        caller, late = deployment.signed_on(), deployment.handset()
        deployment.profile(caller, CALL_RIGHTS)
        old, new = deployment.groups(2, caller)
        caller.affiliate(old)
        before = state(deployment, caller)

        with database.down():
            for request in (late.sign_on_request(), late.register_request(),
                            caller.affiliate_request([new]),
                            caller.settings_request(answer_mode="manual"),
                            caller.refresh_request({"Expires": "0"})):
                assert int(deployment.core.ask(request, 500)["Retry-After"]) > 0
            assert (state(deployment, caller), deployment.clients(late)) == (before, {})
            assert deployment.affiliations(old) == {(caller.user, caller.client)}
            assert deployment.affiliations(new) == set()

            invite = deployment.core.send(private_invite(deployment.core, caller.identity,
                                                         mcptt_id("bob")))
            far.reply(far.expect("INVITE", invite.call_id), 200)
            deployment.core.response(invite, 200)

        late.sign_on()
        caller.affiliate(new)
        crash(deployment)
        assert list(deployment.clients(late)) == [late.client]
        assert caller.groups() == {new}


@pytest.mark.parametrize("change", [
    "UPDATE version SET table_version = 99 WHERE table_name = 'mcptt_state'",
    "DROP TABLE mcptt_state"], ids=["another version", "no table"])
def test_wrong_schema_stops_start_up(database, change):
    database.execute(change)
    log = Kamailio(stock_config(**script_for(database))).start_fails()
    assert any("mcptt_state" in line and "examples/db" in line for line in log.splitlines()), log


def test_sqlite_needs_only_the_define_and_fits_beside_kamailios_tables(tmp_path):
    with closing(sqlite3.connect(tmp_path / "mcptt.db")) as connection:
        connection.executescript(
            Path("/usr/share/kamailio/db_sqlite/standard-create.sql").read_text())
    with Deployment(defines=[f'MCPTT_DB_URL "{SqliteDatabase(tmp_path).url}"']) as deployment:
        handset = deployment.signed_on()
        crash(deployment)
        assert list(deployment.clients(handset)) == [handset.client]


def test_without_the_define_there_is_no_database():
    with Deployment() as deployment:
        assert [name
                for name in deployment.server.rpc("core.modules") if name.startswith("db_")] == []
        handset = deployment.signed_on()
        assert list(deployment.clients(handset)) == [handset.client]
        crash(deployment)
        assert deployment.clients(handset) == {}
