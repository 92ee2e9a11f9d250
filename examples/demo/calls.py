"""Shows whole calls (TS 24.379 10.1 and 11.1), at a server that has every role."""

from contextlib import ExitStack

from harness.call.requests import mcptt_id
from harness.call.sipp_users import SippUsers, log_of, place
from harness.server.deployment import Deployment
from harness.tools.sipp import Sipp
from runner import Answer, Runner

RECORD = """
event_route[mcptt:call-end] {
    xlog("L_NOTICE", "record: $mcptt(session_type) call of $mcptt(caller), "
        "$mcptt(duration) ms, ended by $mcptt(reason)\\n");
}
"""


def play(runner: Runner) -> None:
    print("\n== Whole calls, at one Kamailio with every role; SIPp plays each handset ==")
    with Deployment({"documents": str(runner.documents)}, routes=RECORD) as deployment:
        users = SippUsers(deployment)
        first_to_answer(runner, users)
        group(runner, users)
        mark = deployment.server.mark()
        with users.group_call("dave", "fire", emergency="true") as caller:
            runner.refused("dave makes an emergency call to fire",
                           answer_of(caller, "group-call.xml", mark), "403", deployment.server)


def first_to_answer(runner: Runner, users: SippUsers) -> None:
    mark, scenario = users.server.mark(), "first-to-answer-call.xml"
    with users.called("alice", "ringing-handset.xml") as alice, users.called("carol") as carol, \
            place(users.server, scenario, caller="bob", first="alice", second="carol") as caller:
        show(runner, users, "bob calls alice and carol; both ring, and carol answers",
             answer_of(caller, scenario, mark), {"alice": alice, "carol": carol}, {})


def group(runner: Runner, users: SippUsers) -> None:
    mark = users.server.mark()
    with ExitStack() as stack:
        members = {name: stack.enter_context(users.called(name))
                   for name in ("alice", "carol", "dave")}
        caller = stack.enter_context(users.group_call("bob", "fire"))
        try:
            joined = sorted(leg["user"] for leg in users.call_of(4)["participants"])
            users.server.rpc("mcptt.end_call", mcptt_id("fire"))
        except TimeoutError:
            joined = []
        answer = answer_of(caller, "group-call.xml", mark)
        answer.completed &= bool(joined)
        show(runner, users, "bob calls the group fire; all join, and the operator ends the call",
             answer, members, {"joined": ", ".join(joined)})


def answer_of(caller: Sipp, scenario: str, mark: int) -> Answer:
    completed = caller.wait() == 0
    return Answer.read(f"sipp/{scenario}", "\n".join(log_of(caller)), completed, mark)


def show(runner: Runner, users: SippUsers, title: str, answer: Answer, called: dict[str, Sipp],
         facts: dict[str, str]) -> None:
    right = answer.completed and all(handset.wait() == 0 for handset in called.values())
    facts = {name: "; ".join(log_of(handset)) for name, handset in called.items()} | facts
    if right:
        facts["record"] = users.server.wait_for_log("record: ", answer.mark).split("record: ")[1]
    runner.show(title, answer, facts, right, "a call that every handset completes")
