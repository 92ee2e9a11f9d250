"""Reads what Linux tells of a process, and sends it signals."""

import contextlib
import os
import signal
from pathlib import Path
from typing import Iterator

from harness.net import wait_until


def state(pid: int) -> str:
    """R while it runs or could, S while it sleeps, T once a signal has stopped it."""
    return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0]


def all_are(pids: list[int], wanted: str) -> bool:
    return all(state(pid) == wanted for pid in pids)


def signal_all(pids: list[int], number: int) -> None:
    for pid in pids:
        os.kill(pid, number)


def children(pid: int) -> list[int]:
    return [int(child) for child in Path(f"/proc/{pid}/task/{pid}/children").read_text().split()]


@contextlib.contextmanager
def frozen(pid: int) -> Iterator[None]:
    """Stops a process and its children for a while.

    The parent stops first and continues last, so it never sees a stopped child.
    """
    pids = [pid]
    try:
        signal_all(pids, signal.SIGSTOP)
        wait_until(lambda: all_are(pids, "T"), "the process to stand still")
        pids += children(pid)
        signal_all(pids, signal.SIGSTOP)
        yield
    finally:
        signal_all(pids[::-1], signal.SIGCONT)


def system_call(pid: int) -> list[str]:
    """Tells which system call a sleeping or stopped process is in (-1 for none), and where."""
    fields = Path(f"/proc/{pid}/syscall").read_text().split()
    return [fields[0], fields[-1]]


def is_pending(pid: int, number: int) -> bool:
    """Whether that signal has been sent to the process, and not yet handled."""
    mask = Path(f"/proc/{pid}/status").read_text().partition("ShdPnd:")[2].split()[0]
    return bool(int(mask, 16) >> number - 1 & 1)


def cpu_seconds(pid: int) -> float:
    """Processor time so far, user and system."""
    return int(Path(f"/proc/{pid}/schedstat").read_text().split()[0]) / 1e9
