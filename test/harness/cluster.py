"""The nodes of a cluster. Each is a Site, and can be killed or cut off."""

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

# A partition: each side drops what the other sends, and so answers nothing.
_CUT_TABLE = 'modparam("htable", "htable", "cut=>size=2;")\n'
_CUT = "if($sht(cut=>$si) != $null) exit;\n"


class Cluster(Servers):
    """A context manager. New users sign on at `home`, and a team's RPCs go to `focus`.

    `own` has further defines for each node in turn. `options` go to Site.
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
        """The state of each node, as that one sees it; "behind" if it has more to tell."""
        rows = {row["node"]: row for row in node.server.rpc("mcptt.nodes")}
        return {other: "behind" if row["state"] == "serving" and row.get("in_step") == "no"
                else row["state"] for other in self.nodes for row in [rows[other.server.uri]]}

    def await_sides(self, *sides: list[Deployment]) -> None:
        """Until the nodes of each side serve together, and miss all others."""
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
        """Until the client has those groups at every node; with None, until it is gone."""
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
    """What the peer sends from now on goes to that node."""
    peer.server = node.server.address


def cluster_group(cluster: Cluster, make: Any, *arguments: Any, **options: Any) -> Any:
    """A team that every node knows. `focus` becomes its owner, and its peer uses another node."""
    group = make(*arguments, **options)
    for number, member in enumerate(group.members):
        cluster.await_groups(member, [] if number in options.get("idle", ()) else [group.uri])
    cluster.focus = cluster.owner(group.uri)
    through(group.peer, cluster.but(cluster.focus)[0])
    return group
