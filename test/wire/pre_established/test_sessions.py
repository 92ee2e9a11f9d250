"""Tests pre-established sessions (TS 24.379 8, TS 24.380 9.3), in one Kamailio and across two."""

import contextlib

import pytest

from harness.call.group import LAYOUTS, Group
from harness.call.private import dial
from harness.call.requests import mcptt_id, public_id
from harness.call.steps import (accept, cancelled, connected, hang_up, invitation, pick_up, refuse,
                                reinvite, released)
from harness.media import floor
from harness.media.floor import Radio, media_of
from harness.net import wait_until
from harness.pre_established.session import (PRE_ESTABLISHED_PSI, PreEstablishedSession, entry,
                                             pre_established_servers, set_up_request)
from harness.relay import Relay
from harness.server.documents import CALL_RIGHTS, PRIORITY_RIGHTS, profile, service_configuration
from harness.sip.bodies import info_values, sdp
from harness.sip.message import uri_of
from harness.sip.peer import Peer

RIGHTS = [*CALL_RIGHTS, *PRIORITY_RIGHTS, "allow-emergency-private-call"]
URGENT = {"emergency-ind": True}
MANUAL = {"Answer-Mode": "Manual"}


@pytest.fixture(scope="module", params=LAYOUTS)
def servers(request):
    with pre_established_servers(request.param) as running:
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
def new_group(servers, stack):
    peer = stack.enter_context(Peer(servers.home.server.address))
    return lambda **options: Group(servers, peer, profiles=dict.fromkeys(
        range(3), {"rights": RIGHTS}), **options)


@pytest.fixture
def group(new_group):
    return new_group()


@pytest.fixture
def pre_establish(stack):
    return lambda member, **options: stack.enter_context(
        PreEstablishedSession(member.peer, member.identity, **options))


@pytest.fixture
def radio(stack):
    return stack.enter_context(Radio())


def group_entry(group, **values):
    return entry(group.uri, group.type,
                 values={"mcptt-client-id": group.members[0].client, **values})


def take_floor(radio):
    """Requests the floor, and repeats the request as a client does by T101 of TS 24.380."""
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


def test_set_up(group, pre_establish):
    first, second = (pre_establish(member) for member in group.members[:2])
    assert uri_of(first.answer["P-Asserted-Identity"]) == PRE_ESTABLISHED_PSI
    assert "norefersub" in first.answer.values("Supported")
    assert len({first.uri, second.uri, PRE_ESTABLISHED_PSI}) == 3
    assert first.radio.server.floor and first.radio.server.voice != second.radio.server.voice
    assert [row["session_type"] for row in group.servers.home.server.rpc("mcptt.calls")] == [
        "pre-established"] * 2


def test_set_up_is_refused(group):
    def verdict(identity, offer):
        return group.peer.ask(set_up_request(group.peer, identity, offer)).verdict

    assert verdict(public_id("nobody"), sdp()) == "404/141"
    for offer in (sdp("PCMU/8000"), sdp(floor=False), None):
        assert verdict(group.members[0].identity, offer) == "488"


def test_set_up_needs_a_media_address():
    with Relay({"pre_established_psi": PRE_ESTABLISHED_PSI}) as relay:
        assert relay.verdict(set_up_request(relay.client, public_id("alice"), sdp())) == "403/100"


@pytest.mark.parametrize("method", ["INVITE", "UPDATE"])
def test_change_moves_the_media(group, pre_establish, radio, method):
    alice, bob, _ = group.members
    session = pre_establish(alice)
    if method == "INVITE":
        answer = reinvite(session.dialog, radio.sdp())
    else:
        answer = group.peer.response(session.dialog.send(method, None, radio.sdp()), 200)
    assert radio.tune(answer).floor == session.radio.server.floor
    session.radio.close()
    session.radio = radio
    group.peer.response(session.dialog.send("UPDATE", None, sdp("PCMU/8000")), 488)
    session.refer(entry(bob.user))
    refuse(bob, invitation(bob), 486)
    session.disconnected()


@pytest.mark.parametrize("inside", [False, True])
def test_private_calls_one_after_another(group, pre_establish, radio, inside):
    alice, bob, _ = group.members
    session, identities = pre_establish(alice), set()
    for ending in ("callee", "refer", "release"):
        session.refer(entry(bob.user, headers=MANUAL), inside=inside)
        invite = invitation(bob)
        assert info_values(invite, "mcptt-calling-user-id") == [alice.user]
        assert invite["Answer-Mode"] == "Manual"
        radio.tune(invite)
        group.peer.reply(invite, 180)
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
    assert len(identities) == 3 and group.peer.pending() == []


def test_first_to_answer(group, pre_establish):
    alice, bob, carol = group.members
    session = pre_establish(alice)
    session.refer(*(entry(member.user, "first-to-answer") for member in (bob, carol)))
    ringing = invitation(bob)
    group.peer.reply(ringing, 180)
    far = pick_up(carol)
    cancelled(bob, ringing)
    assert session.connected().invited == carol.user
    hang_up(far)
    session.disconnected()


def test_callee_that_cannot_be_called_disconnects(group, pre_establish):
    session = pre_establish(group.members[0])
    session.refer(entry(mcptt_id("nobody")))
    session.disconnected()


def test_emergency_private_call(group, pre_establish):
    alice, bob, carol = group.members
    session = pre_establish(alice)
    session.refer(entry(bob.user, values=URGENT), headers={"Resource-Priority": "mcpttp.15"})
    invite = invitation(bob)
    assert info_values(invite, "emergency-ind") == ["true"]
    far = accept(bob, invite)
    session.connected()
    assert session.reinvited()["Resource-Priority"] == "mcpttp.15"
    hang_up(far)
    session.disconnected()

    group.servers.load({carol.name: profile(carol.user)})
    unauthorised = pre_establish(carol)
    unauthorised.refer(entry(bob.user, values=URGENT))
    unauthorised.disconnected()


def test_prearranged_call(group, pre_establish, radio):
    alice, bob, carol = group.members
    session, listener = pre_establish(alice), pre_establish(bob)
    session.refer(group_entry(group))
    invite = invitation(carol)
    radio.tune(invite)
    far = accept(carol, invite, radio.sdp())
    incoming, connect = listener.connected(), session.connected()
    assert (incoming.session_type, incoming.group, incoming.inviting) == (
        "prearranged", group.uri, alice.user)
    assert connect.session_type == "prearranged"
    group.await_states("joined", "joined", "joined")
    talk(session.radio, listener.radio)
    session.leave(connect.identity)
    group.await_states("-", "joined", "joined")
    session.refer(group_entry(group))
    assert session.connected().warning.startswith("123 ")
    group.rpc("end_call")
    released(far)
    session.disconnected()
    listener.disconnected()


def test_chat_call(new_group, pre_establish):
    group = new_group(chat=True, idle=(0,))
    session = pre_establish(group.members[0])
    session.refer(group_entry(group))
    assert session.connected().session_type == "chat"
    group.await_states("joined", "-", "-")
    group.await_affiliation(group.members[0])
    session.release()


def test_group_refusals(new_group, pre_establish):
    """The participating function refuses the REFER; the controlling one's refusal comes later."""
    group = new_group(idle=(0,))
    alice = group.members[0]
    session = pre_establish(alice)
    session.refer(group_entry(group))
    session.disconnected()
    group.servers.load({alice.name: profile(
        alice.user, common="<MCPTT-group-call><MaxSimultaneousCallsN6>0"
                           "</MaxSimultaneousCallsN6></MCPTT-group-call>")})
    assert group.peer.ask(session.refer_request(group_entry(group))).verdict == "486/103"


def test_incoming_automatic_call_needs_no_sip(group, pre_establish, radio):
    alice, bob, _ = group.members
    session = pre_establish(bob)
    sent = dial(alice, bob, offer=radio.sdp())
    connect = session.connected()
    assert (connect.session_type, connect.inviting) == ("private", alice.user)
    near, answer = connected(alice, sent)
    radio.tune(answer)
    talk(radio, session.radio)
    talk(session.radio, radio)
    session.leave(connect.identity)
    released(near)
    assert group.peer.pending() == []


@pytest.mark.parametrize("reason, status", [(1, 486), (2, 480)])
def test_incoming_call_is_not_accepted(group, pre_establish, reason, status):
    alice, bob, _ = group.members
    session = pre_establish(bob)
    sent = dial(alice, bob)
    session.connected(reason)
    session.disconnected()
    group.peer.response(sent, status)


def test_incoming_manual_call_comes_by_re_invite(group, pre_establish):
    alice, bob, _ = group.members
    session = pre_establish(bob)
    sent = dial(alice, bob, headers=MANUAL)
    refuse(bob, session.dialog.expect("INVITE"), 486)
    group.peer.response(sent, 486)

    sent = dial(alice, bob, headers=MANUAL)
    invite = session.dialog.expect("INVITE")
    assert invite["Answer-Mode"] == "Manual"
    assert info_values(invite, "mcptt-calling-user-id") == [alice.user]
    assert media_of(invite).voice == session.radio.server.voice
    group.peer.reply(invite, 180)
    group.peer.response(sent, 180)
    group.peer.reply(invite, 200, body=session.offer)
    session.dialog.expect("ACK")
    session.connected()
    hang_up(connected(alice, sent)[0])
    session.disconnected()


@pytest.mark.parametrize("least", [None, "90"])
def test_422_that_cannot_be_followed_refuses_the_call(group, pre_establish, least):
    alice, bob, _ = group.members
    session = pre_establish(bob)
    sent = dial(alice, bob, headers=MANUAL)
    refuse(bob, session.dialog.expect("INVITE"), 422, {"Min-SE": "7200"})
    invite = session.dialog.expect("INVITE")
    assert invite["Session-Expires"].startswith("7200")
    refuse(bob, invite, 422, {"Min-SE": least})
    group.peer.response(sent, 488)
    assert group.peer.pending(session.dialog.call_id) == []


@pytest.mark.parametrize("rings_late", [False, True])
def test_incoming_manual_call_is_cancelled(group, pre_establish, rings_late):
    alice, bob, _ = group.members
    session = pre_establish(bob)
    sent = dial(alice, bob, headers=MANUAL)
    invite = session.dialog.expect("INVITE")
    if not rings_late:
        group.peer.reply(invite, 180)
    group.peer.response(sent, 180)
    group.peer.response(group.peer.cancel(sent), 200)
    group.peer.response(sent, 487)
    if rings_late:
        group.peer.reply(invite, 180)
    cancelled(bob, invite)


def test_incoming_priority_call_and_second_call_come_as_invites(group, pre_establish):
    alice, bob, carol = group.members
    session = pre_establish(bob)
    sent = dial(alice, bob, values=URGENT)
    refuse(bob, invitation(bob), 486)
    group.peer.response(sent, 486)

    sent = dial(alice, bob)
    session.connected()
    near, _ = connected(alice, sent)
    sent = dial(carol, bob)
    refuse(bob, invitation(bob), 486)
    group.peer.response(sent, 486)
    hang_up(near)
    session.disconnected()


def test_t55_and_t56_repeat_up_to_their_counters(servers, group, pre_establish, stack):
    stack.callback(set_timers, servers, "PT2S")
    set_timers(servers, "PT0.1S")
    alice, bob, _ = group.members
    session = pre_establish(alice)
    session.refer(entry(bob.user))
    far = pick_up(bob)
    assert len({session.told(floor.CONNECT).message.data for _ in range(3)}) == 1
    released(far)

    session.refer(entry(bob.user))
    refuse(bob, invitation(bob), 486)
    assert len({session.told(floor.DISCONNECT).message.data for _ in range(3)}) == 1
    with pytest.raises(TimeoutError):
        session.radio.next(0.25)


def test_member_who_expires_in_an_emergency_and_signs_on_again_is_affiliated(new_group,
                                                                             pre_establish):
    group = new_group(chat=True, idle=(2,))
    alice, bob, _ = group.members
    group.join(bob)
    session = pre_establish(alice)
    session.refer(group_entry(group, **URGENT))
    session.connected()
    alice.publish(alice.refresh_request({"Expires": "1"}))
    wait_until(lambda: not group.servers.home.clients(alice), "the sign-on to expire")
    alice.sign_on()
    wait_until(lambda: alice.groups() == {group.uri}, "the affiliation")
    assert group.states() == ["joined", "joined", "-"]
    group.rpc("end_call")
    session.disconnected()


def test_max_calls_holds_back_a_call_but_not_the_set_up_of_a_session():
    with pre_established_servers("one", {"max_calls": 1}, slot=2) as servers, \
            servers.group_factory() as make:
        busy, other = make(1, chat=True), make(1, chat=True)
        busy.start()
        alice, = other.members
        assert other.verdict(alice) == "500"
        with PreEstablishedSession(alice.peer, alice.identity) as session:
            assert session.answer.status == 200
