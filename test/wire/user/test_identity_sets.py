"""Tests a subscriber whom the core knows by several identities.

See TS 24.229 5.4.1.7, RFC 7315 4.1 and RFC 3325 9.1.
"""

import itertools

import pytest

from harness.call.group import LAYOUTS, Servers
from harness.call.requests import FEATURE_TAGS, public_id
from harness.call.steps import accept, connected, end, private_request
from harness.cluster import Cluster, through
from harness.net import wait_until
from harness.server.database import SqliteDatabase, crash, script_for
from harness.server.deployment import Deployment
from harness.server.documents import CALL_RIGHTS
from harness.sip.bodies import info_values, multipart
from harness.sip.message import Message, token
from harness.sip.peer import Peer
from harness.user.handset import enclosed
from harness.user.presence import Presence
from harness.user.services import MCDATA, MCPTT, SERVICES

NOBODY = "404/141"
_NUMBERS = itertools.count(1000)


def listing(*identities):
    return ", ".join(f"<{identity}>" for identity in identities)


def asserting(*identities):
    return {"P-Asserted-Identity": listing(*identities)}


def subscriber(deployment, service=MCPTT, handset=None):
    """A handset whose `identity` is its SIM's. It also has a `public` identity and a `number`."""
    handset = handset or deployment.handset(service)
    handset.public, handset.number = public_id(f"public-{token()}"), f"+1202555{next(_NUMBERS)}"
    handset.tel = f"tel:{handset.number}"
    return handset


def register(handset, *listed, token=True, headers=None, status=200):
    """Sends a third-party REGISTER. It encloses the handset's REGISTER, and the core's 200 that
    lists those identities."""
    own = handset.own_register_request(handset.credentials() if token else None)
    ok = Message("SIP/2.0 200 OK", [("CSeq", "1 REGISTER"), ("P-Associated-URI", listing(
        *listed or (handset.identity, handset.public, handset.tel)))])
    handset.peer.ask(handset.third_party_request(multipart(enclosed(own), enclosed(ok)), headers),
                     status)


def deregister(handset, identity=""):
    handset.peer.ask(handset.third_party_request(
        None, {"Expires": "0", "To": f"<{identity or handset.identity}>"}), 200)


def user_of(handset, *identities):
    """Returns the user whom we take a sender with those identities for, or else the refusal."""
    request = handset.request("SUBSCRIBE", None,
                              {"Event": "presence", "Expires": "0", **asserting(*identities)})
    response = handset.peer.ask(request)
    if response.status != 200:
        return response.verdict
    notify = handset.peer.expect("NOTIFY", request.call_id)
    handset.peer.reply(notify, 200)
    return Presence(notify, handset.service).entity


@pytest.mark.parametrize("service", SERVICES, ids=str)
def test_each_identity_and_each_spelling(deployment, service):
    one = subscriber(deployment, service)
    register(one)
    spaced = f"+1-202-(555).{one.number[-4:]}"
    for identity in (one.identity, one.public, one.tel, f"tel:{spaced};cpc=ordinary",
                     f"sip:{one.number}@ims.example.org;user=phone",
                     f"sip:%2B{spaced[1:]}@other.example.org;User=Phone"):
        assert user_of(one, identity) == one.user, identity
    for identity in (f"{one.tel}1", f"{one.tel};ext=7", f"tel:{one.number[1:]}",
                     f"sip:{one.number}@ims.example.org"):
        assert user_of(one, identity) == NOBODY, identity
    (client,) = deployment.clients(one).values()
    assert (client["identity"], client["identities"]) == (
        one.identity, [one.identity, one.public, one.tel])


def test_a_local_number_counts_only_in_its_context(deployment):
    one = subscriber(deployment)
    register(one, "sip:70-1@rail.example.org;user=phone")
    assert user_of(one, "tel:701;phone-context=rail.example.org") == one.user
    assert user_of(one, "sip:701;phone-context=rail.example.org@x;user=phone") == one.user
    assert user_of(one, "sip:701@fire.example.org;user=phone") == NOBODY


def test_a_registered_number_needs_no_list(deployment):
    one = subscriber(deployment)
    one.identity = f"sip:{one.number}@ims.example.org;user=phone"
    one.register()
    assert user_of(one, one.tel) == one.user


def test_the_list_as_a_header_of_the_cores_request(deployment):
    one = subscriber(deployment)
    one.register({"P-Associated-URI": ["junk", f"Me <{one.public}>", listing(one.tel)]})
    assert (user_of(one, one.public), user_of(one, one.tel)) == (one.user, one.user)


def test_a_handset_cannot_list_identities(deployment):
    one = subscriber(deployment)
    claim = {"P-Associated-URI": listing(one.public)}
    own = one.own_register_request(one.credentials(), claim)
    deployment.core.ask(one.third_party_request(enclosed(own)), 200)
    # Its own REGISTER, which the core has merely relayed.
    forged = enclosed(Message("SIP/2.0 200 OK", list(claim.items())))
    relayed = one.own_register_request(multipart(one.credentials(), forged), claim)
    deployment.core.ask(relayed.update({"Via": [deployment.core.via(), deployment.core.via()]}),
                        200)
    with Peer(deployment.server.address, host="127.0.0.9") as stranger:
        stranger.ask(one.third_party_request(None, {"Via": stranger.via(), **claim}), 403)
    assert (user_of(one, one.identity), user_of(one, one.public)) == (one.user, NOBODY)


def through_a_proxy(request, via="127.0.0.9"):
    return request.update({"Via": [request["Via"], f"SIP/2.0/UDP {via};branch=z9hG4bK{token()}"]})


@pytest.mark.parametrize("via", [
    "127.0.0.9", "127.0.0.1;received=127.0.0.9", "127.0.0.9;received=127.0.0.1", "scscf.invalid",
    "127.0.0.9;branch=z9hG4bK1, SIP/2.0/UDP 127.0.0.1"])
def test_a_relayed_handset_cannot_pass_for_the_registrar(deployment, via):
    chief, other = deployment.signed_on(), deployment.handset()
    claim = {"P-Associated-URI": listing(chief.identity)}
    copy = multipart(enclosed(other.own_register_request(None)),
                     enclosed(Message("SIP/2.0 200 OK", list(claim.items()))))
    deployment.core.ask(through_a_proxy(other.third_party_request(
        other.service.info({"client-id": other.client}), claim), "127.0.0.1"))
    for request in other.third_party_request(None, claim), other.third_party_request(copy):
        deployment.core.ask(through_a_proxy(request, via))
    deployment.core.ask(through_a_proxy(other.own_register_request(None, claim), "127.0.0.1"))
    assert (user_of(other, other.identity), user_of(chief, chief.identity)) == (NOBODY, chief.user)


@pytest.mark.parametrize("via", ["127.0.0.1", "scscf.invalid;received=127.0.0.1"])
def test_the_registrars_list_counts_through_a_trusted_proxy(deployment, via):
    one = subscriber(deployment)
    deployment.core.ask(through_a_proxy(one.third_party_request(None, {
        "P-Associated-URI": listing(one.public)}), via), 200)
    one.sign_on()
    assert user_of(one, one.public) == one.user


def test_a_list_makes_a_register_to_the_bare_domain_ours(deployment):
    one = subscriber(deployment)
    deployment.core.ask(one.own_register_request(None, {"P-Associated-URI": listing(one.public)}),
                        200)
    one.sign_on()
    assert user_of(one, one.public) == one.user


def test_a_shared_number_gives_no_rights(deployment):
    one, other = subscriber(deployment), subscriber(deployment)
    register(other, other.public, one.tel, token=False)
    register(one)
    assert user_of(other, other.public, one.tel) == NOBODY
    other.sign_on(asserting(other.public, one.tel))
    assert (user_of(one, one.public), user_of(other, other.public)) == (one.user, other.user)


def test_two_names_of_different_users_identify_neither(deployment):
    one, other = subscriber(deployment), subscriber(deployment)
    desk = public_id(f"desk-{token()}")
    register(other, other.public, desk)
    register(one, one.public, desk)
    assert user_of(other, other.public, desk) == NOBODY
    assert user_of(one, one.public, desk) == one.user


def test_two_devices_of_a_user_share_a_public_identity(deployment):
    first = subscriber(deployment)
    devices = first, deployment.handset(name=first.name)
    for device in devices:
        register(device, first.public)
    for device in devices:
        device.publish(device.settings_request(asserting(first.public), answer_mode="manual"))
    assert [client["answer_mode"]
            for client in deployment.clients(first).values()] == ["manual"] * 2


def test_the_list_lasts_as_long_as_any_device(deployment):
    one = subscriber(deployment)
    brief, clock = deployment.handset(name=one.name), subscriber(deployment)
    brief.identity = one.identity
    for device, seconds in ((one, "600"), (brief, "1"), (clock, "1")):
        own = device.own_register_request(device.credentials(), {
            "Contact": f'<sip:ue@127.0.0.8>;{FEATURE_TAGS};+sip.instance="<{device.client}>"'})
        deployment.core.ask(device.third_party_request(enclosed(own), {
            "Expires": seconds, "P-Associated-URI": listing(getattr(device, "tel", one.tel))}), 200)
    wait_until(lambda: user_of(clock, clock.tel) == NOBODY, "the brief registrations to expire")
    assert user_of(one, one.tel) == one.user
    own = brief.own_register_request(None, {
        "Contact": f'<sip:ue@127.0.0.8>;{FEATURE_TAGS};+sip.instance="<{brief.client}>"'})
    deployment.core.ask(brief.third_party_request(enclosed(own), {"Expires": "0"}), 200)
    assert user_of(one, one.tel) == one.user


def test_only_the_first_32_count(deployment):
    one = subscriber(deployment)
    many = [public_id(f"{one.name}-{number}") for number in range(40)]
    register(one, *many)
    assert (user_of(one, many[30]), user_of(one, many[31])) == (one.user, NOBODY)


@pytest.mark.parametrize("first", ["register", "publish"])
def test_token_in_a_publish_under_another_identity(deployment, first):
    """The MCOP client signs on like this."""
    one = subscriber(deployment)
    users = deployment.server.rpc("mcptt.users") or []
    if first == "register":
        register(one, token=False)
        assert (user_of(one, one.tel), deployment.server.rpc("mcptt.users") or []) == (
            NOBODY, users)
    one.sign_on(asserting(f"sip:+1-{one.number[2:]}@ims.example.org;user=phone"))
    if first == "publish":
        register(one, token=False)
    assert [user_of(one, each) for each in (one.identity, one.public, one.tel)] == [one.user] * 3
    one.publish(one.refresh_request(asserting(one.public)))
    deregister(one)
    assert (deployment.clients(one), user_of(one, one.tel)) == ({}, NOBODY)


def test_a_refresh_keeps_the_list_or_replaces_it(deployment):
    one = subscriber(deployment)
    register(one, one.public, one.tel, headers={"Expires": "2"})
    brief = subscriber(deployment)
    register(brief, headers={"Expires": "2"})
    deployment.core.ask(one.third_party_request(None, {"To": f"<{one.public}>"}), 200)
    wait_until(lambda: user_of(brief, brief.tel) == NOBODY, "the other registration to expire")
    assert user_of(one, one.tel) == one.user
    register(one, one.public, one.tel, token=False, headers={"To": f"<{one.public}>"})
    assert user_of(one, one.tel) == one.user
    register(one, one.public, "tel:+12025550001", token=False)
    assert [user_of(one, each) for each in (one.public, "tel:+12025550001", one.tel)] == [
        one.user, one.user, NOBODY]


def test_a_sign_on_ends_with_the_identity_that_it_was_under(deployment):
    one = subscriber(deployment)
    register(one, token=False)
    one.sign_on(asserting(one.public))
    register(one, one.identity, one.tel, token=False)
    assert deployment.clients(one) == {}


@pytest.mark.parametrize("way", ["deregister", "publish", "unbind", "log_off", "bar"])
def test_log_off_under_any_identity_ends_all(deployment, way):
    one = subscriber(deployment)
    register(one)
    one.publish(one.settings_request(asserting(one.tel)))
    subscription = one.subscribe(asserting(one.public))
    if way == "deregister":
        deregister(one, one.public)
    elif way == "publish":
        deployment.core.ask(one.refresh_request({"Expires": "0", **asserting(one.public)}), 200)
    else:
        deployment.server.rpc(f"mcptt.{way}", one.tel if way == "unbind" else one.user)
    subscription.end()
    assert {user_of(one, each) for each in (one.identity, one.public, one.tel)} == {NOBODY}


def test_a_deregistered_list_is_forgotten(deployment):
    one = subscriber(deployment)
    register(one)
    deregister(one)
    one.register()
    assert user_of(one, one.public) == NOBODY


def test_the_list_outlasts_a_bar(deployment):
    one = subscriber(deployment)
    one.identity = one.user
    deployment.server.rpc("mcptt.bar", one.user)
    register(one, token=False)
    deployment.server.rpc("mcptt.unbar", one.user)
    one.sign_on()
    assert user_of(one, one.tel) == one.user


def test_a_bar_finds_the_other_services_id_under_another_identity(deployment):
    voice, data = subscriber(deployment), deployment.handset(MCDATA)
    register(voice)
    data.sign_on(asserting(voice.public))
    deployment.server.rpc("mcptt.bar", voice.user)
    assert deployment.clients(data) == {}


def test_the_next_user_takes_the_whole_subscriber(deployment):
    early, late = subscriber(deployment), deployment.handset()
    register(early)
    late.sign_on(asserting(early.public))
    assert {user_of(late, each) for each in (early.identity, early.tel)} == {late.user}
    wait_until(lambda: deployment.clients(early) == {}, "the first user to lose the handset")


def test_a_number_moves_to_another_subscriber(deployment):
    old, new = subscriber(deployment), subscriber(deployment)
    register(old)
    register(new, new.public, old.tel)
    assert (user_of(old, old.tel), user_of(old, old.public)) == (new.user, old.user)
    deployment.core.ask(old.third_party_request(None), 200)
    deregister(old)
    assert user_of(old, old.tel) == new.user


@pytest.mark.parametrize("order", [1, -1])
def test_asserted_values_of_a_sign_on_in_any_order(deployment, order):
    one = subscriber(deployment)
    one.sign_on(asserting(*(one.identity, one.tel)[::order]))
    assert deployment.clients(one)[one.client]["identity"] == one.identity
    assert (user_of(one, one.identity), user_of(one, one.tel)) == (one.user, one.user)
    # No REGISTER would tell us that the number has gone to someone else.
    assert user_of(one, *(public_id("stranger"), one.tel)[::order]) == NOBODY
    one.log_off()
    one.sign_on()
    assert user_of(one, one.tel) == NOBODY


def test_of_two_users_the_sip_identitys_counts_in_any_order(deployment):
    one, other = subscriber(deployment), deployment.handset()
    one.sign_on()
    deployment.server.bind(one.tel, other.user)
    for values in itertools.permutations((one.tel, one.identity, public_id("a-stranger"))):
        assert user_of(one, *values) == one.user


@pytest.fixture(scope="module", params=LAYOUTS)
def servers(request):
    with Servers(request.param) as running:
        yield running


def test_call_between_two_such_subscribers(servers, new_group):
    group = new_group(2, profiles=dict.fromkeys((0, 1), {"rights": CALL_RIGHTS}))
    caller, callee = (subscriber(servers.home, handset=member)
                      for member in group.members)
    for one in (caller, callee):
        # The SIM's identity is barred, so the core does not list it.
        register(one, one.tel, one.public, headers={"Contact": f"<{one.peer.uri}>"})
    sent = caller.peer.send(private_request(caller, callee, headers=asserting(caller.public)))
    invite = callee.peer.expect("INVITE")
    assert (invite.uri, info_values(invite, "mcptt-calling-user-id")) == (callee.public,
                                                                          [caller.user])
    far = accept(callee, invite, headers=asserting(public_id("x"), callee.tel, callee.public))
    near, _ = connected(caller, sent)
    far.expect("ACK")

    def update(dialog, other, identity):
        request = dialog.send("UPDATE", asserting(identity))
        wait_until(lambda: dialog.peer.pending(request.call_id) or other.peer.pending(), "it")
        for passed in [m for m in other.peer.pending() if m.method == "UPDATE" and not m.status]:
            other.peer.reply(other.expect("UPDATE"), 200)
        return dialog.peer.response(request).status

    assert update(near, far, f"sip:{caller.number}@x;user=phone") == 200
    register(caller, caller.public, second := public_id(f"second-{token()}"), token=False,
             headers={"Contact": f"<{caller.peer.uri}>"})
    assert update(near, far, second) == 200
    assert update(near, far, callee.public) == 403
    assert update(far, near, callee.tel) == 200
    # The number that it answered under goes to another user.
    register(subscriber(servers.home), callee.tel)
    assert update(far, near, callee.tel) == 403
    end(near, far)


def test_restart(tmp_path):
    database = SqliteDatabase(tmp_path)
    with Deployment(**script_for(database)) as deployment:
        old, new, waiting = subscriber(deployment), subscriber(deployment), subscriber(deployment)
        old.register({"P-Associated-URI": listing(old.public, old.tel)})
        register(new, old.tel)
        register(waiting, token=False)
        crash(deployment)
        waiting.sign_on(asserting(waiting.public))
        assert [user_of(old, each) for each in (old.public, old.tel, waiting.tel)] == [
            old.user, new.user, waiting.user]
        for one in (old, new, waiting):
            deregister(one)
        wait_until(lambda: database.rows() == 0, "the rows to go")


def test_cluster():
    with Cluster(2) as cluster, Peer(cluster.home.server.address) as peer:
        first, second = cluster.nodes
        one = subscriber(first, handset=first.handset(peer=peer))

        def in_each_variant(identity, user):
            for node in cluster.nodes:
                through(peer, node)
                wait_until(lambda: user_of(one, identity) == user, f"{identity} to be {user}")

        register(one, token=False)
        through(peer, second)
        one.sign_on(asserting(one.public))
        in_each_variant(one.tel, one.user)
        second.server.kill()
        cluster.restart()
        cluster.await_whole()
        in_each_variant(one.identity, one.user)
        register(one, one.public, token=False)
        in_each_variant(one.tel, NOBODY)
        through(peer, first)
        deregister(one)
        in_each_variant(one.public, NOBODY)
