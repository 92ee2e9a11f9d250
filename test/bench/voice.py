"""Sets up chat calls with voice, served by the module or by the bare program voice_bare.c."""

import functools
import os
import re
import subprocess
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Iterable, Sequence

import population
import servers
from harness.call.requests import mcptt_id
from harness.call.steps import connected, group_request
from harness.paths import ROOT
from harness.server import documents, process
from harness.server.kamailio import Kamailio
from harness.sip.bodies import SDP, part_of, sdp
from harness.sip.peer import Peer
from harness.user.handset import Handset
from harness.user.tokens import Issuer
from load import WrongOutcome

# Addresses that no test uses. The programs count ports up from these in blocks.
HANDSET_HOST, MODULE_HOST, BARE_HOST = "127.0.7.1", "127.0.7.2", "127.0.7.3"
HANDSET_PORT, BARE_PORT = 2000, 24000
BLOCK = 4


@functools.cache
def _built(name: str) -> Path:
    program = ROOT / ".build" / name
    subprocess.run(["cc", "-O2", "-g", "-D_GNU_SOURCE", f"-I{ROOT}", "-o", program,
                    Path(__file__).with_name(f"{name}.c")], check=True)
    return program


def schedule(pids: Iterable[int], processors: set[int]) -> None:
    """Voice is paced by the clock, so it is not run in batches as the SIP cases are."""
    for pid in pids:
        os.sched_setscheduler(pid, os.SCHED_OTHER, os.sched_param(0))
        os.sched_setaffinity(pid, processors)


class Program:
    """One of the C programs of this folder. It ends with its input, and so with `stack`."""

    def __init__(self, stack: ExitStack, name: str, *arguments: str | int) -> None:
        self._name = name
        # It gets a session of its own, as Kamailio does, because Linux divides a busy processor
        # between sessions first.
        self._process = stack.enter_context(subprocess.Popen(
            [str(_built(name)), *map(str, arguments)], stdin=subprocess.PIPE,
            stdout=subprocess.PIPE, text=True, start_new_session=True))
        self.pid = self._process.pid
        self._read()

    def ask(self, *words: str | int) -> list[int]:
        print(*words, file=self._process.stdin, flush=True)
        return [int(word) for word in self._read().split()]

    def cpu_seconds(self) -> float:
        return process.cpu_seconds(self.pid)

    def _read(self) -> str:
        if not (line := self._process.stdout and self._process.stdout.readline()):
            raise WrongOutcome(f"{self._name} ended with status {self._process.wait()}")
        return str(line)


@dataclass
class Round:
    due: int
    lost: int
    # Seconds from each request to its grant.
    delays: list[float]


@dataclass
class Side:
    """A server, with the speech port of each call, and the rounds that it has served."""

    server: Kamailio | Program
    handsets: Program
    host: str
    ports: Sequence[int]
    rounds: list[Round]

    def talk(self, turns: int, packets: int) -> int:
        """Runs one round, and returns how many copies of the voice packets arrived."""
        due, intact, *delays = self.handsets.ask(turns, packets, self.host, *self.ports)
        if not 0 < intact <= due:
            raise WrongOutcome(f"{intact} of {due} copies came from {self.host}")
        self.rounds.append(Round(due, due - intact, [delay / 1e9 for delay in delays]))
        return intact


def sides(stack: ExitStack, calls: int, size: int) -> dict[str, Side]:
    """The same handsets in calls at the bare program and at the module."""
    shape = (calls, size, HANDSET_HOST, HANDSET_PORT)
    handsets = Program(stack, "voice_load", *shape)
    bare = Program(stack, "voice_bare", *shape, BARE_HOST, BARE_PORT)
    module, ports = _module(stack, calls, size)
    own = os.sched_getaffinity(0)
    schedule([bare.pid, *module.pids()], own)
    schedule([handsets.pid], set(range(os.cpu_count() or 1)) - own or own)
    return {"bare": Side(bare, handsets, BARE_HOST,
                         range(BARE_PORT, BARE_PORT + BLOCK * calls, BLOCK), []),
            "module": Side(module, handsets, MODULE_HOST, ports, [])}


def _module(stack: ExitStack, calls: int, size: int) -> tuple[Kamailio, list[int]]:
    issuer = Issuer()
    server = servers.with_module("minimal", {
        "token_key": "token.pem", "trusted_core": HANDSET_HOST, "media_address": MODULE_HOST,
        "media_processes": 1})
    core = stack.enter_context(Peer(server.address, host=HANDSET_HOST))
    members = [Handset(core, population.name(number), issuer) for number in range(calls * size)]
    groups = [mcptt_id(f"channel{call}") for call in range(calls)]
    server.write({"token.pem": issuer.pem})
    for call, group in enumerate(groups):
        users = [member.user for member in members[call * size:][:size]]
        server.write(
            {f"documents/channel{call}.xml": documents.group_document(group, users, settings={
                "on-network-invite-members": "false", "protect-media": "false",
                "protect-floor-control-signalling": "false"})})
    server.write({f"documents/{member.name}.xml": documents.profile(member.user)
                  for member in members})
    stack.enter_context(server)
    ports = [_join(member, groups[number // size], HANDSET_PORT + BLOCK * number)
             for number, member in enumerate(members)]
    return server, ports[::size]


def _join(member: Handset, group: str, port: int) -> int:
    """Returns the call's speech port."""
    member.sign_on()
    _, response = connected(member, member.peer.send(
        group_request(member, group, "chat", offer=sdp(host=HANDSET_HOST, port=port))))
    member.peer.inbox.clear()
    answer = part_of(response, SDP).data.decode()
    found = re.search(r"m=audio (\d+)", answer)
    if not found or f"c=IN IP4 {MODULE_HOST}" not in answer:
        raise WrongOutcome(f"no speech at {MODULE_HOST} in:\n{answer}")
    return int(found[1])
