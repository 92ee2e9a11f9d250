"""Tests temporary groups: across three Kamailios, and with all their constituents in one."""

import contextlib

import pytest

from harness.call.steps import connected, group_request, hang_up
from harness.conference import subscribe_to_roster
from harness.media import floor as f
from harness.merge.agency import agencies, regroup, temporary_group
from harness.net import wait_until
from harness.server.documents import PRIORITY_ACTIONS
from harness.server.kamailio import RpcError


@pytest.fixture(scope="module")
def three():
    with agencies() as running:
        yield running


class Incident:
    """A prearranged and a chat group, and a temporary group of both at `focus`."""

    def __init__(self, focus, makers):
        self.focus, self.makers = focus, makers
        self.fire, self.police = makers[0](3), makers[1](3, chat=True)
        self.calls = self.fire, self.police
        self.uri = focus.temporary(self.fire.group.uri, self.police.group.uri)

    def merge(self):
        self.focus.rpc("merge", self.uri)
        # mcptt.call takes no lock, so its legs can be newer than its counts.
        wait_until(lambda: self.focus.await_joined(self.uri, 2)["partners"] == 2, "both partners")

    def start(self):
        for call in self.calls:
            call.idle()

    def radios(self):
        return [call.radios[number] for call in self.calls for number in call.dialogs]

    def members(self):
        return [call.group.members[number] for call in self.calls for number in call.dialogs]

    def await_talker(self, user):
        wait_until(lambda: (self.focus.rpc("call", self.uri).get("talker") or "") == user,
                   f"the talker {user!r}")

    def carries(self, talker):
        packet = talker.say()
        for radio in self.radios():
            if radio is not talker:
                assert radio.hear() == packet
        assert talker.heard() == []

    def part(self):
        self.focus.rpc("end_call", self.uri)
        for call in self.calls:
            wait_until(lambda: not call.group.rpc("call").get("merged_into"), "the parting")


@pytest.fixture(params=["partners", "local"])
def incident(request, three):
    with contextlib.ExitStack() as stack:
        makers = [stack.enter_context(agency.voice_call_factory()) for agency in three]
        yield Incident(three[0], makers[1:] if request.param == "partners" else makers[:1] * 2)


def test_two_talkers_become_one_and_the_calls_part_again(incident):
    fire, police = incident.calls
    incident.start()
    fire.press(0)
    police.press(0)
    incident.merge()
    talker = wait_until(lambda: incident.focus.rpc("call", incident.uri).get("talker"), "a talker")
    winner, loser = (fire, police) if talker == fire.users[0] else (police, fire)
    assert talker == winner.users[0]
    loser.radios[0].until(f.REVOKE)
    loser.radios[0].release()
    for radio in loser.radios:
        assert radio.until(f.TAKEN).text(f.GRANTED_PARTY) == talker
    incident.carries(winner.radios[0])
    assert f.REVOKE not in [message.kind for message in winner.radios[0].pending()]

    loser.radios[1].request()
    loser.radios[1].until(f.POSITION)
    winner.radios[0].release()
    loser.radios[1].until(f.GRANTED)
    incident.carries(loser.radios[1])

    incident.part()
    loser.carries(1)
    winner.radios[2].request()
    winner.radios[2].until(f.GRANTED)
    winner.carries(2)
    assert [radio.heard() for radio in incident.radios()] == [[]] * 6
    assert fire.group.peer.pending() == []


def test_queue_survives_the_merge(incident):
    fire = incident.fire
    incident.start()
    fire.press(0)
    fire.radios[1].request()
    fire.radios[1].expect(f.POSITION)
    incident.merge()
    incident.await_talker(fire.users[0])
    wait_until(lambda: incident.focus.rpc("call", incident.uri)["queue"] == [fire.users[1]],
               "the queue")
    fire.radios[0].release()
    fire.radios[1].until(f.GRANTED)
    incident.carries(fire.radios[1])


def test_talker_who_hangs_up_frees_the_floor(incident):
    fire, police = incident.calls
    incident.start()
    fire.press(0)
    incident.merge()
    incident.await_talker(fire.users[0])
    police.radios[1].until(f.TAKEN)
    police.radios[1].request()
    police.radios[1].until(f.POSITION)
    hang_up(fire.dialogs.pop(0))
    police.radios[1].until(f.GRANTED)
    incident.carries(police.radios[1])


def test_group_without_a_call_is_invited(incident):
    fire, police = incident.calls
    police.idle()
    police.press(0)
    incident.focus.rpc("merge", incident.uri)
    for number in range(3):
        fire.pick_up(number)
    incident.focus.await_joined(incident.uri, 2)
    for radio in fire.radios:
        assert radio.until(f.TAKEN).text(f.GRANTED_PARTY) == police.users[0]
    incident.carries(police.radios[0])


def test_one_constituent_ends_and_the_other_goes_on(incident):
    fire, police = incident.calls
    incident.start()
    police.press(0)
    incident.merge()
    incident.await_talker(police.users[0])
    fire.group.rpc("end_call")
    wait_until(lambda: not incident.focus.rpc("calls") or all(
        call["group"] != incident.uri for call in incident.focus.rpc("calls")), "the end")
    police.carries(0)
    police.group.await_states("joined", "joined", "joined")


def test_constituent_in_an_emergency_stays_out(incident):
    urgent = incident.makers[0](2, actions=PRIORITY_ACTIONS)
    urgent.idle({"emergency-ind": True})
    incident.start()
    incident.uri = incident.focus.temporary(*(call.group.uri for call in (urgent, *incident.calls)))
    incident.fire.press(0)
    incident.merge()
    incident.police.radios[0].until(f.TAKEN)
    urgent.press(0)
    urgent.carries(0)
    incident.carries(incident.fire.radios[0])


def test_user_starts_the_temporary_call(three, incident):
    incident.start()
    with three[0].voice_call_factory() as make:
        desk = make(1)
        [member], [radio] = desk.group.members, desk.radios
        uris = [call.group.uri for call in incident.calls]
        closed = incident.focus.temporary(*uris)
        assert member.peer.ask(group_request(member, closed)).status == 403
        incident.uri = incident.focus.temporary(*uris, members=[member.user])
        desk.group.uri = incident.uri
        desk.group.affiliate(member)
        radio.tune(connected(member, desk.dial(0))[1])
        incident.focus.await_joined(incident.uri, 3)
        radio.until(f.IDLE)
        radio.request()
        radio.until(f.GRANTED)
        for other in incident.radios():
            assert other.until(f.TAKEN).text(f.GRANTED_PARTY) == member.user
        incident.carries(radio)


def test_member_of_a_local_constituent_starts_it(three):
    with three[0].voice_call_factory() as here, three[1].voice_call_factory() as there:
        fire, police = here(2), there(2, chat=True)
        police.idle()
        uri = three[0].temporary(fire.group.uri, police.group.uri)
        regroup(fire.group, uri)
        invite = fire.group.peer.send(group_request(
            fire.group.members[0], uri, values={"associated-group-id": fire.group.uri},
            offer=fire.radios[0].sdp()))
        fire.pick_up(1)
        fire.connect(0, invite)
        three[0].await_joined(uri, 3)
        fire.radios[0].until(f.IDLE)
        fire.radios[0].request()
        for radio in fire.radios[1], *police.radios:
            radio.until(f.TAKEN)
        packet = fire.radios[0].say()
        assert [radio.hear() for radio in (fire.radios[1], *police.radios)] == [packet] * 3
        assert [one for one in fire.group.peer.pending() if one.method == "INVITE"] == []


def test_merging_again_and_again_leaves_no_records(three, incident):
    def cycle():
        incident.merge()
        for subscription in subscriptions:
            subscription.until(*incident.members())
        incident.part()
        for subscription, call in zip(subscriptions, incident.calls):
            subscription.until(*call.group.members)

    def held():
        return [len(agency.rpc("subscriptions") or []) for agency in three] + [
            table["all"] for agency in three
            for table in agency.servers.focus.server.rpc("htable.stats")
            if table["name"] in ("mcptt_sessions", "mcptt_subscriptions")]

    incident.start()
    incident.fire.press(0)
    subscriptions = [subscribe_to_roster(call.group.members[0], call.group.uri)
                     for call in incident.calls]
    before = held()
    for _ in range(3):
        cycle()
    wait_until(lambda: all(now <= then for now, then in zip(held(), before)), "the records to go")
    incident.fire.carries(0)


def test_rpc_refuses_what_is_no_temporary_group(incident):
    for uri in "sip:nowhere@example.org", incident.fire.group.uri:
        with pytest.raises(RpcError) as fault:
            incident.focus.rpc("merge", uri)
        assert fault.value.code == 404


@pytest.mark.parametrize("early", [True, False], ids=["subscribed-before", "subscribed-after"])
def test_one_roster(three, incident, early):
    fire, police = incident.calls
    incident.start()
    if not early:
        incident.merge()
    subscriptions = [subscribe_to_roster(call.group.members[0], call.group.uri)
                     for call in incident.calls]
    if early:
        incident.merge()
    for subscription in subscriptions:
        subscription.until(*incident.members())
    hang_up(police.dialogs.pop(2))
    for subscription in subscriptions:
        subscription.until(*incident.members())

    hidden = police.group.members[2]
    police.group.join(hidden, headers={"Privacy": "id"})
    for subscription in subscriptions:
        subscription.next()
        [alias] = set(subscription.users) - {member.user for member in incident.members()}
        assert "anonymous" in alias and hidden.name.encode() not in subscription.seen[-1].notify.raw

    # If the servers sent a roster round in a circle, it would have come by now.
    for agency in three * 3:
        agency.servers.focus.core.sync()
    assert [call.group.peer.pending() for call in incident.calls] == [[], []]
    incident.focus.rpc("end_call", incident.uri)
    subscriptions[0].until(*fire.group.members)


def test_user_in_both_groups_stays_listed(three):
    with three[1].voice_call_factory() as here, three[2].voice_call_factory() as there:
        fire, police = here(2, chat=True), there(2, chat=True)
        both = fire.group.members[1]
        twin = three[2].servers.home.handset(name=both.name, peer=police.group.peer)
        three[2].servers.home.profile(twin)
        three[2].servers.load({police.group.name: police.group.document().replace(
            police.users[1], both.user)})
        twin.sign_on()
        police.group.affiliate(twin)
        fire.idle()
        police.join(0)
        incident = three[0].temporary(fire.group.uri, police.group.uri)
        three[0].rpc("merge", incident)
        three[0].await_joined(incident, 2)
        subscription = subscribe_to_roster(fire.group.members[0], fire.group.uri)
        subscribe_to_roster(police.group.members[0], police.group.uri).until(
            *fire.group.members, police.group.members[0])
        police.group.join(twin)
        for agency in three:
            agency.servers.focus.core.sync()
        hang_up(fire.dialogs.pop(1))
        for agency in three * 3:
            agency.servers.focus.core.sync()
        while fire.group.peer.pending(subscription.dialog.call_id):
            subscription.next()
            fire.group.peer.sync()
        subscription.refresh()
        subscription.until(*fire.group.members, police.group.members[0])


def test_constituent_that_a_reload_removes_leaves_the_call(incident):
    incident.start()
    incident.merge()
    incident.focus.servers.load({incident.uri[4:].partition("@")[0]: temporary_group(
        incident.uri, [incident.fire.group.uri, f"sip:other@{incident.focus.domain}"])})
    wait_until(lambda: not incident.police.group.rpc("call").get("merged_into"), "the parting")
