"""Measures a location report and its NOTIFY, among 10 and 10,000 unrelated subscriptions."""

import itertools
from contextlib import ExitStack

import population
import servers
from fleet import Fleet, copy_as
from harness.call.requests import mcptt_id
from harness.location import (LOCATE, coded_report, codes, positions, report_request,
                              subscribe_request, targets)
from harness.server import documents
from harness.sip.message import Message
from harness.user.handset import Handset
from harness.user.tokens import Issuer
from load import BURST, Load, Template, WrongOutcome, response
from measure import Case, compare
from report import Report
from prearranged_group import SETTINGS

UNRELATED = (10, 10_000)
PLACES = ((59.33, 18.07), (-33.87, 151.21))


def subscribed_case(stack: ExitStack, base_config: str, unrelated: int) -> Case:
    """User 0 subscribes to user 1. Each further user subscribes to someone who is not signed on."""
    issuer = Issuer()
    sender, subscriber, hop = (stack.enter_context(Load()) for _ in range(3))
    numbers = range(2 + unrelated)
    server = servers.with_module(base_config, {"token_key": "token.pem", "next_hop": hop.uri,
                                               "location_interval": 0}, settings=SETTINGS)
    server.write({"token.pem": issuer.pem} | {
        f"documents/{number}.xml": documents.profile(mcptt_id(population.name(number)), [LOCATE])
        for number in numbers})
    stack.enter_context(server)
    Fleet(sender, issuer).sign_on(server, numbers)
    first, second = (Handset(sender, population.name(number), issuer) for number in range(2))

    def subscribe(requests: list[bytes]) -> None:
        sender.send_all(server.address, requests)
        sender.collect(len(requests), b"SIP/2.0 200 ")
        notified(len(requests))

    def notified(count: int) -> list[bytes]:
        requests = subscriber.collect(count, b"NOTIFY ", b"Subscription-State: active")
        subscriber.send_all(server.address, (response(each, b"200 OK") for each in requests))
        return requests

    contact = {"Contact": f"<{subscriber.uri};transport=udp>"}
    other = Template(subscribe_request(first, targets(mcptt_id(f"far-{first.name}")), contact))
    for start in range(2, len(numbers), BURST):
        subscribe([copy_as(other, number) for number in numbers[start:start + BURST]])
    reports = itertools.cycle([
        (place, Template(report_request(second, coded_report(*codes(*place)))))
        for place in PLACES])
    # With a fresh position in store, the subscription does not ask the handset for one.
    sender.send_all(server.address, [next(reports)[1].copy()])
    sender.collect(1, b"SIP/2.0 200 ")
    subscribe([bytes(subscribe_request(first, targets(second.user), contact))])

    def burst() -> int:
        place, request = next(reports)
        sender.send_all(server.address, [request.copy()])
        sender.collect(1, b"SIP/2.0 200 ")
        notify = Message.parse(notified(1)[0])
        if not positions(notify)[second.user].is_at(*place):
            raise WrongOutcome(f"expected {place}, got:\n{notify!r}")
        return 1

    return Case(server, burst)


def run(report: Report) -> None:
    for base_config in servers.BASE_CONFIGS:
        report.section(f"A location report and its NOTIFY; {base_config} configuration")
        with ExitStack() as stack:
            costs = compare({f"among {count:,}": subscribed_case(stack, base_config, count)
                             for count in UNRELATED}, bursts=500)
        report.costs(costs)
        report.ratio("among 10,000 / among 10", costs["among 10,000"], costs["among 10"],
                     at_most=1.1)
