"""Tests how we tell who is calling whom: bindings, trust, and the comparison of URIs."""

import pytest

from harness.call.requests import call_body, client_request, mcptt_id, private_invite, public_id
from harness.net import wait_until
from harness.relay import BOB, FORWARDED, Relay
from harness.server.documents import profile
from harness.server.kamailio import RpcError
from harness.sip.bodies import info_values
from harness.sip.peer import Peer

ALICE = mcptt_id("alice")
UNKNOWN = "404/141"

# RFC 3261 19.1.4 and RFC 3966 4.
EQUAL = [
    ("sip:bob@example.org", "SIP:bob@Example.ORG"),
    ("sip:bob@example.org", "sip:%62o%62@example.org"),
    ("sip:a%2fb@example.org", "sip:a%2Fb@example.org"),
    ("sip:bob@example.org", "sip:bob@example.org;unit=5"),
    ("sip:bob@example.org;unit=5", "sip:bob@example.org"),
    ("sip:bob@example.org;transport=tcp;user=ip", "sip:bob@example.org;User=IP;Transport=TCP"),
    ("sip:bob@example.org?a=1&b=2", "sip:bob@example.org?b=2&a=1"),
    ("sip:bob@[2001:db8::a]:5070", "sip:bob@[2001:DB8::A]:5070"),
    ("tel:+12025550102", "tel:+1-202-(555).0102"),
    ("tel:+12025550102;ext=7;isub=a", "TEL:+12025550102;ISUB=A;ext=7"),
    ("tel:70a;phone-context=example.org", "tel:7-0A;phone-context=EXAMPLE.org"),
    ("tel:701;phone-context=+1202", "tel:701;phone-context=+1-202"),
    (f"sip:{'b' * 600}@example.org", f"sip:{'b' * 600}@EXAMPLE.org"),
]
DIFFERENT = [
    ("sip:bob@example.org", "sip:Bob@example.org"),
    ("sip:bob@example.org", "sip:bob@example.org.uk"),
    ("sip:bob@example.org", "sip:bob@example.or"),
    ("sip:bob@example.org", "sip:bobby@example.org"),
    ("sip:bob@example.org", "sip:ob@example.org"),
    ("sip:bob@example.org", "sips:bob@example.org"),
    ("sip:bob@example.org", "sip:bob@example.org:5060"),
    ("sip:bob@example.org", "sip:bob:secret@example.org"),
    ("sip:bob@example.org", "sip:bob%00x@example.org"),
    ("sip:bob@example.org", "sip:bob@example.org;user=phone"),
    ("sip:bob@example.org", "sip:bob@example.org;maddr=127.0.0.9"),
    ("sip:bob@example.org", "sip:bob@example.org;transport=tcp"),
    ("sip:bob@example.org", "sip:bob@example.org?subject=x"),
    ("sip:bob@example.org;unit=5", "sip:bob@example.org;unit=6"),
    ("sip:a;b@example.org", "sip:a%3Bb@example.org"),
    ("sip:+1202@example.org", "sip:+1-202@example.org"),
    ("tel:+12025550102", "tel:+1202555010"),
    ("tel:+12025550102", "tel:+120255501023"),
    ("tel:+12025550102", "tel:+12025550102;ext=7"),
    ("tel:+12025550102", "sip:+12025550102@example.org;user=phone"),
    ("tel:701;phone-context=example.org", "tel:701;phone-context=example.net"),
    (f"sip:{'b' * 600}1@example.org", f"sip:{'b' * 600}2@example.org"),
]
PAIRS = [pytest.param(*pair, equal, id=f"{pair[0][-40:]} {pair[1][-40:]}")
         for pairs, equal in ((EQUAL, True), (DIFFERENT, False)) for pair in pairs]


def caller_of(relay, invite):
    return info_values(relay.forwarded(invite), "mcptt-calling-user-id")


@pytest.mark.parametrize("listed, called, equal", PAIRS)
def test_comparison_with_the_call_list(relay, listed, called, equal):
    user = relay.user(call_list=[listed])
    assert relay.verdict(relay.invite(user, listed)) == FORWARDED
    assert relay.verdict(relay.invite(user, called)) == (FORWARDED if equal else "403/144")


@pytest.mark.parametrize("bound, asserted, equal", PAIRS)
def test_comparison_with_a_binding(relay, bound, asserted, equal):
    relay.server.bind(bound, ALICE)
    verdict = relay.verdict(relay.invite(headers={"P-Asserted-Identity": f"<{asserted}>"}))
    relay.server.rpc("mcptt.unbind", bound)
    assert verdict == (FORWARDED if equal else UNKNOWN)


def test_binding_finds_a_profile_that_is_spelt_differently(relay):
    relay.add("phone", profile("tel:+1-202-555-0101"))
    relay.server.bind(public_id("phone"), "tel:+12025550101")
    assert relay.verdict(relay.invite("phone")) == FORWARDED


@pytest.mark.parametrize("value", [
    "sip:alice@ims.example.org",
    "Alice <sip:alice@ims.example.org>",
    r'"Doe, \"A\" <sip:stranger@ims.example.org>" <sip:alice@ims.example.org>',
    "<tel:+12025550199>, <sip:alice@ims.example.org>",
    "<sip:alice@ims.example.org> ,\r\n <tel:+12025550199>",
    ["<tel:+12025550199>", "<sip:alice@ims.example.org>"],
    "<sip:stranger@ims.example.org>, <tel:+1-202-555-0100>",
    "tel:+12025550100",
], ids=str)
def test_step_3_forms_of_the_asserted_identity(relay, value):
    relay.server.bind("tel:+12025550100", ALICE)
    assert caller_of(relay,
                     relay.invite("stranger", headers={"P-Asserted-Identity": value})) == [ALICE]


@pytest.mark.parametrize("headers", [
    {"P-Asserted-Identity": None},
    {"P-Asserted-Identity": None, "P-Preferred-Identity": "<sip:alice@ims.example.org>"},
    {"P-Asserted-Identity": "<sip:stranger@ims.example.org>"},
    {"P-Asserted-Identity": '"<sip:alice@ims.example.org>" <sip:stranger@ims.example.org>'},
    {"P-Asserted-Identity": f"<{ALICE}>"},
], ids=["from", "preferred", "other", "display-name", "mcptt-id"])
def test_step_3_nothing_else_names_the_caller(relay, headers):
    invite = relay.invite(headers=headers, values={"mcptt-calling-user-id": ALICE})
    assert relay.verdict(invite) == UNKNOWN


def test_bind_again_and_unbind(relay):
    other, public = mcptt_id(relay.user()), public_id("radio")
    relay.server.bind(public, ALICE)
    assert caller_of(relay, relay.invite("radio")) == [ALICE]
    relay.server.bind(public, other)
    assert caller_of(relay, relay.invite("radio")) == [other]
    relay.server.rpc("mcptt.unbind", public)
    assert relay.verdict(relay.invite("radio")) == UNKNOWN
    assert relay.verdict(relay.invite("alice")) == FORWARDED
    with pytest.raises(RpcError) as fault:
        relay.server.rpc("mcptt.unbind", public)
    assert fault.value.code == 404


def test_step_4_binding_expires_unless_renewed(relay):
    relay.server.bind(public_id("renewed"), ALICE, 1)
    relay.server.bind(public_id("renewed"), ALICE, 2**31 - 1)
    relay.server.bind(public_id("brief"), ALICE, 2)
    assert relay.verdict(relay.invite("brief")) == FORWARDED
    wait_until(lambda: relay.verdict(relay.invite("brief")) == UNKNOWN, "the binding to expire")
    assert relay.verdict(relay.invite("renewed")) == FORWARDED


@pytest.mark.parametrize("arguments", [
    (), ("sip:x@example.org",), ("no uri", ALICE, 60), ("sip:x@example.org", "no uri", 60),
    ("sip:x@example.org", ALICE, -1), ("sip:x@example.org", ALICE, "soon")], ids=str)
def test_bad_bind_is_a_fault(relay, arguments):
    with pytest.raises(RpcError):
        relay.server.rpc("mcptt.bind", *arguments)
    assert relay.verdict(private_invite(relay.client, "sip:x@example.org", BOB)) == UNKNOWN


@pytest.fixture(scope="module")
def core():
    with Relay({"trusted_core": ["127.0.0.10", "127.0.1.64/26", "2001:db8::/32"],
                "trusted_servers": "127.0.0.20",
                "participating_psi": ["sip:mcptt@mc.example.org",
                                      "sip:ptt.example.org"]}) as running:
        yield running


@pytest.mark.parametrize("transport", ["udp", "tcp"])
@pytest.mark.parametrize("host, verdict", [
    ("127.0.0.10", FORWARDED), ("127.0.1.64", FORWARDED), ("127.0.1.127", FORWARDED),
    ("127.0.0.1", UNKNOWN), ("127.0.0.100", UNKNOWN), ("127.0.1.63", UNKNOWN),
    ("127.0.1.128", UNKNOWN), ("127.0.0.20", UNKNOWN)])
def test_identity_counts_only_from_the_trusted_core(core, host, verdict, transport):
    with Peer(core.server.address, host=host, transport=transport) as peer:
        assert core.verdict(private_invite(peer, public_id("alice"), BOB), peer) == verdict


def test_trust_goes_by_source_address_and_not_by_via(core):
    via = core.client.via().replace("127.0.0.1", "127.0.0.10")
    assert core.verdict(core.invite(headers={"Via": via})) == UNKNOWN


def test_nobody_is_trusted_by_default():
    with Relay({"trusted_core": None}) as relay:
        assert relay.verdict(relay.invite()) == UNKNOWN


@pytest.mark.parametrize("uri, ours", [
    ("sip:mcptt@MC.example.org", True), ("sip:%6dcptt@mc.example.org;x=1", True),
    ("sip:ptt.example.org", True), ("sip:mcptt2@mc.example.org", False),
    ("sip:MCPTT@mc.example.org", False), ("sip:mcptt@mc.example.org.uk", False),
    ("sip:bob@ptt.example.org", False)])
def test_public_service_identity_and_its_alias(core, uri, ours):
    invite = client_request(core.client, "INVITE", public_id("alice"), call_body(BOB), uri=uri)
    response = core.refused(invite)
    assert (response.verdict, response.reason) == (
        (UNKNOWN, "Not Found") if ours else ("403", "Not relaying"))
