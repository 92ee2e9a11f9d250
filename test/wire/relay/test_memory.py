"""Tests that relayed calls give their memory back, and that several workers lose none of them."""

import contextlib

import pytest

from harness.call.requests import mcptt_id, public_id
from harness.net import wait_until
from harness.relay import BOB, CAROL, FORWARDED, Relay
from harness.server.documents import group_document, profile
from harness.server.kamailio import RpcError
from harness.sip.bodies import INFO, Part, info, multipart, sdp

# Finished transactions go at once instead of after five seconds.
BRISK = 'modparam("tm", "wt_timer", 50)'
ROUNDS = 40


@pytest.fixture(scope="module")
def relay():
    with Relay(settings=BRISK) as running:
        yield running


def settle(relay):
    wait_until(lambda: relay.server.rpc("tm.stats")["current"] == 0, "transactions to end")


def calls(relay, _):
    call = relay.call(relay.invite("limited", BOB, CAROL, headers={"Supported": "timer"}))
    call.exchange("caller", "INVITE", body=multipart(sdp(), info({"emergency-ind": True})))
    call.hang_up("callee")
    assert relay.verdict(relay.invite()) == FORWARDED


def refusals(relay, number):
    assert relay.verdict(relay.invite(f"stranger{number}")) == "404/141"
    assert relay.verdict(relay.invite("limited", CAROL)) == "403/144"
    assert relay.verdict(
        relay.invite(body=multipart(Part(INFO, f"<mcpttinfo><a{number}>")))) == "400"


def bindings(relay, number):
    relay.server.bind(public_id(f"radio{number}"), mcptt_id(f"radio{number}"))
    relay.server.bind(public_id(f"radio{number}"), mcptt_id("alice"))
    relay.server.rpc("mcptt.unbind", public_id(f"radio{number}"))


def reloads(relay, number):
    relay.server.write({"documents/x.xml": group_document(mcptt_id(f"g{number:03}"), [BOB, CAROL])})
    relay.server.rpc("mcptt.reload")
    relay.server.write({"documents/x.xml": "<group"})
    with pytest.raises(RpcError):
        relay.server.rpc("mcptt.reload")
    (relay.server.documents / "x.xml").unlink()
    relay.server.rpc("mcptt.reload")


@pytest.mark.parametrize("work", [calls, refusals, bindings, reloads])
def test_memory_returns_to_its_level(relay, work):
    """A leak of the smallest block in each round would exceed the allowance."""
    def used():
        relay.client.sync()
        return relay.server.shm_used(), relay.server.pkg_used()

    def level():
        return all(now - then < ROUNDS * 16 for now, then in zip(used(), before))

    relay.add("limited", profile(mcptt_id("limited"), call_list=[BOB]))
    for number in range(2):
        work(relay, number)
    settle(relay)
    before = used()
    for number in range(2, 2 + ROUNDS):
        work(relay, number)
    settle(relay)
    with contextlib.suppress(TimeoutError):
        wait_until(level, "memory to be freed")
    assert level(), f"shared and private bytes: {before}, then {used()}"


def test_calls_at_once_in_several_workers():
    with Relay({"max_calls": 50}, workers=4) as relay:
        for _ in range(2):
            sent = [relay.client.send(relay.invite()) for _ in range(50)]
            calls = [relay.answer(one, relay.far.expect("INVITE", one.call_id)) for one in sent]
            assert len(relay.server.rpc("mcptt.sessions")) == 50
            assert relay.verdict(relay.invite()) == "500"
            byes = [call.caller.send("BYE") for call in calls]
            for call in calls:
                relay.far.reply(call.callee.expect("BYE"), 200)
            for bye in byes:
                relay.client.response(bye, 200)
            wait_until(lambda: not relay.server.rpc("mcptt.sessions"), "the sessions to go")
