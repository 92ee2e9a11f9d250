"""Tests the timers and counters of floor control (TS 24.380 11), each set by its document."""

import select
import time

from harness.call.steps import released
from harness.media import floor as f

SHORT = "PT0.1S"


def talk(radio, seconds):
    """Talks until a floor message comes, or for that long. True if one came."""
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        radio.say()
        if select.select([radio.floor], [], [], 0.02)[0]:
            return True
    return False


def test_t1_frees_the_floor_of_a_talker_who_falls_silent(new_call):
    call = new_call(timers={"T1-end-of-rtp-media": "PT0.5S"})
    radio = call.idle()[0]
    call.press(0)
    assert not talk(radio, 0.8)
    assert radio.next(timeout=3).kind == f.IDLE
    call.radios[1].expect(f.IDLE)


def test_t2_revokes_a_long_burst_and_t3_ends_it(new_call):
    call = new_call(on_network="<transmit-time><time-limit>PT1S</time-limit></transmit-time>",
                    timers={"T3-stop-talking-grace": SHORT})
    radio = call.idle()[0]
    assert call.press(0).number(f.DURATION) == 1
    start = time.monotonic()
    assert talk(radio, 5)
    assert time.monotonic() - start > 0.9
    assert radio.expect(f.REVOKE).number(f.CAUSE) == 2
    assert call.radios[1].next(timeout=2).kind == f.IDLE


def test_t8_repeats_a_revoke_until_the_release(new_call):
    call = new_call(timers={"T8-floor-revoke": SHORT})
    radio = call.idle()[0]
    call.press(0)
    call.group.rpc("revoke")
    assert radio.expect(f.REVOKE).data == radio.expect(f.REVOKE).data
    radio.release()
    radio.until(f.IDLE)


def test_t7_repeats_idle_up_to_c7(new_call):
    call = new_call(timers={"T7-floor-idle": SHORT, "C7-floor-idle": "3"},
                    settings={"on-network-hang-timer": "PT1S"})
    first, second, _ = call.start()
    first.expect(f.IDLE)
    first.request()
    first.until(f.GRANTED)
    second.until(f.TAKEN)
    first.release()
    released(call.dialogs[1])
    assert [one.kind for one in second.pending()] == [f.IDLE] * 3


def test_t20_repeats_a_grant_from_the_queue_up_to_c20(new_call):
    call = new_call(timers={"T20-floor-granted": SHORT, "C20-floor-granted": "2",
                            "T1-end-of-rtp-media": "PT0.8S"})
    first, second, _ = call.idle()
    call.press(0)
    second.request()
    second.expect(f.POSITION)
    first.release()
    assert [second.next().kind for _ in range(3)] == [f.GRANTED, f.GRANTED, f.IDLE]


def test_the_hang_timer_ends_a_group_call_but_not_a_burst(new_call):
    call = new_call(settings={"on-network-hang-timer": "PT0.6S"},
                    options={0: "mc_implicit_request"})
    radio = call.start()[0]
    radio.expect(f.GRANTED)
    assert not talk(radio, 0.9)
    start = time.monotonic()
    radio.release()
    for dialog in call.dialogs.values():
        released(dialog)
    assert time.monotonic() - start > 0.55


def test_the_hang_time_ends_only_a_private_call_with_floor_control(new_call):
    short = "<private-call><hang-time>PT0.3S</hang-time></private-call>"
    duplex = new_call(2, on_network=short, options={0: None, 1: None})
    duplex.private()
    call = new_call(2, on_network=short)
    call.private()
    for dialog in call.dialogs.values():
        released(dialog)
    duplex.carries(0)
