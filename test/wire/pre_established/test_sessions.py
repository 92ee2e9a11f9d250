"""Pre-established sessions (TS 24.379 8, TS 24.380 9.3), in one Kamailio and across two."""

import contextlib

import pytest

from harness import floor
from harness.bodies import info_values, sdp
from harness.calls import mcptt_id, public_id
from harness.documents import CALL_RIGHTS, PRIORITY_RIGHTS, profile, service_configuration
from harness.floor import Radio, media_of
from harness.lab import Lab
from harness.message import uri_of
from harness.net import wait_until
from harness.peer import Peer
from harness.session import (accept, cancelled, connected, hang_up, invitation, pick_up, refuse,
                             reinvite, released)
from harness.standing import PRE_ESTABLISHED_PSI, Standing, entry, set_up_request, standing_servers
from harness.system import dial
from harness.team import LAYOUTS, Team

RIGHTS = [*CALL_RIGHTS, *PRIORITY_RIGHTS, "allow-emergency-private-call"]
URGENT = {"emergency-ind": True}
MANUAL = {"Answer-Mode": "Manual"}


@pytest.fixture(scope="module", params=LAYOUTS)
def servers(request):
    with standing_servers(request.param) as running:
        set_timers(running, "PT2S")
        yield running


def set_timers(servers, time):
    servers.load({"service": service_configuration(
        "mc.example.org", timers={"T55-connect": time, "T56-disconnect": time})})


def calls(servers):
    return servers.focus.server.rpc("mcptt.calls") or []


@pytest.fixture
def stack(servers):
    with contextlib.ExitStack() as made:
        yield made
    with contextlib.suppress(TimeoutError):
        wait_until(lambda: not calls(servers), "every call to end")
    left = calls(servers)
    for call in left:
        servers.focus.server.rpc("mcptt.end_call", call["id"])
    assert left == []


@pytest.fixture
def new_team(servers, stack):
    peer = stack.enter_context(Peer(servers.home.server.address))
    return lambda **options: Team(servers, peer, profiles=dict.fromkeys(
        range(3), {"rights": RIGHTS}), **options)


@pytest.fixture
def team(new_team):
    return new_team()


@pytest.fixture
def stand(stack):
    return lambda member, **options: stack.enter_context(
        Standing(member.peer, member.identity, **options))


@pytest.fixture
def radio(stack):
    return stack.enter_context(Radio())


def group_entry(team, **values):
    return entry(team.uri, team.type, values={"mcptt-client-id": team.members[0].client, **values})


def take_floor(radio):
    """Like a client, it repeats the request by T101 of TS 24.380."""
    for _ in range(3):
        radio.request()
        with contextlib.suppress(TimeoutError):
            while ((one := radio.next(1)).name, one.kind) != (floor.MCPT, floor.GRANTED):
                pass
            return
    raise AssertionError(f"no grant in {radio.log}")


def talk(talker, listener):
    take_floor(talker)
    listener.until(floor.TAKEN)
    assert talker.say(b"\xf0\x7cover")[12:] == listener.hear()[12:]
    talker.release()
    talker.until(floor.IDLE)
    listener.until(floor.IDLE)


def test_set_up(team, stand):
    first, second = (stand(member) for member in team.members[:2])
    assert uri_of(first.answer["P-Asserted-Identity"]) == PRE_ESTABLISHED_PSI
    assert "norefersub" in first.answer.values("Supported")
    assert len({first.uri, second.uri, PRE_ESTABLISHED_PSI}) == 3
    assert first.radio.server.floor and first.radio.server.voice != second.radio.server.voice
    assert [row["session_type"] for row in team.servers.home.server.rpc("mcptt.calls")] == [
        "pre-established"] * 2


def test_set_up_is_refused(team):
    def verdict(identity, offer):
        return team.peer.ask(set_up_request(team.peer, identity, offer)).verdict

    assert verdict(public_id("nobody"), sdp()) == "404/141"
    for offer in (sdp("PCMU/8000"), sdp(floor=False), None):
        assert verdict(team.members[0].identity, offer) == "488"


def test_set_up_needs_a_media_address():
    with Lab({"pre_established_psi": PRE_ESTABLISHED_PSI}) as lab:
        assert lab.verdict(set_up_request(lab.client, public_id("alice"), sdp())) == "403/100"


@pytest.mark.parametrize("method", ["INVITE", "UPDATE"])
def test_change_moves_the_media(team, stand, radio, method):
    alice, bob, _ = team.members
    session = stand(alice)
    if method == "INVITE":
        answer = reinvite(session.dialog, radio.sdp())
    else:
        answer = team.peer.response(session.dialog.send(method, None, radio.sdp()), 200)
    assert radio.tune(answer).floor == session.radio.server.floor
    session.radio.close()
    session.radio = radio
    team.peer.response(session.dialog.send("UPDATE", None, sdp("PCMU/8000")), 488)
    session.refer(entry(bob.user))
    refuse(bob, invitation(bob), 486)
    session.disconnected()


@pytest.mark.parametrize("inside", [False, True])
def test_private_calls_one_after_another(team, stand, radio, inside):
    alice, bob, _ = team.members
    session, identities = stand(alice), set()
    for ending in ("callee", "refer", "release"):
        session.refer(entry(bob.user, headers=MANUAL), inside=inside)
        invite = invitation(bob)
        assert info_values(invite, "mcptt-calling-user-id") == [alice.user]
        assert invite["Answer-Mode"] == "Manual"
        radio.tune(invite)
        team.peer.reply(invite, 180)
        far = accept(bob, invite, radio.sdp())
        far.expect("ACK")
        connect = session.connected()
        assert connect.session_type == "private"
        assert connect.message.fields[floor.MEDIA_STREAMS] == bytes([1, 2])
        identities.add(connect.identity)
        talk(session.radio, radio)
        talk(radio, session.radio)
        if ending == "callee":
            hang_up(far)
            assert session.disconnected().identity == connect.identity
        else:
            session.leave(connect.identity, inside) if ending == "refer" else session.release()
            released(far)
    assert len(identities) == 3 and team.peer.pending() == []


def test_first_to_answer(team, stand):
    alice, bob, carol = team.members
    session = stand(alice)
    session.refer(*(entry(member.user, "first-to-answer") for member in (bob, carol)))
    ringing = invitation(bob)
    team.peer.reply(ringing, 180)
    far = pick_up(carol)
    cancelled(bob, ringing)
    assert session.connected().invited == carol.user
    hang_up(far)
    session.disconnected()


def test_callee_that_cannot_be_called_disconnects(team, stand):
    session = stand(team.members[0])
    session.refer(entry(mcptt_id("nobody")))
    session.disconnected()


def test_emergency_private_call(team, stand):
    alice, bob, carol = team.members
    session = stand(alice)
    session.refer(entry(bob.user, values=URGENT), headers={"Resource-Priority": "mcpttp.15"})
    invite = invitation(bob)
    assert info_values(invite, "emergency-ind") == ["true"]
    far = accept(bob, invite)
    session.connected()
    assert session.reinvited()["Resource-Priority"] == "mcpttp.15"
    hang_up(far)
    session.disconnected()

    team.servers.load({carol.name: profile(carol.user)})
    unauthorised = stand(carol)
    unauthorised.refer(entry(bob.user, values=URGENT))
    unauthorised.disconnected()


def test_prearranged_call(team, stand, radio):
    alice, bob, carol = team.members
    session, listener = stand(alice), stand(bob)
    session.refer(group_entry(team))
    invite = invitation(carol)
    radio.tune(invite)
    far = accept(carol, invite, radio.sdp())
    incoming, connect = listener.connected(), session.connected()
    assert (incoming.session_type, incoming.group, incoming.inviting) == (
        "prearranged", team.uri, alice.user)
    assert connect.session_type == "prearranged"
    team.await_states("joined", "joined", "joined")
    talk(session.radio, listener.radio)
    session.leave(connect.identity)
    team.await_states("-", "joined", "joined")
    session.refer(group_entry(team))
    assert session.connected().warning.startswith("123 ")
    team.rpc("end_call")
    released(far)
    session.disconnected()
    listener.disconnected()


def test_chat_call(new_team, stand):
    team = new_team(chat=True, idle=(0,))
    session = stand(team.members[0])
    session.refer(group_entry(team))
    assert session.connected().session_type == "chat"
    team.await_states("joined", "-", "-")
    team.await_affiliation(team.members[0])
    session.release()


def test_group_refusals(new_team, stand):
    """The participating function refuses the REFER; the controlling one's refusal comes later."""
    team = new_team(idle=(0,))
    alice = team.members[0]
    session = stand(alice)
    session.refer(group_entry(team))
    session.disconnected()
    team.servers.load({alice.name: profile(
        alice.user, common="<MCPTT-group-call><MaxSimultaneousCallsN6>0"
                           "</MaxSimultaneousCallsN6></MCPTT-group-call>")})
    assert team.peer.ask(session.refer_request(group_entry(team))).verdict == "486/103"


def test_incoming_automatic_call_needs_no_sip(team, stand, radio):
    alice, bob, _ = team.members
    session = stand(bob)
    sent = dial(alice, bob, offer=radio.sdp())
    connect = session.connected()
    assert (connect.session_type, connect.inviting) == ("private", alice.user)
    near, answer = connected(alice, sent)
    radio.tune(answer)
    talk(radio, session.radio)
    talk(session.radio, radio)
    session.leave(connect.identity)
    released(near)
    assert team.peer.pending() == []


@pytest.mark.parametrize("reason, status", [(1, 486), (2, 480)])
def test_incoming_call_is_not_accepted(team, stand, reason, status):
    alice, bob, _ = team.members
    session = stand(bob)
    sent = dial(alice, bob)
    session.connected(reason)
    session.disconnected()
    team.peer.response(sent, status)


def test_incoming_manual_call_comes_by_re_invite(team, stand):
    alice, bob, _ = team.members
    session = stand(bob)
    sent = dial(alice, bob, headers=MANUAL)
    refuse(bob, session.dialog.expect("INVITE"), 486)
    team.peer.response(sent, 486)

    sent = dial(alice, bob, headers=MANUAL)
    invite = session.dialog.expect("INVITE")
    assert invite["Answer-Mode"] == "Manual"
    assert info_values(invite, "mcptt-calling-user-id") == [alice.user]
    assert media_of(invite).voice == session.radio.server.voice
    team.peer.reply(invite, 180)
    team.peer.response(sent, 180)
    team.peer.reply(invite, 200, body=session.offer)
    session.dialog.expect("ACK")
    session.connected()
    hang_up(connected(alice, sent)[0])
    session.disconnected()


@pytest.mark.parametrize("least", [None, "90"])
def test_422_that_cannot_be_followed_refuses_the_call(team, stand, least):
    alice, bob, _ = team.members
    session = stand(bob)
    sent = dial(alice, bob, headers=MANUAL)
    refuse(bob, session.dialog.expect("INVITE"), 422, {"Min-SE": "7200"})
    invite = session.dialog.expect("INVITE")
    assert invite["Session-Expires"].startswith("7200")
    refuse(bob, invite, 422, {"Min-SE": least})
    team.peer.response(sent, 488)
    assert team.peer.pending(session.dialog.call_id) == []


@pytest.mark.parametrize("rings_late", [False, True])
def test_incoming_manual_call_is_cancelled(team, stand, rings_late):
    alice, bob, _ = team.members
    session = stand(bob)
    sent = dial(alice, bob, headers=MANUAL)
    invite = session.dialog.expect("INVITE")
    if not rings_late:
        team.peer.reply(invite, 180)
    team.peer.response(sent, 180)
    team.peer.response(team.peer.cancel(sent), 200)
    team.peer.response(sent, 487)
    if rings_late:
        team.peer.reply(invite, 180)
    cancelled(bob, invite)


def test_incoming_priority_call_and_second_call_come_as_invites(team, stand):
    alice, bob, carol = team.members
    session = stand(bob)
    sent = dial(alice, bob, values=URGENT)
    refuse(bob, invitation(bob), 486)
    team.peer.response(sent, 486)

    sent = dial(alice, bob)
    session.connected()
    near, _ = connected(alice, sent)
    sent = dial(carol, bob)
    refuse(bob, invitation(bob), 486)
    team.peer.response(sent, 486)
    hang_up(near)
    session.disconnected()


def test_t55_and_t56_repeat_up_to_their_counters(servers, team, stand, stack):
    stack.callback(set_timers, servers, "PT2S")
    set_timers(servers, "PT0.1S")
    alice, bob, _ = team.members
    session = stand(alice)
    session.refer(entry(bob.user))
    far = pick_up(bob)
    assert len({session.told(floor.CONNECT).message.data for _ in range(3)}) == 1
    released(far)

    session.refer(entry(bob.user))
    refuse(bob, invitation(bob), 486)
    assert len({session.told(floor.DISCONNECT).message.data for _ in range(3)}) == 1
    with pytest.raises(TimeoutError):
        session.radio.next(0.25)
