"""Each kind of call with SIPp at every end, in one Kamailio and across two."""

from contextlib import ExitStack

import pytest

from harness.calls import mcptt_id
from harness.config import PARTICIPATING_PSI
from harness.net import free_port, wait_until
from harness.paths import EXAMPLES
from harness.scenarios import USERS, Crew, log_of, place
from harness.site import Site

DOCUMENTS = {"documents": str(EXAMPLES / "documents")}
NEAR, FAR = "127.0.0.4", "127.0.0.3"


@pytest.fixture(scope="module", params=["one", "split"])
def servers(request):
    if request.param == "one":
        with Site(DOCUMENTS, workers=2) as site:
            yield Crew(site)
        return
    near, far = free_port(NEAR), free_port(FAR)
    both = DOCUMENTS | {"participating_psi": [f"sip:mcptt@{NEAR}:{near}", PARTICIPATING_PSI],
                        "controlling_psi": f"sip:controlling@{FAR}:{far}"}
    with Site(both | {"roles": "controlling", "trusted_servers": NEAR, "trusted_core": None},
              host=FAR, port=far, workers=2) as focus, \
            Site(both | {"roles": "participating", "trusted_servers": FAR},
                 host=NEAR, port=near, workers=2) as site:
        yield Crew(site, focus)


@pytest.fixture
def crew(servers):
    yield servers
    wait_until(lambda: not servers.focus.rpc("mcptt.calls")
               and not servers.server.rpc("mcptt.sessions"), "no call to be left")


def completes(sipp, *log):
    assert sipp.wait() == 0, sipp.output()
    assert log_of(sipp) == list(log)


@pytest.mark.parametrize("mode", ["Auto", "Manual"])
def test_private(crew, mode):
    with crew.called("alice") as alice, \
            place(crew.server, "private-call.xml", caller="bob", callee="alice", mode=mode) as bob:
        completes(bob, "200 OK")
        completes(alice, f"private call from {mcptt_id('bob')}")


def test_first_to_answer(crew):
    offered = f"first-to-answer call from {mcptt_id('bob')}"
    with crew.called("alice", "ringing-handset.xml") as alice, crew.called("carol") as carol, \
            place(crew.server, "first-to-answer-call.xml", caller="bob", first="alice",
                  second="carol") as bob:
        completes(bob, "200 OK")
        completes(carol, offered)
        completes(alice, offered, "cancelled")


@pytest.mark.parametrize("keys, broadcast, level", [
    ({}, "no", "normal"), ({"broadcast": "true"}, "yes", "normal"),
    # Last, as the group stays in that state.
    ({"emergency": "true"}, "no", "emergency")], ids=["normal", "broadcast", "emergency"])
def test_prearranged(crew, keys, broadcast, level):
    with ExitStack() as stack:
        members = [stack.enter_context(crew.called(name)) for name in USERS if name != "bob"]
        bob = stack.enter_context(crew.group_call("bob", "fire", **keys))
        call = crew.call_of(len(USERS))
        assert (call["broadcast"], call["level"]) == (broadcast, level)
        assert {leg["user"] for leg in call["participants"]} == set(map(mcptt_id, USERS))
        crew.focus.rpc("mcptt.end_call", call["id"])
        completes(bob, "200 OK")
        for member in members:
            completes(member, f"prearranged call from {mcptt_id('bob')}")


def test_chat_ends_when_one_is_left(crew):
    with crew.group_call("alice", "station", type="chat") as alice:
        assert crew.call_of(1)["session_type"] == "chat"
        with crew.group_call("bob", "station", hold=0, type="chat") as bob:
            completes(bob, "200 OK")
        completes(alice, "200 OK")


def test_refused_group_call_fails_with_its_warning(crew):
    with crew.group_call("bob", "station") as bob:
        assert bob.wait() == 1
        status, warning = log_of(bob)
        assert status.startswith("404 ") and '"118 ' in warning
