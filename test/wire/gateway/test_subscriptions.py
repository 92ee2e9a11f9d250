"""Tests the gateway's conference (TS 24.379 10.1.3.2) and location (13.3.5) subscriptions."""

import contextlib
import json

import pytest

from harness.call.group import Servers
from harness.call.requests import ACCEPT_CONTACT, ICSI, mcptt_id
from harness.call.steps import hang_up
from harness.conference import CONFERENCE_INFO, CONFERENCE_STATE
from harness.gateway.functions import run, script
from harness.location import LOCATE, report
from harness.merge.partner import conference_info
from harness.net import wait_until
from harness.relay import Relay
from harness.server.config import PARTICIPATING_PSI
from harness.server.deployment import Deployment
from harness.server.kamailio import RpcError
from harness.sip.bodies import Part, info_values
from harness.sip.dialog import Dialog
from harness.sip.message import token
from harness.user.presence import PIDF

FACTS = {"roster": "roster joined left participants statuses",
         "subscription-end": "status reason",
         "position": "user latitude longitude time reason"}
LOOP = "sip:loop@x"
AGAIN = f'''if($mcptt(identity) == "{LOOP}")
    mcptt_client_subscribe("{LOOP}", "location", "sip:b@x");'''
SCRIPT = {
    "before": script(("subscribe", 3), ("fetch", 3), ("unsubscribe", 3)),
    "routes": "".join(
        f'event_route[mcptt:{event}] {{ xlog("L_WARN", "told $mcptt(identity) {event}'
        + "".join(f"|$mcptt({name})" for name in names.split()) + f'\\n"); {AGAIN} }}\n'
        for event, names in FACTS.items())}
A, B, C, GROUP = (mcptt_id(name) for name in ("a", "b", "c", "fire"))


class Client:
    """Calls the gateway's functions for one identity, and reads its events in order."""

    def __init__(self, server, peer, identity):
        self.server, self.peer, self.identity, self.seen = server, peer, identity, 0

    def script(self, name, *arguments):
        return run(self.peer, name, self.identity, *arguments)

    def rpc(self, name, *arguments):
        self.server.rpc(f"mcptt.client_{name}", self.identity, *arguments)
        return True

    def lines(self):
        return self.server.log_lines(f"told {self.identity} ")

    def next(self, event):
        wait_until(lambda: len(self.lines()) > self.seen, f"the event {event}")
        name, *values = self.lines()[self.seen].split(f"{self.identity} ", 1)[1].strip().split("|")
        self.seen += 1
        assert name == event, values
        return {key: value for key, value in zip(FACTS[event].split(), values) if value != "<null>"}

    def held(self):
        return [row for row in self.server.rpc("mcptt.client_subscriptions") or []
                if row["identity"] == self.identity]


@pytest.fixture(scope="module", params=["one", "split", "gateway"])
def network(request):
    """The servers, and the Kamailio that subscribes."""
    with contextlib.ExitStack() as stack:
        servers = stack.enter_context(Servers(
            "split" if request.param == "split" else "one", {"conference_delay": 0}, **SCRIPT))
        yield servers, \
            servers.home if request.param != "gateway" else stack.enter_context(Deployment(
                {"participating_psi": "sip:own@gw.example.org", "client_psi": PARTICIPATING_PSI,
                 "next_hop": servers.home.server.uri}, **SCRIPT))


@pytest.fixture(scope="module")
def relay():
    with Relay({"client_psi": "sip:mcptt@other.example.org"}, **SCRIPT) as running:
        yield running


def listed(*members):
    return ",".join(sorted(member.user for member in members))


@pytest.mark.parametrize("way", ["script", "rpc"])
def test_roster(network, way):
    servers, deployment = network
    with servers.group_factory() as make:
        group = make(chat=True, actions=[CONFERENCE_STATE])
        one, two, three = group.members
        group.start(one, two)
        client = Client(deployment.server, deployment.core, one.identity)
        call = getattr(client, way)
        assert call("fetch", "conference", group.uri)
        assert client.next("roster")["roster"] == listed(one, two)
        assert client.next("subscription-end") == {"reason": "timeout"} and not client.held()
        assert call("subscribe", "conference", group.uri)
        assert client.next("roster")["joined"] == listed(one, two)
        dialog = group.join(three)[0]
        assert client.next("roster") == {
            "roster": listed(one, two, three), "joined": three.user, "participants": "3"}
        hang_up(dialog)
        assert client.next("roster")["left"] == three.user
        assert call("subscribe", "conference", group.uri)
        assert client.next("roster") == {"roster": listed(one, two), "participants": "2"}
        assert [row["roster"] for row in client.held()] == [listed(one, two).split(",")]
        assert call("unsubscribe", "conference", group.uri)
        wait_until(lambda: not client.held(), "the end")
        assert not [row for row in servers.focus.subscriptions(one.user)
                    if row["event"] == "conference"]
        assert len(client.lines()) == client.seen
        assert not client.script("unsubscribe", "conference", group.uri)


def test_positions(network):
    home, deployment = network[0].home, network[1]
    console, one, two = (home.signed_on() for _ in range(3))
    client = Client(deployment.server, deployment.core, console.identity)
    assert client.script("subscribe", "location", one.user)
    refusal = client.next("subscription-end")
    assert refusal["status"] == "403" and "not authori" in refusal["reason"]
    home.profile(console, [LOCATE])
    assert client.script("subscribe", "location", f"{one.user}, {two.user}")
    assert [client.next("position") for _ in range(2)] == [
        {"user": user, "reason": "position unknown"} for user in listed(one, two).split(",")]
    report(two, -33.5, 151.25)
    told = client.next("position")
    assert told["user"] == two.user
    assert [float(told["latitude"]), float(told["longitude"])] == pytest.approx(
        [-33.5, 151.25], abs=1e-4)
    assert client.rpc("unsubscribe", "location", f"{two.user},{one.user}")
    wait_until(lambda: not client.held(), "the end")
    assert client.rpc("fetch", "location", two.user)
    assert client.next("position") == told


def test_event_route_that_always_subscribes_again_is_stopped():
    with Deployment(**SCRIPT) as deployment:
        assert run(deployment.core, "subscribe", LOOP, "location", B)
        deployment.server.wait_for_log("event routes subscribe in a loop")


@pytest.mark.parametrize("arguments", [
    ("sip:a@x>\r\nX: y", "location", B), (A, "presence", B), (A, "location", ""),
    (A, "location", f"{B},<x/>"), (A, "conference", f"{B},{C}"),
    (A, "location", ",".join(f"sip:{n}@x" for n in range(257)))], ids=lambda a: json.dumps(a)[:50])
def test_bad_arguments_send_nothing(relay, arguments):
    assert not run(relay.client, "subscribe", *arguments)
    with pytest.raises(RpcError):
        relay.server.rpc("mcptt.client_fetch", *arguments)
    assert not relay.far.pending()


def subscribed(relay, event, target):
    client = Client(relay.server, relay.client, f"sip:{token()}@pbx")
    client.rpc("subscribe", event, target)
    request = relay.far.expect("SUBSCRIBE")
    assert (request.uri, request["Event"], request["Expires"], request["P-Preferred-Service"]) == (
        "sip:mcptt@other.example.org", event, "4294967295", ICSI)
    assert request.values("Accept-Contact") == ACCEPT_CONTACT
    assert request.values("Accept")[0] == (CONFERENCE_INFO if event == "conference" else PIDF)
    assert info_values(request, "mcptt-request-uri") == [target]
    ok = relay.far.reply(request, 200, {"Expires": "600", "Contact": f"<{relay.far.uri}>"})
    dialog = Dialog.as_callee(relay.far, request, ok)

    def notify(body, state="active;expires=600"):
        return relay.far.response(dialog.send(
            "NOTIFY", {"Event": event, "Subscription-State": state}, body)).status
    return client, dialog, notify


def roster(version, state, *users):
    return Part(CONFERENCE_INFO,
                f'<conference-info xmlns="urn:ietf:params:xml:ns:conference-info" entity="{GROUP}" '
                f'state="{state}" version="{version}"><users state="{state}">'
                + "".join(f'<user entity="{user}"/>' for user in users)
                + "</users></conference-info>")


def test_partial_rosters_are_merged_and_a_gap_is_repaired(relay):
    client, dialog, notify = subscribed(relay, "conference", GROUP)
    assert notify(roster(0, "full", A)) == notify(roster(1, "partial", B)) == 200
    assert [client.next("roster")["roster"] for _ in range(2)] == [A, f"{A},{B}"]
    assert notify(roster(2, "partial", "no uri")) == 400
    assert notify(roster(3, "partial", C)) == 200
    relay.far.reply(dialog.expect("SUBSCRIBE"), 200, {"Expires": "600"})
    assert notify(roster(4, "full", C), "terminated;reason=noresource") == 200
    assert client.next("roster") == {
        "roster": C, "joined": C, "left": f"{A},{B}", "participants": "1"}
    assert client.next("subscription-end") == {"reason": "noresource"}


def test_partial_and_whole_rosters_that_are_older_are_dropped(relay):
    client, dialog, notify = subscribed(relay, "conference", GROUP)
    assert notify(roster(1, "partial", B)) == 200
    relay.far.reply(dialog.expect("SUBSCRIBE"), 200, {"Expires": "600"})
    for body in (roster(5, "full", A), roster(4, "full", B), roster(5, "full", B),
                 roster(5, "partial", B), roster(6, "partial", C)):
        assert notify(body) == 200
    assert [client.next("roster")["roster"] for _ in range(2)] == [A, f"{A},{C}"]
    assert notify(roster(7, "partial"), "terminated;reason=probation") == 200
    assert client.next("subscription-end") == {"reason": "probation"}


def test_partial_rosters_change_statuses(relay):
    client, _, notify = subscribed(relay, "conference", GROUP)
    notify(conference_info(GROUP, {A: "on-hold", B: "alerting", C: "disconnected"}, 1))
    assert client.next("roster") == {"roster": A, "joined": A, "participants": "1",
                                     "statuses": f"{A} on-hold,{B} alerting"}
    notify(conference_info(GROUP, [B], 2, partial=True))
    assert client.next("roster") == {"roster": f"{A},{B}", "joined": B, "participants": "2",
                                     "statuses": f"{A} on-hold"}
    notify(conference_info(GROUP, ["sip:anonymous@anonymous.invalid"] * 2, 3))
    told = client.next("roster")
    assert (told["participants"], told["left"], told.get("statuses")) == ("2", f"{A},{B}", None)


def test_another_servers_circle_and_the_timed_refresh(relay):
    def circle(pos):
        return Part(PIDF, f'''<presence xmlns="urn:ietf:params:xml:ns:pidf" entity="{B}"
            xmlns:gp="urn:ietf:params:xml:ns:pidf:geopriv10" xmlns:g="http://www.opengis.net/gml"
            xmlns:s="http://www.opengis.net/pidflo/1.0"><tuple id="t"><status><gp:geopriv>
            <gp:location-info><s:Circle><g:pos>{pos}</g:pos><s:radius>9</s:radius></s:Circle>
            </gp:location-info></gp:geopriv></status>
            <timestamp>2026-01-02T03:04:05Z</timestamp></tuple></presence>''')

    client, dialog, notify = subscribed(relay, "location", B)
    assert notify(circle("91 0")) == notify(circle("1")) == 400
    assert notify(circle("42.5\n -73.25"), "active;expires=1") == 200
    assert client.next("position") == {"user": B, "latitude": "42.500000",
                                       "longitude": "-73.250000", "time": "2026-01-02T03:04:05Z"}
    refresh = dialog.expect("SUBSCRIBE")
    assert refresh["Expires"] == "4294967295" and PIDF in refresh["Accept"]
    relay.far.reply(refresh, 481)
    assert client.next("subscription-end") == {"status": "481"} and not client.held()
