"""Tests that no user can use up the server, and that an authorised emergency gets through."""

import pytest

from harness import sds
from harness.call.group import LAYOUTS, Servers, change, reinvited
from harness.call.private import dial
from harness.call.steps import connected, hang_up, invitation, pick_up, released
from harness.conference import CONFERENCE_STATE, roster_request
from harness.media import floor
from harness.media.floor import media_ports
from harness.media.voice_call import counters, voice_call_factory
from harness.net import wait_until
from harness.pre_established.session import PRE_ESTABLISHED_PSI, set_up_request
from harness.server.documents import CALL_RIGHTS, PRIORITY_RIGHTS, profile
from harness.sip.bodies import Part, sdp

BLOCKS, RESERVED = 40, 4
EMERGENCY = {"emergency-ind": True}
RIGHTS = {"rights": [*CALL_RIGHTS, *PRIORITY_RIGHTS, "allow-emergency-private-call"]}
# This is not the address that the signalling comes from, so the handset seems to be behind NAT.
NAT = sdp(host="127.0.0.77")
LEAVE = 'event_route[mcptt:leave] { xlog("L_WARN", "LEFT $mcptt(user) $mcptt(reason)\\n"); }'


@pytest.fixture(scope="module")
def servers():
    with Servers(params={"media_address": "127.0.0.1", "media_ports": media_ports(0, BLOCKS),
                         "pre_established_psi": PRE_ESTABLISHED_PSI}, routes=LEAVE) as running:
        yield running


@pytest.fixture
def new_calling_group(servers, new_group):
    made = []

    def make(size=3, **options):
        made.append(new_group(size, profiles=dict.fromkeys(range(size), RIGHTS), **options))
        return made[-1]

    yield make
    for member in (member for group in made for member in group.members):
        servers.home.server.rpc("mcptt.log_off", member.user)
    wait_until(lambda: counters(servers)["blocks_used"] == 0, "the ports to come back")


def join_as(group, member, client):
    request = group.request(member, {"mcptt-client-id": client}, offer=NAT)
    assert group.peer.ask(request).status == 200


def ring(caller, callee, values=None):
    """Dials. Returns 180 if the callee rings, and otherwise the refusal."""
    sent = dial(caller, callee, values=values)
    caller.peer.sync()
    if refusals := [one for one in caller.peer.pending(sent.call_id) if one.status >= 300]:
        return refusals[0].verdict
    caller.peer.reply(invitation(callee), 180)
    return caller.peer.response(sent, 180).verdict


@pytest.mark.parametrize("named, legs", [(False, 1), (True, 4)], ids=["no client ID", "invented"])
def test_joining_again_and_again_takes_no_more_places_or_ports(new_calling_group, servers, named,
                                                               legs):
    group = new_calling_group(chat=True, settings={"on-network-max-participant-count": "20"})
    alice, bob, _ = group.members
    for number in range(3 * BLOCKS):
        join_as(group, alice, f"urn:x:{number}" if named else "")
    assert group.states() == ["+".join(["joined"] * legs), "-", "-"]
    assert counters(servers)["blocks_used"] == 1 + legs
    group.join(bob)


def test_only_four_devices_of_a_member_are_invited(new_calling_group, servers):
    group = new_calling_group(2)
    for _ in range(5):
        group.affiliate(servers.home.signed_on(name=group.members[1].name, peer=group.peer))
    group.dial(group.members[0])
    wait_until(lambda: group.states()[1].count("+") == 3, "four invitations")


def test_one_caller_leaves_ports_to_others(new_calling_group, servers):
    alice, bob, carol = new_calling_group().members
    assert [ring(alice, bob) for _ in range(BLOCKS)] == ["180"] * 20 + ["486/124"] * 20
    assert ring(carol, bob) == ring(bob, carol) == "180"
    assert ring(alice, bob, EMERGENCY) == "180"


def test_sessions_and_group_calls_count_as_well(new_calling_group, servers):
    group = new_calling_group(chat=True)
    alice, bob, carol = group.members
    assert {ring(alice, bob) for _ in range(20)} == {"180"}
    assert group.verdict(alice) == "486/103"
    assert [group.peer.ask(set_up_request(group.peer, carol.identity, sdp())).status
            for _ in range(6)] == [200] * 5 + [403]


def test_the_last_ports_are_for_authorised_emergencies(new_calling_group, new_group, servers):
    with voice_call_factory(servers) as make:
        crowd, call = new_calling_group(10), make()
        pretender = new_group(2, profiles={0: {"rights": CALL_RIGHTS}})
        callee, *callers = crowd.members
        verdicts = [ring(caller, callee) for caller in callers for _ in range(5)]
        assert verdicts == ["180"] * (BLOCKS - RESERVED) + ["500"] * 9
        assert pretender.verdict(pretender.members[0], EMERGENCY) == "403"
        assert call.group.verdict(call.group.members[0]) == "500"
        call.idle(EMERGENCY)
        call.press(0)
        call.carries(0)
        assert ring(*crowd.members[:2], EMERGENCY) == "180"


def test_emergency_displaces_the_lowest_priority(servers):
    with voice_call_factory(servers) as make:
        call = make(6, chat=True, priorities=(5, 1, 1, 9, 0, 0),
                    settings={"on-network-max-participant-count": "4"})
        group = call.group
        for number in range(4):
            call.join(number)
        assert group.verdict(group.members[4]) == "486/122"
        assert group.verdict(group.members[4], {"imminentperil-ind": True}) == "486/122"
        radio = call.join(4, EMERGENCY)
        released(call.dialogs[2])
        radio.request()
        radio.until(floor.GRANTED)
        servers.focus.server.wait_for_log(f"LEFT {call.users[2]} displaced")
        servers.focus.server.wait_for_log(f"WARNING.*{call.users[2]} is displaced.*{call.users[4]}")
        # A participant in an emergency stays, however low its priority.
        call.join(5, EMERGENCY)
        assert group.states() == ["joined", "-", "-", "joined", "joined", "joined"]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_displacing_the_initiator_does_not_end_the_call(layout):
    with Servers(layout, {"initiator_ends_call": 1}) as servers, servers.group_factory() as make:
        group = make(4, idle=(2, 3), settings={"on-network-max-participant-count": "2"},
                     details={1: {"user-priority": "3"}}, profiles={3: {"rights": CALL_RIGHTS}})
        dialogs = group.start(*group.members[:2])
        assert group.verdict(group.members[3], EMERGENCY) == "403"
        group.join(group.members[2], EMERGENCY)
        released(dialogs[0])
        assert group.states() == ["-", "joined", "joined", "-"]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_max_user_calls(layout):
    with Servers(layout, {"max_user_calls": 2}) as servers, servers.group_factory() as make:
        group = make(chat=True, profiles=dict.fromkeys(range(3), RIGHTS))
        alice, bob, carol = group.members
        dialog, _ = group.join(alice)
        dial(alice, bob)
        invitation(bob)
        assert group.peer.response(dial(alice, carol)).verdict == "486/124"
        hang_up(dialog)
        dial(alice, carol)
        invitation(carol)
        assert group.verdict(alice) == "486/103"


def test_subscriptions_at_another_server_are_capped():
    with Servers("split") as servers, servers.group_factory() as make:
        group = make(1, chat=True, actions=[CONFERENCE_STATE])
        group.join(group.members[0])
        servers.focus.server.kill()
        for _ in range(64):
            group.peer.send(roster_request(group.members[0], group.uri))
        assert group.peer.ask(roster_request(group.members[0], group.uri)).verdict == "403/100"
        servers.focus.server.start()


def test_a_flood_of_short_data_pushes_out_only_its_own():
    with Servers(params={"max_stored_sds": 16}) as servers, servers.data_group_factory() as make:
        group, ids = make(), sds.Ids()
        alice, bob, carol = group.members
        assert group.send(alice, bob, ids=ids, ask=sds.ASK_DELIVERY) == "202"
        assert {group.send(carol, bob, ask=sds.ASK_DELIVERY) for _ in range(40)} == {"202"}
        assert group.verdict(sds.report_request(bob, alice.user, ids)) == "202"


def test_a_flood_of_requests_leaves_memory_to_others():
    with Servers(arguments=["-m", "16"]) as servers, servers.data_group_factory("tcp") as make:
        group = make()
        alice, bob, carol = group.members
        verdicts = [group.send(alice, bob, "x" * 40000) for _ in range(400)]
        assert (verdicts[0], verdicts[-1]) == ("202", "500")
        servers.home.server.wait_for_log(f"{alice.user} has used its share of memory")
        assert group.send(carol, bob) == "202"
        assert servers.home.server.log_lines("min_free_memory|out of memory") == []


def test_a_flood_in_made_up_dialogs_does_too():
    with Servers(arguments=["-m", "16"]) as servers, servers.group_factory() as make:
        group = make(chat=True)
        statuses = [group.peer.ask(group.peer.request("BYE", servers.home.server.uri, {
            "To": f"<sip:a@b>;tag=mcl-{number:032x}"})).status for number in range(1000)]
        assert (statuses[0], statuses[-1]) == (481, 500)
        hang_up(group.start()[0])


@pytest.mark.parametrize("selected", [False, True])
def test_a_flood_over_many_dialogs_is_one_users_and_spares_its_emergency(selected):
    with Servers(arguments=["-m", "16"]) as servers, servers.group_factory() as make:
        group = make(chat=True)
        alice, bob, _ = group.members
        if selected:
            servers.load({alice.name: profile(alice.user, CALL_RIGHTS),
                          "second": profile(alice.user, PRIORITY_RIGHTS, index=1)})
            alice.publish(alice.settings_request(profile=1))
        call, _ = group.join(alice)
        dialogs = [alice.subscribe().dialog for _ in range(20)]
        statuses = [group.peer.response(dialog.send("OPTIONS", body=Part("text/plain", "x" * 30000))
                                        ).status for dialog in dialogs * 2]
        assert (statuses[0], statuses[-1]) == (405, 500)
        assert change(call, {}).status == 500
        assert change(call, EMERGENCY).status == 200
        bob.sign_on()
        alice.log_off()


@pytest.mark.parametrize("layout", LAYOUTS)
def test_cancelled_emergencies_still_count(layout):
    rights = {"rights": [*RIGHTS["rights"], "allow-cancel-private-emergency-call"]}
    with Servers(layout, {"max_user_calls": 1}) as servers, servers.group_factory() as make:
        alice, bob = make(2, profiles={0: rights, 1: rights}).members
        for _ in range(4):
            sent, far = dial(alice, bob, values=EMERGENCY), pick_up(bob)
            near, _ = connected(alice, sent)
            assert change(near, {"emergency-ind": False}).status == 200
            reinvited(far)
        assert alice.peer.response(dial(alice, bob, values=EMERGENCY)).verdict == "486/124"
