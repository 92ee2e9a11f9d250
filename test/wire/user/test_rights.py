"""Tests that a client's calls and subscriptions end as soon as it loses the right to them."""

import contextlib

import pytest

from harness import sds
from harness.call.group import LAYOUTS, change
from harness.call.private import dial
from harness.call.requests import mcptt_id, public_id
from harness.call.steps import accept, cancelled, connected, end, invitation, pick_up, released
from harness.conference import CONFERENCE_STATE, subscribe_to_roster
from harness.location import LOCATE, LocationSubscription, report, targets
from harness.media import floor
from harness.net import wait_until
from harness.pre_established.session import PreEstablishedSession, entry, pre_established_servers
from harness.relay import Relay
from harness.server.documents import (CALL_RIGHTS, PRIORITY_ACTIONS, PRIORITY_RIGHTS, PRIVATE,
                                      profile)
from harness.sip.bodies import info, multipart, sdp
from harness.sip.peer import Peer

RIGHTS = [*CALL_RIGHTS, *PRIORITY_RIGHTS, "allow-emergency-private-call", LOCATE]
EMERGENCY = {"emergency-ind": True}
LEAVE = 'event_route[mcptt:leave] { xlog("L_WARN", "LEFT $mcptt(user) $mcptt(reason)\\n"); }'


@pytest.fixture(scope="module", params=LAYOUTS)
def servers(request):
    with pre_established_servers(request.param, {"conference_delay": 0}, routes=LEAVE) as running:
        yield running


@pytest.fixture
def group(new_group):
    return new_group(profiles=dict.fromkeys(range(3), {"rights": RIGHTS}),
                     actions=[*PRIORITY_ACTIONS, CONFERENCE_STATE])


def disable(group, member):
    group.servers.load({member.name: profile(member.user, RIGHTS, status="false")})


def bar(group, member):
    group.servers.home.server.rpc("mcptt.bar", member.user)


def log_off(group, member):
    group.servers.home.server.rpc("mcptt.log_off", member.user)


def sign_off(group, member):
    member.log_off()


def lose_identity(group, member):
    """Another user signs on with the same device."""
    other = group.servers.home.handset(peer=group.peer)
    other.identity = member.identity
    other.sign_on()


REASONS = {disable: "disabled", bar: "barred", log_off: "logged-off", sign_off: "logged-off",
           lose_identity: "logged-off"}
LOSSES = pytest.mark.parametrize("lose", REASONS, ids=lambda lose: lose.__name__)


def private_call(caller, callee, values=None):
    sent = dial(caller, callee, values=values)
    far = pick_up(callee)
    return connected(caller, sent)[0], far


def expire(group, member):
    member.publish(member.refresh_request({"Expires": "1"}))
    wait_until(lambda: not group.servers.home.clients(member), "the sign-on to expire")


@LOSSES
@pytest.mark.parametrize("values", [None, EMERGENCY], ids=["normal", "emergency"])
def test_member_leaves_the_call_and_its_roster_and_is_not_invited_again(group, lose, values):
    alice, bob, carol = group.members
    dialogs = group.start(values=values)
    subscription = subscribe_to_roster(bob, group.uri)
    subscription.until(*group.members)
    lose(group, bob)
    released(dialogs[1])
    subscription.end()
    group.await_states("joined", "-", "joined")
    wait_until(lambda: bob.user not in dict(group.servers.focus.affiliations(group.uri)),
               "the affiliation to end")
    group.rpc("end_call")
    group.start(alice, carol)
    assert group.states() == ["joined", "-", "joined"]


@LOSSES
@pytest.mark.parametrize("loser", [0, 1], ids=["caller", "callee"])
def test_private_call_ends(group, lose, loser):
    alice, bob, _ = group.members
    dialogs = private_call(alice, bob)
    lose(group, group.members[loser])
    for dialog in dialogs:
        released(dialog)
    assert change(dialogs[loser], EMERGENCY).status == 481
    if not group.servers.split:
        group.servers.focus.server.wait_for_log(
            f"LEFT {group.members[loser].user} {REASONS[lose]}")


@LOSSES
@pytest.mark.parametrize("loser", [0, 1], ids=["caller", "callee"])
def test_ringing_call_ends(group, lose, loser):
    alice, bob, _ = group.members
    sent = dial(alice, bob)
    invite = invitation(bob)
    group.peer.reply(invite, 180)
    group.peer.response(sent, 180)
    lose(group, group.members[loser])
    cancelled(bob, invite)
    assert group.peer.response(sent).status in (480, 487)


@LOSSES
def test_pre_established_session_ends_with_the_call_that_it_carries(group, lose):
    alice, bob, _ = group.members
    with PreEstablishedSession(group.peer, alice.identity) as session:
        session.refer(entry(bob.user))
        far = pick_up(bob)
        session.connected()
        lose(group, alice)
        session.is_up = False
        released(session.dialog)
        released(far)


def test_disabled_talker_loses_the_floor_and_hears_no_more(new_call):
    call = new_call()
    talker, *others = call.idle()
    call.press(0)
    disable(call.group, call.group.members[0])
    released(call.dialogs.pop(0))
    for radio in others:
        radio.until(floor.IDLE)
    talker.request()
    call.press(1)
    call.carries(1)
    assert talker.heard() == []


def test_disabled_user_cannot_affiliate_or_subscribe_until_it_is_enabled(group):
    bob = group.members[1]
    disable(group, bob)
    bob.affiliate(group.uri)
    assert not group.servers.home.clients(bob)[bob.client].get("affiliated")
    assert group.peer.ask(bob.subscribe_request()).status == 403
    assert group.verdict(bob) == "403/109"
    group.servers.load({bob.name: profile(bob.user, RIGHTS)})
    group.affiliate(bob)


def test_private_call_ends_with_the_right_to_make_it(group):
    alice, bob, carol = group.members
    dialogs, other = private_call(alice, bob), private_call(carol, alice)
    group.servers.load({alice.name: profile(alice.user, set(RIGHTS) - {PRIVATE})})
    for dialog in dialogs:
        released(dialog)
    end(*other)


def test_member_who_may_now_only_listen_is_refused_the_floor(new_call):
    call = new_call()
    call.idle()
    member = call.group.members[1]
    entry_of = f'<entry uri="{member.user}">'
    call.group.servers.load({call.group.name: call.group.document().replace(
        entry_of, f"{entry_of}<gi:on-network-recvonly/>")})
    call.press(0)
    call.radios[0].release()
    call.freed()
    call.radios[1].request()
    call.radios[1].expect(floor.DENY)


def test_expired_sign_on_ends_an_ordinary_call(group):
    alice, bob, _ = group.members
    dialogs = private_call(alice, bob)
    expire(group, alice)
    for dialog in dialogs:
        released(dialog)


@pytest.mark.parametrize("then", [bar, log_off, disable], ids=lambda then: then.__name__)
def test_expired_sign_on_does_not_end_a_private_emergency_call(group, then):
    alice, bob, _ = group.members
    near, far = private_call(alice, bob, EMERGENCY)
    expire(group, alice)
    assert group.peer.response(near.send("UPDATE")).status == 200
    then(group, alice)
    released(near)
    released(far)


def test_expired_member_stays_just_as_long_as_the_emergency(group):
    dialogs = group.start(values=EMERGENCY)
    expire(group, group.members[1])
    group.peer.sync()
    assert group.states() == ["joined"] * 3
    group.rpc("cancel_emergency")
    released(dialogs[1])


@pytest.mark.parametrize("shared", [False, True], ids=["two identities", "one identity"])
def test_subscription_ends_with_its_own_device(group, shared):
    alice, bob, _ = group.members
    second = group.servers.home.handset(name=alice.name, peer=group.peer)
    if shared:
        second.identity = alice.identity
    second.sign_on()
    gone, kept = LocationSubscription(alice, targets(bob.user)), \
        LocationSubscription(second, targets(bob.user))
    for subscription in gone, kept:
        subscription.positions()
    alice.log_off()
    gone.end()
    assert gone.refresh("600").status == 481
    if shared:
        # We cannot tell which client each subscription was for, so the other client is asked to
        # subscribe again.
        assert kept.end()["Subscription-State"] == "terminated;reason=deactivated"
        kept = LocationSubscription(second, targets(bob.user))
        kept.positions()
    report(bob, 50, 8)
    assert kept.positions()[bob.user].is_at(50, 8)
    assert group.peer.pending(gone.dialog.call_id) == []


@contextlib.contextmanager
def thief(group, identity):
    with Peer(group.peer.server) as peer:
        yield {"P-Asserted-Identity": f"<{identity}>", "Contact": f"<{peer.uri}>"}
        group.peer.sync()
        assert peer.pending() == []


@pytest.mark.parametrize("known", [True, False], ids=["another user", "a stranger"])
def test_subscription_cannot_be_taken_over(group, known):
    alice, bob, carol = group.members
    subscription = LocationSubscription(alice, targets(bob.user))
    subscription.positions()
    with thief(group, carol.identity if known else "sip:nobody@ims.example.org") as headers:
        for expires in "600", "0":
            assert subscription.refresh(expires, headers).status == 403
        report(bob, 50, 8)
        assert subscription.positions()[bob.user].is_at(50, 8)
    assert subscription.refresh("600", {"P-Asserted-Identity": f"<{alice.identity}>"}).status == 200


def test_call_and_roster_cannot_be_taken_over(group):
    alice, bob, carol = group.members
    dialogs = group.start()
    subscription = subscribe_to_roster(bob, group.uri)
    subscription.until(*group.members)
    with thief(group, carol.identity) as headers:
        assert subscription.refresh(headers=headers).status == 403
        for dialog in dialogs[:2]:
            assert change(dialog, EMERGENCY, headers).status == 403
            for method in "UPDATE", "BYE":
                assert group.peer.response(dialog.send(method, headers)).status == 403
        assert (group.level(), group.states()) == ("normal", ["joined"] * 3)
        group.rpc("end_call")
        for dialog in dialogs:
            released(dialog)
        subscription.end()


@pytest.mark.parametrize("method, identity, status", [
    ("BYE", "sip:alias@ims.example.org", 200), ("UPDATE", "tel:+15550100", 200),
    ("UPDATE", "sip:alias@ims.example.org", 403)])
def test_identity_that_only_the_core_knows(group, method, identity, status):
    near, far = private_call(*group.members[:2])
    sent = far.send(method, {"P-Asserted-Identity": f"<{identity}>"})
    if method == "BYE":
        released(near)
    assert group.peer.response(sent).status == status


def test_controlling_function_may_assert_the_other_party():
    with Relay({"trusted_core": ["127.0.0.1", "127.0.0.2"]}) as relay:
        relay.add("bob", profile(mcptt_id("bob")))
        relay.call().exchange("callee", "BYE", {"P-Asserted-Identity": f"<{public_id('bob')}>"})


def test_expired_member_who_signs_on_again_is_an_ordinary_one(group):
    bob = group.members[1]
    dialogs = group.start(values=EMERGENCY)
    expire(group, bob)
    bob.sign_on()
    wait_until(lambda: bob.groups() == {group.uri}, "the affiliation")
    assert group.states() == ["joined"] * 3
    bob.affiliate()
    released(dialogs[1])


def test_refused_emergency_does_not_outlast_the_sign_on(group):
    alice, bob, _ = group.members
    group.servers.load({alice.name: profile(alice.user, CALL_RIGHTS)})
    near, _ = private_call(alice, bob)
    sent = near.send("UPDATE"), near.send("INVITE", None, multipart(sdp(), info(EMERGENCY)))
    assert [group.peer.response(request).status for request in sent] == [200, 403]
    expire(group, alice)
    released(near)


@pytest.mark.parametrize("count", [1, 2], ids=["private", "first-to-answer"])
def test_private_call_ends_when_the_callee_leaves_the_call_list(group, count):
    alice, bob, carol = group.members
    sent, far = dial(alice, *[bob, carol][:count]), pick_up(bob)
    connected(alice, sent)
    group.servers.load({alice.name: profile(alice.user, RIGHTS, call_list=[carol.user])})
    released(far)


def test_answer_that_crosses_the_log_off_starts_no_call(group):
    alice, bob, _ = group.members
    second = group.servers.home.signed_on(name=bob.name, peer=group.peer)
    dial(alice, bob)
    invite = invitation(bob)
    invitation(second)
    bob.log_off()
    released(accept(bob, invite))


def test_disabled_user_gets_no_call_and_no_short_data(group):
    alice, bob, _ = group.members
    disable(group, bob)
    assert group.peer.response(dial(alice, bob)).status in (403, 480)
    with group.servers.data_group_factory() as make:
        data = make()
        sender, absent, other = data.members
        data.set_profile(absent, status="false")
        data.send(sender, absent)
        assert data.send(sender, other) == "202"
        sds.receive(other)
        assert data.unread() == []


def test_talker_who_may_now_only_listen_is_not_heard(new_call):
    call = new_call()
    talker, listener, _ = call.idle()
    call.press(0)
    entry_of = f'<entry uri="{call.users[0]}">'
    call.group.servers.load({call.group.name: call.group.document().replace(
        entry_of, f"{entry_of}<gi:on-network-recvonly/>")})
    talker.expect(floor.REVOKE)
    talker.say()
    talker.release()
    listener.until(floor.IDLE)
    assert listener.heard() == []
