"""Lists the shapes of stored state: settings, affiliations, subscriptions, rosters, short data."""

import contextlib
import functools
import itertools
from typing import Callable, Iterator

from harness import sds
from harness.call.requests import mcptt_id
from harness.cluster import Cluster
from harness.conference import CONFERENCE_INFO, subscribe_to_roster
from harness.location import subscribe_request, targets
from harness.media.voice_call import VoiceCall
from harness.merge.agency import agencies
from harness.merge.partner import PARTNER_PSI, Partner
from harness.server import documents
from harness.server.config import CONTROLLING_PSI
from harness.server.deployment import Deployment
from harness.sip.bodies import Part, info, multipart
from harness.sip.dialog import Dialog
from harness.sip.message import Message
from harness.sip.peer import Peer
from harness.user.handset import FOREVER, Handset, Subscription
from harness.user.presence import PIDF, SETTINGS, pidf
from harness.user.services import MCDATA
from servers import LONG_QUEUE, SHORT_WAIT
from shape import Exchange, Shape, Shapes, Trial, each, deployment_with_hop, user, word
from shapes_call import numbered, sized, with_parameters

CLIENTS = 16
GROUPS = [f"sip:{word(number)}@g" for number in range(512)]


def asking(peer: Peer, build: Callable[[int], Message], status: int = 200) -> Trial:
    return lambda count: sized(count, build, lambda request: peer.ask(request, status))


def variants(count: int) -> list[str]:
    """Builds URIs of one group that differ in their last parameter."""
    return [f"{GROUPS[0]}{each(';{}', 65)};zz={number}" for number in range(count)]


def clients_of(deployment: Deployment, name: str) -> list[Handset]:
    handsets = [deployment.handset(name=name) for _ in range(CLIENTS)]
    for number, handset in enumerate(handsets):
        handset.client = word(number)
        handset.sign_on()
    return handsets


def publication(handset: Handset, tuples: str) -> Message:
    body = Part(PIDF, f'<presence entity="{handset.user}">{tuples}</presence>')
    return handset.request("PUBLISH", multipart(info({"mcptt-request-uri": handset.user}), body),
                           {"Event": "presence"})


def lengthen(handsets: list[Handset], count: int) -> None:
    """Gives each client that many groups, with 256 parameters each.

    A group that stays keeps the text that it came with, so they can be added 50 at a time.
    """
    for handset in handsets:
        for first in range(0, count, 50):
            added = GROUPS[first:min(first + 50, count)]
            handset.affiliate(*GROUPS[:first], *(
                f"{uri};{handset.client}0{each(';{}', 255)}" for uri in added))


def leave_all(handsets: list[Handset]) -> None:
    first = handsets[0]
    first.peer.ask(publication(first, each('<tuple id="{}"/>', len(handsets))), 200)


@contextlib.contextmanager
def published(arguments: list[str]) -> Iterator[Shapes]:
    with deployment_with_hop(arguments) as (deployment, hop):
        alice, many = user(deployment, "alice"), clients_of(deployment, "many")
        members = [alice.user, many[0].user, mcptt_id("long25"), mcptt_id("long256")]
        lengthened: dict[int, list[Handset]] = {}
        deployment.load({f"group-{number}": documents.group_document(uri, members)
                         for number, uri in enumerate(GROUPS)})
        core = deployment.core

        def fill(count: int) -> None:
            leave_all(many)
            for handset in many:
                handset.affiliate(*GROUPS[:count])

        def replacing(before: Callable[[int], list[str]], after: Callable[[int], list[str]]
                      ) -> Trial:
            def trial(count: int) -> Exchange:
                alice.affiliate(*before(count))
                return asking(core, lambda n: alice.affiliate_request(after(n)))(count)

            return trial

        def among_clients(build: Callable[[int], Message]) -> Trial:
            def trial(count: int) -> Exchange:
                fill(count)
                return asking(core, build)(count)

            return trial

        def among_long(count: int) -> Exchange:
            if count not in lengthened:
                lengthened[count] = clients_of(deployment, f"long{count}")
                lengthen(lengthened[count], count)
            first = lengthened[count][0]
            first.affiliate(*GROUPS[:count])
            return asking(core, lambda n: first.affiliate_request(GROUPS[:n - 1]))(count)

        def from_server(count: int) -> Message:
            body = multipart(
                info({"mcptt-request-uri": GROUPS[0], "mcptt-calling-user-id": many[0].user}),
                pidf(GROUPS[0], {many[0].user: ["a"] * 7 * count}, attribute="client"))
            return hop.request("PUBLISH", CONTROLLING_PSI, {
                "Event": "presence", "Expires": FOREVER,
                "P-Asserted-Identity": "a," * 4 * count + "<sip:p@b>"}, body)

        def remote(count: int) -> Exchange:
            fill(count)
            return asking(hop, from_server)(count)

        def settings(count: int) -> Message:
            body = Part(SETTINGS, f"""<poc-settings>{each('<entity id="{}"/>', count)}"""
                        "</poc-settings>")
            return alice.request("PUBLISH", multipart(alice.credentials(), body),
                                 {"Event": "poc-settings"})

        def claims(count: int) -> Message:
            alice.token = deployment.issuer.token(
                alice.user, changes={f"_{word(number)}": 0 for number in range(count)})
            return alice.sign_on_request()

        def paged(body: Callable[[int], Part], groups: bool = False) -> Trial:
            """Subscribes, and refuses the first NOTIFY, which ends the subscription."""
            def trial(count: int) -> Exchange:
                if groups:
                    fill(count)
                return sized(count, lambda n: subscribe_request(alice, body(n)),
                             lambda request: Subscription(core, core.ask(request, 200)).notify(481))

            return trial

        yield Shapes(deployment.server, core, [
            Shape("poc-settings entities", 3200, asking(core, settings)),
            Shape("claims of a token", 1100, asking(core, claims)),
            Shape("groups that replace others", 256,
                  replacing(lambda n: GROUPS[256:256 + n], lambda n: GROUPS[:n])),
            Shape("groups that share a key", 256, replacing(
                lambda n: [uri + "a" for uri in variants(n)], variants)),
            Shape("affiliations beyond N2", 1700, replacing(
                lambda n: GROUPS[:n // 7], lambda n: (GROUPS * 4)[:n])),
            Shape("groups of each of 16 clients", 256,
                  among_clients(lambda n: many[0].affiliate_request(GROUPS[1:n]))),
            Shape("the same, 15 tuples for each", 256, among_clients(
                lambda n: publication(many[0], '<tuple id="a"/>' * 15 * n))),
            Shape("the same, a tuple for each client", 256, among_clients(lambda n: publication(
                many[0], each('<tuple id="{}"><status><affiliation group="sip:a@g"/></status>'
                              "</tuple>", CLIENTS)))),
            Shape("the same, a server lists 7 for each", 256, remote),
            Shape("the same, each with 256 parameters", 256, among_long),
            Shape("users to locate", 256, paged(lambda n: targets(users=numbered(n)))),
            Shape("users to locate that share a key", 256,
                  paged(lambda n: targets(users=with_parameters(n, 70)))),
            Shape("groups to locate", 256, paged(lambda n: targets(groups=GROUPS[:n]), True)),
            Shape("groups to locate that share a key", 256,
                  paged(lambda n: targets(groups=variants(n)), True))])


@contextlib.contextmanager
def remotely_affiliated(arguments: list[str]) -> Iterator[Shapes]:
    """The groups are another server's, which leaves each PUBLISH unanswered."""
    with deployment_with_hop(arguments,
                             lambda hop: {"roles": "participating", "controlling_psi": hop.uri}
                             ) as (deployment, hop):
        def trial(name: str, groups: list[str]) -> Trial:
            @functools.cache
            def first_client(count: int) -> Handset:
                handsets = clients_of(deployment, f"{name}{count}")
                for handset in handsets:
                    handset.affiliate(*groups[:count])
                for _ in range(count):
                    hop.expect("PUBLISH")
                return handsets[0]

            return asking(deployment.core, lambda n: first_client(n).affiliate_request(groups[:n]))

        def fresh(count: int) -> Exchange:
            request = deployment.signed_on().affiliate_request(GROUPS[:count])
            return lambda: (deployment.core.ask(request, 200),
                            [hop.expect("PUBLISH") for _ in range(count)])

        longest = [f"sip:{'A' * 110}@g;p={word(number)}" for number in range(256)]
        yield Shapes(deployment.server, deployment.core, [
            Shape("new groups", 256, fresh),
            Shape("groups of each of 16 clients", 256, trial("short", GROUPS)),
            Shape("the same, of 120 bytes and one key", 256, trial("long", longest))])


@contextlib.contextmanager
def replicated(arguments: list[str]) -> Iterator[Shapes]:
    """One of two nodes takes the PUBLISH, and tells the other."""
    with Cluster(2, arguments=arguments, settings=SHORT_WAIT + LONG_QUEUE) as cluster:
        home, other = cluster.nodes
        users = {count: clients_of(home, f"many{count}") for count in (25, 256)}
        members = [handsets[0].user for handsets in users.values()]
        cluster.load({f"group-{number}": documents.group_document(uri, members)
                      for number, uri in enumerate(GROUPS[:256])})

        def fill(handset: Handset, count: int) -> None:
            handset.affiliate(*GROUPS[:count])
            cluster.await_groups(handset, GROUPS[:count])

        def trial(count: int) -> Exchange:
            fill(users[count][0], count)
            cluster.await_whole()
            request = users[count][0].affiliate_request(GROUPS[1:count])

            def exchange() -> None:
                home.core.ask(request, 200)
                home.core.sync()
                other.core.sync()

            return exchange

        for size, handsets in users.items():
            for one in handsets:
                fill(one, size)
        yield Shapes(home.server, home.core, [
            Shape("groups of each of 16 clients", 256, trial),
            Shape("the same, at the other node", 256, trial, other.server)])


def rosters(peer: Peer, dialog: Dialog) -> Shape:
    """Each NOTIFY replaces all the users of the one before."""
    versions = itertools.count(1)

    def notify(count: int) -> Message:
        version = next(versions)
        users = each(f'<user entity="sip:{{}}@{version % 2}"/>', count)
        return dialog.request(
            "NOTIFY", {"Event": "conference", "Subscription-State": "active;expires=3600"},
            Part(CONFERENCE_INFO, f'<conference-info version="{version}"><users>{users}</users>'
                                  "</conference-info>"))

    def trial(count: int) -> Exchange:
        peer.ask(notify(count), 200)
        return asking(peer, notify)(count)

    return Shape("users that replace others", 2200, trial)


@contextlib.contextmanager
def partners_roster(arguments: list[str]) -> Iterator[Shapes]:
    with agencies(1, mutual_aid=[PARTNER_PSI], arguments=arguments) as [agency], \
            agency.voice_call_factory() as make, Partner(agency) as partner:
        call = make()
        call.idle()
        partner.merge(call.group.uri)
        yield Shapes(agency.servers.focus.server, partner.peer,
                     [rosters(partner.peer, subscribed(call, partner))])


def subscribed(call: VoiceCall, partner: Partner) -> Dialog:
    """The server subscribes to its partner's roster once a member subscribes to its own."""
    subscription = subscribe_to_roster(call.group.members[0], call.group.uri)
    dialog = partner.subscribed()[0]
    subscription.notify(481)
    return dialog


@contextlib.contextmanager
def clients_roster(arguments: list[str]) -> Iterator[Shapes]:
    with deployment_with_hop(arguments, lambda _: {"client_psi": "sip:mcptt@other.example.org"}
                             ) as (deployment, hop):
        deployment.server.rpc("mcptt.client_subscribe", "sip:phone@b", "conference", GROUPS[0])
        request = hop.expect("SUBSCRIBE")
        dialog = Dialog.as_callee(hop, request, hop.reply(request, 200, {"Expires": "3600"}))
        yield Shapes(deployment.server, hop, [rosters(hop, dialog)])


@contextlib.contextmanager
def short_data(arguments: list[str]) -> Iterator[Shapes]:
    with deployment_with_hop(arguments) as (deployment, hop):
        alice, bob = (deployment.signed_on(MCDATA) for _ in range(2))
        deployment.load({one.name: documents.sds_profile(one.user) for one in (alice, bob)})

        def deliver(request: Message) -> None:
            deployment.core.ask(request, 202)
            hop.reply(hop.expect("MESSAGE"), 200)

        def elements(count: int) -> Message:
            return sds.request(alice, *sds.to_user(bob.user),
                               sds.signalling(extra=b"\x22\x01" * count), sds.payload("Hi"))

        yield Shapes(deployment.server, deployment.core, [
            Shape("information elements", 28_000, lambda count: sized(count, elements, deliver))])
