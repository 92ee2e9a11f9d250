"""Tests the module inside an existing proxy: its start-up, and traffic that is not its own."""

import re

import pytest

from harness.call.requests import call_body, mcptt_id, public_id
from harness.paths import EXAMPLES
from harness.relay import BOB, FORWARDED, Relay
from harness.server.config import stock_config
from harness.server.documents import profile
from harness.server.kamailio import Kamailio
from harness.sip.bodies import Part, sdp
from harness.sip.dialog import Dialog
from harness.sip.peer import Peer

SCRIPT = (EXAMPLES / "mcptt.cfg").read_text()
TABLES = re.findall(r'^modparam\("htable", "htable", "(\w+)=>', SCRIPT, re.MULTILINE)


@pytest.fixture
def phone(relay):
    """A plain phone, registered with the stock registrar."""
    with Peer(relay.server.address, user=relay.name()) as peer:
        peer.aor = f"sip:{peer.user}@{relay.server.host}:{relay.server.port}"
        peer.ask(peer.request("REGISTER", relay.server.uri, {"To": f"<{peer.aor}>"}), 200)
        yield peer


@pytest.mark.parametrize("body", [
    sdp("PCMU/8000"), call_body(BOB), Part("multipart/mixed;boundary=x", b"\0broken")],
    ids=["plain", "mcptt-body", "broken-body"])
def test_call_to_a_registered_phone_is_untouched(relay, phone, body):
    mark = relay.server.mark()
    sent = relay.client.send(relay.client.request("INVITE", phone.aor, {
        "P-Asserted-Identity": f"<{public_id('alice')}>", "Priv-Answer-Mode": "Manual"}, body))
    invite = phone.expect("INVITE")
    assert invite.body == sent.body
    assert {name for name, _ in set(invite.headers) ^ set(sent.headers)} == {
        "Via", "Max-Forwards", "Record-Route", "Content-Length"}
    ok = phone.reply(invite, 200, body=sdp())
    answer = relay.client.response(sent, 200)
    assert answer["Contact"] == ok["Contact"] and not relay.has_session(sent.call_id)
    Dialog.as_caller(relay.client, answer).send("ACK")
    phone.expect("ACK")
    bye = Dialog.as_callee(phone, invite, ok).send("BYE")
    relay.client.reply(relay.client.expect("BYE"), 200)
    phone.response(bye, 200)
    assert relay.server.log_lines(r"\bmcptt(:| \[)", mark) == []


def test_stock_answers_stay(relay):
    nobody = f"sip:nobody@{relay.server.host}:{relay.server.port}"
    requests = [relay.client.request("OPTIONS", relay.server.uri),
                relay.client.request("MESSAGE", nobody),
                relay.client.request("BYE", nobody, {"To": f"<{nobody}>;tag=1"}),
                relay.client.request("INVITE", BOB)]
    assert [relay.client.ask(request).reason for request in requests] == [
        "Keepalive", "Not Found", "Not here", "Not relaying"]


def test_calls_log_no_error():
    with Relay() as relay:
        relay.call().hang_up()
        assert relay.verdict(relay.invite("stranger")) == "404/141"
        relay.client.sync()
        assert relay.server.log_lines(r"\b(ERROR|WARNING):") == []


def test_beside_other_users_of_htable_and_libxml2():
    with Relay(defines=["WITH_ANTIFLOOD"], settings='loadmodule "xmlops.so"', before="""
            $xml(x=>doc) = "<a><b>1</b></a>";
            append_to_reply("X-Xml: $xml(x=>xpath:/a/b/text())\\r\\n");""") as relay:
        assert relay.verdict(relay.invite()) == FORWARDED
        response = relay.refused(relay.invite(relay.user([])))
        assert (response.verdict, response["X-Xml"]) == ("403/107", "1")


def test_restart_reads_the_documents_again():
    with Relay() as relay:
        relay.server.kill()
        relay.server.write({"documents/alice.xml": profile(mcptt_id("alice"), [])})
        relay.server.start()
        assert relay.verdict(relay.invite()) == "404/141"
        relay.server.bind(public_id("alice"), mcptt_id("alice"))
        assert relay.verdict(relay.invite()) == "403/107"


@pytest.mark.parametrize("table", TABLES)
def test_missing_table_stops_start_up_with_the_line_to_add(table):
    script = re.sub(rf'.*"{table}=>.*', "", SCRIPT)
    log = Kamailio(stock_config(), files={"mcptt.cfg": script}).start_fails()
    assert f'modparam("htable", "htable", "{table}=>' in log


def test_missing_htable_module_stops_start_up():
    script = re.sub(r'.*"htable[".].*', "", SCRIPT)
    log = Kamailio(stock_config(), files={"mcptt.cfg": script}).start_fails()
    assert re.search(r"ERROR: mcptt\b.*\): .*htable", log)


@pytest.mark.parametrize("name, value", [
    ("documents", "no-such-folder"), ("roles", "participating,cooking"),
    ("participating_psi", "no uri"), ("controlling_psi", "no uri"), ("next_hop", "no uri"),
    ("trusted_core", "127.0.0.1/33"), ("trusted_core", "127.0.0.256"), ("trusted_servers", "x/8"),
    ("warn_agent", "two words"), ("warn_code", "nothing=195"), ("warn_code", "location-targets=19"),
    ("resource_priority", "lenient"), ("min_free_memory", 101), ("session_expires", 30),
    ("rejoin_time", -1)])
def test_bad_parameter_stops_start_up(name, value):
    log = Kamailio(stock_config({name: value})).start_fails()
    assert re.search(rf"ERROR: mcptt\b.*({name}|{value})", log)


def test_unknown_variable_name_stops_start_up():
    assert "colour" in Kamailio(stock_config(before='xlog("$mcptt(colour)");')).start_fails()
