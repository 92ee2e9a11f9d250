"""TS 24.379 11.1.1.2.1.1: the gateway as a phone's client, towards a scripted server."""

import pytest

from harness import schemas
from harness.bodies import (INFO, LISTS, SDP, Part, info, info_values, list_entries, multipart,
                            part_of, parts_of, sdp)
from harness.calls import ACCEPT_CONTACT, ICSI, ICSI_TAG, mcptt_id, public_id
from harness.documents import (CALL_RIGHTS, EMERGENCY, FIRST_TO_ANSWER, PRIVATE,
                               service_configuration)
from harness.gateway import FOREIGN_PSI, Gateway, argument, kinds, plain, sections
from harness.kamailio import RpcError
from harness.lab import BOB, CAROL, FORWARDED
from harness.message import params_of, uri_of

URGENT_RIGHTS = [*CALL_RIGHTS, "allow-emergency-private-call"]
ONLY_BOB = ('<PrivateCall><EmergencyCall><MCPTTPrivateRecipient>'
            f'<entry entry-info="UsePreConfigured"><uri-entry>{BOB}</uri-entry></entry>'
            "</MCPTTPrivateRecipient></EmergencyCall></PrivateCall>")
SIGN_OFF = """if($hdr(X-Off) != $null) {
    mcptt_client_sign_on("sip:$hdr(X-Off)@ims.example.org", "sip:$hdr(X-Off)@mc.example.org", "0");
    sl_send_reply("200", "OK");
    exit;
}"""
KEY = "mikey AQAFgM0XflABAAAAAAAAAAAAAAsAyO=="
WARNING = '399 other.example.net "107 user not authorised to make private calls"'


@pytest.fixture(scope="module")
def lab():
    with Gateway() as running:
        running.server.write({"documents/service.xml": service_configuration(
            "mc.example.org", emergency="mcpttq.14")})
        running.server.rpc("mcptt.reload")
        yield running


def states(lab, call_id):
    row = lab.session(call_id)
    return row["mepc"], row["mepp"]


def test_steps_1_and_5_to_8_address_the_service(lab):
    invite = lab.forwarded(lab.dial())
    assert invite.uri == FOREIGN_PSI
    assert uri_of(invite["Contact"]) == lab.client.uri
    assert params_of(invite["Contact"]) == params_of(f";+g.3gpp.mcptt;{ICSI_TAG}")
    assert invite.all("Accept-Contact") == ACCEPT_CONTACT
    assert invite["P-Preferred-Service"] == ICSI
    assert len(invite.values("Record-Route")) == 1


def test_step_2_first_to_answer_needs_the_right(lab):
    for rights in ([PRIVATE], {PRIVATE: "true", FIRST_TO_ANSWER: "false"}):
        name = lab.user(rights)
        sent = lab.dial(f"{BOB},{CAROL}", name=name)
        assert lab.verdict(sent) == "403/156"
        assert not lab.has_session(sent.call_id)
        assert lab.verdict(lab.dial(name=name)) == FORWARDED
    assert lab.verdict(lab.dial(f"{BOB},{CAROL}", name="no-profile")) == "403/156"


def test_step_3_emergency_needs_the_right(lab):
    assert lab.refused(lab.dial(BOB, "emergency")).status == 403


def test_step_3_emergency_only_to_the_preconfigured_recipient(lab):
    name = lab.user(URGENT_RIGHTS, common=ONLY_BOB)
    assert lab.refused(lab.dial(CAROL, "emergency", name=name)).status == 403
    assert lab.verdict(lab.dial(BOB, "emergency", name=name)) == FORWARDED


def test_steps_3_and_16_emergency_is_indicated_and_granted(lab):
    sent, invite = lab.offer(lab.dial(BOB, "emergency", name=lab.user(URGENT_RIGHTS)))
    assert info_values(invite, "emergency-ind") == ["true"]
    assert info_values(invite, "alert-ind") == ["false"]
    assert invite["Resource-Priority"] == "mcpttq.14"
    assert states(lab, sent.call_id) == (2, 4)
    call = lab.answer(sent, invite)
    assert states(lab, sent.call_id) == (3, 2)
    call.hang_up()


def is_urgent(lab, name, called=BOB, options="", **details):
    """Whether that call goes out as an emergency call. The callee is busy."""
    invite = lab.forwarded(lab.dial(called, options, name=name, **details))
    urgent = info_values(invite, "emergency-ind") == ["true"]
    assert invite.all("Resource-Priority") == ["mcpttq.14"] * urgent
    return urgent


def in_emergency(lab, rights=URGENT_RIGHTS, **details):
    """A user whose emergency call has ended."""
    name = lab.user(rights, **details)
    lab.call(lab.dial(BOB, "emergency", name=name)).hang_up()
    return name


def test_step_3_emergency_state_makes_the_next_private_call_an_emergency(lab):
    name = in_emergency(lab)
    sent, invite = lab.offer(lab.dial(CAROL, name=name))
    assert info_values(invite, "emergency-ind") == ["true"]
    assert states(lab, sent.call_id) == (2, 4)
    lab.answer(sent, invite).hang_up()
    assert is_urgent(lab, name) and is_urgent(lab, name)
    assert not is_urgent(lab, name, f"{BOB},{CAROL}")
    assert not is_urgent(lab, name, mcptt_id("fire"), call="group")
    assert not is_urgent(lab, lab.user(URGENT_RIGHTS))


def test_step_3_emergency_state_is_set_by_any_emergency_that_goes_out(lab):
    for called, call in ((BOB, "private"), (mcptt_id("fire"), "group")):
        name = lab.user([*URGENT_RIGHTS, EMERGENCY])
        assert lab.verdict(lab.dial(called, "emergency,protected", name=name, call=call)) == "488"
        assert not is_urgent(lab, name)
        assert is_urgent(lab, name, called, "emergency", call=call)
        assert is_urgent(lab, name)


def test_step_3_emergency_state_without_the_right_leaves_an_ordinary_call(lab):
    name = in_emergency(lab, common=ONLY_BOB)
    assert not is_urgent(lab, name, CAROL)
    assert is_urgent(lab, name)


def test_step_3_emergency_state_is_cleared_by_the_user_or_the_operator(lab):
    name = in_emergency(lab)
    assert not is_urgent(lab, name, BOB, "normal") and not is_urgent(lab, name)
    name = in_emergency(lab)
    lab.server.rpc("mcptt.cancel_emergency", mcptt_id(name))
    assert not is_urgent(lab, name)
    with pytest.raises(RpcError, match="404"):
        lab.server.rpc("mcptt.cancel_emergency", mcptt_id(name))


def test_step_3_emergency_state_is_cleared_by_signing_off():
    with Gateway(before=SIGN_OFF) as lab:
        name = in_emergency(lab)
        lab.client.ask(lab.client.request("MESSAGE", public_id(name), {"X-Off": name}), 200)
        assert info_values(lab.forwarded(lab.dial(name=name)), "emergency-ind") == []


@pytest.mark.parametrize("options, cleared", [("", True), ("chat", False)])
def test_step_3_emergency_state_is_cleared_by_the_server_in_the_users_emergency(
        lab, options, cleared):
    name = in_emergency(lab)
    call = lab.call(lab.dial(BOB, options, name=name, call="group" if options else "private"))
    lab.far.response(call.callee.send("INFO", None, info({"emergency-ind": False})), 200)
    call.hang_up()
    assert is_urgent(lab, name) != cleared


def test_step_4_a_phone_cannot_claim_an_identity_or_a_priority(lab):
    bob = f"<{public_id('bob')}>"
    invite = lab.forwarded(lab.dial(headers={
        "X-Identity": public_id("alice"), "P-Asserted-Identity": bob, "P-Preferred-Identity": bob,
        "Resource-Priority": "mcpttq.14", "P-Asserted-Service": ICSI,
        "Accept-Contact": "*;video;require", "P-Preferred-Service": "urn:urn-7:other"}))
    assert invite["P-Asserted-Identity"] == f"<{public_id('alice')}>"
    assert invite["P-Preferred-Identity"] == invite["P-Asserted-Identity"]
    assert invite.all("Resource-Priority") == []
    assert (invite.all("Accept-Contact"), invite["P-Preferred-Service"]) == (ACCEPT_CONTACT, ICSI)


def test_step_4_an_asserted_phone_acts_only_as_its_own_user(lab):
    other = lab.user()
    assert lab.verdict(lab.dial(headers={"X-Identity": public_id(other)})) == "403"
    # Where another server holds the binding, it must not hear of alice.
    invite = lab.forwarded(lab.dial(headers={"X-Identity": public_id("stranger")}))
    assert uri_of(invite["P-Asserted-Identity"]) == public_id("stranger")
    assert b"alice" not in invite.raw
    assert lab.verdict(lab.dial(name=other, headers={"X-Identity": public_id(other)})) == FORWARDED


@pytest.mark.parametrize("called, targets, session_type", [
    (BOB, [BOB], "private"), (f"{BOB},{CAROL}", [BOB, CAROL], "first-to-answer"),
    (f" {BOB} , {CAROL} ", [BOB, CAROL], "first-to-answer"),
    ("sip:a&b'c@mc.example.org", ["sip:a&b'c@mc.example.org"], "private")])
def test_steps_9_10_14c_and_15_list_and_session_type(lab, called, targets, session_type):
    invite = lab.forwarded(lab.dial(called))
    assert sorted(part.type for part in parts_of(invite)) == sorted([SDP, INFO, LISTS])
    assert list_entries(invite) == targets
    assert part_of(invite, LISTS).headers["content-disposition"] == "recipient-list"
    assert info_values(invite, "session-type") == [session_type]
    assert info_values(invite, "emergency-ind") == invite.all("Resource-Priority") == []


@pytest.mark.shared
def test_bodies_fit_the_schemas(lab):
    invite = lab.forwarded(lab.dial(BOB, "emergency", name=lab.user(URGENT_RIGHTS)))
    assert schemas.errors(part_of(invite, INFO).data, schemas.MCPTT_INFO) == ""
    assert schemas.errors(part_of(invite, LISTS).data, schemas.RESOURCE_LISTS) == ""


@pytest.mark.parametrize("options", ["", "protected"])
@pytest.mark.parametrize("source", ["phone", "script", "both"])
def test_step_11_a_key_is_passed_on(lab, source, options):
    own = {"phone": [f"a=key-mgmt:{KEY}"], "script": [], "both": ["a=key-mgmt:mikey AAAA"]}[source]
    invite = lab.forwarded(lab.dial(BOB, options, body=plain(*own), headers={
        "X-Key": None if source == "phone" else argument(KEY)}))
    lines = part_of(invite, SDP).data.decode().splitlines()
    assert [line for line in lines if "key-mgmt" in line] == [f"a=key-mgmt:{KEY}"]


def test_step_11_protection_without_a_key_is_refused(lab):
    lab.forwarded(lab.dial(headers={"X-Key": argument(KEY)}))
    assert lab.verdict(lab.dial(BOB, "protected")) == "488"
    assert lab.verdict(lab.dial(BOB, "protected", body=plain("a=key-mgmt:"))) == "488"


@pytest.mark.parametrize("key", ["", f"{KEY}\r\na=sendonly", f"{KEY}\nm=video 9 RTP/AVP 0"])
def test_step_11_a_key_cannot_add_a_line(lab, key):
    assert lab.verdict(lab.dial(headers={"X-Key": argument(key)})) == "500"


@pytest.mark.parametrize("options", ["", "talk"])
def test_step_12_no_floor_control_without_a_media_address(lab, options):
    audio, = sections(part_of(lab.forwarded(lab.dial(BOB, options)), SDP))
    assert audio[1] == "i=speech"
    assert audio[:1] + audio[2:] == sections(plain())[0]


def test_step_12_needs_an_offer(lab):
    assert lab.refused(lab.dial(body=Part("text/plain", "hello"))).status == 488
    assert lab.refused(lab.dial(body=Part(SDP, "nonsense"))).status == 400


@pytest.mark.parametrize("called, options, mode, private_mode", [
    (BOB, "", [], []), (BOB, "auto", ["Auto"], []), (BOB, "manual", ["Manual"], []),
    (BOB, "force", [], ["Auto"]), (BOB, "manual, force", [], ["Auto"]),
    (f"{BOB},{CAROL}", "auto", [], []), (f"{BOB},{CAROL}", "force", [], [])])
def test_step_14_answer_modes(lab, called, options, mode, private_mode):
    invite = lab.forwarded(lab.dial(called, options))
    assert (invite.all("Answer-Mode"), invite.all("Priv-Answer-Mode")) == (mode, private_mode)


@pytest.mark.parametrize("headers, options, mode, private_mode", [
    ({"Answer-Mode": "auto"}, "", ["Auto"], []), ({"Answer-Mode": "Manual"}, "", ["Manual"], []),
    ({"Answer-Mode": "Manual", "Priv-Answer-Mode": "Auto"}, "", [], ["Auto"]),
    ({"Priv-Answer-Mode": "Auto"}, "manual", ["Manual"], [])])
def test_step_14_the_phones_own_modes_count_where_the_script_has_none(
        lab, headers, options, mode, private_mode):
    invite = lab.forwarded(lab.dial(BOB, options, headers=headers))
    assert (invite.all("Answer-Mode"), invite.all("Priv-Answer-Mode")) == (mode, private_mode)


def test_step_17_route_of_the_phone_does_not_divert_the_call(lab):
    invite = lab.forwarded(lab.dial(headers={"Route": f"<{lab.client.uri};lr>"}))
    assert invite.all("Route") == []


@pytest.mark.parametrize("bad", [
    "bob", "sip:", "sip:bob@", f"{BOB}\r\nX-Added: 1", f'{BOB}"/><entry uri="{CAROL}',
    f"{BOB}>;x=<", f"{BOB} {CAROL}", "sip:b\x01b@mc.example.org", ",", " "])
def test_a_caller_or_target_that_is_no_uri_is_refused(lab, bad):
    for request in (lab.dial(bad), lab.dial(f"{BOB},{bad}"), lab.dial(caller=bad),
                    lab.dial(bad, call="group")):
        refusal = lab.refused(request)
        assert (refusal.status, refusal.get("X-Added")) == (400, None)
        assert not lab.has_session(request.call_id)


@pytest.mark.parametrize("options", ["loud", "auto,loud", "auto,manual", "emergency,normal"])
def test_bad_options_are_refused(lab, options):
    assert lab.refused(lab.dial(BOB, options)).status == 500


def test_a_phone_cannot_bring_its_own_mcptt_bodies(lab):
    invite = lab.forwarded(lab.dial(body=multipart(plain(), info({"emergency-ind": True}))))
    assert info_values(invite, "emergency-ind") == []


def test_183_and_200_bring_plain_sdp(lab):
    sent, invite = lab.offer(lab.dial())
    body = multipart(sdp(port=50000, floor=False), info({"mcptt-called-party-id": BOB}))
    lab.far.reply(invite, 183, {"Contact": lab.focus()}, body)
    progress = lab.client.response(sent, 183)
    call = lab.answer(sent, invite, body=body)
    for response in (progress, call.answer):
        assert response["Content-Type"] == SDP
        assert [section[0] for section in sections(response)] == ["m=audio 50000 RTP/AVP 96"]
    assert states(lab, sent.call_id) == (1, 1)
    call.hang_up()


def test_repeated_200_is_plain_too(lab):
    sent, invite = lab.offer(lab.dial())
    ok = lab.far.reply(invite, 200, {"Contact": lab.focus()},
                       multipart(sdp(floor=False), info({})))
    first = lab.client.response(sent, 200)
    lab.far.send_back(invite, ok.update({"Subject": "again"}))
    assert lab.client.response(sent, 200).body == first.body
    assert first["Content-Type"] == SDP


@pytest.mark.parametrize("status", [403, 500, 603])
@pytest.mark.parametrize("options", ["", "emergency"])
def test_refusal_keeps_its_warning(lab, status, options):
    name = lab.user(URGENT_RIGHTS)
    sent, invite = lab.offer(lab.dial(BOB, options, name=name))
    lab.far.reply(invite, status, {"Warning": WARNING}, info({"emergency-ind": False}))
    assert lab.client.response(sent, status)["Warning"] == WARNING
    lab.far.expect("ACK", sent.call_id)
    assert not lab.has_session(sent.call_id)
    assert info_values(lab.forwarded(lab.dial(name=name)), "emergency-ind") == []


def test_cancel_ends_the_call(lab):
    sent, invite = lab.offer(lab.dial())
    lab.far.reply(invite, 180)
    lab.client.response(sent, 180)
    lab.client.response(lab.client.cancel(sent), 200)
    lab.far.reply(lab.far.expect("CANCEL", sent.call_id), 200)
    lab.far.reply(invite, 487)
    lab.client.response(sent, 487)
    assert not lab.has_session(sent.call_id)


def test_info_is_answered_for_the_phone(lab):
    call = lab.call(lab.dial(BOB, "emergency", name=lab.user(URGENT_RIGHTS)))
    lab.far.response(call.callee.send("INFO", {"Info-Package": "g.3gpp.mcptt-info"},
                                      info({"emergency-ind": False, "alert-ind": False})), 200)
    assert states(lab, call.invite.call_id) == (1, 1)
    call.hang_up("callee")
    assert lab.client.pending(call.invite.call_id) == []


def test_info_tells_of_an_emergency(lab):
    call = lab.call(lab.dial())
    lab.far.response(call.callee.send("INFO", None, info({"emergency-ind": True})), 200)
    assert states(lab, call.invite.call_id) == (1, 2)
    call.hang_up()


def test_info_counts_only_from_the_server(lab):
    call = lab.call(lab.dial())
    request = call.callee.request("INFO", {"Via": lab.client.via()}, info({"emergency-ind": True}))
    lab.client.ask(request, 403)
    assert states(lab, call.invite.call_id) == (1, 1)
    call.hang_up()


def test_reinvite_of_the_server_is_plain_and_moves_the_states(lab):
    call = lab.call(lab.dial())
    for urgent, expected in ((True, 2), (False, 1)):
        sent = call.callee.send("INVITE", body=multipart(
            sdp(floor=False), info({"emergency-ind": urgent})))
        request = call.caller.expect("INVITE")
        assert (request["Content-Type"], kinds(request)) == (SDP, ["audio"])
        lab.client.reply(request, 200, body=plain())
        assert "+g.3gpp.mcptt" in params_of(lab.far.response(sent, 200)["Contact"])
        call.callee.send("ACK")
        call.caller.expect("ACK")
        assert states(lab, sent.call_id)[1] == expected
    call.hang_up()


def test_reinvite_of_the_phone_holds_and_cannot_claim_an_emergency(lab):
    call = lab.call(lab.dial())
    request, response = call.exchange(
        "caller", "INVITE", {"Resource-Priority": "mcpttq.14"},
        multipart(plain("a=sendonly", version=2), info({"emergency-ind": True})))
    assert "a=sendonly" in sections(part_of(request, SDP))[0]
    assert "+g.3gpp.mcptt" in params_of(request["Contact"])
    assert b"emergency-ind" not in request.body and request.all("Resource-Priority") == []
    assert response["Content-Type"] == SDP
    call.hang_up()


@pytest.mark.parametrize("side", ["caller", "callee"])
def test_bye_ends_the_call(lab, side):
    mark = lab.server.mark()
    call = lab.call(lab.dial())
    assert lab.session(call.invite.call_id)["user"] == mcptt_id("alice")
    call.hang_up(side)
    assert not lab.has_session(call.invite.call_id)
    assert lab.server.log_lines(r"\b(ERROR|WARNING):", mark) == []
