"""Tests the relayed INVITE (TS 24.379 11.1.1.3.1.1 steps 15 to 21), and the responses to it."""

import base64
import re
from xml.etree import ElementTree

import pytest

from harness.call.requests import ACCEPT_CONTACT, ICSI, ICSI_TAG, mcptt_id, public_id
from harness.net import wait_until
from harness.relay import BOB, CAROL, DAVE, Relay
from harness.server.config import CONTROLLING_PSI, PARTICIPATING_PSI
from harness.server.documents import ANY_USER, CALL_RIGHTS, FIRST_TO_ANSWER, PRIVATE, profile
from harness.sip.bodies import (INFO, INFO_NS, LISTS, LISTS_NS, SDP, Part, info, info_values,
                                list_entries, multipart, part_of, parts_of, resource_list, sdp)
from harness.sip.message import params_of, uri_of
from harness.sip.peer import address_of
from harness.tools import schemas

ALICE = mcptt_id("alice")
WARNINGS = ['399 cf.example.org "149 SIP INFO request pending"', '399 cf.example.org "301 a, b"']


@pytest.mark.parametrize("call_list, kind, left", [
    ([DAVE, BOB], "first-to-answer", [BOB, DAVE]),
    ([BOB, CAROL, DAVE], "first-to-answer", [BOB, CAROL, DAVE]),
    ([CAROL, ALICE], "private", [CAROL]),
    ([], "first-to-answer", [BOB, CAROL, DAVE]),
], ids=["two-left", "all-left", "one-left", "no-list"])
def test_step_15_list_is_filtered(relay, call_list, kind, left):
    invite = relay.forwarded(relay.invite(relay.user(call_list=call_list), BOB, CAROL, DAVE))
    assert list_entries(invite) == left
    assert info_values(invite, "session-type") == [kind]
    assert part_of(invite, LISTS).headers["content-disposition"] == "recipient-list"


def test_step_15_any_user_right_keeps_the_whole_list(relay):
    invite = relay.forwarded(relay.invite(relay.user([*CALL_RIGHTS, ANY_USER], [BOB]), BOB, CAROL))
    assert list_entries(invite) == [BOB, CAROL]
    assert info_values(invite, "session-type") == ["first-to-answer"]


@pytest.mark.parametrize("call_list, kind", [([], "first-to-answer"), ([BOB], "private")])
def test_step_15a_single_target(relay, call_list, kind):
    sent = relay.invite(relay.user(call_list=call_list), BOB, session_type="first-to-answer")
    assert info_values(relay.forwarded(sent), "session-type") == [kind]


def test_step_15b_entries_keep_their_details(relay):
    lists = Part(LISTS, f"""<r:resource-lists xmlns:r="{LISTS_NS}" xmlns:c="urn:example"><r:list>
        <r:entry uri="{CAROL}"><r:display-name>Carol</r:display-name></r:entry>
        <r:entry uri="{BOB}" c:copy="to"><r:display-name>B &amp; ö</r:display-name></r:entry>
        <r:list><r:entry uri="{DAVE}"/><r:entry uri="{ALICE}"/></r:list>
        </r:list></r:resource-lists>""", {"Content-ID": "<list@example.org>"})
    body = multipart(sdp(), info({"session-type": "first-to-answer"}), lists)
    invite = relay.forwarded(relay.invite(relay.user(call_list=[BOB, DAVE]), body=body))
    assert list_entries(invite) == [BOB, DAVE]
    part = part_of(invite, LISTS)
    entry = ElementTree.fromstring(part.data).find(f".//{{{LISTS_NS}}}entry")
    assert (entry.get("{urn:example}copy"), entry[0].text) == ("to", "B & ö")
    assert part.headers["content-id"] == "<list@example.org>"
    assert b"Carol" not in invite.body


def test_steps_16_and_21_request_uri_and_headers(relay):
    sent = relay.invite(headers={
        "P-Preferred-Identity": f"<{public_id('alice')}>", "Reject-Contact": "*;video",
        "P-Asserted-Identity": [f"<{public_id('alice')}>", "<tel:+12025550100>"],
        "P-Asserted-Service": "urn:urn-7:example", "Route": f"<{relay.server.uri};lr>",
        "X-Unknown": "kept"})
    invite = relay.forwarded(sent)
    assert invite.uri == CONTROLLING_PSI
    assert invite["P-Asserted-Identity"] == f"<{PARTICIPATING_PSI}>"
    assert invite["P-Asserted-Service"] == ICSI
    assert invite.all("Accept-Contact") == ACCEPT_CONTACT
    for name in ("From", "To", "Call-ID", "Reject-Contact", "X-Unknown"):
        assert invite[name] == sent[name]
    for name in ("P-Preferred-Identity", "P-Preferred-Service", "Route"):
        assert invite.all(name) == []
    assert "+g.3gpp.mcptt" in params_of(invite["Contact"])
    assert address_of(invite["Record-Route"]) == relay.server.address
    assert invite["Max-Forwards"] == "69"


@pytest.mark.parametrize("params", ["", ";isfocus;video", ";+g.3gpp.mcptt;isfocus"])
def test_step_15_contact_has_the_feature_tag_and_is_no_focus(relay, params):
    invite = relay.forwarded(relay.invite(headers={"Contact": f"<{relay.client.uri}>{params}"}))
    assert set(params_of(invite["Contact"])) == {"+g.3gpp.mcptt", *params_of(params)} - {"isfocus"}
    assert uri_of(invite["Contact"]) == relay.client.uri


def test_step_21_only_we_name_the_callers_profile(relay):
    assert relay.forwarded(relay.invite(headers={"MCPTT-Profile": "1"})).all("MCPTT-Profile") == []


def test_step_21_route_of_the_client_does_not_divert_the_call(relay):
    route = [f"<{relay.server.uri};lr>", f"<{relay.client.uri};lr>"]
    assert relay.forwarded(relay.invite(headers={"Route": route})).all("Route") == []


CLAIM = f"<mcptt-calling-user-id><mcpttURI>{CAROL}</mcpttURI></mcptt-calling-user-id>"


@pytest.mark.parametrize("claim", [
    "", CLAIM, CLAIM * 2, f"<mcptt-calling-user-id>{CAROL}</mcptt-calling-user-id>",
    CLAIM.replace("user-id", "user-identity"), f"<anyExt>{CLAIM}</anyExt>",
    f"</mcptt-Params><mcptt-Params>{CLAIM}",
], ids=["absent", "forged", "twice", "bare", "other-spelling", "in-any-ext", "second-params"])
def test_step_17_calling_user(relay, claim):
    body = multipart(sdp(), info({"session-type": "private"}, claim), resource_list([BOB]))
    invite = relay.forwarded(relay.invite(body=body))
    root = ElementTree.fromstring(part_of(invite, INFO).data)
    [uri] = root.findall("mcptt-Params/mcptt-calling-user-id[@type='Normal']/mcpttURI",
                         {"": INFO_NS})
    assert uri.text == ALICE
    assert b"carol" not in invite.body


def test_step_17_calling_user_is_escaped(relay):
    identity = "sip:fire&rescue's@mc.example.org"
    relay.add("rescue", profile(identity))
    relay.server.bind(public_id("rescue"), identity)
    assert info_values(relay.forwarded(relay.invite("rescue")),
                       "mcptt-calling-user-id") == [identity]


@pytest.mark.parametrize("answer, forced, answer_out, forced_out", [
    (None, None, [], []),
    (None, "Manual", [], []),
    ("Auto", "Manual", ["Auto"], []),
    (None, "Auto", [], ["Auto"]),
    ("Manual", "Auto", [], ["Auto"]),
    ("Auto", None, ["Auto"], []),
    ("Manual;require", None, ["Manual;require"], []),
], ids=["none", "18a", "18a-18d", "18c", "18c-not-18d", "18d", "18d-parameter"])
def test_step_18_answer_modes(relay, answer, forced, answer_out, forced_out):
    invite = relay.forwarded(
        relay.invite(headers={"Answer-Mode": answer, "Priv-Answer-Mode": forced}))
    assert (invite.all("Answer-Mode"), invite.all("Priv-Answer-Mode")) == (answer_out, forced_out)


@pytest.mark.parametrize("call_list", [[], [BOB]], ids=["stays", "becomes-private"])
def test_step_18_first_to_answer_carries_no_unchecked_answer_mode(relay, call_list):
    user = relay.user([PRIVATE, FIRST_TO_ANSWER], call_list)
    invite = relay.forwarded(
        relay.invite(user, BOB, CAROL, headers={"Answer-Mode": "Auto", "Priv-Answer-Mode": "Auto"}))
    assert invite.all("Answer-Mode") + invite.all("Priv-Answer-Mode") == []


def test_step_19_offer_with_key_management_is_unchanged(relay):
    offer = sdp(extra=[f"a=key-mgmt:mikey {base64.b64encode(bytes(range(256)) * 3).decode()}"])
    assert part_of(relay.forwarded(relay.invite(offer=offer)), SDP).data == offer.data


@pytest.mark.parametrize("values", [[], ["mcpttp.15"], ["mcpttq.3", "ets.0"]], ids=str)
def test_step_20_resource_priority(relay, values):
    invite = relay.forwarded(relay.invite(headers={"Resource-Priority": values}))
    assert invite.values("Resource-Priority") == values


def test_unknown_parts_pass_byte_for_byte(relay):
    others = [
        Part("application/mikey", bytes(range(256)) + b"\r\n--b\r\n\0\n\r", {"Content-ID": "<k>"}),
        Part("application/vnd.3gpp.mcptt-location-info+xml", "<location-info  a='1' />\n")]
    body = multipart(others[0], sdp(), info({"session-type": "private"}), resource_list([BOB]),
                     multipart(others[1], subtype="related"), boundary="b1")
    invite = relay.forwarded(relay.invite(body=body))
    for part in (*others, resource_list([BOB])):
        assert bytes(part) + b"\r\n--" in invite.body
    assert [part.type for part in parts_of(invite)] == [
        others[0].type, SDP, INFO, LISTS, others[1].type]


@pytest.mark.parametrize("encoding", ["UTF-8", "ISO-8859-1", "UTF-16"])
def test_unknown_elements_are_kept(relay, encoding):
    extra = ('<v:unit xmlns:v="urn:example" v:note="a&quot;&amp;&lt;&#10;">Süd &lt;1&gt; '
             '<![CDATA[&]]><v:part/></v:unit><anyExt><later kind="x">1</later></anyExt>')
    text = info({"session-type": "private", "mcptt-client-id": "urn:uuid:1"}, extra).content
    part = Part(f"{INFO};charset={encoding}", text.replace("UTF-8", encoding).encode(encoding))
    invite = relay.forwarded(relay.invite(body=multipart(sdp(), part, resource_list([BOB]))))
    out = part_of(invite, INFO)
    assert re.findall(r"charset=\"?([\w-]+)", out.headers["content-type"].lower()) in (
        [], ["utf-8"])
    root = ElementTree.fromstring(out.data)
    unit = root.find(".//{urn:example}unit")
    assert (unit.text, unit.attrib) == ("Süd <1> &", {"{urn:example}note": 'a"&<\n'})
    assert [child.tag for child in unit] == ["{urn:example}part"]
    assert root.find(f".//{{{INFO_NS}}}anyExt/{{{INFO_NS}}}later").attrib == {"kind": "x"}
    assert info_values(invite, "mcptt-client-id") == ["urn:uuid:1"]


def test_escaped_text_does_not_turn_into_a_delimiter(relay):
    part = info({"session-type": "private"}, "<mc-org>&#13;&#10;&#45;-b1&#10;</mc-org>")
    body = multipart(sdp(), part, resource_list([BOB]), boundary="b1")
    invite = relay.forwarded(relay.invite(body=body))
    assert [part.type for part in parts_of(invite)] == [SDP, INFO, LISTS]
    assert info_values(invite, "mc-org") == ["--b1"]


@pytest.mark.shared
@pytest.mark.parametrize("values", [
    {}, {"mcptt-calling-user-id": CAROL},
    {"mcptt-request-uri": BOB, "mcptt-called-party-id": BOB, "emergency-ind": False,
     "alert-ind": False, "mcptt-client-id": "urn:uuid:1"}], ids=["least", "forged", "most"])
def test_forwarded_xml_is_valid(relay, values):
    invite = relay.forwarded(relay.invite(relay.user(call_list=[BOB]), BOB, CAROL, values=values))
    assert schemas.errors(part_of(invite, INFO).data, schemas.MCPTT_INFO) == ""
    assert schemas.errors(part_of(invite, LISTS).data, schemas.RESOURCE_LISTS) == ""


def assert_mapped(relay, response, focus):
    """Checks that the Contact is a session identity of ours, with the feature tags (6.3.2.1.5)."""
    contact = response["Contact"]
    assert address_of(contact) == relay.server.address
    assert re.search(r";gr=[^;]{16,}", uri_of(contact))
    assert re.search(r";gr=(\w+)", focus)[1].encode() not in response.raw
    assert {"+g.3gpp.mcptt", "isfocus"} <= set(params_of(contact))
    assert ICSI_TAG in contact


@pytest.mark.parametrize("status", [180, 183])
def test_provisional_response(relay, status):
    sent, invite = relay.offer()
    focus = relay.focus()
    relay.far.reply(invite, status, {"Contact": focus, "P-Asserted-Identity": f"<{BOB}>",
                                     "Warning": WARNINGS, "P-Answer-State": "Unconfirmed"})
    ringing = relay.client.response(sent, status)
    assert ringing["P-Asserted-Identity"] == f"<{BOB}>"
    assert ringing.values("Warning") == WARNINGS
    assert ringing["P-Answer-State"] == "Unconfirmed"
    assert_mapped(relay, ringing, focus)
    call = relay.answer(sent, invite, {"Contact": focus})
    assert call.answer["Contact"] == ringing["Contact"]
    call.hang_up()


def test_200(relay):
    focus, answer = relay.focus(), sdp(port=50000, extra=["a=key-mgmt:mikey AQID"])
    call = relay.call(None, {"Contact": focus, "P-Asserted-Identity": f"<{BOB}>",
                             "Warning": WARNINGS}, answer)
    assert call.answer["P-Asserted-Identity"] == f"<{BOB}>"
    assert call.answer.values("Warning") == WARNINGS
    assert (call.answer["Content-Type"], call.answer.body) == (SDP, answer.data)
    assert {"tdialog", "norefersub"} <= set(call.answer.values("Supported"))
    assert_mapped(relay, call.answer, focus)
    call.hang_up()


def test_each_call_has_a_session_identity_of_its_own(relay):
    calls = [relay.call() for _ in range(5)]
    identities = {uri_of(call.answer["Contact"]) for call in calls}
    assert len(identities) == 5
    assert not any("alice" in uri or "bob" in uri for uri in identities)
    for call in calls:
        call.hang_up()


@pytest.mark.parametrize("status", [302, 403, 480, 500, 503, 603])
def test_other_responses_are_forwarded_with_their_bodies(relay, status):
    sent, invite = relay.offer()
    body = info({"emergency-ind": False})
    relay.far.reply(invite, status,
                    {"Warning": WARNINGS, "Contact": f"<{CAROL}>", "Retry-After": "120"}, body)
    # RFC 3261 16.7: a 503 would say that we are unavailable.
    response = relay.client.response(sent, 500 if status == 503 else status)
    assert (response.values("Warning"), response["Retry-After"]) == (WARNINGS, "120")
    assert response["Contact"] == f"<{CAROL}>"
    assert (response["Content-Type"], response.body) == (INFO, body.data)
    assert relay.far.expect("ACK", sent.call_id).branch == invite.branch
    wait_until(lambda: not relay.has_session(sent.call_id), "the session to go")


def test_other_responses_within_the_call_too(relay):
    call = relay.call()
    for sender in ("caller", "callee"):
        near, far = call.sides(sender)
        sent = near.send("UPDATE")
        far.peer.reply(far.expect("UPDATE"), 503, {"Retry-After": "120"})
        assert near.peer.response(sent, 500)["Retry-After"] == "120"
    call.hang_up()


@pytest.mark.parametrize("remap, status", [(1, 500), (0, 503)])
def test_other_responses_503_is_one_for_tm_and_the_script(remap, status):
    with Relay(settings=f'modparam("tm", "remap_503_500", {remap})',
               before='if(is_method("INVITE")) t_on_failure("SEEN");',
               routes='failure_route[SEEN] { if(t_check_status("503")) xlog("saw 503\\n"); }'
               ) as relay:
        sent, invite = relay.offer()
        relay.far.reply(invite, 503, {"Retry-After": "120"})
        assert relay.client.response(sent, status)["Retry-After"] == "120"
        relay.server.wait_for_log("saw 503")
