"""Rights are present tense: what a client is in or is told ends when its right does."""

import contextlib

import pytest

from harness import floor, sds
from harness.bodies import info, multipart, sdp
from harness.calls import mcptt_id, public_id
from harness.documents import CALL_RIGHTS, PRIORITY_ACTIONS, PRIORITY_RIGHTS, PRIVATE, profile
from harness.lab import Lab
from harness.location import LOCATE, Tracker, report, targets
from harness.net import wait_until
from harness.peer import Peer
from harness.roster import CONFERENCE_STATE, watch_roster
from harness.session import accept, cancelled, connected, end, invitation, pick_up, released
from harness.standing import Standing, entry, standing_servers
from harness.system import dial
from harness.team import LAYOUTS, change

RIGHTS = [*CALL_RIGHTS, *PRIORITY_RIGHTS, "allow-emergency-private-call", LOCATE]
EMERGENCY = {"emergency-ind": True}
LEAVE = 'event_route[mcptt:leave] { xlog("L_WARN", "LEFT $mcptt(user) $mcptt(reason)\\n"); }'


@pytest.fixture(scope="module", params=LAYOUTS)
def servers(request):
    with standing_servers(request.param, {"conference_delay": 0}, routes=LEAVE) as running:
        yield running


@pytest.fixture
def team(new_team):
    return new_team(profiles=dict.fromkeys(range(3), {"rights": RIGHTS}),
                    actions=[*PRIORITY_ACTIONS, CONFERENCE_STATE])


def disable(team, member):
    team.servers.load({member.name: profile(member.user, RIGHTS, status="false")})


def bar(team, member):
    team.servers.home.server.rpc("mcptt.bar", member.user)


def log_off(team, member):
    team.servers.home.server.rpc("mcptt.log_off", member.user)


def sign_off(team, member):
    member.log_off()


def lose_identity(team, member):
    """Another user signs on with the same device."""
    other = team.servers.home.handset(peer=team.peer)
    other.identity = member.identity
    other.sign_on()


REASONS = {disable: "disabled", bar: "barred", log_off: "logged-off", sign_off: "logged-off",
           lose_identity: "logged-off"}
LOSSES = pytest.mark.parametrize("lose", REASONS, ids=lambda lose: lose.__name__)


def private_call(caller, callee, values=None):
    sent = dial(caller, callee, values=values)
    far = pick_up(callee)
    return connected(caller, sent)[0], far


def expire(team, member):
    member.publish(member.refresh_request({"Expires": "1"}))
    wait_until(lambda: not team.servers.home.clients(member), "the sign-on to expire")


@LOSSES
@pytest.mark.parametrize("values", [None, EMERGENCY], ids=["normal", "emergency"])
def test_member_leaves_the_call_and_its_roster_and_is_not_invited_again(team, lose, values):
    alice, bob, carol = team.members
    dialogs = team.start(values=values)
    watch = watch_roster(bob, team.uri)
    watch.until(*team.members)
    lose(team, bob)
    released(dialogs[1])
    watch.end()
    team.await_states("joined", "-", "joined")
    wait_until(lambda: bob.user not in dict(team.servers.focus.affiliations(team.uri)),
               "the affiliation to end")
    team.rpc("end_call")
    team.start(alice, carol)
    assert team.states() == ["joined", "-", "joined"]


@LOSSES
@pytest.mark.parametrize("loser", [0, 1], ids=["caller", "callee"])
def test_private_call_ends(team, lose, loser):
    alice, bob, _ = team.members
    dialogs = private_call(alice, bob)
    lose(team, team.members[loser])
    for dialog in dialogs:
        released(dialog)
    assert change(dialogs[loser], EMERGENCY).status == 481
    if not team.servers.split:
        team.servers.focus.server.wait_for_log(
            f"LEFT {team.members[loser].user} {REASONS[lose]}")


@LOSSES
@pytest.mark.parametrize("loser", [0, 1], ids=["caller", "callee"])
def test_ringing_call_ends(team, lose, loser):
    alice, bob, _ = team.members
    sent = dial(alice, bob)
    invite = invitation(bob)
    team.peer.reply(invite, 180)
    team.peer.response(sent, 180)
    lose(team, team.members[loser])
    cancelled(bob, invite)
    assert team.peer.response(sent).status in (480, 487)


@LOSSES
def test_pre_established_session_ends_with_the_call_that_it_carries(team, lose):
    alice, bob, _ = team.members
    with Standing(team.peer, alice.identity) as session:
        session.refer(entry(bob.user))
        far = pick_up(bob)
        session.connected()
        lose(team, alice)
        session.is_up = False
        released(session.dialog)
        released(far)


def test_disabled_talker_loses_the_floor_and_hears_no_more(make):
    air = make()
    talker, *others = air.idle()
    air.press(0)
    disable(air.team, air.team.members[0])
    released(air.dialogs.pop(0))
    for radio in others:
        radio.until(floor.IDLE)
    talker.request()
    air.press(1)
    air.carries(1)
    assert talker.heard() == []


def test_disabled_user_cannot_affiliate_or_subscribe_until_it_is_enabled(team):
    bob = team.members[1]
    disable(team, bob)
    bob.affiliate(team.uri)
    assert not team.servers.home.clients(bob)[bob.client].get("affiliated")
    assert team.peer.ask(bob.subscribe_request()).status == 403
    assert team.verdict(bob) == "403/109"
    team.servers.load({bob.name: profile(bob.user, RIGHTS)})
    team.affiliate(bob)


def test_private_call_ends_with_the_right_to_make_it(team):
    alice, bob, carol = team.members
    dialogs, other = private_call(alice, bob), private_call(carol, alice)
    team.servers.load({alice.name: profile(alice.user, set(RIGHTS) - {PRIVATE})})
    for dialog in dialogs:
        released(dialog)
    end(*other)


def test_member_who_may_now_only_listen_is_refused_the_floor(make):
    air = make()
    air.idle()
    member = air.team.members[1]
    entry_of = f'<entry uri="{member.user}">'
    air.team.servers.load({air.team.name: air.team.document().replace(
        entry_of, f"{entry_of}<gi:on-network-recvonly/>")})
    air.press(0)
    air.radios[0].release()
    air.freed()
    air.radios[1].request()
    air.radios[1].expect(floor.DENY)


def test_expired_sign_on_ends_an_ordinary_call(team):
    alice, bob, _ = team.members
    dialogs = private_call(alice, bob)
    expire(team, alice)
    for dialog in dialogs:
        released(dialog)


@pytest.mark.parametrize("then", [bar, log_off, disable], ids=lambda then: then.__name__)
def test_expired_sign_on_does_not_end_a_private_emergency_call(team, then):
    alice, bob, _ = team.members
    near, far = private_call(alice, bob, EMERGENCY)
    expire(team, alice)
    assert team.peer.response(near.send("UPDATE")).status == 200
    then(team, alice)
    released(near)
    released(far)


def test_expired_member_stays_just_as_long_as_the_emergency(team):
    dialogs = team.start(values=EMERGENCY)
    expire(team, team.members[1])
    team.peer.sync()
    assert team.states() == ["joined"] * 3
    team.rpc("cancel_emergency")
    released(dialogs[1])


@pytest.mark.parametrize("shared", [False, True], ids=["two identities", "one identity"])
def test_subscription_ends_with_its_own_device(team, shared):
    alice, bob, _ = team.members
    second = team.servers.home.handset(name=alice.name, peer=team.peer)
    if shared:
        second.identity = alice.identity
    second.sign_on()
    gone, kept = Tracker(alice, targets(bob.user)), Tracker(second, targets(bob.user))
    for tracker in gone, kept:
        tracker.positions()
    alice.log_off()
    gone.end()
    assert gone.refresh("600").status == 481
    if shared:
        # Nothing tells whose each was, so the other is asked to subscribe again.
        assert kept.end()["Subscription-State"] == "terminated;reason=deactivated"
        kept = Tracker(second, targets(bob.user))
        kept.positions()
    report(bob, 50, 8)
    assert kept.positions()[bob.user].is_at(50, 8)
    assert team.peer.pending(gone.dialog.call_id) == []


@contextlib.contextmanager
def thief(team, identity):
    with Peer(team.peer.server) as peer:
        yield {"P-Asserted-Identity": f"<{identity}>", "Contact": f"<{peer.uri}>"}
        team.peer.sync()
        assert peer.pending() == []


@pytest.mark.parametrize("known", [True, False], ids=["another user", "a stranger"])
def test_subscription_cannot_be_taken_over(team, known):
    alice, bob, carol = team.members
    tracker = Tracker(alice, targets(bob.user))
    tracker.positions()
    with thief(team, carol.identity if known else "sip:nobody@ims.example.org") as headers:
        for expires in "600", "0":
            assert tracker.refresh(expires, headers).status == 403
        report(bob, 50, 8)
        assert tracker.positions()[bob.user].is_at(50, 8)
    assert tracker.refresh("600", {"P-Asserted-Identity": f"<{alice.identity}>"}).status == 200


def test_call_and_roster_cannot_be_taken_over(team):
    alice, bob, carol = team.members
    dialogs = team.start()
    watch = watch_roster(bob, team.uri)
    watch.until(*team.members)
    with thief(team, carol.identity) as headers:
        assert watch.refresh(headers=headers).status == 403
        for dialog in dialogs[:2]:
            assert change(dialog, EMERGENCY, headers).status == 403
            for method in "UPDATE", "BYE":
                assert team.peer.response(dialog.send(method, headers)).status == 403
        assert (team.level(), team.states()) == ("normal", ["joined"] * 3)
        team.rpc("end_call")
        for dialog in dialogs:
            released(dialog)
        watch.end()


@pytest.mark.parametrize("method, identity, status", [
    ("BYE", "sip:alias@ims.example.org", 200), ("UPDATE", "tel:+15550100", 200),
    ("UPDATE", "sip:alias@ims.example.org", 403)])
def test_identity_that_only_the_core_knows(team, method, identity, status):
    near, far = private_call(*team.members[:2])
    sent = far.send(method, {"P-Asserted-Identity": f"<{identity}>"})
    if method == "BYE":
        released(near)
    assert team.peer.response(sent).status == status


def test_controlling_function_may_assert_the_other_party():
    with Lab({"trusted_core": ["127.0.0.1", "127.0.0.2"]}) as lab:
        lab.add("bob", profile(mcptt_id("bob")))
        lab.call().exchange("callee", "BYE", {"P-Asserted-Identity": f"<{public_id('bob')}>"})


def test_expired_member_who_signs_on_again_is_an_ordinary_one(team):
    bob = team.members[1]
    dialogs = team.start(values=EMERGENCY)
    expire(team, bob)
    bob.sign_on()
    wait_until(lambda: bob.groups() == {team.uri}, "the affiliation")
    assert team.states() == ["joined"] * 3
    bob.affiliate()
    released(dialogs[1])


def test_refused_emergency_does_not_outlast_the_sign_on(team):
    alice, bob, _ = team.members
    team.servers.load({alice.name: profile(alice.user, CALL_RIGHTS)})
    near, _ = private_call(alice, bob)
    sent = near.send("UPDATE"), near.send("INVITE", None, multipart(sdp(), info(EMERGENCY)))
    assert [team.peer.response(request).status for request in sent] == [200, 403]
    expire(team, alice)
    released(near)


@pytest.mark.parametrize("count", [1, 2], ids=["private", "first-to-answer"])
def test_private_call_ends_when_the_callee_leaves_the_call_list(team, count):
    alice, bob, carol = team.members
    sent, far = dial(alice, *[bob, carol][:count]), pick_up(bob)
    connected(alice, sent)
    team.servers.load({alice.name: profile(alice.user, RIGHTS, call_list=[carol.user])})
    released(far)


def test_answer_that_crosses_the_log_off_starts_no_call(team):
    alice, bob, _ = team.members
    second = team.servers.home.signed_on(name=bob.name, peer=team.peer)
    dial(alice, bob)
    invite = invitation(bob)
    invitation(second)
    bob.log_off()
    released(accept(bob, invite))


def test_disabled_user_gets_no_call_and_no_short_data(team):
    alice, bob, _ = team.members
    disable(team, bob)
    assert team.peer.response(dial(alice, bob)).status in (403, 480)
    with team.servers.data_teams() as make:
        data = make()
        sender, absent, other = data.members
        data.set_profile(absent, status="false")
        data.send(sender, absent)
        assert data.send(sender, other) == "202"
        sds.receive(other)
        assert data.unread() == []


def test_talker_who_may_now_only_listen_is_not_heard(make):
    air = make()
    talker, listener, _ = air.idle()
    air.press(0)
    entry_of = f'<entry uri="{air.users[0]}">'
    air.team.servers.load({air.team.name: air.team.document().replace(
        entry_of, f"{entry_of}<gi:on-network-recvonly/>")})
    talker.expect(floor.REVOKE)
    talker.say()
    talker.release()
    listener.until(floor.IDLE)
    assert listener.heard() == []
