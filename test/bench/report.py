"""Prints the figures, and compares them with their targets."""

import os
import re
import subprocess
from pathlib import Path
from statistics import median
from typing import Mapping, Sequence

from harness.paths import program


class Report:
    def __init__(self) -> None:
        self._met = 0
        self._missed = 0

    def machine(self) -> None:
        model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
        version = subprocess.run([program("kamailio"), "-v"], capture_output=True, text=True)
        print(f"{model[1] if model else os.uname().machine}, {os.cpu_count()} processors, "
              f"Linux {os.uname().release}, {' '.join(version.stdout.split()[1:3])}")
        print("Processor time of all Kamailio processes: median of the rounds (lowest, highest).")

    def section(self, title: str) -> None:
        print(f"\n{title}", flush=True)

    def note(self, text: str) -> None:
        print(f"  {text}", flush=True)

    def costs(self, seconds: Mapping[str, Sequence[float]]) -> None:
        for name, rounds in seconds.items():
            self.figure(name, [value * 1e6 for value in rounds], "us")

    def ratio(self, name: str, over: Sequence[float], under: Sequence[float], *,
              at_least: float | None = None, at_most: float | None = None) -> None:
        """Divides round by round, so that a slow spell of the machine hits both sides."""
        self.figure(name, [a / b for a, b in zip(over, under, strict=True)], "x",
                    at_least=at_least, at_most=at_most)

    def figure(self, name: str, rounds: Sequence[float], unit: str, *,
               at_least: float | None = None, at_most: float | None = None) -> None:
        value = median(rounds)
        digits = {"x": 2, "B": 0, "": 0}.get(unit, 1)
        spread = f"({min(rounds):.{digits}f}, {max(rounds):.{digits}f})"
        line = f"  {name:36}{value:10.{digits}f} {unit:3}{spread:16}"
        bounds = [f"{words} {bound:g}" for words, bound in
                  (("at least", at_least), ("at most", at_most)) if bound is not None]
        if bounds:
            met = (at_least is None or value >= at_least) and (at_most is None or value <= at_most)
            self.count(met)
            line += f" {', '.join(bounds)}: {'met' if met else 'MISSED'}"
        print(line.rstrip(), flush=True)

    def count(self, met: bool) -> bool:
        """Adds a target to the summary."""
        self._met += met
        self._missed += not met
        return met

    def summary(self) -> None:
        print(f"\nTargets: {self._met} met, {self._missed} missed.")
