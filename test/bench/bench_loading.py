"""Measures the time and memory to load 100,000 profiles, against xmllint on the same files."""

import resource
import subprocess
from pathlib import Path

import population
import servers
from harness.call.requests import mcptt_id
from harness.paths import program
from harness.server.kamailio import Kamailio
from load import WrongOutcome
from report import Report

ROUNDS = 3


def run(report: Report) -> None:
    count = population.MANY
    folder = population.folder(count)
    files = sorted(folder.rglob("*.xml"))
    report.section(f"Loading {count:,} profiles of {files[0].stat().st_size:,} bytes, per profile")
    costs: dict[str, list[float]] = {"xmllint --noout": [], "start-up": [], "mcptt.reload": []}
    started, reloaded, peak = [], [], []
    for _ in range(ROUNDS):
        costs["xmllint --noout"].append(xmllint(files) / count)
        with servers.with_module("stock") as empty:
            idle_seconds, idle_bytes = empty.cpu_seconds(), memory(empty, "real_used")
        with servers.with_module("stock", {"documents": str(folder)}) as server:
            seconds = server.cpu_seconds()
            costs["start-up"].append((seconds - idle_seconds) / count)
            started.append((memory(server, "real_used") - idle_bytes) / count)
            check_last_user(server, count)

            loaded = server.rpc("mcptt.reload", timeout=120)
            costs["mcptt.reload"].append((server.cpu_seconds() - seconds) / count)
            if loaded["profiles"] != count:
                raise WrongOutcome(f"mcptt.reload gave {loaded}")
            reloaded.append((memory(server, "real_used") - idle_bytes) / count)
            peak.append((memory(server, "max_used") - idle_bytes) / count)
    report.costs(costs)
    for name in ("start-up", "mcptt.reload"):
        report.ratio(f"{name} / xmllint", costs[name], costs["xmllint --noout"], at_most=2)
    report.figure("shared memory after start-up", started, "B", at_most=1024)
    report.figure("shared memory after a reload", reloaded, "B", at_most=1024)
    report.figure("shared memory at the reload's peak", peak, "B")


def memory(server: Kamailio, figure: str) -> int:
    """Unlike "used", "real_used" and "max_used" include the allocator's overhead."""
    return int(server.rpc("core.shmmem")[figure])


def check_last_user(server: Kamailio, count: int) -> None:
    """Shows that the last profile was loaded: only its call list can refuse user 0 with 144."""
    verdict = server.rpc("mcptt.may_call", mcptt_id(population.name(count - 1)),
                         mcptt_id(population.name(0)))
    if verdict.get("code") != 144:
        raise WrongOutcome(f"the last profile is not in force: {verdict}")


def xmllint(files: list[Path]) -> float:
    """Processor time to parse the files, as many at once as a command line takes."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    for first in range(0, len(files), 10_000):
        subprocess.run([program("xmllint"), "--noout", *files[first:first + 10_000]], check=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
