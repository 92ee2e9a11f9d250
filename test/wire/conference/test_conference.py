"""Tests conference events (TS 24.379 10.1.3, 6.3.3.4; RFC 4575), in one Kamailio and across two."""

import functools
import re

import pytest

from harness.call.group import LAYOUTS, Servers
from harness.call.requests import mcptt_id
from harness.call.steps import accept, connected, hang_up, invitation, pick_up, private_request
from harness.conference import (CONFERENCE_STATE, SCHEMA, RosterSubscription, check_notify,
                                controlling_psi, reason, roster_request, subscribe_to_roster,
                                without_transport)
from harness.net import wait_until
from harness.paths import SHARED
from harness.server.config import PARTICIPATING_PSI
from harness.server.documents import group_document
from harness.sip.bodies import INFO, Part, info, info_values, part_of
from harness.sip.message import Message, uri_of
from harness.sip.peer import Peer
from harness.tools import schemas

PRIVACY = {"Privacy": "id"}
# With the roles split, the participating function knows of a group's call only if the user takes
# part in it.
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
def new_group(servers):
    with servers.group_factory() as make:
        yield functools.partial(make, chat=True, actions=[CONFERENCE_STATE])


def subscribed(group, member, headers=None):
    subscription = subscribe_to_roster(member, group.uri, headers)
    subscription.next()
    return subscription


def verdict(group, member, headers=None, **options):
    return group.peer.ask(roster_request(member, group.uri, headers, **options)).verdict


def held(group):
    """Returns the first member's conference subscriptions at the controlling function."""
    return [row for row in group.servers.focus.subscriptions(group.members[0].user)
            if row["event"] == "conference"]


def is_gone(subscription):
    return subscription.refresh().status == 481


@pytest.mark.parametrize("chat", [True, False], ids=["chat", "prearranged"])
@pytest.mark.parametrize("by_session", [True, False], ids=["session-identity", "psi"])
def test_first_notify(new_group, chat, by_session):
    group = new_group(2, chat=chat)
    _, member = group.members
    _, dialog = group.start()
    subscription = subscribe_to_roster(member, group.uri,
                                       uri=dialog.target if by_session else PARTICIPATING_PSI)
    assert without_transport(subscription.dialog.target) == without_transport(dialog.target)
    assert 0 < int(subscription.response["Expires"]) < 1 << 32
    roster = subscription.next()
    assert (roster.entity, roster.state) == (group.uri, "full")
    assert roster.users == {one.user: "connected" for one in group.members}
    notify = roster.notify
    assert notify.uri == group.peer.uri
    assert without_transport(uri_of(notify["Contact"])) == without_transport(dialog.target)
    check_notify(notify, controlling_psi(group.servers), group.uri, member.user)
    assert notify["Subscription-State"].startswith("active;expires=")


def test_joins_and_leaves_are_notified_to_each_subscriber(new_group):
    group = new_group()
    first, second, third = group.members
    group.start(first, second)
    subscriptions = [subscribed(group, first), subscribed(group, second)]
    dialog, _ = group.join(third)
    for subscription in subscriptions:
        assert set(subscription.next().users) == {first.user, second.user, third.user}
    hang_up(dialog)
    for subscription, member in zip(subscriptions, group.members):
        roster = subscription.next()
        assert (roster.state, set(roster.users)) == ("full", {first.user, second.user})
        assert info_values(roster.notify, "mcptt-request-uri") == [member.user]


def test_invited_member_is_listed_once_it_answers(new_group):
    group = new_group(chat=False)
    caller, quick, slow = group.members
    sent = group.dial(caller)
    pick_up(quick)
    connected(caller, sent)
    subscription = subscribed(group, caller)
    assert set(subscription.users) == {caller.user, quick.user}
    assert verdict(group, slow) == OUTSIDE[group.servers.split]
    pick_up(slow)
    subscription.until(*group.members)


def test_user_with_two_devices_is_listed_once_and_stays_while_one_is_in(new_group):
    group = new_group()
    first, second, third = group.members
    twin = group.servers.home.signed_on(name=second.name, peer=group.peer)
    group.affiliate(twin)
    group.start(first, second)
    dialog, _ = group.join(twin)
    subscription = subscribed(group, second)
    assert set(subscription.users) == {first.user, second.user}
    hang_up(dialog)
    group.join(third)
    assert subscription.until(*group.members).notify["Subscription-State"].startswith("active")


def test_fetch(new_group):
    group = new_group(2)
    group.start()
    subscription = subscribe_to_roster(group.members[0], group.uri, {"Expires": "0"})
    assert subscription.response["Expires"] == "0"
    assert reason(subscription.until(*group.members).notify) == "timeout"
    assert is_gone(subscription)


def test_refresh_and_unsubscribe(new_group):
    group = new_group(2)
    group.start()
    subscription = subscribed(group, group.members[0])
    response = subscription.refresh("600")
    assert (response.status, response["Expires"]) == (200, "600")
    assert uri_of(response["Contact"]) == subscription.dialog.target
    assert subscription.until(*group.members).state == "full"
    assert len(held(group)) == 1
    assert subscription.refresh("0").status == 200
    assert reason(subscription.notify()) == "timeout"
    assert is_gone(subscription)


def test_subscriber_that_refuses_a_notify_is_forgotten(new_group):
    group = new_group(2)
    group.start()
    subscription = subscribe_to_roster(group.members[0], group.uri)
    subscription.notify(481)
    wait_until(lambda: not held(group), "its end")
    assert is_gone(subscription)


def test_end_of_the_call_ends_it(new_group):
    group = new_group(2)
    group.start()
    subscriptions = [subscribed(group, member) for member in group.members]
    group.rpc("end_call")
    for subscription in subscriptions:
        assert reason(subscription.end()) == "noresource"
        assert is_gone(subscription)


def test_leaving_ends_it_and_shows_no_more(new_group):
    group = new_group()
    leaver, *others = group.members
    dialog, *_ = group.start()
    own, other = subscribed(group, leaver), subscribed(group, others[0])
    hang_up(dialog)
    last = own.notify()
    assert reason(last) == "noresource" and others[0].user not in repr(last)
    assert is_gone(own)
    other.until(*others)
    assert verdict(group, leaver, uri=dialog.target) == "403/138"


def test_losing_the_right_ends_it(new_group):
    group = new_group(2)
    group.start()
    subscription = subscribed(group, group.members[0])
    group.servers.load(
        {group.name: group_document(group.uri, [one.user for one in group.members], settings=())})
    last = subscription.notify()
    assert reason(last) == "rejected" and group.members[1].user not in repr(last)
    assert group.states() == ["joined", "joined"]


def test_137_without_a_call(new_group):
    group = new_group(2)
    member = group.members[0]
    response = group.peer.ask(roster_request(member, group.uri), 404)
    assert response.warnings == ["137 the indicated group call does not exist"]
    assert group.peer.ask(roster_request(member, mcptt_id("no-group"))).verdict == "404/137"
    dialog, _ = group.start()
    other = dialog.target[:-4] + "none"
    assert verdict(group, member, uri=other) == "404/137"
    group.rpc("end_call")
    assert verdict(group, member, uri=dialog.target) == "404/137"


def test_137_for_a_private_call(new_group):
    group = new_group(2, profiles={number: {"rights": [
        "allow-private-call", "allow-private-call-participation"]} for number in (0, 1)})
    caller, callee = group.members
    sent = group.peer.send(private_request(caller, callee))
    pick_up(callee)
    dialog, _ = connected(caller, sent)
    assert verdict(group, caller, uri=dialog.target) == "404/137"
    hang_up(dialog)


@pytest.mark.parametrize("actions", [[], {CONFERENCE_STATE: "false"}], ids=["absent", "false"])
def test_138_without_the_right(new_group, actions):
    group = new_group(2, actions=actions)
    group.start()
    response = group.peer.ask(roster_request(group.members[0], group.uri), 403)
    assert response.warnings == ["138 subscription of conference events not allowed"]


def test_138_for_a_member_outside_the_call_whoever_it_claims_to_be(new_group):
    group = new_group()
    first, second, outsider = group.members
    dialog, _ = group.start(first, second)
    assert verdict(group, outsider) == OUTSIDE[group.servers.split]
    assert verdict(group, outsider, uri=dialog.target,
                   values={"mcptt-calling-user-id": first.user}) == "403/138"


def test_right_in_one_group_does_not_open_the_call_of_another(new_group):
    ours, theirs = new_group(2), new_group(2)
    ours.start()
    dialog, _ = theirs.start()
    assert verdict(ours, ours.members[0], uri=dialog.target) == "404/137"


def test_105_in_a_broadcast_call(new_group):
    group = new_group(2, chat=False)
    group.start(values={"broadcast-ind": True})
    assert verdict(group, group.members[1]) == "480/105"


def test_conf_subscribe_checks_and_serves(new_group):
    group = new_group(2)
    member, headers = group.members[0], {"X-At-Once": "1"}
    assert verdict(group, member, headers) == "404/137"
    group.start()
    subscribe_to_roster(member, group.uri, headers).until(*group.members)


def test_only_a_trusted_server_names_the_subscriber(new_group):
    group = new_group(2)
    member, focus = group.members[0], group.servers.focus.server
    group.start()
    psi = controlling_psi(group.servers)
    with Peer(focus.address, host="127.0.0.9") as stranger:
        body = info({"mcptt-request-uri": group.uri, "mcptt-calling-user-id": member.user})
        request = stranger.request("SUBSCRIBE", psi, {"Event": "conference"}, body)
        assert stranger.ask(request).verdict == "403"
    assert held(group) == []


def test_bad_requests_change_nothing(new_group):
    group = new_group(2)
    member = group.members[0]
    group.start()
    assert verdict(group, group.servers.home.handset(peer=group.peer)) == "404/141"
    assert verdict(group, member, {"Accept": "application/pidf+xml"}) == "406"
    assert verdict(group, member, {"Expires": "soon"}) == "400"
    assert verdict(group, member, {"Contact": None}) == "400"
    broken = member.request("SUBSCRIBE", Part(INFO, "<mcpttinfo"), {"Event": "conference"})
    assert group.peer.ask(broken).status == 400
    assert held(group) == []
    assert [one for one in group.peer.pending() if one.method == "NOTIFY"] == []


@pytest.mark.parametrize("asker", ["caller", "invited"])
def test_privacy(new_group, asker):
    group = new_group(chat=False)
    caller, invited, subscriber = group.members
    hidden, shown = (caller, invited) if asker == "caller" else (invited, caller)
    sent = group.dial(caller, headers=PRIVACY if hidden is caller else None)
    accept(invited, invitation(invited), headers=PRIVACY if hidden is invited else None
           ).expect("ACK")
    pick_up(subscriber)
    connected(caller, sent)
    subscription = subscribed(group, subscriber)
    [alias] = set(subscription.users) - {shown.user, subscriber.user}
    assert "anonymous" in alias and len(subscription.users) == 3
    subscription.refresh()
    assert alias in subscription.next().users and alias in subscribed(group, shown).users
    for secret in hidden.name, hidden.identity.partition("@")[0][4:], hidden.client[9:]:
        assert all(secret.encode() not in roster.notify.raw for roster in subscription.seen)


def test_aliases_differ_between_users_and_between_calls(new_group):
    group = new_group()
    subscriber, *hidden = group.members
    aliases = set()
    for _ in range(2):
        group.join(subscriber)
        for member in hidden:
            group.join(member, headers={"Privacy": "header;id"})
        aliases |= set(subscribed(group, subscriber).users) - {subscriber.user}
        group.rpc("end_call")
    assert len(aliases) == 4


def test_authorised_users_see_through_privacy(new_group):
    group = new_group(4, details={1: {"participant-type": "dispatcher"},
                                  2: {"participant-type": "dispatch"}})
    granted, dispatcher, plain, hidden = group.members
    group.start(granted, dispatcher, plain)
    subscriptions = [subscribed(group, granted, {"X-Reveal": "1"}), subscribed(group, plain),
                     subscribed(group, dispatcher)]
    group.join(hidden, headers=PRIVACY)
    assert [hidden.user in subscription.next().users
            for subscription in subscriptions] == [True, False, True]


def test_participant_type_of_the_profile_counts_where_the_group_has_none(new_group):
    chief = {"common": "<ParticipantType>chief</ParticipantType>"}
    group = new_group(3, profiles={0: chief, 1: chief}, details={1: {"participant-type": "driver"}})
    *subscribers, hidden = group.members
    group.start(*subscribers)
    subscriptions = [subscribed(group, member) for member in subscribers]
    group.join(hidden, headers=PRIVACY)
    assert [hidden.user in subscription.next().users
            for subscription in subscriptions] == [True, False]


@pytest.mark.shared
def test_documents_are_valid(new_group):
    group = new_group(2)
    group.join(group.members[0])
    group.join(group.members[1], headers=PRIVACY)
    [roster] = subscribed(group, group.members[0]).seen
    assert schemas.errors(roster.document, SCHEMA) == ""
    assert schemas.errors(part_of(roster.notify, INFO).data, schemas.MCPTT_INFO) == ""


@pytest.mark.shared
def test_subscribe_of_another_client(new_group):
    group = new_group(2)
    dialog, _ = group.start()
    text = (SHARED / "samples/cims-subscribe-conference.sip").read_bytes()
    request = Message.parse(re.sub(rb"\r?\n", b"\r\n", text))
    request.start = f"SUBSCRIBE {dialog.target} SIP/2.0"
    request.body = request.body.replace(b"tel:g101", group.uri.encode())
    request.update({
        "Via": group.peer.via(), "Content-Length": None,
        "P-Asserted-Identity": f"<{group.members[0].identity}>",
        "Contact": re.sub("<.*>", f"<{group.peer.uri}>", request["Contact"])})
    subscription = RosterSubscription(group.peer, group.peer.ask(request, 200))
    assert subscription.until(*group.members).entity == group.uri
