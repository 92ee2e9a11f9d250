"""Measures short data to 10, 100 and 1,000 recipients: delivery, a refusal, and memory."""

import time
from contextlib import ExitStack
from functools import partial
from typing import Mapping

import population
import servers
from bench_group import SIZES, literal
from bench_signed_on import settled_memory
from fleet import Fleet, client_id
from harness import sds
from harness.call.requests import mcptt_id
from harness.server import documents
from harness.server.config import CONTROLLING_PSI, Param
from harness.server.kamailio import Kamailio
from harness.sip.message import Message
from harness.user.handset import Handset
from harness.user.services import MCDATA
from harness.user.tokens import Issuer
from load import BURST, Load, Template, WrongOutcome, lines, response, unique
from measure import Case, compare
from report import Report
from prearranged_group import GROUP, SETTINGS

TEXT = "Return to the station by the north road. " * 3
MESSAGES = 10_000
LIFETIME = 5
WARNING = ("217 user not authorised for SDS communications on this group identity "
           "due to message size")

# The script cannot hold a NUL, so the body to send comes in the request.
BARE = """
loadmodule "uac.so"
modparam("uac", "restore_mode", "none")
max_while_loops=2000
%(settings)s
route[MCPTT] {
    $uac_req(method) = "MESSAGE";
    $uac_req(ruri) = "%(uri)s";
    $uac_req(turi) = "%(uri)s";
    $uac_req(furi) = "%(psi)s";
    $uac_req(ouri) = "%(hop)s";
    $uac_req(hdrs) = "%(headers)s";
    $uac_req(body) = $rb;
    $var(left) = %(count)d;
    while($var(left)) {
        uac_req_send();
        $var(left) = $var(left) - 1;
    }
    sl_send_reply("202", "Accepted");
    exit;
}
"""
BARE_REFUSAL = r"""
route[MCPTT] {
    append_to_reply("Warning: 399 mc.example.org \"%s\"\r\n");
    sl_send_reply("403", "Forbidden");
    exit;
}
""" % WARNING


class Readers:
    """A group at a server of its own. Member 0 writes to the `count` others."""

    def __init__(self, stack: ExitStack, base_config: str, count: int,
                 params: Mapping[str, Param] | None = None, settings: str = "") -> None:
        self.count = count
        self.sender, self.members = stack.enter_context(Load()), stack.enter_context(Load())
        if self.members.capacity() < count:
            raise WrongOutcome(f"{count} MESSAGEs need sysctl net.core.rmem_max={count * 2048}")
        self.next_hop = f"{self.members.uri};transport=udp"
        issuer = Issuer()
        self.server = servers.with_module(base_config, {
            "token_key": "token.pem", "next_hop": self.next_hop, **(params or {})},
            settings=SETTINGS + servers.LONG_QUEUE + settings)
        self.server.write({"token.pem": issuer.pem, "documents/group.xml": group(count + 1)})
        stack.enter_context(self.server)
        fleet = Fleet(self.sender, issuer, MCDATA, [GROUP])
        fleet.sign_on(self.server, range(count + 1))
        fleet.affiliate(self.server, range(count + 1))
        self.writer = Handset(self.sender, population.name(0), issuer, MCDATA)
        self.writer.client = client_id(0)
        self._ids = sds.Ids()
        self._request = Template(
            sds.group_request(self.writer, GROUP, TEXT, ids=self._ids, ask=sds.ASK_DELIVERY))

    def send(self) -> list[bytes]:
        """Sends a text with a new message ID, which the server has to store."""
        return self.deliver(self.server,
                            self._request.copy().replace(self._ids.message.bytes, unique()))

    def deliver(self, server: Kamailio, request: bytes) -> list[bytes]:
        """Returns the MESSAGEs, each answered with 200."""
        self.sender.send_all(server.address, [request])
        self.sender.collect(1, b"SIP/2.0 202 ")
        messages = self.members.collect(self.count, b"MESSAGE ", GROUP.encode(),
                                        sds.payload(TEXT).data)
        self.members.send_all(server.address, (response(each, b"200 OK") for each in messages))
        return messages

    def case(self) -> Case:
        return Case(self.server, lambda: len(self.send()))

    def bare_case(self, stack: ExitStack, base_config: str) -> Case:
        """Sends what the module sent to one recipient, once for each recipient."""
        data = self.send()[0]
        model = Message.parse(data)
        headers = lines(data, b"(?!Via|To|From|CSeq|Call-ID|Max-F|Content-L|User-Agent)[\\w-]+")
        server = stack.enter_context(servers.baseline(base_config, BARE % {
            "settings": SETTINGS + servers.LONG_QUEUE, "uri": model.uri, "psi": CONTROLLING_PSI,
            "hop": self.next_hop, "headers": literal(headers), "count": self.count}))
        request = sds.group_request(self.writer, GROUP)
        request.update({"Content-Type": model["Content-Type"]}).body = model.body
        trigger = Template(request)
        return Case(server, lambda: len(self.deliver(server, trigger.copy())))


def group(size: int) -> str:
    """Writes a group document that allows no longer a message than TEXT."""
    return documents.data_group_document(
        GROUP, [mcptt_id(population.name(number)) for number in range(size)],
        settings={"mcdata-on-network-max-data-size-for-SDS": str(len(TEXT))})


def delivery(report: Report) -> None:
    for base_config in servers.BASE_CONFIGS:
        report.section(f"A group text, for each recipient; {base_config} configuration")
        with ExitStack() as stack:
            cases = {}
            for size in SIZES:
                readers = Readers(stack, base_config, size)
                cases[f"bare tm, {size:,}"] = readers.bare_case(stack, base_config)
                cases[f"module, {size:,}"] = readers.case()
            costs = compare(cases, bursts=10)
        report.costs(costs)
        for size in SIZES:
            report.ratio(f"module / bare tm, {size:,}", costs[f"module, {size:,}"],
                         costs[f"bare tm, {size:,}"], at_most=1.5)
        report.ratio("module, 1,000 / 100", costs["module, 1,000"], costs["module, 100"],
                     at_most=1.1)


def refusal(report: Report) -> None:
    for base_config in servers.BASE_CONFIGS:
        report.section(f"Refusal of a group text with 217; {base_config} configuration")
        with ExitStack() as stack:
            quiet = Readers(stack, base_config, SIZES[0], settings=servers.LOG_OFF)
            sides = {
                "bare reply": stack.enter_context(servers.baseline(base_config, BARE_REFUSAL)),
                "module, log off": quiet.server,
                "module, log on": Readers(stack, base_config, SIZES[0]).server}
            request = Template(sds.group_request(quiet.writer, GROUP, TEXT + "!"))
            costs = compare({name: Case(server, partial(refuse, quiet.sender, server, request))
                             for name, server in sides.items()}, bursts=100)
        report.costs(costs)
        for log in ("log off", "log on"):
            report.ratio(f"module / bare reply, {log}", costs[f"module, {log}"],
                         costs["bare reply"], at_most=1.5)


def refuse(sender: Load, server: Kamailio, request: Template) -> int:
    sender.send_all(server.address, (request.copy() for _ in range(BURST)))
    return len(sender.collect(BURST, b"SIP/2.0 403 ", WARNING.encode()))


def memory(report: Report) -> None:
    report.section("Shared memory of group texts that ask for reports and get none")
    for size in SIZES:
        with ExitStack() as stack:
            readers = Readers(stack, "minimal", size,
                              {"sds_lifetime": LIFETIME, "max_stored_sds": MESSAGES})
            level = settled_memory(readers.server, "used")
            count = MESSAGES if size == SIZES[0] else 10
            for _ in range(count):
                readers.send()
            deadline = time.monotonic() + 3 * LIFETIME
            while (left := settled_memory(readers.server, "used") - level) > 0 \
                    and time.monotonic() < deadline:
                time.sleep(0.2)
            report.figure(f"left after {count:,} texts to {size:,}", [left], "B", at_most=0)
