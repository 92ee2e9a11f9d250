"""Tests the statistics, as Prometheus reads them from xhttp_prom."""

import contextlib
import http.client

import pytest

from harness.call.group import Servers
from harness.media.floor import media_ports
from harness.media.voice_call import voice_call_factory
from harness.net import TIMEOUT, wait_until
from harness.relay import CAROL, Relay

PREFIX = "kamailio_mcptt_"
SCRAPED = {"settings": """
tcp_accept_no_cl=yes
loadmodule "xhttp.so"
loadmodule "xhttp_prom.so"
modparam("xhttp_prom", "xhttp_prom_stats", "mcptt:")
""", "routes": "event_route[xhttp:request] { prom_dispatch(); }"}
OWN_REFUSAL = 'if(is_present_hf("X-Own")) { mcptt_reject_warn("499", "901", "own"); exit; }'


def scrape(server):
    with contextlib.closing(http.client.HTTPConnection(*server.address, timeout=TIMEOUT)) as web:
        web.request("GET", "/metrics")
        rows = [line.split() for line in web.getresponse().read().decode().splitlines()]
    return {row[0].removeprefix(PREFIX): int(row[1])
            for row in rows if row and row[0].startswith(PREFIX)}


def await_values(server, **wanted):
    with contextlib.suppress(TimeoutError):
        wait_until(lambda: wanted.items() <= scrape(server).items(), "the statistics")
    assert {name: value for name, value in scrape(server).items() if name in wanted} == wanted


@pytest.fixture(scope="module")
def relay():
    with Relay(workers=2, before=OWN_REFUSAL, **SCRAPED) as running:
        yield running


def test_refusals_are_counted_by_status_and_warning(relay):
    for _ in range(3):
        assert relay.verdict(relay.invite("stranger")) == "404/141"
    assert relay.verdict(relay.invite(relay.user(call_list=[CAROL]))) == "403/144"
    assert relay.verdict(relay.invite(headers={"X-Own": "1"})) == "499/901"
    assert relay.verdict(relay.invite(headers={
        "Resource-Priority": "dsn.flash", "Require": "resource-priority"})) == "417"
    relay.forwarded(relay.invite())
    assert {name: value for name, value in scrape(relay.server).items()
            if value and name.startswith(("refused", "warning"))} == {
        "refused": 6, "refused_404": 3, "refused_403": 1, "refused_417": 1, "refused_other": 1,
        "warning_141": 3, "warning_144": 1, "warning_other": 1}


def test_proxied_calls(relay):
    call = relay.call()
    await_values(relay.server, proxied_calls=1, calls=0, floor_grants=0)
    call.hang_up()
    await_values(relay.server, proxied_calls=0)


def test_users_calls_subscriptions_and_grants():
    params = {"media_address": "127.0.0.1", "media_ports": media_ports(0)}
    with Servers(params=params, **SCRAPED) as servers, voice_call_factory(servers) as make:
        server = servers.focus.server
        await_values(server, users=0, calls=0, subscriptions=0, floor_grant_microseconds=0)
        call = make()
        member = call.group.members[0]
        subscription = member.subscribe()
        subscription.notify()
        radios = call.idle()
        for number in range(2):
            call.press(number)
            radios[number].release()
            call.freed()
        await_values(server, users=3, calls=1, subscriptions=1, floor_grants=2)
        assert 0 < scrape(server)["floor_grant_microseconds"] < 2 * TIMEOUT * 1e6
        call.group.rpc("end_call")
        subscription.refresh("0")
        subscription.end()
        member.log_off()
        await_values(server, users=2, calls=0, subscriptions=0, floor_grants=2)
