"""Tests adding a user to a group in a cluster, whose nodes reload one after the other."""

import pytest

from harness.call.steps import pick_up
from harness.cluster import Cluster
from harness.user.enrolment import enrolment, enrolment_in
from harness.user.handset import affiliated
from harness.user.services import SERVICES
from wire.user.test_added_to_group import new_groups


@pytest.fixture(scope="module")
def cluster():
    with Cluster(2, {"node_timeout": 2000}) as started:
        yield started


@pytest.mark.parametrize("service", SERVICES, ids=str)
def test_later_reload_does_not_bring_back_a_group_that_was_left(cluster, service):
    first, second = cluster.nodes
    kept, left = new_groups(2)
    handset = first.signed_on(service)
    cluster.await_groups(handset, [])
    subscription = handset.subscribe()
    first.load(enrolment(handset, kept, left))
    subscription.until({handset.client: affiliated(kept, left)})
    handset.affiliate(kept)
    cluster.await_groups(handset, [kept])
    second.load(enrolment(handset, kept, left))
    assert second.clients(handset)[handset.client]["affiliated"] == [kept]


def test_owner_that_reloads_last_invites_the_new_member(cluster, new_cluster_group):
    group = new_cluster_group(3, idle=(2,))
    newcomer = group.members[2]
    cluster.load({group.name: group.document(without=newcomer.user)})
    group.start(*group.members[:2])
    documents = enrolment_in(group, newcomer)
    cluster.but(cluster.focus)[0].load(documents)
    cluster.await_groups(newcomer, [group.uri])
    assert group.states() == ["joined", "joined", "-"]
    cluster.focus.load(documents)
    pick_up(newcomer)
    group.await_states("joined", "joined", "joined")
