"""Measures processor time per unit of work, for several servers that take turns."""

import os
from dataclasses import dataclass
from typing import Callable, Mapping, Protocol

# These are the processors that the run may use, noted before it pins itself to one.
PROCESSORS = sorted(os.sched_getaffinity(0))


class Worker(Protocol):
    def cpu_seconds(self) -> float: ...


@dataclass
class Case:
    server: Worker
    # Does one burst of work, checks its outcome, and returns how many units it was.
    burst: Callable[[], int]


def take_turns_on_one_processor() -> None:
    """Pins this process, and all that it starts, to one processor as batch processes.

    A batch process does not preempt another when it wakes, so the sender finishes a burst before
    Kamailio starts on it. A wake-up for each message would add the same cost to every case, and
    draw each ratio towards 1.
    """
    os.sched_setaffinity(0, {PROCESSORS[-1]})
    os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))


def compare(cases: Mapping[str, Case], *, bursts: int, rounds: int = 9) -> dict[str, list[float]]:
    """Seconds per unit, for each case and round. The cases alternate burst by burst."""
    seconds: dict[str, list[float]] = {name: [] for name in cases}
    # The clocks run on between rounds, so work that a timer does later is counted too.
    clocks = {name: case.server.cpu_seconds() for name, case in cases.items()}
    for _ in range(1 + rounds):
        units = dict.fromkeys(cases, 0)
        for _ in range(bursts):
            for name, case in cases.items():
                units[name] += case.burst()
        for name, case in cases.items():
            now = case.server.cpu_seconds()
            seconds[name].append((now - clocks[name]) / units[name])
            clocks[name] = now
    # The first round only warms up.
    return {name: values[1:] for name, values in seconds.items()}
