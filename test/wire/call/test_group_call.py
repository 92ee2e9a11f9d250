"""Prearranged, chat and broadcast calls (TS 24.379 10.1.1, 10.1.2, 6.3.3.3, 6.3.8.1)."""

import pytest

from harness import schemas
from harness.bodies import INFO, SDP, Part, info, info_values, multipart, part_of, parts_of, sdp
from harness.calls import client_request
from harness.documents import entries, profile
from harness.message import params_of, uri_of
from harness.peer import Peer
from harness.session import accept, cancelled, connected, hang_up, invitation, pick_up, released
from harness.team import LAYOUTS, Servers, Team

REQUIRED = {1: ["on-network-required"]}
TNG1 = "on-network-timeout-for-acknowledgement-of-required-members"
ACTION = "on-network-action-upon-expiration-of-timeout-for-acknowledgement-of-required-members"
LIMIT = "on-network-max-participant-count"
MINIMUM = "on-network-minimum-number-to-start"
SEES_MISSING = {0: {"rights": ["allow-to-receive-non-acknowledged-users-information"]}}


@pytest.fixture(scope="module", params=LAYOUTS)
def servers(request):
    with Servers(request.param) as running:
        yield running


def ringing(member):
    invite = invitation(member)
    member.peer.reply(invite, 180)
    return invite


def test_invitation(new_team):
    team = new_team(idle=(2,))
    caller, callee, _ = team.members
    sent = team.dial(caller, {"alert-ind": False, "mcptt-calling-user-id": callee.user},
                     headers={"Priv-Answer-Mode": "Manual", "Supported": "timer"})
    invite = invitation(callee)
    assert team.states() == ["calling", "invited", "-"]
    for name, value in {"session-type": "prearranged", "mcptt-request-uri": callee.user,
                        "mcptt-calling-user-id": caller.user,
                        "mcptt-calling-group-id": team.uri}.items():
        assert info_values(invite, name) == [value]
    assert info_values(invite, "mcptt-client-id") == []
    assert (invite["Answer-Mode"], invite.get("Priv-Answer-Mode")) == ("Auto", None)
    accept(callee, invite).expect("ACK")
    _, answer = connected(caller, sent)
    assert answer.verdict == "200" and "timer" in answer.values("Require")
    for message in invite, answer:
        assert {"isfocus", "+g.3gpp.mcptt"} <= set(params_of(message["Contact"]))
        assert team.name not in message["Contact"]
        assert part_of(message, SDP).data.count(b"a=inactive") == 2
    assert len(team.servers.focus.server.log_lines(f"{team.uri} has no voice")) == 1


def test_further_parts_go_on_but_not_the_location(new_team):
    team = new_team(2)
    caller, callee = team.members
    body = multipart(sdp(), info({"session-type": "prearranged", "mcptt-request-uri": team.uri}),
                     Part("application/vnd.3gpp.mcptt-location-info+xml", "<location-info/>"),
                     Part("application/x-key", b"\0\xff"))
    team.peer.send(client_request(team.peer, "INVITE", caller.identity, body))
    assert [part.type for part in parts_of(invitation(callee))] == [SDP, INFO, "application/x-key"]


def test_minimum_to_start(new_team):
    team = new_team(4, settings={MINIMUM: "2"})
    invite = team.dial(team.members[0])
    pick_up(team.members[1])
    assert team.states() == ["calling", "joined", "invited", "invited"]
    pick_up(team.members[2])
    connected(team.members[0], invite)
    pick_up(team.members[3])
    assert team.states() == ["joined"] * 4


def test_minimum_is_missed(new_team):
    team = new_team(settings={MINIMUM: "2"})
    invite = team.dial(team.members[0])
    dialog = pick_up(team.members[1])
    team.peer.reply(invitation(team.members[2]), 486)
    assert team.peer.response(invite).verdict == "480"
    released(dialog)
    assert team.states() == ["-"] * 3


def test_best_refusal_is_relayed(new_team):
    team = new_team(4)
    invite = team.dial(team.members[0])
    team.peer.reply(invitation(team.members[1]), 500)
    team.peer.reply(invitation(team.members[2]), 480, {"Warning": '399 ue "110 declined"'})
    team.peer.reply(invitation(team.members[3]), 486)
    assert team.peer.response(invite).verdict == "480/110"


def test_caller_cancels(new_team):
    team = new_team(settings={MINIMUM: "2"})
    invite = team.dial(team.members[0])
    dialog, pending = pick_up(team.members[1]), ringing(team.members[2])
    team.peer.cancel(invite)
    team.peer.response(invite, 487)
    released(dialog)
    cancelled(team.members[2], pending)
    assert team.states() == ["-"] * 3


def test_required_member_is_awaited(new_team):
    team = new_team(details=REQUIRED, settings={TNG1: "PT60S"})
    invite = team.dial(team.members[0])
    required, other = invitation(team.members[1]), invitation(team.members[2])
    assert (info_values(required, "required"), info_values(other, "required")) == (["true"], [])
    accept(team.members[2], other).expect("ACK")
    assert team.states() == ["calling", "invited", "joined"]
    accept(team.members[1], required)
    assert connected(team.members[0], invite)[1].verdict == "200"


def test_required_member_that_is_not_affiliated_is_not_awaited(new_team):
    team = new_team(idle=(1,), details=REQUIRED)
    team.start(team.members[0], team.members[2])
    assert team.states() == ["joined", "-", "joined"]


def test_tng1_proceeds(new_team):
    team = new_team(details=REQUIRED, profiles=SEES_MISSING,
                    settings={TNG1: "PT0.2S", ACTION: "proceed"})
    invite = team.dial(team.members[0])
    pending = ringing(team.members[1])
    pick_up(team.members[2])
    dialog, answer = connected(team.members[0], invite)
    assert answer.verdict == "200/111"
    notice = dialog.expect("INFO")
    team.peer.reply(notice, 200)
    assert notice["Info-Package"] == "g.3gpp.mcptt-info"
    assert info_values(notice, "non-acknowledged-user") == [team.members[1].user]
    accept(team.members[1], pending).expect("ACK")
    assert team.states() == ["joined"] * 3


def test_who_is_missing_needs_a_right(new_team):
    team = new_team(details=REQUIRED, settings={ACTION: "proceed"})
    invite = team.dial(team.members[0])
    team.peer.reply(invitation(team.members[1]), 486)
    pick_up(team.members[2])
    dialog, answer = connected(team.members[0], invite)
    assert answer.verdict == "200/111"
    hang_up(dialog)
    assert team.peer.pending(dialog.call_id) == []


@pytest.mark.parametrize("action", ["abandon", "whatever"])
def test_tng1_abandons(new_team, action):
    team = new_team(details=REQUIRED, settings={TNG1: "PT0.3S", ACTION: action})
    invite = team.dial(team.members[0])
    pending, dialog = ringing(team.members[1]), pick_up(team.members[2])
    assert team.peer.response(invite).verdict == "480/112"
    released(dialog)
    cancelled(team.members[1], pending)


def test_required_member_refuses(new_team):
    team = new_team(details=REQUIRED, settings={TNG1: "PT60S", ACTION: "abandon"})
    invite = team.dial(team.members[0])
    dialog = pick_up(team.members[2])
    team.peer.reply(invitation(team.members[1]), 486)
    assert team.peer.response(invite).verdict == "486/112"
    released(dialog)


def test_limit_puts_required_members_first(new_team):
    team = new_team(4, details={3: ["on-network-required"]}, settings={LIMIT: "3"})
    invite = team.dial(team.members[0])
    pick_up(team.members[1])
    dialog = pick_up(team.members[3])
    assert connected(team.members[0], invite)[1].verdict == "200/122"
    assert team.verdict(team.members[2]) == "486/122"
    hang_up(dialog)
    assert team.join(team.members[2])[1].verdict == "200/123"


def test_answer_after_the_last_place_is_taken(new_team):
    team = new_team(4, settings={LIMIT: "3"})
    team.start(*team.members[:2])
    pending = ringing(team.members[2])
    team.join(team.members[3])
    released(accept(team.members[2], pending))
    assert team.states() == ["joined", "joined", "-", "joined"]


def test_join_invites_nobody(new_team):
    team = new_team(4)
    dialogs = team.start()
    hang_up(dialogs[2])
    hang_up(dialogs[3])
    assert team.join(team.members[2])[1].verdict == "200/123"
    assert team.states() == ["joined", "joined", "joined", "-"]


def test_two_members_call_at_once(new_team):
    team = new_team(2)
    invite = team.dial(team.members[0])
    pending = ringing(team.members[1])
    assert team.join(team.members[1])[1].verdict == "200/123"
    connected(team.members[0], invite)
    cancelled(team.members[1], pending)
    assert team.states() == ["joined", "joined"]


def test_client_that_lost_its_dialog_takes_its_own_place(new_team):
    team = new_team(2, settings={LIMIT: "2"})
    dialogs = team.start()
    team.join(team.members[1])
    released(dialogs[1])
    assert team.states() == ["joined", "joined"]


@pytest.mark.parametrize("who", [0, 2], ids=["caller", "callee"])
@pytest.mark.parametrize("chat", [False, True], ids=["prearranged", "chat"])
def test_rejoin(new_team, who, chat):
    team = new_team(chat=chat)
    member, dialog = team.members[who], team.start()[who]

    def rejoin():
        return team.peer.send(
            client_request(team.peer, "INVITE", member.identity, sdp(), uri=dialog.target))

    hang_up(dialog)
    again, answer = connected(member, rejoin())
    assert answer.verdict == "200" and team.states() == ["joined"] * 3
    hang_up(again)
    team.rpc("end_call")
    assert team.peer.response(rejoin()).verdict == "404"
    assert uri_of(team.start()[0].target) != dialog.target
    assert team.peer.response(rejoin()).verdict == "404"


def test_session_identity_admits_no_outsider(new_team):
    team = new_team(2)
    outsider = team.servers.home.signed_on(peer=team.peer)
    assert team.verdict(outsider, uri=team.start()[0].target) == "403/116"


def test_late_entry(new_team):
    team = new_team(idle=(2,))
    team.start(*team.members[:2])
    team.affiliate(team.members[2])
    invite = invitation(team.members[2])
    assert info_values(invite, "mcptt-calling-user-id") == [team.members[0].user]
    accept(team.members[2], invite).expect("ACK")
    assert team.states() == ["joined"] * 3


def test_a_bound_client_that_tells_its_id_is_not_invited_back():
    with Peer() as core, Servers(params={"next_hop": core.uri}) as servers:
        home = servers.home
        core.server = home.server.address
        team, chat = Team(servers, core), Team(servers, core, 1, chat=True)
        bound = team.members[2]
        bound.log_off()
        implicit = f"<ImplicitAffiliations>{entries('entry', [team.uri])}</ImplicitAffiliations>"
        servers.load({bound.name: profile(bound.user, on_network=implicit),
                      chat.name: chat.document().replace(chat.members[0].user, bound.user)})
        home.server.rpc("mcptt.bind", bound.identity, bound.user, 3600, "automatic")
        hang_up(team.start()[2])
        chat.join(bound)
        core.sync()
        assert list(home.clients(bound)) == [bound.client]
        assert team.states() == ["joined", "joined", "-"]


def test_deaffiliation_and_loss_of_membership_release(new_team):
    team = new_team(5)
    dialogs = team.start()
    team.members[4].affiliate()
    released(dialogs[4])
    team.members[3].log_off()
    released(dialogs[3])
    team.servers.load({team.name: team.document(without=team.members[2].user)})
    released(dialogs[2])
    assert team.states() == ["joined", "joined", "-", "-", "-"]


def test_caller_who_is_no_member_any_more_is_not_connected(new_team):
    """An emergency call affiliates its caller only once it is answered."""
    team = new_team(2, idle=(0,))
    invite = team.dial(team.members[0], {"emergency-ind": True})
    pending = ringing(team.members[1])
    team.servers.load({team.name: team.document(without=team.members[0].user)})
    assert team.peer.response(invite).verdict == "480"
    cancelled(team.members[1], pending)


def test_too_few_affiliated_end_the_call(new_team):
    team = new_team(settings={"on-network-minimum-number-of-affiliated-members": "3"})
    dialogs = team.start()
    team.members[2].affiliate()
    for dialog in dialogs:
        released(dialog)


def test_disabling_the_group_ends_the_call(new_team):
    team = new_team(2)
    dialogs = team.start()
    team.servers.load({team.name: team.document({"on-network-disabled": ""})})
    for dialog in dialogs:
        released(dialog)


def test_call_outlasts_its_caller_but_not_its_last_pair(new_team):
    team = new_team()
    dialogs = team.start()
    hang_up(dialogs[0])
    assert team.states() == ["-", "joined", "joined"]
    hang_up(dialogs[1])
    released(dialogs[2])
    assert team.states() == ["-"] * 3


@pytest.mark.parametrize("chat", [False, True], ids=["prearranged", "chat"])
def test_tng3(new_team, chat):
    team = new_team(2, chat=chat, settings={"on-network-maximum-duration": "PT0.4S"})
    for dialog in team.start():
        released(dialog)
    assert team.states() == ["-", "-"]


def test_chat_invites_nobody_and_affiliates(new_team):
    team = new_team(chat=True, idle=(1, 2))
    assert team.join(team.members[0])[1].verdict == "200"
    assert team.join(team.members[1])[1].verdict == "200"
    team.await_affiliation(team.members[1])
    team.affiliate(team.members[2])
    assert team.members[1].groups() == {team.uri}
    assert team.states() == ["joined", "joined", "-"]


@pytest.mark.parametrize("params, chat, left", [
    ({"keep_lone_chat": 1}, True, ["-", "-", "joined"]),
    ({"keep_lone_chat": 0}, True, ["-"] * 3), ({"initiator_ends_call": 1}, False, ["-"] * 3)])
def test_release_policy(params, chat, left):
    with Servers(params=params) as one, one.teams() as make:
        team = make(chat=chat)
        dialogs = team.start()
        hang_up(dialogs[0])
        (hang_up if chat else released)(dialogs[1])
        assert team.states() == left


def test_broadcast(new_team):
    team = new_team(4, idle=(3,))
    invite = team.dial(team.members[0], {"broadcast-ind": True})
    team.await_states("calling", "invited", "invited", "-")
    team.affiliate(team.members[3])
    dialogs = []
    for member in team.members[1:]:
        offer = invitation(member)
        assert info_values(offer, "broadcast-ind") == ["true"]
        dialogs.append(accept(member, offer))
    assert team.rpc("call")["broadcast"] == "yes"
    hang_up(connected(team.members[0], invite)[0])
    for dialog in dialogs:
        released(dialog)


def test_codec_of_the_call(new_team):
    team = new_team(2, chat=True)
    aligned = sdp(extra=["a=fmtp:96 octet-align=1"])
    assert b"octet-align=1" in team.join(team.members[0], offer=aligned)[1].body
    assert team.verdict(team.members[1]) == "488"
    team.join(team.members[1], offer=aligned)


@pytest.mark.parametrize("preferred, chosen", [("PCMU", b"PCMU"), ("EVS", b"AMR-WB")])
def test_preferred_codec(new_team, preferred, chosen):
    team = new_team(2, extra=f'<gi:preferred-voice-encodings><gi:encoding name="{preferred}"/>'
                             "</gi:preferred-voice-encodings>")
    both = sdp(extra=["a=rtpmap:0 PCMU/8000"])
    both.content = both.content.replace("RTP/AVP 96", "RTP/AVP 96 0")
    team.dial(team.members[0], offer=both)
    assert chosen in part_of(invitation(team.members[1]), SDP).data


@pytest.mark.shared
def test_what_is_sent_is_valid(new_team):
    team = new_team(details=REQUIRED, profiles=SEES_MISSING, settings={ACTION: "proceed"})
    sent = team.dial(team.members[0], {"broadcast-ind": True, "mc-org": "Fire & Rescue"})
    invite = invitation(team.members[1])
    team.peer.reply(invite, 486)
    pick_up(team.members[2])
    for message in invite, connected(team.members[0], sent)[0].expect("INFO"):
        assert schemas.errors(part_of(message, INFO).data, schemas.MCPTT_INFO) == ""
