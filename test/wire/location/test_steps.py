"""Tests single steps of a location SUBSCRIBE, as server (TS 24.379 13.2.6) and client (13.3.5)."""

import re
from xml.etree import ElementTree

import pytest

from harness.call.requests import mcptt_id, public_id
from harness.location import LOCATE, LocationSubscription, list_pointer, subscribe_request, targets
from harness.net import wait_until
from harness.relay import BOB, CAROL, Relay
from harness.server.config import PARTICIPATING_PSI
from harness.server.documents import group_document, profile
from harness.sip.bodies import (INFO, LISTS, Part, info, info_values, list_entries, multipart,
                                part_of, parts_of, resource_list, sdp)
from harness.sip.dialog import Dialog
from harness.sip.message import token, uri_of
from harness.user.handset import enclosed
from harness.user.presence import PIDF
from harness.user.services import MCDATA

FIRE = mcptt_id("fire")


@pytest.fixture
def dispatcher(deployment):
    handset = deployment.signed_on()
    deployment.profile(handset, [LOCATE])
    return handset


def verdict(handset, body, headers=None):
    return handset.peer.ask(subscribe_request(handset, body, headers)).verdict


def told(handset, body):
    return set(LocationSubscription(handset, body).positions())


def test_server_step_2_goes_by_the_asserted_identity(dispatcher):
    stranger = public_id("stranger")
    assert verdict(dispatcher, targets(BOB), {"P-Asserted-Identity": f"<{stranger}>"}) == "404/141"
    assert verdict(dispatcher, targets(BOB), {"From": f"<{stranger}>;tag=1"}) == "200"


def test_server_step_3_expired_binding(deployment):
    """The binding is made to look as it does after its expiry, before the timer removes it."""
    handset = deployment.handset()
    deployment.profile(handset, [LOCATE])
    deployment.server.bind(handset.identity, handset.user)
    assert verdict(handset, targets(BOB), {"Expires": "0"}) == "200"
    cell, = (cell for slot in deployment.server.rpc("htable.dump", "mcptt_bindings")
             for cell in slot["slot"] if handset.identity in cell["name"])
    deployment.server.rpc("htable.sets", "mcptt_bindings", cell["name"],
                          re.sub(r"expires=\d+", "expires=1000", cell["value"]))
    assert verdict(handset, targets(BOB)) == "404/141"


def test_server_step_4_needs_the_info_of_mcptt(deployment):
    handset = deployment.signed_on(MCDATA)
    assert verdict(handset, MCDATA.info({"request-uri": BOB})) == "403/192"


def test_server_steps_6_and_7_need_the_service_and_the_event(dispatcher):
    assert verdict(dispatcher, targets(BOB), {"P-Preferred-Service": None}) == "403"
    for event in ("locations", None):
        refusal = dispatcher.peer.ask(subscribe_request(dispatcher, targets(BOB), {"Event": event}))
        assert refusal.status == 489 and "location" in refusal.values("Allow-Events")
    subscription = LocationSubscription(dispatcher, targets(BOB))
    assert subscription.refresh("0", {"Event": "presence"}).status == 489
    assert subscription.refresh("600").status == 200


def test_server_step_8a_one_user_or_one_group(deployment, dispatcher):
    member = deployment.signed_on()
    uri, = deployment.groups(1, member)
    member.affiliate(uri)
    assert told(dispatcher, targets(BOB)) == {BOB}
    assert told(dispatcher, targets(uri)) == {member.user}


def test_server_step_8b_only_the_list_that_is_pointed_to(dispatcher):
    listed, other = resource_list([BOB]), resource_list([CAROL])
    listed.headers["Content-ID"] = "<users@example.org>"
    by_id = info({}, list_pointer("user", "cid:users@example.org"))
    by_name = info({}, list_pointer("user", "sip:list@example.org"))
    assert told(dispatcher, multipart(by_id, other, listed)) == {BOB}
    assert told(dispatcher, multipart(by_name, other)) == {CAROL}
    assert verdict(dispatcher, multipart(by_name, other, listed)) == "403/192"


def test_server_step_9_response_and_first_notify(deployment, dispatcher):
    subscription = LocationSubscription(dispatcher, targets(BOB))
    notify, seconds = subscription.notify(), int(subscription.response["Expires"])
    assert 0 < seconds < 4294967295
    assert notify["Subscription-State"] == f"active;expires={seconds}"
    for message in (subscription.response, notify):
        assert uri_of(message["P-Asserted-Identity"]) == PARTICIPATING_PSI
        assert uri_of(message["Contact"]).endswith(
            f"@{deployment.server.host}:{deployment.server.port}")


@pytest.fixture(scope="module")
def relay():
    with Relay({"client_psi": "sip:mcptt@other.example.org"}, routes="""
            event_route[mcptt:position] { xlog("L_WARN", "position for $mcptt(identity)\\n"); }
            """) as running:
        running.server.load({"fire.xml": group_document(FIRE, [BOB]),
                             "alice.xml": profile(mcptt_id("alice"))})
        yield running


def subscribe(relay, *uris, command="subscribe", identity=""):
    identity = identity or f"sip:{token()}@pbx"
    relay.server.rpc(f"mcptt.client_{command}", identity, "location", ",".join(uris))
    request = relay.far.expect("SUBSCRIBE")
    return request, relay.far.reply(request, 200, {"Expires": request["Expires"]})


def pointed_to(request, kind):
    """The entries of the list that this element of mcptt-info points to."""
    root = ElementTree.fromstring(part_of(request, INFO).data)
    url = root.findtext(f"{{*}}mcptt-Params/{{*}}mcptt-{kind}list-request-uri/{{*}}mcpttURI")
    part, = (part for part in parts_of(request)
             if f"cid:{part.headers.get('content-id', '').strip('<>')}" == url)
    assert part.type == LISTS
    return [node.get("uri") for node in ElementTree.fromstring(part.data).iterfind(".//{*}entry")]


def test_client_step_3a_one_user_has_no_list(relay):
    request, _ = subscribe(relay, BOB)
    assert (request["Content-Type"], info_values(request, "mcptt-request-uri")) == (INFO, [BOB])


def test_client_steps_3b_and_5_lists_of_users_and_groups(relay):
    request, _ = subscribe(relay, BOB, CAROL)
    assert pointed_to(request, "user") == list_entries(request) == [BOB, CAROL]
    request, _ = subscribe(relay, CAROL, FIRE)
    assert (pointed_to(request, "user"), pointed_to(request, "group")) == ([CAROL], [FIRE])


def test_client_step_4_a_fetch_expires_at_once(relay):
    assert subscribe(relay, BOB, command="fetch")[0]["Expires"] == "0"


def test_client_refreshes_and_ends_within_the_dialog(relay):
    identity = f"sip:{token()}@pbx"
    first, ok = subscribe(relay, BOB, identity=identity)
    dialog = Dialog.as_callee(relay.far, first, ok)

    def notify(state):
        body = Part(PIDF, f'<presence xmlns="urn:ietf:params:xml:ns:pidf" entity="{BOB}"/>')
        relay.far.response(dialog.send("NOTIFY", {"Event": "location", "Subscription-State": state},
                                       body), 200)
        relay.far.sync(relay.server.address)
        return len(relay.server.log_lines(f"position for {identity}"))

    assert notify("active;expires=600") == 1
    for command, expires in (("subscribe", "4294967295"), ("unsubscribe", "0")):
        request, _ = subscribe(relay, BOB, command=command, identity=identity)
        assert (request.call_id, request["To"], request["Event"], request["Expires"]) == (
            first.call_id, ok["To"], "location", expires)
        assert PIDF in request.values("Accept")
    assert notify("terminated;reason=timeout") == 1
    wait_until(lambda: identity not in str(relay.server.rpc("mcptt.client_subscriptions")),
               "the end")


def test_gateway_usage_is_for_sign_on_only(deployment, relay):
    """TS 24.379 F.1.3, item 18ca."""
    usage = "<gw-mcptt-usage>true</gw-mcptt-usage>"
    handset = deployment.handset()
    credentials = info({"mcptt-access-token": handset.token, "mcptt-client-id": handset.client},
                       usage)
    deployment.core.ask(
        handset.third_party_request(enclosed(handset.own_register_request(credentials))),
        200)
    assert handset.client in deployment.clients(handset)
    invite = relay.forwarded(relay.invite(body=multipart(
        sdp(), info({"session-type": "private"}, usage), resource_list([BOB]))))
    assert info_values(invite, "gw-mcptt-usage") == []
