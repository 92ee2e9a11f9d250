"""Tests the address that we give peers: advertised, in place of a wildcard, and over WebSocket."""

import contextlib
import re
import socket
import ssl
import subprocess

import pytest

from harness.call.group import Group, Servers, change, reinvited
from harness.call.steps import (accept, connected, end, hang_up, invitation, pick_up,
                                private_request, released)
from harness.cluster import HOSTS, Cluster, cluster_group
from harness.gateway.calls import ROUTES, SCRIPT, dial, plain
from harness.net import free_port
from harness.paths import program
from harness.pre_established.session import (PRE_ESTABLISHED_PSI, PreEstablishedSession, entry,
                                             pre_established_servers)
from harness.relay import Relay
from harness.server.config import DOMAIN
from harness.server.database import SqliteDatabase
from harness.server.deployment import Deployment
from harness.server.documents import CALL_RIGHTS
from harness.server.namespace import loopback_only
from harness.sip import websocket
from harness.sip.bodies import sdp
from harness.sip.dialog import Dialog
from harness.sip.message import uri_of
from harness.sip.peer import Peer

# Nothing listens there, as behind a NAT that does not loop back.
HOST, PORT = "127.0.0.77", 5777
PUBLIC = f"{HOST}:{PORT}"
GLOBALS = f'advertised_address="{HOST}"\nadvertised_port={PORT}\n'
# The script sets the address only for initial requests, so a dialog must remember it.
FUNCTIONS = ('if(!has_totag() && mcptt_is_ours()) {'
             f' set_advertised_address("{HOST}"); set_advertised_port({PORT}); }}')
WAYS = {"globals": {"settings": GLOBALS}, "script": {"before": FUNCTIONS},
        "script-over-globals": {"settings": 'advertised_address="127.0.0.78"\n',
                                "before": FUNCTIONS}}
CALLER = {0: {"rights": CALL_RIGHTS}, 1: {"rights": CALL_RIGHTS}}


def address(value):
    """Returns the host and port of a URI, with its transport parameter but no other."""
    found = re.match(r"sip:(?:[^@;]*@)?([^;]+(?:;transport=\w+)?)", uri_of(value))
    return found[1]


def addresses(message, header):
    return [address(value) for value in message.values(header)]


def contacts_in_a_call(servers, peer):
    """Our Contact in a 200, an INVITE, a later re-INVITE, and a subscription's 200 and NOTIFYs."""
    group = Group(servers, peer, 2)
    caller, callee = group.members
    subscription = caller.subscribe()
    found = [subscription.response, subscription.notify()]
    sent = group.dial(caller)
    found.append(invitation(callee))
    far = accept(callee, found[-1])
    far.expect("ACK")
    near, answer = connected(caller, sent)
    found += [answer, change(far, {"emergency-ind": True}), reinvited(near)]
    group.rpc("end_call")
    released(near)
    released(far)
    caller.affiliate()
    found.append(subscription.notify())
    return found


def only(messages):
    one, = {address(message["Contact"]) for message in messages}
    return one


def test_media_cannot_be_sent_to_the_advertised_sip_port():
    with pre_established_servers("one", settings=GLOBALS) as servers, \
            servers.group_factory() as make:
        group = make(1, chat=True)
        assert [group.verdict(group.members[0], offer=sdp(host=HOST, port=port))
                for port in (PORT, PORT + 10)] == ["488", "200"]


@pytest.mark.parametrize("way", WAYS)
def test_contacts_are_advertised(way):
    with pre_established_servers("one", **WAYS[way]) as servers, \
            Peer(servers.home.server.address) as peer:
        found = contacts_in_a_call(servers, peer)
        assert only(found) == PUBLIC
        assert {one["Via"].split()[1].partition(";")[0] for one in found if not one.status} \
            == {PUBLIC}

        caller, callee = Group(servers, peer, 2, profiles=CALLER).members
        with PreEstablishedSession(peer, caller.identity) as session:
            referred = session.refer(entry(callee.user))
            invite = invitation(callee)
            accept(callee, invite)
            assert address(session.connected().identity) == PUBLIC
            assert only([session.answer, referred, invite]) == PUBLIC

        refusal = peer.ask(private_request(servers.home.handset(peer=peer), callee))
        assert refusal["Warning"].split()[1] == DOMAIN


def test_script_address_outlasts_the_wait_for_the_database(tmp_path):
    database = SqliteDatabase(tmp_path)
    with Deployment(before=FUNCTIONS, defines=[f'MCPTT_DB_URL "{database.url}"']) as deployment:
        subscription = deployment.signed_on().subscribe()
        assert only([subscription.response, subscription.notify()]) == PUBLIC
        deployment.server.kill()
        deployment.server.start()
        subscription.refresh("600")
        assert only([subscription.notify()]) == PUBLIC


def test_socket_with_its_own_advertise_keeps_it():
    port = free_port()
    with Servers(settings=f"listen=udp:127.0.0.1:{port} advertise {PUBLIC}\n"
                          'advertised_address="127.0.0.78"\nadvertised_port=5778\n',
                 before='mcptt_assert_identity("$fu");') as servers, \
            Peer(("127.0.0.1", port)) as peer:
        subscription = servers.home.signed_on(peer=peer).subscribe()
        assert only([subscription.response, subscription.notify()]) == PUBLIC
        assert only([servers.home.signed_on().subscribe().response]) == "127.0.0.78:5778"


@pytest.mark.parametrize("script, expected", [
    ({"settings": 'advertised_address="mc1.example.org"\n'}, "mc1.example.org:{port}"),
    ({"settings": f"advertised_port={PORT}\n"}, f"127.0.0.1:{PORT}"),
    ({"settings": 'advertised_address="0.0.0.0"\n'}, "127.0.0.1:{port}"),
    ({"settings": f"advertised_address=[2001:db8::1]\nadvertised_port={PORT}\n"},
     "127.0.0.1:{port}"),
    ({"before": 'set_advertised_address("a.example.org>;x");'}, "127.0.0.1:{port}")],
    ids=["name", "port", "wildcard", "other-family", "no-host"])
def test_partial_and_unusable_settings(script, expected):
    with Deployment(**script) as deployment:
        assert only([deployment.signed_on().subscribe().response]) \
            == expected.format(port=deployment.server.port)


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("transport", ["udp", "tcp"])
def test_proxied_call_is_advertised(way, transport):
    with Relay(transport=transport, **WAYS[way]) as relay:
        relay.far.server = relay.server.address
        call = relay.call()
        assert addresses(call.invite, "Record-Route") == (
            [PUBLIC] if transport == "udp" else [PUBLIC, f"{PUBLIC};transport=tcp"])
        assert only([call.answer]) == PUBLIC + ("" if transport == "udp" else ";transport=tcp")
        call.exchange("callee", "UPDATE")
        call.hang_up()


def test_gateway_reaches_its_own_server_without_the_public_address():
    with pre_established_servers("one", settings=GLOBALS, before=SCRIPT,
                                 routes=ROUTES) as servers, \
            servers.group_factory() as make, \
            Peer(servers.home.server.address, host="127.0.0.9") as phone:
        caller, callee = make(2, profiles=CALLER).members
        sent = phone.send(dial(phone, servers.home.server.uri, caller.user, callee.user,
                               body=plain(), headers={"X-Identity": caller.identity}))
        far = pick_up(callee)
        answer = phone.response(sent, 200)
        assert addresses(answer, "Record-Route") == [PUBLIC]
        near = Dialog.as_caller(phone, answer)
        near.send("ACK")
        end(far, near)


def test_nodes_behind_one_address_find_the_owner_of_a_dialog():
    with Cluster(2, {"pre_established_psi": PRE_ESTABLISHED_PSI}, settings=GLOBALS) as cluster, \
            cluster.group_factory() as make:
        group = cluster_group(cluster, make, 1, chat=True)
        dialog, answer = group.join(group.members[0])
        assert only([answer]) == PUBLIC
        assert group.peer.server != cluster.focus.server.address
        assert change(dialog, {}).status == 200
        hang_up(dialog)
        group.await_states("-")
        # This call is a dialog between the two nodes.
        with PreEstablishedSession(group.peer, group.members[0].identity) as session:
            session.refer(entry(group.uri, "chat",
                                values={"mcptt-client-id": group.members[0].client}))
            identity = session.connected().identity
            group.await_states("joined")
            session.leave(identity)
            group.await_states("-")


def test_gateway_reaches_another_node_without_its_public_address():
    with Cluster(2, settings=f'advertised_address="{HOST}"\n', before=SCRIPT, routes=ROUTES,
                 params={"trusted_core": ["127.0.0.1", *HOSTS]}) as cluster, \
            cluster.group_factory() as make:
        group = cluster_group(cluster, make, 1, chat=True)
        member, (node,) = group.members[0], cluster.but(cluster.focus)
        answer = group.peer.ask(dial(group.peer, node.server.uri, member.user, group.uri, "chat",
                                     call="group", headers={"X-Identity": member.identity}), 200)
        dialog = Dialog.as_caller(group.peer, answer)
        dialog.send("ACK")
        group.await_states("joined")
        hang_up(dialog)
        group.await_states("-")


@pytest.fixture
def isolated():
    with contextlib.ExitStack() as stack:
        try:
            stack.enter_context(loopback_only())
        except PermissionError:
            pytest.skip("only root can make a network in which to listen on every address")
        yield


@pytest.mark.parametrize("transport", ["udp", "tcp"])
def test_wildcard_socket_gives_the_address_towards_the_peer(isolated, transport):
    port = free_port()
    with Servers(settings=f"listen={transport}:0.0.0.0:{port}\n") as servers, \
            Peer(("127.0.0.1", port), transport=transport) as peer:
        found = contacts_in_a_call(servers, peer)
        assert only(found[:4]) \
            == f"127.0.0.1:{port}" + ("" if transport == "udp" else ";transport=tcp")
        assert [one for one in found if "0.0.0.0" in str(one.headers)] == []


def test_wildcard_socket_is_not_in_record_route(isolated):
    port = free_port()
    with Relay(settings=f"listen=udp:0.0.0.0:{port}\n") as relay:
        relay.client.server = ("127.0.0.1", port)
        call = relay.call()
        assert addresses(call.invite, "Record-Route") == [f"127.0.0.1:{port}"]
        assert only([call.answer]) == f"127.0.0.1:{port}"
        assert b"0.0.0.0" not in call.invite.raw
        call.hang_up("callee")


def test_ipv6_wildcard_socket(isolated):
    port = free_port()
    with Deployment({"trusted_core": ["127.0.0.1", "::1"]},
                    settings=f"listen=udp:[::]:{port}\n") as deployment, \
            socket.socket(socket.AF_INET6, socket.SOCK_DGRAM) as client:
        client.settimeout(10)
        client.sendto(bytes(deployment.signed_on().subscribe_request()), ("::1", port))
        assert re.search(rb"Contact: <sip:\w+@(.*)>", client.recv(65535))[1] \
            == f"[::1]:{port}".encode()


@pytest.mark.parametrize("secure", [False, True], ids=["ws", "wss"])
def test_websocket_is_named_as_the_transport(tmp_path, secure):
    certificate, key, port = tmp_path / "certificate.pem", tmp_path / "key.pem", free_port()
    subprocess.run([program("openssl"), "req", "-x509", "-newkey", "ec", "-pkeyopt",
                    "ec_paramgen_curve:P-256", "-nodes", "-subj", "/CN=server", "-addext",
                    "subjectAltName=IP:127.0.0.1", "-keyout", key, "-out", certificate],
                   check=True, capture_output=True)
    tls_cfg = (f"[server:default]\nmethod = TLSv1.2+\ncertificate = {certificate}\n"
               f"private_key = {key}\n[client:default]\n")
    with Servers(defines=["WITH_TLS"], files={"tls.cfg": tls_cfg}, routes=websocket.ROUTES,
                 arguments=["-l", f"{'tls' if secure else 'tcp'}:127.0.0.1:{port}"],
                 settings=f'{websocket.SETTINGS}modparam("tls", "config", "tls.cfg")\n'
                 ) as servers, \
            websocket.WebSocketPeer(("127.0.0.1", port), ssl.create_default_context(
                cafile=certificate) if secure else None) as peer:
        assert only(contacts_in_a_call(servers, peer)) == f"127.0.0.1:{port};transport=ws"


def test_websocket_in_a_proxied_call():
    with Relay(settings=websocket.SETTINGS + GLOBALS, routes=websocket.ROUTES) as relay, \
            websocket.WebSocketPeer(relay.server.address) as relay.client:
        relay.far.server = relay.server.address
        call = relay.call()
        assert addresses(call.invite, "Record-Route") == [PUBLIC, f"{PUBLIC};transport=ws"]
        assert only([call.answer]) == f"{PUBLIC};transport=ws"
        call.exchange("callee", "INVITE", body=sdp())
        call.hang_up("callee")
