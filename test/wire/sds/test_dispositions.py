"""Tests disposition notifications (TS 24.282 12.2), and the IDs that are stored for them."""

import contextlib

import pytest

from harness import sds
from harness.call.group import LAYOUTS, Servers
from harness.call.requests import public_id
from harness.net import wait_until
from harness.sip.bodies import Part, part_of, resource_list
from harness.user.services import MCDATA


@pytest.fixture(scope="module", params=LAYOUTS)
def servers(request):
    with Servers(request.param, {"sds_aggregation": 0, "sds_resend": 300}) as running:
        yield running


@pytest.fixture
def group(servers):
    with servers.data_group_factory() as make:
        yield make(3)


@contextlib.contextmanager
def own_group(params, layout="one"):
    with Servers(layout, params) as servers, servers.data_group_factory() as make:
        yield make(3)


def sent(group, to=None, ask=sds.ASK_BOTH):
    """The IDs of a message that the first member has sent, and its recipients have taken."""
    ids = sds.Ids()
    assert group.send(group.members[0], to, ids=ids, ask=ask) == "202"
    for member in [to] if to else group.members[1:]:
        sds.receive(member)
    return ids


def report(group, notifier, ids, disposition=sds.DELIVERED, group_id=""):
    return group.verdict(
        sds.report_request(notifier, group.members[0].user, ids, disposition, group=group_id))


def reports(group):
    """Takes the sender's next MESSAGE, and returns who reports what in it."""
    return [(one.sender, one.disposition) for one in sds.signals(sds.receive(group.members[0]))]


def stored(group):
    return group.servers.focus.server.rpc("mcptt.sds_stats")["stored"]


@pytest.mark.parametrize("in_group", [False, True])
def test_report_reaches_the_sender(group, in_group):
    alice, bob, _ = group.members
    ids, group_id = sent(group, None if in_group else bob), group.uri if in_group else ""
    for disposition in (sds.DELIVERED, sds.READ):
        request = sds.report_request(bob, alice.user, ids, disposition, group=group_id)
        assert group.verdict(request) == "202"
        message = sds.receive(alice)
        assert part_of(request, sds.SIGNALLING).data in message.body
        assert message["P-Asserted-Service"] == sds.ICSI
        values = sds.info_of(message)
        assert (values["mcdata-request-uri"], values["mcdata-calling-user-id"],
                values.get("mcdata-calling-group-id", "")) == (alice.user, bob.user, group_id)
    assert group.unread() == []


def test_report_in_base64(group):
    alice, bob, _ = group.members
    part = sds.in_base64(sds.notification(sent(group, bob), sds.READ, bob.user))
    assert group.verdict(sds.request(bob, resource_list([alice.user]), part)) == "202"
    assert reports(group) == [(bob.user, sds.READ)]


def test_report_needs_no_right_to_send(group):
    bob = group.members[1]
    group.set_profile(bob, rights=())
    assert report(group, bob, sent(group, bob)) == "202"
    assert reports(group) == [(bob.user, sds.DELIVERED)]


def test_steps_in_order(group):
    alice, bob, carol = group.members
    ids, unknown = sent(group), sds.notification(sds.Ids())
    group.set_group([alice, carol])
    group_id = sds.info({"mcdata-calling-group-id": group.uri})
    assert group.verdict(sds.request(bob, group_id, unknown, headers={
        "P-Asserted-Identity": f"<{public_id('stranger')}>"})) == "404/141"
    assert group.verdict(sds.request(bob, group_id, unknown,
                                     headers={"Accept-Contact": None})) == "403"
    assert group.verdict(sds.request(bob, group_id, unknown)) == "403/145"
    assert group.verdict(
        sds.request(bob, group_id, resource_list([alice.user, carol.user]), unknown)) == "403/145"
    assert report(group, bob, sds.Ids(), group_id=group.uri) == "403/216"
    assert report(group, bob, ids, group_id=group.uri) == "403/116"
    assert group.unread() == []
    carol.affiliate()
    assert report(group, carol, ids, group_id=group.uri) == "202"
    assert reports(group) == [(carol.user, sds.DELIVERED)]


@pytest.mark.parametrize("in_group", [False, True])
def test_correlation_needs_both_ids_and_a_request(group, in_group):
    bob = group.members[1]
    to = None if in_group else bob
    ids = sent(group, to)
    for wrong in (sds.Ids(conversation=ids.conversation), sds.Ids(message=ids.message),
                  sds.Ids(ids.message, ids.conversation), sent(group, to, ask=0)):
        assert report(group, bob, wrong) == "403/216"
    assert group.unread() == []
    assert report(group, bob, ids) == "202"
    assert reports(group) == [(bob.user, sds.DELIVERED)]


def test_correlation_holds_a_report_to_the_parties(group):
    """A report needs no right to send, so only the parties of the message may send or get one."""
    _, bob, carol = group.members
    ids = sent(group, bob)
    assert group.verdict(sds.report_request(bob, carol.user, ids)) == "403/216"
    assert report(group, carol, ids) == "403/216"
    outsider = group.servers.home.signed_on(MCDATA, peer=group.peer)
    assert report(group, outsider, sent(group)) == "403/116"
    assert group.unread() == []


def test_broken_report(group):
    alice, bob, _ = group.members
    data = sds.notification(sent(group, bob), sds.DELIVERED, bob.user).data
    for broken in (data[:1], data[:2], data[:38], data[:40], data[:-1]):
        assert group.verdict(
            sds.request(bob, resource_list([alice.user]), Part(sds.SIGNALLING, broken))) == "400"
    assert group.unread() == []


@pytest.mark.parametrize("in_group", [False, True])
def test_undelivered_is_sent_again(group, in_group):
    alice, bob, _ = group.members
    ids, group_id = sent(group, None if in_group else bob), group.uri if in_group else ""
    assert report(group, bob, ids, sds.UNDELIVERED, group_id) == "202"
    again, = [sds.receive(bob), *group.unread()]
    assert (sds.signals(again)[0].ids, sds.contents(again)) == (ids, ["Hi"])
    assert sds.info_of(again)["mcdata-calling-user-id"] == alice.user
    assert report(group, bob, ids, sds.DELIVERED, group_id) == "202"
    assert reports(group) == [(bob.user, sds.DELIVERED)]


def test_undelivered_then_delivered_is_not_sent_again(group):
    _, bob, carol = group.members
    first, second = sent(group, bob), sent(group, carol)
    assert report(group, bob, first, sds.UNDELIVERED) == "202"
    assert report(group, bob, first) == "202"
    assert reports(group) == [(bob.user, sds.DELIVERED)]
    # Carol's timer starts later, so Bob's would have run out before it.
    assert report(group, carol, second, sds.UNDELIVERED) == "202"
    sds.receive(carol)
    assert group.unread() == []


def test_undelivered_brings_nothing_to_who_was_no_target(servers):
    with servers.data_group_factory() as make:
        group, ids = make(3, idle=(2,)), sds.Ids()
        alice, bob, idle = group.members
        assert group.send(alice, ids=ids, ask=sds.ASK_DELIVERY) == "202"
        sds.receive(bob)
        for member in (idle, bob):
            report(group, member, ids, sds.UNDELIVERED, group.uri)
        sds.receive(bob)
        assert idle.identity not in [message.uri for message in group.unread()]


def test_aggregation_of_many_at_once_loses_none():
    with Servers("one", {"sds_aggregation": 60000}, workers=4) as servers, \
            servers.data_group_factory() as make:
        group, found = make(41), []
        alice, *others = group.members
        ids = sent(group)
        for request in [
                group.peer.send(sds.report_request(member, alice.user, ids, group=group.uri))
                for member in others]:
            group.peer.response(request, 202)
        while len(found) < len(others):
            found += reports(group)
        assert sorted(found) == sorted((member.user, sds.DELIVERED) for member in others)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_aggregation_ends_when_all_have_reported(layout):
    with own_group({"sds_aggregation": 60000}, layout) as group:
        _, bob, carol = group.members
        ids = sent(group, ask=sds.ASK_DELIVERY)
        for _ in range(2):
            assert report(group, bob, ids, group_id=group.uri) == "202"
        assert group.unread() == []
        assert report(group, carol, ids, group_id=group.uri) == "202"
        assert set(reports(group)) == {(bob.user, sds.DELIVERED), (carol.user, sds.DELIVERED)}
        # One-to-one reports never wait.
        assert report(group, bob, sent(group, bob)) == "202"
        assert reports(group) == [(bob.user, sds.DELIVERED)]


def test_aggregation_ends_with_its_timer():
    with own_group({"sds_aggregation": 200}) as group:
        ids = sent(group)
        for member, disposition in zip(group.members[1:], (sds.DELIVERED, sds.READ)):
            assert report(group, member, ids, disposition, group.uri) == "202"
            assert reports(group) == [(member.user, disposition)]


def test_aggregation_says_who_reported():
    """The element that names the notifier is optional, and one mcdata-info cannot name two."""
    with own_group({"sds_aggregation": 200}) as group:
        alice, *others = group.members
        ids, named = sent(group), []
        for member in others:
            assert group.verdict(sds.request(
                member, sds.info({"mcdata-calling-group-id": group.uri}),
                resource_list([alice.user]), sds.notification(ids))) == "202"
        while len(named) < 2:
            message = sds.receive(alice)
            named += [one.sender or sds.info_of(message).get("mcdata-calling-user-id")
                      for one in sds.signals(message)]
        assert named == [member.user for member in others]


def test_stored_ids_expire():
    with own_group({"sds_lifetime": 1}) as group:
        bob = group.members[1]
        ids = sent(group, bob)
        wait_until(lambda: stored(group) == 0, "the IDs to expire")
        assert report(group, bob, ids) == "403/216"


def test_stored_ids_are_capped():
    with own_group({"max_stored_sds": 3}) as group:
        bob = group.members[1]
        every = [sent(group, bob) for _ in range(5)]
        assert stored(group) == 3
        assert [report(group, bob, ids) for ids in every] == ["403/216"] * 2 + ["202"] * 3


def test_correlation_of_the_same_ids_sent_to_several(group):
    """A client may send one message to each of a list, and change no ID."""
    alice, bob, carol = group.members
    other, = group.servers.home.groups(1, *group.members)
    group.servers.focus.set_members([other], *group.members)
    for member in group.members:
        member.affiliate(group.uri, other)
        wait_until(lambda: (member.user, member.client)
                   in group.servers.focus.affiliations(other, MCDATA), "the affiliation")
    ids = sds.Ids()
    for member in (bob, carol, bob):
        assert group.send(alice, member, member.name, ids=ids, ask=sds.ASK_BOTH) == "202"
        sds.receive(member)
    for member in (bob, carol):
        assert report(group, member, ids, sds.UNDELIVERED) == "202"
        assert sds.contents(sds.receive(member)) == [member.name]
    assert report(group, group.servers.home.signed_on(MCDATA, peer=group.peer), ids) == "403/216"
    for group_id in (group.uri, other):
        assert group.verdict(sds.group_request(alice, group_id, ids=ids, ask=sds.ASK_BOTH)) == "202"
        sds.receive(bob)
        sds.receive(carol)
    for member in (bob, carol):
        for group_id in ("", group.uri, other):
            assert report(group, member, ids, sds.READ, group_id) == "202"
            values = sds.info_of(sds.receive(alice))
            assert (values["mcdata-calling-user-id"], values.get("mcdata-calling-group-id", "")) \
                == (member.user, group_id)
    assert group.unread() == []


@pytest.mark.parametrize("first", ["direct", "group"])
@pytest.mark.parametrize("lost", ["direct", "group"])
def test_correlation_of_an_undelivered_message_whose_ids_were_used_twice(group, first, lost):
    alice, bob, carol = group.members
    ids = sds.Ids()
    for text in sorted(["direct", "group"], key=first.__ne__):
        assert group.send(alice, bob if text == "direct" else None, text, ids=ids,
                          ask=sds.ASK_BOTH) == "202"
        for recipient in [bob] if text == "direct" else [bob, carol]:
            sds.receive(recipient)
    assert report(group, bob, ids, sds.UNDELIVERED, group.uri if lost == "group" else "") == "202"
    assert sds.contents(sds.receive(bob)) == [lost]


def test_correlation_with_a_record_of_the_first_release(group):
    alice, bob, carol = group.members
    ids = sds.Ids()
    group.servers.focus.server.rpc(
        "htable.sets", "mcptt_sessions", f"i:{ids.conversation}:{ids.message}:{alice.user}",
        f"1 sender={alice.user} target={bob.user} recipients=1 expires=4000000000000")
    assert group.send(alice, carol, ids=ids, ask=sds.ASK_BOTH) == "202"
    sds.receive(carol)
    for member in (bob, carol):
        assert report(group, member, ids) == "202"
        assert reports(group) == [(member.user, sds.DELIVERED)]
