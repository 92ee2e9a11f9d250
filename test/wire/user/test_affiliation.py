"""Tests affiliation (TS 24.379 9.2, TS 24.282 8.3), with both functions in one Kamailio."""

import pytest

from harness.call.requests import mcptt_id
from harness.paths import SHARED
from harness.server.documents import data_group_document, entries, group_document
from harness.sip.bodies import INFO, Part, multipart
from harness.sip.peer import Peer
from harness.tools import schemas
from harness.user.handset import FOREVER, affiliated
from harness.user.presence import PIDF, pidf, poc_settings
from harness.user.services import MCDATA, MCPTT, SERVICES

MAX_AFFILIATIONS = 256


@pytest.fixture(params=SERVICES, ids=str)
def service(request):
    return request.param


@pytest.fixture
def handset(deployment, service):
    return deployment.signed_on(service)


def n2(number):
    return f"<MaxAffiliationsN2>{number}</MaxAffiliationsN2>"


def implicit(*groups):
    return f'<ImplicitAffiliations index="0">{entries("entry", groups)}</ImplicitAffiliations>'


def publish(handset, *parts, headers=None):
    body = multipart(*parts) if len(parts) > 1 else parts[0]
    return handset.peer.ask(handset.request("PUBLISH", body,
                                            {"Event": "presence", **(headers or {})}))


def test_list_replaces_the_set(deployment, service, handset):
    one, two, three = deployment.groups(3, handset)
    response = handset.affiliate(one, two)
    assert (response.verdict, response["Expires"]) == ("200", FOREVER)
    assert response["SIP-ETag"]
    assert handset.fetch() == {handset.client: affiliated(one, two)}
    handset.affiliate(two, three, three)
    assert handset.fetch() == {handset.client: affiliated(two, three)}
    assert [deployment.affiliations(uri, service) for uri in (one, three)] == [
        set(), {(handset.user, handset.client)}]
    handset.affiliate()
    assert handset.fetch() == {}


def test_change_is_notified_with_its_p_id(deployment, handset):
    groups = deployment.groups(1, handset)
    subscription = handset.subscribe()
    first = subscription.next()
    assert (first.entity, first.tuples, first.p_id) == (handset.user, {}, None)
    handset.affiliate(*groups, p_id="<1&2>")
    changed = subscription.next()
    assert (changed.p_id, set(changed.tuples[handset.client])) == ("<1&2>", set(groups))
    # The client waits for its p-id even if nothing changes.
    handset.affiliate(*groups, mcptt_id("unknown"), p_id="second")
    assert subscription.next().p_id == "second"
    handset.affiliate()
    assert subscription.until({}).p_id is None


def test_unknown_group_and_foreign_group_are_left_out(deployment, service, handset):
    own, = deployment.groups(1, handset)
    foreign, = deployment.groups(1, deployment.handset(service))
    assert handset.affiliate(foreign, own, mcptt_id("unknown"), "sip:a b\r\n").verdict == "200"
    assert handset.fetch() == {handset.client: affiliated(own)}
    assert deployment.affiliations(foreign, service) == set()


def test_group_id_is_compared_as_a_uri(deployment, service, handset):
    uri, = deployment.groups(1, handset)
    handset.affiliate(uri.replace("example", "EXAMPLE"), uri)
    assert len(handset.groups()) == 1
    assert deployment.affiliations(uri, service) == {(handset.user, handset.client)}


def test_state_is_per_client(deployment, service, handset):
    second = deployment.signed_on(service, handset.name)
    one, two = deployment.groups(2, handset)
    handset.affiliate(one)
    second.affiliate(one, two)
    assert handset.fetch() == {handset.client: affiliated(one), second.client: affiliated(one, two)}
    second.affiliate()
    assert second.fetch() == {handset.client: affiliated(one)}
    assert deployment.affiliations(one, service) == {(handset.user, handset.client)}


def test_state_is_per_service(deployment):
    voice = deployment.signed_on(MCPTT)
    data = deployment.handset(MCDATA, voice.name)
    data.identity, data.client = voice.identity, voice.client
    data.sign_on()
    one, two = deployment.groups(2, voice, data)
    voice.affiliate(one)
    data.affiliate(two)
    assert (voice.groups(), data.groups()) == ({one}, {two})
    assert deployment.affiliations(one, MCDATA) == deployment.affiliations(two, MCPTT) == set()
    data.log_off()
    assert voice.groups() == {one}


def test_mcdata_member_is_the_mcdata_id(deployment):
    listed, member = deployment.signed_on(MCDATA), deployment.signed_on(MCDATA)
    uri = mcptt_id("data-group")
    deployment.load({"data-group": data_group_document(uri, {listed.user: member.user})})
    listed.affiliate(uri)
    member.affiliate(uri)
    assert deployment.affiliations(uri, MCDATA) == {(member.user, member.client)}


@pytest.mark.parametrize("expires", [None, "1", "3600", "2147483647", "4294967294"])
def test_other_expiry_is_423(deployment, handset, expires):
    request = handset.affiliate_request(deployment.groups(1, handset), {"Expires": expires})
    assert deployment.core.ask(request, 423)["Min-Expires"] == FOREVER
    assert handset.fetch() == {}


@pytest.mark.parametrize("body", ["pidf", "info", "none"])
def test_expires_0_clears_the_set(deployment, service, handset, body):
    groups = deployment.groups(2, handset)
    other = deployment.signed_on(service, handset.name)
    other.affiliate(*groups)
    headers = {"Expires": "0", "Event": "presence",
               "SIP-If-Match": handset.affiliate(*groups)["SIP-ETag"]}
    requests = {"pidf": handset.affiliate_request(groups, {"Expires": "0"}),
                "info": handset.request("PUBLISH", service.info({"request-uri": handset.user}),
                                        headers | {"SIP-If-Match": None}),
                "none": handset.request("PUBLISH", None, headers)}
    assert deployment.core.ask(requests[body], 200)["Expires"] == "0"
    assert handset.fetch() == {other.client: affiliated(*groups)}


def test_entity_tag(deployment, handset):
    one, two = deployment.groups(2, handset)
    etag = handset.affiliate(one)["SIP-ETag"]
    refresh = handset.request("PUBLISH", None, {"Event": "presence", "SIP-If-Match": etag})
    etag = deployment.core.ask(refresh, 200)["SIP-ETag"]
    deployment.core.ask(handset.affiliate_request([two], {"SIP-If-Match": "unknown"}), 412)
    assert handset.groups() == {one}
    deployment.core.ask(handset.affiliate_request([two], {"SIP-If-Match": etag}), 200)
    assert handset.groups() == {two}
    # The settings are another publication, whose tag still holds.
    handset.log_off()


def test_sender_must_be_signed_on(deployment, service, handset):
    groups = deployment.groups(1, handset)
    assert deployment.core.ask(deployment.handset(service, handset.name).affiliate_request(groups)
                               ).verdict == "404/141"
    with Peer(deployment.server.address, host="127.0.0.9") as stranger:
        request = handset.affiliate_request(groups, {"Via": stranger.via()})
        assert stranger.ask(request).verdict == "404/141"
    assert handset.fetch() == {}


def test_another_user_needs_the_right(deployment, service, handset):
    dispatcher = deployment.signed_on(service)
    groups = deployment.groups(1, handset)
    deployment.profile(dispatcher, ["allow-request-affiliated-groups"])
    deployment.core.ask(dispatcher.affiliate_request(groups, target=handset), 403)
    assert handset.fetch() == {}
    deployment.profile(dispatcher, ["allow-request-to-affiliate-other-users"])
    deployment.core.ask(dispatcher.affiliate_request(groups, target=handset), 200)
    assert (handset.groups(), dispatcher.fetch()) == (set(groups), {})


def test_another_entity_changes_nothing(deployment, service, handset):
    other = deployment.signed_on(service)
    one, two = deployment.groups(2, handset, other)
    handset.affiliate(one)
    for client in (handset.client, other.client):
        assert publish(handset, service.info({"request-uri": handset.user}),
                       pidf(other.user, {client: [two]}, service)).verdict == "200"
    assert (handset.groups(), other.fetch()) == ({one}, {})


def test_client_that_is_not_signed_on_gets_no_affiliation(deployment, service, handset):
    uri, = deployment.groups(1, handset)
    publish(handset, service.info({"request-uri": handset.user}),
            pidf(handset.user, {"urn:uuid:invented": [uri]}, service))
    assert (handset.user, "urn:uuid:invented") not in deployment.affiliations(uri, service)
    assert set(deployment.clients(handset)) == {handset.client}


def test_n2(deployment, service, handset):
    deployment.profile(handset, on_network=n2(2))
    one, two, three = deployment.groups(3, handset)
    assert handset.affiliate(mcptt_id("unknown"), two, three).verdict == "200"
    assert handset.affiliate(one, two, three).verdict == "200/102"
    assert handset.groups() == {two, three}
    assert deployment.affiliations(one, service) == set()
    assert handset.affiliate(one, two).verdict == "200"
    assert handset.groups() == {one, two}


def test_n2_counts_distinct_groups_of_all_clients(deployment, service, handset):
    deployment.profile(handset, on_network=n2(2))
    second = deployment.signed_on(service, handset.name)
    one, two, three = deployment.groups(3, handset)
    handset.affiliate(one, two)
    assert second.affiliate(three, two).verdict == "200/102"
    assert second.fetch() == {handset.client: affiliated(one, two), second.client: affiliated(two)}


def test_cap_without_n2(deployment):
    with Peer(deployment.server.address, transport="tcp") as peer:
        handset = deployment.signed_on(peer=peer)
        groups = [mcptt_id(f"many{number}") for number in range(MAX_AFFILIATIONS + 1)]
        deployment.load({f"many/{number}": group_document(uri, [handset.user])
                         for number, uri in enumerate(groups)})
        assert handset.affiliate(*groups[1:]).verdict == "200"
        assert handset.affiliate(*groups).verdict == "200/102"
        assert handset.groups() == set(groups[1:])
        # With more such clients the state fits no message, and the subscriber is told so.
        subscription = handset.subscribe()
        for _ in range(2):
            deployment.signed_on(name=handset.name, peer=peer).affiliate(*groups[1:])
        last = subscription.end()
        assert (last["Subscription-State"], last.body) == ("terminated;reason=probation", b"")
    deployment.server.load({})


@pytest.mark.parametrize("way", ["sign_on", "register"])
def test_implicit_affiliations(deployment, service, way):
    handset = deployment.handset(service)
    one, two = deployment.groups(2, handset)
    foreign, = deployment.groups(1, deployment.handset(service))
    deployment.profile(handset, on_network=implicit(one, foreign, mcptt_id("unknown")))
    getattr(handset, way)()
    assert handset.fetch() == {handset.client: affiliated(one)}
    handset.affiliate(one, two)
    getattr(handset, way)()
    assert handset.groups() == {one, two}


def test_implicit_affiliations_of_a_user_bound_by_hand(deployment, service):
    handset = deployment.handset(service)
    uri, = deployment.groups(1, handset)
    deployment.profile(handset, on_network=implicit(uri))
    deployment.server.rpc("mcptt.bind", handset.identity, handset.user, 60, service.name)
    assert deployment.affiliations(uri, service) == {(handset.user, handset.identity)}


def test_implicit_affiliations_keep_to_n2(deployment, service):
    handset = deployment.handset(service)
    groups = deployment.groups(3, handset)
    deployment.profile(handset, on_network=n2(2) + implicit(*groups))
    handset.sign_on()
    assert handset.groups() == set(groups[:2])


def test_implicit_affiliations_of_the_selected_profile(deployment, service):
    handset = deployment.handset(service)
    groups = deployment.groups(2, handset)
    for index, uri in enumerate(groups):
        deployment.profile(handset, index=index, on_network=implicit(uri))
    handset.publish(handset.sign_on_request(profile=1))
    assert handset.groups() == {groups[1]}


@pytest.mark.parametrize("cause", ["log-off", "expiry", "takeover", "member", "group"])
def test_end_is_notified(deployment, service, handset, cause):
    """The user's other client is the subscriber, and keeps its own affiliation."""
    leaving = deployment.signed_on(service, handset.name)
    kept, lost = deployment.groups(2, handset)
    handset.affiliate(kept)
    leaving.affiliate(lost)
    subscription = handset.subscribe()
    assert subscription.next().tuples[leaving.client] == affiliated(lost)
    if cause == "log-off":
        leaving.log_off()
    elif cause == "expiry":
        leaving.publish(leaving.refresh_request({"Expires": "1"}))
    elif cause == "takeover":
        successor = deployment.handset(service)
        successor.identity = leaving.identity
        successor.sign_on()
    elif cause == "member":
        deployment.set_members([lost], deployment.handset(service))
    else:
        (deployment.server.documents / f"{lost.partition(':')[2]}.xml").unlink()
        deployment.server.rpc("mcptt.reload")
    subscription.until({handset.client: affiliated(kept)})
    assert deployment.affiliations(lost, service) == set()


def test_end_is_for_good(deployment, handset):
    groups = deployment.groups(1, handset)
    handset.affiliate(*groups)
    handset.log_off()
    handset.sign_on()
    assert handset.fetch() == {}


def test_user_bound_by_the_operator(deployment, service):
    handset = deployment.handset(service)
    uri, = deployment.groups(1, handset)
    deployment.server.rpc("mcptt.bind", handset.identity, handset.user, 600, service.name)
    handset.affiliate(uri)
    handset.publish(handset.settings_request(answer_mode="manual"))
    assert handset.fetch() == {handset.client: affiliated(uri)}
    assert list(deployment.clients(handset)) == [handset.client]
    deployment.server.rpc("mcptt.unbind", handset.identity, service.name)
    assert deployment.affiliations(uri, service) == set()


def test_client_that_signed_on_without_its_id(deployment, service):
    handset = deployment.handset(service)
    groups = deployment.groups(1, handset)
    body = multipart(service.info({"access-token": handset.token}), poc_settings(""))
    handset.publish(handset.request("PUBLISH", body, {"Event": "poc-settings"}))
    handset.affiliate(*groups)
    assert handset.fetch() == {handset.client: affiliated(*groups)}
    assert list(deployment.clients(handset)) == [handset.client]


BAD_PIDF = {
    "cut": lambda text: text[:-5],
    "root": lambda text: text.replace("presence", "absence"),
    "dtd": lambda text: text.replace("<presence", "<!DOCTYPE presence []><presence"),
    "no-entity": lambda text: text.replace(" entity=", " other="),
    "no-tuple-id": lambda text: text.replace(" id=", " other="),
}


@pytest.mark.parametrize("fault", [*BAD_PIDF, "absent"])
def test_bad_pidf_changes_nothing(deployment, service, handset, fault):
    one, two = deployment.groups(2, handset)
    handset.affiliate(one)
    parts = [service.info({"request-uri": handset.user})]
    if fault in BAD_PIDF:
        text = pidf(handset.user, {handset.client: [two]}, service).content
        parts.append(Part(PIDF, BAD_PIDF[fault](text)))
    assert publish(handset, *parts).status == 400
    assert handset.groups() == {one}


def test_client_id_with_markup_survives(deployment, service):
    handset = deployment.handset(service)
    handset.client = "sip:a&b@example.org;x=\"<,:>\" é"
    groups = deployment.groups(1, handset)
    handset.sign_on()
    handset.affiliate(*groups)
    assert handset.fetch() == {handset.client: affiliated(*groups)}


@pytest.mark.shared
def test_notify_is_valid(deployment, handset):
    subscription = handset.subscribe()
    empty = subscription.notify()
    handset.affiliate(*deployment.groups(2, handset), p_id="1")
    for notify in (empty, subscription.notify()):
        assert schemas.errors(notify.body, schemas.PIDF) == ""


def sample_handset(deployment, user, client, *groups):
    handset = deployment.handset()
    handset.user, handset.client, handset.token = user, client, deployment.issuer.token(user)
    deployment.load({uri[4:]: group_document(uri, [user]) for uri in groups})
    return handset


def sample(name):
    return (SHARED / "samples" / name).read_text()


@pytest.mark.shared
def test_sample_pidf(deployment):
    groups = [f"sip:group{number}@mcptt.example.com" for number in (1, 2)]
    handset = sample_handset(deployment, "sip:alice@mcptt.example.com",
                             "urn:uuid:00000000-0000-1000-8000-0123456789ab", *groups)
    handset.sign_on()
    subscription = handset.subscribe()
    subscription.next()
    publish(handset, MCPTT.info({"request-uri": handset.user}),
            Part(PIDF, sample("ella-pidf-publish.xml")))
    state = subscription.until({handset.client: affiliated(*groups)})
    assert state.p_id == "f81d4fae-7dec-11d0-a765-00a0c91e6bf6"


@pytest.mark.shared
def test_sample_info_without_namespace(deployment):
    uri = "sip:police_heads@example.org"
    handset = sample_handset(deployment, "sip:police_chief@example.org", "sip:chief@example.org",
                             uri)
    handset.sign_on()
    publish(handset, Part(INFO, sample("mcop-mcptt-info-no-namespace.xml")),
            pidf(handset.user, {handset.client: [uri]}))
    assert handset.groups() == {uri}


@pytest.mark.shared
def test_sample_documents_give_an_implicit_affiliation(deployment):
    handset = sample_handset(deployment, "sip:driver@example.test", "sip:driver@example.test")
    deployment.load({name: sample(f"{name}.xml")
                     for name in ("vectorcore-user-profile", "vectorcore-group")})
    handset.sign_on()
    assert handset.groups() == {"sip:ops@example.test"}
    handset.affiliate()
    publish(handset, MCPTT.info({"request-uri": handset.user}),
            Part(PIDF, sample("vectorcore-pidf-notify.xml")))
    assert handset.groups() == {"sip:ops@example.test"}
