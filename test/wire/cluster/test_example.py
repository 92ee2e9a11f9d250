"""Tests examples/cluster: three nodes behind a dispatcher, with only their addresses changed."""

import contextlib

import pytest

from harness.call.requests import mcptt_id
from harness.call.steps import connected, group_request, hang_up, pick_up
from harness.cluster import HOSTS
from harness.media.floor import media_ports
from harness.net import free_port, wait_until
from harness.paths import EXAMPLES
from harness.server.kamailio import Kamailio
from harness.sip.message import token
from harness.sip.peer import Peer
from harness.user.handset import Handset
from harness.user.tokens import Issuer

FOLDER = EXAMPLES / "cluster"
FRONT, FIRE = "127.0.0.10", mcptt_id("fire")
ISSUER = Issuer()


class Network:
    def __init__(self, stack):
        self.core = stack.enter_context(Peer())
        places = [(host, free_port(host)) for host in HOSTS]
        self.changes = {
            **{f"192.0.2.{21 + n}:5060": "%s:%d" % place for n, place in enumerate(places)},
            "192.0.2.10:5060": "%s:%d" % self.core.address, "192.0.2.10": self.core.host,
            "192.0.2.20": FRONT, "/etc/kamailio/mcptt": str(EXAMPLES / "documents"),
            "/etc/kamailio/": "./"}
        self.nodes = [stack.enter_context(Kamailio(
            (FOLDER / "node.cfg").read_text(), host=host, port=port,
            arguments=["-A", f'MCPTT_NODE="sip:{host}:{port}"', "-A", f'MEDIA_ADDRESS="{host}"'],
            files={"token.pub": ISSUER.pem, "network.cfg": self.edited("network.cfg")
                   + f'modparam("mcptt", "media_ports", "{media_ports(slot)}")\n'}))
            for slot, (host, port) in enumerate(places)]
        self.front = stack.enter_context(Kamailio(
            self.edited("front.cfg"), host=FRONT,
            files={"dispatcher.list": self.edited("dispatcher.list")}))
        self.core.server = self.front.address
        self.await_serving(3)

    def edited(self, name):
        text = (FOLDER / name).read_text()
        for old, new in self.changes.items():
            text = text.replace(old, new)
        return text

    def await_serving(self, count):
        wait_until(lambda: all(
            [row["state"] for row in node.rpc("mcptt.nodes")].count("serving") == count
            for node in self.nodes if node.running), "the nodes")

    def in_use(self):
        """Returns the nodes that the dispatcher sends to."""
        targets = self.front.rpc("dispatcher.list")["RECORDS"][0]["SET"]["TARGETS"]
        return {row["DEST"]["URI"] for row in targets if row["DEST"]["FLAGS"][0] == "A"}


@pytest.fixture(scope="module")
def network():
    with contextlib.ExitStack() as stack:
        yield Network(stack)


def call_fire(caller, others):
    invite = caller.peer.send(group_request(caller, FIRE))
    for other in others:
        pick_up(other)
    return connected(caller, invite)[0]


def test_front_takes_requests_only_from_the_core(network):
    with Peer(network.front.address, host="127.0.0.9") as stranger:
        assert stranger.ask(Handset(stranger, "alice", ISSUER).sign_on_request()).status == 403


def test_talk_goes_on_through_the_front_after_kill_9_of_the_owner(network):
    alice, *others = (Handset(network.core, name, ISSUER) for name in ("alice", "bob", "carol"))
    for handset in alice, *others:
        handset.sign_on()
    first = call_fire(alice, others)
    network.core.response(first.send("UPDATE"), 200)
    owner, = (node for node in network.nodes if node.rpc("mcptt.calls"))
    owner.kill()

    # No probe of the dispatcher has failed yet, so some of these go to the dead node.
    signing_on = [network.core.send(Handset(network.core, token(), ISSUER).sign_on_request())
                  for _ in range(30)]
    second = call_fire(alice, others)
    for request in signing_on:
        network.core.response(request, 200)
    hang_up(second)
    assert network.core.response(first.send("BYE")).status == 408
    assert network.in_use() == {node.uri for node in network.nodes if node is not owner}

    owner.start()
    network.await_serving(3)
    wait_until(lambda: len(network.in_use()) == 3, "the front to find it")
    assert len(owner.rpc("mcptt.users")) == 33
    assert len(owner.rpc("mcptt.affiliations", FIRE)) == 3
