"""Measures a cluster of three: replication, refilling a node, passing a call on, and failover."""

import time
from contextlib import ExitStack
from typing import Callable, Sequence

import servers
from bench_loading import memory
from bench_signed_on import settled_memory
from fleet import GROUP_SIZE, GROUPS_EACH, Fleet, groups_of, write_groups
from harness.call.steps import connected, hang_up
from harness.cluster import HOSTS, Cluster, cluster_group, through
from harness.net import free_port, wait_until
from harness.server.config import Param
from harness.server.kamailio import Kamailio
from harness.user.tokens import Issuer
from load import Load, WrongOutcome
from report import Report

USERS = range(50_000)
ROUNDS = 5
NODE_TIMEOUT = 3000


def replication(report: Report) -> None:
    report.section(f"Three nodes, {len(USERS):,} users with {GROUPS_EACH} affiliations each")
    issuer = Issuer()
    places = [(host, free_port(host)) for host in HOSTS]
    uris = ["sip:%s:%d" % place for place in places]
    alone = servers.with_module("minimal", {"token_key": "token.pem"}, shm_mb=1024)
    write_groups(alone.documents, len(USERS))
    params: dict[str, Param] = {"token_key": "token.pem", "cluster_node": uris,
                                "documents": str(alone.documents)}
    nodes = [servers.with_module("minimal", params, shm_mb=1024, node=place) for place in places]
    with ExitStack() as stack:
        for server in alone, *nodes:
            server.write({"token.pem": issuer.pem})
            stack.enter_context(server)
        await_in_step(nodes)
        empty = settled_memory(nodes[1], "real_used")
        report.figure("groups' documents, per member", [empty / len(USERS) / GROUPS_EACH], "B")
        fleets = [Fleet(stack.enter_context(Load()), issuer) for _ in range(2)]
        changes(report, "sign-on", Fleet.sign_on, fleets, alone, nodes)
        changes(report, "affiliation", Fleet.affiliate, fleets, alone, nodes)
        changes(report, "refresh", refresh, fleets, alone, nodes)
        for node in nodes:
            check_users(node)
        report.figure("shared memory per user",
                      [(settled_memory(nodes[1], "real_used") - empty) / len(USERS)], "B",
                      at_most=4096)
        refill(report, nodes)
    held_by_tm(report)


def refresh(fleet: Fleet, server: Kamailio, numbers: Sequence[int]) -> None:
    fleet.refresh(server, numbers, lambda: 3600)


def await_in_step(nodes: Sequence[Kamailio]) -> None:
    """Waits until the nodes have read each other's journals: one heartbeat after the last change.
    """
    time.sleep(NODE_TIMEOUT / 4000)
    wait_until(lambda: all(row["state"] == "serving" and row.get("in_step") != "no"
                           for node in nodes for row in node.rpc("mcptt.nodes")), "the nodes", 120)


def changes(report: Report, name: str, change: Callable[[Fleet, Kamailio, Sequence[int]], None],
            fleets: Sequence[Fleet], alone: Kamailio, nodes: Sequence[Kamailio]) -> None:
    measured = {"no cluster": alone, "its node": nodes[0], "another node": nodes[1]}
    costs: dict[str, list[float]] = {place: [] for place in measured}
    size = len(USERS) // ROUNDS
    for first in USERS[::size]:
        before = {place: server.cpu_seconds() for place, server in measured.items()}
        for fleet, server in zip(fleets, (alone, nodes[0])):
            change(fleet, server, USERS[first:first + size])
        await_in_step(nodes)
        for place, server in measured.items():
            costs[place].append((server.cpu_seconds() - before[place]) / size)
    report.costs({f"{name}, {place}": rounds for place, rounds in costs.items()})
    for place in "its node", "another node":
        report.ratio(f"{name}, {place} / none", costs[place], costs["no cluster"])


def check_users(node: Kamailio) -> None:
    if node.rpc("stats.fetchn", "mcptt:")["mcptt.users"] != len(USERS):
        raise WrongOutcome(f"{node.uri} lacks users")
    for number in USERS[::len(USERS) // 10]:
        if len(node.rpc("mcptt.affiliations", groups_of(number)[-1])) != GROUP_SIZE:
            raise WrongOutcome(f"{node.uri} lacks affiliations")


def refill(report: Report, nodes: Sequence[Kamailio]) -> None:
    source, _, node = nodes
    node.kill()
    node.start()
    began, before = time.monotonic(), [node.cpu_seconds(), source.cpu_seconds()]
    while {"self": "yes", "state": "serving", "node": node.uri} not in node.rpc("mcptt.nodes"):
        if time.monotonic() > began + 300:
            raise WrongOutcome("the node does not refill")
        time.sleep(0.1)
    report.figure("refill after a restart", [time.monotonic() - began], "s")
    check_users(node)
    report.costs({"per user, at that node": [(node.cpu_seconds() - before[0]) / len(USERS)],
                  "per user, at a source": [(source.cpu_seconds() - before[1]) / len(USERS)]})


def held_by_tm(report: Report, count: int = 500) -> None:
    """With tm's default wt_timer of 5 s, for which it keeps each message to another node."""
    with Cluster(3) as cluster:
        node = cluster.home.server
        for number in range(count):
            node.bind(f"sip:{number}@x", f"sip:{number}@x")
        peak = memory(node, "real_used")
        time.sleep(8)
        report.figure("held by tm for a while, per change",
                      [(peak - memory(node, "real_used")) / count], "B")


def ownership(report: Report) -> None:
    report.section("Three nodes: a join by way of another node, and after the owner is killed")
    params = {"node_timeout": NODE_TIMEOUT, "keep_lone_chat": 1}
    with Cluster(3, params, settings=servers.SHORT_WAIT) as cluster, \
            cluster.group_factory() as make:
        group = cluster_group(cluster, make, 2, chat=True)
        owner, other = cluster.focus, cluster.but(cluster.focus)[0]
        group.join(group.members[0])

        def joins(entry: str) -> int:
            for _ in range(200):
                through(group.peer, owner if entry == "direct" else other)
                invite = group.dial(group.members[1])
                through(group.peer, owner)
                hang_up(connected(group.members[1], invite)[0])
            return 200

        costs: dict[str, list[float]] = {"direct": [], "passed on": []}
        for _ in range(5):
            for entry, rounds in costs.items():
                before = sum(node.server.cpu_seconds() for node in cluster.nodes)
                count = joins(entry)
                rounds.append((sum(node.server.cpu_seconds() for node in cluster.nodes) - before)
                              / count)
        report.costs({f"join and leave, {entry}": rounds for entry, rounds in costs.items()})
        report.ratio("passed on / direct", costs["passed on"], costs["direct"])

        waits = []
        through(group.peer, other)
        for _ in range(3):
            owner.server.kill()
            began = time.monotonic()
            group.join(group.members[1])
            waits.append(time.monotonic() - began)
            cluster.restart()
            cluster.await_whole()
            cluster.calls(group.uri)[0].server.rpc("mcptt.end_call", group.uri)
            wait_until(lambda: cluster.owner(group.uri, other) is owner, "the group to go home")
            group.join(group.members[0])
        report.figure("first join after kill -9", waits, "s")
        report.ratio("the same / node_timeout", waits, [NODE_TIMEOUT / 1000] * len(waits))
