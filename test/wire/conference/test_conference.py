"""Conference events (TS 24.379 10.1.3, 6.3.3.4; RFC 4575), in one Kamailio and across two."""

import functools
import re

import pytest

from harness import schemas
from harness.bodies import INFO, Part, info, info_values, part_of
from harness.calls import mcptt_id
from harness.config import PARTICIPATING_PSI
from harness.documents import group
from harness.message import Message, uri_of
from harness.net import wait_until
from harness.paths import SHARED
from harness.peer import Peer
from harness.roster import (CONFERENCE_STATE, SCHEMA, RosterWatch, check_notify, controlling_psi,
                            reason, roster_request, watch_roster, without_transport)
from harness.session import accept, connected, hang_up, invitation, pick_up, private_request
from harness.team import LAYOUTS, Servers

PRIVACY = {"Privacy": "id"}
# Split off, the participating function knows a group's call only by the user's part in it.
OUTSIDE = {False: "403/138", True: "404/137"}
POLICY = """route[MCPTT_POLICY] {
    if(is_present_hf("X-Reveal")) mcptt_reveal_participants();
}
route[MCPTT_PREPARE] {
    if(is_present_hf("X-At-Once")) {
        if(!mcptt_conf_subscribe()) mcptt_reject_warn();
        exit;
    }
}"""


@pytest.fixture(scope="module", params=LAYOUTS)
def servers(request):
    with Servers(request.param, {"conference_delay": 0, "conference_reveal": "chief, dispatcher"},
                 defines=["MCPTT_WITH_PREPARE", "MCPTT_WITH_POLICY"], routes=POLICY) as running:
        yield running


@pytest.fixture
def new_team(servers):
    with servers.teams() as make:
        yield functools.partial(make, chat=True, actions=[CONFERENCE_STATE])


def watching(team, member, headers=None):
    watch = watch_roster(member, team.uri, headers)
    watch.next()
    return watch


def verdict(team, member, headers=None, **options):
    return team.peer.ask(roster_request(member, team.uri, headers, **options)).verdict


def held(team):
    """What the controlling function holds for the first member."""
    return [row for row in team.servers.focus.subscriptions(team.members[0].user)
            if row["event"] == "conference"]


def is_gone(watch):
    return watch.refresh().status == 481


@pytest.mark.parametrize("chat", [True, False], ids=["chat", "prearranged"])
@pytest.mark.parametrize("by_session", [True, False], ids=["session-identity", "psi"])
def test_first_notify(new_team, chat, by_session):
    team = new_team(2, chat=chat)
    _, member = team.members
    _, dialog = team.start()
    watch = watch_roster(member, team.uri, uri=dialog.target if by_session else PARTICIPATING_PSI)
    assert without_transport(watch.dialog.target) == without_transport(dialog.target)
    assert 0 < int(watch.response["Expires"]) < 1 << 32
    roster = watch.next()
    assert (roster.entity, roster.state) == (team.uri, "full")
    assert roster.users == {one.user: "connected" for one in team.members}
    notify = roster.notify
    assert notify.uri == team.peer.uri
    assert without_transport(uri_of(notify["Contact"])) == without_transport(dialog.target)
    check_notify(notify, controlling_psi(team.servers), team.uri, member.user)
    assert notify["Subscription-State"].startswith("active;expires=")


def test_joins_and_leaves_are_notified_to_each_subscriber(new_team):
    team = new_team()
    first, second, third = team.members
    team.start(first, second)
    watches = [watching(team, first), watching(team, second)]
    dialog, _ = team.join(third)
    for watch in watches:
        assert set(watch.next().users) == {first.user, second.user, third.user}
    hang_up(dialog)
    for watch, member in zip(watches, team.members):
        roster = watch.next()
        assert (roster.state, set(roster.users)) == ("full", {first.user, second.user})
        assert info_values(roster.notify, "mcptt-request-uri") == [member.user]


def test_invited_member_is_listed_once_it_answers(new_team):
    team = new_team(chat=False)
    caller, quick, slow = team.members
    sent = team.dial(caller)
    pick_up(quick)
    connected(caller, sent)
    watch = watching(team, caller)
    assert set(watch.users) == {caller.user, quick.user}
    assert verdict(team, slow) == OUTSIDE[team.servers.split]
    pick_up(slow)
    watch.until(*team.members)


def test_user_with_two_devices_is_listed_once_and_stays_while_one_is_in(new_team):
    team = new_team()
    first, second, third = team.members
    twin = team.servers.home.signed_on(name=second.name, peer=team.peer)
    team.affiliate(twin)
    team.start(first, second)
    dialog, _ = team.join(twin)
    watch = watching(team, second)
    assert set(watch.users) == {first.user, second.user}
    hang_up(dialog)
    team.join(third)
    assert watch.until(*team.members).notify["Subscription-State"].startswith("active")


def test_fetch(new_team):
    team = new_team(2)
    team.start()
    watch = watch_roster(team.members[0], team.uri, {"Expires": "0"})
    assert watch.response["Expires"] == "0"
    assert reason(watch.until(*team.members).notify) == "timeout"
    assert is_gone(watch)


def test_refresh_and_unsubscribe(new_team):
    team = new_team(2)
    team.start()
    watch = watching(team, team.members[0])
    response = watch.refresh("600")
    assert (response.status, response["Expires"]) == (200, "600")
    assert uri_of(response["Contact"]) == watch.dialog.target
    assert watch.until(*team.members).state == "full"
    assert len(held(team)) == 1
    assert watch.refresh("0").status == 200
    assert reason(watch.notify()) == "timeout"
    assert is_gone(watch)


def test_subscriber_that_refuses_a_notify_is_forgotten(new_team):
    team = new_team(2)
    team.start()
    watch = watch_roster(team.members[0], team.uri)
    watch.notify(481)
    wait_until(lambda: not held(team), "its end")
    assert is_gone(watch)


def test_end_of_the_call_ends_it(new_team):
    team = new_team(2)
    team.start()
    watches = [watching(team, member) for member in team.members]
    team.rpc("end_call")
    for watch in watches:
        assert reason(watch.end()) == "noresource"
        assert is_gone(watch)


def test_leaving_ends_it_and_shows_no_more(new_team):
    team = new_team()
    leaver, *others = team.members
    dialog, *_ = team.start()
    own, other = watching(team, leaver), watching(team, others[0])
    hang_up(dialog)
    last = own.notify()
    assert reason(last) == "noresource" and others[0].user not in repr(last)
    assert is_gone(own)
    other.until(*others)
    assert verdict(team, leaver, uri=dialog.target) == "403/138"


def test_losing_the_right_ends_it(new_team):
    team = new_team(2)
    team.start()
    watch = watching(team, team.members[0])
    team.servers.load({team.name: group(team.uri, [one.user for one in team.members], settings=())})
    last = watch.notify()
    assert reason(last) == "rejected" and team.members[1].user not in repr(last)
    assert team.states() == ["joined", "joined"]


def test_137_without_a_call(new_team):
    team = new_team(2)
    member = team.members[0]
    response = team.peer.ask(roster_request(member, team.uri), 404)
    assert response.warnings == ["137 the indicated group call does not exist"]
    assert team.peer.ask(roster_request(member, mcptt_id("no-group"))).verdict == "404/137"
    dialog, _ = team.start()
    other = dialog.target[:-4] + "none"
    assert verdict(team, member, uri=other) == "404/137"
    team.rpc("end_call")
    assert verdict(team, member, uri=dialog.target) == "404/137"


def test_137_for_a_private_call(new_team):
    team = new_team(2, profiles={number: {"rights": [
        "allow-private-call", "allow-private-call-participation"]} for number in (0, 1)})
    caller, callee = team.members
    sent = team.peer.send(private_request(caller, callee))
    pick_up(callee)
    dialog, _ = connected(caller, sent)
    assert verdict(team, caller, uri=dialog.target) == "404/137"
    hang_up(dialog)


@pytest.mark.parametrize("actions", [[], {CONFERENCE_STATE: "false"}], ids=["absent", "false"])
def test_138_without_the_right(new_team, actions):
    team = new_team(2, actions=actions)
    team.start()
    response = team.peer.ask(roster_request(team.members[0], team.uri), 403)
    assert response.warnings == ["138 subscription of conference events not allowed"]


def test_138_for_a_member_outside_the_call_whoever_it_claims_to_be(new_team):
    team = new_team()
    first, second, outsider = team.members
    dialog, _ = team.start(first, second)
    assert verdict(team, outsider) == OUTSIDE[team.servers.split]
    assert verdict(team, outsider, uri=dialog.target,
                   values={"mcptt-calling-user-id": first.user}) == "403/138"


def test_right_in_one_group_does_not_open_the_call_of_another(new_team):
    ours, theirs = new_team(2), new_team(2)
    ours.start()
    dialog, _ = theirs.start()
    assert verdict(ours, ours.members[0], uri=dialog.target) == "404/137"


def test_105_in_a_broadcast_call(new_team):
    team = new_team(2, chat=False)
    team.start(values={"broadcast-ind": True})
    assert verdict(team, team.members[1]) == "480/105"


def test_conf_subscribe_checks_and_serves(new_team):
    team = new_team(2)
    member, headers = team.members[0], {"X-At-Once": "1"}
    assert verdict(team, member, headers) == "404/137"
    team.start()
    watch_roster(member, team.uri, headers).until(*team.members)


def test_only_a_trusted_server_names_the_subscriber(new_team):
    team = new_team(2)
    member, focus = team.members[0], team.servers.focus.server
    team.start()
    psi = controlling_psi(team.servers)
    with Peer(focus.address, host="127.0.0.9") as stranger:
        body = info({"mcptt-request-uri": team.uri, "mcptt-calling-user-id": member.user})
        request = stranger.request("SUBSCRIBE", psi, {"Event": "conference"}, body)
        assert stranger.ask(request).verdict == "403"
    assert held(team) == []


def test_bad_requests_change_nothing(new_team):
    team = new_team(2)
    member = team.members[0]
    team.start()
    assert verdict(team, team.servers.home.handset(peer=team.peer)) == "404/141"
    assert verdict(team, member, {"Accept": "application/pidf+xml"}) == "406"
    assert verdict(team, member, {"Expires": "soon"}) == "400"
    assert verdict(team, member, {"Contact": None}) == "400"
    broken = member.request("SUBSCRIBE", Part(INFO, "<mcpttinfo"), {"Event": "conference"})
    assert team.peer.ask(broken).status == 400
    assert held(team) == []
    assert [one for one in team.peer.pending() if one.method == "NOTIFY"] == []


@pytest.mark.parametrize("asker", ["caller", "invited"])
def test_privacy(new_team, asker):
    team = new_team(chat=False)
    caller, invited, watcher = team.members
    hidden, shown = (caller, invited) if asker == "caller" else (invited, caller)
    sent = team.dial(caller, headers=PRIVACY if hidden is caller else None)
    accept(invited, invitation(invited), headers=PRIVACY if hidden is invited else None
           ).expect("ACK")
    pick_up(watcher)
    connected(caller, sent)
    watch = watching(team, watcher)
    [alias] = set(watch.users) - {shown.user, watcher.user}
    assert "anonymous" in alias and len(watch.users) == 3
    watch.refresh()
    assert alias in watch.next().users and alias in watching(team, shown).users
    for secret in hidden.name, hidden.identity.partition("@")[0][4:], hidden.client[9:]:
        assert all(secret.encode() not in roster.notify.raw for roster in watch.seen)


def test_aliases_differ_between_users_and_between_calls(new_team):
    team = new_team()
    watcher, *hidden = team.members
    aliases = set()
    for _ in range(2):
        team.join(watcher)
        for member in hidden:
            team.join(member, headers={"Privacy": "header;id"})
        aliases |= set(watching(team, watcher).users) - {watcher.user}
        team.rpc("end_call")
    assert len(aliases) == 4


def test_authorised_users_see_through_privacy(new_team):
    team = new_team(4, details={1: {"participant-type": "dispatcher"},
                                2: {"participant-type": "dispatch"}})
    granted, dispatcher, plain, hidden = team.members
    team.start(granted, dispatcher, plain)
    watches = [watching(team, granted, {"X-Reveal": "1"}), watching(team, plain),
               watching(team, dispatcher)]
    team.join(hidden, headers=PRIVACY)
    assert [hidden.user in watch.next().users for watch in watches] == [True, False, True]


def test_participant_type_of_the_profile_counts_where_the_group_has_none(new_team):
    chief = {"common": "<ParticipantType>chief</ParticipantType>"}
    team = new_team(3, profiles={0: chief, 1: chief}, details={1: {"participant-type": "driver"}})
    *watchers, hidden = team.members
    team.start(*watchers)
    watches = [watching(team, member) for member in watchers]
    team.join(hidden, headers=PRIVACY)
    assert [hidden.user in watch.next().users for watch in watches] == [True, False]


@pytest.mark.shared
def test_documents_are_valid(new_team):
    team = new_team(2)
    team.join(team.members[0])
    team.join(team.members[1], headers=PRIVACY)
    [roster] = watching(team, team.members[0]).seen
    assert schemas.errors(roster.document, SCHEMA) == ""
    assert schemas.errors(part_of(roster.notify, INFO).data, schemas.MCPTT_INFO) == ""


@pytest.mark.shared
def test_subscribe_of_another_client(new_team):
    team = new_team(2)
    dialog, _ = team.start()
    text = (SHARED / "samples/cims-subscribe-conference.sip").read_bytes()
    request = Message.parse(re.sub(rb"\r?\n", b"\r\n", text))
    request.start = f"SUBSCRIBE {dialog.target} SIP/2.0"
    request.body = request.body.replace(b"tel:g101", team.uri.encode())
    request.update({
        "Via": team.peer.via(), "Content-Length": None,
        "P-Asserted-Identity": f"<{team.members[0].identity}>",
        "Contact": re.sub("<.*>", f"<{team.peer.uri}>", request["Contact"])})
    watch = RosterWatch(team.peer, team.peer.ask(request, 200))
    assert watch.until(*team.members).entity == team.uri
