"""Measures serving a document, against xhttp_reply with the same bytes and among 100,000 users."""

import random
import socket
from contextlib import ExitStack
from functools import partial
from typing import BinaryIO, Callable

import population
import servers
from harness import xcap
from harness.call.requests import mcptt_id
from harness.net import TIMEOUT
from harness.server.documents import group_document
from harness.server.kamailio import Kamailio
from harness.user.tokens import Issuer
from load import BURST, WrongOutcome
from measure import Case, compare
from report import Report

USER = mcptt_id(population.name(1))
MEMBER_LIST = "on-network-allow-getting-member-list"
GROUPS: dict[str, tuple[int, list[str]]] = {
    "group of 20": (20, [MEMBER_LIST]), "group of 1,000": (1000, [MEMBER_LIST]),
    "a member's copy of it": (1000, [])}
WITH_XCAP = 'tcp_accept_no_cl=yes\nloadmodule "xhttp.so"\nmodparam("mcptt", "xcap", 1)\n'


class Clients:
    """A context manager: a burst of requests, each on a connection of its own that stays open.

    On one connection, Kamailio's search through the waiting requests would hide our cost.
    """

    def __init__(self, server: Kamailio) -> None:
        with ExitStack() as stack:
            self._sockets = [stack.enter_context(socket.create_connection(server.address, TIMEOUT))
                             for _ in range(BURST)]
            self._readers = [stack.enter_context(each.makefile("rb")) for each in self._sockets]
            self._stack = stack.pop_all()

    def __enter__(self) -> "Clients":
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def fetch(self, requests: list[bytes]) -> list[bytes]:
        for connection, request in zip(self._sockets, requests):
            connection.sendall(request)
        return [read_body(reader) for reader in self._readers[:len(requests)]]


def read_body(reader: BinaryIO) -> bytes:
    status, length = reader.readline(), 0
    if not status.startswith(b"HTTP/1.1 200"):
        raise WrongOutcome(f"expected 200, got {status!r}")
    while line := reader.readline().strip():
        if line.startswith(b"Content-Length:"):
            length = int(line.split()[1])
    return reader.read(length)


def get(path: str, header: str) -> bytes:
    return f"GET /xcap/{path} HTTP/1.1\r\nHost: mc.example.org\r\n{header}\r\n\r\n".encode()


def repeat(clients: Clients, request: bytes, body: bytes) -> int:
    if clients.fetch([request] * BURST) != [body] * BURST:
        raise WrongOutcome(f"another document came for {request[:80]!r}")
    return BURST


def bare_reply(base_config: str, body: bytes) -> Kamailio:
    literal = (body.decode().replace("\\", "\\\\").replace('"', '\\"').replace("\r", "\\r")
               .replace("\n", "\\n"))
    return servers.baseline(
        base_config, 'tcp_accept_no_cl=yes\ntcp_rd_buf_size=65535\ntcp_conn_wq_max=4194304\n'
        'loadmodule "xhttp.so"\nroute[MCPTT] { exit; }\nevent_route[xhttp:request] {\n'
        f'xhttp_reply("200", "OK", "application/xml", "{literal}");\n}}\n')


def documents(report: Report) -> None:
    issuer = Issuer("RS256")
    bearer = f"Authorization: Bearer {xcap.reader_token(issuer, USER)}"
    paths = {"initial configuration": xcap.initial_path("urn:gsma:imei:90420156-025763-0"),
             "profile": xcap.profile_path(USER), "service configuration": xcap.service_path()}
    files: dict[str, str | bytes] = {"token.pem": issuer.pem}
    for file in population.folder(population.FEW).rglob("*.xml"):
        files[f"documents/{file.name}"] = file.read_text()
    for number, (name, (size, actions)) in enumerate(GROUPS.items()):
        group = mcptt_id(f"group{number}")
        members = [mcptt_id(population.name(member)) for member in range(size)]
        files[f"documents/group{number}.xml"] = group_document(group, members, actions=actions)
        paths[name] = xcap.group_path(group)
    for base_config in servers.BASE_CONFIGS:
        report.section(f"GET with a token that was verified before; {base_config} configuration")
        server = servers.with_module(base_config, {"token_key": "token.pem"}, settings=WITH_XCAP)
        server.write(files)
        with server, Clients(server) as ours:
            for name, path in paths.items():
                request = get(path, bearer)
                [body] = ours.fetch([request])
                with bare_reply(base_config, body) as bare, Clients(bare) as theirs:
                    costs = compare({
                        name: Case(server, partial(repeat, ours, request, body)),
                        f"xhttp_reply of {len(body):,} bytes":
                        Case(bare, partial(repeat, theirs, request, body))}, bursts=20)
                report.costs(costs)
                report.ratio(f"{name} / xhttp_reply", *costs.values(), at_most=2)


def fetch_profiles(clients: Clients, draw: Callable[[], list[int]]) -> int:
    users = [mcptt_id(population.name(number)) for number in draw()]
    bodies = clients.fetch([get(xcap.profile_path(user), f'X-3GPP-Asserted-Identity: "{user}"')
                            for user in users])
    if not all(f'XUI-URI="{user}"'.encode() in body for user, body in zip(users, bodies)):
        raise WrongOutcome("another user's profile came")
    return len(users)


def users(report: Report) -> None:
    for base_config in servers.BASE_CONFIGS:
        report.section(f"GET of a random user's profile; {base_config} configuration")
        with ExitStack() as stack:
            cases, used = {}, []
            for count in (population.FEW, population.MANY):
                server = stack.enter_context(servers.with_module(
                    base_config, {"documents": str(population.folder(count)),
                                  "trusted_servers": "127.0.0.1"}, settings=WITH_XCAP))
                used.append(int(server.rpc("core.shmmem")["real_used"]))
                draw = partial(random.Random(count).choices, range(count), k=BURST)
                cases[f"{count:,} users"] = Case(
                    server, partial(fetch_profiles, stack.enter_context(Clients(server)), draw))
            costs = compare(cases, bursts=40)
        report.costs(costs)
        few, many = costs
        report.ratio(f"{many} / {few}", costs[many], costs[few], at_most=1.1)
        report.figure("shared memory for one profile",
                      [(used[1] - used[0]) / (population.MANY - population.FEW)], "B")
