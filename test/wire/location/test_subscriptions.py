"""Location subscriptions (TS 24.379 13.2.6): the checks, the targets and the dialog."""

import pytest

from harness.bodies import info, multipart, resource_list
from harness.calls import mcptt_id
from harness.location import (LOCATE, SHARE, Tracker, list_pointer, location_configuration,
                              positions, report, subscribe_request, targets)
from harness.message import token
from harness.peer import Peer
from harness.services import MCDATA
from harness.site import Site

ROUTES = """
event_route[tm:local-request] {
    if(method == "OPTIONS") append_hf("X-Procedure: $mcptt(procedure)\\r\\n");
}
route[MCPTT_PREPARE] {
    $var(aside) = "From: <sip:script@x>;tag=1\\r\\nTo: <sip:aside@x>\\r\\n";
    if(is_present_hf("X-Allow")) mcptt_allow_location();
    if(is_present_hf("X-Limit")) mcptt_limit_location("$hdr(X-Limit)");
    if(is_present_hf("X-Aside")) t_uac_send("OPTIONS", "$hdr(X-Aside)", "", "", "$var(aside)", "");
    if(is_present_hf("X-Busy")) mcptt_set_overloaded();
    if(is_present_hf("X-Direct")) {
        if(!mcptt_location_subscribe()) mcptt_reject_warn();
        exit;
    }
}
route[MCPTT_POLICY] {
    if(is_present_hf("X-Late-Limit")) mcptt_limit_location("$hdr(X-Late-Limit)");
}
"""
BOB = mcptt_id("bob")
UNKNOWN, GONE = "position unknown", "no longer a target"


@pytest.fixture(scope="module")
def site():
    with Site(defines=["MCPTT_WITH_PREPARE", "MCPTT_WITH_POLICY"], routes=ROUTES) as running:
        yield running


@pytest.fixture
def dispatcher(site):
    handset = site.signed_on()
    site.profile(handset, [LOCATE])
    return handset


def ask(handset, body, headers=None):
    return handset.peer.ask(subscribe_request(handset, body, headers))


def notes(told):
    return {user: position.note for user, position in told.items()}


def assert_quiet(site, tracker):
    site.core.sync()
    assert tracker.peer.pending(tracker.dialog.call_id) == []


@pytest.mark.parametrize("headers", [{}, {"X-Direct": "1"}], ids=["route", "function"])
def test_steps_in_order(site, headers):
    handset = site.handset()
    busy = ask(handset, None, {"X-Busy": "1", **headers})
    assert (busy.status, busy["Retry-After"]) == (500, "5")
    assert ask(handset, None, headers).verdict == "404/141"
    handset.sign_on()
    refusal = ask(handset, None, headers)
    assert (refusal.status, refusal.warnings) == (
        403, ["192 invalid location subscribe target client list"])
    refusal = ask(handset, targets(), headers)
    assert (refusal.status, refusal.warnings) == (
        403, ["193 user not authorized to perform location subscribe"])
    site.profile(handset, [LOCATE])
    assert ask(handset, targets(), {"P-Asserted-Service": MCDATA.icsi, **headers}
               ).verdict == "403"
    assert ask(handset, targets(), headers).verdict == "403/192"
    assert ask(handset, targets(BOB), {"Accept": "text/plain", **headers}).status == 406
    assert notes(Tracker(handset, targets(BOB), headers).positions()) == {BOB: UNKNOWN}


@pytest.mark.parametrize("body", [
    info({}, list_pointer("user", "cid:nothing@example.org")),
    multipart(info({"mcptt-request-uri": BOB}, list_pointer("user", "cid:other@example.org")),
              resource_list([BOB])),
    targets(BOB, users=[]), targets(groups=[]), targets(users=[BOB, "not a URI"]),
    targets(users=[f"sip:{n}@x" for n in range(257)]), targets(groups=[mcptt_id("no-group")]),
    targets("not a URI"),
], ids=["no list", "dangling", "empty", "no groups", "entry", "oversized", "group", "URI"])
def test_bad_targets(site, dispatcher, body):
    before = site.server.rpc("mcptt.subscriptions")
    assert ask(dispatcher, body).verdict == "403/192"
    assert len(site.server.rpc("mcptt.subscriptions") or []) == len(before or [])


def test_user_list(site, dispatcher):
    one, two, other = site.signed_on(), site.signed_on(), site.signed_on()
    report(one, 48.85, 2.35)
    tracker = Tracker(dispatcher, targets(dispatcher.user, users=[one.user, two.user, one.user]))
    notify = tracker.notify()
    told = positions(notify)
    assert notify["Event"] == "location"
    assert notes(told) == {one.user: "", two.user: UNKNOWN} and told[one.user].is_at(48.85, 2.35)
    report(other, 1, 1)
    report(two, 59.33, 18.07)
    told = tracker.positions()
    assert list(told) == [two.user] and told[two.user].is_at(59.33, 18.07)
    assert_quiet(site, tracker)


def test_groups_follow_affiliation(site, dispatcher):
    one, two = site.signed_on(), site.signed_on()
    groups = site.groups(2, one, two)
    one.affiliate(*groups)
    report(two, 10, 20)
    tracker = Tracker(dispatcher, targets(groups=groups))
    assert notes(tracker.positions()) == {one.user: UNKNOWN}
    two.affiliate(*groups)
    assert tracker.positions()[two.user].is_at(10, 20)
    report(two, 11, 21)
    assert tracker.positions()[two.user].is_at(11, 21)
    assert_quiet(site, tracker)
    two.affiliate()
    assert notes(tracker.positions()) == {two.user: GONE}
    report(two, 12, 22)
    one.log_off()
    assert notes(tracker.positions()) == {one.user: GONE}
    assert_quiet(site, tracker)


def test_reports_in_flight_are_joined(site, dispatcher):
    target = site.signed_on()
    tracker = Tracker(dispatcher, targets(target.user))
    for step in range(5):
        report(target, step, step)
    tracker.notify()
    assert tracker.positions()[target.user].is_at(4, 4)
    assert_quiet(site, tracker)


def test_refresh_and_end(site, dispatcher):
    target = site.signed_on()
    tracker = Tracker(dispatcher, targets(users=[target.user, BOB]))
    tracker.notify()
    assert tracker.refresh("600")["Expires"] == "600"
    assert set(tracker.positions()) == {target.user, BOB}
    assert tracker.refresh("0").status == 200
    assert tracker.notify()["Subscription-State"].startswith("terminated")
    report(target, 1, 2)
    assert_quiet(site, tracker)
    assert tracker.refresh("600").status == 481


@pytest.mark.parametrize("expires", ["600", "0"])
def test_long_state_takes_several_notifies(site, dispatcher, expires):
    users = [f"sip:{n}@{token()}" for n in range(256)]
    with Peer(site.server.address, transport="tcp") as dispatcher.peer:
        tracker = Tracker(dispatcher, targets(users=users), {"Expires": expires})
        told, states = [], []
        while len(told) < len(users):
            notify = tracker.notify()
            assert len(notify.body) <= 12000
            told += positions(notify)
            states.append(notify["Subscription-State"].partition(";")[0])
        assert sorted(told) == sorted(users)
        assert set(states[:-1]) == {"active"}
        assert states[-1] == ("terminated" if expires == "0" else "active")


def test_refused_page_is_not_repeated(site, dispatcher):
    with Peer(site.server.address, transport="tcp") as dispatcher.peer:
        tracker = Tracker(dispatcher, targets(users=[f"sip:{n}@x" for n in range(100)]))
        tracker.notify(500)
        dispatcher.peer.sync()
        assert dispatcher.peer.pending(tracker.dialog.call_id) == []


@pytest.mark.parametrize("reason", ["rejected", "noresource"])
def test_subscriber_loses_its_standing(site, dispatcher, reason):
    tracker = Tracker(dispatcher, targets(BOB))
    tracker.notify()
    if reason == "rejected":
        site.profile(dispatcher, [])
    else:
        dispatcher.log_off()
    last = tracker.notify()
    assert (last["Subscription-State"], last.body) == (f"terminated;reason={reason}", b"")


def test_right_from_script_outlasts_a_reload(site):
    handset, target = site.signed_on(), site.signed_on()
    tracker = Tracker(handset, targets(target.user), {"X-Allow": "1"})
    tracker.notify()
    site.profile(handset, [])
    report(target, 3, 4)
    assert tracker.positions()[target.user].is_at(3, 4)


def test_location_configuration(site):
    handset, target = site.signed_on(), site.signed_on()
    site.load({handset.name: location_configuration(handset.user, {LOCATE: "false"})})
    assert ask(handset, targets(target.user)).verdict == "403/193"
    site.load({handset.name: location_configuration(handset.user, {LOCATE: "true"}),
               target.name: location_configuration(target.user, {SHARE: "false"})})
    report(target, 3, 4)
    tracker = Tracker(handset, targets(target.user))
    assert notes(tracker.positions()) == {target.user: UNKNOWN}
    report(target, 5, 6)
    assert_quiet(site, tracker)


def test_limit_outlasts_a_request_that_the_script_sends_meanwhile(site, dispatcher):
    with Peer(host="127.0.0.2") as aside:
        headers = {"X-Limit": BOB, "X-Aside": aside.uri}
        assert ask(dispatcher, targets(mcptt_id("carol")), headers).verdict == "403/193"
        aside.reply(request := aside.expect("OPTIONS"), 200)
        assert request["X-Procedure"]


@pytest.mark.parametrize("header", ["X-Limit", "X-Late-Limit"])
def test_limit(site, dispatcher, header):
    member, stranger = site.signed_on(), site.signed_on()
    ours, theirs = site.groups(2, member)
    limit = {header: f"{BOB}, {ours}"}
    for body in (targets(users=[BOB, stranger.user]), targets(groups=[theirs])):
        assert ask(dispatcher, body, limit).verdict == "403/193"
    assert ask(dispatcher, targets(BOB), {header: f"{BOB},junk"}).verdict == "403/193"
    tracker = Tracker(dispatcher, targets(users=[BOB, member.user], groups=[ours]), limit)
    assert set(tracker.positions()) == {BOB, member.user}
    site.set_members([ours], stranger)
    report(member, 1, 2)
    assert notes(tracker.positions()) == {member.user: GONE}
