"""Tests subscriptions to the changes of documents."""

import time
from xml.etree import ElementTree

import pytest

from harness.call.requests import mcptt_id, public_id
from harness.server.config import CONTROLLING_PSI, DOMAIN
from harness.server.documents import (data_group_document, data_profile, group_document, profile,
                                      service_configuration)
from harness.sip.message import token
from harness.sip.peer import Peer
from harness.user.services import MCDATA
from harness.user.tokens import Issuer
from harness.xcap import (XCAP_DIFF, Changes, Web, diff_of, group_path, profile_folder,
                          profile_path, reader_token, service_path, subscribe_request,
                          subscription_body, ue_path, xcap_deployment)

DEVICE = "urn:uuid:0f4b6c2e-8a55-4c1d-9b7e-3d2a1c0e5f66"
KEYS = "org.3gpp.MCPTT-GKTP/global/byGroupID/sip:g@x/~~/group/list-service/mgktp:GKTPs"


@pytest.fixture
def ask(deployment):
    """A function that sends a SUBSCRIBE for a user who has not signed on. It gives the answer."""
    def send(access_token, *paths, headers=None, **options):
        return deployment.core.ask(subscribe_request(
            deployment.core, public_id(token()), access_token, paths, headers, **options))
    return send


@pytest.fixture
def follow(deployment):
    """A function that subscribes, takes the first NOTIFY, and leaves its content in `first`."""
    made = []

    def subscribe(web, *paths, identity=None, headers=None, **options):
        changes = Changes(deployment.core, subscribe_request(
            deployment.core, identity or public_id(token()), web.token, paths, headers, **options))
        changes.notification = changes.notify()
        changes.first = diff_of(changes.notification)
        made.append(changes)
        return changes
    yield subscribe
    for changes in made:
        if changes.renew(expires="0").status == 200:
            changes.end()


@pytest.fixture
def group(deployment, alice):
    uri = mcptt_id(f"group-{token()}")
    deployment.load({uri[4:]: group_document(uri, [alice.user])})
    return uri


def test_the_first_notify_has_the_tags_that_http_gives(deployment, follow, alice, group):
    paths = [profile_path(alice.user), profile_path(alice.user, MCDATA), service_path(),
             ue_path(alice.user, DEVICE), group_path(group.replace("@", "%40"))]
    changes = follow(alice, *paths, paths[0], KEYS, "unknown/global/index", "x|y",
                     group_path(mcptt_id("not-yet")))
    assert changes.first == {path: (None, alice.read(path).tag) for path in paths}
    assert changes.notification["Subscription-State"].startswith("active")
    assert ElementTree.fromstring(changes.notification.body).get("xcap-root") == (
        "http://%s:%d/xcap/" % deployment.server.address)
    assert [row["event"] for row in deployment.subscriptions(alice.user)] == ["xcap-diff"]


def test_a_folder_stands_for_its_documents(deployment, temporarily, follow, alice):
    contact = f'<{deployment.core.uri}>;+sip.instance="<urn:own>"'
    changes = follow(alice, profile_folder(alice.user), ue_path(DEVICE), ue_path(alice.user),
                     "org.3gpp.mcptt.service-config/", "org.3gpp.mcdata.service-config/global/",
                     headers={"Contact": contact})
    assert changes.first == {path: (None, alice.read(path).tag) for path in (
        profile_path(alice.user), ue_path(DEVICE, DEVICE), ue_path(alice.user, "urn:own"),
        service_path(), service_path(MCDATA))}
    second = profile_path(alice.user, index=2)
    temporarily({"second": profile(alice.user, index=2)})
    tag = alice.read(second).tag
    assert changes.diff() == {second: (None, tag)}
    temporarily({"second": None})
    assert changes.diff() == {second: (tag, None)}


def test_the_folder_of_a_user_with_a_number_has_its_device(deployment, follow, alice):
    number = "tel:+12025550101"
    changes = follow(Web(alice.server, reader_token(deployment.issuer, number)), ue_path(number),
                     headers={"Contact": f'<{deployment.core.uri}>;+sip.instance="<{DEVICE}>"'})
    assert set(changes.first) == {ue_path(number, DEVICE)}


def test_an_entry_may_include_the_root_or_a_node(follow, alice, group):
    changes = follow(alice, f"https://cms.example.org/xcap/{service_path()}",
                     f"/{profile_path(alice.user)}", f"{group_path(group)}/~~/group/list-service")
    assert set(changes.first) == {service_path(), profile_path(alice.user), group_path(group)}


def test_a_reload_tells_exactly_those_whose_documents_changed(deployment, temporarily, follow,
                                                              alice, bob):
    own = profile_path(alice.user)
    hers, his = (follow(web, profile_path(web.user), service_path()) for web in (alice, bob))
    deployment.load({})
    assert hers.is_quiet() and his.is_quiet()
    deployment.load({alice.name: profile(alice.user, ())})
    assert hers.diff() == {own: (hers.first[own][1], alice.read(own).tag)}
    assert his.is_quiet()
    temporarily({"service": service_configuration(DOMAIN)})
    assert set(hers.diff()) == set(his.diff()) == {service_path()}


def test_a_group_is_gone_for_one_who_leaves_it_and_new_for_one_who_joins(deployment, follow, alice,
                                                                         bob, group):
    path = group_path(group)
    changes = follow(alice, path)
    deployment.load({group[4:]: group_document(group, [bob.user])})
    assert changes.diff() == {path: (changes.first[path][1], None)}
    deployment.load({group[4:]: group_document(group, [bob.user], may_join=False)})
    assert changes.is_quiet()
    deployment.load({group[4:]: group_document(group, [bob.user, alice.user])})
    assert changes.diff() == {path: (None, alice.read(path).tag)}


def test_every_entry_must_be_readable(deployment, ask, alice, bob, group):
    for path in (profile_path(alice.user), profile_folder(alice.user), ue_path(alice.user),
                 group_path(group), group_path(""), "org.3gpp.mcptt.user-profile/users/",
                 profile_path(alice.user) + "/~~/*"):
        assert ask(bob.token, service_path(), path).status == 403, path
    assert deployment.subscriptions(bob.user) == []


def test_the_token_must_be_sound(deployment, ask, alice):
    for bad in ("", "x", reader_token(Issuer(), alice.user), deployment.issuer.token(alice.user),
                reader_token(deployment.issuer, alice.user, {"exp": 1})):
        assert ask(bad, service_path()).status == 403
    assert ask(reader_token(deployment.issuer, "nobody"), KEYS).status == 403


def test_a_malformed_subscribe_is_refused(ask, alice):
    assert ask(alice.token).status == 400
    assert ask(alice.token, *(group_path(f"sip:{number}@x") for number in range(513))).status == 400
    refusal = ask(alice.token, service_path(), headers={"Accept": "application/pidf+xml"})
    assert (refusal.status, refusal["Accept"]) == (406, XCAP_DIFF)
    assert "xcap-diff" in ask(alice.token, KEYS, headers={"Event": "other"})["Allow-Events"]


def test_overload_holds_a_subscribe_back(deployment, ask, alice):
    deployment.server.rpc("mcptt.overload", "on")
    refusal = ask(alice.token, service_path())
    deployment.server.rpc("mcptt.overload", "off")
    assert refusal.status == 500 and refusal["Retry-After"]


def test_a_user_has_a_limited_number_of_subscriptions(ask, follow, alice):
    for _ in range(64):
        follow(alice, service_path())
    assert ask(alice.token, service_path()).status == 403


@pytest.mark.parametrize("uri", [CONTROLLING_PSI, f"sip:cms@{DOMAIN}", "sip:gms.example.org"])
def test_any_request_uri_will_do(follow, alice, uri):
    assert set(follow(alice, service_path(), uri=uri).first) == {service_path()}


def test_a_subscribe_for_another_servers_documents_is_left_to_the_script(deployment, ask, alice):
    uri = "sip:xdms@%s:%d" % deployment.server.address
    assert ask(alice.token, f"resource-lists/users/{alice.user}/index", uri=uri).status == 404


def test_a_client_of_mcdata_alone_subscribes(deployment, follow, alice):
    path = profile_path(alice.user, MCDATA)
    web = Web(alice.server, reader_token(deployment.issuer, alice.user, {"mcptt_id": None}))
    changes = follow(web, path, service=MCDATA)
    deployment.load({f"{alice.name}-data": data_profile(profile(alice.user, ()))})
    assert set(changes.diff()) == {path}


def test_without_a_token_the_binding_counts_while_it_lasts(deployment, follow, alice, bob, anybody):
    handset = deployment.signed_on(name=alice.name)
    assert deployment.core.ask(subscribe_request(
        deployment.core, handset.identity, "", [profile_path(bob.user)])).status == 403
    changes = follow(anybody, profile_folder(alice.user), identity=handset.identity)
    assert set(changes.first) == {profile_path(alice.user)}
    handset.log_off()
    last = changes.notify()
    assert (last["Subscription-State"], last.body) == ("terminated;reason=noresource", b"")


@pytest.mark.parametrize("host, status",
                         [("127.0.0.3", 200), ("127.0.0.1", 403), ("127.0.0.4", 403)])
def test_only_a_trusted_server_is_known_by_its_asserted_identity(deployment, alice, host, status):
    with Peer(deployment.server.address, host=host) as peer:
        request = subscribe_request(peer, alice.user, "", [profile_path(alice.user)],
                                    {"Expires": "0"})
        assert peer.ask(request).status == status
        if status == 200:
            notify = peer.expect("NOTIFY")
            peer.reply(notify, 200)
            assert set(diff_of(notify)) == {profile_path(alice.user)}


def test_a_binding_reaches_the_users_id_in_the_other_service(deployment, temporarily, follow, alice,
                                                             bob, anybody):
    temporarily({"both": data_group_document(mcptt_id("both"), {alice.user: bob.user})})
    path = profile_path(bob.user, MCDATA)
    identity = deployment.signed_on(name=alice.name).identity
    assert set(follow(anybody, path, identity=identity).first) == {path}


def test_a_core_that_is_a_trusted_server_too_asserts_no_reader():
    with xcap_deployment({"trusted_servers": "127.0.0.1"}) as own:
        own.core.ask(subscribe_request(own.core, mcptt_id("alice"), "", [service_path()]), 403)


def test_an_unsubscribe_needs_no_valid_token(follow, alice):
    changes = follow(alice, service_path())
    assert changes.renew(subscription_body("x", [service_path()]), expires="0").status == 200
    assert changes.notify()["Subscription-State"].startswith("terminated")


def test_a_subscription_that_is_not_refreshed_ends(follow, alice):
    changes = follow(alice, service_path(), headers={"Expires": "1"})
    assert changes.notify()["Subscription-State"] == "terminated;reason=timeout"


def test_a_later_subscribe_may_bring_a_new_list(deployment, follow, alice, bob, group):
    changes = follow(alice, profile_path(alice.user))
    for body in (subscription_body(alice.token, [profile_path(bob.user)]),
                 subscription_body(bob.token, [profile_path(bob.user)]),
                 subscription_body("x", [service_path()])):
        assert changes.renew(body).status == 403
    assert changes.renew().status == 200
    assert changes.diff() == changes.first
    assert changes.renew(subscription_body("", [group_path(group)])).status == 200
    assert set(changes.diff()) == {group_path(group)}
    deployment.load({alice.name: profile(alice.user, ())})
    assert changes.is_quiet()
    assert changes.renew(expires="0").status == 200
    assert changes.notify()["Subscription-State"].startswith("terminated")


def test_after_a_refused_notify_the_next_has_all_documents(deployment, follow, alice):
    changes = follow(alice, profile_path(alice.user), service_path())
    deployment.load({alice.name: profile(alice.user, ())})
    changes.notify(500)
    changes.peer.sync()
    deployment.load({})
    assert set(changes.diff()) == set(changes.first)


@pytest.mark.parametrize("cause", ["bar", "disable"])
def test_a_user_who_is_shut_out_loses_the_subscription(deployment, follow, ask, alice, cause):
    changes = follow(alice, profile_path(alice.user))
    if cause == "bar":
        deployment.server.rpc("mcptt.bar", alice.user)
    else:
        deployment.load({alice.name: profile(alice.user, status="false")})
    last = changes.notify()
    assert (last["Subscription-State"], last.body) == ("terminated;reason=rejected", b"")
    assert ask(alice.token, profile_path(alice.user)).status == 403


def test_a_subscription_outlasts_its_token_only_while_the_user_is_signed_on():
    with xcap_deployment({"token_leeway": 0}) as own:
        handsets = [own.signed_on(), own.handset()]
        expiry = int(time.time()) + 2
        kept, lost = (Changes(own.core, subscribe_request(
            own.core, each.identity, reader_token(own.issuer, each.user, {"exp": expiry}),
            [service_path()])) for each in handsets)
        assert kept.diff() == lost.diff()
        time.sleep(max(0, expiry + 0.1 - time.time()))
        own.load({"service": service_configuration(DOMAIN)})
        assert set(kept.diff()) == {service_path()}
        last = lost.notify()
        assert (last["Subscription-State"], last.body) == ("terminated;reason=deactivated", b"")


def test_changes_that_follow_each_other_are_told_in_one_later_notify():
    user = mcptt_id("alice")
    path = profile_path(user)
    with xcap_deployment({"xcap_diff_interval": 1500}) as own:
        web = Web(own.server.address, reader_token(own.issuer, user))
        changes = Changes(own.core, subscribe_request(own.core, public_id("alice"), web.token,
                                                      [path, service_path()]))
        changes.notify()
        began = time.monotonic()
        own.load({"alice": profile(user)})
        first = changes.diff()[path][1]
        own.load({"alice": profile(user, ())})
        own.load({"alice": profile(user, preselected=True)})
        assert changes.diff() == {path: (first, web.read(path).tag)}
        assert time.monotonic() - began > 1.49
        # A refresh does not wait.
        own.load({"alice": profile(user)})
        assert changes.renew().status == 200
        assert not changes.is_quiet()
        assert set(changes.diff()) == {path, service_path()}


def test_a_state_that_is_too_large_for_one_notify_comes_in_several():
    user = mcptt_id("alice")
    groups = [mcptt_id(f"group-{number}") for number in range(100)]
    # Neither the first change nor the rest of one waits for the interval.
    with xcap_deployment({"max_notify_size": 4096, "xcap_diff_interval": 60000}) as own:
        own.load({group[4:]: group_document(group, [user]) for group in groups})
        changes = Changes(own.core, subscribe_request(
            own.core, public_id("alice"), reader_token(own.issuer, user), map(group_path, groups)))
        for _ in range(2):
            told = []
            while len(told) < len(groups):
                told += changes.diff()
            assert told == [group_path(group) for group in groups] and changes.is_quiet()
            own.load({group[4:]: group_document(group, [user], may_join=False) for group in groups})
