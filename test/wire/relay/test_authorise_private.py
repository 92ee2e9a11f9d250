"""Tests each refusal of a private call, and their order (TS 24.379 11.1.1.3.1.1)."""

import re

import pytest

from harness.call.requests import mcptt_id, public_id
from harness.relay import BOB, CAROL, DAVE, FORWARDED, Relay
from harness.server.documents import (ANY_USER, AUTOMATIC, CALL_RIGHTS, FIRST_TO_ANSWER, FORCE,
                                      MANUAL, PRIVATE)
from harness.sip.bodies import LISTS, LISTS_NS, Part, info, multipart, resource_list, sdp

PCMU = sdp("PCMU/8000")
KINDS = ["private", "first-to-answer"]
TEXTS = {
    "107": "user not authorised to make private calls",
    "125": "user not authorised to make private call with automatic commencement",
    "126": "user not authorised to make private call with manual commencement",
    "141": "user unknown to the participating function",
    "142": "unable to determine the controlling function",
    "143": "not authorised to force auto answer",
    "144": "user not authorised to call this particular user",
    "145": "unable to determine called party",
    "153": "user not authorised to call any of the users requested in the first-to-answer call",
    "156": "user not authorised to originate a first-to-answer call",
}


@pytest.fixture(scope="module")
def relay():
    with Relay({"resource_priority": "strict"}, defines=["MCPTT_WITH_PREPARE"], routes="""
            route[MCPTT_PREPARE] {
                if(is_present_hf("X-Overloaded")) mcptt_set_overloaded();
                if(is_present_hf("X-No-Controlling")) mcptt_set_controlling("");
            }""") as running:
        yield running


def without(*rights):
    return [right for right in CALL_RIGHTS if right not in rights]


@pytest.fixture(params=["absent", "false"])
def lacking(request):
    """Runs a test with a right that is absent, and with one that is false. They mean the same."""
    if request.param == "absent":
        return without
    return lambda right: dict.fromkeys(CALL_RIGHTS, "true") | {right: "false"}


def assert_refused(relay, invite, verdict, step):
    """Checks the status, the Warning's text, and the one log line that names the step."""
    mark = relay.server.mark()
    response = relay.refused(invite)
    assert response.verdict == verdict
    assert response.warnings == [f"{code} {TEXTS[code]}" for code in verdict.split("/")[1:]]
    relay.client.sync()
    [line] = relay.server.log_lines("refused", mark)
    assert re.search(
        rf"NOTICE.*refused INVITE: {verdict} \[24\.379 11\.1\.1\.3\.1\.1 step {step}\] \S", line)


@pytest.mark.parametrize("kind", KINDS)
def test_step_4_unbound_caller(relay, kind):
    assert_refused(relay, relay.invite("stranger", session_type=kind), "404/141", "4")


@pytest.mark.parametrize("kind", KINDS)
def test_step_7_no_controlling_function(relay, kind):
    invite = relay.invite(session_type=kind, headers={"X-No-Controlling": "1"})
    assert_refused(relay, invite, "404/142", "7")
    assert relay.verdict(relay.invite(session_type=kind)) == FORWARDED


def test_step_7_no_controlling_psi_configured():
    with Relay({"controlling_psi": None}) as relay:
        assert_refused(relay, relay.invite(), "404/142", "7")


@pytest.mark.parametrize("kind", KINDS)
def test_step_8_no_list(relay, kind):
    body = multipart(sdp(), info({"session-type": kind}))
    assert_refused(relay, relay.invite(body=body), "403/145", "8")


@pytest.mark.parametrize("kind", KINDS)
def test_step_8_empty_list(relay, kind):
    body = multipart(sdp(), info({"session-type": kind}), resource_list([]))
    assert_refused(relay, relay.invite(body=body), "403/145", "[89]")


@pytest.mark.parametrize("lists", [
    '<list><entry uri="{0}"/><entry uri="{1}"/></list>',
    '<list><entry uri="{0}"/><entry uri="{0}"/></list>',
    '<list><entry uri="{0}"/></list><list><entry uri="{1}"/></list>',
    '<list><entry uri="{0}"/><list><entry uri="{1}"/></list></list>',
], ids=["flat", "repeated", "two-lists", "nested"])
def test_step_9_private_call_with_two_entries(relay, lists):
    text = f'<resource-lists xmlns="{LISTS_NS}">{lists.format(BOB, CAROL)}</resource-lists>'
    body = multipart(sdp(), info({"session-type": "private"}), Part(LISTS, text))
    assert_refused(relay, relay.invite(body=body), "403/145", "9")


@pytest.mark.parametrize("kind", KINDS)
def test_step_10_no_private_call_right(relay, lacking, kind):
    assert_refused(relay, relay.invite(relay.user(lacking(PRIVATE)), session_type=kind), "403/107",
                   "10")


def test_step_10_bound_user_without_a_profile(relay):
    relay.server.bind(public_id("newcomer"), mcptt_id("newcomer"))
    assert_refused(relay, relay.invite("newcomer"), "403/107", "10")


def test_private_call_right_alone_suffices(relay):
    assert relay.verdict(relay.invite(relay.user([PRIVATE]))) == FORWARDED


def test_step_11a_automatic_commencement(relay, lacking):
    user = relay.user(lacking(AUTOMATIC))
    assert_refused(relay, relay.invite(user, headers={"Answer-Mode": "Auto"}), "403/125", "11a")
    assert relay.verdict(relay.invite(user, headers={"Answer-Mode": "Manual"})) == FORWARDED
    assert relay.verdict(relay.invite(user, headers={"Priv-Answer-Mode": "Auto"})) == FORWARDED


def test_step_11b_manual_commencement(relay, lacking):
    user = relay.user(lacking(MANUAL))
    assert_refused(relay, relay.invite(user, headers={"Answer-Mode": "Manual"}), "403/126", "11b")
    assert relay.verdict(relay.invite(user, headers={"Answer-Mode": "Auto"})) == FORWARDED
    assert relay.verdict(relay.invite(user, headers={"Priv-Answer-Mode": "Manual"})) == FORWARDED


def test_step_11c_call_list(relay, lacking):
    user = relay.user(lacking(ANY_USER), [CAROL, DAVE])
    assert_refused(relay, relay.invite(user, BOB), "403/144", "11c")
    assert relay.verdict(relay.invite(user, CAROL)) == FORWARDED
    assert relay.verdict(relay.invite(user, DAVE)) == FORWARDED


@pytest.mark.parametrize("targets", [[BOB], [BOB, DAVE]], ids=KINDS)
def test_steps_11c_and_12_any_user_right_overrides_the_list(relay, targets):
    user = relay.user([*CALL_RIGHTS, ANY_USER], [CAROL])
    assert relay.verdict(relay.invite(user, *targets)) == FORWARDED


@pytest.mark.parametrize("targets", [[BOB], [BOB, DAVE]], ids=KINDS)
def test_steps_11c_and_12_list_without_entries_restricts_nothing(relay, targets):
    user = relay.user(common='<PrivateCall><PrivateCallList index="0"/></PrivateCall>')
    assert relay.verdict(relay.invite(user, *targets)) == FORWARDED


def test_step_12_no_target_in_the_call_list(relay, lacking):
    user = relay.user(lacking(ANY_USER), [CAROL])
    assert_refused(relay, relay.invite(user, BOB, DAVE), "403/153", "12")
    assert_refused(relay, relay.invite(user, BOB, session_type="first-to-answer"), "403/153", "12")
    assert relay.verdict(relay.invite(user, BOB, DAVE, CAROL)) == FORWARDED


def test_step_13_no_first_to_answer_right(relay, lacking):
    user = relay.user(lacking(FIRST_TO_ANSWER))
    assert_refused(relay, relay.invite(user, BOB, CAROL), "403/156", "13")
    assert relay.verdict(relay.invite(user, BOB)) == FORWARDED


@pytest.mark.parametrize("headers", [
    {"Answer-Mode": "Auto"}, {"Answer-Mode": "Manual"}, {"Priv-Answer-Mode": "Auto"}], ids=str)
def test_steps_11_and_18_do_not_apply_to_first_to_answer(relay, headers):
    user = relay.user([PRIVATE, FIRST_TO_ANSWER])
    assert relay.verdict(relay.invite(user, BOB, CAROL, headers=headers)) == FORWARDED


def offer(*lines):
    head = ["v=0", "o=- 1 1 IN IP4 127.0.0.1", "s=-", "c=IN IP4 127.0.0.1", "t=0 0"]
    return Part("application/sdp", "\r\n".join([*head, *lines, ""]))


NO_SPEECH = {
    "pcmu": PCMU,
    "narrow-band": sdp("AMR/8000"),
    "longer-name": sdp("AMR-WB+/72000"),
    "no-audio": offer("m=application 4002 udp MCPTT"),
    "port-0": offer("m=audio 0 RTP/AVP 96", "a=rtpmap:96 AMR-WB/16000"),
    "type-not-offered": offer("m=audio 4000 RTP/AVP 0 9", "a=rtpmap:96 AMR-WB/16000"),
    "in-video": offer("m=audio 4000 RTP/AVP 96", "a=rtpmap:96 opus/48000/2",
                      "m=video 4002 RTP/AVP 96", "a=rtpmap:96 AMR-WB/16000"),
    "in-text": offer("m=audio 4000 RTP/AVP 0", "i=a=rtpmap:0 AMR-WB/16000"),
}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("case", NO_SPEECH)
def test_step_14_speech_codec_not_offered(relay, case, kind):
    assert_refused(relay, relay.invite(session_type=kind, offer=NO_SPEECH[case]), "488", "14")


def test_step_14_no_offer(relay):
    body = multipart(info({"session-type": "private"}), resource_list([BOB]))
    assert_refused(relay, relay.invite(body=body), "488", "14")


@pytest.mark.parametrize("speech", [
    sdp("amr-wb/16000/1"),
    sdp(floor=False),
    offer("m=audio 4000 RTP/SAVP 0 8 104", "a=rtpmap:0 PCMU/8000", "a=rtpmap:104 AMR-WB/16000"),
    offer("m=audio 4000 RTP/AVP 0", "m=audio 4002 RTP/AVP 97", "a=rtpmap:97 AMR-WB/16000"),
], ids=["lower-case", "no-floor-control", "last-of-three", "second-stream"])
def test_step_14_speech_codec_offered(relay, speech):
    assert relay.verdict(relay.invite(offer=speech)) == FORWARDED


def test_step_14_speech_codecs_parameter():
    with Relay({"speech_codecs": "EVS, PCMU"}) as relay:
        assert relay.verdict(relay.invite(offer=sdp("EVS/16000"))) == FORWARDED
        # RFC 3551: a static payload type needs no rtpmap.
        assert relay.verdict(relay.invite(offer=offer("m=audio 4000 RTP/AVP 0"))) == FORWARDED
        assert relay.verdict(relay.invite()) == "488"


def test_step_18b_forced_automatic_answer(relay, lacking):
    user = relay.user(lacking(FORCE))
    assert_refused(relay, relay.invite(user, headers={"Priv-Answer-Mode": "Auto"}), "403/143",
                   "18b")
    assert relay.verdict(relay.invite(user, headers={"Priv-Answer-Mode": "Manual"})) == FORWARDED
    assert relay.verdict(relay.invite(user, headers={"Answer-Mode": "Auto"})) == FORWARDED


FIRST_STEPS = [("1", "417"), ("2", "500"), ("4", "404/141"), ("7", "404/142"), ("8", "403/145")]
LAST_STEPS = [("11c", "403/144"), ("14", "488"), ("18b", "403/143")]
ORDERS = {
    "auto": [*FIRST_STEPS, ("9", "403/145"), ("10", "403/107"), ("11a", "403/125"), *LAST_STEPS],
    "manual": [("10", "403/107"), ("11b", "403/126"), *LAST_STEPS],
    "first-to-answer": [*FIRST_STEPS, ("10", "403/107"), ("12", "403/153"), ("13", "403/156"),
                        ("14", "488")],
}


def failing(relay, order, steps):
    """An INVITE that fails all of these steps and no other."""
    rights = {"10": PRIVATE, "11a": AUTOMATIC, "11b": MANUAL, "13": FIRST_TO_ANSWER, "18b": FORCE}
    user = relay.user(without(*(rights.get(step) for step in steps)),
                      [DAVE] if steps & {"11c", "12"} else [BOB, CAROL])
    kind = order if order == "first-to-answer" else "private"
    parts = [PCMU if "14" in steps else sdp(), info({"session-type": kind})]
    if "8" not in steps:
        parts.append(resource_list([BOB, CAROL] if "9" in steps or kind != "private" else [BOB]))
    return relay.invite("stranger" if "4" in steps else user, body=multipart(*parts), headers={
        "Resource-Priority": "dsn.flash" if "1" in steps else None,
        "X-Overloaded": "1" if "2" in steps else None,
        "X-No-Controlling": "1" if "7" in steps else None,
        "Answer-Mode": "Manual" if order == "manual" else "Auto", "Priv-Answer-Mode": "Auto"})


@pytest.mark.parametrize("order", ORDERS)
def test_order_of_the_steps(relay, order):
    """Starts with every fault at once, and mends them one by one."""
    steps = {step for step, _ in ORDERS[order]}
    for step, verdict in ORDERS[order]:
        assert_refused(relay, failing(relay, order, steps), verdict, step)
        steps.remove(step)
    assert relay.verdict(failing(relay, order, steps)) == FORWARDED


def test_reason_goes_to_the_log_and_not_to_the_peer(relay):
    user = relay.user(call_list=[CAROL])
    mark = relay.server.mark()
    response = relay.refused(relay.invite(user, BOB))
    why = relay.server.wait_for_log("refused", mark).split("step 11c] ")[1]
    assert BOB in why and mcptt_id(user) in why
    assert why.encode() not in response.raw and mcptt_id(user).encode() not in response.raw
