"""Tests that the gateway signs a phone's user on and affiliates it, here or at another server."""

import pytest

from harness.call.steps import private_request
from harness.gateway.functions import SIGN_ON, run
from harness.net import wait_until
from harness.relay import Relay
from harness.server.deployment import Deployment
from harness.server.documents import CALL_RIGHTS
from harness.sip.bodies import part_of
from harness.user.presence import SETTINGS, Presence

# Shows an invitation that has come back through the script.
CAME_BACK = '''
    if(is_method("INVITE") && $rU != "mcptt") {
        xlog("L_WARN", "came back for $ru: $hdr(Answer-Mode)\\n");
        sl_send_reply("486", "Busy");
        exit;
    }'''
NOT_OURS = '''
    if(is_method("REGISTER") && !mcptt_is_ours()) {
        sl_send_reply("409", "Not Ours");
        exit;
    }'''
GROUP = "sip:fire@mc.example.org"


@pytest.fixture(scope="module")
def deployment():
    with Deployment(before=SIGN_ON + CAME_BACK + NOT_OURS) as running:
        yield running


@pytest.fixture(scope="module")
def gateway(deployment):
    psi = "sip:mcptt@mc.example.org"
    with Deployment({"participating_psi": "sip:own@gw.example.org", "client_psi": psi,
                     "next_hop": deployment.server.uri}, before=SIGN_ON) as running:
        yield running


@pytest.fixture(scope="module")
def relay():
    with Relay({"client_psi": "sip:mcptt@other.example.org"}, before=SIGN_ON) as running:
        yield running


def groups_of(deployment, phone, groups):
    return [uri for uri in groups if phone.user in dict(deployment.affiliations(uri))]


def test_invitation_comes_back_through_the_script(deployment):
    caller, phone = deployment.signed_on(), deployment.handset()
    deployment.profile(caller, CALL_RIGHTS)
    deployment.profile(phone, CALL_RIGHTS)
    assert run(deployment.core, "sign_on", phone.identity, phone.user, 60)
    deployment.core.ask(private_request(caller, phone, headers={"Answer-Mode": None}), 486)
    deployment.server.wait_for_log(f"came back for {phone.identity}: Manual")


def test_a_phones_register_from_the_core_is_left_to_the_registrar(deployment):
    phone = deployment.handset()
    assert run(deployment.core, "sign_on", phone.identity, phone.user, 60)
    deployment.core.ask(phone.own_register_request(None), 409)


def test_groups_are_replaced_kept_by_a_refresh_and_end_with_the_sign_on(deployment):
    phone = deployment.handset()
    groups = a, b, c = deployment.groups(3, phone)
    assert run(deployment.core, "sign_on", phone.identity, phone.user, 60)
    assert run(deployment.core, "affiliate", phone.user, f"{a}, {b}")
    assert run(deployment.core, "sign_on", phone.identity, phone.user, 60)
    assert groups_of(deployment, phone, groups) == [a, b]
    assert not run(deployment.core, "affiliate", phone.user, f"{c},not a uri")
    assert groups_of(deployment, phone, groups) == [a, b]
    assert not run(deployment.core, "affiliate", phone.user, f"{GROUP},{c}")
    assert groups_of(deployment, phone, groups) == [c]
    assert run(deployment.core, "sign_on", phone.identity, phone.user, 0)
    assert not deployment.clients(phone) and not groups_of(deployment, phone, groups)


def test_a_handset_is_not_the_gateways_to_change(deployment):
    handset = deployment.signed_on()
    groups = deployment.groups(1, handset)
    assert not run(deployment.core, "affiliate", handset.user, groups[0])
    assert run(deployment.core, "sign_on", handset.identity, handset.user, 0)
    assert deployment.clients(handset) and not groups_of(deployment, handset, groups)


@pytest.mark.parametrize("arguments", [
    ("sip:a@x>\r\nX: y", "sip:a@x", 60, "t"), ("sip:a@x", "<b/>", 60, "t"),
    ("sip:a@x", "sip:a@x", -1, "t"), ("sip:a@x", "sip:a@x", 60, "t\r\n--"),
    ("sip:a@x", "sip:a@x", 60)])
def test_bad_sign_on_sends_nothing(relay, arguments):
    assert not run(relay.client, "sign_on", *arguments)
    assert not run(relay.client, "affiliate", "sip:a@x", GROUP)
    assert not relay.far.pending()


def test_at_another_server(deployment, gateway):
    phone = deployment.handset()
    groups = deployment.groups(2, phone)
    token = deployment.issuer.token(phone.user)
    assert run(gateway.core, "sign_on", phone.identity, phone.user, 60, token)
    assert run(gateway.core, "affiliate", phone.user, ",".join(groups))
    wait_until(lambda: groups_of(deployment, phone, groups) == groups, "the affiliations")
    assert run(gateway.core, "affiliate", phone.user, "")
    wait_until(lambda: not groups_of(deployment, phone, groups), "their end")
    assert len(deployment.clients(phone)) == 1 and not gateway.clients(phone)
    assert run(gateway.core, "sign_on", phone.identity, phone.user, 0)
    wait_until(lambda: not deployment.clients(phone), "the log-off")


def test_refused_token_is_logged_and_forgotten(deployment, gateway):
    phone = deployment.handset()
    assert run(gateway.core, "sign_on", phone.identity, phone.user, 60, "forged")
    gateway.server.wait_for_log(f"sign-on of {phone.user} got 403 .*101")
    assert not run(gateway.core, "affiliate", phone.user, GROUP)


def test_publications_are_ordered_refreshed_made_again_and_expire(relay):
    user = "sip:desk@mc.example.org"
    assert run(relay.client, "sign_on", "sip:100@pbx", user, 2, "a<b")
    assert run(relay.client, "affiliate", user, GROUP)
    for granted in "1", "3600":
        first = relay.far.expect("PUBLISH")
        assert (first.uri, first["Event"]) == ("sip:mcptt@other.example.org", "poc-settings")
        assert first["P-Asserted-Identity"] == "<sip:100@pbx>"
        assert b"a&lt;b" in first.body and b">manual<" in part_of(first, SETTINGS).data
        assert not relay.far.pending()
        relay.far.reply(first, 200, {"SIP-ETag": f"tag{granted}", "Expires": granted})
        second = relay.far.expect("PUBLISH")
        assert list(Presence(second).tuples.values()) == [{GROUP: ""}]
        relay.far.reply(second, 200)
        last = relay.far.expect("PUBLISH")
        assert (last["SIP-If-Match"], last.body) == (f"tag{granted}", b"")
        assert last["Expires"] == ("4294967295" if granted == "1" else "0")
        relay.far.reply(last, 412 if granted == "1" else 200)


def test_a_bar_signs_the_user_off_at_another_server(deployment, gateway):
    phone = deployment.handset()
    token = deployment.issuer.token(phone.user)
    assert run(gateway.core, "sign_on", phone.identity, phone.user, 60, token)
    wait_until(lambda: deployment.clients(phone), "the sign-on")
    gateway.server.rpc("mcptt.bar", phone.user)
    wait_until(lambda: not deployment.clients(phone), "the log-off")
