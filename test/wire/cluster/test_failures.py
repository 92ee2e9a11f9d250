"""Tests a cluster that loses a node, gets it back, or is partitioned."""

import pytest

from harness.call.group import indicators, reinvited
from harness.call.steps import connected, end, hang_up, pick_up, private_request, released
from harness.cluster import Cluster, through
from harness.location import LOCATE, LocationSubscription, report, targets
from harness.net import wait_until
from harness.server.documents import CALL_RIGHTS, group_document, profile
from harness.server.kamailio import RpcError
from harness.sip.bodies import Part
from harness.sip.message import uri_of
from harness.sip.peer import Peer

EMERGENCY, PERIL = "emergency-ind", "imminentperil-ind"


@pytest.fixture(scope="module")
def nodes():
    with Cluster(3, {"node_timeout": 1500}) as started:
        yield started


@pytest.fixture
def cluster(nodes):
    yield nodes
    nodes.restart()
    nodes.heal()


@pytest.fixture
def new_cluster_group(new_cluster_group, cluster):
    yield new_cluster_group
    cluster.restart()


def end_at(node, group):
    node.server.rpc("mcptt.end_call", group.uri)


def test_next_call_succeeds_after_kill_9_of_the_owner(cluster, new_cluster_group):
    group = new_cluster_group(idle=(2,))
    owner, entry = cluster.focus, cluster.but(cluster.focus)[0]
    lost = group.start(*group.members[:2])
    through(group.peer, owner)
    group.members[2].affiliate(group.uri)
    owner.server.kill()
    group.peer.pending()
    group.peer.inbox.clear()

    # This follows at once, so that the other nodes still take the owner for alive.
    through(group.peer, entry)
    dialogs = group.start()
    stand_in, = cluster.calls(group.uri)
    for member in group.members:
        cluster.await_groups(member, [group.uri])
    assert group.peer.response(lost[0].send("BYE")).status == 481
    assert group.verdict(group.members[0], uri=lost[0].target) == "404"
    entry.server.wait_for_log(f"WARNING.*the node {owner.server.uri} is lost")
    assert entry.server.rpc("stats.fetchn", "mcptt:")["mcptt.serving_nodes"] == 2

    # When the owner is back, the call stays where it is, and the next call goes to the owner.
    cluster.restart()
    cluster.await_whole()
    hang_up(dialogs[2])
    through(group.peer, owner)
    assert stand_in.server.host in uri_of(group.join(group.members[2])[1]["Contact"])
    assert cluster.calls(group.uri) == [stand_in]
    end_at(stand_in, group)
    wait_until(lambda: {cluster.owner(group.uri, node) for node in cluster.nodes} == {owner},
               "the group to go home")


def test_last_node_serves_alone_and_keeps_the_emergency(cluster, new_cluster_group):
    group = new_cluster_group(2)
    group.start(values={EMERGENCY: True})
    cluster.await_level(group.uri, "emergency")
    last = cluster.but(cluster.focus)[0]
    for node in cluster.but(last):
        node.server.kill()
    invite = group.dial(group.members[1])
    invitation = group.peer.expect("INVITE")
    assert indicators(invitation)[EMERGENCY]
    group.peer.inbox.append(invitation)
    pick_up(group.members[0])
    connected(group.members[1], invite)
    end_at(last, group)


def test_draining_node_keeps_its_call_and_hands_over_the_rest(cluster, new_cluster_group):
    group = new_cluster_group(2)
    owner = cluster.focus
    caller, callee = group.members
    cluster.load({member.name: profile(member.user, CALL_RIGHTS) for member in group.members})
    dialogs = group.start()
    owner.server.rpc("mcptt.overload", "on")
    try:
        assert cluster.view(owner)[owner] == "draining"
        wait_until(lambda: all(cluster.view(node)[owner] == "draining" for node in cluster.nodes),
                   "the others to know")
        assert {cluster.owner(group.uri, node) for node in cluster.nodes} == {owner}
        through(group.peer, owner)
        end(*dialogs)
        group.start()
        assert cluster.calls(group.uri) == [cluster.owner(group.uri)] != [owner]
        end_at(cluster.owner(group.uri), group)
        invite = group.peer.send(private_request(caller, callee))
        end(pick_up(callee), connected(caller, invite)[0])
        assert cluster.owner("location") != owner
    finally:
        owner.server.rpc("mcptt.overload", "off")
    wait_until(lambda: cluster.owner(group.uri) == owner, "the group to go home")


def test_restarted_node_refills(cluster, new_cluster_group):
    group = new_cluster_group(2)
    group.start(values={EMERGENCY: True})
    end_at(cluster.focus, group)
    source, restarted = cluster.nodes[:2]
    many = [f"sip:refill-{number}@mc.example.org" for number in range(300)]
    restarted.server.kill()
    for user in many:
        source.server.bind(user, user)
    # This is more state than fits in one message between nodes.
    busy = source.signed_on()
    groups = [f"sip:busy-{number}@mc.example.org" for number in range(200)]
    cluster.load({uri[4:]: group_document(uri, [busy.user]) for uri in groups})
    busy.affiliate(*groups)
    through(group.peer, source)
    group.members[1].log_off()

    cluster.restart()
    wait_until(lambda: cluster.view(restarted)[restarted] == "serving", "the refill")
    assert set(many) <= {row["id"] for row in restarted.server.rpc("mcptt.users")}
    assert set(restarted.clients(busy)[busy.client]["affiliated"]) == set(groups)
    assert restarted.affiliations(group.uri) == {(group.members[0].user, group.members[0].client)}
    cluster.await_level(group.uri, "emergency")


def test_node_without_state_refuses_until_it_gives_up_on_the_others(cluster):
    alone = cluster.nodes[0]
    handset = alone.handset()
    for other in cluster.but(alone):
        other.server.rpc("htable.sets", "cut", alone.server.host, "yes")
    alone.server.kill()
    alone.server.start()
    refusal = alone.core.ask(handset.sign_on_request())
    assert (refusal.status, refusal["Retry-After"]) == (503, "5")
    cluster.await_sides([alone], cluster.but(alone))
    handset.sign_on()
    cluster.heal()
    cluster.await_groups(handset, [])


def test_changes_on_both_sides_of_a_partition_are_merged(cluster, new_cluster_group):
    group, other = new_cluster_group(4), new_cluster_group(1)
    both, leaves, stolen, stays = group.members
    cluster.load({other.name: other.document().replace(other.members[0].user, both.user)})
    alone, rest = cluster.nodes[0], cluster.nodes[1]
    with cluster.partition(alone):
        through(group.peer, alone)
        both.affiliate(group.uri, other.uri)
        alone.server.rpc("mcptt.log_off", stolen.user)
        newcomer = alone.signed_on()
        through(group.peer, rest)
        both.affiliate()
        leaves.log_off()
        stolen.publish(stolen.refresh_request())
        second_device = rest.signed_on(name=newcomer.name)
    cluster.await_groups(both, [other.uri])
    cluster.await_groups(stays, [group.uri])
    for handset in leaves, stolen:
        cluster.await_groups(handset, None)
    for handset in newcomer, second_device:
        cluster.await_groups(handset, [])


def test_settings_and_an_affiliation_that_cross_both_count(cluster, peer):
    """A handset sends them together, and the core may give each to another node."""
    one, other, _ = cluster.nodes
    handset = one.handset(peer=peer)
    uri = f"sip:{handset.name}-group@mc.example.org"
    cluster.load({uri[4:]: group_document(uri, [handset.user])})
    handset.register()
    cluster.await_groups(handset, [])
    with cluster.partition(one):
        handset.publish(handset.settings_request(answer_mode="manual"))
        through(peer, other)
        tag = handset.affiliate(uri)["SIP-ETag"]
    cluster.await_groups(handset, [uri])
    wait_until(lambda: all(node.clients(handset)[handset.client].get("answer_mode") == "manual"
                           for node in cluster.nodes), "the settings")
    handset.publish(handset.refresh_request())
    through(peer, one)
    peer.ask(handset.affiliate_request([], {"SIP-If-Match": tag}), 200)


def test_of_two_calls_the_older_goes_on_and_gathers_the_others(cluster, new_cluster_group):
    group = new_cluster_group(4, idle=(2, 3))
    owner, other = cluster.focus, cluster.but(cluster.focus)[0]
    older = group.start(*group.members[:2])
    # The caller's ACK goes by way of `other`, and nobody would send it again.
    group.peer.sync(other.server.address)
    group.peer.sync(owner.server.address)
    with cluster.partition(owner):
        for member in group.members[2:]:
            member.affiliate(group.uri)
        wait_until(lambda: len(cluster.owner(group.uri, other).affiliations(group.uri)) == 4, "all")
        invite = group.dial(group.members[2], {EMERGENCY: True})
        younger = [pick_up(group.members[3]), connected(group.members[2], invite)[0]]
        for _ in range(2):
            group.peer.reply(group.peer.expect("INVITE"), 486)
        assert len(cluster.calls(group.uri)) == 2
    for dialog in younger:
        released(dialog)
    for dialog in older:
        assert indicators(reinvited(dialog))[EMERGENCY]
    for member in group.members[2:]:
        pick_up(member)
    group.await_states(*["joined"] * 4)
    assert cluster.calls(group.uri) == [owner]


def test_peril_on_one_side_does_not_hide_an_emergency_on_the_other(cluster, new_cluster_group):
    group = new_cluster_group(1, chat=True)
    owner, other = cluster.focus, cluster.but(cluster.focus)[0]
    with cluster.partition(owner):
        for node, level in (owner, EMERGENCY), (other, PERIL):
            through(group.peer, node)
            hang_up(group.join(group.members[0], {level: True})[0])
    cluster.await_level(group.uri, "emergency")


def test_change_goes_round_a_broken_connection(cluster):
    one, other, _ = cluster.nodes
    cluster.cut(one, other)
    cluster.await_groups(one.signed_on(), [])


def test_location_subscriber_is_sent_after_the_reports(cluster):
    home = cluster.owner("location")
    entry = cluster.but(home)[0]
    console, target = entry.signed_on(), entry.signed_on()
    cluster.load({console.name: profile(console.user, [LOCATE])})
    home.server.kill()
    subscription = LocationSubscription(console, targets(target.user))
    subscription.positions()
    cluster.restart()
    assert subscription.end()["Subscription-State"] == "terminated;reason=deactivated"
    cluster.await_whole()
    subscription = LocationSubscription(console, targets(target.user))
    subscription.positions()
    report(target, 45, 90)
    assert subscription.positions()[target.user].point == pytest.approx((45, 90))


def test_a_nodes_address_alone_is_not_trusted(cluster, new_cluster_group):
    """Any request can come from a node's address, if its script relays what it is given."""
    group = new_cluster_group(1, chat=True)
    gone = cluster.but(cluster.focus)[0].server
    gone.kill()
    with Peer(cluster.focus.server.address, host=gone.host, port=gone.port) as relay:
        group.members[0].peer = relay
        for claim, verdict in (None, "404/141"), ("1;core;server", "503"), ("0;core", "503"):
            request = group.request(group.members[0], headers={"MCPTT-Node": claim})
            assert relay.ask(request).verdict == verdict


MALFORMED = [
    ("", 400), ("2 type=ask run=1\n", 400), ("1 type=ask\n", 400), ("1 type=later run=1\n", 200),
    ("1 type=ask run=1 from{ entry=18446744073709551615 part=9 }\n", 200),
    ("1 type=news run=1\n\nx\nu: 1\nu:mcptt:sip:bad@x 2 id=sip:bad@x\nh:sip:g@x 1 id=g\n"
     "u:mcptt:sip:bad@x 1 id=sip:bad@x client{ id=a identity=\\0d\\0a expires=99999999999999 }"
     " trace{ name=a version{ era=2 stamp=2 } present=1 }\n", 200)]


def test_malformed_message_of_a_node_changes_nothing(cluster):
    node, gone = cluster.nodes[0].server, cluster.nodes[1].server
    gone.kill()
    with Peer(node.address, host=gone.host, port=gone.port) as peer:
        uri = node.uri.replace("sip:", "sip:mcptt@")
        for body, status in MALFORMED:
            request = peer.request("KDMQ", uri, body=Part("text/plain", body))
            assert peer.ask(request).status == status, body
    with pytest.raises(RpcError, match="404"):
        node.rpc("mcptt.user", "sip:bad@x")
