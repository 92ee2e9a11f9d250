"""Tests that requests of other servers meet at one node, and that sign-ons stay at theirs."""

import contextlib

import pytest

from harness.call.requests import ACCEPT_CONTACT, FEATURE_TAGS, ICSI, mcptt_id
from harness.call.steps import accept, connected, end, hang_up, invitation, pick_up, private_request
from harness.cluster import Cluster, through
from harness.conference import roster_request
from harness.merge.partner import PARTNER_HOST, PARTNER_PSI
from harness.net import wait_until
from harness.server.config import CONTROLLING_PSI, DOMAIN, PARTICIPATING_PSI
from harness.server.documents import CALL_RIGHTS, group_document, profile
from harness.sip.bodies import info, multipart, sdp
from harness.sip.dialog import Dialog
from harness.sip.message import token
from harness.sip.peer import Peer
from harness.user.handset import FOREVER
from harness.user.presence import pidf
from harness.user.services import MCPTT

NON_CONTROLLING_PSI = f"sip:non-controlling@{DOMAIN}"
LAG = 'if(method == "KDMQ" && $sht(cut=>changes) != $null) exit;'


@pytest.fixture(scope="module")
def cluster():
    with Cluster(2, {"non_controlling_psi": NON_CONTROLLING_PSI, "trusted_servers": PARTNER_HOST,
                     "mutual_aid": PARTNER_PSI, "default_answer_mode": "automatic"},
                 before=LAG) as started:
        yield started


@pytest.fixture
def far():
    """Another server, which the nodes trust. Within a dialog it follows the route set."""
    with Peer(host=PARTNER_HOST, user="session") as one:
        yield one


@contextlib.contextmanager
def lagging(cluster):
    """Keeps each node's changes from the other. Requests are still passed on."""
    for node in cluster.nodes:
        node.server.rpc("htable.sets", "cut", "changes", "yes")
    try:
        yield
    finally:
        cluster.heal()


@contextlib.contextmanager
def draining(cluster, node):
    node.server.rpc("mcptt.overload", "on")
    try:
        wait_until(lambda: all(cluster.view(each)[node] == "draining" for each in cluster.nodes),
                   "the nodes to know")
        yield
    finally:
        node.server.rpc("mcptt.overload", "off")
        cluster.await_whole()


def invite_to(far, node, psi, invited, group):
    """As the controlling function of `group`, invites a user or a constituent group."""
    return far.send(far.request("INVITE", psi, {
        "P-Asserted-Identity": f"<{PARTNER_PSI}>", "P-Asserted-Service": ICSI,
        "Contact": f"<{far.uri}>;{FEATURE_TAGS};isfocus", "Accept-Contact": ACCEPT_CONTACT,
        "Supported": "timer"}, multipart(sdp(), info({
            "session-type": "prearranged", "mcptt-request-uri": invited,
            "mcptt-calling-user-id": mcptt_id("dispatcher"), "mcptt-calling-group-id": group}))),
        node.server.address)


def acknowledged(far, invite):
    dialog = Dialog.as_caller(far, far.response(invite, 200))
    dialog.send("ACK")
    return dialog


def publish(far, user, group, clients):
    """As the user's participating function, says which clients are affiliated to the group."""
    far.ask(far.request("PUBLISH", CONTROLLING_PSI, {
        "P-Asserted-Identity": f"<{PARTNER_PSI}>", "P-Asserted-Service": ICSI,
        "Event": "presence", "Expires": FOREVER if clients else "0"}, multipart(
            MCPTT.info({"request-uri": group, "calling-user-id": user}),
            pidf(group, {user: clients}, MCPTT, attribute="client"))), 200)


def test_roster_of_another_servers_call_is_found_through_any_node(cluster, peer, far):
    member, group = cluster.home.signed_on(peer=peer), f"sip:{token()}@partner.example.net"
    cluster.await_groups(member, [])
    entry, = cluster.but(cluster.owner(group))
    invite = invite_to(far, entry, PARTICIPATING_PSI, member.user, group)
    near = accept(member, invitation(member))
    focus = acknowledged(far, invite)
    near.expect("ACK")
    for node in cluster.nodes:
        through(peer, node)
        request = peer.send(roster_request(member, group))
        wait_until(lambda: far.pending(request.call_id) or peer.pending(request.call_id),
                   "the SUBSCRIBE or its refusal")
        assert peer.pending(request.call_id) == []
        far.reply(far.expect("SUBSCRIBE", request.call_id), 486)
        peer.response(request, 486)
    bye = focus.send("BYE")
    peer.reply(near.expect("BYE"), 200)
    far.response(bye, 200)


def test_another_server_merges_a_call_through_a_node_that_lacks_it(cluster, new_cluster_group, far):
    group, temporary = new_cluster_group(2, chat=True), f"sip:{token()}@partner.example.net"
    group.start()
    entry, = cluster.but(cluster.focus)
    dialog = acknowledged(far, invite_to(far, entry, NON_CONTROLLING_PSI, group.uri, temporary))
    assert cluster.calls(group.uri) == [cluster.focus]
    wait_until(lambda: group.rpc("call").get("merged_into") == temporary, "the merge")
    hang_up(dialog)


def test_another_servers_publications_through_different_nodes_all_count(cluster, far):
    """They come faster than the nodes tell each other, and the second takes the first back."""
    user, (left, *kept) = mcptt_id(token()), [mcptt_id(token()) for _ in range(3)]
    cluster.load({uri[4:]: group_document(uri, [user]) for uri in (left, *kept)})
    one, other = cluster.nodes
    with lagging(cluster):
        for node, group, clients in ((one, left, ["urn:a"]), (other, left, []),
                                     (one, kept[0], ["urn:a"]), (other, kept[1], ["urn:a"])):
            through(far, node)
            publish(far, user, group, clients)
    for node in cluster.nodes:
        wait_until(lambda: all(node.affiliations(group) == {(user, "urn:a")} for group in kept),
                   "both affiliations")
        assert node.affiliations(left) == set()


@pytest.mark.parametrize("way", ["register", "sign_on"])
def test_handset_that_signs_on_at_a_draining_node_can_be_called(cluster, peer, way):
    """With no next_hop and no Contact, only the request's source tells the way back."""
    drained, other = cluster.nodes
    caller, callee = other.signed_on(), drained.handset(peer=peer)
    cluster.load({each.name: profile(each.user, CALL_RIGHTS) for each in (caller, callee)})
    with draining(cluster, drained):
        getattr(callee, way)({"Contact": None})
        cluster.await_groups(callee, [])
        invite = caller.peer.send(private_request(caller, callee))
        answered = pick_up(callee)
        end(connected(caller, invite)[0], answered)
