"""Rosters across the border (TS 24.379 10.1.3.4, 10.1.3.5), and our controlling function,
each against a scripted server."""

import copy
from types import SimpleNamespace

import pytest

from harness import floor as f
from harness.bodies import Part, info_values
from harness.calls import ACCEPT_CONTACT, ICSI, mcptt_id
from harness.documents import group
from harness.handset import FOREVER
from harness.merge import agencies, temporary_group
from harness.message import params_of, token, uri_of
from harness.net import free_port, wait_until
from harness.partner import (FLOOR_PACKAGE, FLOOR_REQUEST, PARTNER_HOST, PARTNER_PSI, Partner,
                             conference_info, floor_request, track_info)
from harness.roster import (CONFERENCE_INFO, RosterWatch, check_notify, reason, roster_request,
                            watch_roster)
from harness.services import MCDATA
from harness.session import connected, group_request, hang_up, released

ANN, BEN = (SimpleNamespace(user=mcptt_id(name)) for name in ("ann", "ben"))
FOR_DATA = {"P-Asserted-Service": MCDATA.icsi}
NAMING = pytest.mark.parametrize("element", ["mcptt-calling-user-id", "mcptt-calling-group-id"])


@pytest.fixture(scope="module")
def port():
    return free_port(PARTNER_HOST)


@pytest.fixture(scope="module")
def agency(port):
    home = f"partner.example.net=sip:groups@{PARTNER_HOST}:{port}"
    with agencies(1, {"constituent_home": home}, mutual_aid=[PARTNER_PSI]) as [running]:
        yield running


@pytest.fixture
def make(agency):
    with agency.airs() as maker:
        yield maker


@pytest.fixture
def partner(agency):
    """A controlling function."""
    with Partner(agency) as running:
        yield running


@pytest.fixture
def air(make):
    made = make(2)
    made.idle()
    return made


def watching(air):
    watch = watch_roster(air.team.members[0], air.team.uri)
    watch.until(*air.team.members)
    return watch


def check_subscribe(request, target, source):
    assert (request["Event"], request["Expires"]) == ("conference", FOREVER)
    assert CONFERENCE_INFO in request.values("Accept")
    assert request.values("Accept-Contact") == ACCEPT_CONTACT
    assert info_values(request, "mcptt-request-uri") == [target]
    for element in "mcptt-calling-user-id", "mcptt-calling-group-id":
        assert info_values(request, element) == [source]


@pytest.mark.parametrize("early", [True, False], ids=["subscribed-before", "subscribed-after"])
def test_non_controlling_function_subscribes(agency, air, partner, early):
    watch = watching(air) if early else None
    call = partner.merge(air.team.uri)
    if not early:
        assert partner.peer.pending() == []
        watch = watching(air)
    dialog, request = partner.subscribed()
    assert request.uri == partner.peer.uri and request["P-Asserted-Service"] == ICSI
    check_subscribe(request, partner.group, air.team.uri)
    assert partner.notify(dialog, conference_info(partner.group, [ANN.user, *air.users], 1)) == 200
    check_notify(watch.until(ANN, *air.team.members).notify, agency.non_controlling_psi,
                 air.team.uri, air.users[0])
    partner.notify(dialog, conference_info(partner.group, [BEN.user], 2, partial=True,
                                           deleted=[ANN.user]))
    watch.until(BEN, *air.team.members)
    watch_roster(air.team.members[1], air.team.uri).until(BEN, *air.team.members)
    assert partner.peer.pending() == []
    hang_up(call)
    watch.until(*air.team.members)
    assert dialog.expect("SUBSCRIBE")["Expires"] == "0"


def test_member_who_left_is_not_kept_by_the_partners_roster(make, partner):
    air = make()
    air.idle()
    watch = watching(air)
    partner.merge(air.team.uri)
    dialog, _ = partner.subscribed()
    partner.notify(dialog, conference_info(partner.group, [ANN.user, *air.users], 1))
    watch.until(ANN, *air.team.members)
    hang_up(air.dialogs.pop(2))
    partner.notify(dialog, conference_info(partner.group, [ANN.user, *air.users[:2]], 2))
    watch.until(ANN, *air.team.members[:2])


@NAMING
def test_controlling_function_subscribes_and_gets_no_echo(agency, make, partner, element):
    air = make(chat=True)
    air.join(0)
    partner.merge(air.team.uri)
    watch = RosterWatch(partner.peer, partner.subscribe(
        {"mcptt-request-uri": air.team.uri, element: partner.group}))
    check_notify(watch.until(air.team.members[0]).notify, agency.non_controlling_psi,
                 air.team.uri, partner.group)
    partner.peer.sync()
    assert partner.peer.pending() == []
    local = watch_roster(air.team.members[0], air.team.uri)
    partner.notify(partner.subscribed()[0], conference_info(partner.group, [ANN.user], 1))
    local.until(ANN, air.team.members[0])
    dialog, _ = air.team.join(air.team.members[1], headers={"Privacy": "id"})
    watch.next()
    [alias] = set(watch.users) - {air.users[0]}
    assert "anonymous" in alias and alias in local.next().users
    hang_up(dialog)
    watch.until(air.team.members[0])
    local.until(ANN, air.team.members[0])


@pytest.mark.parametrize("cause", ["parted", "call-ended", "right-lost"])
def test_last_notify_to_the_controlling_function(agency, air, partner, cause):
    call = partner.merge(air.team.uri)
    watch = RosterWatch(partner.peer, partner.subscribe(
        {"mcptt-request-uri": air.team.uri, "mcptt-calling-group-id": partner.group}))
    watch.until(*air.team.members)
    if cause == "parted":
        hang_up(call)
    elif cause == "call-ended":
        air.team.rpc("end_call")
    else:
        agency.servers.load({air.team.name: group(air.team.uri, air.users)})
    last = watch.end()
    assert (reason(last), watch.users) == (
        "rejected" if cause == "right-lost" else "noresource", {})
    check_notify(last, agency.non_controlling_psi, air.team.uri, partner.group)


def test_non_controlling_function_serves_a_user_of_another_server(agency, air, partner):
    partner.merge(air.team.uri)
    watch = RosterWatch(partner.peer, partner.subscribe(
        {"mcptt-request-uri": air.team.uri, "mcptt-calling-user-id": air.users[0]}))
    check_notify(watch.until(*air.team.members).notify, agency.non_controlling_psi,
                 air.team.uri, air.users[0])


def test_non_controlling_function_serves_no_other_service(air, partner):
    partner.merge(air.team.uri)
    values = {"mcptt-request-uri": air.team.uri, "mcptt-calling-group-id": partner.group}
    assert partner.subscribe(values, headers=FOR_DATA).verdict == "403"


def test_non_controlling_function_is_found_by_the_temporary_group(air, partner):
    partner.merge(air.team.uri)
    roster = watch_roster(air.team.members[0], partner.group).until(*air.team.members)
    assert roster.entity == air.team.uri


def test_partner_that_repeats_our_users(make, partner):
    air = make(chat=True)
    first, hidden, late = air.team.members
    air.join(0)
    air.team.join(hidden, headers={"Privacy": "id"})
    partner.merge(air.team.uri)
    watch = RosterWatch(partner.peer, partner.subscribe(
        {"mcptt-request-uri": air.team.uri, "mcptt-calling-group-id": partner.group}))
    ours = set(watch.next().users)
    local = watch_roster(first, air.team.uri)
    local.next()
    partner.notify(partner.subscribed()[0], conference_info(partner.group, [ANN.user, *ours], 1))
    local.next()
    assert set(local.users) == ours | {ANN.user}
    air.join(2)
    assert set(watch.next().users) == ours | {late.user}


@NAMING
def test_138_for_a_partner(make, air, partner, element):
    def verdict(group, temporary):
        return partner.subscribe({"mcptt-request-uri": group, element: temporary}).verdict

    assert verdict(air.team.uri, partner.group) == "403/138"
    partner.merge(air.team.uri)
    assert verdict(air.team.uri, mcptt_id("another-group")) == "403/138"
    closed = make(2, actions=[])
    closed.idle()
    partner.merge(closed.team.uri)
    assert verdict(closed.team.uri, partner.group) == "403/138"


def test_138_for_a_member_whose_constituent_allows_no_roster(make, partner):
    closed = make(2, actions=[])
    closed.idle()
    partner.merge(closed.team.uri)
    for named in closed.team.uri, partner.group:
        request = roster_request(closed.team.members[0], named)
        assert closed.team.peer.ask(request).verdict == "403/138"


@pytest.mark.parametrize("text", [
    "<conference-info", "<other/>",
    conference_info("sip:a@b", ["no uri", "sip:a|b@c&#10;", ""], 2, partial=True).content],
    ids=["cut", "root", "entities"])
def test_malformed_roster_changes_nothing(air, partner, text):
    watch = watching(air)
    call = partner.merge(air.team.uri)
    dialog, _ = partner.subscribed()
    partner.notify(dialog, conference_info(partner.group, [ANN.user], 1))
    watch.until(ANN, *air.team.members)
    assert partner.notify(dialog, Part(CONFERENCE_INFO, text)) == 400
    watch.refresh()
    watch.until(ANN, *air.team.members)
    hang_up(call)
    air.radios[0].request()
    air.radios[0].until(f.GRANTED)
    air.carries(0)


def test_servers_are_not_users(air, partner):
    watch = watching(air)
    partner.merge(air.team.uri)
    partner.notify(partner.subscribed()[0], conference_info(
        partner.group, [ANN.user, partner.group, air.team.uri], 1))
    watch.until(ANN, *air.team.members)


@pytest.fixture(scope="module")
def at_home(agency, port):
    with Partner(agency, port) as running:
        yield running


@pytest.fixture
def constituent(at_home):
    """A non-controlling function."""
    with f.Radio(PARTNER_HOST) as radio:
        partner = copy.copy(at_home)
        partner.radio = radio
        yield partner


def merged(agency, air, constituent, floor_state, **document):
    uri = agency.temporary(air.team.uri, constituent.group, **document)
    agency.rpc("merge", uri)
    dialog, invite = constituent.invited(floor_state)
    agency.await_joined(uri, 2)
    return uri, dialog, invite


def claim(dialog, body):
    return dialog.peer.response(dialog.send("INFO", {"Info-Package": FLOOR_PACKAGE}, body)).status


def test_invite_and_arbitration_by_track_info(agency, port, air, constituent):
    uri, dialog, invite = merged(agency, air, constituent, "floor-taken")
    assert invite.uri == f"sip:groups@{PARTNER_HOST}:{port}"
    assert uri_of(invite["P-Asserted-Identity"]) == agency.controlling_psi
    assert "isfocus" in params_of(invite["Contact"]) and len(invite.values("Accept-Contact")) == 2
    assert FLOOR_PACKAGE in invite.values("Recv-Info")
    assert info_values(invite, "mcptt-request-uri") == [constituent.group]
    assert info_values(invite, "mcptt-calling-group-id") == [uri]
    radio = constituent.radio
    assert claim(dialog, floor_request(ANN.user, radio.ssrc, 7)) == 200
    for local in air.radios:
        assert local.until(f.TAKEN).text(f.GRANTED_PARTY) == ANN.user
    packet = radio.say()
    assert [local.hear() for local in air.radios] == [packet] * 2
    radio.send(f.REQUEST, {f.USER_ID: BEN.user, f.TRACK_INFO: track_info(8)})
    assert radio.until(f.POSITION).fields[f.TRACK_INFO] == track_info(8)
    radio.send(f.RELEASE, {f.TRACK_INFO: track_info(7)})
    assert radio.until(f.GRANTED).fields[f.TRACK_INFO] == track_info(8)
    agency.rpc("end_call", uri)
    released(dialog)


def test_422_of_a_constituent(agency, air, constituent):
    uri = agency.temporary(air.team.uri, constituent.group)
    agency.rpc("merge", uri)
    constituent.peer.reply(constituent.peer.expect("INVITE"), 422, {"Min-SE": "7200"})
    constituent.peer.expect("ACK")
    dialog, invite = constituent.invited("floor-idle")
    assert invite["Session-Expires"].startswith("7200")
    assert info_values(invite, "mcptt-request-uri") == [constituent.group]
    agency.rpc("end_call", uri)
    released(dialog)


@pytest.mark.parametrize("body", [
    Part(FLOOR_REQUEST, "<mcptt-floor-request"), floor_request("no uri", 1, 1),
    floor_request(ANN.user, 1 << 32, 1), floor_request(ANN.user, 1, 1, 256), None],
    ids=["cut", "user", "ssrc", "priority", "empty"])
def test_malformed_info_gets_400(agency, air, constituent, body):
    air.press(0)
    uri, dialog, _ = merged(agency, air, constituent, "floor-taken")
    assert claim(dialog, body) == 400
    air.carries(0)
    wait_until(lambda: agency.rpc("call", uri).get("talker") == air.users[0], "the local talker")
    assert constituent.radio.until(f.TAKEN).text(f.GRANTED_PARTY) == air.users[0]
    agency.rpc("end_call", uri)
    released(dialog)


@NAMING
def test_controlling_function_joins_the_rosters(agency, air, constituent, element):
    uri, call, invite = merged(agency, air, constituent, "floor-idle")
    assert constituent.peer.pending() == []
    session = uri_of(invite["Contact"])
    assert constituent.subscribe({"mcptt-request-uri": uri, element: mcptt_id("another-group")},
                                 session).verdict == "403/138"
    watch = RosterWatch(constituent.peer, constituent.subscribe(
        {"mcptt-request-uri": uri, element: constituent.group}, session))
    check_notify(watch.until(*air.team.members).notify, agency.controlling_psi, uri,
                 constituent.group)
    dialog, request = constituent.subscribed()
    assert request.uri == invite.uri and request["P-Preferred-Service"] == ICSI
    assert request["P-Asserted-Identity"] == invite["P-Asserted-Identity"]
    check_subscribe(request, constituent.group, uri)
    constituent.notify(dialog, conference_info(constituent.group, [ANN.user], 1))
    watch_roster(air.team.members[0], air.team.uri).until(ANN, *air.team.members)
    assert constituent.peer.pending() == []
    agency.rpc("end_call", uri)
    released(call)
    check_notify(watch.end(), agency.controlling_psi, uri, constituent.group)
    constituent.peer.reply(dialog.expect("SUBSCRIBE"), 200, {"Expires": "0"})


@pytest.fixture
def incident(agency, make, constituent):
    """A member has called a temporary group of two constituents, and the first has answered."""
    desk, second = make(1), copy.copy(constituent)
    [member] = desk.team.members
    second.group = f"sip:{token()}@partner.example.net"
    desk.team.uri = uri = agency.temporary(constituent.group, members=[member.user])
    desk.team.affiliate(member)
    sent = member.peer.send(group_request(member, uri, offer=desk.radios[0].sdp()))
    calls = [constituent.invited("floor-idle")[0]]
    connected(member, sent)

    def add_second():
        agency.servers.load({uri[4:].partition("@")[0]: temporary_group(
            uri, [constituent.group, second.group], [member.user])})
        agency.rpc("merge", uri)
        calls.append(second.invited("floor-idle")[0])
        return second

    yield SimpleNamespace(uri=uri, member=member, add_second=add_second)
    agency.rpc("end_call", uri)
    for call in calls:
        released(call)
    constituent.peer.sync()
    for request in constituent.peer.pending():
        constituent.peer.reply(constituent.peer.expect(request.method), 481)


def test_controlling_function_joins_a_late_constituent_and_keeps_the_anonymous_apart(
        incident, constituent):
    nobody = "sip:anonymous@anonymous.invalid"
    watch = watch_roster(incident.member, incident.uri)
    watch.until(incident.member)
    first, _ = constituent.subscribed()
    late = incident.add_second()
    second, request = late.subscribed()
    check_subscribe(request, late.group, incident.uri)
    constituent.notify(first, conference_info(constituent.group, [nobody], 1))
    while len(watch.users) < 2:
        watch.next()
    [alias] = set(watch.users) - {incident.member.user}
    late.notify(second, conference_info(late.group, [nobody, alias], 1))
    [other] = set(watch.next().users) - {incident.member.user, alias}
    assert "anonymous" in alias and "anonymous" in other and alias in watch.users
    constituent.notify(first, conference_info(constituent.group, [], 2, partial=True,
                                              deleted=[nobody]))
    assert set(watch.next().users) == {incident.member.user, other}


@NAMING
def test_controlling_function_joins_at_its_psi(agency, incident, constituent, element):
    values = {"mcptt-request-uri": incident.uri, element: constituent.group}
    assert constituent.subscribe(values, agency.controlling_psi, FOR_DATA).verdict == "403"
    watch = RosterWatch(constituent.peer, constituent.subscribe(values, agency.controlling_psi))
    watch.until(incident.member)


def test_controlling_function_joins_a_member_who_names_its_constituent(incident, constituent):
    roster = watch_roster(incident.member, constituent.group).until(incident.member)
    assert roster.entity == incident.uri


def test_138_where_the_temporary_group_allows_no_roster(agency, air, constituent):
    uri, call, invite = merged(agency, air, constituent, "floor-idle", actions=[])
    assert constituent.subscribe(
        {"mcptt-request-uri": uri, "mcptt-calling-group-id": constituent.group},
        uri_of(invite["Contact"])).verdict == "403/138"
    agency.rpc("end_call", uri)
    released(call)


def test_constituent_that_answers_with_protected_voice_is_dropped(agency, air, constituent):
    agency.rpc("merge", agency.temporary(air.team.uri, constituent.group))
    invite = constituent.peer.expect("INVITE")
    constituent.peer.reply(invite, 200, body=constituent.radio.sdp(profile="RTP/SAVP"))
    constituent.peer.reply(constituent.peer.expect("BYE", invite.call_id), 200)
