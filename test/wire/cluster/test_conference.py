"""Tests that a conference SUBSCRIBE, or a rejoin, finds its call through any node."""

import pytest

from harness.call.steps import hang_up, reinvite
from harness.cluster import Cluster, through
from harness.conference import CONFERENCE_STATE, subscribe_to_roster
from harness.merge.agency import temporary_group
from harness.net import wait_until
from harness.pre_established.session import PRE_ESTABLISHED_PSI, PreEstablishedSession, entry
from harness.server.config import DOMAIN, PARTICIPATING_PSI
from harness.sip.bodies import sdp
from harness.sip.message import token

GROUP_OPTIONS = {"chat": True, "actions": [CONFERENCE_STATE]}


@pytest.fixture(scope="module")
def cluster():
    with Cluster(3, {"pre_established_psi": PRE_ESTABLISHED_PSI, "conference_delay": 0,
                     "non_controlling_psi": f"sip:non-controlling@{DOMAIN}"}) as started:
        yield started


def test_by_the_temporary_group_that_another_node_owns(cluster, new_cluster_group):
    group = new_cluster_group(2, **GROUP_OPTIONS)
    group.start()
    uri = next(uri for uri in (f"sip:{token()}@{DOMAIN}" for _ in range(200))
               if cluster.owner(uri) != cluster.focus)
    cluster.load({token(): temporary_group(uri, [group.uri])})
    owner = cluster.owner(uri).server
    owner.rpc("mcptt.merge", uri)
    wait_until(lambda: group.rpc("call").get("merged_into"), "the merge")
    for node in cluster.nodes:
        through(group.peer, node)
        for named in uri, group.uri:
            assert subscribe_to_roster(group.members[0],
                                       named).until(*group.members).entity == group.uri
    owner.rpc("mcptt.end_call", uri)


def test_on_a_pre_established_session_of_another_node(cluster, new_cluster_group):
    group = new_cluster_group(2, **GROUP_OPTIONS)
    member = group.members[0]
    group.join(group.members[1])
    with PreEstablishedSession(group.peer, member.identity) as session:
        session.refer(entry(group.uri, "chat", values={"mcptt-client-id": member.client}))
        identity = session.connected().identity
        for node in cluster.nodes:
            through(group.peer, node)
            for uri in PARTICIPATING_PSI, identity, session.uri:
                subscription = subscribe_to_roster(member, group.uri, uri=uri)
                subscription.until(*group.members)
                assert subscription.refresh("0").status == 200
                subscription.end()


def test_rejoin_by_the_identity_of_a_connect(cluster, new_cluster_group):
    group = new_cluster_group(3, **GROUP_OPTIONS)
    member = group.members[0]
    for other in group.members[1:]:
        group.join(other)
    for node in cluster.nodes:
        through(group.peer, node)
        with PreEstablishedSession(group.peer, member.identity) as session:
            session.refer(entry(group.uri, "chat", values={"mcptt-client-id": member.client}))
            identity = session.connected().identity
            session.leave(identity)
            group.await_states("-", "joined", "joined")
            dialog, _ = group.join(member, uri=identity)
            group.await_states("joined", "joined", "joined")
            reinvite(dialog, sdp())
            hang_up(dialog)
            group.await_states("-", "joined", "joined")
