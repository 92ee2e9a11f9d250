"""The non-controlling function (TS 24.379 10.1.1.5), behind a scripted controlling function."""

from pathlib import Path

import pytest

from harness import floor as f
from harness import schemas
from harness.bodies import INFO, info_values, part_of, sdp
from harness.calls import ACCEPT_CONTACT, mcptt_id
from harness.documents import PRIORITY_ACTIONS
from harness.merge import agencies, regroup
from harness.message import params_of, uri_of
from harness.partner import (FLOOR_PACKAGE, FLOOR_REQUEST, PARTNER_HOST, PARTNER_PSI, Partner,
                             speaker_of)
from harness.peer import Peer
from harness.roster import watch_roster
from harness.scenarios import LOG, log_of
from harness.session import cancelled, hang_up, invitation, refuse, reinvite, released
from harness.team import change, indicators, reinvited
from harness.tools import Sipp

KINDS = pytest.mark.parametrize("chat", [False, True], ids=["prearranged", "chat"])
STRANGER = {"P-Asserted-Identity": "<sip:controlling@stranger.example.net>"}
REMOTE = mcptt_id("remote")


@pytest.fixture(scope="module")
def agency():
    with agencies(1, {"ack_timeout": 1, "min_session_expires": 2},
                  mutual_aid=[PARTNER_PSI]) as [running]:
        yield running


@pytest.fixture
def make(agency):
    with agency.airs() as maker:
        yield maker


@pytest.fixture
def focus(agency):
    with Partner(agency) as partner:
        yield partner


def talking(make, **options):
    """A call in which the first member has the floor."""
    air = make(**options)
    air.idle()
    air.press(0)
    return air


def is_local(air):
    """The server itself gives the floor to the second member, whom the others hear."""
    air.radios[0].release()
    air.await_floor(None)
    air.radios[1].request()
    air.radios[1].until(f.GRANTED)
    air.carries(1)
    assert air.team.peer.pending() == []


def took_info(focus, dialog, status=200):
    request = dialog.expect("INFO")
    focus.peer.reply(request, status)
    return request


@KINDS
def test_refusals_come_in_the_order_of_the_steps(make, focus, chat):
    air = make(chat=chat, actions=PRIORITY_ACTIONS)
    invite = air.dial(0, {"emergency-ind": True})
    air.pick_up(1)
    air.pick_up(2)
    air.connect(0, invite)
    air.freed()
    uri = air.team.uri
    assert focus.verdict(uri, STRANGER | {"Accept-Contact": None}, sdp("PCMU/8000")) == "488"
    for kept in *ACCEPT_CONTACT, [ACCEPT_CONTACT[0], ACCEPT_CONTACT[1].replace("mcptt", "mmtel")]:
        assert focus.verdict(uri, STRANGER | {"Accept-Contact": kept}) == "403"
    assert focus.peer.response(focus.invite(uri, STRANGER), 403).warnings == [
        "166 constituent group is in an emergency call state"]
    assert focus.verdict(uri) == "403/166"
    is_local(air)


@KINDS
def test_refusals_spare_a_call_in_imminent_peril(make, focus, chat):
    air = make(chat=chat, actions=PRIORITY_ACTIONS)
    invite = air.dial(0, {"imminentperil-ind": True})
    air.pick_up(1)
    air.pick_up(2)
    air.connect(0, invite)
    assert focus.verdict(air.team.uri) == "200"


@KINDS
@pytest.mark.parametrize("headers", [STRANGER, {"P-Asserted-Identity": None}],
                         ids=["stranger", "nobody"])
def test_128_without_mutual_aid(make, focus, chat, headers):
    air = talking(make, chat=chat)
    assert focus.peer.response(focus.invite(air.team.uri, headers), 403).warnings == [
        "128 isfocus already assigned"]
    is_local(air)


def test_only_a_trusted_server_merges(agency, make, focus):
    air = talking(make)
    focus.peer.close()
    with Peer((agency.host, agency.port), host="127.0.0.9") as focus.peer:
        assert focus.verdict(air.team.uri) == "403"
    is_local(air)


def test_partner_may_not_name_our_media_ports(make, focus):
    air = talking(make)
    host, port = air.radios[0].server.voice
    assert focus.verdict(air.team.uri, offer=sdp(host=host, port=port)) == "488"
    is_local(air)


def test_unknown_group(focus):
    assert focus.verdict(mcptt_id("nowhere")).startswith("404")


@KINDS
def test_200_of_an_idle_call(agency, make, focus, chat):
    air = make(chat=chat)
    air.idle()
    dialog, response = focus.answered(focus.invite(air.team.uri, {"Resource-Priority": "mcpttp.0"}))
    assert uri_of(response["P-Asserted-Identity"]) == agency.non_controlling_psi
    tags = params_of(response["Contact"])
    assert {"+g.3gpp.mcptt", "+g.3gpp.icsi-ref"} <= tags.keys() and "isfocus" not in tags
    assert "timer" in response.values("Require") and "tdialog" in response.values("Supported")
    assert params_of(response["Session-Expires"])["refresher"] == "uac"
    assert info_values(response, "floor-state") == ["floor-idle"]
    assert info_values(response, "mcptt-called-party-id") == [air.team.uri]
    assert focus.radio.server.floor[0] == agency.host
    dialog.send("ACK")
    focus.peer.sync()
    assert focus.peer.pending() == [] and air.team.peer.pending() == []


@KINDS
def test_step_4_our_requests_go_to_the_contact(make, focus, chat):
    air = talking(make, chat=chat)
    assert took_info(focus, focus.merge(air.team.uri)).uri == focus.peer.uri


@KINDS
def test_step_5_resource_priority(agency, make, focus, chat):
    air = make(2, chat=chat)
    # A service configuration would give the value.
    (agency.servers.focus.server.documents / "service.xml").unlink()
    agency.servers.load({})
    air.idle()
    assert focus.verdict(air.team.uri, {"Resource-Priority": "dsn.flash",
                                        "Require": "resource-priority"}) == "417"
    invite = focus.invite(air.team.uri, {"Resource-Priority": "mcpttp.14"},
                          values={"emergency-ind": True})
    focus.answered(invite)[0].send("ACK")
    for dialog in air.dialogs.values():
        request = reinvited(dialog)
        assert (indicators(request)["emergency-ind"], request["Resource-Priority"]) == (
            True, "mcpttp.14")


@KINDS
@pytest.mark.parametrize("watched", [False, True], ids=["alone", "watched"])
def test_ack_of_an_idle_call_brings_only_a_subscription_that_is_needed(make, focus, chat, watched):
    air = make(chat=chat)
    air.idle()
    if watched:
        watch_roster(air.team.members[0], air.team.uri).next()
    dialog, _ = focus.answered(focus.invite(air.team.uri))
    focus.peer.sync()
    assert focus.peer.pending() == []
    dialog.send("ACK")
    focus.peer.sync()
    assert [request.method for request in focus.peer.pending()] == ["SUBSCRIBE"] * watched


@KINDS
def test_speaker_is_named_after_the_ack_and_talks_on(make, focus, chat):
    air = make(chat=chat, details={0: {"user-priority": "9", "participant-type": "chief"}})
    air.idle()
    air.press(0, 7)
    dialog, response = focus.answered(focus.invite(air.team.uri))
    assert info_values(response, "floor-state") == ["floor-taken"]
    air.carries(0)
    focus.peer.sync()
    assert focus.peer.pending() == []
    dialog.send("ACK")
    request = took_info(focus, dialog)
    assert request["Info-Package"] == FLOOR_PACKAGE
    assert part_of(request, FLOOR_REQUEST).headers["content-disposition"] == "Info-Package"
    assert info_values(request, "mcptt-request-uri") == [focus.group]
    assert info_values(request, "mcptt-calling-group-id") == [air.team.uri]
    speaker = speaker_of(request)
    assert (speaker["user-id"], int(speaker["ssrc"])) == (air.users[0], air.radios[0].ssrc)
    # TS 24.380 8.2.3.15: a normal call, with queueing.
    assert [speaker[name] for name in (
        "floor-type", "floor-priority", "queueing-capability", "participant-type",
        "floor-indicator")] == ["general", "7", "1", "chief", str(0x8400)]
    air.radios[1].request()
    focus.radio.until(f.REQUEST)
    focus.radio.heard()
    packet = air.radios[0].say()
    assert [radio.hear() for radio in (focus.radio, *air.radios[1:])] == [packet] * 3
    assert air.radios[0].pending() == []
    air.radios[0].release()
    assert focus.radio.until(f.RELEASE).fields[f.TRACK_INFO][-4:] == int(
        speaker["floor-participant-reference"]).to_bytes(4, "big")


@pytest.mark.shared
def test_bodies_are_valid(make, focus):
    dialog, response = focus.answered(focus.invite(talking(make).team.uri))
    dialog.send("ACK")
    for message in response, took_info(focus, dialog):
        assert schemas.errors(part_of(message, INFO).data, schemas.MCPTT_INFO) == ""


def test_queued_requests_move_to_the_controlling_function(make, focus):
    air = talking(make)
    for radio in air.radios[1:]:
        radio.request()
        radio.expect(f.POSITION)
    took_info(focus, focus.merge(air.team.uri))
    tracks = [focus.radio.until(f.REQUEST).fields[f.TRACK_INFO] for _ in range(2)]
    assert tracks[0] != tracks[1]
    focus.radio.send(f.DENY, {f.CAUSE: 1, f.TRACK_INFO: tracks[1]})
    assert f.TRACK_INFO not in air.radios[2].expect(f.DENY).fields
    focus.radio.send(f.GRANTED, {f.DURATION: 30, f.TRACK_INFO: tracks[0]})
    assert f.TRACK_INFO not in air.radios[1].expect(f.GRANTED).fields
    air.carries(1)


def test_remote_talker_is_announced_and_heard(make, focus):
    air = talking(make)
    took_info(focus, focus.merge(air.team.uri))
    air.radios[0].release()
    focus.radio.until(f.RELEASE)
    focus.radio.send(f.TAKEN, {f.GRANTED_PARTY: REMOTE, f.SEQUENCE: 1})
    assert [radio.until(f.TAKEN).text(f.GRANTED_PARTY) for radio in air.radios] == [REMOTE] * 3
    packet = focus.radio.say()
    assert [radio.hear() for radio in air.radios] == [packet] * 3
    focus.radio.send(f.IDLE, {f.SEQUENCE: 2})
    air.freed()


@KINDS
def test_without_a_call_the_affiliated_are_invited(make, focus, chat):
    air = make(chat=chat, idle=(2,))
    invite = focus.invite(air.team.uri)
    focus.peer.response(invite, 100)
    air.team.servers.load({})
    air.pick_up(0)
    air.pick_up(1)
    focus.answered(invite)[0].send("ACK")
    air.team.await_states("joined", "joined", "-")
    focus.radio.await_server()
    focus.peer.sync()
    air.radios[1].request()
    track = focus.radio.until(f.REQUEST).fields[f.TRACK_INFO]
    focus.radio.send(f.GRANTED, {f.DURATION: 30, f.TRACK_INFO: track})
    air.radios[1].until(f.GRANTED)
    air.carries(1)


def test_invitation_names_both_groups_and_all_may_decline(agency, make, focus):
    team = make(2).team
    invite = focus.invite(team.uri)
    for member in team.members:
        request = invitation(member)
        assert info_values(request, "mcptt-calling-group-id") == [focus.group]
        assert info_values(request, "associated-group-id") == [team.uri]
        assert "isfocus" in params_of(request["Contact"]) and agency.host in request["Contact"]
        refuse(member, request, 486)
    assert focus.peer.response(invite).status >= 400
    team.await_states("-", "-")


def test_cancel_while_members_ring(make, focus):
    team = make(2).team
    invite = focus.invite(team.uri)
    ringing = [invitation(member) for member in team.members]
    for request in ringing:
        team.peer.reply(request, 180)
    focus.peer.cancel(invite)
    focus.peer.response(invite, 487)
    for member, request in zip(team.members, ringing):
        cancelled(member, request)
    team.await_states("-", "-")


@KINDS
def test_members_leave_and_join_while_merged(make, focus, chat):
    air = make(chat=chat)
    air.idle()
    focus.merge(air.team.uri)
    regroup(air.team, focus.group)
    hang_up(air.dialogs.pop(2))
    hang_up(air.dialogs.pop(1))
    air.team.await_states("joined", "-", "-")
    air.join(2).request()
    track = focus.radio.until(f.REQUEST).fields[f.TRACK_INFO]
    focus.radio.send(f.GRANTED, {f.DURATION: 30, f.TRACK_INFO: track})
    air.radios[2].until(f.GRANTED)
    air.carries(2)


def test_emergency_of_the_temporary_group_ends_with_the_merge(make, focus):
    air = make(2)
    air.idle()
    dialog = focus.merge(air.team.uri)
    assert change(dialog, {"emergency-ind": True}, offer=focus.radio.sdp()).status == 200
    for member in air.dialogs.values():
        assert indicators(reinvited(member))["emergency-ind"] is True
    assert air.team.level() == "normal"
    hang_up(dialog)
    for member in air.dialogs.values():
        assert indicators(reinvited(member))["emergency-ind"] is False


def test_controlling_function_is_released_with_the_call(make, focus):
    air = make()
    air.idle()
    dialog = focus.merge(air.team.uri)
    air.team.rpc("end_call")
    released(dialog)


@KINDS
def test_148_for_a_regrouped_group(make, focus, chat):
    team = make(chat=chat).team
    regroup(team, focus.group)
    assert team.verdict(team.members[0]) == "403/148"


@KINDS
def test_bye_returns_the_call_to_local_control(make, focus, chat):
    air = talking(make, chat=chat)
    for _ in range(2):
        dialog = focus.merge(air.team.uri)
        took_info(focus, dialog)
        hang_up(dialog)
        air.carries(0)
    is_local(air)


def test_vanished_controlling_function(make, focus):
    air = talking(make)
    dialog, _ = focus.answered(focus.invite(air.team.uri, {"Session-Expires": "2"}))
    dialog.send("ACK")
    took_info(focus, dialog)
    released(dialog)
    is_local(air)


def test_second_merge_gets_128(agency, make, focus):
    air = talking(make)
    dialog, _ = focus.answered(focus.invite(air.team.uri))
    with Partner(agency) as second:
        assert second.verdict(air.team.uri) == "403/128"
        dialog.send("ACK")
        took_info(focus, dialog)
        assert second.verdict(air.team.uri) == "403/128"
    air.carries(0)
    hang_up(dialog)
    is_local(air)


def test_missing_ack(make, focus):
    air = talking(make)
    dialog, _ = focus.answered(focus.invite(air.team.uri))
    released(dialog)
    assert focus.peer.pending() == []
    is_local(air)


def test_reinvite_stands_for_a_lost_ack(make, focus):
    air = talking(make)
    dialog, _ = focus.answered(focus.invite(air.team.uri))
    reinvite(dialog, focus.radio.sdp())
    assert speaker_of(took_info(focus, dialog))["user-id"] == air.users[0]


def test_bye_during_the_switch(make, focus):
    air = talking(make)
    hang_up(focus.answered(focus.invite(air.team.uri))[0])
    air.carries(0)
    is_local(air)


def test_refused_info_leaves_the_call_working(make, focus):
    air = talking(make)
    dialog = focus.merge(air.team.uri)
    took_info(focus, dialog, 469)
    air.carries(0)
    hang_up(dialog)
    is_local(air)


@KINDS
def test_sipp_as_the_controlling_function(agency, make, focus, chat):
    air = talking(make, chat=chat)
    floor = str(focus.radio.floor.getsockname()[1])
    with Sipp(Path(__file__).with_name("focus.xml"), (agency.host, agency.port),
              host=PARTNER_HOST,
              arguments=["-key", "group", air.team.uri, "-key", "floor", floor, *LOG]) as sipp:
        assert sipp.wait() == 0, sipp.output()
        assert log_of(sipp) == [f"floor-taken {air.users[0]}"]
    is_local(air)


@pytest.mark.parametrize("ours, theirs", [("RTP/AVP", "RTP/SAVP"), ("RTP/SAVP", "RTP/AVP")])
def test_clear_and_protected_voice_are_not_merged(make, focus, ours, theirs):
    air = make()
    air.idle(profile=ours)
    assert focus.verdict(air.team.uri, offer=focus.radio.sdp(profile=theirs)) == "488"
    assert focus.verdict(air.team.uri, offer=focus.radio.sdp(profile=ours)) == "200"


@pytest.mark.parametrize("fault", [{"profile": "RTP/SAVP"}, {"host": "224.0.0.1"}], ids=str)
@pytest.mark.parametrize("later", [{"Accept-Contact": None}, STRANGER], ids=["2", "3"])
def test_all_of_step_1_comes_first(make, focus, fault, later):
    air = make()
    air.idle()
    assert focus.verdict(air.team.uri, later, focus.radio.sdp(**fault)) == "488"
