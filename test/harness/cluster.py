"""Runs the nodes of a cluster. Each is a Deployment, and can be killed or cut off."""

import contextlib
from typing import Any, Iterable, Iterator, Mapping

from harness.call.group import Servers
from harness.media.floor import media_ports
from harness.net import free_port, wait_until
from harness.server.config import Param
from harness.server.deployment import Deployment
from harness.sip.peer import Peer
from harness.user.handset import Handset
from harness.user.tokens import Issuer

# Handsets are on 127.0.0.1, so no node is taken for the core.
HOSTS = ("127.0.0.11", "127.0.0.12", "127.0.0.13")

# To make a partition, the script of each side drops all that the other side sends.
_CUT_TABLE = 'modparam("htable", "htable", "cut=>size=2;")\n'
_CUT = "if($sht(cut=>$si) != $null) exit;\n"


class Cluster(Servers):
    """The nodes, as a context manager.

    New users sign on at `home`, and a Group sends its RPC commands to `focus`. `own` has one
    further define for each node in turn. `options` go to Deployment.
    """

    def __init__(self, size: int = 3, params: Mapping[str, Param] | None = None, *,
                 own: Iterable[str] = (), before: str = "", settings: str = "",
                 defines: Iterable[str] = (), **options: Any) -> None:
        places = [(host, free_port(host)) for host in HOSTS[:size]]
        uris = [f"sip:{host}:{port}" for host, port in places]
        issuer, extras = Issuer(), list(own)
        self.split = False
        with contextlib.ExitStack() as stack:
            self.nodes = [stack.enter_context(Deployment(
                {"cluster_node": uris, "node_timeout": 8000, "media_address": host,
                 "media_ports": media_ports(slot), **(params or {})},
                host=host, port=port, issuer=issuer, before=_CUT + before,
                settings=_CUT_TABLE + settings,
                defines=[f'MCPTT_NODE "{uris[slot]}"', *defines, *extras[slot:slot + 1]],
                **options)) for slot, (host, port) in enumerate(places)]
            stack.callback(self.restart)
            self.home = self.focus = self.nodes[0]
            self.await_whole()
            self._stack = stack.pop_all()

    @property
    def running(self) -> list[Deployment]:
        return [node for node in self.nodes if node.server.running]

    def but(self, *nodes: Deployment) -> list[Deployment]:
        return [node for node in self.nodes if node not in nodes]

    def load(self, documents: Mapping[str, str]) -> None:
        for node in self.nodes:
            node.server.write({f"documents/{name}.xml": text for name, text in documents.items()})
        for node in self.running:
            node.server.rpc("mcptt.reload")

    def view(self, node: Deployment) -> dict[Deployment, str]:
        """Returns each node's state as that node sees it.

        A node that serves but is not yet in step is "behind".
        """
        rows = {row["node"]: row for row in node.server.rpc("mcptt.nodes")}
        return {other: "behind" if row["state"] == "serving" and row.get("in_step") == "no"
                else row["state"] for other in self.nodes for row in [rows[other.server.uri]]}

    def await_sides(self, *sides: list[Deployment]) -> None:
        """Waits until the nodes of each side serve together, and take all others for down."""
        for side in sides:
            wanted = {node: "serving" if node in side else "down" for node in self.nodes}
            wait_until(lambda: all(self.view(node) == wanted for node in side), "the nodes")

    def await_whole(self) -> None:
        self.await_sides(self.running)

    def owner(self, name: str, asking: Deployment | None = None) -> Deployment:
        uri = (asking or self.running[0]).server.rpc("mcptt.owner", name)["node"]
        return next(node for node in self.nodes if node.server.uri == uri)

    def restart(self) -> None:
        """Starts the nodes that were killed."""
        for node in self.but(*self.running):
            node.server.start()

    def cut(self, one: Deployment, other: Deployment) -> None:
        one.server.rpc("htable.sets", "cut", other.server.host, "yes")
        other.server.rpc("htable.sets", "cut", one.server.host, "yes")

    def heal(self) -> None:
        for node in self.running:
            node.server.rpc("htable.flush", "cut")
        self.await_whole()

    @contextlib.contextmanager
    def partition(self, alone: Deployment) -> Iterator[None]:
        """Cuts that node off, and heals the cluster afterwards."""
        for other in self.but(alone):
            self.cut(alone, other)
        try:
            self.await_sides([alone], self.but(alone))
            yield
        finally:
            self.heal()

    def await_groups(self, handset: Handset, groups: Iterable[str] | None,
                     nodes: Iterable[Deployment] = ()) -> None:
        """Waits until every node has the client in those groups or, with None, has it no more."""
        def found() -> list[set[str] | None]:
            clients = [node.clients(handset).get(handset.client) for node in nodes or self.running]
            return [client and set(client.get("affiliated") or ()) for client in clients]

        wanted = None if groups is None else set(groups)
        try:
            wait_until(lambda: all(one == wanted for one in found()), "the nodes to agree")
        except TimeoutError:
            raise AssertionError(f"expected {wanted}, found {found()}") from None

    def await_level(self, group: str, level: str) -> None:
        def at(node: Deployment) -> str:
            rows = node.server.rpc("mcptt.emergencies") or []
            return next((str(row["level"]) for row in rows if row["group"] == group), "normal")

        wait_until(lambda: all(at(node) == level for node in self.running), f"the level {level}")

    def calls(self, group: str) -> list[Deployment]:
        """The nodes that have a call of the group."""
        return [node for node in self.running
                if any(row.get("group") == group for row in node.server.rpc("mcptt.calls") or [])]


def through(peer: Peer, node: Deployment) -> None:
    """Makes the peer send its requests to that node from now on."""
    peer.server = node.server.address


def cluster_group(cluster: Cluster, make: Any, *arguments: Any, **options: Any) -> Any:
    """Makes a Group, and waits until every node knows its members.

    `cluster.focus` becomes the node that owns the group, and the members send to another node.
    """
    group = make(*arguments, **options)
    for number, member in enumerate(group.members):
        cluster.await_groups(member, [] if number in options.get("idle", ()) else [group.uri])
    cluster.focus = cluster.owner(group.uri)
    through(group.peer, cluster.but(cluster.focus)[0])
    return group
