"""Conference events (TS 24.379 10.1.3) and location (13.2), at a server with every role."""

from harness.dialog import Dialog
from harness.handset import Handset
from harness.location import Tracker, instruction, report, targets
from harness.message import Message
from harness.roster import RosterWatch, roster_request
from harness.session import connected, group_request
from harness.site import Site
from runner import Answer, Runner
from sign_on import STATION, ask

STOCKHOLM = (59.3293, 18.0686)


def play(runner: Runner) -> None:
    with Site({"documents": str(runner.documents)}) as site:
        alice, bob, carol = (Handset(site.core, name, site.issuer)
                             for name in ("alice", "bob", "carol"))
        for handset in (alice, bob, carol):
            handset.sign_on()
        roster(runner, site, alice, bob, carol)
        position(runner, alice, bob)


def roster(runner: Runner, site: Site, alice: Handset, bob: Handset, carol: Handset) -> None:
    print("\n== A dispatcher watches who is in a call ==")
    join(alice)
    dialog, _ = join(bob)
    answer, response = ask(site, roster_request(alice, STATION))
    title = "alice and bob are in the chat group station, and alice subscribes"
    if not answer.completed:
        runner.show(title, answer, {}, False, "200")
        return
    watch = RosterWatch(site.core, response)
    show_roster(runner, title, response, watch, alice, bob)
    show_roster(runner, "carol joins", join(carol)[1], watch, alice, bob, carol)
    show_roster(runner, "bob leaves", site.core.response(dialog.send("BYE")), watch, alice, carol)


def join(handset: Handset) -> tuple[Dialog, Message]:
    return connected(handset, handset.peer.send(group_request(handset, STATION, "chat")))


def show_roster(runner: Runner, title: str, response: Message, watch: RosterWatch,
                *present: Handset) -> None:
    answer = answer_of(response)
    text = f"version {watch.next().version}: {', '.join(sorted(watch.users))}"
    right = answer.completed and watch.users == {each.user: "connected" for each in present}
    runner.show(title, answer, {"NOTIFY": text}, right,
                f"a roster of {', '.join(each.name for each in present)}")


def position(runner: Runner, alice: Handset, bob: Handset) -> None:
    print("\n== A dispatcher watches where a user is ==")
    tracker = Tracker(alice, targets(bob.user))
    told = tracker.positions()[bob.user]
    asked = [instruction(bob)[1].tag.partition("}")[2] for _ in range(2)]
    runner.show("alice subscribes to bob's location", answer_of(tracker.response),
                {"NOTIFY": told.note, "to bob": ", ".join(asked)},
                told.point is None and sorted(asked) == ["Configuration", "Request"],
                "no position yet, and a configuration and a request for bob")

    answer = answer_of(report(bob, *STOCKHOLM))
    told = tracker.positions()[bob.user]
    text = "%.4f, %.4f" % told.point if told.point else told.note
    runner.show("bob reports from Stockholm", answer, {"NOTIFY": f"{text} at {told.time}"},
                told.is_at(*STOCKHOLM), f"a NOTIFY with {STOCKHOLM}")


def answer_of(response: Message) -> Answer:
    return Answer.read(response.method, repr(response), response.status == 200, 0)
