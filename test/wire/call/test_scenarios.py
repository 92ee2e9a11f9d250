"""Tests each kind of call with SIPp at every end, in one Kamailio and across two."""

from contextlib import ExitStack

import pytest

from harness.call.requests import mcptt_id
from harness.call.sipp_users import USERS, SippUsers, log_of, place
from harness.net import free_port, wait_until
from harness.paths import EXAMPLES
from harness.server.config import PARTICIPATING_PSI
from harness.server.deployment import Deployment

DOCUMENTS = {"documents": str(EXAMPLES / "documents")}
NEAR, FAR = "127.0.0.4", "127.0.0.3"


@pytest.fixture(scope="module", params=["one", "split"])
def servers(request):
    if request.param == "one":
        with Deployment(DOCUMENTS, workers=2) as deployment:
            yield SippUsers(deployment)
        return
    near, far = free_port(NEAR), free_port(FAR)
    both = DOCUMENTS | {"participating_psi": [f"sip:mcptt@{NEAR}:{near}", PARTICIPATING_PSI],
                        "controlling_psi": f"sip:controlling@{FAR}:{far}"}
    with Deployment(both | {"roles": "controlling", "trusted_servers": NEAR, "trusted_core": None},
                    host=FAR, port=far, workers=2) as focus, \
            Deployment(both | {"roles": "participating", "trusted_servers": FAR},
                       host=NEAR, port=near, workers=2) as deployment:
        yield SippUsers(deployment, focus)


@pytest.fixture
def users(servers):
    yield servers
    wait_until(lambda: not servers.focus.rpc("mcptt.calls")
               and not servers.server.rpc("mcptt.sessions"), "no call to be left")


def completes(sipp, *log):
    assert sipp.wait() == 0, sipp.output()
    assert log_of(sipp) == list(log)


@pytest.mark.parametrize("mode", ["Auto", "Manual"])
def test_private(users, mode):
    with users.called("alice") as alice, \
            place(users.server, "private-call.xml", caller="bob", callee="alice", mode=mode) as bob:
        completes(bob, "200 OK")
        completes(alice, f"private call from {mcptt_id('bob')}")


def test_first_to_answer(users):
    offered = f"first-to-answer call from {mcptt_id('bob')}"
    with users.called("alice", "ringing-handset.xml") as alice, users.called("carol") as carol, \
            place(users.server, "first-to-answer-call.xml", caller="bob", first="alice",
                  second="carol") as bob:
        completes(bob, "200 OK")
        completes(carol, offered)
        completes(alice, offered, "cancelled")


@pytest.mark.parametrize("keys, broadcast, level", [
    ({}, "no", "normal"), ({"broadcast": "true"}, "yes", "normal"),
    # The emergency comes last, because the group stays in that state.
    ({"emergency": "true"}, "no", "emergency")], ids=["normal", "broadcast", "emergency"])
def test_prearranged(users, keys, broadcast, level):
    with ExitStack() as stack:
        members = [stack.enter_context(users.called(name)) for name in USERS if name != "bob"]
        bob = stack.enter_context(users.group_call("bob", "fire", **keys))
        call = users.call_of(len(USERS))
        assert (call["broadcast"], call["level"]) == (broadcast, level)
        assert {leg["user"] for leg in call["participants"]} == set(map(mcptt_id, USERS))
        users.focus.rpc("mcptt.end_call", call["id"])
        completes(bob, "200 OK")
        for member in members:
            completes(member, f"prearranged call from {mcptt_id('bob')}")


def test_chat_ends_when_one_is_left(users):
    with users.group_call("alice", "station", type="chat") as alice:
        assert users.call_of(1)["session_type"] == "chat"
        with users.group_call("bob", "station", hold=0, type="chat") as bob:
            completes(bob, "200 OK")
        completes(alice, "200 OK")


def test_refused_group_call_fails_with_its_warning(users):
    with users.group_call("bob", "station") as bob:
        assert bob.wait() == 1
        status, warning = log_of(bob)
        assert status.startswith("404 ") and '"118 ' in warning
