"""A conference SUBSCRIBE, or a rejoin, finds its call through any node."""

import pytest

from harness.bodies import sdp
from harness.cluster import Cluster, through
from harness.config import DOMAIN, PARTICIPATING_PSI
from harness.merge import temporary_group
from harness.message import token
from harness.net import wait_until
from harness.roster import CONFERENCE_STATE, watch_roster
from harness.session import hang_up, reinvite
from harness.standing import PRE_ESTABLISHED_PSI, Standing, entry

TEAM = {"chat": True, "actions": [CONFERENCE_STATE]}


@pytest.fixture(scope="module")
def cluster():
    with Cluster(3, {"pre_established_psi": PRE_ESTABLISHED_PSI, "conference_delay": 0,
                     "non_controlling_psi": f"sip:non-controlling@{DOMAIN}"}) as started:
        yield started


def test_by_the_temporary_group_that_another_node_owns(cluster, new_cluster_team):
    team = new_cluster_team(2, **TEAM)
    team.start()
    uri = next(uri for uri in (f"sip:{token()}@{DOMAIN}" for _ in range(200))
               if cluster.owner(uri) != cluster.focus)
    cluster.load({token(): temporary_group(uri, [team.uri])})
    owner = cluster.owner(uri).server
    owner.rpc("mcptt.merge", uri)
    wait_until(lambda: team.rpc("call").get("merged_into"), "the merge")
    for node in cluster.nodes:
        through(team.peer, node)
        for named in uri, team.uri:
            assert watch_roster(team.members[0], named).until(*team.members).entity == team.uri
    owner.rpc("mcptt.end_call", uri)


def test_on_a_pre_established_session_of_another_node(cluster, new_cluster_team):
    team = new_cluster_team(2, **TEAM)
    member = team.members[0]
    team.join(team.members[1])
    with Standing(team.peer, member.identity) as session:
        session.refer(entry(team.uri, "chat", values={"mcptt-client-id": member.client}))
        identity = session.connected().identity
        for node in cluster.nodes:
            through(team.peer, node)
            for uri in PARTICIPATING_PSI, identity, session.uri:
                watch = watch_roster(member, team.uri, uri=uri)
                watch.until(*team.members)
                assert watch.refresh("0").status == 200
                watch.end()


def test_rejoin_by_the_identity_of_a_connect(cluster, new_cluster_team):
    team = new_cluster_team(3, **TEAM)
    member = team.members[0]
    for other in team.members[1:]:
        team.join(other)
    for node in cluster.nodes:
        through(team.peer, node)
        with Standing(team.peer, member.identity) as session:
            session.refer(entry(team.uri, "chat", values={"mcptt-client-id": member.client}))
            identity = session.connected().identity
            session.leave(identity)
            team.await_states("-", "joined", "joined")
            dialog, _ = team.join(member, uri=identity)
            team.await_states("joined", "joined", "joined")
            reinvite(dialog, sdp())
            hang_up(dialog)
            team.await_states("-", "joined", "joined")
