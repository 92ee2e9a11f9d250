"""The checks of a group call and their order (TS 24.379 10.1.1.3.1.1, 10.1.1.4.2, 6.3.5.2)."""

import pytest

from harness.bodies import info, multipart, sdp
from harness.calls import ACCEPT_CONTACT, client_request, mcptt_id, public_id
from harness.config import CONTROLLING_PSI
from harness.dialog import Dialog
from harness.documents import group
from harness.message import uri_of
from harness.peer import Peer
from harness.session import group_request, hang_up, pick_up
from harness.team import LAYOUTS, Servers

N6 = {"common": "<MCPTT-group-call><MaxSimultaneousCallsN6>1</MaxSimultaneousCallsN6>"
                "</MCPTT-group-call>"}
N2 = {"on_network": "<MaxAffiliationsN2>1</MaxAffiliationsN2>"}
EMERGENCY = {"emergency-ind": True}
REGROUPED = '<gi:on-network-regrouped temporary-MCPTT-group-ID="sip:all@mc.example.org"/>'


@pytest.fixture(scope="module", params=LAYOUTS)
def servers(request):
    with Servers(request.param) as running:
        yield running


def second_group(team):
    """A chat group with the same members."""
    uri = mcptt_id(f"second-{team.name}")
    team.servers.load({f"second-{team.name}": group(
        uri, [member.user for member in team.members], settings=())})
    return uri


@pytest.mark.parametrize("chat, barred", [(False, "403/109"), (True, "403/108")])
def test_originating_order(new_team, chat, barred):
    team = new_team(1, chat=chat, idle=(0,), profiles={0: {"status": "false"}})
    server, caller, pcmu = team.servers.home.server, team.members[0], sdp("PCMU/8000")
    stranger = {"P-Asserted-Identity": f"<{public_id('stranger')}>"}
    server.rpc("mcptt.overload", "on")
    try:
        refusal = team.peer.response(team.dial(caller, offer=pcmu, headers=stranger), 500)
    finally:
        server.rpc("mcptt.overload", "off")
    assert int(refusal["Retry-After"]) > 0
    assert team.verdict(caller, offer=pcmu, headers=stranger) == "404/141"
    assert team.verdict(caller, offer=pcmu) == barred


def test_n6_comes_after_the_codec_and_before_n2(new_team):
    team = new_team(1, chat=True, profiles={0: N6 | N2})
    caller, other = team.members[0], second_group(team)
    dialog, _ = team.join(caller)

    def verdict(**options):
        return team.peer.ask(group_request(caller, other, "chat", **options)).verdict

    assert verdict(offer=sdp("PCMU/8000")) == "488"
    assert verdict() == "486/103"
    assert verdict(values=EMERGENCY) == "486/102"
    hang_up(dialog)
    assert verdict() == "486/102"


def test_n6_counts_a_group_once(new_team):
    team = new_team(1, chat=True, profiles={0: N6})
    team.join(team.members[0])
    team.join(team.servers.home.signed_on(name=team.members[0].name, peer=team.peer))
    assert team.states() == ["joined+joined"]


def test_no_controlling_function():
    with Servers(params={"roles": "participating", "controlling_psi": None}) as lone, \
            lone.teams() as make:
        team = make(1, idle=(0,))
        assert team.verdict(team.members[0]) == "404/142"


def test_controlling_order(new_team):
    """The request starts with every fault, and loses one at a time."""
    team = new_team(2, idle=(0, 1), actions=())
    caller, other = team.members
    settings = {"on-network-invite-members": "true", "on-network-disabled": "",
                "preconfigured-group-use-only": "true",
                "on-network-minimum-number-of-affiliated-members": "2"}
    document = {"uri": team.uri, "members": [other.user], "settings": settings,
                "may_initiate": False, "extra": REGROUPED}
    request = {"group": mcptt_id("unknown"), "session_type": "chat", "offer": sdp("PCMU/8000"),
               "headers": {"Accept-Contact": ACCEPT_CONTACT[0]},
               "values": EMERGENCY | {"imminentperil-ind": True}}
    for verdict, mend in [
            ("488", lambda: request.pop("offer")),
            ("403", lambda: request.pop("headers")),
            ("403/150", lambda: request.update(values=EMERGENCY)),
            ("404/113", lambda: request.update(group=team.uri)),
            ("403/115", lambda: settings.pop("on-network-disabled")),
            ("403/116", lambda: document["members"].append(caller.user)),
            ("404/117", lambda: request.pop("session_type")),
            ("403/167", lambda: settings.pop("preconfigured-group-use-only")),
            ("403/148", lambda: document.pop("extra")),
            ("403", lambda: request.pop("values")),
            ("403/120", lambda: team.affiliate(caller)),
            ("403/119", lambda: document.pop("may_initiate")),
            ("480/112", lambda: settings.pop("on-network-minimum-number-of-affiliated-members")),
            ("480", lambda: team.affiliate(other))]:
        team.servers.load({team.name: group(**document)})
        assert team.peer.ask(group_request(caller, **request)).verdict == verdict
        mend()
    team.start()


def test_prearranged_call_to_a_chat_group(new_team):
    team = new_team(1, chat=True)
    assert team.peer.ask(group_request(team.members[0], team.uri)).verdict == "404/118"


def test_member_that_must_be_affiliated(new_team):
    team = new_team(idle=(2,), details={2: ["on-network-affiliation-to-group-required"]})
    assert team.verdict(team.members[0]) == "480/112"
    team.affiliate(team.members[2])
    team.start()


def test_joining_order(new_team):
    team = new_team(idle=(2,), may_join=False, settings={"on-network-max-participant-count": "2"})
    late = team.members[2]
    invite = team.dial(team.members[0])
    pick_up(team.members[1])
    identity = uri_of(team.peer.response(invite, 200)["Contact"])
    assert team.verdict(late) == "403/120"
    assert team.verdict(late, uri=identity) == "403/121"
    team.affiliate(late)
    assert team.verdict(late) == "403/121"
    team.servers.load({team.name: team.document().replace(
        "<join-handling>false", "<join-handling>true")})
    assert team.verdict(late) == team.verdict(late, uri=identity) == "486/122"


def test_chat_needs_the_right_to_join_only(new_team):
    team = new_team(1, chat=True, may_join=False)
    assert team.verdict(team.members[0]) == "403/106"
    team = new_team(1, chat=True, may_initiate=False)
    assert team.join(team.members[0])[1].verdict == "200"


def test_refused_call_affiliates_nobody(new_team):
    team = new_team(1, chat=True, idle=(0,), may_join=False)
    assert team.verdict(team.members[0]) == "403/106"
    assert team.members[0].groups() == set()


def test_group_document_that_cannot_be_read(new_team):
    team = new_team(2)
    server = team.servers.focus.server
    keys = [cell["name"] for entry in server.rpc("htable.dump", "mcptt_documents")
            for cell in entry["slot"]
            if cell["name"].endswith(team.uri) and "prearranged" in str(cell["value"])]
    assert len(keys) == 1
    server.rpc("htable.sets", "mcptt_documents", keys[0], "garbage")
    assert team.verdict(team.members[0]) == "500/114"
    team.servers.load({})
    team.start()


@pytest.mark.parametrize("values", [
    {"mcptt-request-uri": ""}, {"mcptt-request-uri": "fire brigade"},
    {"mcptt-client-id": "a|b"}, {"mcptt-client-id": "x" * 2000}], ids=range(4))
def test_malformed_request(new_team, values):
    team = new_team(1, chat=True)
    assert team.verdict(team.members[0], values) == "400"
    assert team.states() == ["-"]


def test_partner_server_joins_and_rejoins():
    """A server with every role, as the controlling function of another's user."""
    params = {"trusted_servers": "127.0.0.2", "keep_lone_chat": 1}
    with Servers(params=params) as one, one.teams() as make, \
            Peer(one.focus.server.address, host="127.0.0.2") as partner:
        team = make(2, chat=True, idle=(1,))
        guest = team.members[1]
        guest.log_off()
        team.join(team.members[0])

        def ask(peer, uri):
            body = multipart(sdp(), info({"session-type": "chat", "mcptt-request-uri": team.uri,
                                          "mcptt-calling-user-id": guest.user}))
            return peer.ask(client_request(peer, "INVITE", "sip:pf@partner.example.org", body,
                                           uri=uri))

        assert ask(team.peer, CONTROLLING_PSI).verdict == "403"
        uri = CONTROLLING_PSI
        for _ in range(2):
            response = ask(partner, uri)
            assert response.verdict == "200"
            dialog = Dialog.as_caller(partner, response)
            dialog.send("ACK")
            assert team.states() == ["joined", "joined"]
            hang_up(dialog)
            uri = dialog.target
        assert ask(team.peer, uri).verdict == "404/141"
