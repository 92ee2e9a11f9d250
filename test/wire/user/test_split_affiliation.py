"""Tests affiliation between two servers (TS 24.379 9.2.2.2.6, 9.2.2.3)."""

import uuid
from xml.etree import ElementTree

import pytest

from harness.call.requests import mcptt_id
from harness.net import wait_until
from harness.server.config import CONTROLLING_PSI, PARTICIPATING_PSI
from harness.server.deployment import Deployment
from harness.server.documents import entries
from harness.sip.bodies import Part, multipart, part_of
from harness.sip.dialog import Dialog
from harness.sip.message import token, uri_of
from harness.sip.peer import Peer
from harness.user.handset import FOREVER, Subscription, affiliated
from harness.user.presence import PIDF, Presence, pidf
from harness.user.services import SERVICES

RAIL_PSI, DEPOT_PSI = "sip:cf@rail.example.org", "sip:depot-cf@rail.example.org"
DEPOT = "sip:depot@rail.example.org"


@pytest.fixture(params=SERVICES, ids=str)
def service(request):
    return request.param


@pytest.fixture(scope="module")
def controlling():
    """A controlling function that trusts 127.0.0.1 as a server."""
    with Deployment({"roles": "controlling", "trusted_servers": "127.0.0.1",
                     "trusted_core": "127.0.0.8"},
                    host="127.0.0.3") as deployment:
        yield deployment


@pytest.fixture(scope="module")
def participating(controlling):
    with Deployment({"roles": "participating", "next_hop": controlling.server.uri,
                     "trusted_servers": "127.0.0.3"}) as deployment:
        yield deployment


@pytest.fixture(scope="module")
def far():
    with Peer(host="127.0.0.2", user="controlling") as peer:
        yield peer


@pytest.fixture(scope="module")
def deployment(far):
    """A participating function whose controlling function is `far`."""
    with Deployment({"roles": "participating", "next_hop": far.uri, "trusted_servers": far.host,
                     "group_home": [f"rail.example.org={RAIL_PSI}",
                                    f"{DEPOT}={DEPOT_PSI}"]}) as running:
        far.server = running.server.address
        yield running


def info_value(message, service, name):
    root = ElementTree.fromstring(part_of(message, service.info_type).data)
    return root.findtext(f".//{{*}}{service}-{name}/{{*}}{service}URI")


class Home:
    """The scripted controlling function's view of one new user in one group."""

    def __init__(self, deployment, far, service, group=""):
        self.deployment, self.far, self.service = deployment, far, service
        self.handset = deployment.signed_on(service)
        self.group = group or mcptt_id(f"group-{token()}")
        self.dialog = None

    def mine(self, message, method):
        return (not message.status and message.method == method
                and self.handset.user.encode() in message.body)

    def expect(self, method):
        return self.far.take(lambda message: self.mine(message, method), method)

    def idle(self):
        self.far.sync()
        return not any(self.mine(message, "PUBLISH") for message in self.far.pending())

    def accept(self, publish=None):
        publish = publish or self.expect("PUBLISH")
        self.far.reply(publish, 200, {"Expires": publish["Expires"], "SIP-ETag": token()})
        return publish

    def clients(self, publish):
        return set(Presence(publish, self.service, "client").tuples.get(self.handset.user, ()))

    def accept_subscription(self, headers=None):
        subscribe = self.expect("SUBSCRIBE")
        response = self.far.reply(subscribe, 200, {"Expires": "3600", **(headers or {})})
        self.dialog = Dialog.as_callee(self.far, subscribe, response)
        return subscribe

    def notify(self, *clients, headers=None, body=None):
        body = body or pidf(self.group, {self.handset.user: clients}, self.service,
                            attribute="client")
        return self.far.response(self.dialog.send("NOTIFY", {
            "Event": "presence", "Subscription-State": "active;expires=3600", **(headers or {})},
            body)).status

    def establish(self, expires="3600"):
        self.handset.affiliate(self.group)
        self.accept()
        self.accept_subscription({"Expires": expires})
        assert self.notify(self.handset.client, headers={
            "Subscription-State": f"active;expires={expires}"}) == 200

    def wait_for(self, status):
        wait_until(lambda: self.status() == status, f"status {status}")

    def status(self):
        return self.handset.fetch().get(self.handset.client, {}).get(self.group)


@pytest.fixture
def home(deployment, far, service):
    return Home(deployment, far, service)


def test_participating_publishes(home, service):
    handset = home.handset
    subscription = handset.subscribe()
    subscription.next()
    handset.affiliate(home.group, p_id="1")
    pending = subscription.next()
    assert (pending.tuples, pending.p_id) == ({handset.client: {home.group: "affiliating"}}, "1")
    assert home.deployment.clients(handset)[handset.client]["affiliating"] == [home.group]
    publish = home.accept()
    assert (publish.uri, publish["Event"], publish["Expires"]) == (
        CONTROLLING_PSI, "presence", FOREVER)
    assert uri_of(publish["P-Asserted-Identity"]) == PARTICIPATING_PSI
    assert publish["P-Asserted-Service"] == service.icsi
    assert info_value(publish, service, "request-uri") == home.group
    assert info_value(publish, service, "calling-user-id") == handset.user
    assert Presence(publish, service, "client").entity == home.group
    assert home.clients(publish) == {handset.client}
    subscription.until({handset.client: affiliated(home.group)})


@pytest.mark.parametrize("group, psi", [("sip:track@rail.example.org", RAIL_PSI),
                                        (DEPOT, DEPOT_PSI)])
def test_participating_finds_the_home_of_a_group(deployment, far, service, group, psi):
    home = Home(deployment, far, service, group)
    home.handset.affiliate(group)
    assert home.accept().uri == home.accept_subscription().uri == psi


def test_participating_publishes_implicit_affiliations(deployment, home, service):
    second = deployment.handset(service, home.handset.name)
    deployment.profile(second, on_network=(
        f'<ImplicitAffiliations index="0">{entries("entry", [home.group])}</ImplicitAffiliations>'))
    assert home.clients(home.accept()) == {home.handset.client}
    second.sign_on()
    assert home.clients(home.accept()) == {home.handset.client, second.client}


@pytest.mark.parametrize("status", [403, 404, 603])
def test_participating_drops_a_refused_group(home, status):
    home.handset.affiliate(home.group)
    home.far.reply(home.expect("PUBLISH"), status)
    home.wait_for(None)
    assert home.idle()


def test_participating_tries_again(deployment, far):
    homes = {status: Home(deployment, far, service)
             for status, service in zip((503, 408), SERVICES)}
    for status, home in homes.items():
        home.handset.affiliate(home.group)
        far.reply(home.expect("PUBLISH"), status, {"Retry-After": "1"})
        assert home.status() == "affiliating"
    for home in homes.values():
        assert home.clients(home.accept()) == {home.handset.client}
        home.wait_for("affiliated")


def test_participating_has_one_publish_in_flight(deployment, home, service):
    first, second = home.handset, deployment.signed_on(service, home.handset.name)
    first.affiliate(home.group)
    publish = home.expect("PUBLISH")
    second.affiliate(home.group)
    assert home.idle()
    home.accept(publish)
    publish = home.expect("PUBLISH")
    assert home.clients(publish) == {first.client, second.client}
    assert second.groups() == set()
    home.accept(publish)
    wait_until(second.groups, "the second client's affiliation")


def test_participating_withdraws_what_was_in_flight(home):
    home.handset.affiliate(home.group)
    publish = home.expect("PUBLISH")
    home.handset.affiliate()
    home.accept(publish)
    assert home.accept()["Expires"] == "0"
    home.wait_for(None)


@pytest.mark.parametrize("way", ["affiliate", "log_off"])
def test_participating_withdraws(home, way):
    home.establish()
    getattr(home.handset, way)()
    assert home.accept()["Expires"] == "0"
    unsubscribe = home.dialog.expect("SUBSCRIBE")
    home.far.reply(unsubscribe, 200, {"Expires": "0"})
    assert unsubscribe["Expires"] == "0"
    assert home.notify(headers={"Subscription-State": "terminated;reason=timeout"}) == 200
    assert home.notify() == 481


def test_subscriber_subscribes(home, service):
    home.handset.affiliate(home.group)
    home.accept()
    subscribe = home.accept_subscription()
    assert (subscribe.uri, subscribe["Event"]) == (CONTROLLING_PSI, "presence")
    assert PIDF in subscribe.values("Accept") and int(subscribe["Expires"]) > 0
    assert info_value(subscribe, service, "request-uri") == home.group
    assert info_value(subscribe, service, "calling-user-id") == home.handset.user
    assert home.notify(home.handset.client) == 200
    assert home.idle() and home.status() == "affiliated"


def test_subscriber_takes_a_notify_before_the_200(home):
    """RFC 6665 4.1.2.4."""
    home.handset.affiliate(home.group)
    home.accept()
    subscribe = home.expect("SUBSCRIBE")
    home.dialog = Dialog(home.far, subscribe.call_id, f"{subscribe['To']};tag=early",
                         subscribe["From"], uri_of(subscribe["Contact"]), [], 0)
    assert home.notify(home.handset.client) == 200
    home.far.reply(subscribe, 200, {"Expires": "3600"}, tag="early")
    assert home.notify(home.handset.client) == 200


def test_subscriber_learns_of_the_end(home):
    home.establish()
    assert home.notify() == 200
    home.far.reply(home.expect("PUBLISH"), 403)
    home.wait_for(None)


def test_subscriber_refuses_what_is_not_its_notify(home):
    home.establish()
    assert home.notify(headers={"To": home.dialog.remote[:-1] + "x"}) == 481
    assert home.notify(headers={"From": home.dialog.local + "x"}) == 481
    assert home.notify(headers={"Event": "weather"}) in (481, 489)
    assert home.notify(body=Part(PIDF, "<presence")) == 400
    assert home.idle() and home.status() == "affiliated"


def test_subscriber_refreshes_by_the_route_set(deployment, far):
    home = Home(deployment, far, SERVICES[0])
    home.handset.affiliate(home.group)
    home.accept()
    with Peer(host="127.0.0.4") as proxy:
        routes = [f"<{proxy.uri};lr>", "<sip:127.0.0.5;lr>"]
        subscribe = home.accept_subscription({"Expires": "2", "Record-Route": routes[::-1]})
        assert home.notify(home.handset.client, headers={
            "Subscription-State": "active;expires=2", "Record-Route": routes}) == 200
        refresh = proxy.expect("SUBSCRIBE", subscribe.call_id)
        assert (refresh.uri, refresh.values("Route")) == (far.uri, routes)
        assert refresh.cseq > subscribe.cseq and int(refresh["Expires"]) > 0
        # The notifier has lost its state, so a new subscription is needed.
        proxy.reply(refresh, 481)
    wait_until(lambda: not home.idle() and home.accept()
               or any(home.mine(message, "SUBSCRIBE") for message in far.pending()), "a request")
    assert home.accept_subscription().call_id != subscribe.call_id


def test_subscriber_subscribes_again_when_deactivated(home):
    """RFC 6665 4.1.3."""
    home.establish()
    old = home.dialog.call_id
    assert home.notify(home.handset.client, headers={
        "Subscription-State": "terminated;reason=deactivated"}) == 200
    wait_until(lambda: not home.idle() and home.accept()
               or any(home.mine(m, "SUBSCRIBE") for m in home.far.pending()), "a request")
    assert home.accept_subscription().call_id != old
    assert home.status() == "affiliated"


def test_subscriber_takes_the_longest_duration(home):
    home.establish(FOREVER)
    assert home.notify(home.handset.client) == 200
    assert home.far.pending(home.dialog.call_id) == []


class Member:
    """A scripted participating function's user, in a new group of a real controlling function."""

    def __init__(self, deployment, service):
        self.deployment, self.service = deployment, service
        self.handset = deployment.handset(service)
        self.user = self.handset.user
        self.group, = deployment.groups(1, self.handset)

    def request(self, method, clients=None, headers=None, peer=None):
        body = self.service.info({"request-uri": self.group, "calling-user-id": self.user})
        if clients is not None:
            body = multipart(body, pidf(self.group, {self.user: clients}, self.service,
                                        attribute="client"))
        peer = peer or self.deployment.core
        return peer.ask(peer.request(method, CONTROLLING_PSI, {
            "From": f"<{PARTICIPATING_PSI}>;tag={token()}",
            "P-Asserted-Identity": f"<{PARTICIPATING_PSI}>", "Event": "presence",
            "P-Asserted-Service": self.service.icsi, "Expires": FOREVER, **(headers or {})}, body))

    def held(self):
        return {client for _, client in self.deployment.affiliations(self.group, self.service)}


@pytest.fixture
def member(controlling, service):
    return Member(controlling, service)


def test_controlling_keeps_the_clients(member):
    response = member.request("PUBLISH", ["urn:a", "urn:b"])
    assert (response.status, response["Expires"]) == (200, FOREVER)
    assert member.held() == {"urn:a", "urn:b"}
    assert member.request("PUBLISH", ["urn:b", "urn:c"]).status == 200
    assert member.held() == {"urn:b", "urn:c"}
    assert member.request("PUBLISH", None, {"Expires": "0"}).status == 200
    assert member.held() == set()


def test_controlling_other_expiry_is_423(member):
    response = member.request("PUBLISH", ["urn:a"], {"Expires": "3600"})
    assert (response.status, response["Min-Expires"], member.held()) == (423, FOREVER, set())


@pytest.mark.parametrize("unknown", ["user", "group"])
def test_controlling_refuses_who_is_no_member(member, unknown):
    setattr(member, unknown, mcptt_id("unknown"))
    assert member.request("PUBLISH", ["urn:a"]).status == 403
    assert member.request("SUBSCRIBE").status == 403


@pytest.mark.parametrize("host", ["127.0.0.8", "127.0.0.9"], ids=["core", "stranger"])
def test_controlling_hears_only_trusted_servers(controlling, member, host):
    with Peer(controlling.server.address, host=host) as peer:
        assert member.request("PUBLISH", ["urn:a"], peer=peer).status == 403
        assert member.request("SUBSCRIBE", peer=peer).status == 403
    assert member.held() == set()


def test_controlling_caps_the_clients(member):
    member.request("PUBLISH", ["urn:a"])
    response = member.request("PUBLISH", [uuid.uuid4().urn for _ in range(17)])
    assert response.status in (400, 403, 486)
    assert member.held() == {"urn:a"}


def test_controlling_notifies(controlling, member, service):
    subscription = Subscription(controlling.core, member.request("SUBSCRIBE"), service, "client")
    first = subscription.next()
    assert (first.entity, first.tuples) == (member.group, {})
    member.request("PUBLISH", ["urn:a"])
    assert set(subscription.next().tuples[member.user]) == {"urn:a"}
    controlling.set_members([member.group], controlling.handset(service))
    subscription.until({})
    assert member.held() == set()


def test_two_servers(participating, controlling, service):
    first = participating.signed_on(service)
    second = participating.signed_on(service, first.name)
    one, two = controlling.groups(2, first)
    foreign, = controlling.groups(1, controlling.handset(service))

    def wait_for(uri, *handsets):
        expected = {(handset.user, handset.client) for handset in handsets}
        wait_until(lambda: controlling.affiliations(uri, service) == expected, f"{expected}")

    subscription = first.subscribe()
    first.affiliate(one, two, foreign, mcptt_id("unknown"))
    second.affiliate(one)
    subscription.until({first.client: affiliated(one, two), second.client: affiliated(one)})
    wait_for(one, first, second)
    second.log_off()
    wait_for(one, first)
    controlling.set_members([two], controlling.handset(service))
    subscription.until({first.client: affiliated(one)})
    first.log_off()
    wait_for(one)
    wait_until(lambda: not any(first.user in str(deployment.server.rpc("mcptt.subscriptions"))
                               for deployment in (participating, controlling)),
               "subscriptions to end")
