"""Disposition notifications (TS 24.282 12.2), and the IDs that are stored for them."""

import contextlib

import pytest

from harness import sds
from harness.bodies import Part, part_of, resource_list
from harness.calls import public_id
from harness.net import wait_until
from harness.services import MCDATA
from harness.team import LAYOUTS, Servers


@pytest.fixture(scope="module", params=LAYOUTS)
def servers(request):
    with Servers(request.param, {"sds_aggregation": 0, "sds_resend": 300}) as running:
        yield running


@pytest.fixture
def team(servers):
    with servers.data_teams() as make:
        yield make(3)


@contextlib.contextmanager
def own_team(params, layout="one"):
    with Servers(layout, params) as servers, servers.data_teams() as make:
        yield make(3)


def sent(team, to=None, ask=sds.ASK_BOTH):
    """The IDs of a message that the first member has sent, and its recipients have taken."""
    ids = sds.Ids()
    assert team.send(team.members[0], to, ids=ids, ask=ask) == "202"
    for member in [to] if to else team.members[1:]:
        sds.receive(member)
    return ids


def report(team, notifier, ids, disposition=sds.DELIVERED, group=""):
    return team.verdict(
        sds.report_request(notifier, team.members[0].user, ids, disposition, group=group))


def reports(team):
    """Who reports what, in the sender's next message."""
    return [(one.sender, one.disposition) for one in sds.signals(sds.receive(team.members[0]))]


def stored(team):
    return team.servers.focus.server.rpc("mcptt.sds_stats")["stored"]


@pytest.mark.parametrize("in_group", [False, True])
def test_report_reaches_the_sender(team, in_group):
    alice, bob, _ = team.members
    ids, group = sent(team, None if in_group else bob), team.uri if in_group else ""
    for disposition in (sds.DELIVERED, sds.READ):
        request = sds.report_request(bob, alice.user, ids, disposition, group=group)
        assert team.verdict(request) == "202"
        message = sds.receive(alice)
        assert part_of(request, sds.SIGNALLING).data in message.body
        assert message["P-Asserted-Service"] == sds.ICSI
        values = sds.info_of(message)
        assert (values["mcdata-request-uri"], values["mcdata-calling-user-id"],
                values.get("mcdata-calling-group-id", "")) == (alice.user, bob.user, group)
    assert team.unread() == []


def test_report_in_base64(team):
    alice, bob, _ = team.members
    part = sds.in_base64(sds.notification(sent(team, bob), sds.READ, bob.user))
    assert team.verdict(sds.request(bob, resource_list([alice.user]), part)) == "202"
    assert reports(team) == [(bob.user, sds.READ)]


def test_report_needs_no_right_to_send(team):
    bob = team.members[1]
    team.set_profile(bob, rights=())
    assert report(team, bob, sent(team, bob)) == "202"
    assert reports(team) == [(bob.user, sds.DELIVERED)]


def test_steps_in_order(team):
    alice, bob, carol = team.members
    ids, unknown = sent(team), sds.notification(sds.Ids())
    team.set_group([alice, carol])
    group = sds.info({"mcdata-calling-group-id": team.uri})
    assert team.verdict(sds.request(bob, group, unknown, headers={
        "P-Asserted-Identity": f"<{public_id('stranger')}>"})) == "404/141"
    assert team.verdict(sds.request(bob, group, unknown, headers={"Accept-Contact": None})) == "403"
    assert team.verdict(sds.request(bob, group, unknown)) == "403/145"
    assert team.verdict(
        sds.request(bob, group, resource_list([alice.user, carol.user]), unknown)) == "403/145"
    assert report(team, bob, sds.Ids(), group=team.uri) == "403/216"
    assert report(team, bob, ids, group=team.uri) == "403/116"
    assert team.unread() == []
    carol.affiliate()
    assert report(team, carol, ids, group=team.uri) == "202"
    assert reports(team) == [(carol.user, sds.DELIVERED)]


@pytest.mark.parametrize("in_group", [False, True])
def test_correlation_needs_both_ids_and_a_request(team, in_group):
    bob = team.members[1]
    to = None if in_group else bob
    ids = sent(team, to)
    for wrong in (sds.Ids(conversation=ids.conversation), sds.Ids(message=ids.message),
                  sds.Ids(ids.message, ids.conversation), sent(team, to, ask=0)):
        assert report(team, bob, wrong) == "403/216"
    assert team.unread() == []
    assert report(team, bob, ids) == "202"
    assert reports(team) == [(bob.user, sds.DELIVERED)]


def test_correlation_holds_a_report_to_the_parties(team):
    """A report skips the rights to send, so it must not lead to or from anybody else."""
    _, bob, carol = team.members
    ids = sent(team, bob)
    assert team.verdict(sds.report_request(bob, carol.user, ids)) == "403/216"
    assert report(team, carol, ids) == "403/216"
    outsider = team.servers.home.signed_on(MCDATA, peer=team.peer)
    assert report(team, outsider, sent(team)) == "403/116"
    assert team.unread() == []


def test_broken_report(team):
    alice, bob, _ = team.members
    data = sds.notification(sent(team, bob), sds.DELIVERED, bob.user).data
    for broken in (data[:1], data[:2], data[:38], data[:40], data[:-1]):
        assert team.verdict(
            sds.request(bob, resource_list([alice.user]), Part(sds.SIGNALLING, broken))) == "400"
    assert team.unread() == []


@pytest.mark.parametrize("in_group", [False, True])
def test_undelivered_is_sent_again(team, in_group):
    alice, bob, _ = team.members
    ids, group = sent(team, None if in_group else bob), team.uri if in_group else ""
    assert report(team, bob, ids, sds.UNDELIVERED, group) == "202"
    again, = [sds.receive(bob), *team.unread()]
    assert (sds.signals(again)[0].ids, sds.contents(again)) == (ids, ["Hi"])
    assert sds.info_of(again)["mcdata-calling-user-id"] == alice.user
    assert report(team, bob, ids, sds.DELIVERED, group) == "202"
    assert reports(team) == [(bob.user, sds.DELIVERED)]


def test_undelivered_then_delivered_is_not_sent_again(team):
    _, bob, carol = team.members
    first, second = sent(team, bob), sent(team, carol)
    assert report(team, bob, first, sds.UNDELIVERED) == "202"
    assert report(team, bob, first) == "202"
    assert reports(team) == [(bob.user, sds.DELIVERED)]
    # Carol's timer starts later, so Bob's would have run out before it.
    assert report(team, carol, second, sds.UNDELIVERED) == "202"
    sds.receive(carol)
    assert team.unread() == []


def test_undelivered_brings_nothing_to_who_was_no_target(servers):
    with servers.data_teams() as make:
        team, ids = make(3, idle=(2,)), sds.Ids()
        alice, bob, idle = team.members
        assert team.send(alice, ids=ids, ask=sds.ASK_DELIVERY) == "202"
        sds.receive(bob)
        for member in (idle, bob):
            report(team, member, ids, sds.UNDELIVERED, team.uri)
        sds.receive(bob)
        assert idle.identity not in [message.uri for message in team.unread()]


def test_aggregation_of_many_at_once_loses_none():
    with Servers("one", {"sds_aggregation": 60000}, workers=4) as servers, \
            servers.data_teams() as make:
        team, found = make(41), []
        alice, *others = team.members
        ids = sent(team)
        for request in [team.peer.send(sds.report_request(member, alice.user, ids, group=team.uri))
                        for member in others]:
            team.peer.response(request, 202)
        while len(found) < len(others):
            found += reports(team)
        assert sorted(found) == sorted((member.user, sds.DELIVERED) for member in others)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_aggregation_ends_when_all_have_reported(layout):
    with own_team({"sds_aggregation": 60000}, layout) as team:
        _, bob, carol = team.members
        ids = sent(team, ask=sds.ASK_DELIVERY)
        for _ in range(2):
            assert report(team, bob, ids, group=team.uri) == "202"
        assert team.unread() == []
        assert report(team, carol, ids, group=team.uri) == "202"
        assert set(reports(team)) == {(bob.user, sds.DELIVERED), (carol.user, sds.DELIVERED)}
        # One-to-one reports never wait.
        assert report(team, bob, sent(team, bob)) == "202"
        assert reports(team) == [(bob.user, sds.DELIVERED)]


def test_aggregation_ends_with_its_timer():
    with own_team({"sds_aggregation": 200}) as team:
        ids = sent(team)
        for member, disposition in zip(team.members[1:], (sds.DELIVERED, sds.READ)):
            assert report(team, member, ids, disposition, team.uri) == "202"
            assert reports(team) == [(member.user, disposition)]


def test_aggregation_says_who_reported():
    """The element that names the notifier is optional, and one mcdata-info cannot name two."""
    with own_team({"sds_aggregation": 200}) as team:
        alice, *others = team.members
        ids, named = sent(team), []
        for member in others:
            assert team.verdict(sds.request(
                member, sds.info({"mcdata-calling-group-id": team.uri}),
                resource_list([alice.user]), sds.notification(ids))) == "202"
        while len(named) < 2:
            message = sds.receive(alice)
            named += [one.sender or sds.info_of(message).get("mcdata-calling-user-id")
                      for one in sds.signals(message)]
        assert named == [member.user for member in others]


def test_stored_ids_expire():
    with own_team({"sds_lifetime": 1}) as team:
        bob = team.members[1]
        ids = sent(team, bob)
        wait_until(lambda: stored(team) == 0, "the IDs to expire")
        assert report(team, bob, ids) == "403/216"


def test_stored_ids_are_capped():
    with own_team({"max_stored_sds": 3}) as team:
        bob = team.members[1]
        every = [sent(team, bob) for _ in range(5)]
        assert stored(team) == 3
        assert [report(team, bob, ids) for ids in every] == ["403/216"] * 2 + ["202"] * 3


def test_correlation_of_the_same_ids_sent_to_several(team):
    """A client may send one message to each of a list, and change no ID."""
    alice, bob, carol = team.members
    other, = team.servers.home.groups(1, *team.members)
    team.servers.focus.set_members([other], *team.members)
    for member in team.members:
        member.affiliate(team.uri, other)
        wait_until(lambda: (member.user, member.client)
                   in team.servers.focus.affiliations(other, MCDATA), "the affiliation")
    ids = sds.Ids()
    for member in (bob, carol, bob):
        assert team.send(alice, member, member.name, ids=ids, ask=sds.ASK_BOTH) == "202"
        sds.receive(member)
    for member in (bob, carol):
        assert report(team, member, ids, sds.UNDELIVERED) == "202"
        assert sds.contents(sds.receive(member)) == [member.name]
    assert report(team, team.servers.home.signed_on(MCDATA, peer=team.peer), ids) == "403/216"
    for group in (team.uri, other):
        assert team.verdict(sds.group_request(alice, group, ids=ids, ask=sds.ASK_BOTH)) == "202"
        sds.receive(bob)
        sds.receive(carol)
    for member in (bob, carol):
        for group in ("", team.uri, other):
            assert report(team, member, ids, sds.READ, group) == "202"
            values = sds.info_of(sds.receive(alice))
            assert (values["mcdata-calling-user-id"], values.get("mcdata-calling-group-id", "")) \
                == (member.user, group)
    assert team.unread() == []


@pytest.mark.parametrize("first", ["direct", "group"])
@pytest.mark.parametrize("lost", ["direct", "group"])
def test_correlation_of_an_undelivered_message_whose_ids_were_used_twice(team, first, lost):
    alice, bob, carol = team.members
    ids = sds.Ids()
    for text in sorted(["direct", "group"], key=first.__ne__):
        assert team.send(alice, bob if text == "direct" else None, text, ids=ids,
                         ask=sds.ASK_BOTH) == "202"
        for recipient in [bob] if text == "direct" else [bob, carol]:
            sds.receive(recipient)
    assert report(team, bob, ids, sds.UNDELIVERED, team.uri if lost == "group" else "") == "202"
    assert sds.contents(sds.receive(bob)) == [lost]


def test_correlation_with_a_record_of_the_first_release(team):
    alice, bob, carol = team.members
    ids = sds.Ids()
    team.servers.focus.server.rpc(
        "htable.sets", "mcptt_sessions", f"i:{ids.conversation}:{ids.message}:{alice.user}",
        f"1 sender={alice.user} target={bob.user} recipients=1 expires=4000000000000")
    assert team.send(alice, carol, ids=ids, ask=sds.ASK_BOTH) == "202"
    sds.receive(carol)
    for member in (bob, carol):
        assert report(team, member, ids) == "202"
        assert reports(team) == [(member.user, sds.DELIVERED)]
