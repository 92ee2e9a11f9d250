"""Shows two running calls that become one and part again (TS 24.379 10.1.1.5), on three servers."""

import time
from contextlib import ExitStack

from harness.media import floor
from harness.media.floor import Radio
from harness.media.voice_call import VoiceCall
from harness.merge.agency import agencies
from harness.net import TIMEOUT, wait_until
from floor import PACKETS, answer_of
from runner import Answer, Runner

FRAME = 0.02


def play(runner: Runner) -> None:
    print("\n== Merging: fire has a prearranged call and police a chat, each on its own server ==")
    with ExitStack() as stack:
        control, *partners = stack.enter_context(agencies())
        fire: VoiceCall = stack.enter_context(partners[0].voice_call_factory())(2)
        police: VoiceCall = stack.enter_context(partners[1].voice_call_factory())(2, chat=True)
        chief, crew = fire.idle()
        officer, patrol = police.idle()
        everyone = {"chief": chief, "crew": crew, "officer": officer, "patrol": patrol}
        incident = control.temporary(fire.group.uri, police.group.uri)

        press(runner, "The fire chief talks", everyone, "chief", ["crew"])

        control.rpc("merge", incident)
        said = talk_until_heard(chief, [officer, patrol])
        kept = sum(crew.hear() == packet for packet in said)
        states = [leg["state"] for leg in control.rpc("call", incident)["participants"]]
        runner.show("A third server merges the calls while the chief talks",
                    Answer("mcptt.merge", f"constituents: {', '.join(states)}", "", True, 0),
                    {"crew": f"hears {kept} of the {len(said)} packets said meanwhile"},
                    kept == len(said) and states == ["joined"] * 2, "both joined, and no loss")
        talk(runner, "The chief goes on", Answer("RTP", "", "", True, 0), everyone, "chief",
             ["crew", "officer", "patrol"])
        release(chief, [crew, officer, patrol])

        press(runner, "A police officer answers", everyone, "officer", ["patrol", "chief", "crew"])
        release(officer, [patrol, chief, crew])

        control.rpc("end_call", incident)
        wait_until(lambda: not any(call.group.rpc("call").get("merged_into")
                                   for call in (fire, police)), "the calls to part")
        press(runner, "The temporary call has ended; the officer talks to police alone", everyone,
              "officer", ["patrol"])


def talk_until_heard(talker: Radio, listeners: list[Radio]) -> list[bytes]:
    said: list[bytes] = []
    while listeners and len(said) < TIMEOUT / FRAME:
        said.append(talker.say())
        time.sleep(FRAME)
        listeners = [one for one in listeners if not one.heard()]
    return said


def press(runner: Runner, title: str, radios: dict[str, Radio], talker: str,
          listeners: list[str]) -> None:
    radios[talker].request()
    granted = radios[talker].until(floor.GRANTED)
    talk(runner, title, answer_of("Floor Request", granted), radios, talker, listeners)


def talk(runner: Runner, title: str, answer: Answer, radios: dict[str, Radio], talker: str,
         listeners: list[str]) -> None:
    said = [radios[talker].say() for _ in range(PACKETS)]
    heard: dict[str, list[bytes]] = {name: [] for name in radios if name != talker}
    for name in listeners:
        while said[-1] not in heard[name]:
            heard[name].append(radios[name].hear())
    counts = {name: len(set(said) & {*packets, *radios[name].heard()})
              for name, packets in heard.items()}
    runner.show(title, answer,
                {name: f"hears {count} of {PACKETS} packets" for name, count in counts.items()},
                all(count == PACKETS * (name in listeners) for name, count in counts.items()),
                f"every packet at {', '.join(listeners)}, and none elsewhere")


def release(talker: Radio, listeners: list[Radio]) -> None:
    for radio in (talker, *listeners):
        radio.pending()
    talker.release()
    for radio in (talker, *listeners):
        radio.until(floor.IDLE)
