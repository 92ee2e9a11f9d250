"""Tests malformed requests, and requests just within and just beyond each limit."""

import random
import select
import socket

import pytest

from harness.call.requests import call_body, client_request, mcptt_id, public_id
from harness.relay import BOB, CAROL, FORWARDED, Relay
from harness.sip.bodies import (INFO, LISTS, SDP, Part, info, info_values, list_entries, multipart,
                                part_of, resource_list, sdp)

GOOD = {SDP: sdp(), INFO: info({"session-type": "private"}), LISTS: resource_list([BOB])}
NAMES = {SDP: "SDP", INFO: "mcptt-info", LISTS: "resource-lists"}
WHOLE = multipart(*GOOD.values(), boundary="b1")


@pytest.fixture(scope="module", params=["udp", "tcp"])
def relay(request):
    with Relay(transport=request.param, far_transport=request.param) as running:
        yield running


def replacing(content_type, content):
    return multipart(*(GOOD | {content_type: Part(content_type, content)}).values())


def assert_bad(relay, body, part):
    response = relay.refused(relay.invite(body=body))
    assert response.start.startswith(f"SIP/2.0 400 Bad {part}: ")


BROKEN_XML = {
    "empty": lambda data: b"",
    "text": lambda data: b"not xml",
    "cut": lambda data: data[:-8],
    "mismatched": lambda data: data[:-1] + b"x>",
    "two-roots": lambda data: data + b"<more/>",
    "nul": lambda data: data.replace(b"><", b">\0<", 1),
    "not-utf-8": lambda data: data.replace(b"><", b">\xff\xfe<", 1),
    "unknown-encoding": lambda data: data.replace(b"UTF-8", b"NO-SUCH"),
    "undeclared-entity": lambda data: data.replace(b"><", b">&what;<", 1),
    "other-root": lambda data: b"<html/>",
    "dtd": lambda data: data.replace(b"?>", b"?><!DOCTYPE x>"),
    "entity": lambda data: data.replace(b"?>", b'?><!DOCTYPE x [<!ENTITY e "v">]>'),
    "dtd-in-utf-16": lambda data: data.replace(b'UTF-8"?>', b'UTF-16"?><!DOCTYPE x>').decode()
    .encode("utf-16"),
}


@pytest.mark.parametrize("content_type", [INFO, LISTS], ids=NAMES.get)
@pytest.mark.parametrize("fault", BROKEN_XML)
def test_broken_xml(relay, content_type, fault):
    content = BROKEN_XML[fault](GOOD[content_type].data)
    assert_bad(relay, replacing(content_type, content), NAMES[content_type])
    assert relay.verdict(relay.invite()) == FORWARDED, "the parser is fit for the next request"


def test_external_entities_are_not_fetched(relay):
    with socket.create_server(("127.0.0.1", 0)) as web:
        url = f"http://127.0.0.1:{web.getsockname()[1]}/x"
        for doctype in (f'SYSTEM "{url}"', f'[<!ENTITY % e SYSTEM "{url}">%e;]'):
            content = GOOD[INFO].content.replace("?>", f"?><!DOCTYPE mcpttinfo {doctype}>")
            assert_bad(relay, replacing(INFO, content), "mcptt-info")
        assert not select.select([web], [], [], 0)[0]


@pytest.mark.parametrize("body", [
    Part("multipart/mixed", WHOLE.data),
    Part('multipart/mixed;boundary=""', WHOLE.data),
    Part("multipart/mixed;boundary=other", WHOLE.data),
    Part(WHOLE.type, WHOLE.data[:-30]),
    Part(WHOLE.type, b"--b1\r\nContent-Type: application/sdp"),
    multipart(*GOOD.values(), Part("multipart/mixed", b"--x\r\n\r\n--x--")),
], ids=["no-boundary", "empty-boundary", "wrong-boundary", "cut", "cut-in-headers", "inner"])
def test_broken_multipart(relay, body):
    assert_bad(relay, body, "multipart")


@pytest.mark.parametrize("content", [
    "not a session description", sdp().content.replace("40000", "many"),
    sdp().content.replace("40000", "65536"), sdp().content.replace(" 40000 RTP/AVP 96", ""),
], ids=["text", "port", "port-range", "short-m-line"])
def test_broken_sdp(relay, content):
    assert_bad(relay, replacing(SDP, content), "SDP")


@pytest.mark.parametrize("entry", ["<entry/>", '<entry uri=""/>', '<entry uri="no uri"/>'])
def test_entry_without_a_uri(relay, entry):
    body = replacing(LISTS, f"<resource-lists><list>{entry}</list></resource-lists>")
    assert relay.verdict(relay.invite(body=body)) in ("400", "403/145")


@pytest.mark.parametrize("extra", [
    resource_list([CAROL]),
    Part(LISTS, f'<resource-lists><list><entry uri="{BOB}"/><entry-ref ref="carol"/>'
                '<external anchor="carol"/></list></resource-lists>'),
], ids=["second-list", "references"])
def test_target_that_was_not_checked_is_not_forwarded(relay, extra):
    lists = [GOOD[LISTS], extra] if CAROL in extra.content else [extra]
    body = multipart(sdp(), GOOD[INFO], *lists)
    result = relay.attempt(relay.invite(relay.user(call_list=[BOB]), body=body))
    assert result.status in (400, 403) or (not result.status and b"carol" not in result.body)


def test_second_mcptt_info_cannot_name_another_caller(relay):
    second = info({"session-type": "private", "mcptt-calling-user-id": CAROL})
    result = relay.attempt(relay.invite(body=multipart(*GOOD.values(), second)))
    assert result.status == 400 or (not result.status and b"carol" not in result.body)


def test_session_types_that_disagree_are_not_both_forwarded(relay):
    both = info({"session-type": "private"}, "<session-type>first-to-answer</session-type>")
    result = relay.attempt(relay.invite(body=replacing(INFO, both.data)))
    assert result.status == 400 or len(set(info_values(result, "session-type"))) == 1


CIPHER = ('<EncryptedData xmlns="http://www.w3.org/2001/04/xmlenc#"><CipherData><CipherValue>'
          "c2lwOmJvYg==</CipherValue></CipherData></EncryptedData>")


@pytest.mark.parametrize("element", ["mcptt-request-uri", "mcptt-client-id", "emergency-ind"])
def test_encrypted_content(relay, element):
    part = info({"session-type": "private"}, f'<{element} type="Encrypted">{CIPHER}</{element}>')
    response = relay.refused(relay.invite(body=replacing(INFO, part.data)))
    assert (response.status, response.warnings) == (403, ["140 unable to decrypt XML content"])


def test_encrypted_list(relay):
    body = replacing(LISTS, f"<resource-lists><list>{CIPHER}</list></resource-lists>")
    assert relay.verdict(relay.invite(body=body)) == "403/140"


@pytest.mark.parametrize("method, body", [
    ("INVITE", None), ("INVITE", sdp()), ("INVITE", call_body(BOB, session_type="privateer")),
    ("INVITE", multipart(sdp(), info({}), GOOD[LISTS])), ("MESSAGE", Part("text/plain", "hello")),
    ("FETCH", call_body(BOB)),
], ids=["no-body", "plain-call", "unknown-type", "no-type", "text", "unknown-method"])
def test_request_that_no_procedure_serves(relay, method, body):
    assert 400 <= relay.refused(client_request(relay.client, method, public_id("alice"), body)
                                ).status < 500


def test_invite_without_a_contact(relay):
    assert relay.verdict(relay.invite(headers={"Contact": None})) == "400"


def test_limit_on_body_size(relay):
    def sized(size):
        def padded(length):
            return multipart(*GOOD.values(), Part("text/plain", "x" * length), boundary="b1")
        return padded(size - len(padded(0).data))

    sent = relay.invite(body=sized(60000))
    assert part_of(relay.call(sent).invite, "text/plain") == part_of(sent, "text/plain")
    assert relay.verdict(relay.invite(body=sized(60001))) == "413"


def test_limit_on_parts(relay):
    def of(count):
        return multipart(*[Part("text/plain", "x")] * (count - len(GOOD)), *GOOD.values())

    assert relay.verdict(relay.invite(body=of(32))) == FORWARDED
    assert_bad(relay, of(33), "multipart")


def test_limit_on_multipart_nesting(relay):
    def of(depth):
        return multipart(of(depth - 1)) if depth > 1 else WHOLE

    assert relay.verdict(relay.invite(body=of(4))) == FORWARDED
    assert_bad(relay, of(5), "multipart")
    assert_bad(relay, of(300), "multipart")


def test_limit_on_xml_depth(relay):
    def of(depth):
        # mcpttinfo, mcptt-Params and anyExt are three levels.
        nest = f"<anyExt>{'<a>' * (depth - 3)}{'</a>' * (depth - 3)}</anyExt>"
        return replacing(INFO, info({"session-type": "private"}, nest).data)

    assert relay.verdict(relay.invite(body=of(32))) == FORWARDED
    assert_bad(relay, of(33), "mcptt-info")
    assert_bad(relay, of(5000), "mcptt-info")


def test_limit_on_list_entries(relay):
    targets = [f"sip:{number}@x" for number in range(2001)]
    assert list_entries(relay.call(relay.invite("alice", *targets[:2000])).invite) == targets[:2000]
    assert_bad(relay, call_body(*targets), "resource-lists")


def test_sdp_of_9_kb_is_read_to_its_end(relay):
    filler = [f"a=x-filler:{number:04}{'f' * 75}" for number in range(100)]
    offer = Part(SDP, sdp("PCMU/8000", extra=[*filler, "a=rtpmap:97 AMR-WB/16000"]).content
                 .replace("AVP 96", "AVP 96 97"))
    assert len(offer.data) > 9000
    assert part_of(relay.forwarded(relay.invite(offer=offer)), SDP).data == offer.data


def test_call_list_of_1000_entries(relay):
    listed = [mcptt_id(f"unit{number}") for number in range(1000)]
    user = relay.user(call_list=listed)
    for target in (listed[0], listed[500], listed[-1]):
        assert relay.verdict(relay.invite(user, target)) == FORWARDED
    assert relay.verdict(relay.invite(user, mcptt_id("unit1000"))) == "403/144"
    assert list_entries(relay.call(relay.invite(user, BOB, *listed, CAROL)).invite) == listed


def test_invite_over_32_kb_can_be_cancelled(relay):
    """tm builds its CANCEL and ACK from the INVITE, whose length Kamailio 5.6 keeps in a short."""
    sent, invite = relay.offer(relay.invite("alice", *(mcptt_id(f"unit{n}") for n in range(1000))))
    assert len(invite.raw) > 32767
    relay.far.reply(invite, 180, {"Contact": relay.focus()})
    relay.client.response(sent, 180)
    relay.client.response(relay.client.cancel(sent), 200)
    relay.far.reply(relay.far.expect("CANCEL", sent.call_id), 200)
    relay.far.reply(invite, 487)
    relay.client.response(sent, 487)
    assert relay.far.expect("ACK", sent.call_id).branch == invite.branch


def test_damaged_bodies_are_answered_and_never_widen_a_right(relay):
    user, chance = relay.user(call_list=[mcptt_id("somebody-else")]), random.Random(24379)
    statuses = set()
    for _ in range(300):
        data = bytearray(WHOLE.data)
        for _ in range(chance.randint(1, 3)):
            at = chance.randrange(len(data))
            data[at:at + chance.randint(0, 8)] = chance.choice(
                [b"", b"\0", b"<", b'"', b"\r\n", b"\r\n--b1\r\n", chance.randbytes(3)])
        statuses.add(relay.refused(relay.invite(user, body=Part(WHOLE.type, bytes(data)))).status)
    assert {400, 403} <= statuses <= set(range(400, 500))
