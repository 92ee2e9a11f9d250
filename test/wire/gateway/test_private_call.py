"""Tests the gateway's private calls (TS 24.379 11.1.1.2.1.1), towards a scripted server."""

import pytest

from harness.call.requests import ACCEPT_CONTACT, ICSI, ICSI_TAG, mcptt_id, public_id
from harness.gateway.calls import FOREIGN_PSI, Gateway, argument, kinds, plain, sections
from harness.relay import BOB, CAROL, FORWARDED
from harness.server.documents import (CALL_RIGHTS, EMERGENCY, FIRST_TO_ANSWER, PRIVATE,
                                      service_configuration)
from harness.server.kamailio import RpcError
from harness.sip.bodies import (INFO, LISTS, SDP, Part, info, info_values, list_entries, multipart,
                                part_of, parts_of, sdp)
from harness.sip.message import params_of, uri_of
from harness.tools import schemas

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
def gateway():
    with Gateway() as running:
        running.server.write({"documents/service.xml": service_configuration(
            "mc.example.org", emergency="mcpttq.14")})
        running.server.rpc("mcptt.reload")
        yield running


def states(gateway, call_id):
    row = gateway.session(call_id)
    return row["mepc"], row["mepp"]


def test_steps_1_and_5_to_8_address_the_service(gateway):
    invite = gateway.forwarded(gateway.dial())
    assert invite.uri == FOREIGN_PSI
    assert uri_of(invite["Contact"]) == gateway.client.uri
    assert params_of(invite["Contact"]) == params_of(f";+g.3gpp.mcptt;{ICSI_TAG}")
    assert invite.all("Accept-Contact") == ACCEPT_CONTACT
    assert invite["P-Preferred-Service"] == ICSI
    assert len(invite.values("Record-Route")) == 1


def test_step_2_first_to_answer_needs_the_right(gateway):
    for rights in ([PRIVATE], {PRIVATE: "true", FIRST_TO_ANSWER: "false"}):
        name = gateway.user(rights)
        sent = gateway.dial(f"{BOB},{CAROL}", name=name)
        assert gateway.verdict(sent) == "403/156"
        assert not gateway.has_session(sent.call_id)
        assert gateway.verdict(gateway.dial(name=name)) == FORWARDED
    assert gateway.verdict(gateway.dial(f"{BOB},{CAROL}", name="no-profile")) == "403/156"


def test_step_3_emergency_needs_the_right(gateway):
    assert gateway.refused(gateway.dial(BOB, "emergency")).status == 403


def test_step_3_emergency_only_to_the_preconfigured_recipient(gateway):
    name = gateway.user(URGENT_RIGHTS, common=ONLY_BOB)
    assert gateway.refused(gateway.dial(CAROL, "emergency", name=name)).status == 403
    assert gateway.verdict(gateway.dial(BOB, "emergency", name=name)) == FORWARDED


def test_steps_3_and_16_emergency_is_indicated_and_granted(gateway):
    sent, invite = gateway.offer(gateway.dial(BOB, "emergency", name=gateway.user(URGENT_RIGHTS)))
    assert info_values(invite, "emergency-ind") == ["true"]
    assert info_values(invite, "alert-ind") == ["false"]
    assert invite["Resource-Priority"] == "mcpttq.14"
    assert states(gateway, sent.call_id) == (2, 4)
    call = gateway.answer(sent, invite)
    assert states(gateway, sent.call_id) == (3, 2)
    call.hang_up()


def is_urgent(gateway, name, called=BOB, options="", **details):
    """Whether that call goes out as an emergency call. The callee is busy."""
    invite = gateway.forwarded(gateway.dial(called, options, name=name, **details))
    urgent = info_values(invite, "emergency-ind") == ["true"]
    assert invite.all("Resource-Priority") == ["mcpttq.14"] * urgent
    return urgent


def in_emergency(gateway, rights=URGENT_RIGHTS, **details):
    """Returns a user who is still in the emergency state, although the call has ended."""
    name = gateway.user(rights, **details)
    gateway.call(gateway.dial(BOB, "emergency", name=name)).hang_up()
    return name


def test_step_3_emergency_state_makes_the_next_private_call_an_emergency(gateway):
    name = in_emergency(gateway)
    sent, invite = gateway.offer(gateway.dial(CAROL, name=name))
    assert info_values(invite, "emergency-ind") == ["true"]
    assert states(gateway, sent.call_id) == (2, 4)
    gateway.answer(sent, invite).hang_up()
    assert is_urgent(gateway, name) and is_urgent(gateway, name)
    assert not is_urgent(gateway, name, f"{BOB},{CAROL}")
    assert not is_urgent(gateway, name, mcptt_id("fire"), call="group")
    assert not is_urgent(gateway, gateway.user(URGENT_RIGHTS))


def test_step_3_emergency_state_is_set_by_any_emergency_that_goes_out(gateway):
    for called, call in ((BOB, "private"), (mcptt_id("fire"), "group")):
        name = gateway.user([*URGENT_RIGHTS, EMERGENCY])
        assert gateway.verdict(gateway.dial(called, "emergency,protected", name=name,
                                            call=call)) == "488"
        assert not is_urgent(gateway, name)
        assert is_urgent(gateway, name, called, "emergency", call=call)
        assert is_urgent(gateway, name)


def test_step_3_emergency_state_without_the_right_leaves_an_ordinary_call(gateway):
    name = in_emergency(gateway, common=ONLY_BOB)
    assert not is_urgent(gateway, name, CAROL)
    assert is_urgent(gateway, name)


def test_step_3_emergency_state_is_cleared_by_the_user_or_the_operator(gateway):
    name = in_emergency(gateway)
    assert not is_urgent(gateway, name, BOB, "normal") and not is_urgent(gateway, name)
    name = in_emergency(gateway)
    gateway.server.rpc("mcptt.cancel_emergency", mcptt_id(name))
    assert not is_urgent(gateway, name)
    with pytest.raises(RpcError, match="404"):
        gateway.server.rpc("mcptt.cancel_emergency", mcptt_id(name))


def test_step_3_emergency_state_is_cleared_by_signing_off():
    with Gateway(before=SIGN_OFF) as gateway:
        name = in_emergency(gateway)
        gateway.client.ask(gateway.client.request("MESSAGE", public_id(name), {"X-Off": name}), 200)
        assert info_values(gateway.forwarded(gateway.dial(name=name)), "emergency-ind") == []


@pytest.mark.parametrize("options, cleared", [("", True), ("chat", False)])
def test_step_3_emergency_state_is_cleared_by_the_server_in_the_users_emergency(
        gateway, options, cleared):
    name = in_emergency(gateway)
    call = gateway.call(gateway.dial(BOB, options, name=name,
                                     call="group" if options else "private"))
    gateway.far.response(call.callee.send("INFO", None, info({"emergency-ind": False})), 200)
    call.hang_up()
    assert is_urgent(gateway, name) != cleared


def test_step_4_a_phone_cannot_claim_an_identity_or_a_priority(gateway):
    bob = f"<{public_id('bob')}>"
    invite = gateway.forwarded(gateway.dial(headers={
        "X-Identity": public_id("alice"), "P-Asserted-Identity": bob, "P-Preferred-Identity": bob,
        "Resource-Priority": "mcpttq.14", "P-Asserted-Service": ICSI,
        "Accept-Contact": "*;video;require", "P-Preferred-Service": "urn:urn-7:other"}))
    assert invite["P-Asserted-Identity"] == f"<{public_id('alice')}>"
    assert invite["P-Preferred-Identity"] == invite["P-Asserted-Identity"]
    assert invite.all("Resource-Priority") == []
    assert (invite.all("Accept-Contact"), invite["P-Preferred-Service"]) == (ACCEPT_CONTACT, ICSI)


def test_step_4_an_asserted_phone_acts_only_as_its_own_user(gateway):
    other = gateway.user()
    assert gateway.verdict(gateway.dial(headers={"X-Identity": public_id(other)})) == "403"
    # Where another server holds the binding, it must not hear of alice.
    invite = gateway.forwarded(gateway.dial(headers={"X-Identity": public_id("stranger")}))
    assert uri_of(invite["P-Asserted-Identity"]) == public_id("stranger")
    assert b"alice" not in invite.raw
    assert gateway.verdict(gateway.dial(name=other,
                                        headers={"X-Identity": public_id(other)})) == FORWARDED


@pytest.mark.parametrize("called, targets, session_type", [
    (BOB, [BOB], "private"), (f"{BOB},{CAROL}", [BOB, CAROL], "first-to-answer"),
    (f" {BOB} , {CAROL} ", [BOB, CAROL], "first-to-answer"),
    ("sip:a&b'c@mc.example.org", ["sip:a&b'c@mc.example.org"], "private")])
def test_steps_9_10_14c_and_15_list_and_session_type(gateway, called, targets, session_type):
    invite = gateway.forwarded(gateway.dial(called))
    assert sorted(part.type for part in parts_of(invite)) == sorted([SDP, INFO, LISTS])
    assert list_entries(invite) == targets
    assert part_of(invite, LISTS).headers["content-disposition"] == "recipient-list"
    assert info_values(invite, "session-type") == [session_type]
    assert info_values(invite, "emergency-ind") == invite.all("Resource-Priority") == []


@pytest.mark.shared
def test_bodies_fit_the_schemas(gateway):
    invite = gateway.forwarded(gateway.dial(BOB, "emergency", name=gateway.user(URGENT_RIGHTS)))
    assert schemas.errors(part_of(invite, INFO).data, schemas.MCPTT_INFO) == ""
    assert schemas.errors(part_of(invite, LISTS).data, schemas.RESOURCE_LISTS) == ""


@pytest.mark.parametrize("options", ["", "protected"])
@pytest.mark.parametrize("source", ["phone", "script", "both"])
def test_step_11_a_key_is_passed_on(gateway, source, options):
    own = {"phone": [f"a=key-mgmt:{KEY}"], "script": [], "both": ["a=key-mgmt:mikey AAAA"]}[source]
    invite = gateway.forwarded(gateway.dial(BOB, options, body=plain(*own), headers={
        "X-Key": None if source == "phone" else argument(KEY)}))
    lines = part_of(invite, SDP).data.decode().splitlines()
    assert [line for line in lines if "key-mgmt" in line] == [f"a=key-mgmt:{KEY}"]


def test_step_11_protection_without_a_key_is_refused(gateway):
    gateway.forwarded(gateway.dial(headers={"X-Key": argument(KEY)}))
    assert gateway.verdict(gateway.dial(BOB, "protected")) == "488"
    assert gateway.verdict(gateway.dial(BOB, "protected", body=plain("a=key-mgmt:"))) == "488"


@pytest.mark.parametrize("key", ["", f"{KEY}\r\na=sendonly", f"{KEY}\nm=video 9 RTP/AVP 0"])
def test_step_11_a_key_cannot_add_a_line(gateway, key):
    assert gateway.verdict(gateway.dial(headers={"X-Key": argument(key)})) == "500"


@pytest.mark.parametrize("options", ["", "talk"])
def test_step_12_no_floor_control_without_a_media_address(gateway, options):
    audio, = sections(part_of(gateway.forwarded(gateway.dial(BOB, options)), SDP))
    assert audio[1] == "i=speech"
    assert audio[:1] + audio[2:] == sections(plain())[0]


def test_step_12_needs_an_offer(gateway):
    assert gateway.refused(gateway.dial(body=Part("text/plain", "hello"))).status == 488
    assert gateway.refused(gateway.dial(body=Part(SDP, "nonsense"))).status == 400


@pytest.mark.parametrize("called, options, mode, private_mode", [
    (BOB, "", [], []), (BOB, "auto", ["Auto"], []), (BOB, "manual", ["Manual"], []),
    (BOB, "force", [], ["Auto"]), (BOB, "manual, force", [], ["Auto"]),
    (f"{BOB},{CAROL}", "auto", [], []), (f"{BOB},{CAROL}", "force", [], [])])
def test_step_14_answer_modes(gateway, called, options, mode, private_mode):
    invite = gateway.forwarded(gateway.dial(called, options))
    assert (invite.all("Answer-Mode"), invite.all("Priv-Answer-Mode")) == (mode, private_mode)


@pytest.mark.parametrize("headers, options, mode, private_mode", [
    ({"Answer-Mode": "auto"}, "", ["Auto"], []), ({"Answer-Mode": "Manual"}, "", ["Manual"], []),
    ({"Answer-Mode": "Manual", "Priv-Answer-Mode": "Auto"}, "", [], ["Auto"]),
    ({"Priv-Answer-Mode": "Auto"}, "manual", ["Manual"], [])])
def test_step_14_the_phones_own_modes_count_where_the_script_has_none(
        gateway, headers, options, mode, private_mode):
    invite = gateway.forwarded(gateway.dial(BOB, options, headers=headers))
    assert (invite.all("Answer-Mode"), invite.all("Priv-Answer-Mode")) == (mode, private_mode)


def test_step_17_route_of_the_phone_does_not_divert_the_call(gateway):
    invite = gateway.forwarded(gateway.dial(headers={"Route": f"<{gateway.client.uri};lr>"}))
    assert invite.all("Route") == []


@pytest.mark.parametrize("bad", [
    "bob", "sip:", "sip:bob@", f"{BOB}\r\nX-Added: 1", f'{BOB}"/><entry uri="{CAROL}',
    f"{BOB}>;x=<", f"{BOB} {CAROL}", "sip:b\x01b@mc.example.org", ",", " "])
def test_a_caller_or_target_that_is_no_uri_is_refused(gateway, bad):
    for request in (gateway.dial(bad), gateway.dial(f"{BOB},{bad}"), gateway.dial(caller=bad),
                    gateway.dial(bad, call="group")):
        refusal = gateway.refused(request)
        assert (refusal.status, refusal.get("X-Added")) == (400, None)
        assert not gateway.has_session(request.call_id)


@pytest.mark.parametrize("options", ["loud", "auto,loud", "auto,manual", "emergency,normal"])
def test_bad_options_are_refused(gateway, options):
    assert gateway.refused(gateway.dial(BOB, options)).status == 500


def test_a_phone_cannot_bring_its_own_mcptt_bodies(gateway):
    invite = gateway.forwarded(gateway.dial(body=multipart(plain(), info({"emergency-ind": True}))))
    assert info_values(invite, "emergency-ind") == []


def test_183_and_200_bring_plain_sdp(gateway):
    sent, invite = gateway.offer(gateway.dial())
    body = multipart(sdp(port=50000, floor=False), info({"mcptt-called-party-id": BOB}))
    gateway.far.reply(invite, 183, {"Contact": gateway.focus()}, body)
    progress = gateway.client.response(sent, 183)
    call = gateway.answer(sent, invite, body=body)
    for response in (progress, call.answer):
        assert response["Content-Type"] == SDP
        assert [section[0] for section in sections(response)] == ["m=audio 50000 RTP/AVP 96"]
    assert states(gateway, sent.call_id) == (1, 1)
    call.hang_up()


def test_repeated_200_is_plain_too(gateway):
    sent, invite = gateway.offer(gateway.dial())
    ok = gateway.far.reply(invite, 200, {"Contact": gateway.focus()},
                           multipart(sdp(floor=False), info({})))
    first = gateway.client.response(sent, 200)
    gateway.far.send_back(invite, ok.update({"Subject": "again"}))
    assert gateway.client.response(sent, 200).body == first.body
    assert first["Content-Type"] == SDP


@pytest.mark.parametrize("status", [403, 500, 603])
@pytest.mark.parametrize("options", ["", "emergency"])
def test_refusal_keeps_its_warning(gateway, status, options):
    name = gateway.user(URGENT_RIGHTS)
    sent, invite = gateway.offer(gateway.dial(BOB, options, name=name))
    gateway.far.reply(invite, status, {"Warning": WARNING}, info({"emergency-ind": False}))
    assert gateway.client.response(sent, status)["Warning"] == WARNING
    gateway.far.expect("ACK", sent.call_id)
    assert not gateway.has_session(sent.call_id)
    assert info_values(gateway.forwarded(gateway.dial(name=name)), "emergency-ind") == []


def test_cancel_ends_the_call(gateway):
    sent, invite = gateway.offer(gateway.dial())
    gateway.far.reply(invite, 180)
    gateway.client.response(sent, 180)
    gateway.client.response(gateway.client.cancel(sent), 200)
    gateway.far.reply(gateway.far.expect("CANCEL", sent.call_id), 200)
    gateway.far.reply(invite, 487)
    gateway.client.response(sent, 487)
    assert not gateway.has_session(sent.call_id)


def test_info_is_answered_for_the_phone(gateway):
    call = gateway.call(gateway.dial(BOB, "emergency", name=gateway.user(URGENT_RIGHTS)))
    gateway.far.response(call.callee.send("INFO", {"Info-Package": "g.3gpp.mcptt-info"},
                                          info({"emergency-ind": False, "alert-ind": False})), 200)
    assert states(gateway, call.invite.call_id) == (1, 1)
    call.hang_up("callee")
    assert gateway.client.pending(call.invite.call_id) == []


def test_info_tells_of_an_emergency(gateway):
    call = gateway.call(gateway.dial())
    gateway.far.response(call.callee.send("INFO", None, info({"emergency-ind": True})), 200)
    assert states(gateway, call.invite.call_id) == (1, 2)
    call.hang_up()


def test_info_counts_only_from_the_server(gateway):
    call = gateway.call(gateway.dial())
    request = call.callee.request("INFO", {"Via": gateway.client.via()},
                                  info({"emergency-ind": True}))
    gateway.client.ask(request, 403)
    assert states(gateway, call.invite.call_id) == (1, 1)
    call.hang_up()


def test_reinvite_of_the_server_is_plain_and_moves_the_states(gateway):
    call = gateway.call(gateway.dial())
    for urgent, expected in ((True, 2), (False, 1)):
        sent = call.callee.send("INVITE", body=multipart(
            sdp(floor=False), info({"emergency-ind": urgent})))
        request = call.caller.expect("INVITE")
        assert (request["Content-Type"], kinds(request)) == (SDP, ["audio"])
        gateway.client.reply(request, 200, body=plain())
        assert "+g.3gpp.mcptt" in params_of(gateway.far.response(sent, 200)["Contact"])
        call.callee.send("ACK")
        call.caller.expect("ACK")
        assert states(gateway, sent.call_id)[1] == expected
    call.hang_up()


def test_reinvite_of_the_phone_holds_and_cannot_claim_an_emergency(gateway):
    call = gateway.call(gateway.dial())
    request, response = call.exchange(
        "caller", "INVITE", {"Resource-Priority": "mcpttq.14"},
        multipart(plain("a=sendonly", version=2), info({"emergency-ind": True})))
    assert "a=sendonly" in sections(part_of(request, SDP))[0]
    assert "+g.3gpp.mcptt" in params_of(request["Contact"])
    assert b"emergency-ind" not in request.body and request.all("Resource-Priority") == []
    assert response["Content-Type"] == SDP
    call.hang_up()


@pytest.mark.parametrize("side", ["caller", "callee"])
def test_bye_ends_the_call(gateway, side):
    mark = gateway.server.mark()
    call = gateway.call(gateway.dial())
    assert gateway.session(call.invite.call_id)["user"] == mcptt_id("alice")
    call.hang_up(side)
    assert not gateway.has_session(call.invite.call_id)
    assert gateway.server.log_lines(r"\b(ERROR|WARNING):", mark) == []
