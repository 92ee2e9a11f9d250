"""Tests mcptt.may_call for the caller's rights, and mcptt.sessions for relayed calls."""

import pytest

from harness.call.requests import mcptt_id, public_id
from harness.relay import BOB, CAROL, DAVE, FORWARDED
from harness.server.documents import CALL_RIGHTS, PRIVATE, profile

MODES = {None: {}, "auto": {"Answer-Mode": "Auto"}, "manual": {"Answer-Mode": "Manual"},
         "force": {"Priv-Answer-Mode": "Auto"}}


@pytest.mark.parametrize("rights, targets, mode, verdict, step", [
    ([], [BOB], None, "403/107", "10"),
    ([PRIVATE], [BOB], "auto", "403/125", "11a"),
    ([PRIVATE], [BOB], "manual", "403/126", "11b"),
    ([PRIVATE], [CAROL], None, "403/144", "11c"),
    (CALL_RIGHTS, [CAROL, DAVE], None, "403/153", "12"),
    ([PRIVATE], [CAROL, BOB], None, "403/156", "13"),
    ([PRIVATE], [BOB], "force", "403/143", "18b"),
    ([PRIVATE], [BOB], None, FORWARDED, None),
    (CALL_RIGHTS, [BOB], "force", FORWARDED, None),
    (CALL_RIGHTS, [CAROL, BOB], None, FORWARDED, None)])
def test_may_call_agrees_with_the_call(relay, rights, targets, mode, verdict, step):
    user = relay.user(rights, [BOB])
    answer = relay.server.rpc("mcptt.may_call", mcptt_id(user), ",".join(targets),
                              *([mode] if mode else []))
    assert relay.verdict(relay.invite(user, *targets, headers=MODES[mode])) == verdict
    assert answer["allowed"] == ("yes" if verdict == FORWARDED else "no")
    if step:
        assert f"{answer['status']}/{answer['code']}" == verdict
        assert answer["clause"] == f"24.379 11.1.1.3.1.1 step {step}"
        assert mcptt_id(user) in answer["why"]


def test_may_call_needs_no_binding(relay):
    relay.add("away", profile(mcptt_id("away")))
    relay.server.rpc("mcptt.unbind", public_id("away"))
    assert relay.server.rpc("mcptt.may_call", mcptt_id("away"), BOB)["allowed"] == "yes"
    assert relay.server.rpc("mcptt.may_call", mcptt_id("nobody"), BOB)["allowed"] == "no"


def test_sessions(relay):
    users = [relay.user(), relay.user()]
    calls = [relay.call(relay.invite(user)) for user in users]
    listed = [str(session) for session in relay.server.rpc("mcptt.sessions")]
    assert len(listed) == 2
    for user, call in zip(users, calls):
        assert any(call.invite.call_id in text and mcptt_id(user) in text for text in listed)
        call.hang_up()
