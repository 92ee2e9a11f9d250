"""Memory goes back to its level, and several workers lose nothing."""

import contextlib

import pytest

from harness.bodies import INFO, Part, info, multipart, sdp
from harness.calls import mcptt_id, public_id
from harness.documents import group, profile
from harness.kamailio import RpcError
from harness.lab import BOB, CAROL, FORWARDED, Lab
from harness.net import wait_until

# Finished transactions go at once instead of after five seconds.
BRISK = 'modparam("tm", "wt_timer", 50)'
ROUNDS = 40


@pytest.fixture(scope="module")
def lab():
    with Lab(settings=BRISK) as running:
        yield running


def settle(lab):
    wait_until(lambda: lab.server.rpc("tm.stats")["current"] == 0, "transactions to end")


def calls(lab, _):
    call = lab.call(lab.invite("limited", BOB, CAROL, headers={"Supported": "timer"}))
    call.exchange("caller", "INVITE", body=multipart(sdp(), info({"emergency-ind": True})))
    call.hang_up("callee")
    assert lab.verdict(lab.invite()) == FORWARDED


def refusals(lab, number):
    assert lab.verdict(lab.invite(f"stranger{number}")) == "404/141"
    assert lab.verdict(lab.invite("limited", CAROL)) == "403/144"
    assert lab.verdict(lab.invite(body=multipart(Part(INFO, f"<mcpttinfo><a{number}>")))) == "400"


def bindings(lab, number):
    lab.server.bind(public_id(f"radio{number}"), mcptt_id(f"radio{number}"))
    lab.server.bind(public_id(f"radio{number}"), mcptt_id("alice"))
    lab.server.rpc("mcptt.unbind", public_id(f"radio{number}"))


def reloads(lab, number):
    lab.server.write({"documents/x.xml": group(mcptt_id(f"g{number:03}"), [BOB, CAROL])})
    lab.server.rpc("mcptt.reload")
    lab.server.write({"documents/x.xml": "<group"})
    with pytest.raises(RpcError):
        lab.server.rpc("mcptt.reload")
    (lab.server.documents / "x.xml").unlink()
    lab.server.rpc("mcptt.reload")


@pytest.mark.parametrize("work", [calls, refusals, bindings, reloads])
def test_memory_returns_to_its_level(lab, work):
    """A leak of the smallest block in each round would exceed the allowance."""
    def used():
        lab.client.sync()
        return lab.server.shm_used(), lab.server.pkg_used()

    def level():
        return all(now - then < ROUNDS * 16 for now, then in zip(used(), before))

    lab.add("limited", profile(mcptt_id("limited"), call_list=[BOB]))
    for number in range(2):
        work(lab, number)
    settle(lab)
    before = used()
    for number in range(2, 2 + ROUNDS):
        work(lab, number)
    settle(lab)
    with contextlib.suppress(TimeoutError):
        wait_until(level, "memory to be freed")
    assert level(), f"shared and private bytes: {before}, then {used()}"


def test_calls_at_once_in_several_workers():
    with Lab({"max_calls": 50}, workers=4) as lab:
        for _ in range(2):
            sent = [lab.client.send(lab.invite()) for _ in range(50)]
            calls = [lab.answer(one, lab.far.expect("INVITE", one.call_id)) for one in sent]
            assert len(lab.server.rpc("mcptt.sessions")) == 50
            assert lab.verdict(lab.invite()) == "500"
            byes = [call.caller.send("BYE") for call in calls]
            for call in calls:
                lab.far.reply(call.callee.expect("BYE"), 200)
            for bye in byes:
                lab.client.response(bye, 200)
            wait_until(lambda: not lab.server.rpc("mcptt.sessions"), "the sessions to go")
