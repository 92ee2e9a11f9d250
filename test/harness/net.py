"""Finds free loopback ports, and waits for events."""

import contextlib
import ipaddress
import itertools
import os
import random
import socket
import time
from typing import Callable, TypeVar

T = TypeVar("T")
Address = tuple[str, int]

# Only a failing test waits this long.
TIMEOUT = 10.0

# Each of pytest's workers has a range of ports of its own, so that none takes a port that another
# found free. All these ranges lie below the media ports, and below the ephemeral ports that
# outgoing connections use.
WORKER = int(os.environ.get("PYTEST_XDIST_WORKER", "gw0")[2:]) % 4
PORTS = range(10000 + 3500 * WORKER, 13500 + 3500 * WORKER)
_NEXT_PORT = itertools.count(random.SystemRandom().randrange(len(PORTS)), 11)


def loopback(host: str) -> str:
    """Returns `host` if it is a numeric loopback address. No other is ever bound or sent to."""
    if not ipaddress.ip_address(host).is_loopback:
        raise ValueError(f"{host} is not a loopback address")
    return host


def has_ipv6() -> bool:
    with contextlib.suppress(OSError), socket.socket(socket.AF_INET6, socket.SOCK_DGRAM) as probe:
        probe.bind(("::1", 0))
        return True
    return False


def next_port() -> int:
    """Returns a port to try next.

    Ports are used in turn, because a server may still be retransmitting to one that was just
    closed. They lie apart, because some programs take the next port too.
    """
    return PORTS[next(_NEXT_PORT) % len(PORTS)]


def bind_pair(host: str, port: int = 0) -> tuple[socket.socket, socket.socket]:
    """A UDP and a TCP socket on one port; 0 picks a free one."""
    for _ in range(1 if port else 200):
        udp = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        tcp = socket.socket(socket.AF_INET, socket.SOCK_STREAM)
        address = (loopback(host), port or next_port())
        try:
            udp.bind(address)
            tcp.bind(address)
            return udp, tcp
        except OSError:
            udp.close()
            tcp.close()
    raise OSError(f"no free port on {host}")


def free_port(host: str = "127.0.0.1") -> int:
    """A port that is free for both UDP and TCP."""
    udp, tcp = bind_pair(host)
    with udp, tcp:
        return int(udp.getsockname()[1])


def wait_until(probe: Callable[[], T | None], what: str, timeout: float = TIMEOUT) -> T:
    """Polls until `probe` returns something true, and returns that."""
    deadline = time.monotonic() + timeout
    while True:
        result = probe()
        if result:
            return result
        if time.monotonic() > deadline:
            raise TimeoutError(f"waited {timeout} s for {what}")
        time.sleep(0.01)
