"""Shows how the participating function checks private calls (TS 24.379 11.1.1.3.1.1)."""

from harness.call.requests import mcptt_id
from harness.call.sipp_users import log_of
from runner import Runner


def play(runner: Runner) -> None:
    print("\n== Calls that are allowed ==")
    allowed(runner, "bob calls alice", "private", "bob", "alice")
    allowed(runner, "alice, a dispatcher, calls dave", "private", "alice", "dave")
    allowed(runner, "bob calls whoever answers first, alice or carol",
            "first-to-answer", "bob", "alice", "carol")
    allowed(runner, "bob calls alice or dave, and only alice is in his list",
            "private", "bob", "alice", "dave")

    print("\n== Calls that are refused ==")
    runner.refused("bob calls dave", runner.sipsak("not-in-call-list.sip"), "403/144")
    runner.refused("erin calls alice", runner.sipsak("unknown-user.sip"), "404/141")
    runner.refused("dave calls alice", runner.sipsak("no-private-calls.sip"), "403/107")
    runner.refused("alice names two users in one private call",
                   runner.sipsak("two-called-parties.sip"), "403/145")
    runner.refused("bob forces alice to answer", runner.sipsak("forced-answer.sip"), "403/143")
    runner.refused("alice offers only Opus", runner.sipsak("no-speech-codec.sip"), "488")
    runner.refused("carol calls bob with automatic commencement", runner.sipp(
        "private-call.xml", caller="carol", callee="bob", mode="Auto"), "403/125")
    runner.refused("bob calls whoever answers first, dave or erin", runner.sipp(
        "first-to-answer-call.xml", caller="bob", first="dave", second="erin"), "403/153")
    runner.refused("carol calls whoever answers first, alice or bob", runner.sipp(
        "first-to-answer-call.xml", caller="carol", first="alice", second="bob"), "403/156")


def allowed(runner: Runner, title: str, session_type: str, caller: str, *targets: str) -> None:
    """Makes a whole call, which must reach the controlling function as `session_type`."""
    before = len(log_of(runner.controlling))
    if len(targets) == 1:
        answer = runner.sipp("private-call.xml", caller=caller, callee=targets[0], mode="Manual")
    else:
        answer = runner.sipp("first-to-answer-call.xml", caller=caller, first=targets[0],
                             second=targets[1])
    forwarded = "; ".join(log_of(runner.controlling)[before:])
    # Only refusals are logged, so the module is asked for this verdict.
    verdict = runner.kamailio.rpc("mcptt.may_call", mcptt_id(caller),
                                  ",".join(map(mcptt_id, targets)), "manual")
    expected = f"{session_type} call from {mcptt_id(caller)}"
    facts = {name: verdict.get(name, "") for name in ("allowed", "clause", "why")}
    facts["forwarded"] = forwarded
    right = answer.completed and verdict["allowed"] == "yes" and forwarded == expected
    runner.show(title, answer, facts, right, f"a completed {expected}")
