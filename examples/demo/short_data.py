"""A group text (TS 24.282 9.2.2) and its delivery reports (12.2), at a server with every role."""

from harness import sds
from harness.handset import Handset
from harness.message import Message
from harness.services import MCDATA
from harness.site import Site
from runner import Answer, Runner
from sign_on import FIRE

TEXT = "Return to the station by the north road."
# One more than documents/groups/fire.xml allows.
TOO_LONG = 201


def play(runner: Runner) -> None:
    print("\n== A dispatcher sends a text to a group ==")
    with Site({"documents": str(runner.documents)}) as site:
        alice, *crew = (Handset(site.core, name, site.issuer, MCDATA)
                        for name in ("alice", "bob", "carol", "dave"))
        for handset in (alice, *crew):
            handset.sign_on()
            handset.affiliate(FIRE)
        ids = sds.Ids()
        if text(runner, site, alice, crew, ids):
            reports(runner, site, alice, crew, ids)
        runner.refused(f"alice sends {TOO_LONG} bytes to fire",
                       ask(site, sds.group_request(alice, FIRE, "x" * TOO_LONG)),
                       "403/217", site.server)


def text(runner: Runner, site: Site, alice: Handset, crew: list[Handset], ids: sds.Ids) -> bool:
    answer = ask(site, sds.group_request(alice, FIRE, TEXT, ids=ids, ask=sds.ASK_DELIVERY))
    read = {each.name: sds.contents(sds.receive(each)) for each in crew if answer.completed}
    right = read == {each.name: [TEXT] for each in crew}
    runner.show("alice writes to fire, and asks for delivery reports", answer,
                {f"to {name}": ", ".join(map(str, contents)) for name, contents in read.items()},
                right, "202, and the text at each of the other members")
    return right


def reports(runner: Runner, site: Site, alice: Handset, crew: list[Handset], ids: sds.Ids) -> None:
    answers = [ask(site, sds.report_request(each, alice.user, ids, group=FIRE)) for each in crew]
    told: list[sds.Signal] = []
    # The server may join several reports in one MESSAGE.
    while len(told) < sum(answer.completed for answer in answers):
        told += sds.signals(sds.receive(alice))
    for handset, answer in zip(crew, answers):
        found = [(each.ids, each.disposition) for each in told if each.sender == handset.user]
        right = found == [(ids, sds.DELIVERED)]
        runner.show(f"{handset.name}'s handset reports", answer,
                    {"to alice": f"DELIVERED from {handset.user}: {ids.message}" if right else ""},
                    right, "one DELIVERED for alice, with the IDs of her text")


def ask(site: Site, request: Message) -> Answer:
    mark = site.server.mark()
    response = site.core.ask(request)
    return Answer.read(request.method, repr(response), response.status in (200, 202), mark)
