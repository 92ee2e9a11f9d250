"""The gateway signs a phone's user on and affiliates it: here, or at another server."""

import pytest

from harness.agent import SIGN_ON, run
from harness.bodies import part_of
from harness.documents import CALL_RIGHTS
from harness.lab import Lab
from harness.net import wait_until
from harness.presence import SETTINGS, Presence
from harness.session import private_request
from harness.site import Site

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
def site():
    with Site(before=SIGN_ON + CAME_BACK + NOT_OURS) as running:
        yield running


@pytest.fixture(scope="module")
def gateway(site):
    psi = "sip:mcptt@mc.example.org"
    with Site({"participating_psi": "sip:own@gw.example.org", "client_psi": psi,
               "next_hop": site.server.uri}, before=SIGN_ON) as running:
        yield running


@pytest.fixture(scope="module")
def lab():
    with Lab({"client_psi": "sip:mcptt@other.example.org"}, before=SIGN_ON) as running:
        yield running


def groups_of(site, phone, groups):
    return [uri for uri in groups if phone.user in dict(site.affiliations(uri))]


def test_invitation_comes_back_through_the_script(site):
    caller, phone = site.signed_on(), site.handset()
    site.profile(caller, CALL_RIGHTS)
    site.profile(phone, CALL_RIGHTS)
    assert run(site.core, "sign_on", phone.identity, phone.user, 60)
    site.core.ask(private_request(caller, phone, headers={"Answer-Mode": None}), 486)
    site.server.wait_for_log(f"came back for {phone.identity}: Manual")


def test_a_phones_register_from_the_core_is_left_to_the_registrar(site):
    phone = site.handset()
    assert run(site.core, "sign_on", phone.identity, phone.user, 60)
    site.core.ask(phone.own_register_request(None), 409)


def test_groups_are_replaced_kept_by_a_refresh_and_end_with_the_sign_on(site):
    phone = site.handset()
    groups = a, b, c = site.groups(3, phone)
    assert run(site.core, "sign_on", phone.identity, phone.user, 60)
    assert run(site.core, "affiliate", phone.user, f"{a}, {b}")
    assert run(site.core, "sign_on", phone.identity, phone.user, 60)
    assert groups_of(site, phone, groups) == [a, b]
    assert not run(site.core, "affiliate", phone.user, f"{c},not a uri")
    assert groups_of(site, phone, groups) == [a, b]
    assert not run(site.core, "affiliate", phone.user, f"{GROUP},{c}")
    assert groups_of(site, phone, groups) == [c]
    assert run(site.core, "sign_on", phone.identity, phone.user, 0)
    assert not site.clients(phone) and not groups_of(site, phone, groups)


def test_a_handset_is_not_the_gateways_to_change(site):
    handset = site.signed_on()
    groups = site.groups(1, handset)
    assert not run(site.core, "affiliate", handset.user, groups[0])
    assert run(site.core, "sign_on", handset.identity, handset.user, 0)
    assert site.clients(handset) and not groups_of(site, handset, groups)


@pytest.mark.parametrize("arguments", [
    ("sip:a@x>\r\nX: y", "sip:a@x", 60, "t"), ("sip:a@x", "<b/>", 60, "t"),
    ("sip:a@x", "sip:a@x", -1, "t"), ("sip:a@x", "sip:a@x", 60, "t\r\n--"),
    ("sip:a@x", "sip:a@x", 60)])
def test_bad_sign_on_sends_nothing(lab, arguments):
    assert not run(lab.client, "sign_on", *arguments)
    assert not run(lab.client, "affiliate", "sip:a@x", GROUP)
    assert not lab.far.pending()


def test_at_another_server(site, gateway):
    phone = site.handset()
    groups = site.groups(2, phone)
    token = site.issuer.token(phone.user)
    assert run(gateway.core, "sign_on", phone.identity, phone.user, 60, token)
    assert run(gateway.core, "affiliate", phone.user, ",".join(groups))
    wait_until(lambda: groups_of(site, phone, groups) == groups, "the affiliations")
    assert run(gateway.core, "affiliate", phone.user, "")
    wait_until(lambda: not groups_of(site, phone, groups), "their end")
    assert len(site.clients(phone)) == 1 and not gateway.clients(phone)
    assert run(gateway.core, "sign_on", phone.identity, phone.user, 0)
    wait_until(lambda: not site.clients(phone), "the log-off")


def test_refused_token_is_logged_and_forgotten(site, gateway):
    phone = site.handset()
    assert run(gateway.core, "sign_on", phone.identity, phone.user, 60, "forged")
    gateway.server.wait_for_log(f"sign-on of {phone.user} got 403 .*101")
    assert not run(gateway.core, "affiliate", phone.user, GROUP)


def test_publications_are_ordered_refreshed_made_again_and_expire(lab):
    user = "sip:desk@mc.example.org"
    assert run(lab.client, "sign_on", "sip:100@pbx", user, 2, "a<b")
    assert run(lab.client, "affiliate", user, GROUP)
    for granted in "1", "3600":
        first = lab.far.expect("PUBLISH")
        assert (first.uri, first["Event"]) == ("sip:mcptt@other.example.org", "poc-settings")
        assert first["P-Asserted-Identity"] == "<sip:100@pbx>"
        assert b"a&lt;b" in first.body and b">manual<" in part_of(first, SETTINGS).data
        assert not lab.far.pending()
        lab.far.reply(first, 200, {"SIP-ETag": f"tag{granted}", "Expires": granted})
        second = lab.far.expect("PUBLISH")
        assert list(Presence(second).tuples.values()) == [{GROUP: ""}]
        lab.far.reply(second, 200)
        last = lab.far.expect("PUBLISH")
        assert (last["SIP-If-Match"], last.body) == (f"tag{granted}", b"")
        assert last["Expires"] == ("4294967295" if granted == "1" else "0")
        lab.far.reply(last, 412 if granted == "1" else 200)
