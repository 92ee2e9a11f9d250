"""Tests a group's emergency and imminent peril (TS 24.379 6.3.3.1.11 to .19, 10.1.1.4.7, .8)."""

import pytest

from harness.call.group import LAYOUTS, Servers, change, indicators, notified, reinvited
from harness.call.requests import mcptt_id
from harness.call.steps import accept, connected, hang_up, invitation, pick_up, released
from harness.server.config import DOMAIN
from harness.server.documents import (ALERT, CANCEL_ALERT, CANCEL_EMERGENCY, CANCEL_PERIL,
                                      EMERGENCY, GROUP_ALERT, GROUP_EMERGENCY, PERIL,
                                      PRIORITY_ACTIONS, PRIORITY_RIGHTS, service_configuration)
from harness.sip.bodies import INFO, info_values, part_of
from harness.tools import schemas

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
def test_indicators_and_resource_priority(new_group, sent, passed):
    group = new_group(2)
    flag = next(iter(passed), None)
    request = group.dial(group.members[0], sent)
    invite = invitation(group.members[1])
    assert (indicators(invite), invite["Resource-Priority"]) == (passed, PRIORITY[flag])
    accept(group.members[1], invite)
    assert connected(group.members[0], request)[1].verdict == "200"
    assert group.level() == group.rpc("call")["level"] == LEVEL.get(flag, "normal")


@pytest.mark.parametrize("values", [{E: True, P: True}, {A: True}, {P: True, A: True}], ids=str)
def test_150(new_group, values):
    group = new_group(2)
    assert group.verdict(group.members[0], values) == "403/150"
    assert change(group.start()[0], values).verdict == "403/150"
    assert group.level() == "normal"


@pytest.mark.parametrize("flag, lack", [
    (E, without(EMERGENCY)), (E, group_without(GROUP_EMERGENCY)),
    (E, dedicated("EmergencyCall", mcptt_id("other"))), (P, without(PERIL)),
    (P, group_without(PERIL)), (P, dedicated("ImminentPerilCall", mcptt_id("other")))])
def test_not_authorised(new_group, flag, lack):
    group = new_group(2, **lack)
    for refusal in (group.peer.response(group.dial(group.members[0], {flag: True})),
                    change(group.start()[0], {flag: True})):
        assert (refusal.verdict, indicators(refusal)[flag]) == ("403", False)
    assert (group.level(), group.states()) == ("normal", ["joined", "joined"])


@each_level
def test_resource_priority_needs_its_indicator_or_state(new_group, flag):
    group = new_group(2, chat=True)
    headers = {"Resource-Priority": PRIORITY[flag]}
    assert group.verdict(group.members[0], headers=headers) == "403"
    group.join(group.members[0], {flag: True}, headers=headers)
    assert group.join(group.members[1], headers=headers)[1].verdict == "200"


@each_level
def test_priority_call_affiliates_its_caller(new_group, flag):
    group = new_group(2, idle=(0,))
    group.start(values={flag: True})
    group.await_affiliation(group.members[0])
    assert group.states() == ["joined", "joined"]


@each_level
def test_upgrade_and_cancel(new_group, flag):
    group = new_group(4, idle=(3,))
    dialogs = group.start(*group.members[:3])
    hang_up(dialogs[2])
    for value in True, False:
        expected = {flag: value} | ({A: False} if flag == E else {}), group.members[1].user
        assert change(dialogs[1], {flag: value}).verdict == "200"
        invite, message = reinvited(dialogs[0]), notified(group.members[2])
        assert told(invite) == told(message) == expected
        assert invite["Resource-Priority"] == PRIORITY[flag if value else None]
        assert info_values(message, "mcptt-calling-group-id") == [group.uri]
        assert group.level() == (LEVEL[flag] if value else "normal")
    hang_up(dialogs[1])
    released(dialogs[0])
    assert group.peer.pending() == []


@pytest.mark.parametrize("flag, right", [(E, CANCEL_EMERGENCY), (P, CANCEL_PERIL)])
def test_cancel_is_refused(new_group, flag, right):
    group = new_group(2, **without(right))
    refusal = change(group.start(values={flag: True})[0], {flag: False})
    assert (refusal.verdict, indicators(refusal)) == ("403", {flag: True})
    assert group.level() == LEVEL[flag]


@pytest.mark.parametrize("lack", [without(ALERT), group_without(GROUP_ALERT),
                                  dedicated("EmergencyAlert", mcptt_id("other"))])
def test_149_for_an_alert_that_is_not_allowed(new_group, lack):
    group = new_group(2, **lack)
    request = group.dial(group.members[0], {E: True, A: True})
    invite = invitation(group.members[1])
    assert indicators(invite) == {E: True, A: False}
    accept(group.members[1], invite)
    dialog, answer = connected(group.members[0], request)
    assert answer.verdict == "200/149"
    assert indicators(notice(dialog)) == {E: True, A: False, P: False}


def test_emergency_overrides_imminent_peril(new_group):
    group = new_group(2)
    dialogs = group.start(values={P: True})
    assert change(dialogs[1], {E: True}).verdict == "200"
    assert indicators(reinvited(dialogs[0])) == {E: True, A: False}
    assert change(dialogs[0], {P: True}).verdict == "200/149"
    assert indicators(notice(dialogs[0])) == {E: True, A: False, P: False}
    assert group.level() == "emergency"


def test_alert_is_cancelled_with_the_emergency(new_group):
    group = new_group(2)
    dialogs = group.start(values={E: True, A: True})
    assert change(dialogs[0], {E: False, A: False}).verdict == "200"
    assert indicators(reinvited(dialogs[1])) == {E: False, A: False}


@pytest.mark.parametrize("values, verdict", [
    ({E: False}, "200"), ({E: False, A: False}, "200/149")])
def test_alert_that_stays_is_not_put_on_who_cancels(new_group, values, verdict):
    group = new_group(2, **without(CANCEL_ALERT, 1))
    dialogs = group.start(values={E: True, A: True})
    assert change(dialogs[1], values).verdict == verdict
    assert indicators(reinvited(dialogs[0])) == {E: False}
    if verdict != "200":
        assert indicators(notice(dialogs[1])) == {E: False, A: True, P: False}


def test_second_emergency_is_news_and_a_refresh_is_not(new_group):
    group = new_group()
    dialogs = group.start(values={E: True})
    assert change(dialogs[1], {E: True}).verdict == "200"
    for member in group.members[0], group.members[2]:
        assert told(notified(member)) == ({E: True, A: False}, group.members[1].user)
    for dialog in dialogs[:2]:
        assert change(dialog, {E: True}).verdict == "200"
    group.rpc("end_call")
    for dialog in dialogs:
        released(dialog)
    assert group.peer.pending() == []


def test_late_entry_names_who_is_in_danger(new_group):
    group = new_group(idle=(2,))
    dialogs = group.start(*group.members[:2])
    change(dialogs[1], {E: True, A: True})
    group.affiliate(group.members[2])
    assert told(invitation(group.members[2])) == ({E: True, A: True}, group.members[1].user)


def test_who_joins_learns_the_state(new_group):
    group = new_group(2, chat=True, idle=(1,))
    group.join(group.members[0], {E: True})
    dialog, _ = group.join(group.members[1])
    assert told(reinvited(dialog)) == ({E: True, A: False}, group.members[0].user)


def test_members_beyond_the_limit_are_told(new_group):
    group = new_group(settings={"on-network-max-participant-count": "2"})
    group.start(*group.members[:2], values={E: True})
    assert told(notified(group.members[2])) == ({E: True, A: False}, group.members[0].user)


def test_device_outside_the_call_is_told():
    with Servers() as one, one.group_factory() as make:
        group = make(2)
        dialogs = group.start()
        tablet = one.home.signed_on(name=group.members[1].name, peer=group.peer)
        group.affiliate(tablet)
        hang_up(pick_up(tablet))
        change(dialogs[0], {E: True})
        assert told(notified(tablet)) == told(reinvited(dialogs[1]))


@each_level
def test_chat_invites_when_raised(new_group, flag):
    group = new_group(chat=True)
    dialogs = group.start(*group.members[:2])
    change(dialogs[1], {flag: True})
    invite = invitation(group.members[2])
    assert told(invite) == told(reinvited(dialogs[0]))
    assert (indicators(invite)[flag], info_values(invite, "session-type")) == (True, ["chat"])
    accept(group.members[2], invite).expect("ACK")
    assert group.states() == ["joined"] * 3


def test_state_outlives_the_call(new_group):
    group = new_group(2)
    dialogs = group.start(values={E: True, A: True})
    hang_up(dialogs[0])
    released(dialogs[1])
    assert group.level() == "emergency"
    request = group.dial(group.members[1])
    invite = invitation(group.members[0])
    assert told(invite) == ({E: True}, group.members[1].user)
    accept(group.members[0], invite)
    assert told(reinvited(connected(group.members[1], request)[0])) == (
        {E: True, A: True}, group.members[0].user)


@each_level
def test_tng2_ends_the_state_and_not_the_call(new_group, flag):
    group = new_group(settings={TNG2[flag]: "PT0.3S"})
    dialogs = group.start()
    hang_up(dialogs[2])
    change(dialogs[0], {flag: True})
    assert indicators(reinvited(dialogs[1]))[flag] and indicators(notified(group.members[2]))[flag]
    for message in reinvited(dialogs[0]), reinvited(dialogs[1]), notified(group.members[2]):
        assert indicators(message)[flag] is False
        assert info_values(message, "mcptt-calling-user-id") == [group.members[0].user]
    assert (group.level(), group.states()) == ("normal", ["joined", "joined", "-"])


def test_tng2_of_the_service_runs_without_a_call(new_group, servers):
    group = new_group(2)
    servers.load({"service": service_configuration(DOMAIN, on_network=(
        "<emergency-call><group-time-limit>PT1S</group-time-limit></emergency-call>"))})
    try:
        hang_up(group.start(values={E: True, A: True})[0])
    finally:
        servers.load({"service": service_configuration(DOMAIN)})
    for member in group.members:
        assert indicators(notified(member)) == {E: False}
    assert group.level() == "normal"


def test_tng3_waits_for_the_end_of_the_emergency(new_group):
    group = new_group(2, settings={"on-network-maximum-duration": "PT0.2S", TNG2[E]: "PT0.6S"})
    dialogs = group.start(values={E: True})
    for dialog in dialogs:
        assert indicators(reinvited(dialog))[E] is False
    for dialog in dialogs:
        released(dialog)


@pytest.mark.shared
def test_what_is_sent_is_valid(new_group):
    group = new_group(profiles={0: {"rights": [EMERGENCY]}})
    dialogs = group.start()
    hang_up(dialogs[2])
    change(dialogs[0], {E: True, A: True})
    for message in (notice(dialogs[0]), reinvited(dialogs[1]), notified(group.members[2]),
                    change(dialogs[0], {E: False})):
        assert schemas.errors(part_of(message, INFO).data, schemas.MCPTT_INFO) == ""
