"""Tests prearranged, chat and broadcast calls (TS 24.379 10.1.1, 10.1.2, 6.3.3.3, 6.3.8.1)."""

import pytest

from harness.call.group import LAYOUTS, Group, Servers
from harness.call.requests import client_request
from harness.call.steps import accept, cancelled, connected, hang_up, invitation, pick_up, released
from harness.server.documents import entries, profile
from harness.sip.bodies import INFO, SDP, Part, info, info_values, multipart, part_of, parts_of, sdp
from harness.sip.message import params_of, uri_of
from harness.sip.peer import Peer
from harness.tools import schemas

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


def test_invitation(new_group):
    group = new_group(idle=(2,))
    caller, callee, _ = group.members
    sent = group.dial(caller, {"alert-ind": False, "mcptt-calling-user-id": callee.user},
                      headers={"Priv-Answer-Mode": "Manual", "Supported": "timer"})
    invite = invitation(callee)
    assert group.states() == ["calling", "invited", "-"]
    for name, value in {"session-type": "prearranged", "mcptt-request-uri": callee.user,
                        "mcptt-calling-user-id": caller.user,
                        "mcptt-calling-group-id": group.uri}.items():
        assert info_values(invite, name) == [value]
    assert info_values(invite, "mcptt-client-id") == []
    assert (invite["Answer-Mode"], invite.get("Priv-Answer-Mode")) == ("Auto", None)
    accept(callee, invite).expect("ACK")
    _, answer = connected(caller, sent)
    assert answer.verdict == "200" and "timer" in answer.values("Require")
    for message in invite, answer:
        assert {"isfocus", "+g.3gpp.mcptt"} <= set(params_of(message["Contact"]))
        assert group.name not in message["Contact"]
        assert part_of(message, SDP).data.count(b"a=inactive") == 2
    assert len(group.servers.focus.server.log_lines(f"{group.uri} has no voice")) == 1


def test_further_parts_go_on_but_not_the_location(new_group):
    group = new_group(2)
    caller, callee = group.members
    body = multipart(sdp(), info({"session-type": "prearranged", "mcptt-request-uri": group.uri}),
                     Part("application/vnd.3gpp.mcptt-location-info+xml", "<location-info/>"),
                     Part("application/x-key", b"\0\xff"))
    group.peer.send(client_request(group.peer, "INVITE", caller.identity, body))
    assert [part.type for part in parts_of(invitation(callee))] == [SDP, INFO, "application/x-key"]


def test_minimum_to_start(new_group):
    group = new_group(4, settings={MINIMUM: "2"})
    invite = group.dial(group.members[0])
    pick_up(group.members[1])
    assert group.states() == ["calling", "joined", "invited", "invited"]
    pick_up(group.members[2])
    connected(group.members[0], invite)
    pick_up(group.members[3])
    assert group.states() == ["joined"] * 4


def test_minimum_is_missed(new_group):
    group = new_group(settings={MINIMUM: "2"})
    invite = group.dial(group.members[0])
    dialog = pick_up(group.members[1])
    group.peer.reply(invitation(group.members[2]), 486)
    assert group.peer.response(invite).verdict == "480"
    released(dialog)
    assert group.states() == ["-"] * 3


def test_best_refusal_is_relayed(new_group):
    group = new_group(4)
    invite = group.dial(group.members[0])
    group.peer.reply(invitation(group.members[1]), 500)
    group.peer.reply(invitation(group.members[2]), 480, {"Warning": '399 ue "110 declined"'})
    group.peer.reply(invitation(group.members[3]), 486)
    assert group.peer.response(invite).verdict == "480/110"


def test_caller_cancels(new_group):
    group = new_group(settings={MINIMUM: "2"})
    invite = group.dial(group.members[0])
    dialog, pending = pick_up(group.members[1]), ringing(group.members[2])
    group.peer.cancel(invite)
    group.peer.response(invite, 487)
    released(dialog)
    cancelled(group.members[2], pending)
    assert group.states() == ["-"] * 3


def test_required_member_is_awaited(new_group):
    group = new_group(details=REQUIRED, settings={TNG1: "PT60S"})
    invite = group.dial(group.members[0])
    required, other = invitation(group.members[1]), invitation(group.members[2])
    assert (info_values(required, "required"), info_values(other, "required")) == (["true"], [])
    accept(group.members[2], other).expect("ACK")
    assert group.states() == ["calling", "invited", "joined"]
    accept(group.members[1], required)
    assert connected(group.members[0], invite)[1].verdict == "200"


def test_required_member_that_is_not_affiliated_is_not_awaited(new_group):
    group = new_group(idle=(1,), details=REQUIRED)
    group.start(group.members[0], group.members[2])
    assert group.states() == ["joined", "-", "joined"]


def test_tng1_proceeds(new_group):
    group = new_group(details=REQUIRED, profiles=SEES_MISSING,
                      settings={TNG1: "PT0.2S", ACTION: "proceed"})
    invite = group.dial(group.members[0])
    pending = ringing(group.members[1])
    pick_up(group.members[2])
    dialog, answer = connected(group.members[0], invite)
    assert answer.verdict == "200/111"
    notice = dialog.expect("INFO")
    group.peer.reply(notice, 200)
    assert notice["Info-Package"] == "g.3gpp.mcptt-info"
    assert info_values(notice, "non-acknowledged-user") == [group.members[1].user]
    accept(group.members[1], pending).expect("ACK")
    assert group.states() == ["joined"] * 3


def test_who_is_missing_needs_a_right(new_group):
    group = new_group(details=REQUIRED, settings={ACTION: "proceed"})
    invite = group.dial(group.members[0])
    group.peer.reply(invitation(group.members[1]), 486)
    pick_up(group.members[2])
    dialog, answer = connected(group.members[0], invite)
    assert answer.verdict == "200/111"
    hang_up(dialog)
    assert group.peer.pending(dialog.call_id) == []


@pytest.mark.parametrize("action", ["abandon", "whatever"])
def test_tng1_abandons(new_group, action):
    group = new_group(details=REQUIRED, settings={TNG1: "PT0.3S", ACTION: action})
    invite = group.dial(group.members[0])
    pending, dialog = ringing(group.members[1]), pick_up(group.members[2])
    assert group.peer.response(invite).verdict == "480/112"
    released(dialog)
    cancelled(group.members[1], pending)


def test_required_member_refuses(new_group):
    group = new_group(details=REQUIRED, settings={TNG1: "PT60S", ACTION: "abandon"})
    invite = group.dial(group.members[0])
    dialog = pick_up(group.members[2])
    group.peer.reply(invitation(group.members[1]), 486)
    assert group.peer.response(invite).verdict == "486/112"
    released(dialog)


def test_limit_puts_required_members_first(new_group):
    group = new_group(4, details={3: ["on-network-required"]}, settings={LIMIT: "3"})
    invite = group.dial(group.members[0])
    pick_up(group.members[1])
    dialog = pick_up(group.members[3])
    assert connected(group.members[0], invite)[1].verdict == "200/122"
    assert group.verdict(group.members[2]) == "486/122"
    hang_up(dialog)
    assert group.join(group.members[2])[1].verdict == "200/123"


def test_answer_after_the_last_place_is_taken(new_group):
    group = new_group(4, settings={LIMIT: "3"})
    group.start(*group.members[:2])
    pending = ringing(group.members[2])
    group.join(group.members[3])
    released(accept(group.members[2], pending))
    assert group.states() == ["joined", "joined", "-", "joined"]


def test_join_invites_nobody(new_group):
    group = new_group(4)
    dialogs = group.start()
    hang_up(dialogs[2])
    hang_up(dialogs[3])
    assert group.join(group.members[2])[1].verdict == "200/123"
    assert group.states() == ["joined", "joined", "joined", "-"]


def test_two_members_call_at_once(new_group):
    group = new_group(2)
    invite = group.dial(group.members[0])
    pending = ringing(group.members[1])
    assert group.join(group.members[1])[1].verdict == "200/123"
    connected(group.members[0], invite)
    cancelled(group.members[1], pending)
    assert group.states() == ["joined", "joined"]


def test_client_that_lost_its_dialog_takes_its_own_place(new_group):
    group = new_group(2, settings={LIMIT: "2"})
    dialogs = group.start()
    group.join(group.members[1])
    released(dialogs[1])
    assert group.states() == ["joined", "joined"]


@pytest.mark.parametrize("who", [0, 2], ids=["caller", "callee"])
@pytest.mark.parametrize("chat", [False, True], ids=["prearranged", "chat"])
def test_rejoin(new_group, who, chat):
    group = new_group(chat=chat)
    member, dialog = group.members[who], group.start()[who]

    def rejoin():
        return group.peer.send(
            client_request(group.peer, "INVITE", member.identity, sdp(), uri=dialog.target))

    hang_up(dialog)
    again, answer = connected(member, rejoin())
    assert answer.verdict == "200" and group.states() == ["joined"] * 3
    hang_up(again)
    group.rpc("end_call")
    assert group.peer.response(rejoin()).verdict == "404"
    assert uri_of(group.start()[0].target) != dialog.target
    assert group.peer.response(rejoin()).verdict == "404"


def test_session_identity_admits_no_outsider(new_group):
    group = new_group(2)
    outsider = group.servers.home.signed_on(peer=group.peer)
    assert group.verdict(outsider, uri=group.start()[0].target) == "403/116"


def test_late_entry(new_group):
    group = new_group(idle=(2,))
    group.start(*group.members[:2])
    group.affiliate(group.members[2])
    invite = invitation(group.members[2])
    assert info_values(invite, "mcptt-calling-user-id") == [group.members[0].user]
    accept(group.members[2], invite).expect("ACK")
    assert group.states() == ["joined"] * 3


def test_a_bound_client_that_tells_its_id_is_not_invited_back():
    with Peer() as core, Servers(params={"next_hop": core.uri}) as servers:
        home = servers.home
        core.server = home.server.address
        group, chat = Group(servers, core), Group(servers, core, 1, chat=True)
        bound = group.members[2]
        bound.log_off()
        implicit = f"<ImplicitAffiliations>{entries('entry', [group.uri])}</ImplicitAffiliations>"
        servers.load({bound.name: profile(bound.user, on_network=implicit),
                      chat.name: chat.document().replace(chat.members[0].user, bound.user)})
        home.server.rpc("mcptt.bind", bound.identity, bound.user, 3600, "automatic")
        hang_up(group.start()[2])
        chat.join(bound)
        core.sync()
        assert list(home.clients(bound)) == [bound.client]
        assert group.states() == ["joined", "joined", "-"]


def test_deaffiliation_and_loss_of_membership_release(new_group):
    group = new_group(5)
    dialogs = group.start()
    group.members[4].affiliate()
    released(dialogs[4])
    group.members[3].log_off()
    released(dialogs[3])
    group.servers.load({group.name: group.document(without=group.members[2].user)})
    released(dialogs[2])
    assert group.states() == ["joined", "joined", "-", "-", "-"]


def test_caller_who_is_no_member_any_more_is_not_connected(new_group):
    """An emergency call affiliates its caller only once it is answered."""
    group = new_group(2, idle=(0,))
    invite = group.dial(group.members[0], {"emergency-ind": True})
    pending = ringing(group.members[1])
    group.servers.load({group.name: group.document(without=group.members[0].user)})
    assert group.peer.response(invite).verdict == "480"
    cancelled(group.members[1], pending)


def test_too_few_affiliated_end_the_call(new_group):
    group = new_group(settings={"on-network-minimum-number-of-affiliated-members": "3"})
    dialogs = group.start()
    group.members[2].affiliate()
    for dialog in dialogs:
        released(dialog)


def test_disabling_the_group_ends_the_call(new_group):
    group = new_group(2)
    dialogs = group.start()
    group.servers.load({group.name: group.document({"on-network-disabled": ""})})
    for dialog in dialogs:
        released(dialog)


def test_call_outlasts_its_caller_but_not_its_last_pair(new_group):
    group = new_group()
    dialogs = group.start()
    hang_up(dialogs[0])
    assert group.states() == ["-", "joined", "joined"]
    hang_up(dialogs[1])
    released(dialogs[2])
    assert group.states() == ["-"] * 3


@pytest.mark.parametrize("chat", [False, True], ids=["prearranged", "chat"])
def test_tng3(new_group, chat):
    group = new_group(2, chat=chat, settings={"on-network-maximum-duration": "PT0.4S"})
    for dialog in group.start():
        released(dialog)
    assert group.states() == ["-", "-"]


def test_chat_invites_nobody_and_affiliates(new_group):
    group = new_group(chat=True, idle=(1, 2))
    assert group.join(group.members[0])[1].verdict == "200"
    assert group.join(group.members[1])[1].verdict == "200"
    group.await_affiliation(group.members[1])
    group.affiliate(group.members[2])
    assert group.members[1].groups() == {group.uri}
    assert group.states() == ["joined", "joined", "-"]


@pytest.mark.parametrize("params, chat, left", [
    ({"keep_lone_chat": 1}, True, ["-", "-", "joined"]),
    ({"keep_lone_chat": 0}, True, ["-"] * 3), ({"initiator_ends_call": 1}, False, ["-"] * 3)])
def test_release_policy(params, chat, left):
    with Servers(params=params) as one, one.group_factory() as make:
        group = make(chat=chat)
        dialogs = group.start()
        hang_up(dialogs[0])
        (hang_up if chat else released)(dialogs[1])
        assert group.states() == left


def test_broadcast(new_group):
    group = new_group(4, idle=(3,))
    invite = group.dial(group.members[0], {"broadcast-ind": True})
    group.await_states("calling", "invited", "invited", "-")
    group.affiliate(group.members[3])
    dialogs = []
    for member in group.members[1:]:
        offer = invitation(member)
        assert info_values(offer, "broadcast-ind") == ["true"]
        dialogs.append(accept(member, offer))
    assert group.rpc("call")["broadcast"] == "yes"
    hang_up(connected(group.members[0], invite)[0])
    for dialog in dialogs:
        released(dialog)


def test_codec_of_the_call(new_group):
    group = new_group(2, chat=True)
    aligned = sdp(extra=["a=fmtp:96 octet-align=1"])
    assert b"octet-align=1" in group.join(group.members[0], offer=aligned)[1].body
    assert group.verdict(group.members[1]) == "488"
    group.join(group.members[1], offer=aligned)


@pytest.mark.parametrize("preferred, chosen", [("PCMU", b"PCMU"), ("EVS", b"AMR-WB")])
def test_preferred_codec(new_group, preferred, chosen):
    group = new_group(2, extra=f'<gi:preferred-voice-encodings><gi:encoding name="{preferred}"/>'
                               "</gi:preferred-voice-encodings>")
    both = sdp(extra=["a=rtpmap:0 PCMU/8000"])
    both.content = both.content.replace("RTP/AVP 96", "RTP/AVP 96 0")
    group.dial(group.members[0], offer=both)
    assert chosen in part_of(invitation(group.members[1]), SDP).data


@pytest.mark.shared
def test_what_is_sent_is_valid(new_group):
    group = new_group(details=REQUIRED, profiles=SEES_MISSING, settings={ACTION: "proceed"})
    sent = group.dial(group.members[0], {"broadcast-ind": True, "mc-org": "Fire & Rescue"})
    invite = invitation(group.members[1])
    group.peer.reply(invite, 486)
    pick_up(group.members[2])
    for message in invite, connected(group.members[0], sent)[0].expect("INFO"):
        assert schemas.errors(part_of(message, INFO).data, schemas.MCPTT_INFO) == ""
