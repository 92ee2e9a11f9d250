"""On demand or by REFER, on one server or split, the handsets see the same.

Each test is a scenario. It runs on all four ways, and what the handsets saw is then compared.
"""

import pytest

from harness.bodies import Part, info, info_values, part_of, parts_of
from harness.calls import mcptt_id
from harness.documents import (ALERT, AUTOMATIC, CALL_RIGHTS, EMERGENCY, FIRST_TO_ANSWER, FORCE,
                               MANUAL, PERIL, PRIORITY_RIGHTS, PRIVATE, profile)
from harness.net import wait_until
from harness.session import cancelled
from harness.team import LAYOUTS, indicators
from harness.ways import MANNERS, ON_DEMAND, staged, systems

URGENT_RIGHTS = [*CALL_RIGHTS, *PRIORITY_RIGHTS, "allow-emergency-private-call",
                 "allow-cancel-private-emergency-call"]
URGENT, CALM = {"emergency-ind": True}, {"emergency-ind": False}
PLACE = Part("application/vnd.3gpp.mcptt-location-info+xml", "<location-info/>")
FORCED = {"Priv-Answer-Mode": "Auto"}


@pytest.fixture(scope="module")
def running():
    with systems() as layouts:
        yield layouts


@pytest.fixture
def everywhere(running):
    """Decorates a scenario, which runs at once."""
    def run(scenario):
        stages = {}
        for manner in MANNERS:
            for layout in LAYOUTS:
                print("way:", manner, layout)
                with staged(running[layout], manner) as stages[manner, layout]:
                    scenario(stages[manner, layout])
        for (manner, layout), stage in stages.items():
            assert stage.notes == stages[ON_DEMAND, "one"].notes, (manner, layout)
            assert stage.manner_notes == stages[manner, "one"].manner_notes, (manner, layout)
            assert set(stage.notes[-1:]) == {"['unread', []]"}
    return run


def without(*rights):
    return [right for right in URGENT_RIGHTS if right not in rights]


def offered(stage, caller, callee):
    """The invitation, which is then refused."""
    invite = stage.invited(callee).refuse()
    assert caller.outcome() == "refused"
    return invite


def connect(stage, caller, callee):
    far = stage.invited(callee).accept()
    assert caller.outcome() == "connected"
    return caller, far


def end(near, far):
    near.hang_up()
    far.released()


def test_private_call(everywhere):
    @everywhere
    def _(stage):
        alice, bob = stage.user(), stage.user()
        claims = {"mcptt-calling-user-id": mcptt_id("chief"), "mcptt-access-token": "secret",
                  "mcptt-calling-group-id": mcptt_id("fire"), "required": True}
        note = Part("text/plain", "gate 4")
        near, far = connect(stage, stage.call(
            alice, bob, values=claims, parts=[PLACE, note], extra="<anyExt><car>7</car></anyExt>"),
            bob)
        assert info_values(far.invite, "mcptt-calling-user-id") == [alice.user]
        assert info_values(far.invite, "car") == ["7"]
        assert [part.type for part in parts_of(far.invite)][2:] == [note.type]
        end(near, far)
        end(*reversed(connect(stage, stage.call(alice, bob), bob)))


def test_ringing_and_giving_up(everywhere):
    @everywhere
    def _(stage):
        alice, bob = stage.user(), stage.user()
        caller, far = stage.call(alice, bob), stage.invited(bob)
        bob.peer.reply(far.invite, 180)
        caller.rings()
        caller.cancel()
        cancelled(bob, far.invite)


@pytest.mark.parametrize("mode", ["Auto", "Manual"])
def test_callee_on_a_pre_established_session(everywhere, mode):
    @everywhere
    def _(stage):
        alice, bob = stage.user(), stage.user()
        session = stage.session(bob)
        caller = stage.call(alice, bob, modes={"Answer-Mode": mode})
        if mode == "Manual":
            stage.note(session.reinvited())
        connect = session.connected()
        assert (connect.session_type, connect.inviting) == ("private", alice.user)
        assert caller.outcome() == "connected"
        session.leave(connect.identity)
        caller.released()


def test_step_18_answer_modes(everywhere):
    @everywhere
    def _(stage):
        alice, bob = stage.user(), stage.user()
        for modes, expected in (
                ({"Answer-Mode": "Manual;require"}, ("Manual;require", None)),
                ({"Answer-Mode": "Manual, Auto"}, ("Manual", None)),
                ({"Answer-Mode": "Manual", **FORCED}, ("Auto", "Auto")),
                ({"Priv-Answer-Mode": "auto;require"}, ("Auto", "Auto;require")),
                ({"Priv-Answer-Mode": "Other, Auto"}, ("Auto", None))):
            invite = offered(stage, stage.call(alice, bob, modes=modes), bob)
            assert (invite["Answer-Mode"], invite.get("Priv-Answer-Mode")) == expected


def test_step_18a_differs_as_the_clauses_do(running):
    """Priv-Answer-Mode: Manual is dropped on demand, and copied by REFER."""
    for system in running.values():
        for manner, expected in zip(MANNERS, (("Auto", None), ("Manual", "Manual;require"))):
            with staged(system, manner) as stage:
                alice, bob = stage.user(), stage.user()
                invite = offered(stage, stage.call(
                    alice, bob, modes={"Priv-Answer-Mode": "Manual;require"}), bob)
                assert (invite["Answer-Mode"], invite.get("Priv-Answer-Mode")) == expected


def test_steps_15_and_18_a_narrowed_call_is_private_and_forces_nothing(everywhere):
    @everywhere
    def _(stage):
        bob, carol = stage.user(), stage.user()
        bob.publish(bob.settings_request(answer_mode="manual"))
        alice = stage.user([PRIVATE, FIRST_TO_ANSWER], call_list=[bob.user])
        # Too large to be copied to several.
        note = Part("text/plain", "x" * 5000)
        near, far = connect(stage, stage.call(
            alice, carol, bob, modes={"Answer-Mode": "Auto", **FORCED}, parts=[note]), bob)
        assert info_values(far.invite, "session-type") == ["private"]
        assert (far.invite["Answer-Mode"], far.invite.get("Priv-Answer-Mode")) == ("Manual", None)
        assert part_of(far.invite, note.type).data == note.data
        stage.system.load({f"{alice.name}-0": profile(alice.user, call_list=[carol.user])})
        near.released()
        far.released()


def test_first_to_answer(everywhere):
    @everywhere
    def _(stage):
        bob, carol, dave = (stage.user() for _ in range(3))
        alice = stage.user(call_list=[bob.user, carol.user])
        caller = stage.call(alice, dave, bob, carol, bob, modes=FORCED)
        ringing = stage.invited(bob)
        assert ringing.invite["Priv-Answer-Mode"] == "Manual"
        bob.peer.reply(ringing.invite, 180)
        near, far = connect(stage, caller, carol)
        cancelled(bob, ringing.invite)
        end(far, near)


def test_refusals_of_the_participating_function(everywhere):
    @everywhere
    def _(stage):
        bob, carol = stage.user(), stage.user()
        for rights, listed, targets, modes, code in (
                (without(PRIVATE), [], [bob], {}, 107),
                (without(AUTOMATIC), [], [bob], {"Answer-Mode": "Auto"}, 125),
                (without(MANUAL), [], [bob], {"Answer-Mode": "Manual"}, 126),
                (without(FORCE), [], [bob], FORCED, 143),
                (CALL_RIGHTS, [carol.user], [bob], {}, 144),
                (CALL_RIGHTS, [mcptt_id("other")], [bob, carol], {}, 153),
                (without(FIRST_TO_ANSWER), [], [bob, carol], {}, 156)):
            caller = stage.call(stage.user(rights, call_list=listed), *targets, modes=modes)
            assert (caller.outcome(), caller.refusal.status) == (f"refused/{code}", 403)


def test_refusals_of_the_other_functions(everywhere):
    @everywhere
    def _(stage):
        alice, bob = stage.user(), stage.user()
        assert stage.call(alice, stage.user([PRIVATE])).outcome() == "refused/127"
        assert stage.call(alice, bob, values={"alert-ind": True}).outcome() == "refused/150"
        assert stage.call(alice, bob, priority="mcpttp.15").outcome() == "refused"
        caller = stage.call(alice, bob)
        stage.invited(bob).refuse(480, {"Warning": '399 ue "110 user declined"'})
        assert caller.outcome() == "refused/110"


@pytest.mark.parametrize("status, shown", [(503, 500), (486, 486)])
def test_refusal_keeps_its_body_warning_and_retry_after(everywhere, status, shown):
    @everywhere
    def _(stage):
        alice, bob = stage.user(), stage.user()
        caller = stage.call(alice, bob)
        stage.invited(bob).refuse(
            status, {"Warning": '399 ue "301 flat battery"', "Retry-After": "120"},
            info({"mcptt-called-party-id": mcptt_id("chief"), "mcptt-access-token": "secret",
                  "emergency-ind": False}, "<anyExt><car>7</car></anyExt>"))
        assert caller.outcome() == "refused/301"
        if stage.manner == ON_DEMAND:
            assert (caller.refusal.status, caller.refusal["Retry-After"]) == (shown, "120")
            assert [info_values(caller.refusal, name) for name in (
                "car", "mcptt-called-party-id", "mcptt-access-token", "emergency-ind")] == [
                    ["7"], [bob.user], [], []]


def test_emergency_is_judged_by_the_selected_profile(everywhere):
    @everywhere
    def _(stage):
        bob = stage.user()
        alice = stage.user(CALL_RIGHTS, URGENT_RIGHTS, selected=1)
        near, far = connect(stage, stage.call(
            alice, bob, values=URGENT, priority="mcpttp.15", parts=[PLACE]), bob)
        assert indicators(far.invite) == {"emergency-ind": True, "alert-ind": False}
        assert part_of(far.invite, PLACE.type).data == PLACE.data
        assert near.granted() == ["emergency-ind"]
        assert near.change(CALM).status == 200
        assert far.told()["emergency-ind"] is False
        end(near, far)
        carol = stage.user(URGENT_RIGHTS, CALL_RIGHTS, selected=1)
        assert stage.call(carol, bob, values=URGENT).outcome() == "refused"


@pytest.mark.parametrize("side", [0, 1], ids=["caller", "callee"])
def test_upgrade_is_judged_by_the_profile_that_is_selected_now(everywhere, side):
    @everywhere
    def _(stage):
        alice, bob = (stage.user(CALL_RIGHTS, URGENT_RIGHTS) for _ in range(2))
        ends = connect(stage, stage.call(alice, bob), bob)
        near, far = ends[side], ends[not side]
        assert near.change(URGENT, {"MCPTT-Profile": "1"}).status == 403
        near.handset.publish(near.handset.settings_request(profile=1))
        assert near.change(URGENT).status == 200
        assert far.told()["emergency-ind"] is True
        near.handset.publish(near.handset.settings_request(profile=0))
        assert near.change(CALM).status == 403
        end(near, far)


@pytest.mark.parametrize("offer", [True, False])
def test_update_changes_the_level_too(everywhere, offer):
    @everywhere
    def _(stage):
        alice, bob = stage.user(without("allow-cancel-private-emergency-call")), stage.user()
        near, far = connect(stage, stage.call(alice, bob), bob)
        granted = near.change(URGENT, method="UPDATE", offer=offer)
        assert (granted.status, bool(granted.body)) == (200, offer)
        assert far.told()["emergency-ind"] is True
        assert near.change(CALM, method="UPDATE", offer=offer).status == 403
        assert near.change({}).status == 200
        end(near, far)


def test_alert_within_a_call(everywhere):
    @everywhere
    def _(stage):
        alice, bob = stage.user(without(ALERT)), stage.user()
        near, far = connect(stage, stage.call(alice, bob), bob)
        assert near.change({"alert-ind": True}).verdict == "403/150"
        assert near.change(URGENT | {"alert-ind": True}).verdict == "200/149"
        assert near.told("INFO")["alert-ind"] is False
        assert far.told() == URGENT | {"alert-ind": False}
        end(near, far)


def test_emergency_outlasts_a_sign_on_by_the_selected_profile(everywhere):
    @everywhere
    def _(stage):
        alice, bob = (stage.user([], URGENT_RIGHTS, selected=1) for _ in range(2))
        near, far = connect(stage, stage.call(alice, bob, values=URGENT), bob)
        near.granted()
        for handset in alice, bob:
            handset.publish(handset.refresh_request({"Expires": "1"}))
        wait_until(lambda: not any(map(stage.system.home.clients, (alice, bob))), "the expiry")
        stage.system.load({})
        assert near.change(URGENT).status == 200
        far.hang_up()
        near.released()


def test_emergency_with_an_alert_that_is_not_allowed(everywhere):
    @everywhere
    def _(stage):
        alice, bob = stage.user(without(ALERT)), stage.user()
        near = stage.call(alice, bob, values=URGENT | {"alert-ind": True})
        far = stage.invited(bob).accept()
        assert (near.outcome(), near.granted()) == ("connected/149", ["emergency-ind"])
        end(near, far)


def test_imminent_peril_means_nothing_in_a_private_call(everywhere):
    @everywhere
    def _(stage):
        alice, bob = stage.user(), stage.user()
        near, far = connect(stage, stage.call(alice, bob, values={"imminentperil-ind": True}), bob)
        assert indicators(far.invite) == {}
        end(far, near)


def test_prearranged_call(everywhere):
    @everywhere
    def _(stage):
        alice, bob = stage.user(), stage.user(URGENT_RIGHTS)
        uri = stage.group([alice, bob])
        near, far = connect(stage, stage.call_group(
            alice, uri, values={"broadcast-ind": "true"}, modes=FORCED), bob)
        assert far.invite.get("Priv-Answer-Mode") is None
        assert stage.call_group(stage.user(), uri).outcome() == "refused/116"
        assert stage.call_group(stage.user(), mcptt_id("nothing")).outcome() == "refused/113"
        assert far.change(URGENT).status == 200
        assert near.told()["emergency-ind"] is True
        assert near.change(CALM).status == 403
        end(near, far)


@pytest.mark.parametrize("session_type", ["prearranged", "chat"])
@pytest.mark.parametrize("indicator, right", [
    ("emergency-ind", EMERGENCY), ("imminentperil-ind", PERIL)])
def test_group_priority_is_judged_by_the_selected_profile(
        everywhere, session_type, indicator, right):
    @everywhere
    def _(stage):
        alice, bob = stage.user(URGENT_RIGHTS, without(right), selected=1), stage.user()
        bob_only = stage.group([alice, bob], session_type == "chat")
        assert stage.call_group(
            alice, bob_only, session_type, {indicator: True}).outcome() == "refused"
        carol = stage.user(without(right), URGENT_RIGHTS, selected=1)
        uri = stage.group([carol, bob], session_type == "chat")
        near, far = connect(stage, stage.call_group(carol, uri, session_type, {indicator: True}),
                            bob)
        assert indicators(far.invite)[indicator] is True
        assert near.granted() == [indicator]
        end(near, far)
