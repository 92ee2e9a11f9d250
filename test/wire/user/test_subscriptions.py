"""Tests the notifier (RFC 6665 4.2), with subscriptions to affiliations (TS 24.379 9.2.1.3)."""

import pytest

from harness.net import wait_until
from harness.server.deployment import Deployment
from harness.sip.message import params_of, uri_of
from harness.sip.peer import Peer, address_of
from harness.user.handset import FOREVER, Subscription, affiliated
from harness.user.presence import PIDF, Presence
from harness.user.services import SERVICES

MAX_SUBSCRIPTIONS = 64


@pytest.fixture(params=SERVICES, ids=str)
def handset(request, deployment):
    return deployment.signed_on(request.param)


def state_of(notify):
    value = notify["Subscription-State"]
    return value.partition(";")[0].strip(), params_of(value)


def established(handset, headers=None):
    subscription = handset.subscribe(headers)
    subscription.notify()
    return subscription


def assert_gone(deployment, handset, subscription):
    wait_until(lambda: not deployment.subscriptions(handset.user), "the subscription to go")
    assert subscription.refresh("600").status == 481
    handset.affiliate(*deployment.groups(1, handset))
    deployment.core.sync()
    assert deployment.core.pending(subscription.dialog.call_id) == []


@pytest.mark.parametrize("transport", ["udp", "tcp"])
def test_immediate_notify(deployment, handset, transport):
    with Peer(deployment.server.address, transport=transport) as handset.peer:
        subscription = handset.subscribe({"Expires": "600"})
        notify, response = subscription.notify(), subscription.response
        assert response["Expires"] == "600"
        assert address_of(response["Contact"]) == deployment.server.address
        assert uri_of(notify["Contact"]) == uri_of(response["Contact"])
        assert ("transport=tcp" in response["Contact"]) == (transport == "tcp")
        assert (notify.uri, notify.transport) == (handset.peer.uri, transport)
        assert (notify.tag("From"), notify.tag("To")) == (response.tag("To"), response.tag("From"))
        assert (uri_of(notify["From"]), uri_of(notify["To"])) == (
            uri_of(response["To"]), uri_of(response["From"]))
        assert (notify["Event"], notify["Content-Type"]) == ("presence", PIDF)
        state, params = state_of(notify)
        assert state == "active" and 500 < int(params["expires"]) <= 600


@pytest.mark.parametrize("expires", [FOREVER, "2147483648", "3601", None])
def test_longest_duration(deployment, handset, expires):
    subscription = handset.subscribe({"Expires": expires})
    assert subscription.response["Expires"] == "3600"
    assert 3500 < int(state_of(subscription.notify())[1]["expires"]) <= 3600
    assert subscription.refresh(expires)["Expires"] == "3600"
    assert state_of(subscription.notify())[0] == "active"


def test_event_id_is_echoed(handset):
    notify = handset.subscribe({"Event": "presence;id=7"}).notify()
    assert params_of(notify["Event"]) == {"id": "7"}


def test_info_is_optional(deployment, handset):
    request = handset.request("SUBSCRIBE", None, {"Event": "presence"})
    assert Subscription(deployment.core,
                        deployment.core.ask(request, 200)).next().entity == handset.user


def test_refresh(deployment, handset):
    groups = deployment.groups(1, handset)
    handset.affiliate(*groups)
    subscription = handset.subscribe({"Expires": "100"})
    first = subscription.notify()
    assert subscription.refresh("900")["Expires"] == "900"
    second = subscription.notify()
    assert second.cseq > first.cseq
    assert 800 < int(state_of(second)[1]["expires"]) <= 900
    assert Presence(second, handset.service).tuples == {handset.client: affiliated(*groups)}
    assert len(deployment.subscriptions(handset.user)) == 1


def test_refresh_moves_the_target(deployment, handset):
    subscription = established(handset)
    with Peer(host="127.0.0.4") as moved:
        assert subscription.refresh("600", {"Contact": f"<{moved.uri}>"}).status == 200
        notify = moved.expect("NOTIFY")
        moved.reply(notify, 200)
        assert notify.uri == moved.uri


def test_refresh_that_does_not_match(deployment, handset):
    subscription = established(handset)
    for header, value in (("To", subscription.dialog.remote), ("From", subscription.dialog.local)):
        assert subscription.refresh("0", {header: value[:-1] + "x"}).status == 481
    assert subscription.refresh("0", {"Call-ID": "another"}).status == 481
    assert subscription.refresh("0", {"Event": "weather"}).status in (481, 489)
    assert subscription.refresh("0", {"Event": "presence;id=2"}).status in (403, 481)
    assert subscription.refresh("600").status == 200
    # RFC 3261 12.2.2
    assert subscription.refresh("0", {"CSeq": "2 SUBSCRIBE"}).status == 500
    assert len(deployment.subscriptions(handset.user)) == 1


def test_fetch(deployment, handset):
    groups = deployment.groups(1, handset)
    handset.affiliate(*groups)
    subscription = handset.subscribe({"Expires": "0"})
    notify = subscription.notify()
    assert (subscription.response["Expires"], state_of(notify)[0]) == ("0", "terminated")
    assert Presence(notify, handset.service).tuples == {handset.client: affiliated(*groups)}
    assert_gone(deployment, handset, subscription)


def test_unsubscribe(deployment, handset):
    subscription = established(handset)
    assert subscription.refresh("0")["Expires"] == "0"
    notify = subscription.notify()
    assert state_of(notify)[0] == "terminated" and "expires" not in state_of(notify)[1]
    assert Presence(notify, handset.service).entity == handset.user
    assert_gone(deployment, handset, subscription)


def test_expiry(deployment):
    handset, other = deployment.signed_on(), deployment.signed_on()
    refreshed = established(other, {"Expires": "2"})
    refreshed.refresh("600")
    subscription = handset.subscribe({"Expires": "2"})
    assert state_of(subscription.end()) == ("terminated", {"reason": "timeout"})
    assert_gone(deployment, handset, subscription)
    assert refreshed.refresh("600").status == 200


def test_log_off_terminates(deployment, handset):
    subscription = established(handset)
    handset.log_off()
    assert state_of(subscription.end()) == ("terminated", {"reason": "noresource"})
    handset.sign_on()
    assert_gone(deployment, handset, subscription)


def test_retransmitted_subscribe_makes_one_subscription(deployment, handset):
    request = handset.subscribe_request()
    Subscription(deployment.core, deployment.core.ask(request, 200)).notify()
    deployment.core.send(request)
    deployment.core.sync()
    assert deployment.core.pending(request.call_id) == []
    assert len(deployment.subscriptions(handset.user)) == 1


def test_route_set(deployment, handset):
    with Peer(host="127.0.0.4") as proxy:
        routes = [f"<{proxy.uri};lr;x=1>", "<sip:127.0.0.5;lr>", "<sip:127.0.0.6;lr>"]
        subscription = handset.subscribe({"Record-Route": [", ".join(routes[:2]), routes[2]]})
        assert subscription.response.values("Record-Route") == routes
        for _ in range(2):
            notify = proxy.expect("NOTIFY")
            proxy.reply(notify, 200)
            assert (notify.uri, notify.values("Route")) == (deployment.core.uri, routes)
            # The route set is fixed when the dialog begins.
            subscription.refresh("600", {"Route": None, "Record-Route": "<sip:127.0.0.7;lr>"})


def test_route_set_with_a_strict_router(deployment, handset):
    """RFC 3261 12.2.1.1."""
    with Peer(host="127.0.0.4") as proxy:
        handset.subscribe({"Record-Route": f"<{proxy.uri}>"})
        notify = proxy.expect("NOTIFY")
        proxy.reply(notify, 200)
        assert (notify.uri, notify.values("Route")) == (proxy.uri, [f"<{deployment.core.uri}>"])


def test_one_notify_in_flight(deployment, handset):
    groups = deployment.groups(3, handset)
    subscription = handset.subscribe()
    first = subscription.dialog.expect("NOTIFY")
    for uri in groups:
        handset.affiliate(uri)
    deployment.core.sync()
    assert deployment.core.pending(first.call_id) == []
    deployment.core.reply(first, 200)
    assert subscription.next().tuples == {handset.client: affiliated(groups[-1])}
    deployment.core.sync()
    assert deployment.core.pending(first.call_id) == []


def test_one_notify_in_flight_holds_back_the_last(deployment, handset):
    subscription = handset.subscribe()
    first = subscription.dialog.expect("NOTIFY")
    assert subscription.refresh("0").status == 200
    deployment.core.sync()
    assert deployment.core.pending(first.call_id) == []
    deployment.core.reply(first, 200)
    assert state_of(subscription.notify())[0] == "terminated"


@pytest.mark.parametrize("status", [481, 404, 410, 480, 489, 501, 604])
def test_removal_on_failure(deployment, status):
    """RFC 6665 4.2.2."""
    handset = deployment.signed_on()
    subscription = handset.subscribe()
    subscription.notify(status)
    assert_gone(deployment, handset, subscription)


def test_removal_is_not_for_a_passing_failure(deployment, handset):
    groups = deployment.groups(1, handset)
    subscription = handset.subscribe()
    subscription.notify(503)
    handset.affiliate(*groups)
    subscription.until({handset.client: affiliated(*groups)})


def test_removal_on_time_out_and_subscription_expires():
    with Deployment({"subscription_expires": 120},
                    settings='modparam("tm", "fr_timer", 1200)') as deployment:
        handset = deployment.signed_on()
        subscription = handset.subscribe()
        assert subscription.response["Expires"] == "120"
        notify = subscription.dialog.expect("NOTIFY")
        assert_gone(deployment, handset, subscription)
        assert notify.raw in [message.raw for message in deployment.core.retransmissions]


def test_removal_when_the_target_cannot_be_reached(deployment, handset):
    """This server has no socket for that transport, so sending fails at once."""
    deployment.core.ask(
        handset.subscribe_request({"Contact": f"<{deployment.core.uri};transport=sctp>"}))
    wait_until(lambda: not deployment.subscriptions(handset.user), "the subscription to go")


@pytest.mark.parametrize("event", ["weather", "presence.winfo", "poc-settings", None])
def test_unknown_event_is_489(deployment, handset, event):
    response = deployment.core.ask(handset.subscribe_request({"Event": event}), 489)
    assert "presence" in response.values("Allow-Events")
    assert deployment.subscriptions(handset.user) == []


@pytest.mark.parametrize("accept, status", [
    (None, 200), ("*/*", 200), ("application/*", 200), (["text/plain", PIDF], 200),
    ("text/plain, Application/PIDF+XML;q=0.5", 200), ("text/plain", 406), ("text/*", 406),
    (f"{PIDF}x", 406), ("", 406)], ids=str)
def test_accept(deployment, accept, status):
    handset = deployment.signed_on()
    deployment.core.ask(handset.subscribe_request({"Accept": accept}), status)
    assert len(deployment.subscriptions(handset.user)) == (status == 200)


@pytest.mark.parametrize("headers", [
    {"Contact": None}, {"Contact": "*"}, {"Contact": "<mailto:a@example.org>"},
    {"Record-Route": "<nonsense"}, {"Expires": "soon"}, {"Expires": "-1"}], ids=str)
def test_bad_request(deployment, handset, headers):
    deployment.core.ask(handset.subscribe_request(headers), 400)
    assert deployment.subscriptions(handset.user) == []


def test_subscriber_must_be_signed_on(deployment, handset):
    stranger = deployment.handset(handset.service, handset.name)
    assert deployment.core.ask(stranger.subscribe_request()).verdict == "404/141"


def test_another_user_needs_the_right(deployment, handset):
    dispatcher = deployment.signed_on(handset.service)
    groups = deployment.groups(1, handset)
    deployment.profile(dispatcher, ["allow-request-to-affiliate-other-users"])
    deployment.core.ask(dispatcher.subscribe_request(user=handset.user), 403)
    deployment.profile(dispatcher, ["allow-request-affiliated-groups"])
    subscription = dispatcher.subscribe(user=handset.user)
    assert subscription.next().entity == handset.user
    handset.affiliate(*groups)
    subscription.until({handset.client: affiliated(*groups)})
    handset.log_off()
    assert subscription.next().tuples == {}


@pytest.mark.parametrize("cause", ["log-off", "right"])
def test_subscription_to_another_user_lasts_no_longer_than_allowed(deployment, handset, cause):
    dispatcher = deployment.signed_on(handset.service)
    groups = deployment.groups(1, handset)
    deployment.profile(dispatcher, ["allow-request-affiliated-groups"])
    subscription = dispatcher.subscribe(user=handset.user)
    subscription.notify()
    if cause == "log-off":
        dispatcher.log_off()
    else:
        deployment.profile(dispatcher)
    handset.affiliate(*groups)
    notify = subscription.notify()
    assert state_of(notify)[0] == "terminated"
    assert groups[0].encode() not in notify.body


def test_cap(deployment, handset):
    subscriptions = [established(handset) for _ in range(MAX_SUBSCRIPTIONS)]
    assert deployment.core.ask(handset.subscribe_request()).verdict == "403/100"
    assert subscriptions[0].refresh("600").status == 200
    subscriptions[0].notify()
    subscriptions[0].refresh("0")
    subscriptions[0].end()
    subscriptions[0] = established(handset)
    handset.log_off()
    for subscription in subscriptions:
        subscription.end()


@pytest.mark.parametrize("accepts_tcp, suffix, transport", [
    (True, "", "tcp"), (False, "", "udp"), (True, ";transport=udp", "udp")])
def test_large_notify(deployment, accepts_tcp, suffix, transport):
    """RFC 3261 18.1.1."""
    with Peer(deployment.server.address, accepts_tcp=accepts_tcp) as peer:
        handset = deployment.signed_on(peer=peer)
        groups = deployment.groups(16, handset)
        subscription = handset.subscribe({"Contact": f"<{peer.uri}{suffix}>"})
        assert subscription.notify().transport == "udp"
        for count in range(1, len(groups) + 1):
            handset.affiliate(*groups[:count])
            notify = subscription.notify()
            assert len(Presence(notify).tuples[handset.client]) == count
            assert notify["Via"].startswith(f"SIP/2.0/{notify.transport.upper()} ")
            assert len(notify.raw) <= 1300 or notify.transport == transport
        assert len(notify.raw) > 1300
        handset.affiliate()
        assert subscription.notify().transport == "udp"
