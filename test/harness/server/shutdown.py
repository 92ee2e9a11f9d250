"""Stops Kamailio at a moment when none of its processes is at work.

Kamailio's children end at once on SIGTERM, even inside the shared allocator, and its main process
can then crash or hang. A timer can wake at any time, so it is not enough to wait until they are
idle.
"""

import os
import signal

from harness.net import wait_until
from harness.server import process


def end_between_jobs(main: int) -> None:
    """Holds each child where it waits for work, and has the main process send them SIGTERM."""
    children = process.children(main)

    def hold() -> bool:
        waits = [process.system_call(pid) for pid in children]
        if not process.all_are(children, "S"):
            return False
        process.signal_all(children, signal.SIGSTOP)
        wait_until(lambda: process.all_are(children, "T"), "them to stop")
        if waits == [process.system_call(pid) for pid in children]:
            return True
        process.signal_all(children, signal.SIGCONT)
        return False

    def told() -> bool:
        # The main process drops a signal that comes while it handles a SIGCHLD, so this is
        # repeated.
        os.kill(main, signal.SIGTERM)
        return all(process.is_pending(pid, signal.SIGTERM) for pid in children)

    try:
        wait_until(hold, "Kamailio to be idle", 2)
        wait_until(told, "Kamailio to end its children")
    finally:
        process.signal_all(children, signal.SIGCONT)
