"""Tests reaching a handset that has no core: after it reconnects, and without a saved contact."""

import contextlib

import pytest

from harness.call.group import LAYOUTS, Servers
from harness.call.requests import FEATURE_TAGS
from harness.call.steps import accept, connected, end, group_request, private_request, refuse
from harness.net import wait_until
from harness.server.deployment import Deployment
from harness.server.documents import CALL_RIGHTS
from harness.sip.message import token
from harness.sip.peer import Peer
from harness.user.handset import Handset, enclosed
from wire.manual import test_standalone
from wire.manual.test_standalone import FIRE, ISSUER, Subscriber, contacts
from wire.manual.test_standalone_calls import dial, signed_on

running, server = test_standalone.running, test_standalone.server
alice = test_standalone.alice

OWN_REGISTRAR = '''if($hdr(X-Authenticated) != $null || method == "REGISTER") {
        mcptt_assert_identity("$fu");
    }
    if(method == "REGISTER" && mcptt_authorise_service() && mcptt_serve()) {
        if($hdr(X-Save) != $null) save("location"); else sl_send_reply("200", "OK");
        exit;
    }'''


def register(handset, body=None, headers=None):
    request = handset.own_register_request(
        body, {"Contact": f"<{handset.peer.uri}>;{FEATURE_TAGS}", **(headers or {})})
    return handset.peer.ask(request, 200)


def disconnect(server, peer):
    before = server.rpc("core.tcp_info")["opened_connections"]
    peer.close()
    wait_until(lambda: server.rpc("core.tcp_info")["opened_connections"] < before, "the close")


def expires_in(server, handset):
    return next(client["expires_in"] for client in server.rpc("mcptt.user", handset.user)["clients"]
                if client["id"] == handset.client)


@pytest.fixture
def connect(server):
    """Gives a handset of bob's, or that one, a new connection from a new port."""
    with contextlib.ExitStack() as stack:
        def to(handset=None):
            peer = stack.enter_context(Subscriber(server, "bob", transport="tcp"))
            handset = handset or Handset(peer, "bob", ISSUER)
            handset.peer = peer
            return handset

        yield to
    wait_until(lambda: not server.rpc("core.tcp_info")["opened_connections"], "all to close")


def sign_on(handset, way="register", headers=None):
    register(handset, handset.credentials() if way == "register" else None,
             {"Expires": "100", **(headers or {})})
    handset.publish((handset.settings_request if way == "register" else handset.sign_on_request)())
    return handset


def rings(caller, callee):
    """Checks that a call rings the callee. The callee refuses, so nothing is left to wait for."""
    sent = dial(caller, callee)
    refuse(callee, callee.peer.expect("INVITE"), 486)
    return caller.peer.response(sent).status == 486


@pytest.mark.parametrize("way", ["register", "publish"])
def test_reconnecting_after_a_close(server, alice, connect, way):
    bob = sign_on(connect(), way)
    disconnect(server, bob.peer)
    signed_on(alice).peer.response(dial(alice, bob), 480)
    register(connect(bob))
    assert rings(alice, bob)
    assert expires_in(server, bob) > 500
    assert len(contacts(server, "bob")) == 1
    register(bob, None, {"Expires": "0"})
    assert test_standalone.users(server) == {alice.user}


def test_reconnecting_while_the_old_connection_seems_open(server, alice, connect):
    same = {"Call-ID": token()}
    bob = sign_on(connect(), headers=same)
    old = bob.peer
    register(connect(bob), None, {**same, "CSeq": "5 REGISTER", "Contact": [
        f"<{old.uri}>;{FEATURE_TAGS};expires=0", f"<{bob.peer.uri}>;{FEATURE_TAGS}"]})
    assert rings(signed_on(alice), bob)
    assert (expires_in(server, bob) > 500, old.pending()) == (True, [])


def test_after_a_restart_of_the_handset_both_of_its_connections_ring(server, alice, connect):
    bob = sign_on(connect())
    old = bob.peer
    register(connect(bob))
    sent = dial(signed_on(alice), bob)
    for peer in (old, bob.peer):
        ringing = peer.expect("INVITE")
        peer.reply(ringing, 486)
    alice.peer.response(sent, 486)
    assert expires_in(server, bob) > 500
    disconnect(server, old)
    register(bob, None, {"Expires": "0"})
    assert test_standalone.users(server) == {alice.user}


def test_a_second_program_on_the_host_does_not_log_the_first_off(server, alice, connect):
    bob = sign_on(connect())
    register(sign_on(connect(), "publish"), None, {"Expires": "0"})
    assert [client["id"] for client in server.rpc("mcptt.user", bob.user)["clients"]] == [
        bob.client]
    assert rings(signed_on(alice), bob)


def test_a_udp_handset_whose_register_came_by_tcp(server, alice):
    """RFC 3261 18.1.1"""
    with Subscriber(server, "bob") as udp, Subscriber(server, "bob", transport="tcp") as tcp:
        bob = Handset(udp, "bob", ISSUER)
        tcp.ask(bob.own_register_request(bob.credentials()).update({"Via": tcp.via()}), 200)
        bob.publish(bob.settings_request())
        disconnect(server, tcp)
        assert rings(signed_on(alice), bob)


def test_options_to_a_psi_needs_no_password(server):
    with Peer(server.address) as balancer:
        balancer.ask(balancer.request("OPTIONS", "sip:mcptt@mc.example.org"), 200)
        balancer.ask(balancer.request("OPTIONS", "sip:bob@mc.example.org"), 407)


def test_the_close_is_seen_only_after_the_new_register(server, alice, connect):
    bob = sign_on(connect())
    old = bob.peer
    register(connect(bob))
    disconnect(server, old)
    assert rings(signed_on(alice), bob)


def test_another_device_is_not_taken_for_one_that_reconnects(server, alice, connect):
    bob, tablet = sign_on(connect()), connect()
    register(tablet, None, {"Contact": f"<sip:tablet@127.0.0.1;transport=tcp>;{FEATURE_TAGS}"})
    assert rings(signed_on(alice), bob)
    disconnect(server, bob.peer)
    register(connect(), None, {"Contact": "<sip:plain-phone@127.0.0.8>"})
    register(connect(), None, {
        "Contact": f'<sip:bob@127.0.0.8>;{FEATURE_TAGS};+sip.instance="<urn:uuid:1>"'})
    assert expires_in(server, bob) <= 100


def test_another_device_does_not_ring_for_one_that_is_cut_off(server, alice, connect):
    bob, tablet = sign_on(connect()), sign_on(connect())
    tablet.affiliate()
    disconnect(server, bob.peer)
    signed_on(alice).peer.ask(group_request(alice, FIRE), 480)
    assert tablet.peer.pending() == []


def test_of_two_that_are_cut_off_the_contact_tells_which_is_back(server, connect):
    def named(handset):
        return {"Contact": f"<sip:{handset.client[-12:]}@127.0.0.1:{handset.peer.port}>;"
                           + FEATURE_TAGS}

    first, second = connect(), connect()
    for handset in (first, second):
        sign_on(handset, headers=named(handset))
    for handset in (first, second):
        disconnect(server, handset.peer)
    register(connect(second), None, named(second))
    assert expires_in(server, first) <= 100 < expires_in(server, second)


def test_reconnecting_behind_a_core_moves_the_sign_on(deployment):
    def tell(name, body=None, seconds="600", params=""):
        own = handset.own_register_request(body, {
            "Contact": f"<sip:{name}@127.0.0.8>;{FEATURE_TAGS}{params}"})
        deployment.core.ask(handset.third_party_request(enclosed(own), {"Expires": seconds}), 200)

    handset = deployment.handset()
    tell("old", handset.credentials(), "100")
    tell("tablet")
    tell("tablet", params=";expires=0")
    tell("new")
    tell("old", params=";expires=0")
    assert expires_in(deployment.server, handset) > 500
    tell("new", seconds="0")
    assert deployment.clients(handset) == {}


@pytest.fixture(scope="module", params=LAYOUTS)
def servers(request):
    """The stock configuration, so with a location table and without help for NAT."""
    with Servers(request.param, {"default_answer_mode": "manual"}, before=OWN_REGISTRAR) as both:
        yield both


@pytest.mark.parametrize("transport", ["udp", "tcp"])
@pytest.mark.parametrize("way", ["register", "publish", "saved"])
def test_the_address_that_it_signed_on_from(servers, new_group, way, transport):
    home = servers.home
    caller, callee = new_group(1, profiles={0: {"rights": CALL_RIGHTS}}).members[0], home.handset()
    home.profile(callee, CALL_RIGHTS)
    with Peer(home.server.address, host="127.0.0.9", transport=transport) as callee.peer:
        if way == "publish":
            callee.sign_on({"X-Authenticated": "yes"})
        else:
            register(callee, callee.credentials(), {"X-Save": "yes" if way == "saved" else None})
        sent = caller.peer.send(private_request(caller, callee))
        invite = callee.peer.expect("INVITE")
        far = accept(callee, invite)
        near, _ = connected(caller, sent)
        far.expect("ACK")
        bye = near.send("BYE")
        callee.peer.reply(far.expect("BYE"), 200)
        caller.peer.response(bye, 200)
        if transport == "tcp":
            disconnect(home.server, callee.peer)
            caller.peer.ask(private_request(caller, callee), 480)


@pytest.fixture
def stock(servers, new_group):
    """A caller, and a callee whose contacts the stock configuration saves."""
    caller = new_group(1, profiles={0: {"rights": CALL_RIGHTS}}).members[0]
    callee = servers.home.handset()
    servers.home.profile(callee, CALL_RIGHTS)
    return caller, callee


def tcp_peer(servers, **options):
    return Peer(servers.home.server.address, host="127.0.0.9", transport="tcp", **options)


def refused_at_once(caller, callee):
    sent = caller.peer.send(private_request(caller, callee))
    refuse(callee, callee.peer.expect("INVITE"), 486)
    caller.peer.response(sent, 486)


@pytest.mark.parametrize("way", ["register", "publish"])
def test_a_saved_contact_is_called_on_its_connection_while_that_lasts(servers, stock, way):
    caller, callee = stock
    for first in (True, False):
        with tcp_peer(servers, accepts_tcp=False) as callee.peer:
            register(callee, callee.credentials() if first and way == "register" else None,
                     {"X-Save": "yes"})
            if first and way == "publish":
                callee.sign_on({"X-Authenticated": "yes"})
            refused_at_once(caller, callee)
            disconnect(servers.home.server, callee.peer)
        caller.peer.ask(private_request(caller, callee), 480)


def test_a_contact_that_listens_gets_a_new_connection(servers, stock):
    caller, callee = stock
    with tcp_peer(servers) as callee.peer, tcp_peer(servers) as first:
        first.ask(callee.own_register_request(callee.credentials(), {
            "Contact": f"<{callee.peer.uri}>;{FEATURE_TAGS}", "X-Save": "yes"}), 200)
        disconnect(servers.home.server, first)
        refused_at_once(caller, callee)
        disconnect(servers.home.server, callee.peer)


def test_a_desk_phone_does_not_get_the_call_of_a_handset_that_is_cut_off(servers, stock):
    caller, callee = stock
    with Peer(servers.home.server.address, host="127.0.0.8") as desk:
        desk.ask(callee.own_register_request(None, {
            "Via": desk.via(), "Contact": f"<{desk.uri}>", "X-Save": "yes"}), 200)
        with tcp_peer(servers) as callee.peer, \
                Peer(host="127.0.0.10") as listener:
            # It listens, but not on the host that its connection came from.
            callee.peer.ask(callee.own_register_request(callee.credentials(), {
                "Contact": f"<sip:me@127.0.0.10:{listener.port};transport=tcp>;{FEATURE_TAGS}",
                "X-Save": "yes"}), 200)
            disconnect(servers.home.server, callee.peer)
            caller.peer.ask(private_request(caller, callee), 480)


def test_a_large_publish_on_its_own_connection_moves_nothing(servers, stock):
    caller, callee = stock
    with Peer(servers.home.server.address, host="127.0.0.9") as callee.peer, \
            tcp_peer(servers) as tcp:
        register(callee, callee.credentials())
        tcp.ask(callee.settings_request({"X-Authenticated": "yes", "Via": tcp.via()}), 200)
        disconnect(servers.home.server, tcp)
        refused_at_once(caller, callee)


def test_a_core_that_gives_no_contact_is_called_where_it_sent_from():
    with Deployment({"default_answer_mode": "manual"}) as deployment:
        caller, callee = deployment.signed_on(), deployment.handset()
        for handset in (caller, callee):
            deployment.profile(handset, CALL_RIGHTS)
        callee.register({"Contact": None})
        refused_at_once(caller, callee)


def test_that_address_without_a_location_table():
    with Deployment({"location_table": ""}, before=OWN_REGISTRAR) as deployment, \
            Peer(deployment.server.address, host="127.0.0.9") as peer:
        caller, callee = deployment.signed_on(), deployment.handset(peer=peer)
        for handset in (caller, callee):
            deployment.profile(handset, CALL_RIGHTS)
        callee.sign_on({"X-Authenticated": "yes"})
        sent = deployment.core.send(private_request(caller, callee))
        # Behind NAT its Contact is of no use.
        far = accept(callee, peer.expect("INVITE"), headers={"Contact": "<sip:me@127.0.0.10>"})
        end(connected(caller, sent)[0], far)
