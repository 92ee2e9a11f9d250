"""Tests the limits of the manual, each at its value and one beyond.

doc/conformance.md says where the other limits are tested.
"""

import contextlib
import itertools
import shutil

import pytest

from harness import location, sds
from harness.call.requests import mcptt_id, public_id
from harness.call.steps import hang_up
from harness.conference import RosterSubscription, subscribe_to_roster
from harness.gateway.functions import run, script
from harness.media import floor
from harness.media.voice_call import counters
from harness.merge.agency import agencies
from harness.merge.partner import PARTNER_HOST, PARTNER_PSI, Partner, conference_info
from harness.net import wait_until
from harness.pre_established.session import (PRE_ESTABLISHED_PSI, PreEstablishedSession,
                                             set_up_request)
from harness.relay import BOB, FORWARDED, Relay
from harness.server.config import PARTICIPATING_PSI, stock_config
from harness.server.documents import profile
from harness.server.kamailio import Kamailio, RpcError
from harness.sip.bodies import SDP, Part, info_values, multipart, sdp
from harness.sip.peer import Peer
from harness.user.handset import FOREVER
from harness.user.presence import PIDF

LOOP = '''event_route[mcptt:subscription-end] {
    xlog("L_WARN", "the subscription has ended\\n");
    mcptt_client_subscribe("sip:loop@x", "location", "sip:b@x");
}'''


@pytest.fixture(scope="module")
def agency():
    with agencies(1, {"pre_established_psi": PRE_ESTABLISHED_PSI, "conference_partial": 1},
                  mutual_aid=[PARTNER_PSI], before=script(("subscribe", 3)),
                  routes=LOOP) as [running]:
        yield running


@pytest.fixture(scope="module")
def relay():
    with Relay({"client_psi": "sip:mcptt@other.example.org"}, settings="pv_buffer_size=16384",
               before=script(("subscribe", 3), ("sign_on", 4))) as running:
        yield running


@pytest.fixture
def deployment(agency):
    return agency.servers.home


@pytest.fixture
def new_call(agency):
    with agency.voice_call_factory() as maker:
        yield maker


@pytest.mark.parametrize("count, verdict", [(32, FORWARDED), (33, "400")])
def test_streams_in_an_sdp(relay, count, verdict):
    offer = Part(SDP, sdp(floor=False).data + b"m=video 0 RTP/AVP 31\r\n" * (count - 1))
    assert relay.verdict(relay.invite(offer=offer)) == verdict


@pytest.mark.parametrize("asked", [86400, 86401])
def test_session_interval(relay, asked):
    invite = relay.forwarded(relay.invite(headers={"Supported": "timer", "x": str(asked)}))
    assert invite["Session-Expires"] == "86400"


@contextlib.contextmanager
def loading(server, path, text):
    server.write({f"documents/extra/{path}": text})
    try:
        yield
    finally:
        shutil.rmtree(server.documents / "extra")


def test_size_of_a_document(relay):
    head, end = profile(BOB).split("<Status>")
    filler = f"<!--{' ' * 1016}-->\n" * (65536 - 2)
    text = head + filler + " " * (2048 - len(head + "<Status>" + end)) + "<Status>" + end
    assert len(text) == 64 << 20
    with loading(relay.server, "large.xml", text):
        assert relay.server.rpc("mcptt.reload", timeout=60)["profiles"] == 2
    with loading(relay.server, "large.xml", text + "\n"), pytest.raises(RpcError, match="64 MB"):
        relay.server.rpc("mcptt.reload")


def test_xml_depth_of_a_document(relay):
    def of(depth):
        # The root and Common are two levels.
        return profile(BOB, common="<a>" * (depth - 2) + "</a>" * (depth - 2))

    with loading(relay.server, "bob.xml", of(32)):
        assert relay.server.rpc("mcptt.reload")["profiles"] == 2
    with loading(relay.server, "bob.xml", of(33)), pytest.raises(RpcError, match="bob.xml:.*deep"):
        relay.server.rpc("mcptt.reload")


def test_length_of_a_uri(relay):
    longest = f"sip:{'u' * 1018}@x"
    assert len(longest) == 1024
    relay.server.bind(public_id("long"), longest)
    with pytest.raises(RpcError, match="Expected two URIs"):
        relay.server.bind(public_id("long"), longest + "x")


def test_folders_inside_each_other(relay):
    with loading(relay.server, "a/" * 15 + "bob.xml", profile(BOB)):
        assert relay.server.rpc("mcptt.reload")["profiles"] == 2
    with loading(relay.server, "a/" * 16 + "bob.xml", profile(BOB)), \
            pytest.raises(RpcError, match="nested too deeply"):
        relay.server.rpc("mcptt.reload")


@pytest.mark.parametrize("length, verdict", [(256, "200"), (257, "400")])
def test_client_id(deployment, length, verdict):
    handset = deployment.handset()
    handset.client = "c" * length
    assert deployment.core.ask(handset.sign_on_request()).verdict == verdict
    assert list(deployment.clients(handset)) == [handset.client] * (verdict == "200")


@pytest.mark.parametrize("length, verdict", [(16384, "200"), (16385, "403/101")])
def test_access_token(deployment, length, verdict):
    handset = deployment.handset()
    spare = (length - len(handset.token)) * 3 // 4
    # Base64 skips one length in four, so two parts must vary.
    tokens = (deployment.issuer.token(handset.user, changes={"a": "x" * claim},
                                      header={"kid": "1" * kid})
              for claim, kid in itertools.product(range(spare - 16, spare), (1, 2, 3)))
    handset.token = next(token for token in tokens if len(token) == length)
    assert deployment.core.ask(handset.sign_on_request()).verdict == verdict


@pytest.mark.parametrize("count, status", [(2000, 200), (2001, 400)])
def test_affiliations_in_one_publish(deployment, count, status):
    handset = deployment.signed_on()
    group, = deployment.groups(1, handset)
    items = "<affiliation group='a'/>" * (count - 1) + f"<affiliation group='{group}'/>"
    body = multipart(handset.service.info({"request-uri": handset.user}), Part(PIDF, (
        f"<presence entity='{handset.user}'><tuple id='{handset.client}'><status>{items}</status>"
        "</tuple></presence>")))
    deployment.core.ask(handset.request("PUBLISH", body, {"Event": "presence"}), status)
    assert len(deployment.affiliations(group)) == (status == 200)


@pytest.mark.parametrize("users, verdict", [(255, "200"), (256, "403/192")])
def test_entries_of_a_location_subscribe(deployment, users, verdict):
    """The group counts as one, although it has two members."""
    subscriber, other = deployment.signed_on(), deployment.signed_on()
    deployment.profile(subscriber, [location.LOCATE])
    body = location.targets(users=[f"sip:{number}@x" for number in range(users)],
                            groups=deployment.groups(1, subscriber, other))
    assert deployment.core.ask(location.subscribe_request(subscriber, body)).verdict == verdict
    subscriber.log_off()


def test_subscriptions_that_a_server_holds_for_a_user(agency, deployment):
    handset = deployment.handset()
    group, = deployment.groups(1, handset)
    body = handset.service.info({"request-uri": group, "calling-user-id": handset.user})
    with Peer(deployment.server.address, host=PARTNER_HOST) as peer:
        def verdict():
            response = peer.ask(peer.request("SUBSCRIBE", agency.controlling_psi, {
                "P-Asserted-Identity": f"<{PARTICIPATING_PSI}>", "Event": "presence",
                "P-Asserted-Service": handset.service.icsi, "Expires": FOREVER}, body))
            if response.status == 200:
                peer.reply(peer.expect("NOTIFY", response.call_id), 200)
            return response.verdict

        assert [verdict() for _ in range(321)] == ["200"] * 320 + ["403/100"]


def test_pre_established_sessions_of_a_user(new_call):
    member = new_call(1).group.members[0]
    with contextlib.ExitStack() as stack:
        sessions = [stack.enter_context(PreEstablishedSession(member.peer, member.identity))
                    for _ in range(8)]
        request = set_up_request(member.peer, member.identity, sdp())
        assert member.peer.ask(request).verdict == "403/100"
        sessions[0].release()
        stack.enter_context(PreEstablishedSession(member.peer, member.identity))


@contextlib.contextmanager
def merged(agency, new_call):
    """Merges a call into a partner's, and leaves a subscriber's NOTIFY unanswered.

    Changes to the roster then pile up. Yields two functions: tell() has the partner report users
    who came and left, and release() answers the NOTIFY and returns the next roster.
    """
    call, versions = new_call(2), itertools.count(1)
    call.idle()
    subscription = subscribe_to_roster(call.group.members[0], call.group.uri)
    subscription.until(*call.group.members)
    with Partner(agency) as partner:
        merge_dialog = partner.merge(call.group.uri)
        dialog, _ = partner.subscribed()

        def tell(came=(), left=()):
            version = next(versions)
            body = conference_info(partner.group, came, version, partial=version > 1, deleted=left)
            assert partner.notify(dialog, body) == 200

        tell(["sip:first@x"])
        held = subscription.dialog.expect("NOTIFY")

        def release():
            subscription.peer.reply(held, 200)
            return RosterSubscription(subscription.peer, subscription.response).next()

        yield tell, release
        hang_up(merge_dialog)


def test_users_from_a_partners_roster(agency, new_call):
    users = [f"sip:{number}@x" for number in range(2, 10002)]
    with merged(agency, new_call) as (tell, release):
        for at in range(0, len(users), 400):
            tell(came=users[at:at + 400])
        for at in range(0, 9998, 1000):
            tell(left=users[:9998][at:at + 1000])
        assert set(release().users) & set(users) == {"sip:10000@x"}


@pytest.mark.parametrize("count, state", [(64, "partial"), (65, "full")])
def test_changes_in_a_partial_roster(agency, new_call, count, state):
    users = [f"sip:{number}@x" for number in range(count)]
    with merged(agency, new_call) as (tell, release):
        tell(came=users)
        roster = release()
        assert roster.state == state and set(roster.users) >= set(users)


def test_text_that_the_operator_sends(agency):
    with agency.servers.data_group_factory("tcp") as make:
        sender, recipient = make(2).members
        agency.rpc("send_text", sender.user, recipient.user, "x" * 55000)
        assert sds.contents(sds.receive(recipient)) == ["x" * 55000]
        with pytest.raises(RpcError, match="^413"):
            agency.rpc("send_text", sender.user, recipient.user, "x" * 55001)


def test_media_datagram(agency, new_call):
    call = new_call(2)
    talker, listener = call.idle()
    call.press(0)
    junk = counters(agency.servers)["junk"]
    talker.say(bytes(2049 - 12))
    assert talker.say(bytes(2048 - 12)) == listener.hear()
    wait_until(lambda: counters(agency.servers)["junk"] == junk + 1, "the junk to be counted")


def test_media_processes():
    def server(count):
        return Kamailio(stock_config({"media_address": "127.0.0.1", "media_processes": count,
                                      "media_ports": floor.media_ports(2, 65)}), shm_mb=160)

    with server(64) as running:
        assert running.rpc("mcptt.media")["processes"] == 64
    assert "media_processes" in server(65).start_fails()


def test_targets_of_the_gateways_subscription(relay):
    targets = [f"sip:{number}@x" for number in range(257)]
    assert not run(relay.client, "subscribe", mcptt_id("a"), "location", ",".join(targets))
    assert run(relay.client, "subscribe", mcptt_id("a"), "location", ",".join(targets[:256]))
    request = relay.far.expect("SUBSCRIBE")
    relay.far.reply(request, 403)
    assert request.body.count(b"<entry ") == 256


def test_token_of_the_gateways_sign_on(relay):
    assert not run(relay.client, "sign_on", mcptt_id("a"), BOB, 60, "t" * 8193)
    assert run(relay.client, "sign_on", mcptt_id("a"), BOB, 60, "t" * 8192)
    publish = relay.far.expect("PUBLISH")
    relay.far.reply(publish, 403)
    assert info_values(publish, "mcptt-access-token") == ["t" * 8192]


def test_event_routes_that_subscribe(deployment):
    """Each subscription is refused at once, and its event route makes the next."""
    assert run(deployment.core, "subscribe", "sip:loop@x", "location", "sip:b@x")
    assert len(deployment.server.log_lines("the subscription has ended")) == 4
    assert len(deployment.server.log_lines("event routes subscribe in a loop")) == 1
