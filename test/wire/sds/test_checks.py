"""Tests the checks of short data and their order (TS 24.282 9.2.2.3, 9.2.2.4.2, 11.1)."""

import contextlib

import pytest

from harness import sds
from harness.call.group import LAYOUTS, Servers
from harness.call.requests import client_request, mcptt_id, public_id
from harness.server.config import CONTROLLING_PSI, DOMAIN, PARTICIPATING_PSI
from harness.server.documents import ANY_SENDER, TRANSMIT, data_configuration
from harness.sip.bodies import Part, info, multipart, resource_list
from harness.sip.peer import Peer
from harness.user.services import MCDATA

SIGNALLING_LIMIT, SDS_LIMIT = "max-payload-size-sds-cplane-bytes", "max-data-size-sds-bytes"
REQUEST_LIMIT = "mcdata-max-data-in-single-request"
GROUP_LIMIT = "mcdata-on-network-max-data-size-for-SDS"
TO_ALL = "mcdata-on-network-deliver-SDS-to-all-group-members"
NOBODY = mcptt_id("nobody")


@pytest.fixture(scope="module", params=LAYOUTS)
def servers(request):
    with Servers(request.param) as running:
        yield running


@pytest.fixture
def group(servers):
    with servers.data_group_factory() as make:
        yield make(2)


@pytest.fixture
def limit(servers):
    """Sets the limits of the service configuration."""
    def load(limits):
        servers.load({"service": data_configuration(DOMAIN, limits)})

    yield load
    load({})


@contextlib.contextmanager
def overloaded(deployment):
    deployment.server.rpc("mcptt.overload", "on")
    try:
        yield
    finally:
        deployment.server.rpc("mcptt.overload", "off")


def test_originating_order(group, limit):
    alice, bob = group.members
    limit({SIGNALLING_LIMIT: "1", SDS_LIMIT: "1"})
    group.set_profile(alice, rights=(), max_size=1, targets=[NOBODY])

    def from_stranger():
        return group.peer.ask(sds.user_request(alice, bob.user).update(
            {"P-Asserted-Identity": f"<{public_id('stranger')}>"}))

    with overloaded(group.servers.home):
        refusal = from_stranger()
    assert (refusal.verdict, refusal["Retry-After"]) == ("500", "5")
    assert from_stranger().verdict == "404/141"
    assert group.send(alice, bob) == "403/200"
    group.set_profile(alice, max_size=1, targets=[NOBODY])
    assert group.send(alice, bob) == "403/202"
    group.set_profile(alice, targets=[NOBODY])
    assert group.send(alice, bob) == "403/229"
    group.set_profile(alice, targets=[NOBODY, bob.user])
    assert group.send(alice, bob) == "403/203"
    limit({SDS_LIMIT: "1"})
    assert group.send(alice, bob) == "403/218"
    assert group.unread() == []
    limit({})
    assert group.send(alice, bob) == "202"
    assert sds.contents(sds.receive(bob)) == ["Hi"]


def test_originating_141_for_a_voice_binding_and_after_log_off(group):
    alice, bob = group.members
    voice = group.servers.home.signed_on(name=alice.name, peer=group.peer)
    assert group.send(voice, bob) == "404/141"
    alice.log_off()
    assert group.send(alice, bob) == group.send(alice) == "404/141"


def test_originating_142_comes_before_the_rights():
    with Servers(params={"roles": "participating", "controlling_psi": None}) as servers:
        alice = servers.home.signed_on(MCDATA)
        for request in (sds.user_request(alice, NOBODY), sds.group_request(alice, NOBODY)):
            assert alice.peer.ask(request).verdict == "404/142"


def test_originating_user_without_a_profile_may_not_send(group):
    assert group.send(group.servers.home.signed_on(MCDATA, peer=group.peer),
                      group.members[0]) == "403/200"


def test_originating_one_to_one_limits_leave_groups_alone(group, limit):
    alice, bob = group.members
    limit({SDS_LIMIT: "1"})
    group.set_profile(alice, rights=(), max_size=1, targets=[NOBODY])
    assert group.send(alice) == "202"
    assert sds.contents(sds.receive(bob)) == ["Hi"]


def test_originating_function_names_the_sender(group):
    alice, bob = group.members
    claim = sds.info({"request-type": sds.ONE_TO_ONE, "mcdata-calling-user-id": NOBODY,
                      "mcdata-calling-group-id": group.uri})
    assert group.verdict(sds.request(
        alice, claim, resource_list([bob.user]), sds.signalling(), sds.payload("Hi"))) == "202"
    values = sds.info_of(sds.receive(bob))
    assert values["mcdata-calling-user-id"] == alice.user
    # Otherwise it would pass for a group's message, without any of the group's checks.
    assert "mcdata-calling-group-id" not in values


def test_only_trusted_servers_reach_the_controlling_function(group):
    alice, bob = group.members
    body = multipart(
        sds.info({"request-type": sds.ONE_TO_ONE, "mcdata-calling-user-id": alice.user}),
        resource_list([bob.user]), sds.signalling(), sds.payload("Hi"))
    focus = group.servers.focus.server
    psi = f"sip:controlling@{focus.host}:{focus.port}" if group.servers.split else CONTROLLING_PSI
    with Peer(focus.address, host="127.0.0.9") as outsider:
        request = client_request(outsider, "MESSAGE", alice.identity, body, {
            "Accept-Contact": sds.ACCEPT_CONTACT, "P-Preferred-Service": None,
            "P-Asserted-Service": sds.ICSI}, psi)
        assert outsider.ask(request).status == 403
    assert group.unread() == []


def test_client_cannot_pass_for_a_controlling_function(group):
    alice, bob = group.members
    group.set_profile(alice, rights=())
    claim = sds.info({"request-type": sds.ONE_TO_ONE, "mcdata-request-uri": bob.user,
                      "mcdata-calling-user-id": NOBODY})
    assert group.peer.ask(sds.request(alice, claim, sds.signalling(), sds.payload("Hi"),
                                      headers={"P-Asserted-Service": sds.ICSI})).status == 403
    assert group.unread() == []


def test_step_1_comes_before_step_2(group):
    alice = group.members[0]
    with overloaded(group.servers.focus):
        assert group.verdict(
            sds.request(alice, *sds.to_group(alice, group.uri), sds.signalling())) == "500"


@pytest.mark.parametrize("missing", [sds.INFO, sds.SIGNALLING, sds.PAYLOAD])
def test_step_2_each_body_is_needed(group, missing):
    alice, bob = group.members
    for address in (sds.to_user(bob.user), sds.to_group(alice, group.uri)):
        parts = [part for part in (*address, sds.signalling(), sds.payload("Hi"))
                 if part.type != missing]
        assert group.verdict(sds.request(alice, *parts)) == "403/199"
    assert group.unread() == []


def test_steps_2_and_3_come_before_the_target(group):
    alice = group.members[0]
    cut = Part(sds.SIGNALLING, sds.signalling().data[:20])
    for address in (sds.to_user(), sds.to_group(alice, NOBODY)):
        assert group.verdict(sds.request(alice, *address, cut)) == "403/199"
        assert group.verdict(sds.request(alice, *address, cut, sds.payload("Hi"))) == "400"


@pytest.mark.parametrize("count", [None, 0, 2])
def test_step_5_size_then_target(group, limit, count):
    alice, bob = group.members
    listed = [] if count is None else [resource_list([bob.user, NOBODY][:count])]
    limit({SDS_LIMIT: "2"})
    assert [group.verdict(sds.request(alice, sds.info({"request-type": sds.ONE_TO_ONE}), *listed,
                                      sds.signalling(), sds.payload(text)))
            for text in ("Hi!", "Hi")] == ["403/218", "403/204"]
    assert group.unread() == []


def test_step_6_order(servers):
    """A request that fails every step; one fault is mended at a time."""
    with servers.data_group_factory() as make:
        group = make(2, idle=(0, 1))
        alice, bob = group.members
        assert group.verdict(sds.group_request(alice, NOBODY)) == "404/113"
        settings = {"preconfigured-group-use-only": "true", "on-network-disabled": "",
                    "mcdata-allow-short-data-service": "false", GROUP_LIMIT: "1"}
        faults = {"members": [bob], "enablers": ["mcptt"], "actions": (),
                  "details": {alice.user: {REQUEST_LIMIT: "1"}}}
        for verdict, fault in [
                ("403/167", "preconfigured-group-use-only"), ("403/115", "on-network-disabled"),
                ("403/116", "members"), ("403/206", "mcdata-allow-short-data-service"),
                ("488/207", "enablers"), ("403/201", "actions"), ("403/208", "details"),
                ("403/217", GROUP_LIMIT)]:
            group.set_group(settings=settings, **faults)
            assert group.send(alice) == verdict
            del (settings if fault in settings else faults)[fault]
        group.set_group()
        assert group.send(alice) == "403/120"
        group.affiliate(alice)
        assert group.peer.ask(sds.group_request(alice, group.uri), 403).warnings \
            == ["198 no users are affiliated to this group"]
        assert group.unread() == []
        group.affiliate(bob)
        assert group.send(alice) == "202"
        assert sds.contents(sds.receive(bob)) == ["Hi"]


def test_step_6a1_goes_by_value_and_6b_by_presence(group):
    alice, bob = group.members
    group.set_group(settings={"preconfigured-group-use-only": "false"})
    assert group.send(alice) == "202"
    sds.receive(bob)
    group.set_group(settings={"on-network-disabled": "false"})
    assert group.send(alice) == "403/115"


def test_step_6a_unreadable_group_document(group):
    server = group.servers.focus.server
    for slot in server.rpc("htable.dump", "mcptt_documents"):
        for cell in slot["slot"]:
            if cell["name"].endswith(group.uri) and "sds_supported" in str(cell["value"]):
                server.rpc("htable.sets", "mcptt_documents", cell["name"], "garbage")
    assert group.send(group.members[0]) == "500/114"


@pytest.mark.parametrize("enablers, verdict", [
    ((), "488/207"), (["mcdata.fd"], "488/207"), (["mcdata"], "488/207"), (["mcdata.sds"], "202"),
    (["mcdata.sds", "mcdata.fd"], "202")], ids=str)
def test_step_6e_supported_services(group, enablers, verdict):
    group.set_group(enablers=enablers)
    assert group.send(group.members[0]) == verdict
    if verdict == "202":
        sds.receive(group.members[1])


def test_step_6g_affiliation_is_the_clients_own_and_for_data(group):
    home, alice = group.servers.home, group.members[0]
    assert group.send(home.signed_on(MCDATA, alice.name, group.peer)) == "403/120"
    alice.affiliate()
    home.signed_on(name=alice.name, peer=group.peer).affiliate(group.uri)
    assert group.send(alice) == "403/120"


def test_step_6g_holds_for_delivery_to_all(servers):
    with servers.data_group_factory() as make:
        group = make(2, idle=(0,), settings=[TO_ALL])
        assert group.send(group.members[0]) == "403/120"


def test_step_6i_no_users_configured(group):
    alice = group.members[0]
    group.set_group([alice], settings=[TO_ALL])
    refusal = group.peer.ask(sds.group_request(alice, group.uri), 403)
    assert [text.endswith("no users configured in this group")
            for text in refusal.warnings] == [True]


@pytest.mark.parametrize("code", ["202", "203", "203-group", "208", "217", "218"])
def test_size_at_the_limit_and_one_over(group, limit, code):
    """The data of all payloads counts, in octets, after decoding (9.2.2.3.1 NOTE 4)."""
    alice, bob = group.members
    if code == "202":
        group.set_profile(alice, max_size=10)
    elif code == "208":
        group.set_group(details={alice.user: {REQUEST_LIMIT: "10"}, bob.user: {REQUEST_LIMIT: "1"}})
    elif code == "217":
        group.set_group(settings={GROUP_LIMIT: "10"})
    else:
        limit({SDS_LIMIT if code == "218" else SIGNALLING_LIMIT: "10"})
    address = (sds.to_user(bob.user) if code in ("202", "203", "218")
               else sds.to_group(alice, group.uri))
    for contents in (["x" * 10], ["é" * 5], [bytes(10)], ["four", bytes(6)]):
        over = [contents[0] + ("x" if isinstance(contents[0], str) else b"x"), *contents[1:]]
        for encode in (lambda part: part, sds.in_base64):
            assert [group.verdict(sds.request(alice, *address, sds.signalling(),
                                              encode(sds.payload(*one))))
                    for one in (over, contents)] == [f"403/{code[:3]}", "202"]
            assert sds.contents(sds.receive(bob)) == contents
    assert group.unread() == []


def test_size_of_a_protected_payload_is_limited_too(group):
    alice = group.members[0]
    group.set_group(settings={GROUP_LIMIT: "10"})
    for data in (bytes([sds.DATA_PAYLOAD | sds.PROTECTED]) + bytes(100),
                 bytes([sds.DATA_PAYLOAD, 1]) + sds.element(sds.SECURED_IEI, bytes(100))):
        assert group.verdict(sds.request(alice, *sds.to_group(alice, group.uri), sds.signalling(),
                                         Part(sds.PAYLOAD, data))) == "403/217"


def test_terminating_230(group):
    """The sender has its 202 by then; the refusal is counted."""
    alice, bob = group.members
    group.set_profile(bob, senders=[NOBODY])
    assert group.send(alice, bob, "refused") == "202"
    assert group.unread() == []
    assert group.send(alice, content="group") == "202"
    assert sds.contents(sds.receive(bob)) == ["group"]
    for options in ({"senders": [NOBODY, alice.user]},
                    {"senders": [NOBODY], "rights": [TRANSMIT, ANY_SENDER]}):
        group.set_profile(bob, **options)
        assert group.send(alice, bob, "allowed") == "202"
        assert sds.contents(sds.receive(bob)) == ["allowed"]


def test_terminating_answers_to_another_server():
    with Servers(params={"trusted_servers": "127.0.0.9"}) as servers, \
            servers.data_group_factory() as make, \
            Peer(servers.home.server.address, host="127.0.0.9") as other:
        group = make(1)
        bob = group.members[0]

        def send(user):
            body = multipart(sds.info({"request-type": sds.ONE_TO_ONE, "mcdata-request-uri": user,
                                       "mcdata-calling-user-id": mcptt_id("far")}),
                             sds.signalling(), sds.payload("Hi"))
            return other.send(client_request(other, "MESSAGE", "sip:cf@far.example.org", body, {
                "Accept-Contact": sds.ACCEPT_CONTACT, "P-Preferred-Service": None,
                "P-Asserted-Service": sds.ICSI}))

        assert other.response(send(NOBODY)).verdict == "404"
        for status in (200, 480):
            request = send(bob.user)
            sds.receive(bob, status)
            assert other.response(request).status == status
        group.set_profile(bob, senders=[NOBODY])
        assert other.response(send(bob.user)).verdict == "403/230"


def test_step_2_whatever_tells_that_it_is_short_data(group):
    alice, bob = group.members
    listed, signalling, payload = resource_list([bob.user]), sds.signalling(), sds.payload("Hi")
    unnamed = {"Accept-Contact": None, "P-Preferred-Service": MCDATA.icsi}
    requests = {
        "payload": sds.request(alice, listed, payload, headers=unnamed),
        "signalling": sds.request(alice, listed, signalling, payload, headers=unnamed),
        "broken signalling": sds.request(
            alice, listed, Part(sds.SIGNALLING, b"\x01"), payload, headers=unnamed),
        "feature tag": sds.request(
            alice, listed, headers=unnamed | {"Accept-Contact": sds.ACCEPT_CONTACT[0]}),
        "no body": alice.request("MESSAGE", None, {"P-Preferred-Service": sds.ICSI}),
        "mcptt-info": sds.request(alice, info({"session-type": sds.ONE_TO_ONE}), listed,
                                  signalling, payload)}
    assert {name: group.verdict(request) for name, request in requests.items()} \
        == dict.fromkeys(requests, "403/199")
    assert group.unread() == []


@pytest.mark.parametrize("core", ["127.0.0.1", ["127.0.0.1", "127.0.0.9"]], ids=["apart", "shared"])
def test_step_2_for_another_server(core):
    with Servers(params={"trusted_servers": "127.0.0.9", "trusted_core": core}) as servers, \
            Peer(servers.home.server.address, host="127.0.0.9") as other:
        def verdict(identity, psi=CONTROLLING_PSI):
            body = multipart(resource_list([NOBODY]), sds.signalling(), sds.payload("Hi"))
            return other.ask(client_request(other, "MESSAGE", identity, body, {
                "Accept-Contact": sds.ACCEPT_CONTACT, "P-Preferred-Service": None,
                "P-Asserted-Service": sds.ICSI}, psi)).verdict

        assert verdict("sip:participating@far.example.org") == "403/199"
        assert verdict(servers.home.signed_on(MCDATA).identity) == "403/199"
        # Through a core it looks like the request of a user who is not signed on.
        assert verdict("sip:controlling@far.example.org", PARTICIPATING_PSI) \
            == ("403/199" if core == "127.0.0.1" else "404/141")
