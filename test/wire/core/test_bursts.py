"""Tests that bursts of requests are paced, so that all arrive and a small memory pool lasts."""

import contextlib
import sqlite3

from harness import sds
from harness.call.group import Servers
from harness.call.requests import client_request, mcptt_id
from harness.call.steps import invitation
from harness.location import LOCATION_INFO, coded_report
from harness.net import wait_until
from harness.server.database import SqliteDatabase, script_for
from harness.server.documents import (CALL_RIGHTS, PRIORITY_ACTIONS, data_group_document, profile,
                                      sds_profile)
from harness.sip.bodies import Part, info, multipart, parts_of, resource_list, sdp
from harness.sip.peer import Peer
from harness.user.services import MCDATA, MCPTT

# tm keeps a finished transaction for 5 s, which would only make these tests slower.
QUICK = {"arguments": ["-m", "24"], "settings": 'modparam("tm", "wt_timer", 200)'}
GROUP = mcptt_id("all")
EMERGENCY = {"emergency-ind": True}
SHORTAGE = "(?i)out of (shared )?mem|no more (shm|shared)|could not allocate|min_free_memory"


def free_fraction(deployment):
    pool = deployment.server.rpc("core.shmmem")
    return pool["free"] / pool["total"]


def await_free_memory(deployment):
    wait_until(lambda: free_fraction(deployment) > 0.15, "transactions to end")


def crowd(deployment, size, service=MCPTT):
    """Returns that many handsets, signed on and affiliated to GROUP."""
    members = [deployment.handset(service) for _ in range(size)]
    deployment.load({"all": data_group_document(GROUP, [one.user for one in members], actions=[
        *PRIORITY_ACTIONS, "mcdata-allow-transmit-data-in-this-group"])})
    for member in members:
        await_free_memory(deployment)
        member.sign_on()
        member.affiliate(GROUP)
    return members


def serve(peer, method, count, status, key=lambda request: request.uri):
    """Answers requests of that method until `count` different ones have come, and returns those."""
    seen = {}
    while len(seen) < count:
        request = peer.expect(method, timeout=30)
        peer.reply(request, status)
        peer.inbox[:] = [one for one in peer.inbox if one.method != "ACK"]
        seen[key(request)] = request
    return list(seen.values())


def invite(caller, *parts, values=None, extra="", offer=None):
    return caller.peer.send(client_request(caller.peer, "INVITE", caller.identity, multipart(
        offer or sdp(), info({"session-type": "prearranged", "mcptt-request-uri": GROUP,
                              "mcptt-client-id": caller.client, **(values or {})}, extra), *parts)))


def test_every_member_of_a_large_group_is_invited():
    with Servers(**QUICK) as servers:
        deployment = servers.home
        caller, *others = crowd(deployment, 1000)
        sent = invite(caller, Part("text/plain", "x" * 55000), Part("text/html", "y" * 3500))
        invites = serve(deployment.core, "INVITE", len(others), 486)
        assert [part.type for part in parts_of(invites[0])][2:] == ["text/html"]
        assert deployment.core.response(sent).status == 486
        assert deployment.server.log_lines(SHORTAGE) == []


def test_every_member_gets_a_large_message():
    with Servers(**QUICK) as servers:
        deployment = servers.home
        sender, *others = crowd(deployment, 300, MCDATA)
        deployment.load({"sender": sds_profile(sender.user)})
        deployment.core.ask(sds.request(sender, *sds.to_group(sender, GROUP), sds.signalling(),
                                        sds.payload("x" * 30000), Part("text/plain", "y" * 5000)),
                            202)
        for message in serve(deployment.core, "MESSAGE", len(others), 200):
            assert b"x" * 30000 in message.body and b"yyy" not in message.body
        assert deployment.server.log_lines(SHORTAGE) == []


def test_what_is_copied_to_each_member_is_bounded():
    with Servers() as servers:
        deployment = servers.home
        caller, callee = crowd(deployment, 2)
        deployment.load(
            {"caller": profile(caller.user, [*CALL_RIGHTS, "allow-emergency-group-call"]),
             "callee": profile(callee.user)})
        long_codec = sdp(extra=["a=fmtp:96 x=" + "1" * 600])
        assert deployment.core.response(invite(caller, offer=long_codec)).status == 488

        def call(offer, *targets):
            return deployment.core.send(
                client_request(deployment.core, "INVITE", caller.identity, multipart(
                    offer, info({"session-type": "first-to-answer" if targets[1:] else "private"}),
                    resource_list(targets), Part("text/plain", "x" * 9000))))

        long_offer = sdp(extra=["a=x:" + "1" * 9000])
        assert deployment.core.response(call(long_offer, callee.user, GROUP)).status == 488
        call(sdp(), callee.user, GROUP)
        assert len(invitation(callee).body) < 2000
        call(long_offer, callee.user)
        assert len(invitation(callee).body) > 18000

        invite(caller, Part("text/plain", "x" * 4000), coded_report(1, 2), values=EMERGENCY,
               extra=f'<v:a xmlns:v="urn:x">{"z" * 3000}</v:a>')
        request = invitation(callee)
        assert [part.type for part in parts_of(request)][2:] == [LOCATION_INFO]
        assert b"zzz" not in request.body and b"emergency-ind" in request.body


def multiply_subscription(database, subscription, count):
    """Copies the subscription's row in the database, each time as another dialog."""
    tag = subscription.response.tag("To")
    with contextlib.closing(sqlite3.connect(database.path)) as connection, connection:
        [row] = [row for row in connection.execute("SELECT * FROM mcptt_state") if tag in str(row)]
        names = [one[1] for one in connection.execute("PRAGMA table_info(mcptt_state)")]
        for number in range(count):
            connection.execute(f"INSERT INTO mcptt_state VALUES ({','.join('?' * len(row))})", [
                None if name == "id" else value.replace(tag, f"{tag[:-6]}{number:06x}")
                if isinstance(value, str) else value for name, value in zip(names, row)])


def test_restart_tells_every_subscriber_while_an_emergency_call_is_made(tmp_path):
    database, count = SqliteDatabase(tmp_path), 3000
    with Servers(**QUICK, **script_for(database)) as servers, servers.group_factory() as make, \
            Peer(servers.home.server.address) as peer:
        deployment, group = servers.home, make()
        subscription = deployment.signed_on(peer=peer).subscribe()
        subscription.next()
        deployment.server.kill()
        multiply_subscription(database, subscription, count - 1)
        deployment.server.start()
        # Nobody answers yet, so the NOTIFYs fill all the memory that they may.
        wait_until(lambda: free_fraction(deployment) < 0.25, "the burst")
        group.start(values=EMERGENCY)
        told = serve(peer, "NOTIFY", count, 200, lambda request: request.tag("From"))
        assert {one["Subscription-State"] for one in told} == {"terminated;reason=deactivated"}
        assert deployment.server.log_lines(SHORTAGE) == []


def test_reload_reaches_every_subscriber():
    with Servers(**QUICK) as servers:
        deployment = servers.home
        members = crowd(deployment, 300)
        for member in members:
            await_free_memory(deployment)
            for _ in range(4):
                member.subscribe().next()
        deployment.load({one.name: profile(one.user, status="false") for one in members})
        told = serve(deployment.core, "NOTIFY", 4 * len(members), 200, lambda one: one.call_id)
        assert {one["Subscription-State"] for one in told} == {"terminated;reason=rejected"}
        wait_until(lambda: deployment.affiliations(GROUP) == set(), "the affiliations to end")
        assert deployment.server.log_lines(SHORTAGE) == []
