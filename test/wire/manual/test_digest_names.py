"""Tests that the examples that authenticate take the digest names user and user@domain alike."""

import sqlite3
from contextlib import closing

import pytest

from harness.user.handset import Handset
from wire.gateway import test_phone
from wire.manual import test_standalone
from wire.manual.test_standalone import (ISSUER, REALM, STATION, Subscriber, add_subscriber,
                                         register, users)

running, server = test_standalone.running, test_standalone.server
alice, bob = test_standalone.alice, test_standalone.bob
gateway = test_phone.server


def test_user_at_domain_is_the_same_subscriber(server, alice):
    alice.peer.login = f"alice@{REALM}"
    assert register(alice).status == 200
    alice.affiliate(STATION)
    alice.peer.login = "alice"
    assert alice.groups() == {STATION}
    assert server.rpc("mcptt.user", alice.user)["clients"][0]["identity"] == alice.identity


@pytest.mark.parametrize("login, status", [
    (f"bob@{REALM}", 403), (f"alice@{REALM}", 401), ("bob@example.net", 401)])
def test_it_gives_no_other_subscribers_identity(server, alice, bob, login, status):
    bob.peer.login = login
    assert bob.peer.ask(alice.own_register_request(alice.credentials())).status == status
    assert users(server) == set()


def test_at_the_gateway(gateway):
    with Subscriber(gateway, "101") as phone:
        phone.login, phone.password = f"101@{REALM}", test_phone.password("101")
        for number, status in (("102", 403), ("101", 200)):
            phone.ask(phone.request("REGISTER", f"sip:{REALM}", {"To": f"<sip:{number}@{REALM}>"}),
                      status)
    assert users(gateway) == {test_phone.ALICE}


def test_a_namesake_in_another_domain_is_nobody(running, server):
    assert add_subscriber(running[1], "dave@example.net", "his").returncode == 0
    with Subscriber(server, "dave") as peer:
        for peer.login in ("dave", "dave@example.net"):
            peer.secret = test_standalone.md5(peer.login, "example.net", "his")
            assert register(Handset(peer, "dave", ISSUER)).status == 401
    assert users(server) == set()


def test_a_row_without_the_second_hash_takes_only_the_short_name(running, server):
    assert add_subscriber(running[1], f"erin@{REALM}", "hers").returncode == 0
    with closing(sqlite3.connect(running[1] / "kamailio.db")) as database:
        database.executescript("UPDATE subscriber SET ha1b = '' WHERE username = 'erin'")
    with Subscriber(server, "erin") as peer:
        erin, peer.password, peer.login = Handset(peer, "erin", ISSUER), "hers", f"erin@{REALM}"
        for peer.secret in (None, "", "\0" * 32):
            assert register(erin).status == 401
        peer.login, peer.secret = "erin", None
        assert register(erin).status == 200
