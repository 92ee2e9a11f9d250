"""Measures the time and the bytes to tell 10, 100 and 1,000 subscribers of a roster's change."""

from contextlib import ExitStack
from typing import Sequence

import population
import servers
from bench_group import SIZES, literal
from fleet import copy_as
from harness.conference import roster_request
from load import BURST, Stream, Template, WrongOutcome, lines
from measure import Case, compare
from report import Report
from prearranged_group import GROUP, SETTINGS, PrearrangedGroup

STATES = ("full", "partial")
JOINS = 1000
JOINER = population.name(1).encode()
# A full roster for each of 1,000 subscribers waits in tm, and in the queue of one connection.
SHM_MB = 2048
QUEUES = "tcp_conn_wq_max=1000000000\ntcp_wq_max=1000000000\n"
UAC_BODY_LIMIT = 32_000

BARE = """
loadmodule "uac.so"
modparam("uac", "restore_mode", "none")
max_while_loops=2000
%(settings)s
route[MCPTT] {
    sl_send_reply("200", "OK");
    %(prepare)s
    $var(left) = %(count)d;
    while($var(left)) {
        %(send)s
        $var(left) = $var(left) - 1;
    }
    exit;
}
"""


class Audience:
    """A call of member 0 and of all members after `absent`. Those between them can join later."""

    def __init__(self, stack: ExitStack, state: str, present: int, absent: int) -> None:
        self.group = stack.enter_context(PrearrangedGroup("minimal", present + absent, {
            "conference_partial": int(state == "partial"), "conference_delay": 0,
            "max_notify_size": 1_000_000}, settings=QUEUES, shm_mb=SHM_MB))
        self.stream = stack.enter_context(Stream())
        self.state = b'state="%s"' % state.encode()
        self.count = 0
        self.group.start_call(declining=absent)

    def subscribe(self, numbers: Sequence[int]) -> None:
        caller = self.group.caller
        request = Template(roster_request(self.group.model, GROUP,
                                          {"Contact": f"<{self.stream.uri}>"}))
        for first in range(0, len(numbers), BURST):
            burst = numbers[first:first + BURST]
            caller.send_all(self.group.server.address, (copy_as(request, each) for each in burst))
            caller.collect(len(burst), b"SIP/2.0 200 ")
            self.stream.notified(len(burst), b'state="full"')
        self.count += len(numbers)

    def join_and_leave(self) -> list[bytes]:
        """Has a member join and leave, and returns one NOTIFY of each change."""
        answers = self.group.join([1])
        joined = self.stream.notified(self.count, self.state, JOINER)
        self.group.leave(answers)
        return [joined, self.stream.notified(self.count, self.state)]


def bare_case(stack: ExitStack, audience: Audience) -> Case:
    """Sends what the module sent to one subscriber for a join, once for each subscriber."""
    stream = stack.enter_context(Stream())
    model = audience.join_and_leave()[0]
    body = literal(model.partition(b"\r\n\r\n")[2])
    headers = literal(lines(model, b"(?!Via|To|From|CSeq|Call-ID|Max-F|Content-L|User-A)[\\w-]+"))
    if len(body) < UAC_BODY_LIMIT:
        fields = {"method": "NOTIFY", "ruri": stream.uri, "turi": audience.group.model.identity,
                  "furi": GROUP, "hdrs": headers, "body": body}
        prepare = "".join(f'$uac_req({name}) = "{text}";\n' for name, text in fields.items())
        send = "uac_req_send();"
    else:
        headers += literal(lines(model, b"From|To"))
        prepare, send = "", f't_uac_send("NOTIFY", "{stream.uri}", "", "", "{headers}", "{body}");'
    server = stack.enter_context(servers.baseline("minimal", BARE % {
        "settings": SETTINGS + QUEUES, "prepare": prepare, "send": send, "count": audience.count},
        SHM_MB))
    caller = audience.group.caller
    trigger = Template(caller.request("OPTIONS", GROUP))

    def burst() -> int:
        for _ in range(2):
            caller.send_all(server.address, [trigger.copy()])
            caller.collect(1, b"SIP/2.0 200 ")
            stream.notified(audience.count, audience.state, JOINER)
        return 2

    return Case(server, burst)


def roster(report: Report) -> None:
    for state in STATES:
        report.section(f"A join or a leave, told to all subscribers; {state} state")
        for size in SIZES:
            with ExitStack() as stack:
                audience = Audience(stack, state, size, 1)
                audience.subscribe([0, *range(2, size + 1)])
                module = Case(audience.group.server, lambda: len(audience.join_and_leave()))
                bursts = 1 if state == "full" and size == SIZES[-1] else 2000 // size
                costs = compare({f"bare tm, {size:,}": bare_case(stack, audience),
                                 f"module, {size:,}": module}, bursts=bursts)
            report.costs(costs)
            report.ratio(f"module / bare tm, {size:,}", costs[f"module, {size:,}"],
                         costs[f"bare tm, {size:,}"], at_most=1.5)


def roster_bytes(report: Report) -> None:
    report.section(f"NOTIFYs to one subscriber while {JOINS:,} members join, one by one")
    totals = {}
    for state in STATES:
        with ExitStack() as stack:
            audience = Audience(stack, state, 2, JOINS)
            audience.subscribe([0])
            before = audience.stream.received
            for number in range(1, JOINS + 1):
                audience.group.join([number])
                last = audience.stream.notified(1, audience.state, population.name(number).encode())
            users = last.count(b"<user ")
            if users != (JOINS + 2 if state == "full" else 1):
                raise WrongOutcome(f"the last {state} roster has {users} users")
            totals[state] = [audience.stream.received - before]
        report.figure(f"{state} state", totals[state], "B")
    report.ratio("full / partial", totals["full"], totals["partial"])
