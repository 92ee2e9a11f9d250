"""Measures 100,000 signed-on users with 8 affiliations each: their memory, log-off and expiry."""

import math
import os
import time
from statistics import quantiles

import population
import servers
from bench_loading import memory
from fleet import GROUP_SIZE, GROUPS_EACH, Fleet, groups_of, write_groups
from harness.net import wait_until
from harness.server.kamailio import Kamailio
from harness.user.tokens import Issuer
from load import Load, WrongOutcome
from report import Report

USERS = range(population.MANY)
# One more user, who stays on and sends the requests that are timed.
PROBE = [len(USERS)]


def run(report: Report) -> None:
    report.section(f"{len(USERS):,} signed-on users with {GROUPS_EACH} affiliations each")
    issuer = Issuer()
    server = servers.with_module("minimal", {"token_key": "token.pem"}, shm_mb=1024)
    server.write({"token.pem": issuer.pem})
    write_groups(server.documents, len(USERS) + 1)
    with server, Load() as sender:
        fleet = Fleet(sender, issuer)
        fleet.sign_on(server, PROBE)
        fleet.affiliate(server, PROBE)
        level = settled_memory(server, "used")
        empty = settled_memory(server, "real_used")

        fill(fleet, server)
        full = settled_memory(server, "real_used")
        report.figure("shared memory per user", [(full - empty) / len(USERS)], "B", at_most=4096)
        start = time.monotonic()
        fleet.refresh(server, USERS, lambda: 0)
        one_pass = time.monotonic() - start
        report.figure("left after all log off", [settled_memory(server, "used") - level], "B",
                      at_most=0)

        fill(fleet, server)
        deadline = time.monotonic() + 2 * one_pass + 3
        fleet.refresh(server, USERS, lambda: max(1, math.ceil(deadline - time.monotonic())))
        time_the_sweep(report, fleet, server, deadline)
        report.figure("left after all expire", [settled_memory(server, "used") - level], "B",
                      at_most=0)


def fill(fleet: Fleet, server: Kamailio) -> None:
    fleet.sign_on(server, USERS)
    fleet.affiliate(server, USERS)
    for number in USERS[::len(USERS) // 10]:
        for group in groups_of(number):
            if len(server.rpc("mcptt.affiliations", group)) != GROUP_SIZE:
                raise WrongOutcome(f"not all members are affiliated to {group}")


def settled_memory(server: Kamailio, figure: str) -> int:
    wait_until(lambda: int(server.rpc("tm.stats")["current"]) == 0, "transactions to end", 60)
    return memory(server, figure)


def bindings(server: Kamailio) -> int:
    return next(int(table["all"]) for table in server.rpc("htable.stats")
                if table["name"] == "mcptt_bindings")


def time_the_sweep(report: Report, fleet: Fleet, server: Kamailio, deadline: float) -> None:
    """Round trips of an affiliation PUBLISH, before the users expire and while they do."""
    # The sweep gets another processor than the worker. Otherwise the scheduler alone would make it
    # delay requests.
    for process in server.rpc("core.psx"):
        if "MCPTT" in process["DSC"]:
            os.sched_setaffinity(process["PID"], {0})
    before: list[float] = []
    during: list[float] = []
    began = time.monotonic()
    while (left := bindings(server)) > len(PROBE):
        if time.monotonic() > deadline + 120:
            raise WrongOutcome(f"{left} bindings have not expired")
        waits = [round_trip(fleet, server) for _ in range(200)]
        if bindings(server) > len(USERS):
            before += waits
            began = time.monotonic()
        else:
            during += waits
    if not before:
        raise WrongOutcome("the users expired before all were refreshed")
    sweep = time.monotonic() - began
    report.figure("the sweep, when all expire at once", [sweep], "s")
    for name, waits in (("before", before), ("during", during)):
        report.figure(f"round trip {name} it, 99th percentile",
                      [quantiles(waits, n=100)[-1] * 1e6], "us")
    report.figure("longest round trip during it", [max(during) * 1e6], "us")
    report.figure("longest round trip / sweep", [100 * max(during) / sweep], "%", at_most=2)


def round_trip(fleet: Fleet, server: Kamailio) -> float:
    start = time.perf_counter()
    fleet.affiliate(server, PROBE)
    return time.perf_counter() - start
