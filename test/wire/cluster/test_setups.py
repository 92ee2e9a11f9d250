"""Tests a cluster with a database, with another server, and with a script's own authentication."""

import sqlite3
from contextlib import closing

import pytest

from harness import sds
from harness.call.group import FOCUS_HOST
from harness.call.requests import mcptt_id
from harness.call.steps import connected, group_request, hang_up
from harness.cluster import HOSTS, Cluster, cluster_group, through
from harness.net import free_port, wait_until
from harness.paths import EXAMPLES
from harness.server.config import stock_config
from harness.server.deployment import Deployment
from harness.server.documents import group_document, sds_profile
from harness.server.kamailio import Kamailio, RpcError
from harness.sip.message import token
from harness.sip.peer import Peer
from harness.user.services import MCDATA

QUICK = {"node_timeout": 1500}


def test_databases_bring_back_a_cluster_that_was_wholly_down(tmp_path):
    files = [tmp_path / f"{number}.db" for number in range(2)]
    for path in files:
        with closing(sqlite3.connect(path)) as database:
            database.executescript((EXAMPLES / "db/sqlite.sql").read_text())
    with Cluster(2, QUICK, own=[f'MCPTT_DB_URL "sqlite:///{path}"' for path in files]) as cluster, \
            cluster.group_factory() as make:
        group = cluster_group(cluster, make)
        stays, leaves, logs_off = group.members
        first, last = cluster.nodes
        first.server.kill()
        through(group.peer, last)
        leaves.affiliate()
        logs_off.log_off()
        last.server.kill()

        # The node with the older rows comes first, and must not bring back what has ended.
        first.server.start()
        cluster.await_sides([first])
        cluster.await_groups(logs_off, [group.uri])
        cluster.restart()
        for handset, groups in (stays, [group.uri]), (leaves, []), (logs_off, None):
            cluster.await_groups(handset, groups)


def test_users_of_a_lone_server_become_a_clusters(tmp_path):
    path = tmp_path / "mcptt.db"
    with closing(sqlite3.connect(path)) as database:
        database.executescript((EXAMPLES / "db/sqlite.sql").read_text())
    define = f'MCPTT_DB_URL "sqlite:///{path}"'
    with Deployment(defines=[define]) as lone:
        handset = lone.signed_on()
        uri, = lone.groups(1, handset)
        handset.affiliate(uri)
    with Cluster(2, QUICK, own=[define],
                 files={"documents/group.xml": group_document(uri, [handset.user])}) as cluster:
        cluster.await_groups(handset, [uri])


def remote_affiliations(node):
    """Counts the subscriptions by which the node follows affiliations at other servers."""
    return next(int(table["all"]) for table in node.server.rpc("htable.stats")
                if table["name"] == "mcptt_subscriptions")


def test_another_node_takes_over_the_affiliations_at_another_server():
    port = free_port(FOCUS_HOST)
    psi = f"sip:controlling@{FOCUS_HOST}:{port}"
    with Deployment({"roles": "controlling", "controlling_psi": psi, "trusted_servers": HOSTS},
                    host=FOCUS_HOST, port=port) as far, \
            Cluster(2, {**QUICK, "roles": "participating", "controlling_psi": psi,
                        "trusted_servers": FOCUS_HOST}) as cluster:
        def await_far(uri, *handsets):
            wanted = {(handset.user, handset.client) for handset in handsets}
            wait_until(lambda: far.affiliations(uri) == wanted, "the other server")

        survivor, lost = cluster.nodes
        # With this many users, each node holds some of the remote affiliations.
        members = [survivor.signed_on() for _ in range(20)]
        left, ended = far.groups(2, *members)
        for member in members:
            member.affiliate(left, ended)
        for member in members:
            cluster.await_groups(member, [left, ended])
        wait_until(lambda: remote_affiliations(survivor) + remote_affiliations(lost) == 40,
                   "the links")
        assert remote_affiliations(lost)
        lost.server.kill()
        wait_until(lambda: remote_affiliations(survivor) == 40, "the links to move")

        for member in members:
            member.affiliate(ended)
        await_far(left)
        far.set_members([ended], members[0])
        for member in members[1:]:
            cluster.await_groups(member, [])
        cluster.await_groups(members[0], [ended])


def test_request_that_is_passed_on_waits_for_a_slow_server():
    with Peer(host=FOCUS_HOST, user="controlling", accepts_tcp=False) as far, \
            Cluster(2, {**QUICK, "roles": "participating", "controlling_psi": far.uri}) as cluster:
        sender, ids = cluster.home.signed_on(MCDATA), sds.Ids()
        cluster.load({sender.name: sds_profile(sender.user)})
        cluster.await_groups(sender, [])
        # One of the two nodes owns the message.
        requests = [sender.peer.send(sds.user_request(sender, mcptt_id("bob"), ids=ids),
                                     node.server.address) for node in cluster.nodes]
        arrived = [far.expect("MESSAGE") for _ in requests]
        # The third repeat of each comes after 3.5 s, when a silent node would count as lost.
        wait_until(lambda: far.poll(0.1) and len(far.retransmissions) >= 6, "the repeats")
        for message in arrived:
            far.reply(message, 202)
        assert [sender.peer.response(request).status for request in requests] == [202, 202]


@pytest.fixture(scope="module")
def cluster():
    """An identity in X-Authenticated counts only at the node that the client sends to."""
    assertion = ('if(!mcptt_from_node() && is_present_hf("X-Authenticated")) '
                 'mcptt_assert_identity("$hdr(X-Authenticated)");')
    with Cluster(2, before=assertion) as started:
        yield started


def test_identity_that_the_script_asserts_goes_to_the_owner(cluster, new_cluster_group):
    group = new_cluster_group(2, chat=True)
    member, other = group.members
    with Peer(group.peer.server, host="127.0.0.9") as member.peer:
        invite = member.peer.send(group_request(member, group.uri, "chat", headers={
            "X-Authenticated": member.identity, "P-Asserted-Identity": f"<{other.identity}>"}))
        dialog, _ = connected(member, invite)
        assert [leg["user"] for leg in group.rpc("call")["participants"]] == [member.user]
        hang_up(dialog)


@pytest.mark.parametrize("size", [24000, 24001])
def test_limit_of_a_regroups_users(cluster, size):
    template, = cluster.home.groups(1, cluster.home.handset())
    uri = mcptt_id(token())
    users = [f"sip:{number:093}@x" for number in range(239)]
    users.append(f"sip:{'0' * (size - 239 * 100 - 6)}@x")
    assert len(",".join(users)) == size
    if size > 24000:
        with pytest.raises(RpcError, match="413"):
            cluster.home.server.rpc("mcptt.regroup", uri, template, ",".join(users))
        return
    cluster.home.server.rpc("mcptt.regroup", uri, template, ",".join(users))
    rows = wait_until(lambda: cluster.nodes[1].server.rpc("mcptt.regroups"), "the regroup")
    assert rows == cluster.home.server.rpc("mcptt.regroups")


def test_start_up_needs_dmq():
    log = Kamailio(stock_config({"cluster_node": "sip:127.0.0.1:5060"})).start_fails()
    assert "define MCPTT_NODE" in log


def test_start_up_needs_this_node_in_the_list():
    port = free_port()
    log = Kamailio(stock_config({"cluster_node": f"sip:{HOSTS[0]}:{port}"},
                                defines=[f'MCPTT_NODE "sip:127.0.0.1:{port}"']),
                   port=port).start_fails()
    assert "no cluster_node is this node" in log


def test_start_up_needs_a_list_of_nodes():
    port = free_port()
    log = Kamailio(stock_config(defines=[f'MCPTT_NODE "sip:127.0.0.1:{port}"']),
                   port=port).start_fails()
    assert "needs a cluster_node line for each node" in log


def test_rpc_says_that_there_is_no_cluster():
    with Deployment() as deployment:
        for command in ("mcptt.nodes",), ("mcptt.owner", "location"):
            with pytest.raises(RpcError, match="404 There is no cluster"):
                deployment.server.rpc(*command)
