"""Tests that three nodes act as one server, while all of them are up."""

import pytest

from harness import sds
from harness.call.group import change, indicators, notified, reinvited
from harness.call.steps import (cancelled, connected, end, hang_up, invitation, pick_up,
                                private_request, released)
from harness.cluster import Cluster, cluster_group, through
from harness.conference import CONFERENCE_STATE, subscribe_to_roster
from harness.location import LOCATE, LocationSubscription, report, targets
from harness.media import floor
from harness.media.voice_call import voice_call_factory
from harness.merge.agency import temporary_group
from harness.net import wait_until
from harness.pre_established.session import PRE_ESTABLISHED_PSI, PreEstablishedSession, entry
from harness.server.config import DOMAIN
from harness.server.documents import CALL_RIGHTS, profile
from harness.server.kamailio import RpcError
from harness.sip.message import token, uri_of
from harness.sip.peer import Peer
from harness.user.handset import affiliated

EMERGENCY = "emergency-ind"


@pytest.fixture(scope="module")
def cluster():
    with Cluster(3, {"pre_established_psi": PRE_ESTABLISHED_PSI, "conference_delay": 0,
                     "non_controlling_psi": f"sip:non-controlling@{DOMAIN}"}, workers=2) as started:
        yield started


def test_sign_on_at_one_node_and_call_through_another(cluster, peer):
    one, two, three = cluster.nodes
    caller, callee = one.handset(peer=peer), one.handset(peer=peer)
    cluster.load({each.name: profile(each.user, CALL_RIGHTS) for each in (caller, callee)})
    caller.sign_on()
    through(peer, two)
    callee.publish(callee.sign_on_request(answer_mode="manual"))
    for handset in caller, callee:
        cluster.await_groups(handset, [])
    through(peer, three)
    invite = peer.send(private_request(caller, callee))
    assert wait_until(peer.pending, "the invitation")[0]["Answer-Mode"] == "Manual"
    far = pick_up(callee)
    near, response = connected(caller, invite)
    assert three.server.host in uri_of(response["Contact"])
    # A request within the dialog finds its node by way of any other.
    through(peer, one)
    end(near, far)


def test_entity_tag_holds_at_another_node_and_log_off_is_everywhere(cluster, peer):
    handset = cluster.home.signed_on(peer=peer)
    cluster.await_groups(handset, [])
    through(peer, cluster.nodes[1])
    handset.log_off()
    cluster.await_groups(handset, None)
    for node in cluster.nodes:
        through(peer, node)
        assert peer.ask(private_request(handset, handset)).verdict == "404/141"
        assert handset.user not in [row["id"] for row in node.server.rpc("mcptt.users") or []]


def test_operator_logs_off_everywhere(cluster, new_cluster_group):
    group = new_cluster_group()
    dialogs = group.start()
    cluster.but(cluster.focus)[1].server.rpc("mcptt.log_off", group.members[2].user)
    released(dialogs[2])
    cluster.await_groups(group.members[2], None)


def test_identity_passes_to_the_later_user(cluster):
    identity, first, second = (f"sip:{token()}@{DOMAIN}" for _ in range(3))

    def users():
        return [{row["id"] for row in node.server.rpc("mcptt.users") or []} & {first, second}
                for node in cluster.nodes]

    cluster.nodes[0].server.bind(identity, first)
    wait_until(lambda: users() == [{first}] * 3, "the first")
    cluster.nodes[1].server.bind(identity, second)
    wait_until(lambda: users() == [{second}] * 3, "the second")


def test_subscriber_hears_of_a_change_at_another_node(cluster, new_cluster_group):
    group = new_cluster_group(1, idle=(0,))
    member = group.members[0]
    subscription = member.subscribe()
    assert subscription.next().tuples == {}
    through(group.peer, cluster.focus)
    member.affiliate(group.uri, p_id="seven")
    assert subscription.until({member.client: affiliated(group.uri)}).p_id == "seven"


def test_all_of_a_groups_requests_meet_at_its_owner(cluster, new_cluster_group):
    group = new_cluster_group(chat=True, idle=(2,), actions=[CONFERENCE_STATE])
    for member, node in zip(group.members, cluster.nodes):
        through(group.peer, node)
        _, response = group.join(member)
        assert cluster.focus.server.host in uri_of(response["Contact"])
        assert not response.get("Record-Route")
    assert cluster.calls(group.uri) == [cluster.focus]
    cluster.await_groups(group.members[2], [group.uri])
    for node in cluster.nodes:
        through(group.peer, node)
        subscribe_to_roster(group.members[0], group.uri).until(*group.members)
        subscribe_to_roster(group.members[1], group.uri, uri=uri_of(response["Contact"])).until(
            *group.members)


def test_voice_and_floor_control_go_straight_to_the_owner(cluster):
    with voice_call_factory(cluster) as make:
        call = make()
        cluster_group(cluster, lambda: call.group)
        call.idle()
        call.press(1)
        call.carries(1)


def test_cancel_follows_the_invite(new_cluster_group):
    group = new_cluster_group(2)
    invite = group.dial(group.members[0])
    ringing = invitation(group.members[1])
    group.peer.reply(ringing, 180)
    group.peer.cancel(invite)
    group.peer.response(invite, 487)
    cancelled(group.members[1], ringing)


def test_late_entry_after_affiliating_at_another_node(new_cluster_group):
    group = new_cluster_group(idle=(2,))
    group.start(*group.members[:2])
    group.members[2].affiliate(group.uri)
    pick_up(group.members[2])
    group.await_states("joined", "joined", "joined")


def test_emergency_is_shared_and_cancelled_from_any_node(cluster, new_cluster_group):
    group = new_cluster_group(2)
    dialogs = group.start()
    change(dialogs[0], {EMERGENCY: True})
    reinvited(dialogs[1])
    cluster.await_level(group.uri, "emergency")
    cluster.but(cluster.focus)[0].server.rpc("mcptt.cancel_emergency", group.uri)
    for dialog in dialogs:
        assert indicators(reinvited(dialog))[EMERGENCY] is False
    cluster.await_level(group.uri, "normal")


def test_only_the_owner_tells_of_the_end_of_tng2(cluster, new_cluster_group):
    group = new_cluster_group(
        2, settings={"on-network-in-progress-emergency-state-cancellation-timeout": "PT1S"})
    dialogs = group.start(values={EMERGENCY: True})
    hang_up(dialogs[0])
    released(dialogs[1])
    for member in group.members:
        assert cluster.focus.server.host in notified(member)["Via"]
    cluster.await_level(group.uri, "normal")
    assert not group.peer.pending()


def test_call_on_a_pre_established_session_of_another_node(cluster, new_cluster_group):
    group = new_cluster_group(2, chat=True)
    group.join(group.members[1])
    with PreEstablishedSession(group.peer, group.members[0].identity) as session:
        through(group.peer, cluster.focus)
        session.refer(entry(group.uri, "chat", values={"mcptt-client-id": group.members[0].client}))
        assert session.connected().group == group.uri
        group.await_states("joined", "joined")
        assert cluster.calls(group.uri) == [cluster.focus]
        session.radio.request()
        session.radio.until(floor.GRANTED)


def test_only_the_calls_node_uses_a_pre_established_session_to_invite(cluster, new_cluster_group):
    group = new_cluster_group(2)
    with PreEstablishedSession(group.peer, group.members[1].identity):
        invite = group.dial(group.members[0])
        pick_up(group.members[1])
        connected(group.members[0], invite)


def test_reload_at_one_node_takes_an_affiliation_from_all(cluster, new_cluster_group):
    group = new_cluster_group(2)
    cluster.but(cluster.focus)[0].load({group.name: group.document(without=group.members[1].user)})
    cluster.await_groups(group.members[1], [])
    cluster.await_groups(group.members[0], [group.uri])


def test_merge_of_a_group_that_another_node_owns(cluster, new_cluster_group):
    group = new_cluster_group(2, chat=True, actions=[CONFERENCE_STATE])
    group.start()
    uri = next(uri for uri in (f"sip:{token()}@{DOMAIN}" for _ in range(200))
               if cluster.owner(uri) != cluster.focus)
    cluster.load({token(): temporary_group(uri, [group.uri])})
    with pytest.raises(RpcError, match="409 Another node"):
        cluster.focus.server.rpc("mcptt.merge", uri)
    owner = cluster.owner(uri).server
    owner.rpc("mcptt.merge", uri)
    wait_until(lambda: [leg["state"] for leg in owner.rpc("mcptt.call", uri)["participants"]]
               == ["joined"], "the constituent")
    subscribe_to_roster(group.members[0], group.uri).until(*group.members)
    assert cluster.calls(group.uri) == [cluster.focus]
    owner.rpc("mcptt.end_call", uri)


def test_report_finds_its_message_through_any_node(cluster):
    with cluster.data_group_factory() as make:
        group = cluster_group(cluster, make, 2)
        sender, recipient = group.members
        for there, back in zip(cluster.nodes, cluster.nodes[1:] + cluster.nodes[:1]):
            ids = sds.Ids()
            through(group.peer, there)
            assert group.send(sender, ids=ids, ask=1) == "202"
            assert sds.contents(sds.receive(recipient)) == ["Hi"]
            through(group.peer, back)
            assert group.verdict(
                sds.report_request(recipient, sender.user, ids, group=group.uri)) == "202"
            assert sds.signals(sds.receive(sender))[0].ids == ids


def test_regroup_is_made_and_removed_everywhere(cluster):
    def known():
        return [uri in [row["id"] for row in node.server.rpc("mcptt.regroups") or []]
                for node in cluster.nodes]

    with cluster.data_group_factory() as make:
        group = cluster_group(cluster, make, 1)
        member, uri = group.members[0], f"sip:{token()}@{DOMAIN}"
        cluster.focus.server.rpc("mcptt.regroup", uri, group.uri, member.user)
        wait_until(lambda: all(known()), "the regroup")
        member.affiliate(uri)
        cluster.await_groups(member, [uri])
        cluster.but(cluster.focus)[1].server.rpc("mcptt.remove_regroup", uri)
        cluster.await_groups(member, [])
        wait_until(lambda: not any(known()), "its end")


def test_position_reaches_a_subscriber_through_other_nodes(cluster, peer):
    console, target = (cluster.home.signed_on(peer=peer) for _ in range(2))
    cluster.load({console.name: profile(console.user, [LOCATE])})
    for handset in console, target:
        cluster.await_groups(handset, [])
    one, other = cluster.but(cluster.owner("location"))
    through(peer, one)
    subscription = LocationSubscription(console, targets(target.user))
    subscription.positions()
    through(peer, other)
    report(target, 45, 90)
    assert subscription.positions()[target.user].point == pytest.approx((45, 90))


def test_an_untrusted_sender_gains_nothing_by_being_passed_on(cluster, new_cluster_group):
    group = new_cluster_group(2, chat=True)
    with Peer(host="127.0.0.9") as stranger:
        group.members[0].peer = stranger
        for node in cluster.nodes:
            through(stranger, node)
            for claim in None, "1;core;server":
                request = group.request(group.members[0], headers={"MCPTT-Node": claim})
                assert stranger.ask(request).verdict == "404/141"


def test_only_nodes_may_replicate(cluster, peer):
    for channel in "mcptt", "notification_peer":
        uri = cluster.home.server.uri.replace("sip:", f"sip:{channel}@")
        assert peer.ask(peer.request("KDMQ", uri)).status == 403


def test_rpc_refuses_what_is_no_group(cluster):
    with pytest.raises(RpcError, match="400 Expected a group"):
        cluster.home.server.rpc("mcptt.owner", "fire")
