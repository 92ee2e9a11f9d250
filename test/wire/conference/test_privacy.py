"""Privacy: id hides a user from the roster, in whichever message its client asks for it."""

import contextlib

import pytest

from harness.bodies import sdp
from harness.documents import PRIORITY_ACTIONS
from harness.roster import CONFERENCE_STATE, watch_roster
from harness.session import accept, connected, invitation, pick_up, reinvite
from harness.standing import Standing, entry, standing_servers
from harness.team import LAYOUTS, change

PRIVACY = {"Privacy": "id"}


@pytest.fixture(scope="module", params=LAYOUTS)
def servers(request):
    with standing_servers(request.param, {"conference_delay": 0, "keep_lone_chat": 1}) as running:
        yield running


@pytest.fixture
def teams(new_team):
    return lambda **options: new_team(2, actions=[*PRIORITY_ACTIONS, CONFERENCE_STATE], **options)


@pytest.fixture
def stand(new_team):
    with contextlib.ExitStack() as stack:
        yield lambda member, headers=None: stack.enter_context(
            Standing(member.peer, member.identity, headers))


def roster(team):
    """As the first member gets it, once both are in it."""
    watch = watch_roster(team.members[0], team.uri)
    while len(watch.users) < 2:
        watch.next()
    return watch


def assert_hidden(team):
    watch = roster(team)
    assert all(team.members[1].name.encode() not in one.notify.raw for one in watch.seen)


def await_hidden(team, watch):
    while team.members[1].user in watch.users or len(watch.users) < 2:
        watch.next()


def refer(team, session, in_entry=None, **options):
    session.refer(entry(team.uri, "chat", in_entry,
                        values={"mcptt-client-id": team.members[1].client}), **options)
    return session.connected()


@pytest.mark.parametrize("where", ["session", "REFER", "entry"])
def test_call_by_refer(teams, stand, where):
    team = teams(chat=True)
    team.join(team.members[0])
    session = stand(team.members[1], PRIVACY if where == "session" else None)
    call = refer(team, session, PRIVACY if where == "entry" else None,
                 headers=PRIVACY if where == "REFER" else None)
    assert_hidden(team)
    session.leave(call.identity)
    team.await_states("joined", "-")
    refer(team, session)
    # Only the session's own wish lasts beyond one call.
    assert (team.members[1].user in roster(team).users) == (where != "session")


@pytest.mark.parametrize("where", ["session", "180", "200"])
def test_call_that_comes_over_a_pre_established_session(teams, stand, where):
    team = teams()
    alice, bob = team.members
    if where != "session":
        bob.publish(bob.settings_request(answer_mode="manual"))
    session = stand(bob, PRIVACY if where == "session" else None)
    sent = team.dial(alice)
    if where != "session":
        invite = session.dialog.expect("INVITE")
        team.peer.reply(invite, 180, PRIVACY if where == "180" else None)
        team.peer.reply(invite, 200, PRIVACY if where == "200" else None, session.offer)
    session.connected()
    connected(alice, sent)
    assert_hidden(team)


def test_provisional_response(teams):
    team = teams()
    alice, bob = team.members
    sent, invite = team.dial(alice), invitation(bob)
    team.peer.reply(invite, 180, PRIVACY)
    accept(bob, invite).expect("ACK")
    connected(alice, sent)
    assert_hidden(team)


@pytest.mark.parametrize("method", ["INVITE", "UPDATE"])
def test_in_mid_call(teams, method):
    team = teams()
    alice, bob = team.members
    sent, dialog = team.dial(alice), pick_up(bob)
    connected(alice, sent)
    watch = roster(team)
    assert bob.user in watch.users
    if method == "INVITE":
        reinvite(dialog, sdp(), PRIVACY)
    else:
        team.peer.response(dialog.send(method, PRIVACY), 200)
    await_hidden(team, watch)
    reinvite(dialog, sdp())
    assert_hidden(team)


def test_in_mid_call_on_a_pre_established_session(teams, stand):
    team = teams(chat=True)
    team.join(team.members[0])
    session = stand(team.members[1])
    refer(team, session)
    watch = roster(team)
    reinvite(session.dialog, session.offer, PRIVACY)
    await_hidden(team, watch)


def test_in_the_refusal_of_a_re_invite(teams):
    team = teams()
    near, far = team.start()
    watch = roster(team)
    change(near, {"emergency-ind": True})
    team.peer.reply(far.expect("INVITE"), 488, PRIVACY)
    await_hidden(team, watch)


def test_wish_of_a_session_counts_for_a_call_that_comes_beside_it(teams, stand):
    team = teams()
    stand(team.members[1], PRIVACY)
    team.start(values={"emergency-ind": True})
    assert_hidden(team)
