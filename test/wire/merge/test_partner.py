"""Tests merged calls with a scripted partner: our controlling function, and both sides' rosters.

The rosters are those of TS 24.379 10.1.3.4 and 10.1.3.5.
"""

import copy
from types import SimpleNamespace

import pytest

from harness.call.requests import ACCEPT_CONTACT, ICSI, mcptt_id
from harness.call.steps import connected, group_request, hang_up, released
from harness.conference import (CONFERENCE_INFO, RosterSubscription, check_notify, reason,
                                roster_request, subscribe_to_roster)
from harness.media import floor as f
from harness.merge.agency import agencies, temporary_group
from harness.merge.partner import (FLOOR_PACKAGE, FLOOR_REQUEST, PARTNER_HOST, PARTNER_PSI, Partner,
                                   conference_info, floor_request, track_info)
from harness.net import free_port, wait_until
from harness.server.documents import group_document
from harness.sip.bodies import Part, info_values
from harness.sip.message import params_of, token, uri_of
from harness.user.handset import FOREVER
from harness.user.services import MCDATA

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
def new_call(agency):
    with agency.voice_call_factory() as maker:
        yield maker


@pytest.fixture
def partner(agency):
    """A scripted controlling function."""
    with Partner(agency) as running:
        yield running


@pytest.fixture
def call(new_call):
    made = new_call(2)
    made.idle()
    return made


def subscribed(call):
    subscription = subscribe_to_roster(call.group.members[0], call.group.uri)
    subscription.until(*call.group.members)
    return subscription


def check_subscribe(request, target, source):
    assert (request["Event"], request["Expires"]) == ("conference", FOREVER)
    assert CONFERENCE_INFO in request.values("Accept")
    assert request.values("Accept-Contact") == ACCEPT_CONTACT
    assert info_values(request, "mcptt-request-uri") == [target]
    for element in "mcptt-calling-user-id", "mcptt-calling-group-id":
        assert info_values(request, element) == [source]


@pytest.mark.parametrize("early", [True, False], ids=["subscribed-before", "subscribed-after"])
def test_non_controlling_function_subscribes(agency, call, partner, early):
    subscription = subscribed(call) if early else None
    merge_dialog = partner.merge(call.group.uri)
    if not early:
        assert partner.peer.pending() == []
        subscription = subscribed(call)
    dialog, request = partner.subscribed()
    assert request.uri == partner.peer.uri and request["P-Asserted-Service"] == ICSI
    check_subscribe(request, partner.group, call.group.uri)
    assert partner.notify(dialog, conference_info(partner.group, [ANN.user, *call.users], 1)) == 200
    check_notify(subscription.until(ANN, *call.group.members).notify, agency.non_controlling_psi,
                 call.group.uri, call.users[0])
    partner.notify(dialog, conference_info(partner.group, [BEN.user], 2, partial=True,
                                           deleted=[ANN.user]))
    subscription.until(BEN, *call.group.members)
    subscribe_to_roster(call.group.members[1], call.group.uri).until(BEN, *call.group.members)
    assert partner.peer.pending() == []
    hang_up(merge_dialog)
    subscription.until(*call.group.members)
    assert dialog.expect("SUBSCRIBE")["Expires"] == "0"


def test_member_who_left_is_not_kept_by_the_partners_roster(new_call, partner):
    call = new_call()
    call.idle()
    subscription = subscribed(call)
    partner.merge(call.group.uri)
    dialog, _ = partner.subscribed()
    partner.notify(dialog, conference_info(partner.group, [ANN.user, *call.users], 1))
    subscription.until(ANN, *call.group.members)
    hang_up(call.dialogs.pop(2))
    partner.notify(dialog, conference_info(partner.group, [ANN.user, *call.users[:2]], 2))
    subscription.until(ANN, *call.group.members[:2])


@NAMING
def test_controlling_function_subscribes_and_gets_no_echo(agency, new_call, partner, element):
    call = new_call(chat=True)
    call.join(0)
    partner.merge(call.group.uri)
    subscription = RosterSubscription(partner.peer, partner.subscribe(
        {"mcptt-request-uri": call.group.uri, element: partner.group}))
    check_notify(subscription.until(call.group.members[0]).notify, agency.non_controlling_psi,
                 call.group.uri, partner.group)
    partner.peer.sync()
    assert partner.peer.pending() == []
    local = subscribe_to_roster(call.group.members[0], call.group.uri)
    partner.notify(partner.subscribed()[0], conference_info(partner.group, [ANN.user], 1))
    local.until(ANN, call.group.members[0])
    dialog, _ = call.group.join(call.group.members[1], headers={"Privacy": "id"})
    subscription.next()
    [alias] = set(subscription.users) - {call.users[0]}
    assert "anonymous" in alias and alias in local.next().users
    hang_up(dialog)
    subscription.until(call.group.members[0])
    local.until(ANN, call.group.members[0])


@pytest.mark.parametrize("cause", ["parted", "call-ended", "right-lost"])
def test_last_notify_to_the_controlling_function(agency, call, partner, cause):
    merge_dialog = partner.merge(call.group.uri)
    subscription = RosterSubscription(partner.peer, partner.subscribe(
        {"mcptt-request-uri": call.group.uri, "mcptt-calling-group-id": partner.group}))
    subscription.until(*call.group.members)
    if cause == "parted":
        hang_up(merge_dialog)
    elif cause == "call-ended":
        call.group.rpc("end_call")
    else:
        agency.servers.load({call.group.name: group_document(call.group.uri, call.users)})
    last = subscription.end()
    assert (reason(last), subscription.users) == (
        "rejected" if cause == "right-lost" else "noresource", {})
    check_notify(last, agency.non_controlling_psi, call.group.uri, partner.group)


def test_non_controlling_function_serves_a_user_of_another_server(agency, call, partner):
    partner.merge(call.group.uri)
    subscription = RosterSubscription(partner.peer, partner.subscribe(
        {"mcptt-request-uri": call.group.uri, "mcptt-calling-user-id": call.users[0]}))
    check_notify(subscription.until(*call.group.members).notify, agency.non_controlling_psi,
                 call.group.uri, call.users[0])


def test_non_controlling_function_serves_no_other_service(call, partner):
    partner.merge(call.group.uri)
    values = {"mcptt-request-uri": call.group.uri, "mcptt-calling-group-id": partner.group}
    assert partner.subscribe(values, headers=FOR_DATA).verdict == "403"


def test_non_controlling_function_is_found_by_the_temporary_group(call, partner):
    partner.merge(call.group.uri)
    roster = subscribe_to_roster(call.group.members[0], partner.group).until(*call.group.members)
    assert roster.entity == call.group.uri


def test_partner_that_repeats_our_users(new_call, partner):
    call = new_call(chat=True)
    first, hidden, late = call.group.members
    call.join(0)
    call.group.join(hidden, headers={"Privacy": "id"})
    partner.merge(call.group.uri)
    subscription = RosterSubscription(partner.peer, partner.subscribe(
        {"mcptt-request-uri": call.group.uri, "mcptt-calling-group-id": partner.group}))
    ours = set(subscription.next().users)
    local = subscribe_to_roster(first, call.group.uri)
    local.next()
    partner.notify(partner.subscribed()[0], conference_info(partner.group, [ANN.user, *ours], 1))
    local.next()
    assert set(local.users) == ours | {ANN.user}
    call.join(2)
    assert set(subscription.next().users) == ours | {late.user}


@NAMING
def test_138_for_a_partner(new_call, call, partner, element):
    def verdict(group, temporary):
        return partner.subscribe({"mcptt-request-uri": group, element: temporary}).verdict

    assert verdict(call.group.uri, partner.group) == "403/138"
    partner.merge(call.group.uri)
    assert verdict(call.group.uri, mcptt_id("another-group")) == "403/138"
    closed = new_call(2, actions=[])
    closed.idle()
    partner.merge(closed.group.uri)
    assert verdict(closed.group.uri, partner.group) == "403/138"


def test_138_for_a_member_whose_constituent_allows_no_roster(new_call, partner):
    closed = new_call(2, actions=[])
    closed.idle()
    partner.merge(closed.group.uri)
    for named in closed.group.uri, partner.group:
        request = roster_request(closed.group.members[0], named)
        assert closed.group.peer.ask(request).verdict == "403/138"


@pytest.mark.parametrize("text", [
    "<conference-info", "<other/>",
    conference_info("sip:a@b", ["no uri", "sip:a|b@c&#10;", ""], 2, partial=True).content],
    ids=["cut", "root", "entities"])
def test_malformed_roster_changes_nothing(call, partner, text):
    subscription = subscribed(call)
    merge_dialog = partner.merge(call.group.uri)
    dialog, _ = partner.subscribed()
    partner.notify(dialog, conference_info(partner.group, [ANN.user], 1))
    subscription.until(ANN, *call.group.members)
    assert partner.notify(dialog, Part(CONFERENCE_INFO, text)) == 400
    subscription.refresh()
    subscription.until(ANN, *call.group.members)
    hang_up(merge_dialog)
    call.radios[0].request()
    call.radios[0].until(f.GRANTED)
    call.carries(0)


def test_servers_are_not_users(call, partner):
    subscription = subscribed(call)
    partner.merge(call.group.uri)
    partner.notify(partner.subscribed()[0], conference_info(
        partner.group, [ANN.user, partner.group, call.group.uri], 1))
    subscription.until(ANN, *call.group.members)


@pytest.fixture(scope="module")
def at_home(agency, port):
    with Partner(agency, port) as running:
        yield running


@pytest.fixture
def constituent(at_home):
    """A scripted non-controlling function."""
    with f.Radio(PARTNER_HOST) as radio:
        partner = copy.copy(at_home)
        partner.radio = radio
        yield partner


def merged(agency, call, constituent, floor_state, **document):
    uri = agency.temporary(call.group.uri, constituent.group, **document)
    agency.rpc("merge", uri)
    dialog, invite = constituent.invited(floor_state)
    agency.await_joined(uri, 2)
    return uri, dialog, invite


def claim(dialog, body):
    return dialog.peer.response(dialog.send("INFO", {"Info-Package": FLOOR_PACKAGE}, body)).status


def test_invite_and_arbitration_by_track_info(agency, port, call, constituent):
    uri, dialog, invite = merged(agency, call, constituent, "floor-taken")
    assert invite.uri == f"sip:groups@{PARTNER_HOST}:{port}"
    assert uri_of(invite["P-Asserted-Identity"]) == agency.controlling_psi
    assert "isfocus" in params_of(invite["Contact"]) and len(invite.values("Accept-Contact")) == 2
    assert FLOOR_PACKAGE in invite.values("Recv-Info")
    assert info_values(invite, "mcptt-request-uri") == [constituent.group]
    assert info_values(invite, "mcptt-calling-group-id") == [uri]
    radio = constituent.radio
    assert claim(dialog, floor_request(ANN.user, radio.ssrc, 7)) == 200
    for local in call.radios:
        assert local.until(f.TAKEN).text(f.GRANTED_PARTY) == ANN.user
    packet = radio.say()
    assert [local.hear() for local in call.radios] == [packet] * 2
    radio.send(f.REQUEST, {f.USER_ID: BEN.user, f.TRACK_INFO: track_info(8)})
    assert radio.until(f.POSITION).fields[f.TRACK_INFO] == track_info(8)
    radio.send(f.RELEASE, {f.TRACK_INFO: track_info(7)})
    assert radio.until(f.GRANTED).fields[f.TRACK_INFO] == track_info(8)
    agency.rpc("end_call", uri)
    released(dialog)


def test_422_of_a_constituent(agency, call, constituent):
    uri = agency.temporary(call.group.uri, constituent.group)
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
def test_malformed_info_gets_400(agency, call, constituent, body):
    call.press(0)
    uri, dialog, _ = merged(agency, call, constituent, "floor-taken")
    assert claim(dialog, body) == 400
    call.carries(0)
    wait_until(lambda: agency.rpc("call", uri).get("talker") == call.users[0], "the local talker")
    assert constituent.radio.until(f.TAKEN).text(f.GRANTED_PARTY) == call.users[0]
    agency.rpc("end_call", uri)
    released(dialog)


@NAMING
def test_controlling_function_joins_the_rosters(agency, call, constituent, element):
    uri, merge_dialog, invite = merged(agency, call, constituent, "floor-idle")
    assert constituent.peer.pending() == []
    session = uri_of(invite["Contact"])
    assert constituent.subscribe({"mcptt-request-uri": uri, element: mcptt_id("another-group")},
                                 session).verdict == "403/138"
    subscription = RosterSubscription(constituent.peer, constituent.subscribe(
        {"mcptt-request-uri": uri, element: constituent.group}, session))
    check_notify(subscription.until(*call.group.members).notify, agency.controlling_psi, uri,
                 constituent.group)
    dialog, request = constituent.subscribed()
    assert request.uri == invite.uri and request["P-Preferred-Service"] == ICSI
    assert request["P-Asserted-Identity"] == invite["P-Asserted-Identity"]
    check_subscribe(request, constituent.group, uri)
    constituent.notify(dialog, conference_info(constituent.group, [ANN.user], 1))
    subscribe_to_roster(call.group.members[0], call.group.uri).until(ANN, *call.group.members)
    assert constituent.peer.pending() == []
    agency.rpc("end_call", uri)
    released(merge_dialog)
    check_notify(subscription.end(), agency.controlling_psi, uri, constituent.group)
    constituent.peer.reply(dialog.expect("SUBSCRIBE"), 200, {"Expires": "0"})


@pytest.fixture
def incident(agency, new_call, constituent):
    """A member has called a temporary group of two constituents, and the first has answered."""
    desk, second = new_call(1), copy.copy(constituent)
    [member] = desk.group.members
    second.group = f"sip:{token()}@partner.example.net"
    desk.group.uri = uri = agency.temporary(constituent.group, members=[member.user])
    desk.group.affiliate(member)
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
    for merge_dialog in calls:
        released(merge_dialog)
    constituent.peer.sync()
    for request in constituent.peer.pending():
        constituent.peer.reply(constituent.peer.expect(request.method), 481)


def test_controlling_function_joins_a_late_constituent_and_keeps_the_anonymous_apart(
        incident, constituent):
    nobody = "sip:anonymous@anonymous.invalid"
    subscription = subscribe_to_roster(incident.member, incident.uri)
    subscription.until(incident.member)
    first, _ = constituent.subscribed()
    late = incident.add_second()
    second, request = late.subscribed()
    check_subscribe(request, late.group, incident.uri)
    constituent.notify(first, conference_info(constituent.group, [nobody], 1))
    while len(subscription.users) < 2:
        subscription.next()
    [alias] = set(subscription.users) - {incident.member.user}
    late.notify(second, conference_info(late.group, [nobody, alias], 1))
    [other] = set(subscription.next().users) - {incident.member.user, alias}
    assert "anonymous" in alias and "anonymous" in other and alias in subscription.users
    constituent.notify(first, conference_info(constituent.group, [], 2, partial=True,
                                              deleted=[nobody]))
    assert set(subscription.next().users) == {incident.member.user, other}


@NAMING
def test_controlling_function_joins_at_its_psi(agency, incident, constituent, element):
    values = {"mcptt-request-uri": incident.uri, element: constituent.group}
    assert constituent.subscribe(values, agency.controlling_psi, FOR_DATA).verdict == "403"
    subscription = RosterSubscription(constituent.peer,
                                      constituent.subscribe(values, agency.controlling_psi))
    subscription.until(incident.member)


def test_controlling_function_joins_a_member_who_names_its_constituent(incident, constituent):
    roster = subscribe_to_roster(incident.member, constituent.group).until(incident.member)
    assert roster.entity == incident.uri


def test_138_where_the_temporary_group_allows_no_roster(agency, call, constituent):
    uri, merge_dialog, invite = merged(agency, call, constituent, "floor-idle", actions=[])
    assert constituent.subscribe(
        {"mcptt-request-uri": uri, "mcptt-calling-group-id": constituent.group},
        uri_of(invite["Contact"])).verdict == "403/138"
    agency.rpc("end_call", uri)
    released(merge_dialog)


def test_constituent_that_answers_with_protected_voice_is_dropped(agency, call, constituent):
    agency.rpc("merge", agency.temporary(call.group.uri, constituent.group))
    invite = constituent.peer.expect("INVITE")
    constituent.peer.reply(invite, 200, body=constituent.radio.sdp(profile="RTP/SAVP"))
    constituent.peer.reply(constituent.peer.expect("BYE", invite.call_id), 200)
