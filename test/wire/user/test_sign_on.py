"""Tests service authorisation (TS 24.379 7.3, TS 24.282 7.3), by PUBLISH and by REGISTER."""

import re
from xml.etree import ElementTree

import pytest

from harness.call.requests import mcptt_id, private_invite
from harness.net import wait_until
from harness.paths import SHARED
from harness.server.config import DOMAIN
from harness.server.deployment import Deployment
from harness.server.documents import CALL_RIGHTS, service_configuration
from harness.sip.bodies import INFO, Part, multipart, part_of, parts_of
from harness.sip.message import Message
from harness.sip.peer import Peer
from harness.tools import schemas
from harness.user.handset import FOREVER, Handset, enclosed
from harness.user.presence import SETTINGS, poc_settings
from harness.user.services import MCDATA, MCPTT, SERVICES

TOO_MANY = {MCPTT: "486/164", MCDATA: "486/228"}
MAX_CLIENTS = 16


@pytest.fixture(params=SERVICES, ids=str)
def service(request):
    return request.param


@pytest.fixture(params=[Handset.sign_on_request, Handset.register_request],
                ids=["publish", "register"])
def sign_on(request):
    """A function that signs a handset on, by PUBLISH or by REGISTER, and returns the response."""
    return lambda handset, headers=None: handset.peer.ask(request.param(handset, headers))


def multiple_devices(response, service):
    texts = ["".join(node.itertext()).strip() for part in parts_of(response)
             if part.type == service.info_type
             for node in ElementTree.fromstring(part.data).iterfind(".//{*}multiple-devices-ind")]
    return texts == ["true"]


def client_limit(number):
    return (f"<anyExt><user-max-simultaneous-authorizations>{number}"
            "</user-max-simultaneous-authorizations></anyExt>")


def test_binding(deployment, service, sign_on):
    handset = deployment.handset(service)
    response = sign_on(handset, {"Expires": "600"})
    assert response.verdict == "200"
    assert not multiple_devices(response, service)
    client = deployment.clients(handset)[handset.client]
    assert client["identity"] == handset.identity
    assert 500 < client["expires_in"] <= 600


def test_binding_is_for_the_user_of_the_token(deployment, service):
    handset, named = deployment.handset(service), deployment.handset(service)
    info = service.info({"access-token": handset.token, "client-id": handset.client,
                         "request-uri": named.user, "calling-user-id": named.user})
    deployment.core.ask(handset.request("PUBLISH", multipart(info, poc_settings(handset.client)),
                                        {"Event": "poc-settings"}))
    assert deployment.clients(named) == {}


def test_binding_lets_calls_be_checked(deployment, sign_on):
    handset = deployment.handset()

    def call():
        return deployment.core.ask(private_invite(deployment.core, handset.identity,
                                                  mcptt_id("bob"))).verdict

    assert call() == "404/141"
    sign_on(handset)
    assert call() == "403/107"
    deployment.server.rpc("mcptt.log_off", handset.user)
    assert call() == "404/141"


def test_bad_token_is_403_101(deployment, service, sign_on):
    handset = deployment.handset(service)
    handset.token = handset.token[:-8] + "AAAAAAAA"
    assert sign_on(handset).verdict == "403/101"
    assert deployment.clients(handset) == {}


def test_bad_token_leaves_the_binding_as_it_was(deployment, service, sign_on):
    handset = deployment.handset(service)
    sign_on(handset, {"Expires": "600"})
    handset.token = "not.a.token"
    assert sign_on(handset, {"Expires": "9000"}).verdict == "403/101"
    assert deployment.clients(handset)[handset.client]["expires_in"] <= 600


def test_untrusted_source_cannot_sign_on(deployment, service):
    with Peer(deployment.server.address, host="127.0.0.9") as stranger:
        handset = deployment.handset(service, peer=stranger)
        assert stranger.ask(handset.sign_on_request()).verdict == "403/101"
        stranger.ask(handset.register_request(), 403)
    assert deployment.clients(handset) == {}


def test_untrusted_source_cannot_change_a_binding(deployment, service):
    handset = deployment.signed_on(service)
    with Peer(deployment.server.address, host="127.0.0.9") as handset.peer:
        assert handset.peer.ask(handset.settings_request(answer_mode="manual")).verdict == "404/141"
        assert handset.peer.ask(handset.refresh_request({"Expires": "0"})).verdict == "404/141"
    assert deployment.clients(handset)[handset.client]["answer_mode"] == "automatic"


def test_several_clients(deployment, service, sign_on):
    first = deployment.handset(service)
    second = deployment.handset(service, first.name)
    assert not multiple_devices(sign_on(first), service)
    assert not multiple_devices(sign_on(first), service)
    assert multiple_devices(sign_on(second), service)
    assert set(deployment.clients(first)) == {first.client, second.client}


def test_several_clients_share_a_public_identity(deployment, service, sign_on):
    first = deployment.handset(service)
    second = deployment.handset(service, first.name)
    second.identity = first.identity
    first.sign_on()
    assert multiple_devices(sign_on(second), service)
    first.log_off()
    assert set(deployment.clients(first)) == {second.client}
    assert second.fetch() == {}


@pytest.mark.shared
def test_several_clients_info_is_valid(deployment):
    response = deployment.handset(name=deployment.signed_on().name).sign_on()
    assert schemas.errors(part_of(response, INFO).data, schemas.MCPTT_INFO) == ""


def test_another_user_takes_over_a_handset(deployment, service, sign_on):
    early, late = deployment.handset(service), deployment.handset(service)
    late.identity, late.client = early.identity, early.client
    sign_on(early)
    assert sign_on(late).verdict == "200"
    wait_until(lambda: deployment.clients(early) == {}, "the first user to lose the handset")
    assert set(deployment.clients(late)) == {late.client}


def test_client_moves_to_another_identity(deployment, service, sign_on):
    old = deployment.handset(service)
    new = deployment.handset(service, old.name)
    new.client = old.client
    sign_on(old)
    assert not multiple_devices(sign_on(new), service)
    assert deployment.clients(new)[new.client]["identity"] == new.identity
    assert deployment.core.ask(old.subscribe_request()).verdict == "404/141"


def test_client_limit_of_the_profile(deployment, service, sign_on):
    first = deployment.handset(service)
    second, third = deployment.handset(service, first.name), deployment.handset(service, first.name)
    deployment.profile(first, on_network=client_limit(2))
    assert [sign_on(one).verdict for one in (first, second, third, first)] == [
        "200", "200", TOO_MANY[service], "200"]
    assert set(deployment.clients(first)) == {first.client, second.client}
    assert deployment.core.ask(third.subscribe_request()).verdict == "404/141"
    assert sign_on(second, {"Expires": "0"}).verdict == "200"
    assert sign_on(third).verdict == "200"


def test_client_limit_does_not_end_the_binding_that_it_would_replace(deployment, service):
    holder, full = deployment.signed_on(service), deployment.signed_on(service)
    deployment.profile(full, on_network=client_limit(1))
    extra = deployment.handset(service, full.name)
    extra.identity = holder.identity
    assert deployment.core.ask(extra.sign_on_request()).verdict == TOO_MANY[service]
    assert set(deployment.clients(holder)) == {holder.client}
    assert holder.fetch() == {}


def test_client_limit_without_documents(deployment, service):
    first = deployment.signed_on(service)
    for _ in range(MAX_CLIENTS - 1):
        deployment.signed_on(service, first.name)
    extra = deployment.handset(service, first.name)
    assert deployment.core.ask(extra.sign_on_request()).verdict == TOO_MANY[service]
    assert len(deployment.clients(first)) == MAX_CLIENTS


def test_client_limit_of_the_service_and_max_expires():
    limit = "<anyExt><max-simultaneous-authorizations>1</max-simultaneous-authorizations></anyExt>"
    with Deployment({"max_expires": 300}) as deployment:
        deployment.load({"service": service_configuration(DOMAIN, on_network=limit)})
        first = deployment.handset()
        second = deployment.handset(name=first.name)
        assert first.sign_on()["Expires"] == "300"
        assert deployment.clients(first)[first.client]["expires_in"] <= 300
        assert deployment.core.ask(second.sign_on_request()).verdict == "486/164"
        deployment.profile(first, on_network=client_limit(2))
        assert second.sign_on({"Expires": "200"})["Expires"] == "200"


def test_binding_expires(deployment):
    handsets = [deployment.handset(service) for service in SERVICES for _ in range(2)]
    kept = deployment.handset()
    kept.sign_on({"Expires": "2"})
    kept.publish(kept.refresh_request())
    for index, handset in enumerate(handsets):
        (handset.register if index % 2 else handset.sign_on)({"Expires": "2"})
    wait_until(lambda: not any(map(deployment.clients, handsets)), "the bindings to expire")
    assert deployment.core.ask(handsets[0].subscribe_request()).verdict == "404/141"
    assert set(deployment.clients(kept)) == {kept.client}


def test_services_have_separate_state(deployment, service):
    voice = deployment.handset(MCPTT)
    data = deployment.handset(MCDATA, voice.name)
    data.identity, data.client = voice.identity, voice.client
    one, other = (voice, data) if service == MCPTT else (data, voice)
    one.sign_on()
    assert deployment.clients(other) == {}
    assert deployment.core.ask(other.settings_request()).verdict == "404/141"
    assert not multiple_devices(other.sign_on(), other.service)
    # With neither a body nor a service header, only the entity tag tells the service.
    deployment.core.ask(one.refresh_request({"Expires": "0", "P-Preferred-Service": None}), 200)
    assert deployment.clients(one) == {}
    assert set(deployment.clients(other)) == {other.client}


@pytest.mark.parametrize("expires", [FOREVER, "2147483648", "2147483647"])
def test_publish_long_expiry_does_not_overflow(deployment, service, expires):
    handset = deployment.handset(service)
    assert handset.sign_on({"Expires": expires})["Expires"] == expires
    assert int(deployment.clients(handset)[handset.client]["expires_in"]) > 2**31 - 100


def test_publish_stores_the_settings(deployment, service):
    handset = deployment.handset(service)

    def settings():
        client = deployment.clients(handset)[handset.client]
        return client["answer_mode"], int(client["profile"])

    for index in (1, 2):
        deployment.profile(handset, index=index)
    handset.publish(handset.sign_on_request(answer_mode="manual", profile=2))
    assert settings() == ("manual", 2)
    handset.publish(handset.refresh_request())
    assert settings() == ("manual", 2)
    handset.publish(handset.settings_request({"SIP-If-Match": handset.etag}, profile=1))
    assert settings() == ("automatic", 1)


def test_publish_selects_the_profile_that_checks_use(deployment):
    handset = deployment.handset()
    deployment.profile(handset, CALL_RIGHTS, index=0)
    deployment.profile(handset, (), index=1)
    handset.publish(handset.sign_on_request(profile=1))
    invite = private_invite(deployment.core, handset.identity, mcptt_id("bob"))
    assert deployment.core.ask(invite).verdict == "403/107"


def test_publish_settings_only(deployment, service):
    handset = deployment.handset(service)
    assert deployment.core.ask(handset.settings_request()).verdict == "404/141"
    assert deployment.clients(handset) == {}
    handset.register()
    handset.publish(handset.settings_request(answer_mode="manual"))
    handset.register()
    assert deployment.clients(handset)[handset.client]["answer_mode"] == "manual"


def test_publish_settings_do_not_outlast_the_registration(deployment, service):
    handset = deployment.handset(service)
    handset.register({"Expires": "600"})
    handset.publish(handset.settings_request())
    assert deployment.clients(handset)[handset.client]["expires_in"] <= 600


def test_publish_settings_of_another_user_or_client(deployment, service):
    victim, sender = deployment.signed_on(service), deployment.signed_on(service)
    request = victim.settings_request({"P-Asserted-Identity": f"<{sender.identity}>"},
                                      answer_mode="manual")
    assert deployment.core.ask(request).status in (403, 404)
    assert deployment.clients(victim)[victim.client]["answer_mode"] == "automatic"
    assert set(deployment.clients(sender)) == {sender.client}


def test_publish_entity_tags(deployment, service):
    """RFC 3903 6: each 200 has a new tag, and only the latest matches."""
    handset = deployment.signed_on(service)
    stale = handset.etag
    assert handset.publish(handset.refresh_request({"Expires": "700"}))["Expires"] == "700"
    assert handset.etag != stale
    for etag in (stale, "unknown", deployment.signed_on(service).etag):
        for expires in ("0", FOREVER):
            deployment.core.ask(handset.refresh_request({"SIP-If-Match": etag, "Expires": expires}),
                                412)
        deployment.core.ask(handset.sign_on_request({"SIP-If-Match": etag}), 412)
    assert 600 < deployment.clients(handset)[handset.client]["expires_in"] <= 700


def test_publish_log_off(deployment, service):
    leaving = deployment.signed_on(service)
    staying = deployment.signed_on(service, leaving.name)
    assert leaving.log_off()["Expires"] == "0"
    assert set(deployment.clients(staying)) == {staying.client}
    assert deployment.core.ask(leaving.refresh_request()).status in (404, 412)
    deployment.core.ask(staying.settings_request({"Expires": "0"}), 200)
    assert deployment.clients(staying) == {}


def test_publish_retransmission_gets_the_same_answer(deployment, service):
    handset = deployment.signed_on(service)
    request = handset.refresh_request()
    first = deployment.core.ask(request, 200)
    deployment.core.send(request)
    deployment.core.sync()
    assert deployment.core.pending(request.call_id) == []
    assert first.raw in [message.raw for message in deployment.core.retransmissions]


def test_publish_unknown_event_is_489(deployment, service):
    handset = deployment.handset(service)
    response = deployment.core.ask(handset.sign_on_request({"Event": "weather"}), 489)
    assert {"presence", "poc-settings"} <= set(response.values("Allow-Events"))
    deployment.core.ask(handset.sign_on_request({"Event": None}), 489)
    assert deployment.clients(handset) == {}


BAD_SIGN_ON = {
    "settings-cut": lambda h: [h.credentials(), Part(SETTINGS, poc_settings(h.client).data[:-9])],
    "settings-dtd": lambda h: [h.credentials(), Part(SETTINGS, "<!DOCTYPE a []><poc-settings/>")],
    "settings-root": lambda h: [h.credentials(), Part(SETTINGS, "<other/>")],
    "info-cut": lambda h: [Part(h.service.info_type, h.credentials().data[:-9]),
                           poc_settings(h.client)],
    "bar-in-client": lambda h: [h.service.info({"access-token": h.token, "client-id": "a|b"}),
                                poc_settings(h.client)],
    "tab-in-client": lambda h: [h.service.info({"access-token": h.token, "client-id": "a\tb"}),
                                poc_settings(h.client)],
    "long-client": lambda h: [h.service.info({"access-token": h.token, "client-id": "c" * 9000}),
                              poc_settings(h.client)],
}


@pytest.mark.parametrize("fault", BAD_SIGN_ON)
def test_publish_bad_body(deployment, service, fault):
    handset = deployment.handset(service)
    body = multipart(*BAD_SIGN_ON[fault](handset))
    deployment.core.ask(handset.request("PUBLISH", body, {"Event": "poc-settings"}), 400)
    assert deployment.clients(handset) == {}


def test_publish_with_neither_body_nor_tag_is_400(deployment, service):
    """RFC 3903 6 step 5."""
    deployment.core.ask(deployment.signed_on(service).refresh_request({"SIP-If-Match": None}), 400)


def test_publish_settings_as_the_open_client_writes_them(deployment):
    """An entity ID that is not the client ID, and an empty index."""
    handset = deployment.handset()
    body = multipart(handset.credentials(), poc_settings("k3j2h1", "manual", ""))
    handset.publish(handset.request("PUBLISH", body, {"Event": "poc-settings"}))
    assert deployment.clients(handset)[handset.client]["answer_mode"] == "manual"


def test_register_stores_the_route(deployment, service):
    handset = deployment.handset(service)
    response = handset.register({"Contact": "<sip:scscf@127.0.0.7:5054;transport=tcp>"})
    assert "600" in (response.get("Expires"), *[value.partition("expires=")[2]
                                                for value in response.values("Contact")])
    assert "127.0.0.7:5054;transport=tcp" in str(deployment.clients(handset)[handset.client])


@pytest.mark.parametrize("outer", [False, True], ids=["alone", "with-response"])
@pytest.mark.parametrize("inner", [False, True], ids=["plain", "multipart"])
def test_register_body_forms(deployment, service, outer, inner):
    handset = deployment.handset(service)
    info = handset.credentials()
    body = enclosed(handset.own_register_request(
        multipart(Part("text/plain", "other"), info) if inner else info))
    if outer:
        body = multipart(enclosed(Message("SIP/2.0 200 OK", [("CSeq", "1 REGISTER")])), body)
    deployment.core.ask(handset.third_party_request(body), 200)
    assert set(deployment.clients(handset)) == {handset.client}


@pytest.mark.parametrize("good", [True, False])
def test_register_for_both_services(deployment, good):
    voice = deployment.handset(MCPTT)
    data = deployment.handset(MCDATA, voice.name)
    data.token = data.token if good else voice.token
    own = voice.own_register_request(multipart(voice.credentials(), data.credentials()), {
        "Contact": f"<{deployment.core.uri}>;+g.3gpp.mcptt;{MCDATA.feature_tags}"})
    response = deployment.core.ask(voice.third_party_request(enclosed(own)))
    assert (response.verdict, len(deployment.clients(voice)), len(deployment.clients(data))) == (
        ("200", 1, 1) if good else ("403/101", 0, 0))


def test_register_without_info_binds_nothing(deployment, service):
    handset = deployment.handset(service)
    deployment.core.ask(handset.third_party_request(enclosed(handset.own_register_request(None))),
                        200)
    assert deployment.core.ask(handset.subscribe_request()).verdict == "404/141"


def test_register_refresh_needs_no_token(deployment, service):
    handset = deployment.handset(service)
    handset.register({"Expires": "100"})
    own = enclosed(handset.own_register_request(None))
    for body, expires in ((own, 1000), (None, 5000)):
        deployment.core.ask(handset.third_party_request(body, {"Expires": str(expires)}), 200)
        assert expires - 100 < deployment.clients(handset)[handset.client]["expires_in"] <= expires


@pytest.mark.parametrize("way", ["expires", "no-body", "contact-expires", "no-feature-tags"])
def test_register_log_off(deployment, service, way):
    handset = deployment.handset(service)
    handset.register()
    own = handset.own_register_request(None)
    if way == "no-feature-tags":
        own.update({"Contact": own["Contact"].partition(";")[0]})
    headers = {"no-feature-tags": {},
               "contact-expires": {"Contact": f"<{deployment.core.uri}>;expires=0",
                                   "Expires": None}}
    deployment.core.ask(handset.third_party_request(None if way == "no-body" else enclosed(own),
                                                    headers.get(way, {"Expires": "0"})), 200)
    assert deployment.clients(handset) == {}


def test_register_of_a_plain_phone_leaves_the_handset_signed_on(deployment, service):
    handset = deployment.handset(service)
    handset.register()
    phone = handset.own_register_request(None, {"Contact": "<sip:phone@127.0.0.8>"})
    deployment.core.ask(handset.third_party_request(enclosed(phone)), 200)
    assert set(deployment.clients(handset)) == {handset.client}


def test_register_of_one_device_ends_only_its_own(deployment, service):
    staying, leaving = (deployment.handset(service, "shared") for _ in range(2))
    leaving.identity = staying.identity
    staying.register()
    leaving.register()
    own = leaving.own_register_request(leaving.credentials(), {"Expires": "0"})
    deployment.core.ask(leaving.third_party_request(enclosed(own)), 200)
    assert set(deployment.clients(staying)) == {staying.client}


def test_register_at_our_own_registrar_ends_only_its_own():
    script = '''mcptt_assert_identity("$fu");
        if(method == "REGISTER" && mcptt_authorise_service() && mcptt_serve()) {
            sl_send_reply("200", "OK");
            exit;
        }'''
    with Deployment(before=script) as deployment, Peer(deployment.server.address) as peer:
        staying, leaving = deployment.handset(name="shared"), \
            deployment.handset(name="shared", peer=peer)
        leaving.identity = staying.identity
        staying.sign_on()
        leaving.sign_on()
        peer.ask(leaving.own_register_request(None, {"Expires": "0"}), 200)
        assert set(deployment.clients(staying)) == {staying.client}
        peer.ask(leaving.own_register_request(None, {"Expires": "0", "Contact": "*"}), 200)
        assert deployment.clients(staying) == {}


def test_register_after_publish_is_kept_by_its_refreshes(deployment, service):
    handset = deployment.signed_on(service)
    handset.register({"Expires": "100"})
    deployment.core.ask(handset.third_party_request(None, {"Expires": "1000"}), 200)
    assert 900 < deployment.clients(handset)[handset.client]["expires_in"] <= 1000


def test_register_expiry_ends_a_sign_on_by_publish(deployment, service):
    """An identity that is no longer registered can be reached by nobody."""
    handset = deployment.signed_on(service)
    deployment.core.ask(handset.third_party_request(None, {"Expires": "0"}), 200)
    assert deployment.clients(handset) == {}


@pytest.mark.parametrize("damage", [
    lambda data: data[:40], lambda data: data[:-30], lambda data: b"\0\xff" * 50,
    lambda data: data.replace(b"-Params>", b"-Params", 1) + b" "],
    ids=["head-cut", "body-cut", "binary", "xml"])
def test_register_bad_body(deployment, service, damage):
    handset = deployment.handset(service)
    own = bytes(handset.own_register_request(handset.credentials()))
    deployment.core.ask(handset.third_party_request(Part("message/sip", damage(own))), 400)
    assert deployment.clients(handset) == {}


def sample(deployment, name):
    request = Message.parse((SHARED / "samples" / name).read_bytes())
    return request.update({"Via": deployment.core.via(), "Content-Length": None})


@pytest.mark.shared
def test_sample_register_without_info(deployment):
    request = sample(deployment, "clearwater-third-party-register.sip")
    # Were it taken for another server's, it would be relayed to the sample's address.
    request.start = f"REGISTER {deployment.server.uri} SIP/2.0"
    before = deployment.server.rpc("mcptt.users")
    deployment.core.ask(request, 200)
    assert deployment.server.rpc("mcptt.users") == before


@pytest.mark.shared
def test_sample_register_with_a_token(deployment):
    def register(change):
        request = sample(deployment, "sipp-register-access-token.sip")
        request.start = f"REGISTER {deployment.server.uri} SIP/2.0"
        request.body = change(request.body)
        return deployment.core.ask(request).verdict

    handset = deployment.handset()
    assert register(bytes) == "403/101"
    assert register(lambda body: re.sub(rb"eyJ[\w.-]+", handset.token.encode(), body)) == "200"
    assert list(deployment.clients(handset)) == ["urn:uuid:00000000-0000-1000-8000-AABBCCDDEEFF"]


@pytest.mark.shared
def test_sample_settings(deployment):
    handset = deployment.handset()
    handset.client = "urn:uuid:00000000-0000-1000-8000-0123456789ab"
    deployment.profile(handset, index=2)
    settings = Part(SETTINGS, (SHARED / "samples" / "ella-poc-settings.xml").read_bytes())
    handset.publish(handset.request("PUBLISH", multipart(handset.credentials(), settings),
                                    {"Event": "poc-settings"}))
    client = deployment.clients(handset)[handset.client]
    assert (client["answer_mode"], int(client["profile"])) == ("manual", 2)
