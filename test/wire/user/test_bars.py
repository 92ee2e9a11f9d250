"""Tests shutting a user out with mcptt.bar, mcptt.unbar and mcptt.bars."""

import time

import pytest

from harness import sds
from harness.call.group import Servers
from harness.call.requests import mcptt_id
from harness.call.steps import pick_up, private_request, released
from harness.cluster import Cluster, cluster_group, through
from harness.gateway.calls import ROUTES, SCRIPT, dial
from harness.gateway.functions import SIGN_ON, run
from harness.net import wait_until
from harness.server.database import crash, script_for
from harness.server.deployment import Deployment
from harness.server.documents import CALL_RIGHTS, data_group_document, sds_profile
from harness.server.kamailio import RpcError
from harness.sip.dialog import Dialog
from harness.sip.message import token
from harness.sip.peer import Peer
from harness.user.services import MCDATA, MCPTT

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
def deployment():
    with Deployment(before=BIND + SIGN_ON + SCRIPT, routes=ROUTES) as running:
        yield running


def barred(deployment):
    return {row["id"] for row in deployment.server.rpc("mcptt.bars") or []}


def fault(deployment, *command):
    with pytest.raises(RpcError) as error:
        deployment.server.rpc(*command)
    return error.value.code


def test_one_command_ends_both_services_and_is_logged(deployment):
    voice = deployment.signed_on()
    data = deployment.signed_on(MCDATA, voice.name)
    subscriptions = [voice.subscribe(), data.subscribe()]
    for subscription in subscriptions:
        subscription.next()
    assert deployment.server.rpc("mcptt.bar", voice.user)["ids"] == [voice.user]
    assert deployment.clients(voice) == deployment.clients(data) == {}
    for subscription in subscriptions:
        assert subscription.end()["Subscription-State"] == "terminated;reason=rejected"
    [row] = [row for row in deployment.server.rpc("mcptt.bars") if row["id"] == voice.user]
    assert abs(row["since"] - time.time()) < 600
    deployment.server.wait_for_log(f"WARNING.* {voice.user} is barred")

    deployment.server.rpc("mcptt.unbar", voice.user)
    deployment.server.wait_for_log(f"WARNING.* {voice.user} is no longer barred")
    assert voice.user not in barred(deployment)
    voice.sign_on()
    data.sign_on()


@pytest.mark.parametrize("service", [MCPTT, MCDATA], ids=str)
def test_no_sign_on_by_token(deployment, service):
    handset = deployment.handset(service)
    # Another spelling of the same URI.
    deployment.server.rpc("mcptt.bar", handset.user.replace("user", "%75ser").replace("mc.", "MC."))
    for request in handset.sign_on_request(), handset.register_request():
        assert deployment.core.ask(request).verdict == "403/101"
    assert deployment.clients(handset) == {}


def test_no_sign_on_by_script_gateway_or_operator(deployment):
    handset = deployment.handset()
    deployment.server.rpc("mcptt.bar", handset.user)
    for header in "X-Bind", "X-Phone":
        assert deployment.core.ask(handset.request("MESSAGE", None, {header: handset.user})
                                   ).verdict == "403/101"
    assert fault(deployment, "mcptt.bind", handset.identity, handset.user, 60) == 403
    assert deployment.clients(handset) == {}


@pytest.mark.parametrize("known_by", ["device", "group", "token"])
def test_bar_reaches_another_id_in_the_other_service(deployment, known_by):
    voice, data = deployment.signed_on(), deployment.handset(MCDATA)
    if known_by == "device":
        data.identity = voice.identity
    elif known_by == "group":
        name = f"group-{token()}"
        deployment.load({name: data_group_document(mcptt_id(name), {voice.user: data.user})})
    else:
        data.token = deployment.issuer.token(data.user, MCDATA, {"mcptt_id": voice.user})
    if known_by != "token":
        data.sign_on()
    deployment.server.rpc("mcptt.bar", voice.user)
    assert deployment.clients(data) == {}
    assert deployment.core.ask(data.sign_on_request()).verdict == "403/101"
    deployment.server.rpc("mcptt.unbar", voice.user)
    data.sign_on()


def test_no_short_data_to_or_from_a_barred_user(deployment):
    alice, bob = deployment.signed_on(MCDATA), deployment.signed_on(MCDATA)
    deployment.load({one.name: sds_profile(one.user) for one in (alice, bob)})
    deployment.server.rpc("mcptt.bar", bob.user)
    assert deployment.core.ask(sds.user_request(bob, alice.user)).verdict == "404/141"
    deployment.core.ask(sds.user_request(alice, bob.user))
    deployment.core.sync()
    assert [one for one in deployment.core.pending() if one.method == "MESSAGE"] == []


def test_phone_behind_the_gateway_is_hung_up_on(deployment):
    caller, callee = deployment.handset(), deployment.signed_on()
    for handset in caller, callee:
        deployment.profile(handset, CALL_RIGHTS)
    assert run(deployment.core, "sign_on", caller.identity, caller.user, 60)
    with Peer(deployment.server.address, host="127.0.0.5") as phone:
        def call():
            return phone.send(dial(phone, deployment.server.uri, caller.user, callee.user,
                                   headers={"X-Identity": caller.identity}))

        sent, far = call(), pick_up(callee)
        near = Dialog.as_caller(phone, phone.response(sent, 200))
        near.send("ACK")
        deployment.server.rpc("mcptt.bar", caller.user)
        released(near)
        released(far)
        assert phone.response(call()).verdict == "403/101"


def test_bad_commands(deployment):
    for command in "mcptt.bar", "mcptt.unbar":
        for arguments in [], ["alice"], ["sip:a@b\r\nX: y"], [mcptt_id("a"), mcptt_id("b")]:
            assert fault(deployment, command, *arguments) == 400
    assert fault(deployment, "mcptt.unbar", mcptt_id("never-barred")) == 404


def test_controlling_function_bars_another_servers_user():
    with Servers("split") as servers, servers.group_factory() as make:
        group = make(chat=True)
        dialogs = group.start()
        servers.focus.server.rpc("mcptt.bar", group.members[1].user)
        released(dialogs[1])
        assert group.verdict(group.members[1]) == "403"
        assert group.states() == ["joined", "-", "joined"]


def test_bar_and_its_end_outlast_a_crash(database):
    with Deployment(**script_for(database)) as deployment:
        handset = deployment.signed_on()
        assert deployment.server.rpc("mcptt.bar", handset.user)["stored"] == "yes"
        crash(deployment)
        assert (barred(deployment), deployment.clients(handset)) == ({handset.user}, {})
        assert deployment.core.ask(handset.sign_on_request()).verdict == "403/101"
        deployment.server.rpc("mcptt.unbar", handset.user)
        crash(deployment)
        assert (barred(deployment), deployment.clients(handset)) == (set(), {})
        handset.sign_on()


def test_bar_holds_at_every_node():
    with Cluster(3, {"node_timeout": 2000}) as cluster, cluster.group_factory() as make:
        group = cluster_group(cluster, make, chat=True)
        dialogs, bob = group.start(), group.members[1]
        teller, late = cluster.but(cluster.focus)
        late.server.kill()
        teller.server.rpc("mcptt.bar", bob.user)
        released(dialogs[1])
        cluster.restart()
        cluster.await_whole()
        for node in cluster.nodes:
            through(group.peer, node)
            assert (barred(node), node.clients(bob)) == ({bob.user}, {})
            assert group.peer.ask(bob.sign_on_request()).verdict == "403/101"
        late.server.rpc("mcptt.unbar", bob.user)
        wait_until(lambda: not any(map(barred, cluster.nodes)), "the bar to end")
        bob.sign_on()
        cluster.await_groups(bob, [])


def test_answer_tells_of_an_id_that_nobody_has(deployment):
    handset = deployment.signed_on()
    assert deployment.server.rpc("mcptt.bar", handset.identity)["known"] == "no"
    assert deployment.server.rpc("mcptt.bar", handset.user)["known"] == "yes"
    verdict = deployment.server.rpc("mcptt.may_call", handset.user, mcptt_id("bob"))
    assert (verdict["allowed"], verdict["code"]) == ("no", 101)


def test_controlling_function_passes_on_nothing_for_a_user_whom_it_has_barred():
    with Servers("split") as servers, servers.group_factory() as make, \
            servers.data_group_factory() as make_data:
        alice, bob = make(2, profiles=dict.fromkeys(range(2), {"rights": CALL_RIGHTS})).members
        data = make_data(2)
        for member in bob, data.members[0]:
            servers.focus.server.rpc("mcptt.bar", member.user)
        for caller, callee in (alice, bob), (bob, alice):
            assert alice.peer.ask(private_request(caller, callee)).status == 403
        assert data.send(*data.members) == "403"


def test_bar_that_is_lifted_just_after_a_restart_brings_no_sign_on_back(database):
    with Deployment(**script_for(database)) as deployment:
        handset = deployment.signed_on()
        database.execute("CREATE TABLE before AS SELECT * FROM mcptt_state")
        deployment.server.rpc("mcptt.bar", handset.user)
        deployment.server.kill()
        assert database.rows() == 1
        # As if the crash had come between the bar's row and the user's.
        database.execute("INSERT INTO mcptt_state SELECT * FROM before")
        deployment.server.start()
        deployment.server.rpc("mcptt.unbar", handset.user)
        assert deployment.clients(handset) == {}
