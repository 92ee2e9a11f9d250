"""Measures throughput with two workers against one.

On two processors, a load generator that ran beside two workers would take its time from them. So it
fills Kamailio's socket while the workers are stopped, and sleeps while they empty it.
"""

import os
import signal
import time
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from functools import partial
from statistics import median
from typing import Callable, Iterable

import population
import servers
from bench_call import FORWARDED, PROXIED, PROXY, Calls
from bench_refusal import BARE, REFUSED
from harness.net import Address, wait_until
from harness.server import process
from harness.server.kamailio import Kamailio
from harness.sip.bodies import sdp
from load import Load, Template, WrongOutcome
from measure import PROCESSORS
from report import Report

# Messages that wait in the socket, each from another user.
QUEUE = 1000
ROUNDS = 9
# The percentage of its processor that a single worker gets at least, on a quiet machine.
UNDISTURBED = 90


@dataclass
class Tally:
    """One round, in seconds. The first three count only while the workers have a queue."""

    elapsed: float = 0
    workers: float = 0
    generator: float = 0
    generator_in_all: float = 0
    units: int = 0


class Workers:
    """A server's UDP workers, each on a processor of its own."""

    def __init__(self, server: Kamailio) -> None:
        self.rounds = [Tally()]
        self._counted_until = 0.0
        self._pids = [int(row["PID"]) for row in server.rpc("core.psx")
                      if row["DSC"].startswith("udp receiver")]
        self._processors = PROCESSORS[-2:]
        for pid in server.pids():
            os.sched_setaffinity(pid, self._processors)

    def swap_processors(self) -> None:
        """Moves the workers to other processors.

        Those of a virtual machine differ in speed, so a single worker must use both in turn.
        """
        self._processors.reverse()
        for pid, processor in zip(self._pids, self._processors):
            os.sched_setaffinity(pid, {processor})

    def stop(self) -> None:
        process.signal_all(self._pids, signal.SIGSTOP)
        wait_until(partial(process.all_are, self._pids, "T"), "the workers to stop")

    def empty_queue(self) -> None:
        tally = self.rounds[-1]
        tally.workers -= self._cpu_seconds()
        tally.generator -= time.process_time()
        self._counted_until = time.time()
        process.signal_all(self._pids, signal.SIGCONT)
        wait_until(partial(process.all_are, self._pids, "S"), "the workers to finish")
        tally.generator += time.process_time()
        tally.workers += self._cpu_seconds()

    def worked_until(self, moment: float) -> None:
        self.rounds[-1].elapsed += max(moment - self._counted_until, 0)
        self._counted_until = max(moment, self._counted_until)

    def _cpu_seconds(self) -> float:
        return sum(map(process.cpu_seconds, self._pids))


class Bench:
    """The servers, and whose turn it is."""

    def __init__(self, stack: ExitStack) -> None:
        self.stack = stack
        self.turn: Workers
        self.cases: dict[str, list[tuple[Workers, Callable[[], int]]]] = {}

    def add(self, name: str, make: Callable[..., Kamailio], burst: Callable[[Kamailio], int], *,
            has_users: bool = False) -> None:
        for count in 1, 2:
            server = self.stack.enter_context(make(workers=count))
            for number in range(QUEUE if has_users else 0):
                population.bind(server, number)
            self.cases.setdefault(name, []).append((Workers(server), partial(burst, server)))

    def run(self, bursts: int) -> dict[str, list[list[Tally]]]:
        """For each case, the rounds with one worker and with two. The first only warms up."""
        turns = [turn for pair in self.cases.values() for turn in pair]
        for _ in range(1 + ROUNDS):
            for self.turn, burst in turns * bursts:
                self.turn.swap_processors()
                tally, before = self.turn.rounds[-1], time.process_time()
                tally.units += burst()
                tally.generator_in_all += time.process_time() - before
            for workers, _burst in turns:
                workers.rounds.append(Tally())
        return {name: [workers.rounds[1:-1] for workers, _ in pair]
                for name, pair in self.cases.items()}


class Queued(Load):
    """Sends to stopped workers, and tells them when the last of their messages came."""

    def __init__(self, bench: Bench) -> None:
        super().__init__()
        self._bench = bench
        bench.stack.enter_context(self)
        if self.capacity() < QUEUE:
            raise WrongOutcome(f"{QUEUE} messages need sysctl net.core.rmem_max={QUEUE * 2048}")
        with suppress(FileNotFoundError):
            self.arrival()

    def send_all(self, server: Address, messages: Iterable[bytes]) -> None:
        self._bench.turn.stop()
        super().send_all(server, messages)
        self._bench.turn.empty_queue()

    def collect(self, count: int, start: bytes, *needles: bytes) -> list[bytes]:
        messages = super().collect(count, start, *needles)
        self._bench.turn.worked_until(self.arrival())
        return messages


def run(report: Report) -> None:
    if len(PROCESSORS) < 2:
        report.section("Two workers against one: skipped, as it needs two processors")
        return
    for measure in refusals, calls:
        with ExitStack() as stack:
            results = measure(Bench(stack))
        for name, (one, two) in results.items():
            report.section(f"Two workers against one: {name}; minimal configuration")
            show(report, one, two, 1.7 if name.startswith("module") else None)


def refusals(bench: Bench) -> dict[str, list[list[Tally]]]:
    sender = Queued(bench)
    invites = [Template(population.invite(sender, number, population.STRANGER))
               for number in range(QUEUE)]

    def refuse(server: Kamailio) -> int:
        sender.send_all(server.address, (invite.copy() for invite in invites))
        return len(sender.collect(QUEUE, *REFUSED))

    bench.add("bare reply", partial(servers.baseline, "minimal", BARE, settings=servers.LONG_QUEUE),
              refuse)
    for log, settings in ("log off", servers.LOG_OFF), ("log on", ""):
        bench.add(f"module's refusal, {log}", partial(
            servers.with_module, "minimal", {"documents": str(population.folder(QUEUE))},
            settings=servers.LONG_QUEUE + settings), refuse, has_users=True)
    return bench.run(bursts=4)


def calls(bench: Bench) -> dict[str, list[list[Tally]]]:
    caller, focus = Queued(bench), Queued(bench)
    ends = Calls(caller, focus,
                 [population.invite(caller, number, number + 1) for number in range(QUEUE)], sdp())
    # A message that waits in the queue must not be sent again.
    settings = servers.LONG_QUEUE + 'modparam("tm", "retr_timer1", 4000)\n'
    bench.add("plain proxy", partial(servers.baseline, "minimal", PROXY % focus.uri,
                                     settings=settings),
              lambda server: ends.burst(server, *PROXIED))
    bench.add("module's call", partial(servers.with_module, "minimal", {
        "documents": str(population.folder(QUEUE)), "roles": "participating",
        "next_hop": focus.uri}, settings=settings),
        lambda server: ends.burst(server, *FORWARDED), has_users=True)
    return bench.run(bursts=2)


def show(report: Report, one: list[Tally], two: list[Tally], target: float | None) -> None:
    rates = [[each.units / each.elapsed for each in rounds] for rounds in (one, two)]
    costs = [[each.workers / each.units for each in rounds] for rounds in (one, two)]
    alone = [100 * t.workers / t.elapsed for t in one]
    if median(alone) < UNDISTURBED:
        report.note("Other work had the processor, so the throughput is not judged.")
        target = None
    report.figure("per second, one worker", rates[0], "")
    report.figure("per second, two workers", rates[1], "")
    report.ratio("throughput, two / one", rates[1], rates[0], at_least=target)
    report.costs({"processor time, one worker": costs[0], "processor time, two workers": costs[1],
                  "processor time, generator": [t.generator_in_all / t.units for t in two]})
    report.ratio("processor time, two / one", costs[1], costs[0])
    report.figure("busy: one worker", alone, "%")
    report.figure("busy: two workers", [100 * t.workers / t.elapsed for t in two], "%")
    report.figure("busy: the generator, beside two",
                  [100 * t.generator / t.elapsed for t in two], "%")
