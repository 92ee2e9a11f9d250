"""Measures what a Kamailio holds: memory, file descriptors, records and media ports."""

import contextlib
import os
import struct
import subprocess
from pathlib import Path
from typing import Iterator
from unittest import mock

from harness.server.kamailio import Kamailio

_TABLES = ("users", "bindings", "sessions", "groups", "subscriptions")


@contextlib.contextmanager
def counting_heaps(folder: Path) -> Iterator[None]:
    """Makes each Kamailio that starts meanwhile count its use of the heap, in `folder`."""
    library = folder / "heap.so"
    subprocess.run(["cc", "-O2", "-shared", "-fPIC", "-o", library,
                    Path(__file__).with_name("heap.c")], check=True)
    with mock.patch.dict(os.environ, LD_PRELOAD=str(library), HEAP_COUNTS=str(folder)):
        yield


def usage(server: Kamailio, heaps: Path) -> dict[tuple[str, str], int]:
    """Returns each figure under two keys: what it measures, and in which process."""
    found = {("shared bytes", "all"): server.shm_used()}
    private = {row["pid"]: row["used"] for row in server.rpc("pkg.stats")}
    for row in server.rpc("core.psx"):
        pid, name = row["PID"], f"{row['IDX']} {row['DSC']}"
        found["private bytes", name] = private.get(pid, 0)
        found["heap blocks", name], found["heap bytes", name] = struct.unpack(
            "qq", (heaps / str(pid)).read_bytes())
        found["descriptors", name] = len(os.listdir(f"/proc/{pid}/fd"))
    return found


def _udp_ports(server: Kamailio) -> list[int]:
    own = set()
    for link in (one for pid in server.pids() for one in Path(f"/proc/{pid}/fd").iterdir()):
        with contextlib.suppress(FileNotFoundError):
            own.add(os.readlink(link))
    rows = (row.split() for row in Path("/proc/net/udp").read_text().splitlines()[1:])
    return [int(row[1][-4:], 16) for row in rows if f"socket:[{row[9]}]" in own]


def remains(server: Kamailio, media_ports: str) -> dict[str, object]:
    """Returns the transactions, ports and records that are left. An idle server has none."""
    first, last = map(int, media_ports.split("-"))
    found = {"transactions": server.rpc("tm.stats")["current"],
             "port blocks": server.rpc("mcptt.media")["blocks_used"],
             "open ports": [port for port in _udp_ports(server) if first <= port <= last],
             **{name: server.rpc("htable.dump", f"mcptt_{name}") for name in _TABLES}}
    return {name: value for name, value in found.items() if value}
