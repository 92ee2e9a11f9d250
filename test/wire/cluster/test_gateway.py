"""A gateway on one node of a cluster, with a group that another node owns."""

import pytest

from harness import gateway
from harness.cluster import HOSTS, Cluster
from harness.dialog import Dialog
from harness.net import wait_until
from harness.peer import Peer


@pytest.fixture(scope="module")
def cluster():
    with Cluster(2, {"trusted_core": ["127.0.0.1", *HOSTS]}, before=gateway.SCRIPT,
                 routes=gateway.ROUTES) as started:
        yield started


def test_phones_dialog_passes_its_gateway_on_the_way_to_the_owner(cluster, new_cluster_team):
    team = new_cluster_team(2, chat=True)
    team.join(team.members[1])
    node = cluster.but(cluster.focus)[0].server
    with Peer(node.address, host="127.0.0.9") as phone:
        response = phone.ask(gateway.dial(phone, node.uri, team.members[0].user, team.uri,
                                          call="group"), 200)
        dialog = Dialog.as_caller(phone, response)
        dialog.send("ACK")
        team.await_states("joined", "joined")
        answer = phone.response(dialog.send("INVITE", body=gateway.plain(version=2)), 200)
        dialog.send("ACK")
        assert gateway.sections(answer) == gateway.sections(response)
        phone.response(dialog.send("BYE"), 200)
        wait_until(lambda: not node.rpc("mcptt.sessions"), "the gateway's end")
        team.await_states("-", "-")
