"""Shows floor control and voice (TS 24.380 6.3), at a server that has a `media_address`."""

from contextlib import ExitStack

from harness.call.requests import mcptt_id
from harness.call.steps import connected, group_request
from harness.media import floor
from harness.media.floor import Control, Radio
from harness.server.deployment import Deployment
from harness.user.handset import Handset
from runner import Answer, Runner
from sign_on import STATION

NAMES = {floor.GRANTED: "Floor Granted", floor.TAKEN: "Floor Taken", floor.DENY: "Floor Deny",
         floor.IDLE: "Floor Idle", floor.REVOKE: "Floor Revoke"}
PACKETS = 25
Radios = dict[str, Radio]


def play(runner: Runner) -> None:
    print("\n== Push to talk: bob, carol and dave are in the chat group station ==")
    with ExitStack() as stack:
        deployment = stack.enter_context(Deployment({
            "documents": str(runner.documents), "media_address": "127.0.7.4"}))
        radios = {name: stack.enter_context(Radio()) for name in ("bob", "carol", "dave")}
        for name, radio in radios.items():
            join(Handset(deployment.core, name, deployment.issuer), radio)
        for talker in ("bob", "carol"):
            talk(runner, radios, talker)
            interrupt(runner, radios["dave"], talker)
            release(runner, radios, talker)


def join(handset: Handset, radio: Radio) -> None:
    handset.sign_on()
    # Without mc_queueing, a request for a floor that is taken is denied.
    invite = group_request(handset, STATION, "chat", offer=radio.sdp("mc_priority=5"))
    radio.tune(connected(handset, handset.peer.send(invite))[1])
    radio.until(floor.IDLE)


def talk(runner: Runner, radios: Radios, talker: str) -> None:
    radios[talker].request()
    answer = news(radios[talker])
    right, facts = answer.kind == floor.GRANTED, {}
    if right:
        said = [radios[talker].say(bytes([0xf0, 0x14]) + bytes([frame]) * 32)
                for frame in range(PACKETS)]
        for name in sorted(radios.keys() - {talker}):
            taken = news(radios[name])
            same = sum(radios[name].hear() == packet for packet in said)
            facts[name] = f"{describe(taken)}; hears {same} of {PACKETS} packets unchanged"
            right &= (same == PACKETS and taken.kind == floor.TAKEN
                      and taken.text(floor.GRANTED_PARTY) == mcptt_id(talker))
    runner.show(f"{talker} presses the button and talks", answer_of("Floor Request", answer), facts,
                right, "the floor, and every packet at both listeners")


def interrupt(runner: Runner, dave: Radio, talker: str) -> None:
    dave.request()
    answer = news(dave)
    runner.show(f"dave presses while {talker} talks", answer_of("Floor Request", answer), {},
                answer.kind == floor.DENY and answer.number(floor.CAUSE) == 1,
                "Floor Deny with cause 1")


def release(runner: Runner, radios: Radios, talker: str) -> None:
    radios[talker].release()
    told = {name: radio.next() for name, radio in radios.items()}
    runner.show(f"{talker} lets go", answer_of("Floor Release", told[talker]),
                {name: describe(message) for name, message in told.items() if name != talker},
                all(message.kind == floor.IDLE for message in told.values()), "Floor Idle to all")


def news(radio: Radio) -> Control:
    """The next message, apart from Floor Idle, which the server repeats."""
    while (message := radio.next()).kind == floor.IDLE:
        pass
    return message


def describe(message: Control) -> str:
    text = NAMES.get(message.kind, f"subtype {message.kind}")
    if floor.DURATION in message.fields:
        text += f" for {message.number(floor.DURATION)} s"
    if floor.GRANTED_PARTY in message.fields:
        text += f" by {message.text(floor.GRANTED_PARTY)}"
    if floor.CAUSE in message.fields:
        text += f", cause {message.number(floor.CAUSE)}: {message.fields[floor.CAUSE][2:].decode()}"
    return text


def answer_of(sent: str, message: Control) -> Answer:
    return Answer(sent, describe(message), "", True, 0)
