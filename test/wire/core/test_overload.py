"""Shared memory that really runs low: an htable fills a small pool beyond min_free_memory."""

import contextlib
import itertools

import pytest

from harness.floor import media_ports
from harness.session import hang_up
from harness.team import Servers

POOL_MB = 16
LEFT, SCARCE = 0.04, 0.02  # min_free_memory is 5 percent by default


@pytest.fixture(scope="module")
def servers():
    with Servers(params={"media_address": "127.0.0.1", "media_ports": media_ports(0)},
                 arguments=["-m", str(POOL_MB)],
                 settings='modparam("htable", "htable", "ballast=>size=4;")') as running:
        yield running


@contextlib.contextmanager
def low_memory(server, left=LEFT):
    """Gives a function that fills the pool again, as ended transactions free some of it."""
    keys = itertools.count()

    def fill():
        while (pool := server.rpc("core.shmmem"))["free"] > left * pool["total"]:
            server.rpc("htable.sets", "ballast", f"k{next(keys)}", "x" * 30000)

    assert server.rpc("core.shmmem")["total"] == POOL_MB << 20
    try:
        fill()
        yield fill
    finally:
        server.rpc("htable.flush", "ballast")


def test_ordinary_requests_are_refused_until_memory_is_back(servers, make):
    air, server = make(), servers.focus.server
    team, mark = air.team, server.mark()
    with low_memory(server) as fill:
        for request in team.request(team.members[0]), team.members[0].subscribe_request():
            fill()
            response = team.peer.ask(request)
            assert (response.verdict, response["Retry-After"]) == ("500", "5")
    assert len(server.log_lines("below min_free_memory", mark)) == 2
    air.idle()
    air.press(0)
    air.carries(0)


def test_an_emergency_call_is_set_up_and_heard(servers, make):
    air = make()
    with low_memory(servers.focus.server):
        assert air.team.verdict(air.team.members[1]) == "500"
        air.idle({"emergency-ind": True})
        air.press(0)
        air.carries(0)
        assert air.team.level() == "emergency"


def test_a_call_in_progress_goes_on(servers, make):
    air, other = make(), make().team
    radios = air.idle()
    with low_memory(servers.focus.server) as fill:
        for number, radio in enumerate(radios):
            air.press(number)
            air.carries(number)
            radio.release()
            air.freed()
        hang_up(air.dialogs[2])
        air.team.await_states("joined", "joined", "-")
        fill()
        assert other.verdict(other.members[0]) == "500"


def test_sign_on_may_use_half_of_the_reserve(servers, make):
    air, site = make(), servers.home
    with low_memory(site.server):
        early, registered = site.signed_on(), site.handset()
        registered.register()
    late, mark = site.handset(), site.server.mark()
    with low_memory(site.server, SCARCE) as fill:
        for request in late.sign_on_request(), late.register_request():
            fill()
            response = site.core.ask(request)
            assert (response.verdict, response["Retry-After"]) == ("500", "5")
        assert site.clients(late) == {}
        early.publish(early.refresh_request())
        early.sign_on()
        registered.register()
        early.log_off()
        air.idle({"emergency-ind": True})
        air.press(0)
        air.carries(0)
    assert len(site.server.log_lines("below half of min_free_memory", mark)) == 2
    late.sign_on()
