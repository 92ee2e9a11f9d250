"""Private and first-to-answer calls at the participating function (TS 24.379 11.1.1.3.1.1)."""

from demo_stage import Stage
from harness.calls import mcptt_id
from harness.scenarios import log_of


def play(stage: Stage) -> None:
    print("\n== Calls that are allowed ==")
    allowed(stage, "bob calls alice", "private", "bob", "alice")
    allowed(stage, "alice, a dispatcher, calls dave", "private", "alice", "dave")
    allowed(stage, "bob calls whoever answers first, alice or carol",
            "first-to-answer", "bob", "alice", "carol")
    allowed(stage, "bob calls alice or dave, and only alice is in his list",
            "private", "bob", "alice", "dave")

    print("\n== Calls that are refused ==")
    stage.refused("bob calls dave", stage.sipsak("not-in-call-list.sip"), "403/144")
    stage.refused("erin calls alice", stage.sipsak("unknown-user.sip"), "404/141")
    stage.refused("dave calls alice", stage.sipsak("no-private-calls.sip"), "403/107")
    stage.refused("alice names two users in one private call",
                  stage.sipsak("two-called-parties.sip"), "403/145")
    stage.refused("bob forces alice to answer", stage.sipsak("forced-answer.sip"), "403/143")
    stage.refused("alice offers only Opus", stage.sipsak("no-speech-codec.sip"), "488")
    stage.refused("carol calls bob with automatic commencement", stage.sipp(
        "private-call.xml", caller="carol", callee="bob", mode="Auto"), "403/125")
    stage.refused("bob calls whoever answers first, dave or erin", stage.sipp(
        "first-to-answer-call.xml", caller="bob", first="dave", second="erin"), "403/153")
    stage.refused("carol calls whoever answers first, alice or bob", stage.sipp(
        "first-to-answer-call.xml", caller="carol", first="alice", second="bob"), "403/156")


def allowed(stage: Stage, title: str, session_type: str, caller: str, *targets: str) -> None:
    """A whole call, which must reach the controlling function as `session_type`."""
    before = len(log_of(stage.controlling))
    if len(targets) == 1:
        answer = stage.sipp("private-call.xml", caller=caller, callee=targets[0], mode="Manual")
    else:
        answer = stage.sipp("first-to-answer-call.xml", caller=caller, first=targets[0],
                            second=targets[1])
    forwarded = "; ".join(log_of(stage.controlling)[before:])
    # Only refusals are logged, so the module is asked for this verdict.
    verdict = stage.kamailio.rpc("mcptt.may_call", mcptt_id(caller),
                                 ",".join(map(mcptt_id, targets)), "manual")
    expected = f"{session_type} call from {mcptt_id(caller)}"
    facts = {name: verdict.get(name, "") for name in ("allowed", "clause", "why")}
    facts["forwarded"] = forwarded
    right = answer.completed and verdict["allowed"] == "yes" and forwarded == expected
    stage.show(title, answer, facts, right, f"a completed {expected}")
