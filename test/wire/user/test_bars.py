"""mcptt.bar, mcptt.unbar and mcptt.bars."""

import time

import pytest

from harness import sds
from harness.agent import SIGN_ON, run
from harness.calls import mcptt_id
from harness.cluster import Cluster, spread_team, through
from harness.database import crash, script_for
from harness.dialog import Dialog
from harness.documents import CALL_RIGHTS, data_group, sds_profile
from harness.gateway import ROUTES, SCRIPT, dial
from harness.kamailio import RpcError
from harness.message import token
from harness.net import wait_until
from harness.peer import Peer
from harness.services import MCDATA, MCPTT
from harness.session import pick_up, private_request, released
from harness.site import Site
from harness.team import Servers

BIND = """
    if(is_present_hf("X-Bind")) {
        if(mcptt_bind("$fu", "$hdr(X-Bind)", "60")) sl_send_reply("200", "OK");
        else mcptt_reject_warn();
        exit;
    }
    if(is_present_hf("X-Phone")) {
        if(mcptt_client_sign_on("$fu", "$hdr(X-Phone)", "60")) sl_send_reply("200", "OK");
        else mcptt_reject_warn();
        exit;
    }"""


@pytest.fixture(scope="module")
def site():
    with Site(before=BIND + SIGN_ON + SCRIPT, routes=ROUTES) as running:
        yield running


def barred(site):
    return {row["id"] for row in site.server.rpc("mcptt.bars") or []}


def fault(site, *command):
    with pytest.raises(RpcError) as error:
        site.server.rpc(*command)
    return error.value.code


def test_one_command_ends_both_services_and_is_logged(site):
    voice = site.signed_on()
    data = site.signed_on(MCDATA, voice.name)
    watches = [voice.subscribe(), data.subscribe()]
    for watch in watches:
        watch.next()
    assert site.server.rpc("mcptt.bar", voice.user)["ids"] == [voice.user]
    assert site.clients(voice) == site.clients(data) == {}
    for watch in watches:
        assert watch.end()["Subscription-State"] == "terminated;reason=rejected"
    [row] = [row for row in site.server.rpc("mcptt.bars") if row["id"] == voice.user]
    assert abs(row["since"] - time.time()) < 600
    site.server.wait_for_log(f"WARNING.* {voice.user} is barred")

    site.server.rpc("mcptt.unbar", voice.user)
    site.server.wait_for_log(f"WARNING.* {voice.user} is no longer barred")
    assert voice.user not in barred(site)
    voice.sign_on()
    data.sign_on()


@pytest.mark.parametrize("service", [MCPTT, MCDATA], ids=str)
def test_no_sign_on_by_token(site, service):
    handset = site.handset(service)
    # Another spelling of the same URI.
    site.server.rpc("mcptt.bar", handset.user.replace("user", "%75ser").replace("mc.", "MC."))
    for request in handset.sign_on_request(), handset.register_request():
        assert site.core.ask(request).verdict == "403/101"
    assert site.clients(handset) == {}


def test_no_sign_on_by_script_gateway_or_operator(site):
    handset = site.handset()
    site.server.rpc("mcptt.bar", handset.user)
    for header in "X-Bind", "X-Phone":
        assert site.core.ask(handset.request("MESSAGE", None, {header: handset.user})
                             ).verdict == "403/101"
    assert fault(site, "mcptt.bind", handset.identity, handset.user, 60) == 403
    assert site.clients(handset) == {}


@pytest.mark.parametrize("known_by", ["device", "group", "token"])
def test_bar_reaches_another_id_in_the_other_service(site, known_by):
    voice, data = site.signed_on(), site.handset(MCDATA)
    if known_by == "device":
        data.identity = voice.identity
    elif known_by == "group":
        name = f"group-{token()}"
        site.load({name: data_group(mcptt_id(name), {voice.user: data.user})})
    else:
        data.token = site.issuer.token(data.user, MCDATA, {"mcptt_id": voice.user})
    if known_by != "token":
        data.sign_on()
    site.server.rpc("mcptt.bar", voice.user)
    assert site.clients(data) == {}
    assert site.core.ask(data.sign_on_request()).verdict == "403/101"
    site.server.rpc("mcptt.unbar", voice.user)
    data.sign_on()


def test_no_short_data_to_or_from_a_barred_user(site):
    alice, bob = site.signed_on(MCDATA), site.signed_on(MCDATA)
    site.load({one.name: sds_profile(one.user) for one in (alice, bob)})
    site.server.rpc("mcptt.bar", bob.user)
    assert site.core.ask(sds.user_request(bob, alice.user)).verdict == "404/141"
    site.core.ask(sds.user_request(alice, bob.user))
    site.core.sync()
    assert [one for one in site.core.pending() if one.method == "MESSAGE"] == []


def test_phone_behind_the_gateway_is_hung_up_on(site):
    caller, callee = site.handset(), site.signed_on()
    for handset in caller, callee:
        site.profile(handset, CALL_RIGHTS)
    assert run(site.core, "sign_on", caller.identity, caller.user, 60)
    with Peer(site.server.address, host="127.0.0.5") as phone:
        def call():
            return phone.send(dial(phone, site.server.uri, caller.user, callee.user,
                                   headers={"X-Identity": caller.identity}))

        sent, far = call(), pick_up(callee)
        near = Dialog.as_caller(phone, phone.response(sent, 200))
        near.send("ACK")
        site.server.rpc("mcptt.bar", caller.user)
        released(near)
        released(far)
        assert phone.response(call()).verdict == "403/101"


def test_bad_commands(site):
    for command in "mcptt.bar", "mcptt.unbar":
        for arguments in [], ["alice"], ["sip:a@b\r\nX: y"], [mcptt_id("a"), mcptt_id("b")]:
            assert fault(site, command, *arguments) == 400
    assert fault(site, "mcptt.unbar", mcptt_id("never-barred")) == 404


def test_controlling_function_bars_another_servers_user():
    with Servers("split") as servers, servers.teams() as make:
        team = make(chat=True)
        dialogs = team.start()
        servers.focus.server.rpc("mcptt.bar", team.members[1].user)
        released(dialogs[1])
        assert team.verdict(team.members[1]) == "403"
        assert team.states() == ["joined", "-", "joined"]


def test_bar_and_its_end_outlast_a_crash(database):
    with Site(**script_for(database)) as site:
        handset = site.signed_on()
        assert site.server.rpc("mcptt.bar", handset.user)["stored"] == "yes"
        crash(site)
        assert (barred(site), site.clients(handset)) == ({handset.user}, {})
        assert site.core.ask(handset.sign_on_request()).verdict == "403/101"
        site.server.rpc("mcptt.unbar", handset.user)
        crash(site)
        assert (barred(site), site.clients(handset)) == (set(), {})
        handset.sign_on()


def test_bar_holds_at_every_node():
    with Cluster(3, {"node_timeout": 2000}) as cluster, cluster.teams() as make:
        team = spread_team(cluster, make, chat=True)
        dialogs, bob = team.start(), team.members[1]
        teller, late = cluster.but(cluster.focus)
        late.server.kill()
        teller.server.rpc("mcptt.bar", bob.user)
        released(dialogs[1])
        cluster.restart()
        cluster.await_whole()
        for node in cluster.nodes:
            through(team.peer, node)
            assert (barred(node), node.clients(bob)) == ({bob.user}, {})
            assert team.peer.ask(bob.sign_on_request()).verdict == "403/101"
        late.server.rpc("mcptt.unbar", bob.user)
        wait_until(lambda: not any(map(barred, cluster.nodes)), "the bar to end")
        bob.sign_on()
        cluster.await_groups(bob, [])


def test_answer_tells_of_an_id_that_nobody_has(site):
    handset = site.signed_on()
    assert site.server.rpc("mcptt.bar", handset.identity)["known"] == "no"
    assert site.server.rpc("mcptt.bar", handset.user)["known"] == "yes"
    verdict = site.server.rpc("mcptt.may_call", handset.user, mcptt_id("bob"))
    assert (verdict["allowed"], verdict["code"]) == ("no", 101)


def test_controlling_function_passes_on_nothing_for_a_user_whom_it_has_barred():
    with Servers("split") as servers, servers.teams() as make, servers.data_teams() as make_data:
        alice, bob = make(2, profiles=dict.fromkeys(range(2), {"rights": CALL_RIGHTS})).members
        data = make_data(2)
        for member in bob, data.members[0]:
            servers.focus.server.rpc("mcptt.bar", member.user)
        for caller, callee in (alice, bob), (bob, alice):
            assert alice.peer.ask(private_request(caller, callee)).status == 403
        assert data.send(*data.members) == "403"


def test_bar_that_is_lifted_just_after_a_restart_brings_no_sign_on_back(database):
    with Site(**script_for(database)) as site:
        handset = site.signed_on()
        database.execute("CREATE TABLE before AS SELECT * FROM mcptt_state")
        site.server.rpc("mcptt.bar", handset.user)
        site.server.kill()
        assert database.rows() == 1
        # As if the crash had come between the bar's row and the user's.
        database.execute("INSERT INTO mcptt_state SELECT * FROM before")
        site.server.start()
        site.server.rpc("mcptt.unbar", handset.user)
        assert site.clients(handset) == {}
