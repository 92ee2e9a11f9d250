"""Shows service authorisation (TS 24.379 7.3) and affiliation (9.2)."""

from harness.call.requests import mcptt_id
from harness.server.deployment import Deployment
from harness.sip.message import Message
from harness.user.handset import Handset, Subscription, affiliated
from harness.user.tokens import Issuer
from runner import Answer, Runner

FIRE, STATION, POLICE = mcptt_id("fire"), mcptt_id("station"), mcptt_id("police")


def play(runner: Runner) -> None:
    print("\n== Sign-on and affiliation, at a second Kamailio where nobody is bound ==")
    with Deployment({"documents": str(runner.documents)}) as deployment:
        bob = Handset(deployment.core, "bob", deployment.issuer)
        forger = Handset(deployment.core, "bob", Issuer())
        runner.refused("bob signs on with a token that another key signed",
                       ask(deployment, forger.sign_on_request())[0], "403/101", deployment.server)

        answer, response = ask(deployment, bob.sign_on_request())
        bob.etag = response.get("SIP-ETag") or ""
        clients = list(deployment.clients(bob))
        runner.show("bob signs on", answer, {"client": ", ".join(clients)},
                    clients == [bob.client], "one client")

        answer, response = ask(deployment, bob.subscribe_request())
        if not answer.completed:
            runner.show("bob subscribes", answer, {}, False, "200")
            return
        subscription = Subscription(deployment.core, response)
        notified(runner, "bob subscribes; his profile has affiliated him to fire", answer,
                 subscription, bob, FIRE)
        notified(runner, "bob affiliates to fire, station and police, which has no such member",
                 ask(deployment, bob.affiliate_request([FIRE, STATION, POLICE]))[0],
                 subscription, bob, FIRE, STATION)
        runner.refused("bob affiliates for one hour only", ask(deployment, bob.affiliate_request(
            [FIRE], {"Expires": "3600"}))[0], "423", deployment.server)

        answer, _ = ask(deployment, bob.refresh_request({"Expires": "0"}))
        runner.show("bob logs off", answer, {"NOTIFY": subscription.end()["Subscription-State"]},
                    not deployment.clients(bob) and not deployment.affiliations(FIRE),
                    "nothing left of bob")


def ask(deployment: Deployment, request: Message) -> tuple[Answer, Message]:
    mark = deployment.server.mark()
    response = deployment.core.ask(request)
    answer = Answer.read(f"{request.method} {request['Event']}", repr(response),
                         response.status == 200, mark)
    return answer, response


def notified(runner: Runner, title: str, answer: Answer, subscription: Subscription,
             handset: Handset, *groups: str) -> None:
    """Shows the next NOTIFY in which no affiliation is still pending."""
    while "affiliating" in (status := subscription.next().tuples.get(handset.client, {})).values():
        pass
    text = ", ".join(f"{group} {state}" for group, state in status.items())
    runner.show(title, answer, {"NOTIFY": text}, status == affiliated(*groups),
                f"a NOTIFY with {', '.join(groups)}")
