"""Tests the session timer of a relayed call (RFC 4028 8)."""

import pytest

from harness.net import wait_until
from harness.relay import Relay
from harness.sip.bodies import sdp
from harness.sip.message import params_of, uri_of

TIMER = {"Supported": "timer"}


def interval(message):
    value = message["Session-Expires"]
    return int(value.split(";")[0]), params_of(value).get("refresher")


@pytest.mark.parametrize("headers, expected", [
    (TIMER, (1800, None)),
    # The INVITE goes on with Supported: timer, yet this caller cannot refresh.
    ({}, (1800, "uas")),
    ({**TIMER, "Session-Expires": "90"}, (90, None)),
    ({"k": "100rel, timer", "x": "600;refresher=uac"}, (600, "uac")),
    ({"Session-Expires": "89"}, (90, "uas")),
    ({**TIMER, "Min-SE": "3600"}, (3600, None)),
], ids=["added", "caller-without-timer", "minimum", "compact", "raised", "not-below-min-se"])
def test_interval_in_the_forwarded_invite(relay, headers, expected):
    invite = relay.forwarded(relay.invite(headers=headers))
    assert interval(invite) == expected
    assert invite.values("Supported").count("timer") == 1


def test_raised_interval_comes_with_min_se(relay):
    assert relay.forwarded(relay.invite(headers={"Session-Expires": "30"}))["Min-SE"] == "90"


def test_other_option_tags_are_kept(relay):
    invite = relay.forwarded(relay.invite(headers={"Supported": "100rel"}))
    assert sorted(invite.values("Supported")) == ["100rel", "timer"]


def test_interval_too_small(relay):
    response = relay.refused(relay.invite(headers={**TIMER, "Session-Expires": "89"}))
    assert (response.verdict, response["Min-SE"]) == ("422", "90")


@pytest.mark.parametrize("value", ["soon", "-5", "4294967296", "9" * 30])
def test_unusable_interval_does_not_become_a_short_one(relay, value):
    result = relay.attempt(relay.invite(headers={**TIMER, "Session-Expires": value}))
    assert result.status in (400, 422) or interval(result)[0] >= 1800


def test_200_without_a_timer_makes_the_caller_refresh(relay):
    answer = relay.call(relay.invite(headers={**TIMER, "Session-Expires": "600"})).answer
    assert interval(answer) == (600, "uac")
    assert answer.values("Require") == ["timer"]


def test_200_with_a_timer_is_left_alone(relay):
    answer = relay.call(relay.invite(headers=TIMER),
                        {"Session-Expires": "300;refresher=uas", "Require": "timer"}).answer
    assert interval(answer) == (300, "uas")
    assert answer.values("Require") == ["timer"]


def test_timer_is_not_required_of_a_caller_without_it(relay):
    answer = relay.call().answer
    assert answer.all("Session-Expires") + answer.all("Require") == []


def test_require_of_the_far_side_does_not_reach_a_caller_without_the_timer(relay):
    """RFC 3261 8.2.4. That Require answers the "Supported: timer" which the module added."""
    answer = relay.call(None, {"Session-Expires": "1800;refresher=uas", "Require": "timer"}).answer
    assert answer.all("Require") == []


def test_refresh_with_too_small_an_interval(relay):
    call = relay.call(relay.invite(headers=TIMER))
    response = relay.refused(call.caller.request("UPDATE", {**TIMER, "Session-Expires": "10"}))
    assert (response.verdict, response["Min-SE"]) == ("422", "90")
    call.hang_up()


def agreed(seconds):
    return {"Session-Expires": f"{seconds};refresher=uac", "Require": "timer"}


@pytest.mark.parametrize("transport", ["udp", "tcp"])
def test_expiry_and_refresh(transport):
    """The calls that must last start first, so that they would expire before the last one does."""
    with Relay({"session_expires": 2, "min_session_expires": 1}, transport=transport,
               far_transport=transport) as relay:
        lasting = []
        for sender, method in [("caller", "INVITE"), ("caller", "UPDATE"), ("callee", "INVITE"),
                               ("callee", "UPDATE")]:
            lasting.append(relay.call(relay.invite(headers=TIMER), agreed(2)))
            lasting[-1].exchange(sender, method, {**TIMER, "Session-Expires": "600"}, sdp(),
                                 reply_headers=agreed(600))
        # RFC 4028 8.2: when neither end supports the timer, the session does not expire.
        lasting.append(relay.call())

        failed = relay.call(relay.invite(headers=TIMER), agreed(2))
        failed.exchange("caller", "UPDATE", {**TIMER, "Session-Expires": "600"}, status=500)
        focus = relay.focus()
        silent = relay.call(relay.invite(headers=TIMER), {"Contact": focus})
        silent.exchange("callee", "INFO")
        silent.exchange("caller", "INFO")

        for call in (failed, silent):
            for sender in ("caller", "callee"):
                near, far = call.sides(sender)
                bye = far.expect("BYE")
                far.peer.reply(bye, 200)
                assert bye.tag("From") == params_of(near.local)["tag"]
                assert bye.tag("To") == params_of(far.local)["tag"]
                assert bye.cseq > near.cseq
                if call is silent:
                    assert bye.uri == (uri_of(focus) if sender == "caller" else relay.client.uri)
            wait_until(lambda: not relay.has_session(call.invite.call_id), "the session to go")
        for call in lasting:
            assert relay.client.pending(call.invite.call_id) == []
            call.hang_up()
