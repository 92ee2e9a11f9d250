"""Partial rosters, bursts of changes, and rosters that are too large (RFC 4575 3.9, 4.4)."""

import functools
import itertools

import pytest

from harness import schemas
from harness.calls import mcptt_id
from harness.config import CONTROLLING_PSI
from harness.database import SqliteDatabase, crash, script_for
from harness.documents import group, profile
from harness.peer import Peer
from harness.roster import CONFERENCE_STATE, SCHEMA, Roster, check_notify, reason, watch_roster
from harness.session import connected, group_request, hang_up
from harness.site import Site
from harness.team import Servers

TEAM = {"chat": True, "actions": [CONFERENCE_STATE]}
PROBATION = "terminated;reason=probation"


@pytest.fixture(scope="module")
def servers():
    with Servers("one", {"conference_partial": 1, "conference_delay": 0}) as running:
        yield running


@pytest.fixture
def new_team(servers):
    with servers.teams() as make:
        yield functools.partial(make, **TEAM)


def watched(team, count=2):
    """A call of the first members, and the first one's subscription after its first NOTIFY."""
    team.start(*team.members[:count])
    watch = watch_roster(team.members[0], team.uri)
    assert watch.until(*team.members[:count]).state == "full"
    return watch


def test_partial_has_only_the_change_and_a_refresh_has_all(new_team):
    team = new_team()
    first, second, third = team.members
    watch = watched(team)
    dialog, _ = team.join(third)
    roster = watch.until(*team.members)
    assert (roster.state, list(roster.users)) == ("partial", [third.user])
    hang_up(dialog)
    roster = watch.until(first, second)
    assert (roster.state, roster.users, roster.deleted) == ("partial", {}, {third.user})
    watch.refresh()
    assert watch.until(first, second).state == "full"


def test_partial_keeps_privacy(new_team):
    team = new_team()
    hidden = team.members[2]
    watch = watched(team)
    dialog, _ = team.join(hidden, headers={"Privacy": "id"})
    [alias] = watch.next().users
    hang_up(dialog)
    assert watch.next().deleted == {alias}
    assert all(hidden.name.encode() not in roster.notify.raw for roster in watch.seen)


def test_user_who_returns_with_privacy_is_not_listed_twice(new_team):
    team = new_team(4)
    first, second, returner, other = team.members
    watch = watched(team)
    dialog, _ = team.join(returner)
    watch.next()
    team.join(other)
    hang_up(dialog)
    team.join(returner, headers={"Privacy": "id"})
    watch.next()
    watch.next()
    [alias] = set(watch.users) - {first.user, second.user, other.user}
    assert "anonymous" in alias


def test_partial_keeps_a_user_whose_other_device_is_in(new_team):
    team = new_team()
    first, second, third = team.members
    twin = team.servers.home.signed_on(name=second.name, peer=team.peer)
    team.affiliate(twin)
    watch = watched(team)
    hang_up(team.join(twin)[0])
    team.join(third)
    watch.until(first, second, third)


@pytest.mark.parametrize("rounds", [1, 150], ids=["few", "many"])
def test_slow_subscriber_catches_up_in_one_notify(new_team, rounds):
    team = new_team(6)
    *stayers, leaver, visitor = team.members
    watch = watched(team)
    dialog, _ = team.join(leaver)
    hang_up(dialog)
    for member in stayers[2:]:
        team.join(member)
    for member in itertools.repeat(visitor, rounds):
        hang_up(team.join(member)[0])
    watch.until(*stayers)
    assert len(watch.seen) == 3


def test_full_state_follows_a_notify_that_was_refused(new_team):
    team = new_team(4)
    watch = watched(team)
    team.join(team.members[2])
    watch.notify(500)
    team.join(team.members[3])
    assert watch.until(*team.members).state == "full"


@pytest.mark.shared
def test_partial_documents_are_valid(new_team):
    team = new_team()
    watch = watched(team)
    hang_up(team.join(team.members[2])[0])
    for roster in watch.next(), watch.next():
        assert (roster.state, schemas.errors(roster.document, SCHEMA)) == ("partial", "")


def test_subscription_that_is_not_refreshed_ends(new_team):
    team = new_team(2)
    team.start()
    last = watch_roster(team.members[0], team.uri, {"Expires": "1"}).end()
    assert last["Subscription-State"] == "terminated;reason=timeout"


def test_burst_is_joined():
    with Servers("one", {"conference_delay": 500}) as servers, servers.teams() as make:
        team = make(10, **TEAM)
        watch = watched(team)
        for member in team.members[2:]:
            team.join(member)
            while any(one.method == "NOTIFY" for one in team.peer.pending(watch.dialog.call_id)):
                watch.notify()
        if len(watch.users) < len(team.members):
            watch.until(*team.members)
        assert len(watch.seen) <= 4


def check_stateless(last, group, member):
    assert last["Subscription-State"].startswith(PROBATION)
    check_notify(last, CONTROLLING_PSI, group, member.user)
    assert (Roster(last).replaces, Roster(last).users) == (False, {})


def test_roster_above_the_limit_ends_the_subscription():
    with Servers("one", {"max_notify_size": 2000, "conference_delay": 0}) as servers, \
            servers.teams() as make:
        team = make(14, **TEAM)
        watch = watched(team)
        for member in team.members[2:]:
            team.join(member)
        last = watch.end()
        check_stateless(last, team.uri, team.members[0])
        assert len(watch.users) > 1
        servers.focus.server.wait_for_log(f"too large.*{team.members[0].user}")
        again = watch_roster(team.members[1], team.uri).notify()
        check_stateless(again, team.uri, team.members[1])


def test_last_notify_after_a_restart(tmp_path):
    with Servers("one", **script_for(SqliteDatabase(tmp_path))) as servers, \
            servers.teams() as make:
        team = make(2, **TEAM)
        watch = watched(team)
        crash(servers.home)
        last = watch.dialog.expect("NOTIFY")
        assert (reason(last), Roster(last).replaces) == ("deactivated", False)
        check_notify(last, CONTROLLING_PSI, team.uri, team.members[0].user)


def test_roster_above_a_datagram_goes_by_tcp_and_ends_a_subscription_over_udp():
    with Site({"max_notify_size": 200_000}) as site, \
            Peer(site.server.address, accepts_tcp=False) as udp, \
            Peer(site.server.address, transport="tcp") as tcp:
        uri = mcptt_id("crowd")
        members = [site.handset(name=f"{number}-{'x' * 900}", peer=tcp if number else udp)
                   for number in range(40)]
        site.load({f"user{number}": profile(one.user) for number, one in enumerate(members)} | {
            "crowd": group(uri, [one.user for one in members], settings=(),
                           actions=[CONFERENCE_STATE])})
        sizes = []
        for member in members:
            member.sign_on()
            connected(member, member.peer.send(group_request(member, uri, "chat")))
            roster = watch_roster(members[0], uri, {"Expires": "0"}).next()
            sizes.append(len(roster.notify.body) if roster.users else 0)
        # The last that fits is within one user, and the headers, of a datagram's size.
        assert max(sizes) > 65000 - (sizes[1] - sizes[0]) - 3000
        assert not any(sizes[sizes.index(max(sizes)) + 1:])
        assert len(watch_roster(members[1], uri).until(*members).document) > 1 << 16
        for expires in "600", "0":
            last = watch_roster(members[0], uri, {"Expires": expires}).notify()
            check_stateless(last, uri, members[0])
        site.server.wait_for_log("too large.*transport")
