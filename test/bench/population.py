"""Writes the profiles of numbered users, each of whom may call the next ten."""

import atexit
import functools
import shutil
import tempfile
from pathlib import Path

from harness.call.requests import mcptt_id, private_invite, public_id
from harness.server import documents
from harness.server.kamailio import Kamailio
from harness.sip.message import Message
from load import Load

FEW = 10
MANY = 100_000
CALL_LIST = 10
STRANGER = 999_999


def name(number: int) -> str:
    """Returns a user's name. All have one length, so that one can replace another in a message."""
    return f"user{number:06}"


def call_list(number: int) -> list[str]:
    return [mcptt_id(name(number + step)) for step in range(1, CALL_LIST + 1)]


@functools.cache
def folder(count: int) -> Path:
    """The profiles of users 0 to count - 1, written once for the run."""
    root = Path(tempfile.mkdtemp(prefix="mcptt-bench-"))
    atexit.register(shutil.rmtree, root, ignore_errors=True)
    for number in range(count):
        subfolder = root / f"{number // 1000:03}"
        if number % 1000 == 0:
            subfolder.mkdir()
        (subfolder / f"{name(number)}.xml").write_text(
            documents.profile(mcptt_id(name(number)), call_list=call_list(number)))
    return root


def bind(server: Kamailio, number: int) -> None:
    server.bind(public_id(name(number)), mcptt_id(name(number)))


def invite(sender: Load, caller: int, callee: int) -> Message:
    """A private call with SDP, mcptt-info and a resource list."""
    return private_invite(sender, public_id(name(caller)), mcptt_id(name(callee)), headers={
        "Answer-Mode": "Manual", "Supported": "timer", "Session-Expires": "1800"})
