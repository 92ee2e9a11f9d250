"""One user has only its share, and an authorised emergency finds room."""

import pytest

from harness import floor, sds
from harness.air import airs, counters
from harness.bodies import Part, sdp
from harness.documents import CALL_RIGHTS, PRIORITY_RIGHTS, profile
from harness.floor import media_ports
from harness.net import wait_until
from harness.roster import CONFERENCE_STATE, roster_request
from harness.session import connected, hang_up, invitation, pick_up, released
from harness.standing import PRE_ESTABLISHED_PSI, set_up_request
from harness.system import dial
from harness.team import LAYOUTS, Servers, change, reinvited

BLOCKS, RESERVED = 40, 4
EMERGENCY = {"emergency-ind": True}
RIGHTS = {"rights": [*CALL_RIGHTS, *PRIORITY_RIGHTS, "allow-emergency-private-call"]}
# Not where its signalling comes from, so it seems to be behind NAT.
NAT = sdp(host="127.0.0.77")
LEAVE = 'event_route[mcptt:leave] { xlog("L_WARN", "LEFT $mcptt(user) $mcptt(reason)\\n"); }'


@pytest.fixture(scope="module")
def servers():
    with Servers(params={"media_address": "127.0.0.1", "media_ports": media_ports(0, BLOCKS),
                         "pre_established_psi": PRE_ESTABLISHED_PSI}, routes=LEAVE) as running:
        yield running


@pytest.fixture
def teams(servers, new_team):
    made = []

    def make(size=3, **options):
        made.append(new_team(size, profiles=dict.fromkeys(range(size), RIGHTS), **options))
        return made[-1]

    yield make
    for member in (member for team in made for member in team.members):
        servers.home.server.rpc("mcptt.log_off", member.user)
    wait_until(lambda: counters(servers)["blocks_used"] == 0, "the ports to come back")


def join_as(team, member, client):
    request = team.request(member, {"mcptt-client-id": client}, offer=NAT)
    assert team.peer.ask(request).status == 200


def ring(caller, callee, values=None):
    """180 once the callee rings, else the refusal."""
    sent = dial(caller, callee, values=values)
    caller.peer.sync()
    if refusals := [one for one in caller.peer.pending(sent.call_id) if one.status >= 300]:
        return refusals[0].verdict
    caller.peer.reply(invitation(callee), 180)
    return caller.peer.response(sent, 180).verdict


@pytest.mark.parametrize("named, legs", [(False, 1), (True, 4)], ids=["no client ID", "invented"])
def test_joining_again_and_again_takes_no_more_places_or_ports(teams, servers, named, legs):
    team = teams(chat=True, settings={"on-network-max-participant-count": "20"})
    alice, bob, _ = team.members
    for number in range(3 * BLOCKS):
        join_as(team, alice, f"urn:x:{number}" if named else "")
    assert team.states() == ["+".join(["joined"] * legs), "-", "-"]
    assert counters(servers)["blocks_used"] == 1 + legs
    team.join(bob)


def test_only_four_devices_of_a_member_are_invited(teams, servers):
    team = teams(2)
    for _ in range(5):
        team.affiliate(servers.home.signed_on(name=team.members[1].name, peer=team.peer))
    team.dial(team.members[0])
    wait_until(lambda: team.states()[1].count("+") == 3, "four invitations")


def test_one_caller_leaves_ports_to_others(teams, servers):
    alice, bob, carol = teams().members
    assert [ring(alice, bob) for _ in range(BLOCKS)] == ["180"] * 20 + ["486/124"] * 20
    assert ring(carol, bob) == ring(bob, carol) == "180"
    assert ring(alice, bob, EMERGENCY) == "180"


def test_sessions_and_group_calls_count_as_well(teams, servers):
    team = teams(chat=True)
    alice, bob, carol = team.members
    assert {ring(alice, bob) for _ in range(20)} == {"180"}
    assert team.verdict(alice) == "486/103"
    assert [team.peer.ask(set_up_request(team.peer, carol.identity, sdp())).status
            for _ in range(6)] == [200] * 5 + [403]


def test_the_last_ports_are_for_authorised_emergencies(teams, new_team, servers):
    with airs(servers) as make:
        crowd, air = teams(10), make()
        pretender = new_team(2, profiles={0: {"rights": CALL_RIGHTS}})
        callee, *callers = crowd.members
        verdicts = [ring(caller, callee) for caller in callers for _ in range(5)]
        assert verdicts == ["180"] * (BLOCKS - RESERVED) + ["500"] * 9
        assert pretender.verdict(pretender.members[0], EMERGENCY) == "403"
        assert air.team.verdict(air.team.members[0]) == "500"
        air.idle(EMERGENCY)
        air.press(0)
        air.carries(0)
        assert ring(*crowd.members[:2], EMERGENCY) == "180"


def test_emergency_displaces_the_lowest_priority(servers):
    with airs(servers) as make:
        air = make(6, chat=True, priorities=(5, 1, 1, 9, 0, 0),
                   settings={"on-network-max-participant-count": "4"})
        team = air.team
        for number in range(4):
            air.join(number)
        assert team.verdict(team.members[4]) == "486/122"
        assert team.verdict(team.members[4], {"imminentperil-ind": True}) == "486/122"
        radio = air.join(4, EMERGENCY)
        released(air.dialogs[2])
        radio.request()
        radio.until(floor.GRANTED)
        servers.focus.server.wait_for_log(f"LEFT {air.users[2]} displaced")
        servers.focus.server.wait_for_log(f"WARNING.*{air.users[2]} is displaced.*{air.users[4]}")
        # One who is in danger stays, however low its priority.
        air.join(5, EMERGENCY)
        assert team.states() == ["joined", "-", "-", "joined", "joined", "joined"]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_displacing_the_initiator_does_not_end_the_call(layout):
    with Servers(layout, {"initiator_ends_call": 1}) as servers, servers.teams() as make:
        team = make(4, idle=(2, 3), settings={"on-network-max-participant-count": "2"},
                    details={1: {"user-priority": "3"}}, profiles={3: {"rights": CALL_RIGHTS}})
        dialogs = team.start(*team.members[:2])
        assert team.verdict(team.members[3], EMERGENCY) == "403"
        team.join(team.members[2], EMERGENCY)
        released(dialogs[0])
        assert team.states() == ["-", "joined", "joined", "-"]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_max_user_calls(layout):
    with Servers(layout, {"max_user_calls": 2}) as servers, servers.teams() as make:
        team = make(chat=True, profiles=dict.fromkeys(range(3), RIGHTS))
        alice, bob, carol = team.members
        dialog, _ = team.join(alice)
        dial(alice, bob)
        invitation(bob)
        assert team.peer.response(dial(alice, carol)).verdict == "486/124"
        hang_up(dialog)
        dial(alice, carol)
        invitation(carol)
        assert team.verdict(alice) == "486/103"


def test_subscriptions_at_another_server_are_capped():
    with Servers("split") as servers, servers.teams() as make:
        team = make(1, chat=True, actions=[CONFERENCE_STATE])
        team.join(team.members[0])
        servers.focus.server.kill()
        for _ in range(64):
            team.peer.send(roster_request(team.members[0], team.uri))
        assert team.peer.ask(roster_request(team.members[0], team.uri)).verdict == "403/100"
        servers.focus.server.start()


def test_a_flood_of_short_data_pushes_out_only_its_own():
    with Servers(params={"max_stored_sds": 16}) as servers, servers.data_teams() as make:
        team, ids = make(), sds.Ids()
        alice, bob, carol = team.members
        assert team.send(alice, bob, ids=ids, ask=sds.ASK_DELIVERY) == "202"
        assert {team.send(carol, bob, ask=sds.ASK_DELIVERY) for _ in range(40)} == {"202"}
        assert team.verdict(sds.report_request(bob, alice.user, ids)) == "202"


def test_a_flood_of_requests_leaves_memory_to_others():
    with Servers(arguments=["-m", "16"]) as servers, servers.data_teams("tcp") as make:
        team = make()
        alice, bob, carol = team.members
        verdicts = [team.send(alice, bob, "x" * 40000) for _ in range(400)]
        assert (verdicts[0], verdicts[-1]) == ("202", "500")
        servers.home.server.wait_for_log(f"{alice.user} has used its share of memory")
        assert team.send(carol, bob) == "202"
        assert servers.home.server.log_lines("min_free_memory|out of memory") == []


def test_a_flood_in_made_up_dialogs_does_too():
    with Servers(arguments=["-m", "16"]) as servers, servers.teams() as make:
        team = make(chat=True)
        statuses = [team.peer.ask(team.peer.request("BYE", servers.home.server.uri, {
            "To": f"<sip:a@b>;tag=mcl-{number:032x}"})).status for number in range(1000)]
        assert (statuses[0], statuses[-1]) == (481, 500)
        hang_up(team.start()[0])


@pytest.mark.parametrize("selected", [False, True])
def test_a_flood_over_many_dialogs_is_one_users_and_spares_its_emergency(selected):
    with Servers(arguments=["-m", "16"]) as servers, servers.teams() as make:
        team = make(chat=True)
        alice, bob, _ = team.members
        if selected:
            servers.load({alice.name: profile(alice.user, CALL_RIGHTS),
                          "second": profile(alice.user, PRIORITY_RIGHTS, index=1)})
            alice.publish(alice.settings_request(profile=1))
        call, _ = team.join(alice)
        dialogs = [alice.subscribe().dialog for _ in range(20)]
        statuses = [team.peer.response(dialog.send("OPTIONS", body=Part("text/plain", "x" * 30000))
                                       ).status for dialog in dialogs * 2]
        assert (statuses[0], statuses[-1]) == (405, 500)
        assert change(call, {}).status == 500
        assert change(call, EMERGENCY).status == 200
        bob.sign_on()
        alice.log_off()


@pytest.mark.parametrize("layout", LAYOUTS)
def test_cancelled_emergencies_still_count(layout):
    rights = {"rights": [*RIGHTS["rights"], "allow-cancel-private-emergency-call"]}
    with Servers(layout, {"max_user_calls": 1}) as servers, servers.teams() as make:
        alice, bob = make(2, profiles={0: rights, 1: rights}).members
        for _ in range(4):
            sent, far = dial(alice, bob, values=EMERGENCY), pick_up(bob)
            near, _ = connected(alice, sent)
            assert change(near, {"emergency-ind": False}).status == 200
            reinvited(far)
        assert alice.peer.response(dial(alice, bob, values=EMERGENCY)).verdict == "486/124"
