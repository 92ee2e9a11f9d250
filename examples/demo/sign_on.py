"""Service authorisation (TS 24.379 7.3) and affiliation (9.2), at a server with every role."""

from harness.calls import mcptt_id
from harness.handset import Handset, Watch, affiliated
from harness.message import Message
from harness.site import Site
from harness.tokens import Issuer
from runner import Answer, Runner

FIRE, STATION, POLICE = mcptt_id("fire"), mcptt_id("station"), mcptt_id("police")


def play(runner: Runner) -> None:
    print("\n== Sign-on and affiliation, at a second Kamailio where nobody is bound ==")
    with Site({"documents": str(runner.documents)}) as site:
        bob = Handset(site.core, "bob", site.issuer)
        forger = Handset(site.core, "bob", Issuer())
        runner.refused("bob signs on with a token that another key signed",
                       ask(site, forger.sign_on_request())[0], "403/101", site.server)

        answer, response = ask(site, bob.sign_on_request())
        bob.etag = response.get("SIP-ETag") or ""
        clients = list(site.clients(bob))
        runner.show("bob signs on", answer, {"client": ", ".join(clients)},
                    clients == [bob.client], "one client")

        answer, response = ask(site, bob.subscribe_request())
        if not answer.completed:
            runner.show("bob subscribes", answer, {}, False, "200")
            return
        watch = Watch(site.core, response)
        notified(runner, "bob subscribes; his profile has affiliated him to fire", answer,
                 watch, bob, FIRE)
        notified(runner, "bob affiliates to fire, station and police, which has no such member",
                 ask(site, bob.affiliate_request([FIRE, STATION, POLICE]))[0],
                 watch, bob, FIRE, STATION)
        runner.refused("bob affiliates for one hour only", ask(site, bob.affiliate_request(
            [FIRE], {"Expires": "3600"}))[0], "423", site.server)

        answer, _ = ask(site, bob.refresh_request({"Expires": "0"}))
        runner.show("bob logs off", answer, {"NOTIFY": watch.end()["Subscription-State"]},
                    not site.clients(bob) and not site.affiliations(FIRE), "nothing left of bob")


def ask(site: Site, request: Message) -> tuple[Answer, Message]:
    mark = site.server.mark()
    response = site.core.ask(request)
    answer = Answer.read(f"{request.method} {request['Event']}", repr(response),
                         response.status == 200, mark)
    return answer, response


def notified(runner: Runner, title: str, answer: Answer, watch: Watch, handset: Handset,
             *groups: str) -> None:
    """Shows the next NOTIFY in which no group is still on its way."""
    while "affiliating" in (status := watch.next().tuples.get(handset.client, {})).values():
        pass
    text = ", ".join(f"{group} {state}" for group, state in status.items())
    runner.show(title, answer, {"NOTIFY": text}, status == affiliated(*groups),
                f"a NOTIFY with {', '.join(groups)}")
