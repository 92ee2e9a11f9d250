"""Tests a group call's checks and their order (TS 24.379 10.1.1.3.1.1, 10.1.1.4.2, 6.3.5.2)."""

import pytest

from harness.call.group import LAYOUTS, Servers
from harness.call.requests import ACCEPT_CONTACT, client_request, mcptt_id, public_id
from harness.call.steps import group_request, hang_up, pick_up
from harness.server.config import CONTROLLING_PSI
from harness.server.documents import group_document
from harness.sip.bodies import info, multipart, sdp
from harness.sip.dialog import Dialog
from harness.sip.message import uri_of
from harness.sip.peer import Peer

N6 = {"common": "<MCPTT-group-call><MaxSimultaneousCallsN6>1</MaxSimultaneousCallsN6>"
                "</MCPTT-group-call>"}
N2 = {"on_network": "<MaxAffiliationsN2>1</MaxAffiliationsN2>"}
EMERGENCY = {"emergency-ind": True}
REGROUPED = '<gi:on-network-regrouped temporary-MCPTT-group-ID="sip:all@mc.example.org"/>'


@pytest.fixture(scope="module", params=LAYOUTS)
def servers(request):
    with Servers(request.param) as running:
        yield running


def second_group(group):
    """A chat group with the same members."""
    uri = mcptt_id(f"second-{group.name}")
    group.servers.load({f"second-{group.name}": group_document(
        uri, [member.user for member in group.members], settings=())})
    return uri


@pytest.mark.parametrize("chat, barred", [(False, "403/109"), (True, "403/108")])
def test_originating_order(new_group, chat, barred):
    group = new_group(1, chat=chat, idle=(0,), profiles={0: {"status": "false"}})
    server, caller, pcmu = group.servers.home.server, group.members[0], sdp("PCMU/8000")
    stranger = {"P-Asserted-Identity": f"<{public_id('stranger')}>"}
    server.rpc("mcptt.overload", "on")
    try:
        refusal = group.peer.response(group.dial(caller, offer=pcmu, headers=stranger), 500)
    finally:
        server.rpc("mcptt.overload", "off")
    assert int(refusal["Retry-After"]) > 0
    assert group.verdict(caller, offer=pcmu, headers=stranger) == "404/141"
    assert group.verdict(caller, offer=pcmu) == barred


def test_n6_comes_after_the_codec_and_before_n2(new_group):
    group = new_group(1, chat=True, profiles={0: N6 | N2})
    caller, other = group.members[0], second_group(group)
    dialog, _ = group.join(caller)

    def verdict(**options):
        return group.peer.ask(group_request(caller, other, "chat", **options)).verdict

    assert verdict(offer=sdp("PCMU/8000")) == "488"
    assert verdict() == "486/103"
    assert verdict(values=EMERGENCY) == "486/102"
    hang_up(dialog)
    assert verdict() == "486/102"


def test_n6_counts_a_group_once(new_group):
    group = new_group(1, chat=True, profiles={0: N6})
    group.join(group.members[0])
    group.join(group.servers.home.signed_on(name=group.members[0].name, peer=group.peer))
    assert group.states() == ["joined+joined"]


def test_no_controlling_function():
    with Servers(params={"roles": "participating", "controlling_psi": None}) as lone, \
            lone.group_factory() as make:
        group = make(1, idle=(0,))
        assert group.verdict(group.members[0]) == "404/142"


def test_controlling_order(new_group):
    """The request starts with every fault, and loses one at a time."""
    group = new_group(2, idle=(0, 1), actions=())
    caller, other = group.members
    settings = {"on-network-invite-members": "true", "on-network-disabled": "",
                "preconfigured-group-use-only": "true",
                "on-network-minimum-number-of-affiliated-members": "2"}
    document = {"uri": group.uri, "members": [other.user], "settings": settings,
                "may_initiate": False, "extra": REGROUPED}
    request = {"group": mcptt_id("unknown"), "session_type": "chat", "offer": sdp("PCMU/8000"),
               "headers": {"Accept-Contact": ACCEPT_CONTACT[0]},
               "values": EMERGENCY | {"imminentperil-ind": True}}
    for verdict, mend in [
            ("488", lambda: request.pop("offer")),
            ("403", lambda: request.pop("headers")),
            ("403/150", lambda: request.update(values=EMERGENCY)),
            ("404/113", lambda: request.update(group=group.uri)),
            ("403/115", lambda: settings.pop("on-network-disabled")),
            ("403/116", lambda: document["members"].append(caller.user)),
            ("404/117", lambda: request.pop("session_type")),
            ("403/167", lambda: settings.pop("preconfigured-group-use-only")),
            ("403/148", lambda: document.pop("extra")),
            ("403", lambda: request.pop("values")),
            ("403/120", lambda: group.affiliate(caller)),
            ("403/119", lambda: document.pop("may_initiate")),
            ("480/112", lambda: settings.pop("on-network-minimum-number-of-affiliated-members")),
            ("480", lambda: group.affiliate(other))]:
        group.servers.load({group.name: group_document(**document)})
        assert group.peer.ask(group_request(caller, **request)).verdict == verdict
        mend()
    group.start()


def test_prearranged_call_to_a_chat_group(new_group):
    group = new_group(1, chat=True)
    assert group.peer.ask(group_request(group.members[0], group.uri)).verdict == "404/118"


def test_member_that_must_be_affiliated(new_group):
    group = new_group(idle=(2,), details={2: ["on-network-affiliation-to-group-required"]})
    assert group.verdict(group.members[0]) == "480/112"
    group.affiliate(group.members[2])
    group.start()


def test_joining_order(new_group):
    group = new_group(idle=(2,), may_join=False, settings={"on-network-max-participant-count": "2"})
    late = group.members[2]
    invite = group.dial(group.members[0])
    pick_up(group.members[1])
    identity = uri_of(group.peer.response(invite, 200)["Contact"])
    assert group.verdict(late) == "403/120"
    assert group.verdict(late, uri=identity) == "403/121"
    group.affiliate(late)
    assert group.verdict(late) == "403/121"
    group.servers.load({group.name: group.document().replace(
        "<join-handling>false", "<join-handling>true")})
    assert group.verdict(late) == group.verdict(late, uri=identity) == "486/122"


def test_chat_needs_the_right_to_join_only(new_group):
    group = new_group(1, chat=True, may_join=False)
    assert group.verdict(group.members[0]) == "403/106"
    group = new_group(1, chat=True, may_initiate=False)
    assert group.join(group.members[0])[1].verdict == "200"


def test_refused_call_affiliates_nobody(new_group):
    group = new_group(1, chat=True, idle=(0,), may_join=False)
    assert group.verdict(group.members[0]) == "403/106"
    assert group.members[0].groups() == set()


def test_group_document_that_cannot_be_read(new_group):
    group = new_group(2)
    server = group.servers.focus.server
    keys = [cell["name"] for entry in server.rpc("htable.dump", "mcptt_documents")
            for cell in entry["slot"]
            if cell["name"].endswith(group.uri) and "prearranged" in str(cell["value"])]
    assert len(keys) == 1
    server.rpc("htable.sets", "mcptt_documents", keys[0], "garbage")
    assert group.verdict(group.members[0]) == "500/114"
    group.servers.load({})
    group.start()


@pytest.mark.parametrize("values", [
    {"mcptt-request-uri": ""}, {"mcptt-request-uri": "fire brigade"},
    {"mcptt-client-id": "a|b"}, {"mcptt-client-id": "x" * 2000}], ids=range(4))
def test_malformed_request(new_group, values):
    group = new_group(1, chat=True)
    assert group.verdict(group.members[0], values) == "400"
    assert group.states() == ["-"]


def test_partner_server_joins_and_rejoins():
    """A server with every role acts as the controlling function for another server's user."""
    params = {"trusted_servers": "127.0.0.2", "keep_lone_chat": 1}
    with Servers(params=params) as one, one.group_factory() as make, \
            Peer(one.focus.server.address, host="127.0.0.2") as partner:
        group = make(2, chat=True, idle=(1,))
        guest = group.members[1]
        guest.log_off()
        group.join(group.members[0])

        def ask(peer, uri):
            body = multipart(sdp(), info({"session-type": "chat", "mcptt-request-uri": group.uri,
                                          "mcptt-calling-user-id": guest.user}))
            return peer.ask(client_request(peer, "INVITE", "sip:pf@partner.example.org", body,
                                           uri=uri))

        assert ask(group.peer, CONTROLLING_PSI).verdict == "403"
        uri = CONTROLLING_PSI
        for _ in range(2):
            response = ask(partner, uri)
            assert response.verdict == "200"
            dialog = Dialog.as_caller(partner, response)
            dialog.send("ACK")
            assert group.states() == ["joined", "joined"]
            hang_up(dialog)
            uri = dialog.target
        assert ask(group.peer, uri).verdict == "404/141"
