"""Tests the non-controlling function (TS 24.379 10.1.1.5), behind a scripted controlling one."""

from pathlib import Path

import pytest

from harness.call.group import change, indicators, reinvited
from harness.call.requests import ACCEPT_CONTACT, mcptt_id
from harness.call.sipp_users import LOG, log_of
from harness.call.steps import cancelled, hang_up, invitation, refuse, reinvite, released
from harness.conference import subscribe_to_roster
from harness.media import floor as f
from harness.merge.agency import agencies, regroup
from harness.merge.partner import (FLOOR_PACKAGE, FLOOR_REQUEST, PARTNER_HOST, PARTNER_PSI, Partner,
                                   speaker_of)
from harness.server.documents import PRIORITY_ACTIONS
from harness.sip.bodies import INFO, info_values, part_of, sdp
from harness.sip.message import params_of, uri_of
from harness.sip.peer import Peer
from harness.tools import schemas
from harness.tools.sipp import Sipp

KINDS = pytest.mark.parametrize("chat", [False, True], ids=["prearranged", "chat"])
STRANGER = {"P-Asserted-Identity": "<sip:controlling@stranger.example.net>"}
REMOTE = mcptt_id("remote")


@pytest.fixture(scope="module")
def agency():
    with agencies(1, {"ack_timeout": 1, "min_session_expires": 2},
                  mutual_aid=[PARTNER_PSI]) as [running]:
        yield running


@pytest.fixture
def new_call(agency):
    with agency.voice_call_factory() as maker:
        yield maker


@pytest.fixture
def focus(agency):
    with Partner(agency) as partner:
        yield partner


def talking(new_call, **options):
    """A call in which the first member has the floor."""
    call = new_call(**options)
    call.idle()
    call.press(0)
    return call


def is_local(call):
    """Checks that the server controls the floor itself: the second member gets it, and is heard."""
    call.radios[0].release()
    call.await_floor(None)
    call.radios[1].request()
    call.radios[1].until(f.GRANTED)
    call.carries(1)
    assert call.group.peer.pending() == []


def took_info(focus, dialog, status=200):
    request = dialog.expect("INFO")
    focus.peer.reply(request, status)
    return request


@KINDS
def test_refusals_come_in_the_order_of_the_steps(new_call, focus, chat):
    call = new_call(chat=chat, actions=PRIORITY_ACTIONS)
    invite = call.dial(0, {"emergency-ind": True})
    call.pick_up(1)
    call.pick_up(2)
    call.connect(0, invite)
    call.freed()
    uri = call.group.uri
    assert focus.verdict(uri, STRANGER | {"Accept-Contact": None}, sdp("PCMU/8000")) == "488"
    for kept in *ACCEPT_CONTACT, [ACCEPT_CONTACT[0], ACCEPT_CONTACT[1].replace("mcptt", "mmtel")]:
        assert focus.verdict(uri, STRANGER | {"Accept-Contact": kept}) == "403"
    assert focus.peer.response(focus.invite(uri, STRANGER), 403).warnings == [
        "166 constituent group is in an emergency call state"]
    assert focus.verdict(uri) == "403/166"
    is_local(call)


@KINDS
def test_refusals_spare_a_call_in_imminent_peril(new_call, focus, chat):
    call = new_call(chat=chat, actions=PRIORITY_ACTIONS)
    invite = call.dial(0, {"imminentperil-ind": True})
    call.pick_up(1)
    call.pick_up(2)
    call.connect(0, invite)
    assert focus.verdict(call.group.uri) == "200"


@KINDS
@pytest.mark.parametrize("headers", [STRANGER, {"P-Asserted-Identity": None}],
                         ids=["stranger", "nobody"])
def test_128_without_mutual_aid(new_call, focus, chat, headers):
    call = talking(new_call, chat=chat)
    assert focus.peer.response(focus.invite(call.group.uri, headers), 403).warnings == [
        "128 isfocus already assigned"]
    is_local(call)


def test_only_a_trusted_server_merges(agency, new_call, focus):
    call = talking(new_call)
    focus.peer.close()
    with Peer((agency.host, agency.port), host="127.0.0.9") as focus.peer:
        assert focus.verdict(call.group.uri) == "403"
    is_local(call)


def test_partner_may_not_name_our_media_ports(new_call, focus):
    call = talking(new_call)
    host, port = call.radios[0].server.voice
    assert focus.verdict(call.group.uri, offer=sdp(host=host, port=port)) == "488"
    is_local(call)


def test_unknown_group(focus):
    assert focus.verdict(mcptt_id("nowhere")).startswith("404")


@KINDS
def test_200_of_an_idle_call(agency, new_call, focus, chat):
    call = new_call(chat=chat)
    call.idle()
    dialog, \
        response = focus.answered(focus.invite(call.group.uri, {"Resource-Priority": "mcpttp.0"}))
    assert uri_of(response["P-Asserted-Identity"]) == agency.non_controlling_psi
    tags = params_of(response["Contact"])
    assert {"+g.3gpp.mcptt", "+g.3gpp.icsi-ref"} <= tags.keys() and "isfocus" not in tags
    assert "timer" in response.values("Require") and "tdialog" in response.values("Supported")
    assert params_of(response["Session-Expires"])["refresher"] == "uac"
    assert info_values(response, "floor-state") == ["floor-idle"]
    assert info_values(response, "mcptt-called-party-id") == [call.group.uri]
    assert focus.radio.server.floor[0] == agency.host
    dialog.send("ACK")
    focus.peer.sync()
    assert focus.peer.pending() == [] and call.group.peer.pending() == []


@KINDS
def test_step_4_our_requests_go_to_the_contact(new_call, focus, chat):
    call = talking(new_call, chat=chat)
    assert took_info(focus, focus.merge(call.group.uri)).uri == focus.peer.uri


@KINDS
def test_step_5_resource_priority(agency, new_call, focus, chat):
    call = new_call(2, chat=chat)
    # A service configuration would give the value.
    (agency.servers.focus.server.documents / "service.xml").unlink()
    agency.servers.load({})
    call.idle()
    assert focus.verdict(call.group.uri, {"Resource-Priority": "dsn.flash",
                                          "Require": "resource-priority"}) == "417"
    invite = focus.invite(call.group.uri, {"Resource-Priority": "mcpttp.14"},
                          values={"emergency-ind": True})
    focus.answered(invite)[0].send("ACK")
    for dialog in call.dialogs.values():
        request = reinvited(dialog)
        assert (indicators(request)["emergency-ind"], request["Resource-Priority"]) == (
            True, "mcpttp.14")


@KINDS
@pytest.mark.parametrize("subscribed", [False, True], ids=["alone", "subscribed"])
def test_ack_of_an_idle_call_brings_only_a_subscription_that_is_needed(new_call, focus, chat,
                                                                       subscribed):
    call = new_call(chat=chat)
    call.idle()
    if subscribed:
        subscribe_to_roster(call.group.members[0], call.group.uri).next()
    dialog, _ = focus.answered(focus.invite(call.group.uri))
    focus.peer.sync()
    assert focus.peer.pending() == []
    dialog.send("ACK")
    focus.peer.sync()
    assert [request.method for request in focus.peer.pending()] == ["SUBSCRIBE"] * subscribed


@KINDS
def test_speaker_is_named_after_the_ack_and_talks_on(new_call, focus, chat):
    call = new_call(chat=chat, details={0: {"user-priority": "9", "participant-type": "chief"}})
    call.idle()
    call.press(0, 7)
    dialog, response = focus.answered(focus.invite(call.group.uri))
    assert info_values(response, "floor-state") == ["floor-taken"]
    call.carries(0)
    focus.peer.sync()
    assert focus.peer.pending() == []
    dialog.send("ACK")
    request = took_info(focus, dialog)
    assert request["Info-Package"] == FLOOR_PACKAGE
    assert part_of(request, FLOOR_REQUEST).headers["content-disposition"] == "Info-Package"
    assert info_values(request, "mcptt-request-uri") == [focus.group]
    assert info_values(request, "mcptt-calling-group-id") == [call.group.uri]
    speaker = speaker_of(request)
    assert (speaker["user-id"], int(speaker["ssrc"])) == (call.users[0], call.radios[0].ssrc)
    # TS 24.380 8.2.3.15: a normal call, with queueing.
    assert [speaker[name] for name in (
        "floor-type", "floor-priority", "queueing-capability", "participant-type",
        "floor-indicator")] == ["general", "7", "1", "chief", str(0x8400)]
    call.radios[1].request()
    focus.radio.until(f.REQUEST)
    focus.radio.heard()
    packet = call.radios[0].say()
    assert [radio.hear() for radio in (focus.radio, *call.radios[1:])] == [packet] * 3
    assert call.radios[0].pending() == []
    call.radios[0].release()
    assert focus.radio.until(f.RELEASE).fields[f.TRACK_INFO][-4:] == int(
        speaker["floor-participant-reference"]).to_bytes(4, "big")


@pytest.mark.shared
def test_bodies_are_valid(new_call, focus):
    dialog, response = focus.answered(focus.invite(talking(new_call).group.uri))
    dialog.send("ACK")
    for message in response, took_info(focus, dialog):
        assert schemas.errors(part_of(message, INFO).data, schemas.MCPTT_INFO) == ""


def test_queued_requests_move_to_the_controlling_function(new_call, focus):
    call = talking(new_call)
    for radio in call.radios[1:]:
        radio.request()
        radio.expect(f.POSITION)
    took_info(focus, focus.merge(call.group.uri))
    tracks = [focus.radio.until(f.REQUEST).fields[f.TRACK_INFO] for _ in range(2)]
    assert tracks[0] != tracks[1]
    focus.radio.send(f.DENY, {f.CAUSE: 1, f.TRACK_INFO: tracks[1]})
    assert f.TRACK_INFO not in call.radios[2].expect(f.DENY).fields
    focus.radio.send(f.GRANTED, {f.DURATION: 30, f.TRACK_INFO: tracks[0]})
    assert f.TRACK_INFO not in call.radios[1].expect(f.GRANTED).fields
    call.carries(1)


def test_remote_talker_is_announced_and_heard(new_call, focus):
    call = talking(new_call)
    took_info(focus, focus.merge(call.group.uri))
    call.radios[0].release()
    focus.radio.until(f.RELEASE)
    focus.radio.send(f.TAKEN, {f.GRANTED_PARTY: REMOTE, f.SEQUENCE: 1})
    assert [radio.until(f.TAKEN).text(f.GRANTED_PARTY) for radio in call.radios] == [REMOTE] * 3
    packet = focus.radio.say()
    assert [radio.hear() for radio in call.radios] == [packet] * 3
    focus.radio.send(f.IDLE, {f.SEQUENCE: 2})
    call.freed()


@KINDS
def test_without_a_call_the_affiliated_are_invited(new_call, focus, chat):
    call = new_call(chat=chat, idle=(2,))
    invite = focus.invite(call.group.uri)
    focus.peer.response(invite, 100)
    call.group.servers.load({})
    call.pick_up(0)
    call.pick_up(1)
    focus.answered(invite)[0].send("ACK")
    call.group.await_states("joined", "joined", "-")
    focus.radio.await_server()
    focus.peer.sync()
    call.radios[1].request()
    track = focus.radio.until(f.REQUEST).fields[f.TRACK_INFO]
    focus.radio.send(f.GRANTED, {f.DURATION: 30, f.TRACK_INFO: track})
    call.radios[1].until(f.GRANTED)
    call.carries(1)


def test_invitation_names_both_groups_and_all_may_decline(agency, new_call, focus):
    group = new_call(2).group
    invite = focus.invite(group.uri)
    for member in group.members:
        request = invitation(member)
        assert info_values(request, "mcptt-calling-group-id") == [focus.group]
        assert info_values(request, "associated-group-id") == [group.uri]
        assert "isfocus" in params_of(request["Contact"]) and agency.host in request["Contact"]
        refuse(member, request, 486)
    assert focus.peer.response(invite).status >= 400
    group.await_states("-", "-")


def test_cancel_while_members_ring(new_call, focus):
    group = new_call(2).group
    invite = focus.invite(group.uri)
    ringing = [invitation(member) for member in group.members]
    for request in ringing:
        group.peer.reply(request, 180)
    focus.peer.cancel(invite)
    focus.peer.response(invite, 487)
    for member, request in zip(group.members, ringing):
        cancelled(member, request)
    group.await_states("-", "-")


@KINDS
def test_members_leave_and_join_while_merged(new_call, focus, chat):
    call = new_call(chat=chat)
    call.idle()
    focus.merge(call.group.uri)
    regroup(call.group, focus.group)
    hang_up(call.dialogs.pop(2))
    hang_up(call.dialogs.pop(1))
    call.group.await_states("joined", "-", "-")
    call.join(2).request()
    track = focus.radio.until(f.REQUEST).fields[f.TRACK_INFO]
    focus.radio.send(f.GRANTED, {f.DURATION: 30, f.TRACK_INFO: track})
    call.radios[2].until(f.GRANTED)
    call.carries(2)


def test_emergency_of_the_temporary_group_ends_with_the_merge(new_call, focus):
    call = new_call(2)
    call.idle()
    dialog = focus.merge(call.group.uri)
    assert change(dialog, {"emergency-ind": True}, offer=focus.radio.sdp()).status == 200
    for member in call.dialogs.values():
        assert indicators(reinvited(member))["emergency-ind"] is True
    assert call.group.level() == "normal"
    hang_up(dialog)
    for member in call.dialogs.values():
        assert indicators(reinvited(member))["emergency-ind"] is False


def test_controlling_function_is_released_with_the_call(new_call, focus):
    call = new_call()
    call.idle()
    dialog = focus.merge(call.group.uri)
    call.group.rpc("end_call")
    released(dialog)


@KINDS
def test_148_for_a_regrouped_group(new_call, focus, chat):
    group = new_call(chat=chat).group
    regroup(group, focus.group)
    assert group.verdict(group.members[0]) == "403/148"


@KINDS
def test_bye_returns_the_call_to_local_control(new_call, focus, chat):
    call = talking(new_call, chat=chat)
    for _ in range(2):
        dialog = focus.merge(call.group.uri)
        took_info(focus, dialog)
        hang_up(dialog)
        call.carries(0)
    is_local(call)


def test_vanished_controlling_function(new_call, focus):
    call = talking(new_call)
    dialog, _ = focus.answered(focus.invite(call.group.uri, {"Session-Expires": "2"}))
    dialog.send("ACK")
    took_info(focus, dialog)
    released(dialog)
    is_local(call)


def test_second_merge_gets_128(agency, new_call, focus):
    call = talking(new_call)
    dialog, _ = focus.answered(focus.invite(call.group.uri))
    with Partner(agency) as second:
        assert second.verdict(call.group.uri) == "403/128"
        dialog.send("ACK")
        took_info(focus, dialog)
        assert second.verdict(call.group.uri) == "403/128"
    call.carries(0)
    hang_up(dialog)
    is_local(call)


def test_missing_ack(new_call, focus):
    call = talking(new_call)
    dialog, _ = focus.answered(focus.invite(call.group.uri))
    released(dialog)
    assert focus.peer.pending() == []
    is_local(call)


def test_reinvite_stands_for_a_lost_ack(new_call, focus):
    call = talking(new_call)
    dialog, _ = focus.answered(focus.invite(call.group.uri))
    reinvite(dialog, focus.radio.sdp())
    assert speaker_of(took_info(focus, dialog))["user-id"] == call.users[0]


def test_bye_during_the_switch(new_call, focus):
    call = talking(new_call)
    hang_up(focus.answered(focus.invite(call.group.uri))[0])
    call.carries(0)
    is_local(call)


def test_refused_info_leaves_the_call_working(new_call, focus):
    call = talking(new_call)
    dialog = focus.merge(call.group.uri)
    took_info(focus, dialog, 469)
    call.carries(0)
    hang_up(dialog)
    is_local(call)


@KINDS
def test_sipp_as_the_controlling_function(agency, new_call, focus, chat):
    call = talking(new_call, chat=chat)
    floor = str(focus.radio.floor.getsockname()[1])
    with Sipp(Path(__file__).with_name("focus.xml"), (agency.host, agency.port),
              host=PARTNER_HOST,
              arguments=["-key", "group", call.group.uri, "-key", "floor", floor, *LOG]) as sipp:
        assert sipp.wait() == 0, sipp.output()
        assert log_of(sipp) == [f"floor-taken {call.users[0]}"]
    is_local(call)


@pytest.mark.parametrize("ours, theirs", [("RTP/AVP", "RTP/SAVP"), ("RTP/SAVP", "RTP/AVP")])
def test_clear_and_protected_voice_are_not_merged(new_call, focus, ours, theirs):
    call = new_call()
    call.idle(profile=ours)
    assert focus.verdict(call.group.uri, offer=focus.radio.sdp(profile=theirs)) == "488"
    assert focus.verdict(call.group.uri, offer=focus.radio.sdp(profile=ours)) == "200"


@pytest.mark.parametrize("fault", [{"profile": "RTP/SAVP"}, {"host": "224.0.0.1"}], ids=str)
@pytest.mark.parametrize("later", [{"Accept-Contact": None}, STRANGER], ids=["2", "3"])
def test_all_of_step_1_comes_first(new_call, focus, fault, later):
    call = new_call()
    call.idle()
    assert focus.verdict(call.group.uri, later, focus.radio.sdp(**fault)) == "488"


def test_overload_holds_back_a_merge_unless_it_is_an_emergency(agency, new_call, focus):
    uri = talking(new_call).group.uri
    agency.rpc("overload", "on")
    try:
        assert focus.verdict(uri) == "500"
        focus.answered(focus.invite(uri, values={"emergency-ind": True}))
    finally:
        agency.rpc("overload", "off")
