"""Measures merged calls: voice lost in the switch, and floor grants through a second server."""

import os
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from statistics import quantiles
from typing import Callable, Sequence

from harness.media import floor
from harness.media.floor import Radio
from harness.media.voice_call import VoiceCall
from harness.merge.agency import Agency, agencies
from harness.net import TIMEOUT, wait_until
from load import WrongOutcome, arrival
from report import Report
from voice import schedule

SIZE = 5
MERGES = 10
# Packets come twenty times as often as a real talker's, because a whole switch can fit between two
# real packets.
INTERVAL = 0.001
# This many packets are sent before the merge is ordered, and again after the other agency first
# hears one.
MARGIN = 100
ROUNDS = 9
REQUESTS = 200


def _start(stack: ExitStack) -> tuple[Agency, list[Callable[..., VoiceCall]]]:
    """Starts the controlling server and the partners.

    Returns the first, and a function for each partner that makes calls. This process moves to
    another processor.
    """
    own = os.sched_getaffinity(0)
    stack.callback(os.sched_setaffinity, 0, own)
    stack.callback(os.sched_setscheduler, 0, os.sched_getscheduler(0), os.sched_param(0))
    control, *partners = all_three = stack.enter_context(agencies())
    for agency in all_three:
        schedule(agency.servers.focus.server.pids(), own)
    schedule([0], set(range(os.cpu_count() or 1)) - own or own)
    return control, [stack.enter_context(partner.voice_call_factory()) for partner in partners]


def _calls(control: Agency, makers: Sequence[Callable[..., VoiceCall]]) -> tuple[str,
                                                                                 list[VoiceCall]]:
    """A temporary group, and the running calls of its constituents: prearranged, and chat."""
    calls = [make(SIZE, chat=chat) for make, chat in zip(makers, (False, True), strict=True)]
    for call in calls:
        call.idle()
    return control.temporary(*(call.group.uri for call in calls)), calls


def _talk_through(merge: Callable[[], object], near: VoiceCall, far: Radio) -> tuple[int, int]:
    """How many copies were due at the talker's own agency, and how many did not come in order."""
    talker, *listeners = near.radios
    said: list[bytes] = []
    heard: list[list[bytes]] = [[] for _ in listeners]

    def say(count: int) -> None:
        for _ in range(count):
            said.append(talker.say(bytes(33)))
            time.sleep(INTERVAL)
            for packets, listener in zip(heard, listeners):
                packets += listener.heard()

    near.press(0)
    say(MARGIN)
    with ThreadPoolExecutor(1) as pool:
        ordered = pool.submit(merge)
        deadline = time.monotonic() + TIMEOUT
        while not (crossed := far.heard()) and time.monotonic() < deadline:
            say(1)
        ordered.result()
    if not crossed:
        raise WrongOutcome("the other agency never heard the talker")
    say(MARGIN)
    lost = 0
    for packets, listener in zip(heard, listeners):
        try:
            while said[-1] not in packets[-1:]:
                packets.append(listener.hear(1))
        except TimeoutError:
            pass
        if packets != sorted(set(packets) & set(said)):
            raise WrongOutcome("a listener heard a packet twice, changed or out of order")
        lost += len(said) - len(packets)
    return len(said) * len(listeners), lost


def loss(report: Report) -> None:
    report.section(f"Voice at the talker's own agency, through {MERGES} merges")
    counts = []
    with ExitStack() as stack:
        control, makers = _start(stack)
        for number in range(MERGES):
            temporary, calls = _calls(control, makers)
            near, far = calls[::-1] if number % 2 else calls
            counts.append(_talk_through(lambda: control.rpc("merge", temporary), near,
                                        far.radios[0]))
            control.rpc("end_call", temporary)
    due, lost = map(sum, zip(*counts))
    report.figure(f"lost of {due:,}", [lost], "", at_most=0)


def _turn(radios: Sequence[Radio]) -> float:
    """Has the first radio take the floor and give it back. Returns the seconds until the grant."""
    talker, *listeners = radios
    request = floor.encode(floor.REQUEST, ssrc=talker.ssrc)
    if not (server := talker.server.floor):
        raise WrongOutcome("the call has no floor control")
    sent = time.time()
    talker.floor.sendto(request, server)
    talker.until(floor.GRANTED)
    delay = arrival(talker.floor) - sent
    for listener in listeners:
        listener.until(floor.TAKEN)
    talker.release()
    for radio in radios:
        radio.until(floor.IDLE)
    return delay


def grant(report: Report) -> None:
    report.section(f"Request to grant, by the clock; {2 * SIZE} handsets, merged and not")
    with ExitStack() as stack:
        control, makers = _start(stack)
        temporary, (near, far) = _calls(control, makers)
        control.rpc("merge", temporary)
        wait_until(lambda: [leg["state"] for leg in control.rpc("call", temporary)["participants"]]
                   == ["joined"] * 2, "both constituents")
        cases = {"direct": makers[0](2 * SIZE).idle(), "merged": near.radios + far.radios}
        rounds: dict[str, list[list[float]]] = {name: [] for name in cases}
        for _ in range(1 + ROUNDS):
            turns = [[_turn(radios) for radios in cases.values()] for _ in range(REQUESTS)]
            for name, delays in zip(cases, zip(*turns)):
                rounds[name].append(quantiles(delays, n=100))
        control.rpc("end_call", temporary)
    for percent, target in ((50, 2.5), (99, None)):
        direct, merged = ([each[percent - 1] for each in rounds[name][1:]] for name in cases)
        report.costs({f"direct, p{percent}": direct, f"merged, p{percent}": merged})
        report.ratio(f"merged / direct, p{percent}", merged, direct, at_most=target)
