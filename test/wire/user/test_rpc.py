"""RPC commands for users, clients, affiliations and subscriptions."""

import pytest

from harness.calls import mcptt_id
from harness.kamailio import RpcError
from harness.services import MCDATA, MCPTT, SERVICES


@pytest.fixture(params=SERVICES, ids=str)
def handset(request, site):
    return site.signed_on(request.param)


def test_users(site):
    voice = site.signed_on(MCPTT)
    site.signed_on(MCPTT, voice.name)
    site.signed_on(MCDATA, voice.name)

    def listed(*service):
        return sorted((row["service"], row["clients"])
                      for row in site.server.rpc("mcptt.users", *service)
                      if row["id"] == voice.user)

    assert listed() == [("mcdata", 1), ("mcptt", 2)]
    assert (listed("mcptt"), listed("mcdata")) == ([("mcptt", 2)], [("mcdata", 1)])


def test_user(site, handset):
    groups = site.groups(2, handset)
    handset.affiliate(*groups)
    user = site.server.rpc("mcptt.user", handset.user, handset.service.name)
    assert (user["id"], user["service"]) == (handset.user, handset.service.name)
    client, = user["clients"]
    assert (client["id"], client["identity"]) == (handset.client, handset.identity)
    assert (sorted(client["affiliated"]), client["affiliating"]) == (sorted(groups), [])
    assert handset.token.rpartition(".")[2] not in str(user)


def test_affiliations(site, handset):
    members = [handset, site.signed_on(handset.service, handset.name),
               site.signed_on(handset.service)]
    uri, = site.groups(1, *members, site.signed_on(handset.service))
    for member in members:
        member.affiliate(uri)
    assert site.affiliations(uri, handset.service) == {(one.user, one.client) for one in members}


def test_subscriptions(site, handset):
    handset.subscribe({"Expires": "600"}).notify()
    row, = site.subscriptions(handset.user)
    assert (row["event"], row["service"], row["subscriber"]) == (
        "presence", handset.service.name, handset.user)
    assert 500 < row["expires_in"] <= 600


def test_log_off(site, handset):
    second = site.signed_on(handset.service, handset.name)
    other = site.signed_on(MCDATA if handset.service == MCPTT else MCPTT, handset.name)
    uri, = site.groups(1, handset)
    second.affiliate(uri)
    watch = handset.subscribe()
    watch.notify()
    site.server.rpc("mcptt.log_off", handset.user, handset.service.name)
    assert "noresource" in watch.end()["Subscription-State"]
    assert (site.clients(handset), site.affiliations(uri, handset.service)) == ({}, set())
    assert site.core.ask(second.affiliate_request([uri])).verdict == "404/141"
    assert set(site.clients(other)) == {other.client}


@pytest.mark.parametrize("options", [("mcdata", "manual"), ("manual", "mcdata")])
def test_bind_takes_service_and_answer_mode(site, options):
    handset = site.handset(MCDATA)
    site.server.rpc("mcptt.bind", handset.identity, handset.user, 600, *options)
    assert [client["answer_mode"] for client in site.clients(handset).values()] == ["manual"]
    assert site.clients(site.handset(MCPTT, handset.name)) == {}


@pytest.mark.parametrize("call, code", [
    (("mcptt.user", mcptt_id("nobody")), 404), (("mcptt.log_off", mcptt_id("nobody")), 404),
    (("mcptt.user",), 400), (("mcptt.log_off",), 400), (("mcptt.affiliations",), 400),
    (("mcptt.users", "mcvideo"), 400), (("mcptt.user", mcptt_id("nobody"), "mcvideo"), 400)],
    ids=str)
def test_fault(site, call, code):
    with pytest.raises(RpcError) as fault:
        site.server.rpc(*call)
    assert fault.value.code == code
