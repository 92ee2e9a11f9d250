"""Shows a text to a group (TS 24.282 9.2.2), and its delivery reports (12.2)."""

from harness import sds
from harness.server.deployment import Deployment
from harness.sip.message import Message
from harness.user.handset import Handset
from harness.user.services import MCDATA
from runner import Answer, Runner
from sign_on import FIRE

TEXT = "Return to the station by the north road."
# One more than documents/groups/fire.xml allows.
TOO_LONG = 201


def play(runner: Runner) -> None:
    print("\n== A dispatcher sends a text to a group ==")
    with Deployment({"documents": str(runner.documents)}) as deployment:
        alice, *users = (Handset(deployment.core, name, deployment.issuer, MCDATA)
                         for name in ("alice", "bob", "carol", "dave"))
        for handset in (alice, *users):
            handset.sign_on()
            handset.affiliate(FIRE)
        ids = sds.Ids()
        if text(runner, deployment, alice, users, ids):
            reports(runner, deployment, alice, users, ids)
        runner.refused(f"alice sends {TOO_LONG} bytes to fire",
                       ask(deployment, sds.group_request(alice, FIRE, "x" * TOO_LONG)),
                       "403/217", deployment.server)


def text(runner: Runner, deployment: Deployment, alice: Handset, users: list[Handset],
         ids: sds.Ids) -> bool:
    answer = ask(deployment, sds.group_request(alice, FIRE, TEXT, ids=ids, ask=sds.ASK_DELIVERY))
    read = {each.name: sds.contents(sds.receive(each)) for each in users if answer.completed}
    right = read == {each.name: [TEXT] for each in users}
    runner.show("alice writes to fire, and asks for delivery reports", answer,
                {f"to {name}": ", ".join(map(str, contents)) for name, contents in read.items()},
                right, "202, and the text at each of the other members")
    return right


def reports(runner: Runner, deployment: Deployment, alice: Handset, users: list[Handset],
            ids: sds.Ids) -> None:
    answers = [ask(deployment, sds.report_request(each, alice.user, ids, group=FIRE))
               for each in users]
    told: list[sds.Signal] = []
    # The server may join several reports in one MESSAGE.
    while len(told) < sum(answer.completed for answer in answers):
        told += sds.signals(sds.receive(alice))
    for handset, answer in zip(users, answers):
        found = [(each.ids, each.disposition) for each in told if each.sender == handset.user]
        right = found == [(ids, sds.DELIVERED)]
        runner.show(f"{handset.name}'s handset reports", answer,
                    {"to alice": f"DELIVERED from {handset.user}: {ids.message}" if right else ""},
                    right, "one DELIVERED for alice, with the IDs of her text")


def ask(deployment: Deployment, request: Message) -> Answer:
    mark = deployment.server.mark()
    response = deployment.core.ask(request)
    return Answer.read(request.method, repr(response), response.status in (200, 202), mark)
