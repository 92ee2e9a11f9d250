"""Measures prearranged calls in groups of 10, 100 and 1,000: inviting, joining and memory."""

import time
from contextlib import ExitStack, suppress
from pathlib import Path

import servers
from bench_signed_on import settled_memory
from harness.server.kamailio import Kamailio
from load import WrongOutcome, lines
from measure import Case, compare
from report import Report
from prearranged_group import JOINERS, SETTINGS, PrearrangedGroup

SIZES = (10, 100, 1000)
CALLS = 10_000

# The request is filled in once for each call, so the loop does little but call tm.
BARE = """
loadmodule "uac.so"
modparam("uac", "restore_mode", "none")
max_while_loops=2000
%(settings)s
route[MCPTT] {
    sl_send_reply("100", "Trying");
    $uac_req(method) = "INVITE";
    $uac_req(ruri) = "%(uri)s";
    $uac_req(turi) = "%(uri)s";
    $uac_req(furi) = "sip:controlling@mc.example.org";
    $uac_req(ouri) = "%(hop)s";
    $uac_req(hdrs) = "%(headers)s";
    $uac_req(body) = "%(body)s";
    $var(left) = %(count)d;
    while($var(left)) {
        uac_req_send();
        $var(left) = $var(left) - 1;
    }
    exit;
}
"""


class Inviting:
    """A server's processor time, counted from the caller's INVITE to the last invitation only."""

    def __init__(self, group: PrearrangedGroup, server: Kamailio) -> None:
        self._group = group
        self._server = server
        # The processes are listed once, as asking at each reading would cost more than ten
        # invitations.
        self._clocks = [Path(f"/proc/{pid}/schedstat") for pid in server.pids()]
        self._spent = 0
        self.delays: list[float] = []

    def cpu_seconds(self) -> float:
        return self._spent / 1e9

    def _clock(self) -> int:
        return sum(int(path.read_text().split()[0]) for path in self._clocks)

    def burst(self) -> int:
        before, began = self._clock(), time.time()
        invitations = self._group.invite(self._server)
        self._spent += self._clock() - before
        self.delays.append(self._group.members.arrival() - began)
        self._group.decline(self._server, invitations)
        if self._server is self._group.server:
            self._group.take_refusal()
        return len(invitations)


def new_group(stack: ExitStack, base_config: str, size: int) -> PrearrangedGroup:
    group = stack.enter_context(PrearrangedGroup(base_config, size))
    if group.members.capacity() < size:
        raise WrongOutcome(f"{size} invitations need sysctl net.core.rmem_max={size * 2048}")
    return group


def bare_script(group: PrearrangedGroup) -> str:
    """Sends what the module sent to one member, once for each member."""
    with suppress(FileNotFoundError):
        group.members.arrival()
    invitations = group.invite(group.server)
    group.decline(group.server, invitations)
    group.take_refusal()
    model = invitations[0]
    headers = lines(model, b"(?!Via|To|From|CSeq|Call-ID|Max-F|Content-L|User-Agent)[\\w-]+")
    return BARE % {"settings": SETTINGS, "uri": model.split()[1].decode(), "hop": group.next_hop,
                   "headers": literal(headers), "body": literal(model.partition(b"\r\n\r\n")[2]),
                   "count": group.size - 1}


def literal(text: bytes) -> str:
    return text.decode().replace('"', '\\"').replace("\r", "\\r").replace("\n", "\\n")


def invite(report: Report) -> None:
    for base_config in servers.BASE_CONFIGS:
        report.section(f"Inviting a group, for each invitation; {base_config} configuration")
        with ExitStack() as stack:
            sides = {}
            for size in SIZES:
                group = new_group(stack, base_config, size)
                bare = stack.enter_context(servers.baseline(base_config, bare_script(group)))
                sides[f"bare tm, {size:,}"] = Inviting(group, bare)
                sides[f"module, {size:,}"] = Inviting(group, group.server)
            costs = compare({name: Case(side, side.burst) for name, side in sides.items()},
                            bursts=10)
        report.costs(costs)
        for size in SIZES:
            report.ratio(f"module / bare tm, {size:,}", costs[f"module, {size:,}"],
                         costs[f"bare tm, {size:,}"], at_most=1.5)
        report.ratio("module, 1,000 / 100", costs["module, 1,000"], costs["module, 100"],
                     at_most=1.1)
        for size in SIZES:
            report.figure(f"INVITE to last invitation, {size:,}",
                          [delay * 1e3 for delay in sides[f"module, {size:,}"].delays], "ms")


def join(report: Report) -> None:
    for base_config in servers.BASE_CONFIGS:
        report.section(f"Joining a call and leaving it; {base_config} configuration")
        with ExitStack() as stack:
            cases = {}
            for size in SIZES:
                group = new_group(stack, base_config, size)
                group.start_call(declining=JOINERS)
                cases[f"group of {size:,}"] = Case(group.server, group.join_and_leave)
            costs = compare(cases, bursts=100)
        report.costs(costs)
        for size in SIZES[1:]:
            report.ratio(f"group of {size:,} / of 10", costs[f"group of {size:,}"],
                         costs["group of 10"], at_most=1.1)


def call_memory(report: Report) -> None:
    report.section("Shared memory of group calls")
    for size in SIZES:
        with ExitStack() as stack:
            group = new_group(stack, "minimal", size)
            level, empty = (settled_memory(group.server, name) for name in ("used", "real_used"))
            answer = group.start_call()
            full = settled_memory(group.server, "real_used")
            report.figure(f"per participant, group of {size:,}", [(full - empty) / size], "B",
                          at_most=4096)
            group.end_call(answer)
            calls = CALLS if size == SIZES[0] else 10
            for _ in range(calls - 1):
                group.end_call(group.start_call())
            report.figure(f"left after {calls:,} calls",
                          [settled_memory(group.server, "used") - level], "B", at_most=0)
