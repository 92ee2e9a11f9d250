"""What Linux tells of a process."""

from pathlib import Path


def state(pid: int) -> str:
    """R while it runs or could, S while it sleeps, T once a signal has stopped it."""
    return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0]


def cpu_seconds(pid: int) -> float:
    """Processor time so far, user and system."""
    return int(Path(f"/proc/{pid}/schedstat").read_text().split()[0]) / 1e9
