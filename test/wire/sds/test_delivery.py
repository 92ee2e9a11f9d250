"""Tests who gets a short data message, and what arrives (TS 24.282 6.3.4, 9.2.2.4.1, 15)."""

import random

import pytest

from harness import sds
from harness.call.group import LAYOUTS, DataGroup, Servers
from harness.call.requests import mcptt_id
from harness.net import wait_until
from harness.paths import SHARED
from harness.server.config import PARTICIPATING_PSI
from harness.server.documents import data_group_document
from harness.server.kamailio import RpcError
from harness.sip.bodies import Part, part_of
from harness.sip.message import Message, token
from harness.sip.peer import Peer
from harness.user.services import MCDATA

TO_ALL = "mcdata-on-network-deliver-SDS-to-all-group-members"
BOUNDARY = "frontier"
AWKWARD = [b"\0", b"\0a\0\0", b"\r", b"\n", b"\r\n", b"a\r\n\r\n", b" \t ", b"--", b"\r\n--",
           b"\r\n--frontie", b"x--frontier\r\n", b"\r\n--unique-boundary-1\r\n",
           b"\r\nContent-Length: 0\r\n\r\n", b"$ru %s <&>", bytes(range(256))]


@pytest.fixture(scope="module", params=LAYOUTS)
def servers(request):
    with Servers(request.param) as running:
        yield running


@pytest.fixture
def new_group(servers):
    with servers.data_group_factory() as make:
        yield make


def reached(group, *handsets):
    """Checks that these handsets get one message each, and nobody else gets any."""
    messages = [sds.receive(handset) for handset in handsets]
    assert group.unread() == []
    return messages


@pytest.mark.parametrize("kind", [sds.ONE_TO_ONE, sds.GROUP])
def test_what_a_recipient_gets(new_group, kind):
    group, ids = new_group(2), sds.Ids()
    alice, bob = group.members
    assert group.send(alice, bob if kind == sds.ONE_TO_ONE else None, "Zoë <&>", ids=ids,
                      ask=sds.ASK_BOTH) == "202"
    message, = reached(group, bob)
    assert sorted(message.values("Accept-Contact")) == sorted(sds.ACCEPT_CONTACT)
    assert message["P-Asserted-Service"] == sds.ICSI
    assert message.get("P-Asserted-Identity")
    values = sds.info_of(message)
    values.pop("mcdata-client-id", None)
    values.pop("mcdata-controller-psi", None)
    assert values == {
        "request-type": kind, "mcdata-request-uri": bob.user, "mcdata-calling-user-id": alice.user,
        **({"mcdata-calling-group-id": group.uri} if kind == sds.GROUP else {})}
    assert [(one.ids, one.disposition) for one in sds.signals(message)] == [(ids, sds.ASK_BOTH)]
    assert sds.contents(message) == ["Zoë <&>"]


@pytest.mark.parametrize("value", [None, "false", "true"])
def test_targets(new_group, value):
    group = new_group(4, idle=(3,), settings={TO_ALL: value} if value else ())
    group.servers.home.signed_on(MCDATA, peer=group.peer)
    assert group.send(group.members[0]) == "202"
    targets = group.members[1:] if value == "true" else group.members[1:3]
    assert ([sds.info_of(one)["mcdata-request-uri"] for one in reached(group, *targets)]
            == [member.user for member in targets])


def test_targets_leave_out_who_is_affiliated_elsewhere(new_group):
    group, other = new_group(3, idle=(2,)), new_group(1)
    other.set_group([*other.members, group.members[2]])
    other.affiliate(group.members[2])
    assert group.send(group.members[0]) == "202"
    reached(group, group.members[1])


def test_targets_leave_out_who_has_left_the_group(new_group):
    group = new_group(3)
    group.set_group(group.members[:2])
    assert group.send(group.members[0]) == "202"
    reached(group, group.members[1])


@pytest.mark.parametrize("settings", [(), [TO_ALL]], ids=["affiliated", "all"])
def test_targets_go_by_the_mcdata_id(new_group, settings):
    group = new_group(2)
    ids = {mcptt_id(f"voice-{member.name}"): member.user for member in group.members}
    group.servers.load({group.name: data_group_document(group.uri, ids, settings=settings)})
    assert group.send(group.members[0]) == "202"
    reached(group, group.members[1])


def test_each_client_gets_it_once(new_group):
    group = new_group(2)
    alice, bob = group.members
    tablet = group.servers.home.signed_on(MCDATA, bob.name, group.peer)
    group.servers.home.signed_on(name=bob.name, peer=group.peer)
    group.affiliate(tablet)
    for to in (bob, None):
        assert group.send(alice, to) == "202"
        reached(group, bob, tablet)


def test_silent_recipient_delays_no_other(new_group):
    group = new_group(5)
    for text in ("one", "two"):
        assert group.send(group.members[0], content=text) == "202"
        # None is answered before all have arrived.
        messages = [sds.receive(member, None) for member in group.members[1:]]
        assert [sds.contents(one) for one in messages] == [[text]] * 4
        for message in messages[1:]:
            group.peer.reply(message, 200)


def test_each_client_is_tried_again_though_another_has_answered(servers):
    with Peer(servers.home.server.address, accepts_tcp=False) as peer:
        group = DataGroup(servers, peer, 2)
        alice, bob = group.members
        tablet = servers.home.signed_on(MCDATA, bob.name, peer)
        assert group.send(alice, bob) == "202"
        lost = sds.receive(tablet, None)
        sds.receive(bob)
        wait_until(lambda: peer.poll(0) and lost.raw in [one.raw for one in peer.retransmissions],
                   "a retransmission", 3)
        peer.reply(lost, 200)


def test_retransmission_is_delivered_once(new_group):
    group = new_group(2)
    request = sds.group_request(group.members[0], group.uri)
    assert group.verdict(request) == "202"
    group.peer.send(request)
    reached(group, group.members[1])


@pytest.mark.parametrize("to_all", [False, True])
def test_regroup(new_group, to_all):
    """The stored list counts, not the members of the preconfigured group."""
    group = new_group(5, idle=range(5))
    alice, bob, idle, _, unlisted = group.members
    group.set_group([alice, unlisted], settings={"preconfigured-group-use-only": "true",
                                                 TO_ALL: str(to_all).lower()})
    server, uri = group.servers.focus.server, mcptt_id(f"regroup-{token()}")
    server.rpc("mcptt.regroup", uri, group.uri, f"{alice.user},{bob.user},{idle.user}")
    assert uri in str(server.rpc("mcptt.regroups"))
    with pytest.raises(RpcError):
        server.rpc("mcptt.regroup", uri, group.uri, unlisted.user)
    group.affiliate(alice, uri)
    group.affiliate(bob, uri)
    group.servers.load({})
    assert group.verdict(sds.group_request(unlisted, uri)) == "403/116"
    assert group.verdict(sds.group_request(bob, uri)) == "202"
    for message in reached(group, *([alice, idle] if to_all else [alice])):
        assert sds.info_of(message)["mcdata-calling-group-id"] == uri
    server.rpc("mcptt.remove_regroup", uri)
    assert uri not in str(server.rpc("mcptt.regroups"))
    wait_until(lambda: not group.servers.focus.affiliations(uri, MCDATA), "affiliations to end")
    assert group.verdict(sds.group_request(bob, uri)) == "404/113"
    with pytest.raises(RpcError):
        server.rpc("mcptt.remove_regroup", uri)


@pytest.mark.parametrize("condition, expected", [
    ("<is-list-member/>", "202"),
    ('<cp:identity><cp:one id="{listed}"/></cp:identity>', "403/201"),
    ('<cp:identity><cp:many><cp:except id="{guest}"/></cp:many></cp:identity>', "403/201")])
def test_regroup_gives_no_right_that_the_rules_withhold(new_group, condition, expected):
    group = new_group(2, idle=range(2))
    listed, guest = group.members
    group.servers.load({group.name: data_group_document(group.uri, [listed.user]).replace(
        "<is-list-member/>", condition.format(listed=listed.user, guest=guest.user))})
    uri = mcptt_id(f"regroup-{token()}")
    group.servers.focus.server.rpc("mcptt.regroup", uri, group.uri, f"{listed.user},{guest.user}")
    for member in group.members:
        group.affiliate(member, uri)
    assert group.verdict(sds.group_request(listed, uri)) == "202"
    sds.receive(guest)
    assert group.verdict(sds.group_request(guest, uri)) == expected
    reached(group, *([listed] if expected == "202" else []))


def relayed(group, *parts):
    """Sends the parts to a user and to the group. Each must arrive as it was."""
    alice, bob = group.members
    for address in (sds.to_user(bob.user), sds.to_group(alice, group.uri)):
        for encode in (lambda part: part, sds.in_base64):
            request = sds.request(alice, *address, *map(encode, parts), boundary=BOUNDARY)
            assert group.verdict(request) == "202", parts
            message = sds.receive(bob)
            for part in parts:
                assert b"\r\n\r\n" + encode(part).data + b"\r\n--" in message.body
                # Python's parser takes a CR at the end of a raw part for the delimiter's.
                if encode(part) is not part:
                    assert part_of(message, part.type).data == part.data
    return message


def test_bytes_stay_bytes(new_group):
    group = new_group(2)
    for content in AWKWARD:
        relayed(group, sds.signalling(extra=sds.element(0x7E, content)), sds.payload(content))


@pytest.mark.parametrize("label", ["binary", "8bit", "BASE64"])
def test_bytes_under_a_transfer_encoding(new_group, label):
    group, part = new_group(2), sds.payload(b"\0=41\xff")
    data = sds.in_base64(part).data if label == "BASE64" else part.data
    alice, bob = group.members
    assert group.verdict(sds.request(alice, *sds.to_user(bob.user), sds.signalling(), Part(
        sds.PAYLOAD, data, {"Content-Transfer-Encoding": label}))) == "202"
    assert part_of(sds.receive(bob), sds.PAYLOAD).data == part.data


def test_bytes_that_hold_our_own_boundary(new_group):
    group = new_group(2)
    alice, bob = group.members
    assert group.send(alice) == "202"
    ours = sds.receive(bob)["Content-Type"].partition("boundary=")[2].strip('"').encode()
    content = b"\r\n--" + ours + b"\r\n\r\nx\r\n--" + ours + b"--\r\n."
    assert group.send(alice, content=content) == "202"
    assert sds.contents(sds.receive(bob)) == [content]


def test_bytes_of_a_long_message_over_tcp(servers):
    with servers.data_group_factory("tcp") as make:
        relayed(make(2), sds.signalling(), sds.payload(random.Random(6).randbytes(30000)))


def test_bytes_of_every_optional_element(new_group):
    head = sds.signalling().data + b"\x21" + bytes(16) + b"\x22\x07\x83"
    tail = b"".join(sds.element(iei, value) for iei, value in [
        (0x7D, b"\x01app"), (0x7E, bytes(6)), (0x51, b"sip:a@b"), (0x53, b"meta")])
    relayed(new_group(2), Part(sds.SIGNALLING, head + tail), sds.payload(*["a"] * 255))


def test_protected_payloads_pass_unread(new_group):
    group, noise = new_group(2), b"\xff\x78\xff\xff\0" * 9
    relayed(group, sds.signalling(), Part("application/mikey", noise),
            Part(sds.PAYLOAD, bytes([sds.DATA_PAYLOAD | sds.PROTECTED]) + noise))
    relayed(group, sds.signalling(),
            Part(sds.PAYLOAD, bytes([sds.DATA_PAYLOAD, 1]) + sds.element(sds.SECURED_IEI, noise)))


def test_broken_elements_get_400_and_no_delivery(new_group):
    group = new_group(2)
    alice, bob = group.members
    head, data = sds.signalling().data, sds.payload("Hello").data
    cases = [(head[:size], data) for size in range(1, len(head))]
    cases += [(head + tail, data) for tail in (
        b"\x21" + bytes(15), b"\x22", b"\x7e", b"\x7e\0", b"\x7e\0\2a", b"\x51\xff\xffa")]
    cases += [(head, data[:size]) for size in range(1, len(data))]
    cases += [(head, broken) for broken in (
        b"\3\1\x78\xff\xff\1Hi", b"\3\1\x78\0\0", b"\3\1\x78\0\2\1Hi", b"\3\2" + data[2:], b"\3\0",
        data + data[2:], head)]
    cases += [(data, data)]
    for signalling, payload in cases:
        for address in (sds.to_user(bob.user), sds.to_group(alice, group.uri)):
            assert group.verdict(sds.request(
                alice, *address, Part(sds.SIGNALLING, signalling),
                Part(sds.PAYLOAD, payload))) == "400", (signalling, payload)
    assert group.verdict(sds.request(alice, *sds.to_user(bob.user), sds.signalling(), Part(
        sds.PAYLOAD, "AwF4*AMBSGk", {"Content-Transfer-Encoding": "base64"}))) == "400"
    assert group.unread() == []


@pytest.mark.shared
@pytest.mark.parametrize("layout", LAYOUTS)
def test_sample_of_another_implementation(layout):
    sample = Message.parse((SHARED / "samples" / "cims-message-group-sds.sip").read_bytes())
    with Servers(layout, {"participating_psi": [PARTICIPATING_PSI, sample.uri]}) as servers, \
            servers.data_group_factory() as make:
        group = make(2, idle=(0, 1))
        group.uri = "tel:g101"
        group.set_group()
        alice = servers.home.handset(MCDATA, group.members[0].name, group.peer)
        alice.identity = "sip:+12025550101@ptt.cims.example"
        alice.client = sds.info_of(sample)["mcdata-client-id"]
        alice.sign_on()
        group.affiliate(alice)
        group.affiliate(group.members[1])
        sample.update({"Via": group.peer.via(), "P-Asserted-Identity": f"<{alice.identity}>"})
        assert group.verdict(sample) == "202"
        message, = reached(group, group.members[1])
        assert sds.contents(message) == ["현장 도착"]
        assert sds.signals(message) == sds.signals(sample)
        assert sds.info_of(message)["mcdata-calling-group-id"] == "tel:g101"
