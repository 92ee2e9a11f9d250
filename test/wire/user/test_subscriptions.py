"""The notifier (RFC 6665 4.2), by way of affiliation status (TS 24.379 9.2.1.3)."""

import pytest

from harness.handset import FOREVER, Watch, affiliated
from harness.message import params_of, uri_of
from harness.net import wait_until
from harness.peer import Peer, address_of
from harness.presence import PIDF, Presence
from harness.services import SERVICES
from harness.site import Site

MAX_SUBSCRIPTIONS = 64


@pytest.fixture(params=SERVICES, ids=str)
def handset(request, site):
    return site.signed_on(request.param)


def state_of(notify):
    value = notify["Subscription-State"]
    return value.partition(";")[0].strip(), params_of(value)


def established(handset, headers=None):
    watch = handset.subscribe(headers)
    watch.notify()
    return watch


def assert_gone(site, handset, watch):
    wait_until(lambda: not site.subscriptions(handset.user), "the subscription to go")
    assert watch.refresh("600").status == 481
    handset.affiliate(*site.groups(1, handset))
    site.core.sync()
    assert site.core.pending(watch.dialog.call_id) == []


@pytest.mark.parametrize("transport", ["udp", "tcp"])
def test_immediate_notify(site, handset, transport):
    with Peer(site.server.address, transport=transport) as handset.peer:
        watch = handset.subscribe({"Expires": "600"})
        notify, response = watch.notify(), watch.response
        assert response["Expires"] == "600"
        assert address_of(response["Contact"]) == site.server.address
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
def test_longest_duration(site, handset, expires):
    watch = handset.subscribe({"Expires": expires})
    assert watch.response["Expires"] == "3600"
    assert 3500 < int(state_of(watch.notify())[1]["expires"]) <= 3600
    assert watch.refresh(expires)["Expires"] == "3600"
    assert state_of(watch.notify())[0] == "active"


def test_event_id_is_echoed(handset):
    notify = handset.subscribe({"Event": "presence;id=7"}).notify()
    assert params_of(notify["Event"]) == {"id": "7"}


def test_info_is_optional(site, handset):
    request = handset.request("SUBSCRIBE", None, {"Event": "presence"})
    assert Watch(site.core, site.core.ask(request, 200)).next().entity == handset.user


def test_refresh(site, handset):
    groups = site.groups(1, handset)
    handset.affiliate(*groups)
    watch = handset.subscribe({"Expires": "100"})
    first = watch.notify()
    assert watch.refresh("900")["Expires"] == "900"
    second = watch.notify()
    assert second.cseq > first.cseq
    assert 800 < int(state_of(second)[1]["expires"]) <= 900
    assert Presence(second, handset.service).tuples == {handset.client: affiliated(*groups)}
    assert len(site.subscriptions(handset.user)) == 1


def test_refresh_moves_the_target(site, handset):
    watch = established(handset)
    with Peer(host="127.0.0.4") as moved:
        assert watch.refresh("600", {"Contact": f"<{moved.uri}>"}).status == 200
        notify = moved.expect("NOTIFY")
        moved.reply(notify, 200)
        assert notify.uri == moved.uri


def test_refresh_that_does_not_match(site, handset):
    watch = established(handset)
    for header, value in (("To", watch.dialog.remote), ("From", watch.dialog.local)):
        assert watch.refresh("0", {header: value[:-1] + "x"}).status == 481
    assert watch.refresh("0", {"Call-ID": "another"}).status == 481
    assert watch.refresh("0", {"Event": "weather"}).status in (481, 489)
    assert watch.refresh("0", {"Event": "presence;id=2"}).status in (403, 481)
    assert watch.refresh("600").status == 200
    # RFC 3261 12.2.2
    assert watch.refresh("0", {"CSeq": "2 SUBSCRIBE"}).status == 500
    assert len(site.subscriptions(handset.user)) == 1


def test_fetch(site, handset):
    groups = site.groups(1, handset)
    handset.affiliate(*groups)
    watch = handset.subscribe({"Expires": "0"})
    notify = watch.notify()
    assert (watch.response["Expires"], state_of(notify)[0]) == ("0", "terminated")
    assert Presence(notify, handset.service).tuples == {handset.client: affiliated(*groups)}
    assert_gone(site, handset, watch)


def test_unsubscribe(site, handset):
    watch = established(handset)
    assert watch.refresh("0")["Expires"] == "0"
    notify = watch.notify()
    assert state_of(notify)[0] == "terminated" and "expires" not in state_of(notify)[1]
    assert Presence(notify, handset.service).entity == handset.user
    assert_gone(site, handset, watch)


def test_expiry(site):
    handset, other = site.signed_on(), site.signed_on()
    refreshed = established(other, {"Expires": "2"})
    refreshed.refresh("600")
    watch = handset.subscribe({"Expires": "2"})
    assert state_of(watch.end()) == ("terminated", {"reason": "timeout"})
    assert_gone(site, handset, watch)
    assert refreshed.refresh("600").status == 200


def test_log_off_terminates(site, handset):
    watch = established(handset)
    handset.log_off()
    assert state_of(watch.end()) == ("terminated", {"reason": "noresource"})
    handset.sign_on()
    assert_gone(site, handset, watch)


def test_retransmitted_subscribe_makes_one_subscription(site, handset):
    request = handset.subscribe_request()
    Watch(site.core, site.core.ask(request, 200)).notify()
    site.core.send(request)
    site.core.sync()
    assert site.core.pending(request.call_id) == []
    assert len(site.subscriptions(handset.user)) == 1


def test_route_set(site, handset):
    with Peer(host="127.0.0.4") as proxy:
        routes = [f"<{proxy.uri};lr;x=1>", "<sip:127.0.0.5;lr>", "<sip:127.0.0.6;lr>"]
        watch = handset.subscribe({"Record-Route": [", ".join(routes[:2]), routes[2]]})
        assert watch.response.values("Record-Route") == routes
        for _ in range(2):
            notify = proxy.expect("NOTIFY")
            proxy.reply(notify, 200)
            assert (notify.uri, notify.values("Route")) == (site.core.uri, routes)
            # The route set is fixed when the dialog begins.
            watch.refresh("600", {"Route": None, "Record-Route": "<sip:127.0.0.7;lr>"})


def test_route_set_with_a_strict_router(site, handset):
    """RFC 3261 12.2.1.1."""
    with Peer(host="127.0.0.4") as proxy:
        handset.subscribe({"Record-Route": f"<{proxy.uri}>"})
        notify = proxy.expect("NOTIFY")
        proxy.reply(notify, 200)
        assert (notify.uri, notify.values("Route")) == (proxy.uri, [f"<{site.core.uri}>"])


def test_one_notify_in_flight(site, handset):
    groups = site.groups(3, handset)
    watch = handset.subscribe()
    first = watch.dialog.expect("NOTIFY")
    for uri in groups:
        handset.affiliate(uri)
    site.core.sync()
    assert site.core.pending(first.call_id) == []
    site.core.reply(first, 200)
    assert watch.next().tuples == {handset.client: affiliated(groups[-1])}
    site.core.sync()
    assert site.core.pending(first.call_id) == []


def test_one_notify_in_flight_holds_back_the_last(site, handset):
    watch = handset.subscribe()
    first = watch.dialog.expect("NOTIFY")
    assert watch.refresh("0").status == 200
    site.core.sync()
    assert site.core.pending(first.call_id) == []
    site.core.reply(first, 200)
    assert state_of(watch.notify())[0] == "terminated"


@pytest.mark.parametrize("status", [481, 404, 410, 480, 489, 501, 604])
def test_removal_on_failure(site, status):
    """RFC 6665 4.2.2."""
    handset = site.signed_on()
    watch = handset.subscribe()
    watch.notify(status)
    assert_gone(site, handset, watch)


def test_removal_is_not_for_a_passing_failure(site, handset):
    groups = site.groups(1, handset)
    watch = handset.subscribe()
    watch.notify(503)
    handset.affiliate(*groups)
    watch.until({handset.client: affiliated(*groups)})


def test_removal_on_time_out_and_subscription_expires():
    with Site({"subscription_expires": 120}, settings='modparam("tm", "fr_timer", 1200)') as site:
        handset = site.signed_on()
        watch = handset.subscribe()
        assert watch.response["Expires"] == "120"
        notify = watch.dialog.expect("NOTIFY")
        assert_gone(site, handset, watch)
        assert notify.raw in [message.raw for message in site.core.retransmissions]


def test_removal_when_the_target_cannot_be_reached(site, handset):
    """This server has no socket for that transport, so sending fails at once."""
    site.core.ask(handset.subscribe_request({"Contact": f"<{site.core.uri};transport=sctp>"}))
    wait_until(lambda: not site.subscriptions(handset.user), "the subscription to go")


@pytest.mark.parametrize("event", ["weather", "presence.winfo", "poc-settings", None])
def test_unknown_event_is_489(site, handset, event):
    response = site.core.ask(handset.subscribe_request({"Event": event}), 489)
    assert "presence" in response.values("Allow-Events")
    assert site.subscriptions(handset.user) == []


@pytest.mark.parametrize("accept, status", [
    (None, 200), ("*/*", 200), ("application/*", 200), (["text/plain", PIDF], 200),
    ("text/plain, Application/PIDF+XML;q=0.5", 200), ("text/plain", 406), ("text/*", 406),
    (f"{PIDF}x", 406), ("", 406)], ids=str)
def test_accept(site, accept, status):
    handset = site.signed_on()
    site.core.ask(handset.subscribe_request({"Accept": accept}), status)
    assert len(site.subscriptions(handset.user)) == (status == 200)


@pytest.mark.parametrize("headers", [
    {"Contact": None}, {"Contact": "*"}, {"Contact": "<mailto:a@example.org>"},
    {"Record-Route": "<nonsense"}, {"Expires": "soon"}, {"Expires": "-1"}], ids=str)
def test_bad_request(site, handset, headers):
    site.core.ask(handset.subscribe_request(headers), 400)
    assert site.subscriptions(handset.user) == []


def test_subscriber_must_be_signed_on(site, handset):
    stranger = site.handset(handset.service, handset.name)
    assert site.core.ask(stranger.subscribe_request()).verdict == "404/141"


def test_another_user_needs_the_right(site, handset):
    dispatcher = site.signed_on(handset.service)
    groups = site.groups(1, handset)
    site.profile(dispatcher, ["allow-request-to-affiliate-other-users"])
    site.core.ask(dispatcher.subscribe_request(user=handset.user), 403)
    site.profile(dispatcher, ["allow-request-affiliated-groups"])
    watch = dispatcher.subscribe(user=handset.user)
    assert watch.next().entity == handset.user
    handset.affiliate(*groups)
    watch.until({handset.client: affiliated(*groups)})
    handset.log_off()
    assert watch.next().tuples == {}


@pytest.mark.parametrize("cause", ["log-off", "right"])
def test_another_user_is_watched_no_longer_than_allowed(site, handset, cause):
    dispatcher = site.signed_on(handset.service)
    groups = site.groups(1, handset)
    site.profile(dispatcher, ["allow-request-affiliated-groups"])
    watch = dispatcher.subscribe(user=handset.user)
    watch.notify()
    if cause == "log-off":
        dispatcher.log_off()
    else:
        site.profile(dispatcher)
    handset.affiliate(*groups)
    notify = watch.notify()
    assert state_of(notify)[0] == "terminated"
    assert groups[0].encode() not in notify.body


def test_cap(site, handset):
    watches = [established(handset) for _ in range(MAX_SUBSCRIPTIONS)]
    assert site.core.ask(handset.subscribe_request()).verdict == "403/100"
    assert watches[0].refresh("600").status == 200
    watches[0].notify()
    watches[0].refresh("0")
    watches[0].end()
    watches[0] = established(handset)
    handset.log_off()
    for watch in watches:
        watch.end()


@pytest.mark.parametrize("accepts_tcp, suffix, transport", [
    (True, "", "tcp"), (False, "", "udp"), (True, ";transport=udp", "udp")])
def test_large_notify(site, accepts_tcp, suffix, transport):
    """RFC 3261 18.1.1."""
    with Peer(site.server.address, accepts_tcp=accepts_tcp) as peer:
        handset = site.signed_on(peer=peer)
        groups = site.groups(16, handset)
        watch = handset.subscribe({"Contact": f"<{peer.uri}{suffix}>"})
        assert watch.notify().transport == "udp"
        for count in range(1, len(groups) + 1):
            handset.affiliate(*groups[:count])
            notify = watch.notify()
            assert len(Presence(notify).tuples[handset.client]) == count
            assert notify["Via"].startswith(f"SIP/2.0/{notify.transport.upper()} ")
            assert len(notify.raw) <= 1300 or notify.transport == transport
        assert len(notify.raw) > 1300
        handset.affiliate()
        assert watch.notify().transport == "udp"
