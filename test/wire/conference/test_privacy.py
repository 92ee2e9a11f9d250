"""Tests that "Privacy: id" hides a user from the roster, in whichever message it comes."""

import contextlib

import pytest

from harness.call.group import LAYOUTS, change
from harness.call.steps import accept, connected, invitation, pick_up, reinvite
from harness.conference import CONFERENCE_STATE, subscribe_to_roster
from harness.pre_established.session import PreEstablishedSession, entry, pre_established_servers
from harness.server.documents import PRIORITY_ACTIONS
from harness.sip.bodies import sdp

PRIVACY = {"Privacy": "id"}


@pytest.fixture(scope="module", params=LAYOUTS)
def servers(request):
    with pre_established_servers(request.param,
                                 {"conference_delay": 0, "keep_lone_chat": 1}) as running:
        yield running


@pytest.fixture
def new_pair(new_group):
    return lambda **options: new_group(2, actions=[*PRIORITY_ACTIONS, CONFERENCE_STATE], **options)


@pytest.fixture
def pre_establish(new_group):
    with contextlib.ExitStack() as stack:
        yield lambda member, headers=None: stack.enter_context(
            PreEstablishedSession(member.peer, member.identity, headers))


def roster(group):
    """Returns the roster that the first member gets, once both members are in it."""
    subscription = subscribe_to_roster(group.members[0], group.uri)
    while len(subscription.users) < 2:
        subscription.next()
    return subscription


def assert_hidden(group):
    subscription = roster(group)
    assert all(group.members[1].name.encode() not in one.notify.raw for one in subscription.seen)


def await_hidden(group, subscription):
    while group.members[1].user in subscription.users or len(subscription.users) < 2:
        subscription.next()


def refer(group, session, in_entry=None, **options):
    session.refer(entry(group.uri, "chat", in_entry,
                        values={"mcptt-client-id": group.members[1].client}), **options)
    return session.connected()


@pytest.mark.parametrize("where", ["session", "REFER", "entry"])
def test_call_by_refer(new_pair, pre_establish, where):
    group = new_pair(chat=True)
    group.join(group.members[0])
    session = pre_establish(group.members[1], PRIVACY if where == "session" else None)
    call = refer(group, session, PRIVACY if where == "entry" else None,
                 headers=PRIVACY if where == "REFER" else None)
    assert_hidden(group)
    session.leave(call.identity)
    group.await_states("joined", "-")
    refer(group, session)
    # Privacy lasts beyond one call only if it was asked for when the session was set up.
    assert (group.members[1].user in roster(group).users) == (where != "session")


@pytest.mark.parametrize("where", ["session", "180", "200"])
def test_call_that_comes_over_a_pre_established_session(new_pair, pre_establish, where):
    group = new_pair()
    alice, bob = group.members
    if where != "session":
        bob.publish(bob.settings_request(answer_mode="manual"))
    session = pre_establish(bob, PRIVACY if where == "session" else None)
    sent = group.dial(alice)
    if where != "session":
        invite = session.dialog.expect("INVITE")
        group.peer.reply(invite, 180, PRIVACY if where == "180" else None)
        group.peer.reply(invite, 200, PRIVACY if where == "200" else None, session.offer)
    session.connected()
    connected(alice, sent)
    assert_hidden(group)


def test_provisional_response(new_pair):
    group = new_pair()
    alice, bob = group.members
    sent, invite = group.dial(alice), invitation(bob)
    group.peer.reply(invite, 180, PRIVACY)
    accept(bob, invite).expect("ACK")
    connected(alice, sent)
    assert_hidden(group)


@pytest.mark.parametrize("method", ["INVITE", "UPDATE"])
def test_in_mid_call(new_pair, method):
    group = new_pair()
    alice, bob = group.members
    sent, dialog = group.dial(alice), pick_up(bob)
    connected(alice, sent)
    subscription = roster(group)
    assert bob.user in subscription.users
    if method == "INVITE":
        reinvite(dialog, sdp(), PRIVACY)
    else:
        group.peer.response(dialog.send(method, PRIVACY), 200)
    await_hidden(group, subscription)
    reinvite(dialog, sdp())
    assert_hidden(group)


def test_in_mid_call_on_a_pre_established_session(new_pair, pre_establish):
    group = new_pair(chat=True)
    group.join(group.members[0])
    session = pre_establish(group.members[1])
    refer(group, session)
    subscription = roster(group)
    reinvite(session.dialog, session.offer, PRIVACY)
    await_hidden(group, subscription)


def test_in_the_refusal_of_a_re_invite(new_pair):
    group = new_pair()
    near, far = group.start()
    subscription = roster(group)
    change(near, {"emergency-ind": True})
    group.peer.reply(far.expect("INVITE"), 488, PRIVACY)
    await_hidden(group, subscription)


def test_privacy_of_a_session_counts_for_a_call_that_comes_beside_it(new_pair, pre_establish):
    group = new_pair()
    pre_establish(group.members[1], PRIVACY)
    group.start(values={"emergency-ind": True})
    assert_hidden(group)
