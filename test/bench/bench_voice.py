"""Measures floor control and voice, against a bare echo and a bare sendmmsg loop."""

import functools
from contextlib import ExitStack
from statistics import quantiles
from typing import Mapping

from measure import Case, compare
from report import Report
from voice import Side, sides

ROUNDS = 5
# Two seconds of voice in each call.
PACKETS = 100
TURNS = 10


def talk(report: Report, both: Mapping[str, Side], turns: int) -> dict[str, list[float]]:
    """Reports the loss, warm-up included, and returns the processor time for each copy."""
    costs = compare({name: Case(side.server, functools.partial(side.talk, turns, PACKETS // turns))
                     for name, side in both.items()}, bursts=1, rounds=ROUNDS)
    for name, side in both.items():
        report.figure(f"{name}: lost of {sum(each.due for each in side.rounds):,}",
                      [sum(each.lost for each in side.rounds)], "",
                      at_most=0 if name == "module" else None)
    return costs


def floor(report: Report) -> None:
    report.section("Request to grant, by the clock; 100 calls of 10, all talking")
    with ExitStack() as stack:
        both = sides(stack, 100, 10)
        talk(report, both, TURNS)
    for percent, target in ((50, None), (99, 2)):
        delays = {f"{name}, p{percent}": [quantiles(each.delays, n=100)[percent - 1]
                                          for each in side.rounds[1:]]
                  for name, side in both.items()}
        report.costs(delays)
        report.ratio(f"module / bare echo, p{percent}", delays[f"module, p{percent}"],
                     delays[f"bare, p{percent}"], at_most=target)


def voice(report: Report) -> None:
    for title, calls, size in (("100 calls of 10", 100, 10), ("1,000 listeners", 1, 1001)):
        report.section(f"Voice, for each copied packet; {title}")
        with ExitStack() as stack:
            costs = talk(report, sides(stack, calls, size), 1)
        report.costs(costs)
        report.ratio("module / bare sendmmsg", costs["module"], costs["bare"], at_most=1.2)
