"""Tests Resource-Priority (RFC 4412) and overload: TS 24.379 11.1.1.3.1.1 steps 1 and 2."""

import pytest

from harness.net import wait_until
from harness.relay import BOB, CAROL, FORWARDED, Relay
from harness.server.documents import CALL_RIGHTS, service_configuration

EMERGENCY = {"emergency-ind": True, "alert-ind": False}
EMERGENCY_RIGHTS = [*CALL_RIGHTS, "allow-emergency-private-call"]


@pytest.fixture(scope="module")
def strict():
    with Relay({"resource_priority": "strict"}) as running:
        yield running


@pytest.fixture
def overloaded(relay):
    relay.server.rpc("mcptt.overload", "on")
    yield relay
    relay.server.rpc("mcptt.overload", "off")


def test_step_1_unknown_priority_passes_by_default(relay):
    invite = relay.forwarded(relay.invite(headers={"Resource-Priority": "dsn.flash"}))
    assert invite["Resource-Priority"] == "dsn.flash"


@pytest.mark.parametrize("require", ["resource-priority", "timer, Resource-Priority"])
def test_step_1_unknown_priority_that_is_required(relay, require):
    response = relay.refused(
        relay.invite(headers={"Resource-Priority": "dsn.flash", "Require": require}))
    assert response.verdict == "417"
    assert {"mcpttp.0", "mcpttp.15", "mcpttq.0", "mcpttq.15"} <= set(
        response.values("Accept-Resource-Priority"))


def test_step_1_known_priority_that_is_required(relay):
    headers = {"Resource-Priority": "mcpttp.4", "Require": "resource-priority"}
    assert relay.verdict(relay.invite(headers=headers)) == FORWARDED


@pytest.mark.parametrize("value, verdict", [
    (None, FORWARDED), ("mcpttp.0", FORWARDED), ("mcpttq.15", FORWARDED), ("MCPTTP.7", FORWARDED),
    ("dsn.flash, mcpttp.3", FORWARDED), (["dsn.flash", "mcpttq.3"], FORWARDED),
    ("mcpttp.16", "417"), ("mcpttp.150", "417"), ("mcpttp.", "417"), ("mcpttpx.1", "417"),
    ("mcpttp.-1", "417"), ("dsn.flash", "417")], ids=str)
def test_step_1_strict_policy(strict, value, verdict):
    assert strict.verdict(strict.invite(headers={"Resource-Priority": value})) == verdict


def test_step_1_service_configuration_makes_a_priority_known(strict):
    assert strict.verdict(strict.invite(headers={"Resource-Priority": "wps.1"})) == "417"
    strict.server.write({
        "documents/service.xml": service_configuration("mc.example.org", emergency="wps.1")})
    strict.server.rpc("mcptt.reload")
    assert strict.verdict(strict.invite(headers={"Resource-Priority": "wps.1"})) == FORWARDED
    response = strict.refused(strict.invite(headers={"Resource-Priority": "wps.2"}))
    assert "wps.1" in response.values("Accept-Resource-Priority")


@pytest.mark.parametrize("targets", [[BOB], [BOB, CAROL]], ids=["private", "first-to-answer"])
def test_step_2_overload(overloaded, targets):
    response = overloaded.refused(overloaded.invite("alice", *targets))
    assert (response.verdict, response["Retry-After"]) == ("500", "5")


def test_step_2_emergency_call_is_exempt(overloaded):
    relay, user = overloaded, overloaded.user(EMERGENCY_RIGHTS)
    assert relay.verdict(relay.invite(user, values=EMERGENCY)) == FORWARDED
    assert relay.verdict(relay.invite(user, values={"emergency-ind": False})) == "500"
    assert relay.verdict(relay.invite("stranger", values=EMERGENCY)) == "404/141"


def test_step_2_overload_leaves_calls_in_progress_alone(relay):
    call = relay.call()
    assert relay.server.rpc("mcptt.overload", "on")["overloaded"] in (True, "yes")
    assert relay.verdict(relay.invite()) == "500"
    call.hang_up()
    assert relay.server.rpc("mcptt.overload")["overloaded"] in (True, "yes")
    assert relay.server.rpc("mcptt.overload", "off")["overloaded"] in (False, "no")
    assert relay.verdict(relay.invite()) == FORWARDED


def test_step_2_max_calls():
    with Relay({"max_calls": 2, "retry_after": 17}) as relay:
        for _ in range(3):
            assert relay.verdict(relay.invite()) == FORWARDED, "declined calls do not count"
        answered, ringing = relay.call(), relay.offer()
        response = relay.refused(relay.invite())
        assert (response.verdict, response["Retry-After"]) == ("500", "17")
        assert relay.verdict(relay.invite(relay.user(EMERGENCY_RIGHTS),
                                          values=EMERGENCY)) == FORWARDED
        relay.answer(*ringing)
        assert relay.verdict(relay.invite()) == "500"
        answered.hang_up("callee")
        wait_until(lambda: not relay.has_session(answered.invite.call_id), "the call to end")
        assert relay.verdict(relay.invite()) == FORWARDED


def test_step_2_low_memory():
    with Relay({"min_free_memory": 99}) as relay:
        wait_until(lambda: relay.verdict(relay.invite()) == "500", "a refusal")
        assert relay.refused(relay.invite())["Retry-After"] == "5"
        assert relay.verdict(relay.invite(relay.user(EMERGENCY_RIGHTS),
                                          values=EMERGENCY)) == FORWARDED
