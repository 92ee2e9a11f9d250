"""Tests that handsets see the same, whether a call is on demand or by REFER, on one server or two.

Each test is a scenario. It runs in all four variants, and what the handsets saw is then compared.
"""

import pytest

from harness.call.group import LAYOUTS, indicators
from harness.call.requests import mcptt_id
from harness.call.steps import cancelled
from harness.net import wait_until
from harness.pre_established.comparison import ON_DEMAND, SESSION_KINDS, scenario_run, systems
from harness.server.documents import (ALERT, AUTOMATIC, CALL_RIGHTS, EMERGENCY, FIRST_TO_ANSWER,
                                      FORCE, MANUAL, PERIL, PRIORITY_RIGHTS, PRIVATE, profile)
from harness.sip.bodies import Part, info, info_values, part_of, parts_of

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
def in_each_variant(running):
    """A decorator that runs a scenario at once in each variant, and compares the notes."""
    def run_all(scenario):
        runs = {}
        for session_kind in SESSION_KINDS:
            for layout in LAYOUTS:
                print("way:", session_kind, layout)
                with scenario_run(running[layout], session_kind) as runs[session_kind, layout]:
                    scenario(runs[session_kind, layout])
        for (session_kind, layout), run in runs.items():
            assert run.notes == runs[ON_DEMAND, "one"].notes, (session_kind, layout)
            assert run.kind_notes == runs[session_kind, "one"].kind_notes, (session_kind, layout)
            assert set(run.notes[-1:]) == {"['unread', []]"}
    return run_all


def without(*rights):
    return [right for right in URGENT_RIGHTS if right not in rights]


def offered(run, caller, callee):
    """Refuses the callee's invitation, and returns it."""
    invite = run.invited(callee).refuse()
    assert caller.outcome() == "refused"
    return invite


def connect(run, caller, callee):
    far = run.invited(callee).accept()
    assert caller.outcome() == "connected"
    return caller, far


def end(near, far):
    near.hang_up()
    far.released()


def test_private_call(in_each_variant):
    @in_each_variant
    def _(run):
        alice, bob = run.user(), run.user()
        claims = {"mcptt-calling-user-id": mcptt_id("chief"), "mcptt-access-token": "secret",
                  "mcptt-calling-group-id": mcptt_id("fire"), "required": True}
        note = Part("text/plain", "gate 4")
        near, far = connect(run, run.call(
            alice, bob, values=claims, parts=[PLACE, note], extra="<anyExt><car>7</car></anyExt>"),
            bob)
        assert info_values(far.invite, "mcptt-calling-user-id") == [alice.user]
        assert info_values(far.invite, "car") == ["7"]
        assert [part.type for part in parts_of(far.invite)][2:] == [note.type]
        end(near, far)
        end(*reversed(connect(run, run.call(alice, bob), bob)))


def test_ringing_and_giving_up(in_each_variant):
    @in_each_variant
    def _(run):
        alice, bob = run.user(), run.user()
        caller, far = run.call(alice, bob), run.invited(bob)
        bob.peer.reply(far.invite, 180)
        caller.rings()
        caller.cancel()
        cancelled(bob, far.invite)


@pytest.mark.parametrize("mode", ["Auto", "Manual"])
def test_callee_on_a_pre_established_session(in_each_variant, mode):
    @in_each_variant
    def _(run):
        alice, bob = run.user(), run.user()
        session = run.session(bob)
        caller = run.call(alice, bob, modes={"Answer-Mode": mode})
        if mode == "Manual":
            run.note(session.reinvited())
        connect = session.connected()
        assert (connect.session_type, connect.inviting) == ("private", alice.user)
        assert caller.outcome() == "connected"
        session.leave(connect.identity)
        caller.released()


def test_step_18_answer_modes(in_each_variant):
    @in_each_variant
    def _(run):
        alice, bob = run.user(), run.user()
        for modes, expected in (
                ({"Answer-Mode": "Manual;require"}, ("Manual;require", None)),
                ({"Answer-Mode": "Manual, Auto"}, ("Manual", None)),
                ({"Answer-Mode": "Manual", **FORCED}, ("Auto", "Auto")),
                ({"Priv-Answer-Mode": "auto;require"}, ("Auto", "Auto;require")),
                ({"Priv-Answer-Mode": "Other, Auto"}, ("Auto", None))):
            invite = offered(run, run.call(alice, bob, modes=modes), bob)
            assert (invite["Answer-Mode"], invite.get("Priv-Answer-Mode")) == expected


def test_step_18a_differs_as_the_clauses_do(running):
    """Priv-Answer-Mode: Manual is dropped on demand, and copied by REFER."""
    for system in running.values():
        for session_kind, \
                expected in zip(SESSION_KINDS, (("Auto", None), ("Manual", "Manual;require"))):
            with scenario_run(system, session_kind) as run:
                alice, bob = run.user(), run.user()
                invite = offered(run, run.call(
                    alice, bob, modes={"Priv-Answer-Mode": "Manual;require"}), bob)
                assert (invite["Answer-Mode"], invite.get("Priv-Answer-Mode")) == expected


def test_steps_15_and_18_a_narrowed_call_is_private_and_forces_nothing(in_each_variant):
    @in_each_variant
    def _(run):
        bob, carol = run.user(), run.user()
        bob.publish(bob.settings_request(answer_mode="manual"))
        alice = run.user([PRIVATE, FIRST_TO_ANSWER], call_list=[bob.user])
        # This body is too large to be copied to several callees.
        note = Part("text/plain", "x" * 5000)
        near, far = connect(run, run.call(
            alice, carol, bob, modes={"Answer-Mode": "Auto", **FORCED}, parts=[note]), bob)
        assert info_values(far.invite, "session-type") == ["private"]
        assert (far.invite["Answer-Mode"], far.invite.get("Priv-Answer-Mode")) == ("Manual", None)
        assert part_of(far.invite, note.type).data == note.data
        run.system.load({f"{alice.name}-0": profile(alice.user, call_list=[carol.user])})
        near.released()
        far.released()


def test_first_to_answer(in_each_variant):
    @in_each_variant
    def _(run):
        bob, carol, dave = (run.user() for _ in range(3))
        alice = run.user(call_list=[bob.user, carol.user])
        caller = run.call(alice, dave, bob, carol, bob, modes=FORCED)
        ringing = run.invited(bob)
        assert ringing.invite["Priv-Answer-Mode"] == "Manual"
        bob.peer.reply(ringing.invite, 180)
        near, far = connect(run, caller, carol)
        cancelled(bob, ringing.invite)
        end(far, near)


def test_refusals_of_the_participating_function(in_each_variant):
    @in_each_variant
    def _(run):
        bob, carol = run.user(), run.user()
        for rights, listed, targets, modes, code in (
                (without(PRIVATE), [], [bob], {}, 107),
                (without(AUTOMATIC), [], [bob], {"Answer-Mode": "Auto"}, 125),
                (without(MANUAL), [], [bob], {"Answer-Mode": "Manual"}, 126),
                (without(FORCE), [], [bob], FORCED, 143),
                (CALL_RIGHTS, [carol.user], [bob], {}, 144),
                (CALL_RIGHTS, [mcptt_id("other")], [bob, carol], {}, 153),
                (without(FIRST_TO_ANSWER), [], [bob, carol], {}, 156)):
            caller = run.call(run.user(rights, call_list=listed), *targets, modes=modes)
            assert (caller.outcome(), caller.refusal.status) == (f"refused/{code}", 403)


def test_refusals_of_the_other_functions(in_each_variant):
    @in_each_variant
    def _(run):
        alice, bob = run.user(), run.user()
        assert run.call(alice, run.user([PRIVATE])).outcome() == "refused/127"
        assert run.call(alice, bob, values={"alert-ind": True}).outcome() == "refused/150"
        assert run.call(alice, bob, priority="mcpttp.15").outcome() == "refused"
        caller = run.call(alice, bob)
        run.invited(bob).refuse(480, {"Warning": '399 ue "110 user declined"'})
        assert caller.outcome() == "refused/110"


@pytest.mark.parametrize("status, shown", [(503, 500), (486, 486)])
def test_refusal_keeps_its_body_warning_and_retry_after(in_each_variant, status, shown):
    @in_each_variant
    def _(run):
        alice, bob = run.user(), run.user()
        caller = run.call(alice, bob)
        run.invited(bob).refuse(
            status, {"Warning": '399 ue "301 flat battery"', "Retry-After": "120"},
            info({"mcptt-called-party-id": mcptt_id("chief"), "mcptt-access-token": "secret",
                  "emergency-ind": False}, "<anyExt><car>7</car></anyExt>"))
        assert caller.outcome() == "refused/301"
        if run.session_kind == ON_DEMAND:
            assert (caller.refusal.status, caller.refusal["Retry-After"]) == (shown, "120")
            assert [info_values(caller.refusal, name) for name in (
                "car", "mcptt-called-party-id", "mcptt-access-token", "emergency-ind")] == [
                    ["7"], [bob.user], [], []]


def test_emergency_is_judged_by_the_selected_profile(in_each_variant):
    @in_each_variant
    def _(run):
        bob = run.user()
        alice = run.user(CALL_RIGHTS, URGENT_RIGHTS, selected=1)
        near, far = connect(run, run.call(
            alice, bob, values=URGENT, priority="mcpttp.15", parts=[PLACE]), bob)
        assert indicators(far.invite) == {"emergency-ind": True, "alert-ind": False}
        assert part_of(far.invite, PLACE.type).data == PLACE.data
        assert near.granted() == ["emergency-ind"]
        assert near.change(CALM).status == 200
        assert far.told()["emergency-ind"] is False
        end(near, far)
        carol = run.user(URGENT_RIGHTS, CALL_RIGHTS, selected=1)
        assert run.call(carol, bob, values=URGENT).outcome() == "refused"


@pytest.mark.parametrize("side", [0, 1], ids=["caller", "callee"])
def test_upgrade_is_judged_by_the_profile_that_is_selected_now(in_each_variant, side):
    @in_each_variant
    def _(run):
        alice, bob = (run.user(CALL_RIGHTS, URGENT_RIGHTS) for _ in range(2))
        ends = connect(run, run.call(alice, bob), bob)
        near, far = ends[side], ends[not side]
        assert near.change(URGENT, {"MCPTT-Profile": "1"}).status == 403
        near.handset.publish(near.handset.settings_request(profile=1))
        assert near.change(URGENT).status == 200
        assert far.told()["emergency-ind"] is True
        near.handset.publish(near.handset.settings_request(profile=0))
        assert near.change(CALM).status == 403
        end(near, far)


@pytest.mark.parametrize("offer", [True, False])
def test_update_changes_the_level_too(in_each_variant, offer):
    @in_each_variant
    def _(run):
        alice, bob = run.user(without("allow-cancel-private-emergency-call")), run.user()
        near, far = connect(run, run.call(alice, bob), bob)
        granted = near.change(URGENT, method="UPDATE", offer=offer)
        assert (granted.status, bool(granted.body)) == (200, offer)
        assert far.told()["emergency-ind"] is True
        assert near.change(CALM, method="UPDATE", offer=offer).status == 403
        assert near.change({}).status == 200
        end(near, far)


def test_alert_within_a_call(in_each_variant):
    @in_each_variant
    def _(run):
        alice, bob = run.user(without(ALERT)), run.user()
        near, far = connect(run, run.call(alice, bob), bob)
        assert near.change({"alert-ind": True}).verdict == "403/150"
        assert near.change(URGENT | {"alert-ind": True}).verdict == "200/149"
        assert near.told("INFO")["alert-ind"] is False
        assert far.told() == URGENT | {"alert-ind": False}
        end(near, far)


def test_emergency_outlasts_a_sign_on_by_the_selected_profile(in_each_variant):
    @in_each_variant
    def _(run):
        alice, bob = (run.user([], URGENT_RIGHTS, selected=1) for _ in range(2))
        near, far = connect(run, run.call(alice, bob, values=URGENT), bob)
        near.granted()
        for handset in alice, bob:
            handset.publish(handset.refresh_request({"Expires": "1"}))
        wait_until(lambda: not any(map(run.system.home.clients, (alice, bob))), "the expiry")
        run.system.load({})
        assert near.change(URGENT).status == 200
        far.hang_up()
        near.released()


def test_emergency_with_an_alert_that_is_not_allowed(in_each_variant):
    @in_each_variant
    def _(run):
        alice, bob = run.user(without(ALERT)), run.user()
        near = run.call(alice, bob, values=URGENT | {"alert-ind": True})
        far = run.invited(bob).accept()
        assert (near.outcome(), near.granted()) == ("connected/149", ["emergency-ind"])
        end(near, far)


def test_imminent_peril_means_nothing_in_a_private_call(in_each_variant):
    @in_each_variant
    def _(run):
        alice, bob = run.user(), run.user()
        near, far = connect(run, run.call(alice, bob, values={"imminentperil-ind": True}), bob)
        assert indicators(far.invite) == {}
        end(far, near)


def test_prearranged_call(in_each_variant):
    @in_each_variant
    def _(run):
        alice, bob = run.user(), run.user(URGENT_RIGHTS)
        uri = run.group([alice, bob])
        near, far = connect(run, run.call_group(
            alice, uri, values={"broadcast-ind": "true"}, modes=FORCED), bob)
        assert far.invite.get("Priv-Answer-Mode") is None
        assert run.call_group(run.user(), uri).outcome() == "refused/116"
        assert run.call_group(run.user(), mcptt_id("nothing")).outcome() == "refused/113"
        assert far.change(URGENT).status == 200
        assert near.told()["emergency-ind"] is True
        assert near.change(CALM).status == 403
        end(near, far)


@pytest.mark.parametrize("session_type", ["prearranged", "chat"])
@pytest.mark.parametrize("indicator, right", [
    ("emergency-ind", EMERGENCY), ("imminentperil-ind", PERIL)])
def test_group_priority_is_judged_by_the_selected_profile(
        in_each_variant, session_type, indicator, right):
    @in_each_variant
    def _(run):
        alice, bob = run.user(URGENT_RIGHTS, without(right), selected=1), run.user()
        bob_only = run.group([alice, bob], session_type == "chat")
        assert run.call_group(
            alice, bob_only, session_type, {indicator: True}).outcome() == "refused"
        carol = run.user(without(right), URGENT_RIGHTS, selected=1)
        uri = run.group([carol, bob], session_type == "chat")
        near, far = connect(run, run.call_group(carol, uri, session_type, {indicator: True}),
                            bob)
        assert indicators(far.invite)[indicator] is True
        assert near.granted() == [indicator]
        end(near, far)
