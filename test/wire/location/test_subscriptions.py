"""Tests location subscriptions (TS 24.379 13.2.6): the checks, the targets and the dialog."""

import pytest

from harness.call.requests import mcptt_id
from harness.location import (LOCATE, SHARE, LocationSubscription, list_pointer,
                              location_configuration, positions, report, subscribe_request, targets)
from harness.server.deployment import Deployment
from harness.sip.bodies import info, multipart, resource_list
from harness.sip.message import token
from harness.sip.peer import Peer
from harness.user.services import MCDATA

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
def deployment():
    with Deployment(defines=["MCPTT_WITH_PREPARE", "MCPTT_WITH_POLICY"], routes=ROUTES) as running:
        yield running


@pytest.fixture
def dispatcher(deployment):
    handset = deployment.signed_on()
    deployment.profile(handset, [LOCATE])
    return handset


def ask(handset, body, headers=None):
    return handset.peer.ask(subscribe_request(handset, body, headers))


def notes(told):
    return {user: position.note for user, position in told.items()}


def assert_quiet(deployment, subscription):
    deployment.core.sync()
    assert subscription.peer.pending(subscription.dialog.call_id) == []


@pytest.mark.parametrize("headers", [{}, {"X-Direct": "1"}], ids=["route", "function"])
def test_steps_in_order(deployment, headers):
    handset = deployment.handset()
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
    deployment.profile(handset, [LOCATE])
    assert ask(handset, targets(), {"P-Asserted-Service": MCDATA.icsi, **headers}
               ).verdict == "403"
    assert ask(handset, targets(), headers).verdict == "403/192"
    assert ask(handset, targets(BOB), {"Accept": "text/plain", **headers}).status == 406
    assert notes(LocationSubscription(handset, targets(BOB), headers).positions()) == {BOB: UNKNOWN}


@pytest.mark.parametrize("body", [
    info({}, list_pointer("user", "cid:nothing@example.org")),
    multipart(info({"mcptt-request-uri": BOB}, list_pointer("user", "cid:other@example.org")),
              resource_list([BOB])),
    targets(BOB, users=[]), targets(groups=[]), targets(users=[BOB, "not a URI"]),
    targets(users=[f"sip:{n}@x" for n in range(257)]), targets(groups=[mcptt_id("no-group")]),
    targets("not a URI"),
], ids=["no list", "dangling", "empty", "no groups", "entry", "oversized", "group", "URI"])
def test_bad_targets(deployment, dispatcher, body):
    before = deployment.server.rpc("mcptt.subscriptions")
    assert ask(dispatcher, body).verdict == "403/192"
    assert len(deployment.server.rpc("mcptt.subscriptions") or []) == len(before or [])


def test_user_list(deployment, dispatcher):
    one, two, other = deployment.signed_on(), deployment.signed_on(), deployment.signed_on()
    report(one, 48.85, 2.35)
    subscription = LocationSubscription(dispatcher, targets(dispatcher.user,
                                                            users=[one.user, two.user, one.user]))
    notify = subscription.notify()
    told = positions(notify)
    assert notify["Event"] == "location"
    assert notes(told) == {one.user: "", two.user: UNKNOWN} and told[one.user].is_at(48.85, 2.35)
    report(other, 1, 1)
    report(two, 59.33, 18.07)
    told = subscription.positions()
    assert list(told) == [two.user] and told[two.user].is_at(59.33, 18.07)
    assert_quiet(deployment, subscription)


def test_groups_follow_affiliation(deployment, dispatcher):
    one, two = deployment.signed_on(), deployment.signed_on()
    groups = deployment.groups(2, one, two)
    one.affiliate(*groups)
    report(two, 10, 20)
    subscription = LocationSubscription(dispatcher, targets(groups=groups))
    assert notes(subscription.positions()) == {one.user: UNKNOWN}
    two.affiliate(*groups)
    assert subscription.positions()[two.user].is_at(10, 20)
    report(two, 11, 21)
    assert subscription.positions()[two.user].is_at(11, 21)
    assert_quiet(deployment, subscription)
    two.affiliate()
    assert notes(subscription.positions()) == {two.user: GONE}
    report(two, 12, 22)
    one.log_off()
    assert notes(subscription.positions()) == {one.user: GONE}
    assert_quiet(deployment, subscription)


def test_reports_in_flight_are_joined(deployment, dispatcher):
    target = deployment.signed_on()
    subscription = LocationSubscription(dispatcher, targets(target.user))
    for step in range(5):
        report(target, step, step)
    subscription.notify()
    assert subscription.positions()[target.user].is_at(4, 4)
    assert_quiet(deployment, subscription)


def test_refresh_and_end(deployment, dispatcher):
    target = deployment.signed_on()
    subscription = LocationSubscription(dispatcher, targets(users=[target.user, BOB]))
    subscription.notify()
    assert subscription.refresh("600")["Expires"] == "600"
    assert set(subscription.positions()) == {target.user, BOB}
    assert subscription.refresh("0").status == 200
    assert subscription.notify()["Subscription-State"].startswith("terminated")
    report(target, 1, 2)
    assert_quiet(deployment, subscription)
    assert subscription.refresh("600").status == 481


@pytest.mark.parametrize("expires", ["600", "0"])
def test_long_state_takes_several_notifies(deployment, dispatcher, expires):
    users = [f"sip:{n}@{token()}" for n in range(256)]
    with Peer(deployment.server.address, transport="tcp") as dispatcher.peer:
        subscription = LocationSubscription(dispatcher, targets(users=users), {"Expires": expires})
        told, states = [], []
        while len(told) < len(users):
            notify = subscription.notify()
            assert len(notify.body) <= 12000
            told += positions(notify)
            states.append(notify["Subscription-State"].partition(";")[0])
        assert sorted(told) == sorted(users)
        assert set(states[:-1]) == {"active"}
        assert states[-1] == ("terminated" if expires == "0" else "active")


def test_refused_page_is_not_repeated(deployment, dispatcher):
    with Peer(deployment.server.address, transport="tcp") as dispatcher.peer:
        subscription = LocationSubscription(dispatcher,
                                            targets(users=[f"sip:{n}@x" for n in range(100)]))
        subscription.notify(500)
        dispatcher.peer.sync()
        assert dispatcher.peer.pending(subscription.dialog.call_id) == []


@pytest.mark.parametrize("reason", ["rejected", "noresource"])
def test_subscriber_loses_its_authorisation(deployment, dispatcher, reason):
    subscription = LocationSubscription(dispatcher, targets(BOB))
    subscription.notify()
    if reason == "rejected":
        deployment.profile(dispatcher, [])
    else:
        dispatcher.log_off()
    last = subscription.notify()
    assert (last["Subscription-State"], last.body) == (f"terminated;reason={reason}", b"")


def test_right_from_script_outlasts_a_reload(deployment):
    handset, target = deployment.signed_on(), deployment.signed_on()
    subscription = LocationSubscription(handset, targets(target.user), {"X-Allow": "1"})
    subscription.notify()
    deployment.profile(handset, [])
    report(target, 3, 4)
    assert subscription.positions()[target.user].is_at(3, 4)


def test_location_configuration(deployment):
    handset, target = deployment.signed_on(), deployment.signed_on()
    deployment.load({handset.name: location_configuration(handset.user, {LOCATE: "false"})})
    assert ask(handset, targets(target.user)).verdict == "403/193"
    deployment.load({handset.name: location_configuration(handset.user, {LOCATE: "true"}),
                     target.name: location_configuration(target.user, {SHARE: "false"})})
    report(target, 3, 4)
    subscription = LocationSubscription(handset, targets(target.user))
    assert notes(subscription.positions()) == {target.user: UNKNOWN}
    report(target, 5, 6)
    assert_quiet(deployment, subscription)


def test_limit_outlasts_a_request_that_the_script_sends_meanwhile(deployment, dispatcher):
    with Peer(host="127.0.0.2") as aside:
        headers = {"X-Limit": BOB, "X-Aside": aside.uri}
        assert ask(dispatcher, targets(mcptt_id("carol")), headers).verdict == "403/193"
        aside.reply(request := aside.expect("OPTIONS"), 200)
        assert request["X-Procedure"]


@pytest.mark.parametrize("header", ["X-Limit", "X-Late-Limit"])
def test_limit(deployment, dispatcher, header):
    member, stranger = deployment.signed_on(), deployment.signed_on()
    ours, theirs = deployment.groups(2, member)
    limit = {header: f"{BOB}, {ours}"}
    for body in (targets(users=[BOB, stranger.user]), targets(groups=[theirs])):
        assert ask(dispatcher, body, limit).verdict == "403/193"
    assert ask(dispatcher, targets(BOB), {header: f"{BOB},junk"}).verdict == "403/193"
    subscription = LocationSubscription(dispatcher,
                                        targets(users=[BOB, member.user], groups=[ours]), limit)
    assert set(subscription.positions()) == {BOB, member.user}
    deployment.set_members([ours], stranger)
    report(member, 1, 2)
    assert notes(subscription.positions()) == {member.user: GONE}
