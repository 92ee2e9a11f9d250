"""Measures the time and memory of mcpttctl import, for 10,000 rows and for 100,000."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from harness.tools.mcpttctl import PROGRAM
from load import WrongOutcome
from report import Report

FEW, MANY = 10_000, 100_000
ROUNDS = 3
CREW_SIZE = 20
# The files take 2 GB. On a disk, the time shows how many of them the page cache keeps.
MEMORY, ROOM = Path("/dev/shm"), 3_000_000_000
# A child's peak memory starts at its parent's, so a small process stands between us.
METER = """import os, sys
_, status, used = os.wait4(os.posix_spawn(sys.argv[1], sys.argv[1:], {}), 0)
print(status, used.ru_utime + used.ru_stime, used.ru_maxrss * 1024)"""
# Each step imports into the folder that the step before has left.
STEPS = {"first import": "Zoë", "nothing changed": "Zoë", "every name changed": "Chloë"}


def run(report: Report) -> None:
    report.section("Importing users who are each in a crew and in one group of all, per row")
    place = (MEMORY if MEMORY.is_dir() and shutil.disk_usage(MEMORY).free > ROOM
             else Path(tempfile.gettempdir()))
    report.note(f"The files are in {place}.")
    costs: dict[str, list[float]] = {f"{step}, {count:,}": []
                                     for step in STEPS for count in (FEW, MANY)}
    peaks: dict[str, list[float]] = {step: [] for step in STEPS}
    for _ in range(ROUNDS):
        for count in (FEW, MANY):
            with tempfile.TemporaryDirectory(prefix="mcptt-import-", dir=place) as folder:
                for step in STEPS:
                    seconds, peak = measure(Path(folder), count, step)
                    costs[f"{step}, {count:,}"].append(seconds / count)
                    if count == MANY:
                        peaks[step].append(peak / 1e6)
    report.costs(costs)
    for step in STEPS:
        report.ratio(f"{step}, many / few", costs[f"{step}, {MANY:,}"], costs[f"{step}, {FEW:,}"],
                     at_most=1.5)
    for step in STEPS:
        report.figure(f"memory, {step}", peaks[step], "MB", at_most=200)


def measure(folder: Path, count: int, step: str) -> tuple[float, int]:
    """Returns the processor time and the peak memory. The rows are not in order."""
    sheet = folder / "users.csv"
    sheet.write_text("user\tname\tgroups\r\n" + "".join(
        f"user{number * 7919 % count}@mc.example.org\t{STEPS[step]} Müller {number}\t"
        f"all; crew {number // CREW_SIZE}\r\n" for number in range(count)), "utf-16")
    *_, totals, usage = subprocess.run(
        [sys.executable, "-c", METER, PROGRAM, "import", sheet, folder / "documents"],
        check=True, stdout=subprocess.PIPE, text=True).stdout.splitlines()
    status, seconds, peak = usage.split()
    subjects = count + count // CREW_SIZE + 1
    added = subjects if step == "first import" else 0
    changed = subjects if step == "every name changed" else 0
    if status != "0" or not totals.endswith(f": {added} added, {changed} changed, 0 removed"):
        raise WrongOutcome(f"{step}: status {status}, {totals}")
    return float(seconds), int(peak)
