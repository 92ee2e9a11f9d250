"""Measures the refusal with 144 among 100,000 users, against the same among 10."""

import random
from contextlib import ExitStack
from functools import partial
from typing import Callable

import population
import servers
from bench_refusal import REFUSED
from harness.call.requests import mcptt_id, public_id
from harness.server.kamailio import Kamailio
from load import BURST, Load, Template
from measure import Case, compare
from report import Report

# Binding in script is much quicker than an RPC command for each user.
BIND = """
    if(is_method("OPTIONS")) {
        if(mcptt_bind("$fu", "$tu", "3600")) sl_send_reply("200", "Bound");
        exit;
    }
"""


def run(report: Report) -> None:
    for base_config in servers.BASE_CONFIGS:
        report.section(f"Refusal with 144, random callers, log off; {base_config} configuration")
        costs = measure(base_config)
        report.costs(costs)
        few, many = costs
        report.ratio(f"{many} / {few}", costs[many], costs[few], at_most=1.1)


def measure(base_config: str) -> dict[str, list[float]]:
    with ExitStack() as stack:
        sender = stack.enter_context(Load())
        invite = Template(population.invite(sender, 0, population.STRANGER))
        cases = {}
        for count in (population.FEW, population.MANY):
            server = stack.enter_context(servers.with_module(
                base_config, {"documents": str(population.folder(count))},
                settings=servers.LOG_OFF, before=BIND))
            bind_all(sender, server, count)
            callers = partial(random.Random(count).choices, range(count), k=BURST)
            cases[f"{count:,} users"] = Case(
                server, partial(refuse, sender, server, invite, callers))
        costs = compare(cases, bursts=100)
    return costs


def bind_all(sender: Load, server: Kamailio, count: int) -> None:
    user = population.name(0)
    request = Template(sender.request("OPTIONS", "sip:bind@127.0.0.1", {
        "From": f"<{public_id(user)}>;tag=1", "To": f"<{mcptt_id(user)}>"}))
    for first in range(0, count, BURST):
        numbers = range(first, min(first + BURST, count))
        sender.send_all(server.address, (as_user(request, number) for number in numbers))
        sender.collect(len(numbers), b"SIP/2.0 200 Bound")


def refuse(sender: Load, server: Kamailio, invite: Template,
           callers: Callable[[], list[int]]) -> int:
    sender.send_all(server.address, (as_user(invite, number) for number in callers()))
    return len(sender.collect(BURST, *REFUSED))


def as_user(request: Template, number: int) -> bytes:
    """A copy of user 0's request that comes from another user."""
    return request.copy().replace(population.name(0).encode(), population.name(number).encode())
