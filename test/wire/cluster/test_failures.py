"""Losing a node, getting it back, and partitions."""

import pytest

from harness.bodies import Part
from harness.cluster import Cluster, through
from harness.documents import CALL_RIGHTS, group, profile
from harness.kamailio import RpcError
from harness.location import LOCATE, Tracker, report, targets
from harness.message import uri_of
from harness.net import wait_until
from harness.peer import Peer
from harness.session import connected, end, hang_up, pick_up, private_request, released
from harness.team import indicators, reinvited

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
def new_cluster_team(new_cluster_team, cluster):
    yield new_cluster_team
    cluster.restart()


def end_at(node, team):
    node.server.rpc("mcptt.end_call", team.uri)


def test_next_call_succeeds_after_kill_9_of_the_owner(cluster, new_cluster_team):
    team = new_cluster_team(idle=(2,))
    owner, entry = cluster.focus, cluster.but(cluster.focus)[0]
    lost = team.start(*team.members[:2])
    through(team.peer, owner)
    team.members[2].affiliate(team.uri)
    owner.server.kill()
    team.peer.pending()
    team.peer.inbox.clear()

    # At once, so that the others still take the owner for alive.
    through(team.peer, entry)
    dialogs = team.start()
    stand_in, = cluster.calls(team.uri)
    for member in team.members:
        cluster.await_groups(member, [team.uri])
    assert team.peer.response(lost[0].send("BYE")).status == 481
    assert team.verdict(team.members[0], uri=lost[0].target) == "404"
    entry.server.wait_for_log(f"WARNING.*the node {owner.server.uri} is lost")
    assert entry.server.rpc("stats.fetchn", "mcptt:")["mcptt.serving_nodes"] == 2

    # The call stays where it is when the owner is back, and the next one goes home.
    cluster.restart()
    cluster.await_whole()
    hang_up(dialogs[2])
    through(team.peer, owner)
    assert stand_in.server.host in uri_of(team.join(team.members[2])[1]["Contact"])
    assert cluster.calls(team.uri) == [stand_in]
    end_at(stand_in, team)
    wait_until(lambda: {cluster.owner(team.uri, node) for node in cluster.nodes} == {owner},
               "the group to go home")


def test_last_node_serves_alone_and_keeps_the_emergency(cluster, new_cluster_team):
    team = new_cluster_team(2)
    team.start(values={EMERGENCY: True})
    cluster.await_level(team.uri, "emergency")
    last = cluster.but(cluster.focus)[0]
    for node in cluster.but(last):
        node.server.kill()
    invite = team.dial(team.members[1])
    invitation = team.peer.expect("INVITE")
    assert indicators(invitation)[EMERGENCY]
    team.peer.inbox.append(invitation)
    pick_up(team.members[0])
    connected(team.members[1], invite)
    end_at(last, team)


def test_draining_node_keeps_its_call_and_hands_over_the_rest(cluster, new_cluster_team):
    team = new_cluster_team(2)
    owner = cluster.focus
    caller, callee = team.members
    cluster.load({member.name: profile(member.user, CALL_RIGHTS) for member in team.members})
    dialogs = team.start()
    owner.server.rpc("mcptt.overload", "on")
    try:
        assert cluster.view(owner)[owner] == "draining"
        wait_until(lambda: all(cluster.view(node)[owner] == "draining" for node in cluster.nodes),
                   "the others to know")
        assert {cluster.owner(team.uri, node) for node in cluster.nodes} == {owner}
        through(team.peer, owner)
        end(*dialogs)
        team.start()
        assert cluster.calls(team.uri) == [cluster.owner(team.uri)] != [owner]
        end_at(cluster.owner(team.uri), team)
        invite = team.peer.send(private_request(caller, callee))
        end(pick_up(callee), connected(caller, invite)[0])
        assert cluster.owner("location") != owner
    finally:
        owner.server.rpc("mcptt.overload", "off")
    wait_until(lambda: cluster.owner(team.uri) == owner, "the group to go home")


def test_restarted_node_refills(cluster, new_cluster_team):
    team = new_cluster_team(2)
    team.start(values={EMERGENCY: True})
    end_at(cluster.focus, team)
    source, restarted = cluster.nodes[:2]
    many = [f"sip:refill-{number}@mc.example.org" for number in range(300)]
    restarted.server.kill()
    for user in many:
        source.server.bind(user, user)
    # More than one message holds.
    busy = source.signed_on()
    groups = [f"sip:busy-{number}@mc.example.org" for number in range(200)]
    cluster.load({uri[4:]: group(uri, [busy.user]) for uri in groups})
    busy.affiliate(*groups)
    through(team.peer, source)
    team.members[1].log_off()

    cluster.restart()
    wait_until(lambda: cluster.view(restarted)[restarted] == "serving", "the refill")
    assert set(many) <= {row["id"] for row in restarted.server.rpc("mcptt.users")}
    assert set(restarted.clients(busy)[busy.client]["affiliated"]) == set(groups)
    assert restarted.affiliations(team.uri) == {(team.members[0].user, team.members[0].client)}
    cluster.await_level(team.uri, "emergency")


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


def test_changes_on_both_sides_of_a_partition_are_merged(cluster, new_cluster_team):
    team, other = new_cluster_team(4), new_cluster_team(1)
    both, leaves, stolen, stays = team.members
    cluster.load({other.name: other.document().replace(other.members[0].user, both.user)})
    alone, rest = cluster.nodes[0], cluster.nodes[1]
    with cluster.partition(alone):
        through(team.peer, alone)
        both.affiliate(team.uri, other.uri)
        alone.server.rpc("mcptt.log_off", stolen.user)
        newcomer = alone.signed_on()
        through(team.peer, rest)
        both.affiliate()
        leaves.log_off()
        stolen.publish(stolen.refresh_request())
        second_device = rest.signed_on(name=newcomer.name)
    cluster.await_groups(both, [other.uri])
    cluster.await_groups(stays, [team.uri])
    for handset in leaves, stolen:
        cluster.await_groups(handset, None)
    for handset in newcomer, second_device:
        cluster.await_groups(handset, [])


def test_settings_and_an_affiliation_that_cross_both_count(cluster, peer):
    """A handset sends them together, and the core may give each to another node."""
    one, other, _ = cluster.nodes
    handset = one.handset(peer=peer)
    uri = f"sip:{handset.name}-group@mc.example.org"
    cluster.load({uri[4:]: group(uri, [handset.user])})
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


def test_of_two_calls_the_older_goes_on_and_gathers_the_others(cluster, new_cluster_team):
    team = new_cluster_team(4, idle=(2, 3))
    owner, other = cluster.focus, cluster.but(cluster.focus)[0]
    older = team.start(*team.members[:2])
    # The caller's ACK goes by way of `other`, and nobody would send it again.
    team.peer.sync(other.server.address)
    team.peer.sync(owner.server.address)
    with cluster.partition(owner):
        for member in team.members[2:]:
            member.affiliate(team.uri)
        wait_until(lambda: len(cluster.owner(team.uri, other).affiliations(team.uri)) == 4, "all")
        invite = team.dial(team.members[2], {EMERGENCY: True})
        younger = [pick_up(team.members[3]), connected(team.members[2], invite)[0]]
        for _ in range(2):
            team.peer.reply(team.peer.expect("INVITE"), 486)
        assert len(cluster.calls(team.uri)) == 2
    for dialog in younger:
        released(dialog)
    for dialog in older:
        assert indicators(reinvited(dialog))[EMERGENCY]
    for member in team.members[2:]:
        pick_up(member)
    team.await_states(*["joined"] * 4)
    assert cluster.calls(team.uri) == [owner]


def test_peril_on_one_side_does_not_hide_an_emergency_on_the_other(cluster, new_cluster_team):
    team = new_cluster_team(1, chat=True)
    owner, other = cluster.focus, cluster.but(cluster.focus)[0]
    with cluster.partition(owner):
        for node, level in (owner, EMERGENCY), (other, PERIL):
            through(team.peer, node)
            hang_up(team.join(team.members[0], {level: True})[0])
    cluster.await_level(team.uri, "emergency")


def test_change_goes_round_a_broken_link(cluster):
    one, other, _ = cluster.nodes
    cluster.cut(one, other)
    cluster.await_groups(one.signed_on(), [])


def test_location_subscriber_is_sent_after_the_reports(cluster):
    home = cluster.owner("location")
    entry = cluster.but(home)[0]
    console, target = entry.signed_on(), entry.signed_on()
    cluster.load({console.name: profile(console.user, [LOCATE])})
    home.server.kill()
    tracker = Tracker(console, targets(target.user))
    tracker.positions()
    cluster.restart()
    assert tracker.end()["Subscription-State"] == "terminated;reason=deactivated"
    cluster.await_whole()
    tracker = Tracker(console, targets(target.user))
    tracker.positions()
    report(target, 45, 90)
    assert tracker.positions()[target.user].point == pytest.approx((45, 90))


def test_a_nodes_address_alone_is_not_trusted(cluster, new_cluster_team):
    """As when a node's script relays what it is given."""
    team = new_cluster_team(1, chat=True)
    gone = cluster.but(cluster.focus)[0].server
    gone.kill()
    with Peer(cluster.focus.server.address, host=gone.host, port=gone.port) as relay:
        team.members[0].peer = relay
        for claim, verdict in (None, "404/141"), ("1;core;server", "503"), ("0;core", "503"):
            request = team.request(team.members[0], headers={"MCPTT-Node": claim})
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
