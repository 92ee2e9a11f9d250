"""Tests a real shortage of shared memory: an htable fills a small pool beyond min_free_memory."""

import contextlib
import itertools

import pytest

from harness.call.group import Servers
from harness.call.steps import hang_up
from harness.media.floor import media_ports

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


def test_ordinary_requests_are_refused_until_memory_is_back(servers, new_call):
    call, server = new_call(), servers.focus.server
    group, mark = call.group, server.mark()
    with low_memory(server) as fill:
        for request in group.request(group.members[0]), group.members[0].subscribe_request():
            fill()
            response = group.peer.ask(request)
            assert (response.verdict, response["Retry-After"]) == ("500", "5")
    assert len(server.log_lines("below min_free_memory", mark)) == 2
    call.idle()
    call.press(0)
    call.carries(0)


def test_an_emergency_call_is_set_up_and_heard(servers, new_call):
    call = new_call()
    with low_memory(servers.focus.server):
        assert call.group.verdict(call.group.members[1]) == "500"
        call.idle({"emergency-ind": True})
        call.press(0)
        call.carries(0)
        assert call.group.level() == "emergency"


def test_a_call_in_progress_goes_on(servers, new_call):
    call, other = new_call(), new_call().group
    radios = call.idle()
    with low_memory(servers.focus.server) as fill:
        for number, radio in enumerate(radios):
            call.press(number)
            call.carries(number)
            radio.release()
            call.freed()
        hang_up(call.dialogs[2])
        call.group.await_states("joined", "joined", "-")
        fill()
        assert other.verdict(other.members[0]) == "500"


def test_sign_on_may_use_half_of_the_reserve(servers, new_call):
    call, deployment = new_call(), servers.home
    with low_memory(deployment.server):
        early, registered = deployment.signed_on(), deployment.handset()
        registered.register()
    late, mark = deployment.handset(), deployment.server.mark()
    with low_memory(deployment.server, SCARCE) as fill:
        for request in late.sign_on_request(), late.register_request():
            fill()
            response = deployment.core.ask(request)
            assert (response.verdict, response["Retry-After"]) == ("500", "5")
        assert deployment.clients(late) == {}
        early.publish(early.refresh_request())
        early.sign_on()
        registered.register()
        early.log_off()
        call.idle({"emergency-ind": True})
        call.press(0)
        call.carries(0)
    assert len(deployment.server.log_lines("below half of min_free_memory", mark)) == 2
    late.sign_on()
