"""Shows conference (TS 24.379 10.1.3) and location (13.2) subscriptions."""

from harness.call.steps import connected, group_request
from harness.conference import RosterSubscription, roster_request
from harness.location import LocationSubscription, instruction, report, targets
from harness.server.deployment import Deployment
from harness.sip.dialog import Dialog
from harness.sip.message import Message
from harness.user.handset import Handset
from runner import Answer, Runner
from sign_on import STATION, ask

STOCKHOLM = (59.3293, 18.0686)


def play(runner: Runner) -> None:
    with Deployment({"documents": str(runner.documents)}) as deployment:
        alice, bob, carol = (Handset(deployment.core, name, deployment.issuer)
                             for name in ("alice", "bob", "carol"))
        for handset in (alice, bob, carol):
            handset.sign_on()
        roster(runner, deployment, alice, bob, carol)
        position(runner, alice, bob)


def roster(runner: Runner, deployment: Deployment, alice: Handset, bob: Handset,
           carol: Handset) -> None:
    print("\n== A dispatcher watches who is in a call ==")
    join(alice)
    dialog, _ = join(bob)
    answer, response = ask(deployment, roster_request(alice, STATION))
    title = "alice and bob are in the chat group station, and alice subscribes"
    if not answer.completed:
        runner.show(title, answer, {}, False, "200")
        return
    subscription = RosterSubscription(deployment.core, response)
    show_roster(runner, title, response, subscription, alice, bob)
    show_roster(runner, "carol joins", join(carol)[1], subscription, alice, bob, carol)
    show_roster(runner, "bob leaves", deployment.core.response(dialog.send("BYE")), subscription,
                alice, carol)


def join(handset: Handset) -> tuple[Dialog, Message]:
    return connected(handset, handset.peer.send(group_request(handset, STATION, "chat")))


def show_roster(runner: Runner, title: str, response: Message, subscription: RosterSubscription,
                *present: Handset) -> None:
    answer = answer_of(response)
    text = f"version {subscription.next().version}: {', '.join(sorted(subscription.users))}"
    right = answer.completed and subscription.users == {each.user: "connected" for each in present}
    runner.show(title, answer, {"NOTIFY": text}, right,
                f"a roster of {', '.join(each.name for each in present)}")


def position(runner: Runner, alice: Handset, bob: Handset) -> None:
    print("\n== A dispatcher watches where a user is ==")
    subscription = LocationSubscription(alice, targets(bob.user))
    told = subscription.positions()[bob.user]
    asked = [instruction(bob)[1].tag.partition("}")[2] for _ in range(2)]
    runner.show("alice subscribes to bob's location", answer_of(subscription.response),
                {"NOTIFY": told.note, "to bob": ", ".join(asked)},
                told.point is None and sorted(asked) == ["Configuration", "Request"],
                "no position yet, and a configuration and a request for bob")

    answer = answer_of(report(bob, *STOCKHOLM))
    told = subscription.positions()[bob.user]
    text = "%.4f, %.4f" % told.point if told.point else told.note
    runner.show("bob reports from Stockholm", answer, {"NOTIFY": f"{text} at {told.time}"},
                told.is_at(*STOCKHOLM), f"a NOTIFY with {STOCKHOLM}")


def answer_of(response: Message) -> Answer:
    return Answer.read(response.method, repr(response), response.status == 200, 0)
