"""Tests floor control as the MCOP and openMCX clients need it, on demand and by REFER."""

import contextlib

import pytest

from harness.call.group import LAYOUTS, change
from harness.call.steps import connected, private_request, reinvite, reinvited
from harness.media import floor as f
from harness.merge.agency import agencies
from harness.net import wait_until
from harness.paths import SHARED
from harness.pre_established.session import PreEstablishedSession, entry, pre_established_servers
from harness.server import process
from harness.server.documents import PRIORITY_ACTIONS
from harness.sip.bodies import Part
from harness.sip.message import Message

MCOP = "mc_priority=7;mc_granted;mc_implicit_request"
URGENT = {"emergency-ind": True, "alert-ind": False}


@pytest.fixture(scope="module", params=LAYOUTS)
def servers(request):
    with pre_established_servers(request.param) as running:
        yield running


@contextlib.contextmanager
def after_our_port_opens(servers):
    """On a busy machine, a separate server's first floor message could come before it."""
    if not servers.split:
        yield
        return
    first, last = map(int, f.media_ports().split("-"))
    closed = set(range(first + 2, last, 4)) - f.open_ports()
    with process.frozen(servers.focus.server.pids()[0]):
        yield
        wait_until(lambda: closed & f.open_ports(), "a further floor control port")


@pytest.fixture(params=["on demand", "by REFER"])
def enter(request, new_call):
    """Lets a member start or join the call. Returns its radio, with no floor message taken."""
    def on_demand(call, number, values=None, **sdp):
        return call.join(number, values, **sdp)

    def by_refer(call, number, values=None, **sdp):
        member, options = call.group.members[number], call.options[number]
        session = stack.enter_context(
            PreEstablishedSession(member.peer, member.identity, options=options, **sdp))
        session.radio.await_server()
        with after_our_port_opens(call.group.servers):
            session.refer(entry(call.group.uri, call.group.type, values=values,
                                parts=[session.offer]))
        session.connected()
        if values:
            session.reinvited()
        return session.radio

    with contextlib.ExitStack() as stack:
        yield on_demand if request.param == "on demand" else by_refer


def named(message):
    return int.from_bytes(message.fields[f.SSRC][:4], "big")


def talking(call, *numbers):
    """Has those members join the chat, and gives the first of them the floor."""
    for number in numbers:
        call.join(number).expect(f.IDLE)
    call.press(numbers[0])
    return [call.radios[number] for number in numbers]


@pytest.mark.parametrize("options, answers", [
    (MCOP, [f.GRANTED]), (f"mc_queueing;{MCOP}", [f.POSITION, f.GRANTED])])
def test_an_emergency_caller_hears_of_no_other_talker_before_its_grant(new_call, enter, options,
                                                                       answers):
    call = new_call(chat=True, options={2: options})
    talker, listener = talking(call, 0, 1)
    caller = enter(call, 2, URGENT)
    talker.expect(f.REVOKE)
    talker.release()
    assert [caller.next().kind for _ in answers] == answers
    assert listener.expect(f.TAKEN).text(f.GRANTED_PARTY) == call.users[2]
    assert caller.say() == listener.hear()


@pytest.mark.parametrize("options, answer", [(MCOP, f.DENY), (f"mc_queueing;{MCOP}", f.POSITION)])
def test_a_caller_who_must_wait_is_told_so_and_then_who_talks(new_call, enter, options, answer):
    call = new_call(chat=True, options={2: options})
    call.join(0, URGENT).expect(f.IDLE)
    call.join(1).expect(f.IDLE)
    call.press(0)
    caller = enter(call, 2, URGENT)
    assert [caller.next().kind for _ in range(2)] == [answer, f.TAKEN]


def test_a_talker_who_does_not_release_keeps_the_emergency_waiting_for_t3(new_call):
    call = new_call(chat=True, options={2: MCOP}, timers={"T3-stop-talking-grace": "PT0.1S"})
    talking(call, 0, 1)
    call.join(2, URGENT).expect(f.GRANTED)


def test_an_emergency_that_joins_while_the_call_is_set_up_is_answered_first(new_call):
    call = new_call(4, options={0: MCOP, 3: MCOP},
                    settings={"on-network-minimum-number-to-start": "2"})
    invite = call.dial(0)
    caller = call.join(3, URGENT)
    call.pick_up(1)
    call.connect(0, invite)
    call.radios[0].until(f.REVOKE)
    call.radios[0].release()
    caller.expect(f.GRANTED)


def test_an_upgrade_from_a_new_address_is_answered_first(new_call):
    call = new_call(chat=True)
    talker = talking(call, 0, 1, 2)[0]
    with f.Radio() as moved:
        moved.tune(change(call.dialogs[2], URGENT, offer=moved.sdp(MCOP)))
        talker.expect(f.REVOKE)
        talker.release()
        moved.expect(f.GRANTED)


@pytest.fixture(scope="module")
def agency():
    with agencies(1, {"media_ports": f.media_ports(2)}) as (one,):
        yield one


@contextlib.contextmanager
def merged(agency, options):
    """Two calls in a temporary group. The second is a chat, with a third member yet to join."""
    with agency.voice_call_factory() as make:
        fire, police = make(2), make(3, chat=True, options={2: options}, actions=PRIORITY_ACTIONS)
        fire.idle()
        for number in (0, 1):
            police.join(number).expect(f.IDLE)
        uri = agency.temporary(fire.group.uri, police.group.uri)
        agency.rpc("merge", uri)
        agency.await_joined(uri, 2)
        yield fire, police


@pytest.mark.parametrize("options", [MCOP, f"mc_queueing;{MCOP}"])
@pytest.mark.parametrize("beside", [False, True])
def test_in_a_merged_call_the_emergency_caller_is_heard_too(agency, options, beside):
    with merged(agency, options) as (fire, police):
        talker = (police if beside else fire).radios[0]
        talker.request()
        talker.until(f.GRANTED)
        police.radios[1].until(f.TAKEN)
        caller = police.join(2, URGENT)
        talker.until(f.REVOKE)
        talker.release()
        if options != MCOP:
            caller.expect(f.POSITION)
        assert (caller.expect if options == MCOP else caller.until)(f.GRANTED)
        assert caller.say() == fire.radios[1].hear()
        # The emergency is the caller's, not its group's.
        caller.release()
        caller.until(f.IDLE)
        fire.radios[1].request()
        fire.radios[1].until(f.GRANTED)
        police.radios[1].pending()
        police.radios[1].request()
        police.radios[1].until(f.POSITION)
        assert f.REVOKE not in [message.kind for message in fire.radios[1].pending()]


def test_in_a_merged_call_a_talkers_rank_follows_its_emergency(agency):
    with merged(agency, MCOP) as (fire, police):
        talker, other = police.radios[:2]
        talker.request()
        talker.until(f.GRANTED)
        assert change(police.dialogs[0], URGENT, offer=talker.sdp()).status == 200
        talker.expect(f.GRANTED)
        reinvited(police.dialogs[1], other.sdp())
        second = police.join(2, URGENT)
        second.expect(f.DENY)
        assert change(police.dialogs[0], {"emergency-ind": False},
                      offer=talker.sdp()).status == 200
        talker.until(f.GRANTED)
        reinvited(police.dialogs[1], other.sdp())
        assert change(police.dialogs[1], URGENT, offer=other.sdp(MCOP)).status == 200
        talker.until(f.REVOKE)


def test_in_a_merged_call_a_corrected_taken_unseats_nobody(agency):
    with merged(agency, "mc_floor_ssrc=5") as (fire, police):
        talker, other = police.join(2), police.radios[0]
        talker.until(f.IDLE)
        talker.request()
        talker.until(f.GRANTED)
        assert talker.say() == fire.radios[0].hear()
        other.pending()
        other.release()
        while named(other.until(f.TAKEN)) != talker.ssrc:
            pass
        assert talker.say() == fire.radios[0].hear()


def test_in_a_merged_call_taken_names_the_talkers_ssrc(agency):
    with merged(agency, "") as (fire, police):
        fire.radios[0].request()
        assert named(police.radios[0].until(f.TAKEN)) == fire.radios[0].ssrc


def test_an_implicit_grant_names_the_ssrc_of_the_offer(new_call, enter):
    call = new_call(chat=True, options={2: MCOP})
    for number in (0, 1):
        call.join(number).expect(f.IDLE)
    caller = enter(call, 2, URGENT, extra=["a=ssrc:3590418422 cname:x", "a=ssrc:7 cname:y"])
    assert named(caller.expect(f.GRANTED)) == named(call.radios[0].expect(f.TAKEN)) == 3590418422


@pytest.mark.parametrize("options, line, answered", [
    (MCOP, "a=ssrc:3590418422 cname:x", "3590418422"), (MCOP, "a=ptime:20", None),
    (MCOP, "a=ssrc:4294967296 cname:x", None), (MCOP, "a=ssrc:-1 cname:x", None),
    ("mc_priority=7", "a=ssrc:3590418422 cname:x", None)])
def test_mc_ssrc_answers_an_accepted_request_with_a_valid_ssrc(new_call, options, line, answered):
    call = new_call(2, options={0: options})
    assert call.start(extra=[line])[0].server.options.get("mc_ssrc") == answered


def test_each_floor_message_has_the_header_that_its_receiver_asked_for(new_call, enter):
    call = new_call(4, chat=True, options={number: f"mc_floor_ssrc={ssrc}" for number, ssrc in
                                           ((1, 11), (2, 4294967295), (3, 33))})
    for number in range(3):
        call.join(number).expect(f.IDLE)
    radios = [*call.radios[:3], enter(call, 3)]
    radios[3].expect(f.IDLE)
    radios[3].request()
    radios[3].expect(f.GRANTED)
    radios[3].release()
    for radio in radios:
        radio.until(f.IDLE)
    assert [{one.ssrc for one in radio.log} for radio in radios[1:]] == [{11}, {4294967295}, {33}]
    assert "mc_floor_ssrc" not in radios[0].server.options
    assert len({radio.server.options["mc_floor_ssrc"] for radio in radios[1:]}) == 3


def test_an_invited_client_can_answer_with_mc_floor_ssrc(new_call):
    call = new_call(2, options={1: "mc_floor_ssrc=77"})
    callee = call.idle()[1]
    assert call.press(1).ssrc == callee.log[0].ssrc == 77


@pytest.mark.parametrize("obeys", [True, False])
def test_the_last_taken_names_the_ssrc_that_the_voice_has(new_call, enter, obeys):
    """A talker's floor messages have our mc_floor_ssrc, which says nothing of its voice."""
    call = new_call(chat=True, options=dict.fromkeys((1, 2), "mc_floor_ssrc=5"))
    old, new = call.join(0), call.join(1)
    talker = enter(call, 2)
    talker.until(f.IDLE)
    talker.request()
    granted = named(talker.expect(f.GRANTED))
    assert granted != int(talker.server.options["mc_floor_ssrc"])
    talker.ssrc = granted if obeys else granted ^ 1
    for _ in range(3):
        assert talker.say() == new.hear() == old.hear()
    talker.release()
    for radio, names in ((old, [granted]), (new, [granted] if obeys else [granted, granted ^ 1])):
        radio.expect(f.IDLE)
        assert [named(radio.expect(f.TAKEN)) for _ in names] == names
        radio.expect(f.IDLE)


def test_each_talker_is_corrected_at_once_but_not_again_and_again(new_call):
    call = new_call(chat=True, options=dict.fromkeys(range(3), "mc_floor_ssrc=5"))
    listener = call.idle()[2]
    for talker in call.radios[:2]:
        talker.request()
        talker.until(f.GRANTED)
        first = talker.ssrc
        for talker.ssrc in range(first, first - 20, -1):
            talker.say()
        talker.release()
        del listener.log[:]
        listener.until(f.IDLE)
        names = [named(one) for one in listener.log if one.kind == f.TAKEN]
        assert names[1] == first and len(names) < 10


def test_a_called_session_is_named_by_its_own_ssrc(new_call):
    call = new_call(2)
    caller, callee = call.group.members
    with PreEstablishedSession(callee.peer, callee.identity) as session:
        invite = caller.peer.send(private_request(caller, callee, offer=call.radios[0].sdp()))
        session.connected()
        call.connect(0, invite)
        call.radios[0].expect(f.IDLE)
        session.radio.request()
        assert named(call.radios[0].expect(f.TAKEN)) == session.radio.ssrc


def test_the_sdp_of_a_refer_can_name_the_ssrc(new_call):
    call = new_call(2, chat=True)
    call.join(0).expect(f.IDLE)
    member = call.group.members[1]
    with PreEstablishedSession(member.peer, member.identity) as session:
        session.refer(entry(call.group.uri, "chat", values=URGENT,
                            parts=[session.radio.sdp(MCOP, extra=["a=ssrc:4242 cname:x"])]))
        session.connected()
        session.reinvited()
        assert named(call.radios[0].expect(f.TAKEN)) == 4242


def test_a_signalled_ssrc_counts_for_later_requests_and_can_change(new_call):
    call = new_call(2, chat=True)
    call.idle(extra=["a=ssrc:21 cname:x"])
    assert named(call.press(0)) == 21
    call.radios[0].release()
    call.freed()
    reinvite(call.dialogs[0], call.radios[0].sdp(extra=["a=ssrc:22 cname:x"]))
    assert named(call.press(0)) == 22


def replay(call, number, name):
    """Sends the body of a real client's INVITE for that member, with its radio's ports."""
    sample = Message.parse((SHARED / "samples" / name).read_bytes())
    radio, member = call.radios[number], call.group.members[number]
    real = f.media_of(sample)
    text = sample.body.decode().replace("sip:fire@mc.example.org", call.group.uri)
    for old, new in ((real.voice[0], radio.host),
                     (f"audio {real.voice[1]}", f"audio {radio.voice.getsockname()[1]}"),
                     (f"a=rtcp:{real.voice[1] + 1}", f"a=rtcp:{radio.rtcp.getsockname()[1]}"),
                     (f" {real.floor[1]} udp", f" {radio.floor.getsockname()[1]} udp"),
                     ("urn:uuid:06dbd9f2-54f5-430b-98b2-9703eed3572a", member.client)):
        text = text.replace(old, new)
    request = call.group.request(member)
    request.body = Part(sample["Content-Type"], text).data
    request.update({"Content-Type": sample["Content-Type"]})
    radio.tune(connected(member, member.peer.send(request))[1])
    return radio


@pytest.mark.shared
def test_the_invites_of_real_clients(new_call):
    call = new_call(4, idle=(2, 3))
    invite = call.dial(0)
    call.pick_up(1)
    call.connect(0, invite)
    call.freed()
    call.press(0)
    call.group.members[3].affiliate(call.group.uri)
    call.group.await_affiliation(call.group.members[3])
    openmcx = replay(call, 3, "openmcx-invite-group.sip")
    assert "mc_floor_ssrc" in openmcx.server.options
    assert openmcx.expect(f.TAKEN).ssrc == 3166185565
    mcop = replay(call, 2, "mcop-invite-emergency-join.sip")
    assert mcop.server.options["mc_ssrc"] == "3590418422"
    call.radios[0].expect(f.REVOKE)
    call.radios[0].release()
    assert named(mcop.expect(f.GRANTED)) == named(openmcx.expect(f.TAKEN)) == 3590418422
