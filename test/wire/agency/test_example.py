"""Tests examples/agency/kamailio.cfg as it stands: handsets and desk phones on one server."""

import contextlib

import pytest

from harness import xcap
from harness.call.requests import mcptt_id
from harness.call.steps import (cancelled, group_request, hang_up, private_request, reinvite,
                                reinvited, released)
from harness.identity.certificate import Certificate
from harness.identity.key_server import KeyServer
from harness.media import floor
from harness.net import free_port, wait_until
from harness.paths import EXAMPLES
from harness.server.kamailio import Kamailio
from harness.sip.bodies import info, multipart, sdp
from harness.sip.peer import Peer
from harness.user.handset import Handset
from harness.user.tokens import Issuer
from wire.agency.members import HASH, STAR, DeskPhone, HandsetUser
from wire.manual.test_standalone import (ISSUER, REALM, Subscriber, add_subscriber, contacts,
                                         md5, password_of, register)
from wire.manual.test_standalone_calls import Translated

AGENCY = EXAMPLES / "agency"
HOST, INSIDE = "127.0.0.2", "127.0.0.3"
ALICE, BOB, CAROL, FIRE, STATION = map(mcptt_id, ("alice", "bob", "carol", "fire", "station"))
SUBSCRIBERS = ("alice", "bob", "101", "102", "103")


class Agency(Kamailio):
    """`folder` gets the certificate and the databases. `defines` go to kamailio-local.cfg."""

    def __init__(self, folder, subscribers=SUBSCRIBERS, **defines):
        for name in subscribers:
            assert add_subscriber(folder, f"{name}@{REALM}", password_of(name)).returncode == 0
        self.state = folder
        port, self.tls_port = free_port(HOST), free_port(HOST)
        self.certificate = Certificate(folder, host=HOST)
        values = {"OWN_ADDRESS": HOST, "SIP_DOMAIN": REALM, "MEDIA_PORTS": floor.media_ports(),
                  "TLS_CERTIFICATE": self.certificate.file, "TLS_KEY": self.certificate.key,
                  "DOCUMENTS": "documents", "TOKEN_KEY": "token.pem",
                  "SIP_DB_URL": f"sqlite:///{folder}/kamailio.db",
                  "MCPTT_DB_URL": f"sqlite:///{folder}/mcptt.db", **defines}
        local = "".join(f'#!define {name} "{value}"\n' for name, value in values.items())
        super().__init__(
            (AGENCY / "kamailio.cfg").read_text(), host=HOST, port=port, workers=2,
            documents={str(path.relative_to(EXAMPLES / "documents")): path.read_bytes()
                       for path in (EXAMPLES / "documents").rglob("*.xml")},
            files={"numbers.cfg": (AGENCY / "numbers.cfg").read_text(), "token.pem": ISSUER.pem,
                   "kamailio-local.cfg":
                       f"{local}#!define OWN_PORT {port}\n#!define TLS_PORT {self.tls_port}\n"})


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    with Agency(tmp_path_factory.mktemp("agency")) as server:
        yield server
        server.stop_cleanly()


@pytest.fixture
def server(running):
    mark = running.mark()
    yield running
    errors = running.log_lines("ERROR", mark)
    for user in running.rpc("mcptt.users") or []:
        running.rpc("mcptt.log_off", user["id"], user["service"])
    for name in SUBSCRIBERS:
        if contacts(running, name):
            running.rpc("ul.rm", "location", name)
    assert errors == []


@pytest.fixture
def member(server):
    """A function that registers a handset, or a desk phone if the name is a number."""
    with contextlib.ExitStack() as stack:
        def make(name, transport="udp", nat=False, host="127.0.0.1"):
            options = {"host": host, "transport": transport,
                       "tls": server.certificate.for_client() if transport == "tls" else None}
            if nat:
                unreachable.append(stack.enter_context(Peer(host=INSIDE)))
            peer = stack.enter_context(Translated(server, name, unreachable[-1], **options) if nat
                                       else Subscriber(server, name, **options))
            if transport == "tls":
                peer.server = HOST, server.tls_port
            radio, inside = stack.enter_context(floor.Radio(host)), INSIDE if nat else ""
            made = (DeskPhone(peer, radio, inside) if name.isdigit()
                    else HandsetUser(peer, radio, name, ISSUER, inside))
            assert made.register().status == 200
            return made

        unreachable = []
        yield make
        assert [peer.pending() for peer in unreachable] == [[]] * len(unreachable)


def await_talker(server, user):
    wait_until(lambda: (server.rpc("mcptt.calls")[0].get("talker") or "") == user, "the floor")


def await_quiet(server):
    wait_until(lambda: not server.rpc("mcptt.calls") and not server.rpc("mcptt.sessions")
               and not server.rpc("mcptt.media")["blocks_used"], "the call's end")


WAYS = pytest.mark.parametrize("way", [
    {}, {"transport": "tcp"}, {"transport": "tls"}, {"nat": True},
    {"transport": "tcp", "nat": True}, {"transport": "tls", "nat": True}, {"host": HOST}],
    ids=lambda way: " ".join(map(str, way.values())).replace("True", "NAT") or "udp")


@WAYS
def test_handset_calls_the_group_and_talks_with_a_desk_phone(server, member, way):
    alice, phone = member("alice", **way), member("102", **way)
    invite = alice.call(FIRE)
    assert phone.pick_up()["P-Asserted-Identity"] == f"<{FIRE}>"
    alice.connect(invite)
    alice.press()
    alice.is_heard_by(phone)
    alice.release()
    phone.key(STAR)
    assert alice.radio.until(floor.TAKEN).text(floor.GRANTED_PARTY) == BOB
    phone.is_heard_by(alice)
    hang_up(alice.dialog)
    released(phone.dialog)
    await_quiet(server)


@WAYS
@pytest.mark.parametrize("ends", ["phone", "operator"])
def test_desk_phone_dials_the_group(server, member, way, ends):
    alice, phone, other = member("alice", **way), member("102", **way), member("103", **way)
    invite = phone.dial("801")
    for callee in (alice, other):
        callee.pick_up()
    phone.connect(invite)
    await_talker(server, BOB)
    phone.is_heard_by(other)
    phone.key(HASH)
    await_talker(server, "")
    alice.press()
    alice.is_heard_by(phone, other)
    if ends == "phone":
        for one in (phone, other):
            hang_up(one.dialog)
    else:
        server.rpc("mcptt.end_call", FIRE)
        for one in (phone, other):
            released(one.dialog)
    released(alice.dialog)
    await_quiet(server)


@pytest.mark.parametrize("transport", ["udp", "tls"])
def test_desk_phone_behind_nat_still_hears_after_a_reinvite_from_either_side(
        server, member, transport):
    alice, phone = member("alice"), member("102", transport, nat=True)
    invite = phone.dial("801")
    alice.pick_up()
    phone.connect(invite)
    reinvite(phone.dialog, phone.sdp())
    reinvite(alice.dialog, multipart(alice.sdp(), info({"emergency-ind": True})),
             {"Resource-Priority": "mcpttp.15"})
    reinvited(phone.dialog, phone.sdp())
    phone.key(HASH)
    alice.press()
    alice.is_heard_by(phone)
    server.rpc("mcptt.cancel_emergency", FIRE)
    for one in (alice, phone):
        reinvited(one.dialog, one.sdp())
    hang_up(alice.dialog)
    released(phone.dialog)
    await_quiet(server)


def test_private_calls_in_both_directions(server, member):
    alice, phone = member("alice", "tls"), member("102")
    for caller, callee in ((alice, phone), (phone, alice)):
        invite = phone.dial("101") if caller is phone else alice.peer.send(alice.peer.authorised(
            private_request(alice.handset, Handset(phone.peer, "bob", ISSUER), offer=alice.sdp())))
        callee.pick_up()
        caller.connect(invite)
        alice.press()
        alice.is_heard_by(phone)
        hang_up(callee.dialog)
        released(caller.dialog)
        await_quiet(server)


def test_phone_cancels_its_call(server, member):
    alice, phone = member("alice"), member("102")
    invite = phone.dial("101")
    ringing = alice.peer.expect("INVITE")
    alice.peer.reply(ringing, 180)
    phone.peer.response(phone.peer.cancel(invite), 200)
    phone.peer.response(invite, 487)
    cancelled(alice, ringing)
    await_quiet(server)


@pytest.mark.parametrize("host", ["127.0.0.1", HOST], ids=["elsewhere", "on the server's host"])
def test_every_caller_needs_a_password(server, member, host):
    alice, phone = member("alice"), member("102")
    with Peer(server.address, host=host) as stranger:
        stranger.ask(group_request(Handset(stranger, "alice", ISSUER), FIRE), 407)
        stranger.ask(stranger.request("INVITE", f"sip:102@{REALM}", None, multipart(sdp(), info({
            "mcptt-request-uri": BOB, "mcptt-calling-user-id": ALICE}))), 407)
    assert alice.peer.pending() == phone.peer.pending() == []


def test_subscriber_acts_only_as_itself(server, member):
    """alice may call dave, and carol may not."""
    alice, phone = member("alice", host=HOST), member("103", host=HOST)
    server.rpc("htable.sets", "users", "104", mcptt_id("dave"))
    claim = {name: f"<{alice.handset.identity}>" for name in (
        "P-Asserted-Identity", "P-Preferred-Identity")}
    # The second try has the Call-ID that the gateway noted for the first, and is still challenged.
    for number in (1, 3):
        assert phone.peer.ask(phone.invite(
            "104", {**claim, "Call-ID": "again", "CSeq": f"{number} INVITE"})).verdict == "403/144"
    phone.peer.ask(alice.handset.own_register_request(None).update({"Via": phone.peer.via()}), 403)
    # A desk phone's password does not sign a handset on, nor does a handset dial numbers.
    phone.peer.ask(Handset(phone.peer, "bob", ISSUER).sign_on_request(), 405)
    alice.peer.ask(alice.peer.request("INVITE", f"sip:103@{REALM}", None, sdp()), 404)
    for uri in (f"sip:555@{REALM}", f"sip:{REALM}"):
        phone.peer.ask(phone.peer.request("INVITE", uri, None, phone.sdp()), 404)
    assert {row["id"] for row in server.rpc("mcptt.users")} == {ALICE, CAROL}


def test_a_namesake_in_another_domain_is_nobody(server):
    assert add_subscriber(server.state, "103@example.net", "his").returncode == 0
    with Subscriber(server, "103") as peer:
        for peer.login in ("103", "103@example.net"):
            peer.secret = md5(peer.login, "example.net", "his")
            assert DeskPhone(peer, None).register().status == 401


def test_a_noted_request_counts_only_from_the_servers_address(server, member):
    alice, phone = member("alice"), member("102")
    request = group_request(alice.handset, FIRE).update({
        "Call-ID": "noted", "P-Asserted-Identity": f"<{alice.handset.identity}>"})
    server.rpc("htable.sets", "senders", f"noted/{alice.handset.identity}", alice.handset.identity)
    alice.peer.response(alice.peer.send(request), 407)
    assert phone.peer.pending() == []


def test_a_number_rings_only_the_phone_that_registered_last(server, member):
    member("102")
    phone = member("102")
    (contact,) = contacts(server, "102")
    assert f":{phone.peer.port}" in contact["Address"]


def test_a_contact_goes_once_its_connection_has_closed(server, member):
    member("alice", "tcp").peer.close()
    with Subscriber(server, "alice") as peer:
        alice = Handset(peer, "alice", ISSUER)
        wait_until(lambda: peer.ask(alice.own_register_request(None), 200)
                   and len(contacts(server, "alice")) == 1, "the old contact to go")


def test_phones_that_dial_at_once_with_one_call_id_keep_their_own_rights(server, member):
    """alice may call dave, who is away, and carol may not."""
    phones = member("103"), member("101")
    server.rpc("htable.sets", "users", "104", mcptt_id("dave"))
    for number in range(30):
        invites = [one.peer.authorised(one.invite("104", {"Call-ID": f"shared-{number}"}))
                   for one in phones]
        for one, invite in zip(phones, invites):
            one.peer.send(invite)
        assert [one.peer.response(invite).status for one, invite in zip(phones, invites)] == [
            403, 404]


def affiliated(server, group):
    return {row["user"] for row in server.rpc("mcptt.affiliations", group) or []}


def test_phone_keeps_a_new_group_until_it_unregisters(server, member):
    phone = member("102")
    server.rpc("mcptt.affiliate", BOB, STATION)
    assert phone.register().status == 200
    assert affiliated(server, STATION) == affiliated(server, FIRE) == {BOB}
    assert phone.register(0).status == 200
    assert not server.rpc("mcptt.users")


def test_call_after_a_crash_needs_no_new_registration(server, member):
    alice, phone = member("alice"), member("102", nat=True)
    server.kill()
    server.start()
    wait_until(lambda: contacts(server, "alice") and contacts(server, "102"), "the contacts")
    invite = alice.call(FIRE)
    phone.pick_up()
    alice.connect(invite)
    alice.press()
    alice.is_heard_by(phone)
    hang_up(phone.dialog)
    released(alice.dialog)
    await_quiet(server)


def test_identity_servers_keys_replace_the_trial_key(tmp_path):
    issuer, name, authority = Issuer(), "https://idms.example.org", Certificate(tmp_path, "idms")
    with KeyServer(issuer.jwk, certificate=authority) as keys, \
            Agency(tmp_path, ["alice"], MEDIA_PORTS=floor.media_ports(1), TOKEN_JWKS=keys.url,
                   TOKEN_JWKS_CA=authority.file, TOKEN_ISSUER=name) as server, \
            Subscriber(server, "alice") as peer:
        alice = Handset(peer, "alice", issuer)
        alice.token = issuer.token(ALICE, changes={"iss": name})
        wait_until(lambda: register(alice).status == 200, "the keys")
        for alice.token in (issuer.token(ALICE), ISSUER.token(ALICE, changes={"iss": name})):
            assert register(alice).verdict == "403/101"


def test_handset_finds_its_documents_over_https_before_it_signs_on(tmp_path):
    root, login = "https://mc.example.org:5061/xcap/", "https://idms.example.org/"
    with Agency(tmp_path, ["alice"], MEDIA_PORTS=floor.media_ports(1), XCAP_ROOT=root,
                IDMS_AUTH_ENDPOINT=f"{login}auth", IDMS_TOKEN_ENDPOINT=f"{login}token") as server, \
            Subscriber(server, "alice", tls=server.certificate.for_client()) as peer:
        peer.server = HOST, server.tls_port
        web = xcap.Web(peer.server, context=server.certificate.for_client())
        initial = web.read(xcap.initial_path("urn:uuid:1"))
        assert [initial.texts(name) for name in (
            "CMS-XCAP-root-URI", "idms-auth-endpoint", "idms-token-endpoint")] == [
            [root], [f"{login}auth"], [f"{login}token"]]

        web.token, path = xcap.reader_token(ISSUER, ALICE), xcap.group_path(FIRE)
        changes = xcap.Changes(peer, xcap.subscribe_request(
            peer, f"sip:alice@{REALM}", web.token, [path]))
        assert changes.diff() == {path: (None, web.read(path).tag)}


def test_programs_on_the_servers_host_need_a_token_for_documents(server):
    web = xcap.Web(server.address, source=HOST)
    claim = {"X-3GPP-Asserted-Identity": f'"{ALICE}"'}
    assert web.get(xcap.group_path(FIRE), claim).status == 403
    web.token = xcap.reader_token(ISSUER, ALICE)
    assert web.get(xcap.group_path(FIRE)).status == 200
