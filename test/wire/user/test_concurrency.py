"""Tests that several workers can change one user without loss, and that memory comes back."""

import contextlib

import pytest

from harness.net import wait_until
from harness.server.deployment import Deployment
from harness.user.handset import Subscription, affiliated
from harness.user.presence import Presence
from harness.user.services import SERVICES

# tm frees a finished transaction after half a second instead of five. It must not be sooner: t_uac
# holds no reference while it sends, so a worker that waited that long for a processor would find
# its transaction freed.
BRISK = 'modparam("tm", "wt_timer", 500)'
ROUNDS = 40


@pytest.fixture(scope="module")
def busy():
    with Deployment(workers=4) as running:
        yield running


@pytest.fixture(scope="module")
def deployments():
    """One server with both functions, and a participating function that uses it."""
    with Deployment({"trusted_servers": "127.0.0.1"}, settings=BRISK) as whole, \
            Deployment({"roles": "participating", "next_hop": whole.server.uri,
                        "trusted_servers": "127.0.0.1"}, settings=BRISK) as split:
        yield whole, split


@pytest.fixture(params=SERVICES, ids=str)
def service(request):
    return request.param


def at_once(deployment, requests):
    sent = [deployment.core.send(request) for request in list(requests)]
    return [deployment.core.response(request) for request in sent]


def statuses(responses):
    return sorted(response.status for response in responses)


def test_workers_lose_no_update(busy, service):
    first = busy.handset(service)
    handsets = [first, *(busy.handset(service, first.name) for _ in range(11))]
    groups = busy.groups(len(handsets), first)
    first.sign_on()
    for _ in range(5):
        subscription = first.subscribe()
        assert set(statuses(at_once(busy, (one.sign_on_request() for one in handsets)))) == {200}
        assert set(statuses(at_once(busy, (
            request for one, uri in zip(handsets, groups)
            for request in (one.affiliate_request([uri]),
                            one.settings_request(answer_mode="manual")))))) == {200}
        expected = {one.client: affiliated(uri) for one, uri in zip(handsets, groups)}
        numbers = [(notify := subscription.notify()).cseq]
        while Presence(notify, service).tuples != expected:
            numbers.append((notify := subscription.notify()).cseq)
        assert numbers == sorted(set(numbers))
        assert [one["answer_mode"] for one in busy.clients(first).values()] == ["manual"] * 12
        at_once(busy, (one.settings_request({"Expires": "0"}) for one in handsets[1:]))
        subscription.until({first.client: affiliated(groups[0])})
        assert list(busy.clients(first)) == [first.client]
        subscription.refresh("0")
        subscription.end()


def test_workers_keep_to_the_client_limit(busy, service):
    for _ in range(5):
        name = busy.handset(service).name
        handsets = [busy.handset(service, name) for _ in range(24)]
        responses = at_once(busy, (one.sign_on_request() for one in handsets))
        assert statuses(responses) == [200] * 16 + [486] * 8
        assert set(busy.clients(handsets[0])) == {
            one.client for one, response in zip(handsets, responses) if response.status == 200}


def test_workers_keep_to_n2(busy, service):
    first = busy.signed_on(service)
    handsets = [first, *(busy.signed_on(service, first.name) for _ in range(11))]
    groups = busy.groups(len(handsets), first)
    busy.profile(first, on_network="<MaxAffiliationsN2>3</MaxAffiliationsN2>")
    for _ in range(5):
        responses = at_once(busy, (one.affiliate_request([uri])
                                   for one, uri in zip(handsets, groups)))
        assert [response.verdict for response in responses].count("200") == len(first.fetch()) == 3
        at_once(busy, (one.affiliate_request([]) for one in handsets))


def test_workers_let_one_use_an_entity_tag(busy, service):
    for _ in range(10):
        handset = busy.signed_on(service)
        responses = at_once(busy, (handset.refresh_request() for _ in range(8)))
        assert statuses(responses) == [200] + [412] * 7


def test_workers_keep_to_the_subscription_cap(busy, service):
    handset = busy.signed_on(service)
    subscriptions = [handset.subscribe() for _ in range(60)]
    for subscription in subscriptions:
        subscription.notify()
    responses = at_once(busy, (handset.subscribe_request() for _ in range(16)))
    assert statuses(responses) == [200] * 4 + [403] * 12
    for response in responses:
        if response.status == 200:
            Subscription(busy.core, response, service).notify()


def test_workers_give_an_identity_to_one_user(busy, service):
    for _ in range(10):
        handsets = [busy.handset(service) for _ in range(8)]
        for handset in handsets:
            handset.identity = handsets[0].identity
        at_once(busy, (one.sign_on_request() for one in handsets))
        holder, = [one for one in handsets if busy.clients(one)]
        assert holder.subscribe({"Expires": "0"}, user=holder.user).next().entity == holder.user


def test_workers_fill_one_group(busy, service):
    handsets = [busy.signed_on(service) for _ in range(40)]
    uri, = busy.groups(1, *handsets)
    at_once(busy, (one.affiliate_request([uri]) for one in handsets))
    assert busy.affiliations(uri, service) == {(one.user, one.client) for one in handsets}
    at_once(busy, (one.refresh_request({"Expires": "0"}) for one in handsets))
    assert busy.affiliations(uri, service) == set()


def whole_life(deployment, handset, groups):
    second = deployment.handset(handset.service, handset.name)
    handset.sign_on()
    second.register()
    subscription = handset.subscribe()
    handset.affiliate(*groups)
    subscription.until({handset.client: affiliated(*groups)})
    handset.subscribe().notify(481)
    assert handset.groups() == set(groups)
    second.register({"Expires": "0"})
    handset.log_off()
    subscription.end()


def refusals(deployment, handset, groups):
    deployment.core.ask(handset.affiliate_request(groups), 404)
    deployment.core.ask(handset.sign_on_request({"SIP-If-Match": "unknown"}), 412)
    handset.token = deployment.issuer.token(handset.user, handset.service, {"exp": 1})
    deployment.core.ask(handset.sign_on_request(), 403)
    handset.token = handset.token[:-8] + "AAAAAAAA"
    deployment.core.ask(handset.register_request(), 403)


def expiry(deployment, handset, groups):
    handset.sign_on()
    handset.affiliate(*groups)
    handset.publish(handset.refresh_request({"Expires": "1"}))


@pytest.mark.parametrize("work, split", [(whole_life, False), (whole_life, True), (refusals, False),
                                         (expiry, False)])
def test_memory_returns_to_its_level(deployments, work, split):
    """A leak of the smallest block for each user would exceed the allowance."""
    def used():
        return [size for one in deployments
                for size in (one.server.shm_used(), one.server.pkg_used())]

    def level():
        return all(now - then < ROUNDS * 16 for now, then in zip(used(), before))

    def run(some):
        for handset in some:
            work(deployment, handset, groups)
        wait_until(lambda: not any(
            one.server.rpc("mcptt.users") or one.server.rpc("mcptt.subscriptions")
            or one.server.rpc("tm.stats")["current"] for one in deployments), "everything to end")

    deployment = deployments[split]
    handsets = [deployment.handset(SERVICES[number % 2]) for number in range(2 + ROUNDS)]
    groups = deployments[0].groups(2, *handsets)
    run(handsets[:2])
    before = used()
    run(handsets[2:])
    with contextlib.suppress(TimeoutError):
        wait_until(level, "memory to be freed")
    assert level(), f"shared and private bytes of each server: {before}, then {used()}"
