"""Tests that we accept what real clients send, and all forms that MIME and XML allow."""

import base64

import pytest

from harness.call.requests import ICSI, ICSI_TAG, mcptt_id, public_id
from harness.paths import SHARED
from harness.relay import BOB, CAROL, FORWARDED
from harness.server.config import PARTICIPATING_PSI
from harness.server.documents import FORCE, PRIVATE, profile
from harness.sip.bodies import (INFO, INFO_NS, LISTS, LISTS_NS, SDP, Part, info, info_values,
                                list_entries, multipart, part_of, resource_list, sdp)
from harness.sip.message import Message, token

PRIVATE_INFO = info({"session-type": "private"})
TYPE = "<session-type>private</session-type>"


@pytest.fixture(scope="module")
def caller(relay):
    """A user who may call only bob, so that a refusal for carol shows that the list was read."""
    return relay.user(call_list=[BOB])


def assert_understood(relay, caller, body_for, headers=None):
    assert relay.verdict(relay.invite(caller, body=body_for(CAROL), headers=headers)) == "403/144"
    invite = relay.forwarded(relay.invite(caller, body=body_for(BOB), headers=headers))
    assert info_values(invite, "mcptt-calling-user-id") == [mcptt_id(caller)]
    assert [text.lower() for text in set(info_values(invite, "session-type"))] == ["private"]
    assert [uri.strip() for uri in list_entries(invite)] == [BOB]
    assert b"AMR-WB/16000" in part_of(invite, SDP).data


def parts(target):
    return [sdp(), PRIVATE_INFO, resource_list([target])]


def typed(content_type, boundary="b1"):
    return lambda to: Part(content_type, multipart(*parts(to), boundary=boundary).data)


def edited(edit):
    return lambda to: Part("multipart/mixed;boundary=b1",
                           edit(multipart(*parts(to), boundary="b1").data))


def headed(head):
    return lambda to: multipart(*(head.format(p.type).encode() + p.data for p in parts(to)))


def in_base64(part):
    return Part(part.type, base64.encodebytes(part.data).replace(b"\n", b"\r\n"),
                {"Content-Transfer-Encoding": "base64"})


MULTIPARTS = {
    "reversed": lambda to: multipart(*reversed(parts(to))),
    "related": typed('multipart/related;type="application/sdp";boundary=b1'),
    "quoted": typed('multipart/mixed; boundary="a b:c=(d)?"', "a b:c=(d)?"),
    "boundary-in-another-parameter": typed('multipart/mixed;x="a;boundary=no";boundary=b1'),
    "case-and-space": typed("Multipart/MIXED ; Boundary=b1 ; charset=utf-8"),
    "folded": typed("multipart/mixed;\r\n\tboundary=b1"),
    "longest-boundary": typed(f"multipart/mixed;boundary={'x' * 70}", "x" * 70),
    "nested": lambda to: multipart(sdp(), multipart(*parts(to)[1:], subtype="related")),
    "nested-boundary-extends-outer": lambda to: multipart(
        multipart(*parts(to)[1:], boundary="b1x"), sdp(), boundary="b1"),
    "preamble-and-epilogue": edited(lambda data: b"preamble\r\n" + data + b"epilogue\r\n"),
    "leading-line-end": edited(lambda data: b"\r\n" + data),
    "no-final-line-end": edited(bytes.rstrip),
    "padding": edited(lambda data: data.replace(b"--b1\r\n", b"--b1 \t\r\n")),
    "blank-line-before-delimiter": edited(lambda data: data.replace(b"\r\n--", b"\r\n\r\n--")),
    "bare-line-feeds": edited(lambda data: data.replace(b"\r\n", b"\n")),
    "sdp-without-last-line-end": lambda to: multipart(
        Part(SDP, sdp(floor=False).data.rstrip()), *parts(to)[1:]),
    "header-case": headed("CONTENT-type:{}\r\n\r\n"),
    "header-parameter": headed('Content-Type: {}; charset="UTF-8"\r\n\r\n'),
    "header-order": headed("Content-ID: <a@b>\r\nX-Content-Type: text/plain\r\n"
                           "Content-Type: {}\r\nContent-Disposition: render\r\n\r\n"),
    "header-folded": headed("Content-Type:\r\n {}\r\n\r\n"),
    "type-case": lambda to: multipart(*(Part(p.type.upper(), p.data) for p in parts(to))),
    "part-with-content-length": lambda to: multipart(
        *(Part(p.type, p.data, {"Content-Length": str(len(p.data))}) for p in parts(to))),
    "part-without-headers": lambda to: multipart(b"\r\nplain text", *parts(to)),
    "base64": lambda to: multipart(*map(in_base64, parts(to))),
    "binary-part-first": lambda to: multipart(
        Part("application/octet-stream", b"\0--b1\r\n\r\n--b2\r\n\xff\0"), *parts(to),
        boundary="b1"),
}


@pytest.mark.parametrize("form", MULTIPARTS)
def test_multipart(relay, caller, form):
    assert_understood(relay, caller, MULTIPARTS[form])


def test_types_without_the_xml_suffix(relay, caller):
    """The clauses of the specification write them so. We send the registered names."""
    assert_understood(relay, caller, lambda to: multipart(
        *(Part(part.type.removesuffix("+xml"), part.data) for part in parts(to))))


def params(content, attributes=f' xmlns="{INFO_NS}"'):
    return f"<mcpttinfo{attributes}><mcptt-Params>{content}</mcptt-Params></mcpttinfo>"


ALERT = '<alert-ind type="Normal"><mcpttBoolean>false</mcpttBoolean></alert-ind>'
INFOS = {
    "no-namespace": params(TYPE, ""),
    "prefix": f'<m:mcpttinfo xmlns:m="{INFO_NS}"><m:mcptt-Params><m:session-type>private'
              "</m:session-type></m:mcptt-Params></m:mcpttinfo>",
    "white-space": params("\r\n <session-type>\r\n\tprivate\r\n </session-type>\r\n"),
    "value-case": params("<session-type>Private</session-type>"),
    "cdata-and-reference": params("<session-type><![CDATA[pri]]>&#118;ate</session-type>"),
    "comment": params(f"<!-- <session-type>chat</session-type> -->{TYPE}"),
    "any-order-and-duplicates": params(ALERT + TYPE + ALERT + TYPE),
    "bare-values": params(f"{TYPE}<alert-ind>false</alert-ind><mcptt-client-id>sip:c@d"
                          "</mcptt-client-id>"),
    "vendor-element": params(f'<v:session-type-x xmlns:v="urn:example">chat</v:session-type-x>'
                             f"{TYPE}<anyExt><later>1</later></anyExt>"),
    "byte-order-mark": b"\xef\xbb\xbf" + PRIVATE_INFO.data,
    "utf-16": ('<?xml version="1.0" encoding="UTF-16"?>' + params(TYPE)).encode("utf-16"),
    "latin-1": ('<?xml version="1.0" encoding="ISO-8859-1"?>'
                + params(f"{TYPE}<mc-org>Süd</mc-org>")).encode("latin-1"),
}


@pytest.mark.parametrize("form", INFOS)
def test_mcptt_info(relay, caller, form):
    assert_understood(relay, caller,
                      lambda to: multipart(sdp(), Part(INFO, INFOS[form]), resource_list([to])))


LIST_FORMS = {
    "no-namespace": '<resource-lists><list><entry uri="{}"/></list></resource-lists>',
    "prefix": f"<r:resource-lists xmlns:r='{LISTS_NS}'><r:list><r:entry uri='{{}}'/></r:list>"
              "</r:resource-lists>",
    "copy-control": f'<resource-lists xmlns="{LISTS_NS}" xmlns:cc="urn:ietf:params:xml:ns:'
                    'copycontrol"><list><entry cc:copyControl="to" uri="{}"><display-name>B'
                    "</display-name></entry></list></resource-lists>",
    "nested": '<resource-lists><list><list><entry uri="{}"/></list></list></resource-lists>',
    "white-space": '<resource-lists>\n<list>\n<entry\nuri=" {} "/></list></resource-lists>\n',
    "comment": '<resource-lists><list><!-- <entry uri="sip:x@y"/> --><entry uri="{}"/></list>'
               "</resource-lists>",
    "vendor-attribute": f'<resource-lists xmlns:v="urn:example"><list><entry v:uri="{BOB}" '
                        'uri="{}"/></list></resource-lists>',
}


@pytest.mark.parametrize("form", LIST_FORMS)
def test_resource_list(relay, caller, form):
    assert_understood(relay, caller, lambda to: multipart(
        sdp(), PRIVATE_INFO, Part(LISTS, LIST_FORMS[form].format(to))))


@pytest.mark.parametrize("accept", [
    None, f"*;+g.3gpp.mcptt;require;explicit;{ICSI_TAG};require;explicit",
    f'*;+g.3gpp.icsi-ref="{ICSI}";require;explicit', f"*;+g.3gpp.mcptt{ICSI_TAG}",
], ids=["none", "one-line", "unescaped", "no-semicolon"])
def test_accept_contact(relay, caller, accept):
    assert_understood(relay, caller, MULTIPARTS["reversed"], {"Accept-Contact": accept})


def test_compact_and_lower_case_header_names(relay):
    invite = relay.invite()
    short = {"Via": "v", "From": "f", "To": "t", "Call-ID": "i", "Contact": "m",
             "Content-Type": "c", "Accept-Contact": "a"}
    invite.headers = [(short.get(name, name.lower()), value) for name, value in invite.headers]
    invite.update({"l": str(len(invite.body))})
    forwarded = relay.forwarded(invite)
    assert forwarded["P-Asserted-Identity"] == f"<{PARTICIPATING_PSI}>"
    assert info_values(forwarded, "mcptt-calling-user-id") == [mcptt_id("alice")]


@pytest.mark.parametrize("headers, verdict", [
    ({"answer-mode": "auto"}, "403/125"), ({"Answer-Mode": "AUTO;require"}, "403/125"),
    ({"Answer-Mode": "Manual ; require"}, "403/126"), ({"Answer-Mode": "\r\n Auto"}, "403/125"),
    ({"PRIV-ANSWER-MODE": "auto;require"}, "403/143"), ({"Answer-Mode": "Automatic"}, FORWARDED),
    ({"X-Answer-Mode": "Auto"}, FORWARDED)], ids=str)
def test_answer_mode(relay, headers, verdict):
    assert relay.verdict(relay.invite(relay.user([PRIVATE]), headers=headers)) == verdict


@pytest.mark.parametrize("value", [["Manual", "Auto"], "Manual, Auto"], ids=["lines", "list"])
@pytest.mark.parametrize("name", ["Answer-Mode", "Priv-Answer-Mode"])
def test_second_answer_mode_does_not_get_past_the_check(relay, name, value):
    user = relay.user([PRIVATE, "allow-manual-commencement"])
    result = relay.attempt(relay.invite(user, headers={name: value}))
    assert result.status in (400, 403) or "Auto" not in result.values(name)


@pytest.mark.parametrize("emergency, verdict", [
    ('<emergency-ind type="Normal"><mcpttBoolean>true</mcpttBoolean></emergency-ind>', FORWARDED),
    ("<emergency-ind><mcpttBoolean> 1 </mcpttBoolean></emergency-ind>", FORWARDED),
    ("<emergency-ind>\n true\n</emergency-ind>", FORWARDED),
    ("<emergency-ind>0</emergency-ind>", "500"),
    ('<emergency-ind xmlns="urn:example">true</emergency-ind>', "500"),
], ids=["standard", "no-type", "bare", "false", "vendor"])
def test_boolean(relay, emergency, verdict):
    user = relay.user([PRIVATE, "allow-emergency-private-call"])
    body = multipart(sdp(), Part(INFO, params(TYPE + emergency)), resource_list([BOB]))
    relay.server.rpc("mcptt.overload", "on")
    got = relay.verdict(relay.invite(user, body=body))
    relay.server.rpc("mcptt.overload", "off")
    assert got == verdict


def test_invite_in_the_manner_of_mcop(relay):
    speech = Part(SDP, sdp(extra=["a=fmtp:96 octet-align=1", "a=rtpmap:97 AMR-WB/16000",
                                  "a=fmtp:97 octet-align=0", "a=rtpmap:0 PCMU/8000"]).data
                  .replace(b"AVP 96", b"AVP 96 97 0").replace(b"udp", b"UDP")
                  .replace(b"=5", b"=7;mc_granted;mc_implicit_request"))
    body = multipart(speech, Part(LISTS, LIST_FORMS["copy-control"].format(BOB)),
                     Part(INFO, params(TYPE + ALERT, "")),
                     boundary="3f2b6c1e-8d4a-4e0b-9c57-1a2b3c4d5e6f")
    invite = relay.forwarded(relay.invite(relay.user([PRIVATE, FORCE]), body=body, headers={
        "P-Preferred-Identity": "<sip:someone@example.org>", "Priv-Answer-Mode": "Auto"}))
    assert part_of(invite, SDP).data == speech.data
    assert info_values(invite, "alert-ind") == ["false"]


def sample(relay, name, user):
    """A sample request, readdressed so that it stays on loopback."""
    message = Message.parse((SHARED / "samples" / name).read_bytes())
    message.start = f"{message.method} {PARTICIPATING_PSI} SIP/2.0"
    return message.update({"Via": relay.client.via(), "Call-ID": token(), "Route": None,
                           "Contact": f"<{relay.client.uri}>",
                           "P-Asserted-Identity": f"<{public_id(user)}>"})


@pytest.mark.shared
def test_sample_private_invite(relay, caller):
    relay.add("cims", profile("tel:+12025550101", call_list=["tel:+1-202-555-0102"]))
    relay.server.bind(public_id("cims"), "tel:+12025550101")
    sent = sample(relay, "cims-invite-private.sip", "cims")
    invite = relay.forwarded(sent)
    assert info_values(invite, "mcptt-calling-user-id") == ["tel:+12025550101"]
    assert list_entries(invite) == ["tel:+12025550102"]
    assert invite["Answer-Mode"] == "Manual"
    assert part_of(invite, SDP).data == part_of(sent, SDP).data
    assert relay.verdict(sample(relay, "cims-invite-private.sip", caller)) == "403/144"


@pytest.mark.shared
def test_sample_invite_with_pcmu_alone(relay, caller):
    assert relay.verdict(sample(relay, "sipp-invite-group-as-private.sip", caller)) == "403/144"
    assert relay.verdict(sample(relay, "sipp-invite-group-as-private.sip", "alice")) == "488"


@pytest.mark.shared
def test_sample_multipart_answer(relay):
    ok = Message.parse((SHARED / "samples" / "sipp-200-multipart.sip").read_bytes())
    call = relay.call(body=Part(ok["Content-Type"], ok.body))
    assert (call.answer["Content-Type"], call.answer.body) == (ok["Content-Type"], ok.body)
    call.hang_up()
