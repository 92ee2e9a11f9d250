"""Makes a network namespace, for tests of a server that listens on every address."""

import contextlib
import ctypes
import fcntl
import os
import socket
import struct
from typing import Iterator

_CLONE_NEWNET, _SIOCSIFFLAGS, _IFF_UP = 0x40000000, 0x8914, 1


@contextlib.contextmanager
def loopback_only() -> Iterator[None]:
    """Gives sockets and processes made meanwhile only loopback. Without root: PermissionError."""
    libc = ctypes.CDLL(None, use_errno=True)

    def check(result: int) -> None:
        if result:
            raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))

    with open("/proc/thread-self/ns/net") as before:
        check(libc.unshare(_CLONE_NEWNET))
        try:
            with socket.socket() as any_socket:
                fcntl.ioctl(any_socket, _SIOCSIFFLAGS, struct.pack("16sH22x", b"lo", _IFF_UP))
            yield
        finally:
            check(libc.setns(before.fileno(), _CLONE_NEWNET))
