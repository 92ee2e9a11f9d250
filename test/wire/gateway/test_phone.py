"""Tests examples/gateway with a phone that we did not write: Debian's baresip."""

import contextlib

import pytest

from harness.call.requests import mcptt_id
from harness.call.steps import end
from harness.media.floor import Radio, media_ports
from harness.net import free_port, wait_until
from harness.paths import EXAMPLES
from harness.server.kamailio import Kamailio, RpcError
from harness.sip.bodies import sdp
from harness.tools.baresip import Baresip
from wire.agency.members import DeskPhone, HandsetUser
from wire.manual.test_standalone import ISSUER, REALM, Subscriber, add_subscriber

GATEWAY = EXAMPLES / "gateway"
# The server's address differs from that of the phones, which must not be trusted.
HOST = "127.0.0.2"
ALICE, BOB, FIRE, STATION = map(mcptt_id, ("alice", "bob", "fire", "station"))


@contextlib.contextmanager
def example(folder, subscribers, **more):
    for number in subscribers:
        added = add_subscriber(folder, f"{number}@{REALM}", password(number))
        assert added.returncode == 0, added.stderr
    port = free_port(HOST)
    defines = {"SIP_DOMAIN": REALM, "OWN_ADDRESS": HOST, "MEDIA_PORTS": media_ports(),
               "DOCUMENTS": EXAMPLES / "documents", "SIP_DB_URL": f"sqlite:///{folder}/kamailio.db",
               "MCPTT_DB_URL": f"sqlite:///{folder}/mcptt.db", **more}
    arguments = [word for name, value in defines.items() for word in ("-A", f'{name}="{value}"')]
    with Kamailio((GATEWAY / "kamailio.cfg").read_text(), host=HOST, port=port, workers=2,
                  files={"numbers.cfg": (GATEWAY / "numbers.cfg").read_text(),
                         "token.pem": ISSUER.pem},
                  arguments=[*arguments, "-A", f"OWN_PORT={port}"]) as server:
        yield server
        server.stop_cleanly()


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with example(tmp_path_factory.mktemp("gateway") / "state",
                 ("101", "102", "103", "104", "199")) as running:
        yield running


def password(number):
    return f"secret-{number}"


def affiliated(server, group):
    return {row["user"] for row in server.rpc("mcptt.affiliations", group) or []}


@pytest.fixture(scope="module")
def registered(server):
    with Baresip(440) as alice, Baresip(1000) as bob:
        for number, phone in (("101", alice), ("102", bob)):
            phone.account(f"{number}@{REALM}", password(number), server.address)
            phone.expect("REGISTER_OK")
        wait_until(lambda: affiliated(server, FIRE) == affiliated(server, STATION) == {ALICE, BOB},
                   "the affiliations")
        yield alice, bob


@pytest.fixture
def phones(server, registered):
    """The phones of alice and bob. Each test must end its calls, and leave nothing of them."""
    for phone in registered:
        phone.forget()
    yield registered
    try:
        wait_until(lambda: not server.rpc("mcptt.calls") and not server.rpc("mcptt.sessions"),
                   "the calls to end")
    finally:
        for call in server.rpc("mcptt.calls") or []:
            with contextlib.suppress(RpcError):
                server.rpc("mcptt.end_call", call["id"])


def call(caller, number, callee):
    caller.command("dial", number)
    callee.expect("CALL_INCOMING")
    callee.command("accept")
    for phone in (caller, callee):
        phone.expect("CALL_ESTABLISHED")


def hang_up(phone):
    phone.command("hangup")
    phone.expect("CALL_CLOSED")


def await_talker(server, user):
    """Waits until that user has the floor in the only call. "" stands for nobody."""
    def talker():
        row, = server.rpc("mcptt.calls")
        return server.rpc("mcptt.call", row["id"]).get("talker") or ""

    wait_until(lambda: talker() == user, f"the floor to be with {user or 'nobody'}")


def speak(server, user, phone, listener):
    """Has a phone take the floor, be heard, and give it back. Before that, it must not be heard."""
    assert listener.heard(phone.hertz) == 0
    phone.command("sndcode", "*")
    await_talker(server, user)
    listener.hears(phone)
    phone.command("sndcode", "#")
    await_talker(server, "")


def test_private_call_carries_the_tone_of_whoever_has_the_floor(server, phones):
    alice, bob = phones
    call(alice, "102", bob)
    wait_until(lambda: f"P-Asserted-Identity: <{ALICE}>" in bob.log(), "the caller's identity")
    speak(server, ALICE, alice, bob)
    speak(server, BOB, bob, alice)
    assert (alice.heard(alice.hertz), bob.heard(bob.hertz)) == (0, 0)
    hang_up(bob)
    alice.expect("CALL_CLOSED")


def test_phones_join_a_chat_group_call(server, phones):
    alice, bob = phones
    for phone in phones:
        phone.command("dial", "802")
        phone.expect("CALL_ESTABLISHED")
    assert {row["user"] for row in server.rpc("mcptt.call", STATION)["participants"]} == {
        ALICE, BOB}
    speak(server, BOB, bob, alice)
    speak(server, ALICE, alice, bob)
    hang_up(alice)
    # The call ends when one is left.
    bob.expect("CALL_CLOSED")


def test_prearranged_call_rings_a_member_and_the_caller_talks_at_once(server, phones):
    alice, bob = phones
    call(bob, "801", alice)
    await_talker(server, BOB)
    alice.hears(bob)
    assert bob.heard(alice.hertz) == 0
    server.rpc("mcptt.end_call", FIRE)
    for phone in phones:
        phone.expect("CALL_CLOSED")


def test_first_to_answer_number_reaches_the_one_who_is_there(phones):
    alice, bob = phones
    call(alice, "700", bob)
    hang_up(alice)
    bob.expect("CALL_CLOSED")


def test_cancelled_call_stops_ringing(phones):
    alice, bob = phones
    alice.command("dial", "102")
    bob.expect("CALL_INCOMING")
    hang_up(alice)
    bob.expect("CALL_CLOSED")


def test_declined_call_is_busy(phones):
    alice, bob = phones
    alice.command("dial", "102")
    bob.expect("CALL_INCOMING")
    hang_up(bob)
    assert alice.expect("CALL_CLOSED")["param"].startswith("486")


@contextlib.contextmanager
def scripted(server, number):
    with Subscriber(server, number) as peer:
        peer.password = password(number)
        yield peer


def register(peer, number, expires=600):
    address = f"<sip:{number}@{REALM}>"
    return peer.ask(peer.request("REGISTER", f"sip:{REALM}", {
        "To": address, "Contact": f"<{peer.uri}>", "Expires": str(expires)}))


def invite(peer, number, headers=None):
    return peer.request("INVITE", f"sip:{number}@{REALM}", headers, sdp())


def test_phone_acts_only_as_its_own_user(server, phones):
    """dave may call nobody, and alice anybody."""
    alice = f"<sip:101@{REALM}>"
    with scripted(server, "104") as dave:
        assert register(dave, "101").status == 403
        assert register(dave, "104").status == 200
        refusal = dave.ask(invite(dave, "102", {
            "From": f"{alice};tag=1", "P-Asserted-Identity": alice,
            "P-Preferred-Identity": alice}), 403)
        assert '"107 ' in refusal["Warning"]
        assert register(dave, "104", 0).status == 200


def test_sign_on_and_affiliation_end_with_the_registration(server, registered):
    carol = mcptt_id("carol")
    with scripted(server, "103") as phone:
        assert register(phone, "103").status == 200
        wait_until(lambda: carol in affiliated(server, FIRE), "the affiliation")
        assert register(phone, "103", 0).status == 200
        wait_until(lambda: carol not in affiliated(server, FIRE), "its end")


def test_wrong_password_unmapped_subscriber_and_unknown_number_are_refused(server):
    with scripted(server, "101") as phone:
        phone.ask(invite(phone, "555"), 404)
        phone.password = password("102")
        phone.ask(invite(phone, "102"), 407)
    with scripted(server, "199") as stranger:
        assert register(stranger, "199").status == 403
        stranger.ask(invite(stranger, "102"), 403)


def test_asserted_identity_does_not_replace_the_password(server):
    with Subscriber(server, "101") as neighbour:
        sent = neighbour.send(invite(neighbour, "102", {
            "P-Asserted-Identity": f"<sip:101@{REALM}>"}))
        neighbour.response(sent, 407)


def test_handset_gets_in_with_a_token_key(tmp_path):
    with example(tmp_path, ("alice", "102"), TOKEN_KEY="token.pem",
                 MEDIA_PORTS=media_ports(1)) as server, Radio() as hers, Radio() as his, \
            scripted(server, "alice") as handset, scripted(server, "102") as desk:
        alice, phone = HandsetUser(handset, hers, "alice", ISSUER), DeskPhone(desk, his)
        good, alice.handset.token = alice.handset.token, "not.a.token"
        assert alice.register().verdict == "403/101"
        alice.handset.token = good
        assert (alice.register().status, phone.register().status) == (200, 200)
        handset.ask(invite(handset, "102"), 404)
        sent = alice.call(FIRE)
        phone.pick_up()
        alice.connect(sent)
        alice.press()
        alice.is_heard_by(phone)
        end(alice.dialog, phone.dialog)
