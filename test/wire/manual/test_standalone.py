"""Tests examples/standalone: Kamailio's registrar and digest authentication, with no IMS core."""

import hashlib
import re
import subprocess
from contextlib import contextmanager

import pytest

from harness.call.requests import mcptt_id
from harness.net import wait_until
from harness.paths import EXAMPLES
from harness.server.kamailio import Kamailio, RpcError
from harness.sip.message import token
from harness.sip.peer import Peer
from harness.user.handset import Handset, affiliated
from harness.user.tokens import Issuer

STANDALONE = EXAMPLES / "standalone"
# The domain of the harness's public identities.
REALM = "ims.example.org"
FIRE, STATION = mcptt_id("fire"), mcptt_id("station")
ISSUER = Issuer()


def add_subscriber(folder, name, password):
    return subprocess.run([STANDALONE / "add-subscriber.sh", folder, name], input=f"{password}\n",
                          capture_output=True, text=True, timeout=20)


def password_of(name):
    return f"{name}'s \"pass\" $word\\"


def md5(*fields):
    return hashlib.md5(":".join(fields).encode()).hexdigest()


def credentials(request, challenge, name, secret):
    """Answers a digest challenge by RFC 2617 3.2.2, with qop=auth."""
    offer = challenge["WWW-Authenticate" if challenge.status == 401 else "Proxy-Authenticate"]
    nonce, own = re.search(r'nonce="(.*?)"', offer)[1], token()
    response = md5(secret, nonce, "00000001", own, "auth", md5(request.method, request.uri))
    return (f'Digest username="{name}", realm="{REALM}", nonce="{nonce}", uri="{request.uri}", '
            f'qop=auth, nc=00000001, cnonce="{own}", response="{response}"')


class Subscriber(Peer):
    """Answers each challenge once. `decoys` are credentials to send in front of its own.

    `login` replaces the digest name, and `secret` the hash of name, realm and password.
    """

    def __init__(self, server, name, **options):
        super().__init__(server.address, user=name, **options)
        self.password = password_of(name)
        self.login = self.secret = None
        self.decoys = []

    def authorised(self, request):
        challenge = super().ask(request, 401 if request.method == "REGISTER" else 407)
        header = "Authorization" if challenge.status == 401 else "Proxy-Authorization"
        name = self.login or self.user
        secret = md5(name, REALM, self.password) if self.secret is None else self.secret
        return request.update({
            "Via": self.via(), "CSeq": f"{request.cseq + 1} {request.method}",
            header: [*self.decoys, credentials(request, challenge, name, secret)]})

    def ask(self, request, status=None):
        return super().ask(self.authorised(request), status)


class BehindNat(Subscriber):
    """Names an address in Via and Contact that is not the one that it sends from."""

    def __init__(self, server, name, inside, **options):
        self.inside = inside
        super().__init__(server, name, **options)

    def send(self, message, to=None):
        self.send_bytes(bytes(message).replace(b";rport", b"").replace(
            f"{self.host}:{self.port}".encode(),
            f"{self.inside.host}:{self.inside.port}".encode()), to)
        return message


@contextmanager
def example(folder, **more):
    for name in ("alice", "bob"):
        added = add_subscriber(folder, f"{name}@{REALM}", password_of(name))
        assert added.returncode == 0, added.stderr
    defines = {"SIP_DOMAIN": REALM, "DOCUMENTS": EXAMPLES / "documents", "TOKEN_KEY": "token.pem",
               "SIP_DB_URL": f"sqlite:///{folder}/kamailio.db",
               "MCPTT_DB_URL": f"sqlite:///{folder}/mcptt.db", **more}
    arguments = [word for name, value in defines.items() for word in ("-A", f'{name}="{value}"')]
    with Kamailio((STANDALONE / "kamailio.cfg").read_text(), files={"token.pem": ISSUER.pem},
                  arguments=arguments, workers=2) as server:
        yield server
        server.stop_cleanly()


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    folder = tmp_path_factory.mktemp("standalone") / "state"
    with example(folder) as server:
        yield server, folder


@pytest.fixture
def server(running):
    server = running[0]
    yield server
    for user in users(server):
        server.rpc("mcptt.log_off", user)
    for name in ("alice", "bob"):
        if contacts(server, name):
            server.rpc("ul.rm", "location", name)


@pytest.fixture
def alice(server):
    with Subscriber(server, "alice") as peer:
        yield Handset(peer, "alice", ISSUER)


@pytest.fixture
def bob(server):
    with Subscriber(server, "bob") as peer:
        yield Handset(peer, "bob", ISSUER)


@contextmanager
def behind_nat(server, name, transport):
    with Peer(host="127.0.0.3") as inside, \
            BehindNat(server, name, inside, transport=transport) as peer:
        yield Handset(peer, name, ISSUER)
        assert inside.pending() == []


def register(handset, headers=None):
    return handset.peer.ask(handset.own_register_request(handset.credentials(), headers))


def users(server):
    return {user["id"] for user in server.rpc("mcptt.users") or []}


def contacts(server, name):
    try:
        found = server.rpc("ul.lookup", "location", name)
    except RpcError:
        return []
    return [row["Contact"] for row in found["Contacts"]]


def test_register_with_a_token_signs_on_and_expires_0_logs_off(server, alice):
    assert alice.client[-12:] in register(alice)["Contact"]
    (client,) = server.rpc("mcptt.user", alice.user)["clients"]
    assert (client["id"], client["identity"]) == (alice.client, alice.identity)
    assert alice.groups() == {FIRE}

    alice.peer.ask(alice.own_register_request(None, {"Expires": "0"}), 200)
    assert (users(server), contacts(server, "alice")) == (set(), [])


def test_sign_on_lasts_no_longer_than_the_registration(server, alice):
    assert register(alice, {"Expires": "600000"}).status == 200
    (client,) = server.rpc("mcptt.user", alice.user)["clients"]
    assert client["expires_in"] <= contacts(server, "alice")[0]["Expires"] + 60


def test_register_without_a_token_then_publish(server, alice):
    alice.peer.ask(alice.own_register_request(None), 200)
    assert (users(server), len(contacts(server, "alice"))) == (set(), 1)
    alice.sign_on()
    alice.affiliate(STATION)
    assert alice.groups() == {STATION}
    alice.log_off()
    assert users(server) == set()


def test_second_client_is_told_of_the_first(alice):
    assert b"multiple-devices-ind" not in register(alice).body
    second = register(Handset(alice.peer, "alice", ISSUER))
    assert second.status == 200
    assert b"multiple-devices-ind" in second.body


def test_bad_token_registers_nothing(server, alice):
    alice.token = Issuer().token(alice.user)
    assert register(alice).verdict == "403/101"
    assert (users(server), contacts(server, "alice")) == (set(), [])


@pytest.mark.parametrize("name, password", [("alice", "wrong"), ("erin", password_of("erin"))])
def test_good_token_needs_the_password_too(server, alice, name, password):
    alice.peer.user, alice.peer.password = name, password
    assert register(alice).status == 401
    assert alice.peer.ask(alice.sign_on_request()).status == 407
    assert (users(server), contacts(server, "alice")) == (set(), [])


def test_credentials_do_not_count_from_another_address(server, alice):
    request = alice.peer.authorised(alice.sign_on_request())
    with Peer(server.address, host="127.0.0.2") as other:
        assert other.ask(request.update({"Via": other.via()})).status == 407
    assert users(server) == set()


def test_nobody_registers_for_another(server, alice, bob):
    assert bob.peer.ask(alice.own_register_request(bob.credentials())).status == 403
    assert (users(server), contacts(server, "alice")) == (set(), [])


@pytest.mark.parametrize("decoys", [[], [
    'Digest username="alice", realm="other", nonce="1", uri="sip:other", response="2"']],
    ids=["alone", "with her name in other credentials"])
def test_own_asserted_identity_never_counts(server, alice, bob, decoys):
    alice.sign_on()
    bob.peer.decoys = decoys
    # From, To and P-Asserted-Identity are all alice's.
    assert bob.peer.ask(alice.affiliate_request([STATION])).verdict == "404/141"

    bob.publish(bob.sign_on_request({"P-Asserted-Identity": f"<{alice.identity}>"}))
    assert server.rpc("mcptt.user", bob.user)["clients"][0]["identity"] == bob.identity
    assert bob.peer.ask(alice.affiliate_request([STATION])).status == 403
    assert alice.groups() == {FIRE}


def test_a_to_tag_is_no_way_round_the_challenge(server, alice):
    tagged = {"To": f"<{alice.identity}>;tag=1"}
    with Peer(server.address) as stranger:
        for request in (alice.sign_on_request(tagged),
                        alice.own_register_request(alice.credentials(), tagged)):
            assert stranger.ask(request).status == 481
    assert (users(server), contacts(server, "alice")) == (set(), [])


def test_other_traffic_is_not_relayed(alice):
    with Peer(host="127.0.0.2") as other:
        assert alice.peer.ask(alice.peer.request("MESSAGE", other.uri)).status == 404
        assert other.pending() == []


@pytest.mark.parametrize("transport", ["udp", "tcp"])
def test_notify_reaches_a_client_behind_nat(server, transport):
    with behind_nat(server, "bob", transport) as bob:
        assert register(bob).status == 200
        (contact,) = contacts(server, "bob")
        assert "127.0.0.3" in contact["Address"]
        assert contact["Received"].startswith("sip:127.0.0.1:")

        subscription = bob.subscribe()
        subscription.until({bob.client: affiliated(FIRE)})
        bob.affiliate(FIRE, STATION)
        subscription.until({bob.client: affiliated(FIRE, STATION)})
        # A refresh names the inside address again.
        assert subscription.refresh("600").status == 200
        assert subscription.notify().transport == transport


def test_registration_and_sign_on_survive_a_crash(server, alice):
    assert register(alice).status == 200
    alice.affiliate(STATION)
    server.kill()
    server.start()
    # A worker loads the location table after start-up.
    wait_until(lambda: len(contacts(server, "alice")) == 1, "the contact to be loaded")
    assert alice.groups() == {STATION}


def test_adding_a_subscriber_again_changes_the_password(running, server):
    folder = running[1]
    for password in ("the old one", "the new one"):
        assert add_subscriber(folder, f"carol@{REALM}", password).returncode == 0
    with Subscriber(server, "carol") as peer:
        carol = Handset(peer, "carol", ISSUER)
        for peer.password, status in (("the old one", 407), ("the new one", 200)):
            assert peer.ask(carol.sign_on_request()).status == status
    for path in folder.iterdir():
        assert b"the new one" not in path.read_bytes()
        assert path.stat().st_mode & 0o077 == 0


@pytest.mark.parametrize("name, password", [
    ("alice", "x"), ("@x", "x"), ("a@b@c", "x"), ("o'brien@x", "x"), ("alice@x", "")])
def test_bad_subscriber_makes_nothing(tmp_path, name, password):
    result = add_subscriber(tmp_path, name, password)
    assert result.returncode != 0 and result.stderr
    assert list(tmp_path.iterdir()) == []
