"""Temporary groups: across three Kamailios, and with local constituents in one."""

import contextlib

import pytest

from harness import floor as f
from harness.documents import PRIORITY_ACTIONS
from harness.kamailio import RpcError
from harness.merge import agencies, regroup, temporary_group
from harness.net import wait_until
from harness.roster import watch_roster
from harness.session import connected, group_request, hang_up


@pytest.fixture(scope="module")
def three():
    with agencies() as running:
        yield running


class Incident:
    """A prearranged and a chat group, and a temporary group of both at `focus`."""

    def __init__(self, focus, makers):
        self.focus, self.makers = focus, makers
        self.fire, self.police = makers[0](3), makers[1](3, chat=True)
        self.airs = self.fire, self.police
        self.uri = focus.temporary(self.fire.team.uri, self.police.team.uri)

    def merge(self):
        self.focus.rpc("merge", self.uri)
        # mcptt.call takes no lock, so its legs can be newer than its counts.
        wait_until(lambda: self.focus.await_joined(self.uri, 2)["partners"] == 2, "both partners")

    def start(self):
        for air in self.airs:
            air.idle()

    def radios(self):
        return [air.radios[number] for air in self.airs for number in air.dialogs]

    def members(self):
        return [air.team.members[number] for air in self.airs for number in air.dialogs]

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
        for air in self.airs:
            wait_until(lambda: not air.team.rpc("call").get("merged_into"), "the parting")


@pytest.fixture(params=["partners", "local"])
def incident(request, three):
    with contextlib.ExitStack() as stack:
        makers = [stack.enter_context(agency.airs()) for agency in three]
        yield Incident(three[0], makers[1:] if request.param == "partners" else makers[:1] * 2)


def test_two_talkers_become_one_and_the_calls_part_again(incident):
    fire, police = incident.airs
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
    assert fire.team.peer.pending() == []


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
    fire, police = incident.airs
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
    fire, police = incident.airs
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
    fire, police = incident.airs
    incident.start()
    police.press(0)
    incident.merge()
    incident.await_talker(police.users[0])
    fire.team.rpc("end_call")
    wait_until(lambda: not incident.focus.rpc("calls") or all(
        call["group"] != incident.uri for call in incident.focus.rpc("calls")), "the end")
    police.carries(0)
    police.team.await_states("joined", "joined", "joined")


def test_constituent_in_an_emergency_stays_out(incident):
    urgent = incident.makers[0](2, actions=PRIORITY_ACTIONS)
    urgent.idle({"emergency-ind": True})
    incident.start()
    incident.uri = incident.focus.temporary(*(air.team.uri for air in (urgent, *incident.airs)))
    incident.fire.press(0)
    incident.merge()
    incident.police.radios[0].until(f.TAKEN)
    urgent.press(0)
    urgent.carries(0)
    incident.carries(incident.fire.radios[0])


def test_user_starts_the_temporary_call(three, incident):
    incident.start()
    with three[0].airs() as make:
        desk = make(1)
        [member], [radio] = desk.team.members, desk.radios
        uris = [air.team.uri for air in incident.airs]
        closed = incident.focus.temporary(*uris)
        assert member.peer.ask(group_request(member, closed)).status == 403
        incident.uri = incident.focus.temporary(*uris, members=[member.user])
        desk.team.uri = incident.uri
        desk.team.affiliate(member)
        radio.tune(connected(member, desk.dial(0))[1])
        incident.focus.await_joined(incident.uri, 3)
        radio.until(f.IDLE)
        radio.request()
        radio.until(f.GRANTED)
        for other in incident.radios():
            assert other.until(f.TAKEN).text(f.GRANTED_PARTY) == member.user
        incident.carries(radio)


def test_member_of_a_local_constituent_starts_it(three):
    with three[0].airs() as here, three[1].airs() as there:
        fire, police = here(2), there(2, chat=True)
        police.idle()
        uri = three[0].temporary(fire.team.uri, police.team.uri)
        regroup(fire.team, uri)
        invite = fire.team.peer.send(group_request(
            fire.team.members[0], uri, values={"associated-group-id": fire.team.uri},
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
        assert [one for one in fire.team.peer.pending() if one.method == "INVITE"] == []


def test_merging_again_and_again_leaves_no_records(three, incident):
    def cycle():
        incident.merge()
        for watch in watches:
            watch.until(*incident.members())
        incident.part()
        for watch, air in zip(watches, incident.airs):
            watch.until(*air.team.members)

    def held():
        return [len(agency.rpc("subscriptions") or []) for agency in three] + [
            table["all"] for agency in three
            for table in agency.servers.focus.server.rpc("htable.stats")
            if table["name"] in ("mcptt_sessions", "mcptt_subscriptions")]

    incident.start()
    incident.fire.press(0)
    watches = [watch_roster(air.team.members[0], air.team.uri) for air in incident.airs]
    before = held()
    for _ in range(3):
        cycle()
    wait_until(lambda: all(now <= then for now, then in zip(held(), before)), "the records to go")
    incident.fire.carries(0)


def test_rpc_refuses_what_is_no_temporary_group(incident):
    for uri in "sip:nowhere@example.org", incident.fire.team.uri:
        with pytest.raises(RpcError) as fault:
            incident.focus.rpc("merge", uri)
        assert fault.value.code == 404


@pytest.mark.parametrize("early", [True, False], ids=["subscribed-before", "subscribed-after"])
def test_one_roster(three, incident, early):
    fire, police = incident.airs
    incident.start()
    if not early:
        incident.merge()
    watches = [watch_roster(air.team.members[0], air.team.uri) for air in incident.airs]
    if early:
        incident.merge()
    for watch in watches:
        watch.until(*incident.members())
    hang_up(police.dialogs.pop(2))
    for watch in watches:
        watch.until(*incident.members())

    hidden = police.team.members[2]
    police.team.join(hidden, headers={"Privacy": "id"})
    for watch in watches:
        watch.next()
        [alias] = set(watch.users) - {member.user for member in incident.members()}
        assert "anonymous" in alias and hidden.name.encode() not in watch.seen[-1].notify.raw

    # An echo would have come round by now.
    for agency in three * 3:
        agency.servers.focus.core.sync()
    assert [air.team.peer.pending() for air in incident.airs] == [[], []]
    incident.focus.rpc("end_call", incident.uri)
    watches[0].until(*fire.team.members)


def test_user_in_both_groups_stays_listed(three):
    with three[1].airs() as here, three[2].airs() as there:
        fire, police = here(2, chat=True), there(2, chat=True)
        both = fire.team.members[1]
        twin = three[2].servers.home.handset(name=both.name, peer=police.team.peer)
        three[2].servers.home.profile(twin)
        three[2].servers.load({police.team.name: police.team.document().replace(
            police.users[1], both.user)})
        twin.sign_on()
        police.team.affiliate(twin)
        fire.idle()
        police.join(0)
        incident = three[0].temporary(fire.team.uri, police.team.uri)
        three[0].rpc("merge", incident)
        three[0].await_joined(incident, 2)
        watch = watch_roster(fire.team.members[0], fire.team.uri)
        watch_roster(police.team.members[0], police.team.uri).until(
            *fire.team.members, police.team.members[0])
        police.team.join(twin)
        for agency in three:
            agency.servers.focus.core.sync()
        hang_up(fire.dialogs.pop(1))
        for agency in three * 3:
            agency.servers.focus.core.sync()
        while fire.team.peer.pending(watch.dialog.call_id):
            watch.next()
            fire.team.peer.sync()
        watch.refresh()
        watch.until(*fire.team.members, police.team.members[0])


def test_constituent_that_a_reload_removes_leaves_the_call(incident):
    incident.start()
    incident.merge()
    incident.focus.servers.load({incident.uri[4:].partition("@")[0]: temporary_group(
        incident.uri, [incident.fire.team.uri, f"sip:other@{incident.focus.domain}"])})
    wait_until(lambda: not incident.police.team.rpc("call").get("merged_into"), "the parting")
