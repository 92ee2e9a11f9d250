"""Tests the RPC commands for users, clients, affiliations and subscriptions."""

import pytest

from harness.call.requests import mcptt_id
from harness.server.kamailio import RpcError
from harness.user.services import MCDATA, MCPTT, SERVICES


@pytest.fixture(params=SERVICES, ids=str)
def handset(request, deployment):
    return deployment.signed_on(request.param)


def test_users(deployment):
    voice = deployment.signed_on(MCPTT)
    deployment.signed_on(MCPTT, voice.name)
    deployment.signed_on(MCDATA, voice.name)

    def listed(*service):
        return sorted((row["service"], row["clients"])
                      for row in deployment.server.rpc("mcptt.users", *service)
                      if row["id"] == voice.user)

    assert listed() == [("mcdata", 1), ("mcptt", 2)]
    assert (listed("mcptt"), listed("mcdata")) == ([("mcptt", 2)], [("mcdata", 1)])


def test_user(deployment, handset):
    groups = deployment.groups(2, handset)
    handset.affiliate(*groups)
    user = deployment.server.rpc("mcptt.user", handset.user, handset.service.name)
    assert (user["id"], user["service"]) == (handset.user, handset.service.name)
    client, = user["clients"]
    assert (client["id"], client["identity"]) == (handset.client, handset.identity)
    assert (sorted(client["affiliated"]), client["affiliating"]) == (sorted(groups), [])
    assert handset.token.rpartition(".")[2] not in str(user)


def test_affiliations(deployment, handset):
    members = [handset, deployment.signed_on(handset.service, handset.name),
               deployment.signed_on(handset.service)]
    uri, = deployment.groups(1, *members, deployment.signed_on(handset.service))
    for member in members:
        member.affiliate(uri)
    assert deployment.affiliations(uri, handset.service) == {(one.user, one.client)
                                                             for one in members}


def test_subscriptions(deployment, handset):
    handset.subscribe({"Expires": "600"}).notify()
    row, = deployment.subscriptions(handset.user)
    assert (row["event"], row["service"], row["subscriber"]) == (
        "presence", handset.service.name, handset.user)
    assert 500 < row["expires_in"] <= 600


def test_log_off(deployment, handset):
    second = deployment.signed_on(handset.service, handset.name)
    other = deployment.signed_on(MCDATA if handset.service == MCPTT else MCPTT, handset.name)
    uri, = deployment.groups(1, handset)
    second.affiliate(uri)
    subscription = handset.subscribe()
    subscription.notify()
    deployment.server.rpc("mcptt.log_off", handset.user, handset.service.name)
    assert "noresource" in subscription.end()["Subscription-State"]
    assert (deployment.clients(handset), deployment.affiliations(uri, handset.service)) == (
        {}, set())
    assert deployment.core.ask(second.affiliate_request([uri])).verdict == "404/141"
    assert set(deployment.clients(other)) == {other.client}


@pytest.mark.parametrize("options", [("mcdata", "manual"), ("manual", "mcdata")])
def test_bind_takes_service_and_answer_mode(deployment, options):
    handset = deployment.handset(MCDATA)
    deployment.server.rpc("mcptt.bind", handset.identity, handset.user, 600, *options)
    assert [client["answer_mode"] for client in deployment.clients(handset).values()] == ["manual"]
    assert deployment.clients(deployment.handset(MCPTT, handset.name)) == {}


@pytest.mark.parametrize("call, code", [
    (("mcptt.user", mcptt_id("nobody")), 404), (("mcptt.log_off", mcptt_id("nobody")), 404),
    (("mcptt.user",), 400), (("mcptt.log_off",), 400), (("mcptt.affiliations",), 400),
    (("mcptt.users", "mcvideo"), 400), (("mcptt.user", mcptt_id("nobody"), "mcvideo"), 400)],
    ids=str)
def test_fault(deployment, call, code):
    with pytest.raises(RpcError) as fault:
        deployment.server.rpc(*call)
    assert fault.value.code == code
