"""Tests partial rosters, bursts of changes, and rosters that are too large (RFC 4575 3.9, 4.4)."""

import functools
import itertools

import pytest

from harness.call.group import Servers
from harness.call.requests import mcptt_id
from harness.call.steps import connected, group_request, hang_up
from harness.conference import (CONFERENCE_STATE, SCHEMA, Roster, check_notify, reason,
                                subscribe_to_roster)
from harness.server.config import CONTROLLING_PSI
from harness.server.database import SqliteDatabase, crash, script_for
from harness.server.deployment import Deployment
from harness.server.documents import group_document, profile
from harness.sip.peer import Peer
from harness.tools import schemas

GROUP_OPTIONS = {"chat": True, "actions": [CONFERENCE_STATE]}
PROBATION = "terminated;reason=probation"


@pytest.fixture(scope="module")
def servers():
    with Servers("one", {"conference_partial": 1, "conference_delay": 0}) as running:
        yield running


@pytest.fixture
def new_group(servers):
    with servers.group_factory() as make:
        yield functools.partial(make, **GROUP_OPTIONS)


def subscribed(group, count=2):
    """Starts a call of the first members.

    Returns the first one's subscription, after its first NOTIFY.
    """
    group.start(*group.members[:count])
    subscription = subscribe_to_roster(group.members[0], group.uri)
    assert subscription.until(*group.members[:count]).state == "full"
    return subscription


def test_partial_has_only_the_change_and_a_refresh_has_all(new_group):
    group = new_group()
    first, second, third = group.members
    subscription = subscribed(group)
    dialog, _ = group.join(third)
    roster = subscription.until(*group.members)
    assert (roster.state, list(roster.users)) == ("partial", [third.user])
    hang_up(dialog)
    roster = subscription.until(first, second)
    assert (roster.state, roster.users, roster.deleted) == ("partial", {}, {third.user})
    subscription.refresh()
    assert subscription.until(first, second).state == "full"


def test_partial_keeps_privacy(new_group):
    group = new_group()
    hidden = group.members[2]
    subscription = subscribed(group)
    dialog, _ = group.join(hidden, headers={"Privacy": "id"})
    [alias] = subscription.next().users
    hang_up(dialog)
    assert subscription.next().deleted == {alias}
    assert all(hidden.name.encode() not in roster.notify.raw for roster in subscription.seen)


def test_user_who_returns_with_privacy_is_not_listed_twice(new_group):
    group = new_group(4)
    first, second, returner, other = group.members
    subscription = subscribed(group)
    dialog, _ = group.join(returner)
    subscription.next()
    group.join(other)
    hang_up(dialog)
    group.join(returner, headers={"Privacy": "id"})
    subscription.next()
    subscription.next()
    [alias] = set(subscription.users) - {first.user, second.user, other.user}
    assert "anonymous" in alias


def test_partial_keeps_a_user_whose_other_device_is_in(new_group):
    group = new_group()
    first, second, third = group.members
    twin = group.servers.home.signed_on(name=second.name, peer=group.peer)
    group.affiliate(twin)
    subscription = subscribed(group)
    hang_up(group.join(twin)[0])
    group.join(third)
    subscription.until(first, second, third)


@pytest.mark.parametrize("rounds", [1, 150], ids=["few", "many"])
def test_slow_subscriber_catches_up_in_one_notify(new_group, rounds):
    group = new_group(6)
    *stayers, leaver, visitor = group.members
    subscription = subscribed(group)
    dialog, _ = group.join(leaver)
    hang_up(dialog)
    for member in stayers[2:]:
        group.join(member)
    for member in itertools.repeat(visitor, rounds):
        hang_up(group.join(member)[0])
    subscription.until(*stayers)
    assert len(subscription.seen) == 3


def test_full_state_follows_a_notify_that_was_refused(new_group):
    group = new_group(4)
    subscription = subscribed(group)
    group.join(group.members[2])
    subscription.notify(500)
    group.join(group.members[3])
    assert subscription.until(*group.members).state == "full"


@pytest.mark.shared
def test_partial_documents_are_valid(new_group):
    group = new_group()
    subscription = subscribed(group)
    hang_up(group.join(group.members[2])[0])
    for roster in subscription.next(), subscription.next():
        assert (roster.state, schemas.errors(roster.document, SCHEMA)) == ("partial", "")


def test_subscription_that_is_not_refreshed_ends(new_group):
    group = new_group(2)
    group.start()
    last = subscribe_to_roster(group.members[0], group.uri, {"Expires": "1"}).end()
    assert last["Subscription-State"] == "terminated;reason=timeout"


def test_burst_is_joined():
    with Servers("one", {"conference_delay": 500}) as servers, servers.group_factory() as make:
        group = make(10, **GROUP_OPTIONS)
        subscription = subscribed(group)
        for member in group.members[2:]:
            group.join(member)
            while any(one.method == "NOTIFY"
                      for one in group.peer.pending(subscription.dialog.call_id)):
                subscription.notify()
        if len(subscription.users) < len(group.members):
            subscription.until(*group.members)
        assert len(subscription.seen) <= 4


def check_stateless(last, group, member):
    assert last["Subscription-State"].startswith(PROBATION)
    check_notify(last, CONTROLLING_PSI, group, member.user)
    assert (Roster(last).replaces, Roster(last).users) == (False, {})


def test_roster_above_the_limit_ends_the_subscription():
    with Servers("one", {"max_notify_size": 2000, "conference_delay": 0}) as servers, \
            servers.group_factory() as make:
        group = make(14, **GROUP_OPTIONS)
        subscription = subscribed(group)
        for member in group.members[2:]:
            group.join(member)
        last = subscription.end()
        check_stateless(last, group.uri, group.members[0])
        assert len(subscription.users) > 1
        servers.focus.server.wait_for_log(f"too large.*{group.members[0].user}")
        again = subscribe_to_roster(group.members[1], group.uri).notify()
        check_stateless(again, group.uri, group.members[1])


def test_last_notify_after_a_restart(tmp_path):
    with Servers("one", **script_for(SqliteDatabase(tmp_path))) as servers, \
            servers.group_factory() as make:
        group = make(2, **GROUP_OPTIONS)
        subscription = subscribed(group)
        crash(servers.home)
        last = subscription.dialog.expect("NOTIFY")
        assert (reason(last), Roster(last).replaces) == ("deactivated", False)
        check_notify(last, CONTROLLING_PSI, group.uri, group.members[0].user)


def test_roster_above_a_datagram_goes_by_tcp_and_ends_a_subscription_over_udp():
    with Deployment({"max_notify_size": 200_000}) as deployment, \
            Peer(deployment.server.address, accepts_tcp=False) as udp, \
            Peer(deployment.server.address, transport="tcp") as tcp:
        uri = mcptt_id("crowd")
        members = [deployment.handset(name=f"{number}-{'x' * 900}", peer=tcp if number else udp)
                   for number in range(40)]
        deployment.load(
            {f"user{number}": profile(one.user) for number, one in enumerate(members)}
            | {"crowd": group_document(uri, [one.user for one in members], settings=(),
                                       actions=[CONFERENCE_STATE])})
        sizes = []
        for member in members:
            member.sign_on()
            connected(member, member.peer.send(group_request(member, uri, "chat")))
            roster = subscribe_to_roster(members[0], uri, {"Expires": "0"}).next()
            sizes.append(len(roster.notify.body) if roster.users else 0)
        # The largest roster that was sent is as large as a datagram, less the headers and one user.
        assert max(sizes) > 65000 - (sizes[1] - sizes[0]) - 3000
        assert not any(sizes[sizes.index(max(sizes)) + 1:])
        assert len(subscribe_to_roster(members[1], uri).until(*members).document) > 1 << 16
        for expires in "600", "0":
            last = subscribe_to_roster(members[0], uri, {"Expires": expires}).notify()
            check_stateless(last, uri, members[0])
        deployment.server.wait_for_log("too large.*transport")
