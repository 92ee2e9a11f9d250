"""Emergency and imminent peril in groups (TS 24.379 6.3.3.1.11 to .19, 10.1.1.4.7 and .8)."""

import pytest

from harness import schemas
from harness.bodies import INFO, info_values, part_of
from harness.calls import mcptt_id
from harness.config import DOMAIN
from harness.documents import (ALERT, CANCEL_ALERT, CANCEL_EMERGENCY, CANCEL_PERIL, EMERGENCY,
                               GROUP_ALERT, GROUP_EMERGENCY, PERIL, PRIORITY_ACTIONS,
                               PRIORITY_RIGHTS, service_configuration)
from harness.session import accept, connected, hang_up, invitation, pick_up, released
from harness.team import LAYOUTS, Servers, change, indicators, notified, reinvited

E, A, P = "emergency-ind", "alert-ind", "imminentperil-ind"
PRIORITY = {E: "mcpttp.15", P: "mcpttp.8", None: "mcpttp.0"}
LEVEL = {E: "emergency", P: "imminent-peril"}
TNG2 = {E: "on-network-in-progress-emergency-state-cancellation-timeout",
        P: "on-network-in-progress-imminent-peril-state-cancellation-timeout"}
each_level = pytest.mark.parametrize("flag", [E, P])


@pytest.fixture(scope="module", params=LAYOUTS)
def servers(request):
    with Servers(request.param) as running:
        running.load({"service": service_configuration(DOMAIN)})
        yield running


def without(right, member=0):
    return {"profiles": {member: {"rights": set(PRIORITY_RIGHTS) - {right}}}}


def group_without(action):
    return {"actions": set(PRIORITY_ACTIONS) - {action}}


def dedicated(element, uri):
    entry = f'<entry entry-info="DedicatedGroup"><uri-entry>{uri}</uri-entry></entry>'
    if element != "EmergencyAlert":
        entry = f"<MCPTTGroupInitiation>{entry}</MCPTTGroupInitiation>"
    return {"profiles": {0: {
        "common": f"<MCPTT-group-call><{element}>{entry}</{element}></MCPTT-group-call>"}}}


def told(message):
    """The indicators, and whom they are about."""
    return indicators(message), *info_values(message, "mcptt-calling-user-id")


def notice(dialog):
    request = dialog.expect("INFO")
    dialog.peer.reply(request, 200)
    assert request["Info-Package"] == "g.3gpp.mcptt-info"
    return request


@pytest.mark.parametrize("sent, passed", [
    ({A: False}, {}), ({E: False, A: False, P: False}, {}), ({E: True}, {E: True, A: False}),
    ({E: True, A: True}, {E: True, A: True}), ({P: True, A: False}, {P: True})], ids=str)
def test_indicators_and_resource_priority(new_team, sent, passed):
    team = new_team(2)
    flag = next(iter(passed), None)
    request = team.dial(team.members[0], sent)
    invite = invitation(team.members[1])
    assert (indicators(invite), invite["Resource-Priority"]) == (passed, PRIORITY[flag])
    accept(team.members[1], invite)
    assert connected(team.members[0], request)[1].verdict == "200"
    assert team.level() == team.rpc("call")["level"] == LEVEL.get(flag, "normal")


@pytest.mark.parametrize("values", [{E: True, P: True}, {A: True}, {P: True, A: True}], ids=str)
def test_150(new_team, values):
    team = new_team(2)
    assert team.verdict(team.members[0], values) == "403/150"
    assert change(team.start()[0], values).verdict == "403/150"
    assert team.level() == "normal"


@pytest.mark.parametrize("flag, lack", [
    (E, without(EMERGENCY)), (E, group_without(GROUP_EMERGENCY)),
    (E, dedicated("EmergencyCall", mcptt_id("other"))), (P, without(PERIL)),
    (P, group_without(PERIL)), (P, dedicated("ImminentPerilCall", mcptt_id("other")))])
def test_not_authorised(new_team, flag, lack):
    team = new_team(2, **lack)
    for refusal in (team.peer.response(team.dial(team.members[0], {flag: True})),
                    change(team.start()[0], {flag: True})):
        assert (refusal.verdict, indicators(refusal)[flag]) == ("403", False)
    assert (team.level(), team.states()) == ("normal", ["joined", "joined"])


@each_level
def test_resource_priority_needs_its_indicator_or_state(new_team, flag):
    team = new_team(2, chat=True)
    headers = {"Resource-Priority": PRIORITY[flag]}
    assert team.verdict(team.members[0], headers=headers) == "403"
    team.join(team.members[0], {flag: True}, headers=headers)
    assert team.join(team.members[1], headers=headers)[1].verdict == "200"


@each_level
def test_priority_call_affiliates_its_caller(new_team, flag):
    team = new_team(2, idle=(0,))
    team.start(values={flag: True})
    team.await_affiliation(team.members[0])
    assert team.states() == ["joined", "joined"]


@each_level
def test_upgrade_and_cancel(new_team, flag):
    team = new_team(4, idle=(3,))
    dialogs = team.start(*team.members[:3])
    hang_up(dialogs[2])
    for value in True, False:
        expected = {flag: value} | ({A: False} if flag == E else {}), team.members[1].user
        assert change(dialogs[1], {flag: value}).verdict == "200"
        invite, message = reinvited(dialogs[0]), notified(team.members[2])
        assert told(invite) == told(message) == expected
        assert invite["Resource-Priority"] == PRIORITY[flag if value else None]
        assert info_values(message, "mcptt-calling-group-id") == [team.uri]
        assert team.level() == (LEVEL[flag] if value else "normal")
    hang_up(dialogs[1])
    released(dialogs[0])
    assert team.peer.pending() == []


@pytest.mark.parametrize("flag, right", [(E, CANCEL_EMERGENCY), (P, CANCEL_PERIL)])
def test_cancel_is_refused(new_team, flag, right):
    team = new_team(2, **without(right))
    refusal = change(team.start(values={flag: True})[0], {flag: False})
    assert (refusal.verdict, indicators(refusal)) == ("403", {flag: True})
    assert team.level() == LEVEL[flag]


@pytest.mark.parametrize("lack", [without(ALERT), group_without(GROUP_ALERT),
                                  dedicated("EmergencyAlert", mcptt_id("other"))])
def test_149_for_an_alert_that_is_not_allowed(new_team, lack):
    team = new_team(2, **lack)
    request = team.dial(team.members[0], {E: True, A: True})
    invite = invitation(team.members[1])
    assert indicators(invite) == {E: True, A: False}
    accept(team.members[1], invite)
    dialog, answer = connected(team.members[0], request)
    assert answer.verdict == "200/149"
    assert indicators(notice(dialog)) == {E: True, A: False, P: False}


def test_emergency_overrides_imminent_peril(new_team):
    team = new_team(2)
    dialogs = team.start(values={P: True})
    assert change(dialogs[1], {E: True}).verdict == "200"
    assert indicators(reinvited(dialogs[0])) == {E: True, A: False}
    assert change(dialogs[0], {P: True}).verdict == "200/149"
    assert indicators(notice(dialogs[0])) == {E: True, A: False, P: False}
    assert team.level() == "emergency"


def test_alert_is_cancelled_with_the_emergency(new_team):
    team = new_team(2)
    dialogs = team.start(values={E: True, A: True})
    assert change(dialogs[0], {E: False, A: False}).verdict == "200"
    assert indicators(reinvited(dialogs[1])) == {E: False, A: False}


@pytest.mark.parametrize("values, verdict", [
    ({E: False}, "200"), ({E: False, A: False}, "200/149")])
def test_alert_that_stays_is_not_put_on_who_cancels(new_team, values, verdict):
    team = new_team(2, **without(CANCEL_ALERT, 1))
    dialogs = team.start(values={E: True, A: True})
    assert change(dialogs[1], values).verdict == verdict
    assert indicators(reinvited(dialogs[0])) == {E: False}
    if verdict != "200":
        assert indicators(notice(dialogs[1])) == {E: False, A: True, P: False}


def test_second_emergency_is_news_and_a_refresh_is_not(new_team):
    team = new_team()
    dialogs = team.start(values={E: True})
    assert change(dialogs[1], {E: True}).verdict == "200"
    for member in team.members[0], team.members[2]:
        assert told(notified(member)) == ({E: True, A: False}, team.members[1].user)
    for dialog in dialogs[:2]:
        assert change(dialog, {E: True}).verdict == "200"
    team.rpc("end_call")
    for dialog in dialogs:
        released(dialog)
    assert team.peer.pending() == []


def test_late_entry_names_who_is_in_danger(new_team):
    team = new_team(idle=(2,))
    dialogs = team.start(*team.members[:2])
    change(dialogs[1], {E: True, A: True})
    team.affiliate(team.members[2])
    assert told(invitation(team.members[2])) == ({E: True, A: True}, team.members[1].user)


def test_who_joins_learns_the_state(new_team):
    team = new_team(2, chat=True, idle=(1,))
    team.join(team.members[0], {E: True})
    dialog, _ = team.join(team.members[1])
    assert told(reinvited(dialog)) == ({E: True, A: False}, team.members[0].user)


def test_members_beyond_the_limit_are_told(new_team):
    team = new_team(settings={"on-network-max-participant-count": "2"})
    team.start(*team.members[:2], values={E: True})
    assert told(notified(team.members[2])) == ({E: True, A: False}, team.members[0].user)


def test_device_outside_the_call_is_told():
    with Servers() as one, one.teams() as make:
        team = make(2)
        dialogs = team.start()
        tablet = one.home.signed_on(name=team.members[1].name, peer=team.peer)
        team.affiliate(tablet)
        hang_up(pick_up(tablet))
        change(dialogs[0], {E: True})
        assert told(notified(tablet)) == told(reinvited(dialogs[1]))


@each_level
def test_chat_invites_when_raised(new_team, flag):
    team = new_team(chat=True)
    dialogs = team.start(*team.members[:2])
    change(dialogs[1], {flag: True})
    invite = invitation(team.members[2])
    assert told(invite) == told(reinvited(dialogs[0]))
    assert (indicators(invite)[flag], info_values(invite, "session-type")) == (True, ["chat"])
    accept(team.members[2], invite).expect("ACK")
    assert team.states() == ["joined"] * 3


def test_state_outlives_the_call(new_team):
    team = new_team(2)
    dialogs = team.start(values={E: True, A: True})
    hang_up(dialogs[0])
    released(dialogs[1])
    assert team.level() == "emergency"
    request = team.dial(team.members[1])
    invite = invitation(team.members[0])
    assert told(invite) == ({E: True}, team.members[1].user)
    accept(team.members[0], invite)
    assert told(reinvited(connected(team.members[1], request)[0])) == (
        {E: True, A: True}, team.members[0].user)


@each_level
def test_tng2_ends_the_state_and_not_the_call(new_team, flag):
    team = new_team(settings={TNG2[flag]: "PT0.3S"})
    dialogs = team.start()
    hang_up(dialogs[2])
    change(dialogs[0], {flag: True})
    assert indicators(reinvited(dialogs[1]))[flag] and indicators(notified(team.members[2]))[flag]
    for message in reinvited(dialogs[0]), reinvited(dialogs[1]), notified(team.members[2]):
        assert indicators(message)[flag] is False
        assert info_values(message, "mcptt-calling-user-id") == [team.members[0].user]
    assert (team.level(), team.states()) == ("normal", ["joined", "joined", "-"])


def test_tng2_of_the_service_runs_without_a_call(new_team, servers):
    team = new_team(2)
    servers.load({"service": service_configuration(DOMAIN, on_network=(
        "<emergency-call><group-time-limit>PT1S</group-time-limit></emergency-call>"))})
    try:
        hang_up(team.start(values={E: True, A: True})[0])
    finally:
        servers.load({"service": service_configuration(DOMAIN)})
    for member in team.members:
        assert indicators(notified(member)) == {E: False}
    assert team.level() == "normal"


def test_tng3_waits_for_the_end_of_the_emergency(new_team):
    team = new_team(2, settings={"on-network-maximum-duration": "PT0.2S", TNG2[E]: "PT0.6S"})
    dialogs = team.start(values={E: True})
    for dialog in dialogs:
        assert indicators(reinvited(dialog))[E] is False
    for dialog in dialogs:
        released(dialog)


@pytest.mark.shared
def test_what_is_sent_is_valid(new_team):
    team = new_team(profiles={0: {"rights": [EMERGENCY]}})
    dialogs = team.start()
    hang_up(dialogs[2])
    change(dialogs[0], {E: True, A: True})
    for message in (notice(dialogs[0]), reinvited(dialogs[1]), notified(team.members[2]),
                    change(dialogs[0], {E: False})):
        assert schemas.errors(part_of(message, INFO).data, schemas.MCPTT_INFO) == ""
