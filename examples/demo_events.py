"""Conference events (TS 24.379 10.1.3), at a server with every role."""

from demo_sign_on import STATION, ask
from demo_stage import Answer, Stage
from harness.dialog import Dialog
from harness.handset import Handset
from harness.message import Message
from harness.roster import RosterWatch, roster_request
from harness.session import connected, group_request
from harness.site import Site


def play(stage: Stage) -> None:
    with Site({"documents": str(stage.documents)}) as site:
        alice, bob, carol = (Handset(site.core, name, site.issuer)
                             for name in ("alice", "bob", "carol"))
        for handset in (alice, bob, carol):
            handset.sign_on()
        roster(stage, site, alice, bob, carol)


def roster(stage: Stage, site: Site, alice: Handset, bob: Handset, carol: Handset) -> None:
    print("\n== A dispatcher watches who is in a call ==")
    join(alice)
    dialog, _ = join(bob)
    answer, response = ask(site, roster_request(alice, STATION))
    title = "alice and bob are in the chat group station, and alice subscribes"
    if not answer.completed:
        stage.show(title, answer, {}, False, "200")
        return
    watch = RosterWatch(site.core, response)
    show_roster(stage, title, response, watch, alice, bob)
    show_roster(stage, "carol joins", join(carol)[1], watch, alice, bob, carol)
    show_roster(stage, "bob leaves", site.core.response(dialog.send("BYE")), watch, alice, carol)


def join(handset: Handset) -> tuple[Dialog, Message]:
    return connected(handset, handset.peer.send(group_request(handset, STATION, "chat")))


def show_roster(stage: Stage, title: str, response: Message, watch: RosterWatch,
                *present: Handset) -> None:
    answer = Answer.read(response.method, repr(response), response.status == 200, 0)
    text = f"version {watch.next().version}: {', '.join(sorted(watch.users))}"
    right = answer.completed and watch.users == {each.user: "connected" for each in present}
    stage.show(title, answer, {"NOTIFY": text}, right,
               f"a roster of {', '.join(each.name for each in present)}")
