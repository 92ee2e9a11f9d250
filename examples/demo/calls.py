"""Whole calls, at a server with every role (TS 24.379 10.1 and 11.1)."""

from contextlib import ExitStack

from harness.calls import mcptt_id
from harness.scenarios import Crew, log_of, place
from harness.site import Site
from harness.tools import Sipp
from runner import Answer, Runner

RECORD = """
event_route[mcptt:call-end] {
    xlog("L_NOTICE", "record: $mcptt(session_type) call of $mcptt(caller), "
        "$mcptt(duration) ms, ended by $mcptt(reason)\\n");
}
"""


def play(runner: Runner) -> None:
    print("\n== Whole calls, at one Kamailio with every role; SIPp plays each handset ==")
    with Site({"documents": str(runner.documents)}, routes=RECORD) as site:
        crew = Crew(site)
        first_to_answer(runner, crew)
        group(runner, crew)
        mark = site.server.mark()
        with crew.group_call("dave", "fire", emergency="true") as caller:
            runner.refused("dave makes an emergency call to fire",
                           answer_of(caller, "group-call.xml", mark), "403", site.server)


def first_to_answer(runner: Runner, crew: Crew) -> None:
    mark, scenario = crew.server.mark(), "first-to-answer-call.xml"
    with crew.called("alice", "ringing-handset.xml") as alice, crew.called("carol") as carol, \
            place(crew.server, scenario, caller="bob", first="alice", second="carol") as caller:
        show(runner, crew, "bob calls alice and carol; both ring, and carol answers",
             answer_of(caller, scenario, mark), {"alice": alice, "carol": carol}, {})


def group(runner: Runner, crew: Crew) -> None:
    mark = crew.server.mark()
    with ExitStack() as stack:
        members = {name: stack.enter_context(crew.called(name))
                   for name in ("alice", "carol", "dave")}
        caller = stack.enter_context(crew.group_call("bob", "fire"))
        try:
            users = sorted(leg["user"] for leg in crew.call_of(4)["participants"])
            crew.server.rpc("mcptt.end_call", mcptt_id("fire"))
        except TimeoutError:
            users = []
        answer = answer_of(caller, "group-call.xml", mark)
        answer.completed &= bool(users)
        show(runner, crew, "bob calls the group fire; all join, and the operator ends the call",
             answer, members, {"joined": ", ".join(users)})


def answer_of(caller: Sipp, scenario: str, mark: int) -> Answer:
    completed = caller.wait() == 0
    return Answer.read(f"sipp/{scenario}", "\n".join(log_of(caller)), completed, mark)


def show(runner: Runner, crew: Crew, title: str, answer: Answer, called: dict[str, Sipp],
         facts: dict[str, str]) -> None:
    right = answer.completed and all(handset.wait() == 0 for handset in called.values())
    facts = {name: "; ".join(log_of(handset)) for name, handset in called.items()} | facts
    if right:
        facts["record"] = crew.server.wait_for_log("record: ", answer.mark).split("record: ")[1]
    runner.show(title, answer, facts, right, "a call that every handset completes")
