"""Tests a gateway on one node of a cluster, with a group that another node owns."""

import pytest

from harness.cluster import HOSTS, Cluster
from harness.gateway.calls import ROUTES, SCRIPT, dial, plain, sections
from harness.net import wait_until
from harness.sip.dialog import Dialog
from harness.sip.peer import Peer


@pytest.fixture(scope="module")
def cluster():
    with Cluster(2, {"trusted_core": ["127.0.0.1", *HOSTS]}, before=SCRIPT,
                 routes=ROUTES) as started:
        yield started


def test_phones_dialog_passes_its_gateway_on_the_way_to_the_owner(cluster, new_cluster_group):
    group = new_cluster_group(2, chat=True)
    group.join(group.members[1])
    node = cluster.but(cluster.focus)[0].server
    with Peer(node.address, host="127.0.0.9") as phone:
        response = phone.ask(dial(phone, node.uri, group.members[0].user, group.uri, call="group"),
                             200)
        dialog = Dialog.as_caller(phone, response)
        dialog.send("ACK")
        group.await_states("joined", "joined")
        answer = phone.response(dialog.send("INVITE", body=plain(version=2)), 200)
        dialog.send("ACK")
        assert sections(answer) == sections(response)
        phone.response(dialog.send("BYE"), 200)
        wait_until(lambda: not node.rpc("mcptt.sessions"), "the gateway's end")
        group.await_states("-", "-")
