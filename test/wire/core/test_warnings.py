"""Tests the Warning header (TS 24.379 4.4 and TS 24.282 4.9)."""

import re

import pytest

from harness.paths import SHARED
from harness.relay import Relay
from harness.server.config import stock_config
from harness.server.kamailio import Kamailio

SCRIPT = """
    $var(status) = $hdr(X-Status);
    $var(code) = $hdr(X-Code);
    $var(text) = $(hdr(X-Text){s.decode.hexa});
    switch($rU) {
        case "code":
            if(mcptt_reject_warn("$var(status)", "$var(code)")) exit;
            sl_send_reply("200", "False");
            exit;
        case "text":
            if(mcptt_reject_warn("$var(status)", "$var(code)", "$var(text)")) exit;
            sl_send_reply("200", "False");
            exit;
        case "constant":
            mcptt_reject_warn("403", "107");
            exit;
        case "constant-text":
            mcptt_reject_warn("480", "301", "no radio coverage");
            exit;
        case "add":
            mcptt_add_warn("111");
            mcptt_add_warn("$var(code)", "$var(text)");
            sl_send_reply("200", "OK");
            exit;
        case "stateful":
            t_newtran();
            mcptt_add_warn("149");
            mcptt_reject_warn("486", "122");
            exit;
    }
    if(is_present_hf("X-Warn-Reply")) t_on_reply("WARN");
"""
ROUTES = 'onreply_route[WARN] { mcptt_add_warn("123"); }'
# The rows that a change request left without a number.
NAMED = {"NNN": ("adhoc-group", "187"), "aaa": ("location-targets", "192"),
         "bbb": ("location-subscribe", "193"), "ccc": ("194", "194"), "xxx": ("no-members", "198")}


@pytest.fixture(scope="module")
def relay():
    with Relay(before=SCRIPT, routes=ROUTES) as running:
        yield running


def ask(relay, action, code="107", text="-", status="403"):
    return relay.client.ask(relay.client.request("MESSAGE", f"sip:{action}@example.org", {
        "X-Status": status, "X-Code": code, "X-Text": text.encode().hex()}))


def table(name):
    """Code and text of each row in a warning table of a specification."""
    text = (SHARED / "spec" / name).read_text().replace("\xa0", " ")
    return dict(re.findall(r"^\t(\d{3}|NNN|aaa|bbb|ccc|xxx) *\n\t(.*\S)", text, re.MULTILINE))


def assert_rows(relay, rows, prefix=""):
    expected, got = {}, {}
    for row, text in rows.items():
        name, number = NAMED.get(row, (row, row))
        expected[name] = [f"{number} {text}"]
        got[name] = ask(relay, "code", prefix + name).warnings
    assert got == expected


@pytest.mark.shared
def test_every_mcptt_row(relay):
    rows = table("24379-location-subscription.txt")
    rows["100"] = rows["100"].replace("<detailed reason>", "local policy")
    assert len(rows) == 91
    assert_rows(relay, rows)


@pytest.mark.shared
def test_every_withdrawn_row(relay):
    oldest = table("24379-conference-events.txt")
    assert_rows(relay, {str(code): oldest[str(code)] for code in range(129, 136)})


@pytest.mark.shared
def test_every_mcdata_row(relay):
    rows = table("24282-standalone-sds.txt")
    # Two typing errors in the table.
    rows["150"] = rows["150"].removeprefix("150 ")
    rows["199"] = rows["199"].removesuffix('"')
    assert len(rows) == 58
    assert_rows(relay, rows, "mcdata:")


@pytest.mark.parametrize("code, text", [
    ("100", "100 function not allowed due to local policy"),
    ("116", "116 user is not part of the MCPTT group"),
    ("131", "131 group not authorised for emergency group call"),
    ("137", "137 the indicated group call does not exist"),
    ("149", "149 SIP INFO request pending"),
    ("194", "194 user not authorized to request location configuration changes"),
    ("adhoc-group", "187 can't determine the adhoc group"),
    ("location-targets", "192 invalid location subscribe target client list"),
    ("location-subscribe", "193 user not authorized to perform location subscribe"),
    ("mcdata:116", "116 user is not part of the MCData group"),
    ("mcdata:149", "149 SIP-INFO request pending"),
    ("mcdata:150", "150 invalid combinations of data received in MIME body"),
    ("mcdata:199", "199 expected MIME bodies not in the request"),
    ("mcdata:no-members", "198 no users configured in this group")])
def test_row(relay, code, text):
    assert ask(relay, "code", code)["Warning"] == f'399 mc.example.org "{text}"'


def test_constant_arguments(relay):
    response = ask(relay, "constant")
    assert response.start == "SIP/2.0 403 Forbidden"
    assert response.warnings == ["107 user not authorised to make private calls"]
    response = ask(relay, "constant-text")
    assert (response.status, response.warnings) == (480, ["301 no radio coverage"])


@pytest.mark.parametrize("status", [300, 404, 500, 603, 699])
def test_status(relay, status):
    assert ask(relay, "code", status=str(status)).verdict == f"{status}/107"


@pytest.mark.parametrize("code, text, sent", [
    ("100", "group definition", "100 function not allowed due to group definition"),
    ("107", "ignored", "107 user not authorised to make private calls"),
    ("350", "interworking", "350 interworking"),
    ("999", 'say "no" \\ then, stop\\', '999 say "no" \\ then, stop\\'),
    ("301", "a\r\nX-Added: b\tc\x7f", "301 a  X-Added: b c "),
    ("301", "Störung", "301 Störung"),
    ("301", '"' * 3000, "301 " + '"' * 3000),
], ids=["reason", "table", "own", "quoted-pair", "controls", "utf-8", "long"])
def test_text(relay, code, text, sent):
    response = ask(relay, "text", code, text)
    assert response.warnings == [sent]
    assert response.get("X-Added") is None


@pytest.mark.parametrize("code, status", [
    ("999", "403"), ("301", "403"), ("195", "403"), ("199", "403"), ("mcdata:107", "403"),
    ("1070", "403"), ("107x", "403"), ("other:107", "403"),
    ("107", "299"), ("107", "700"), ("107", "busy")])
def test_bad_variable_argument_is_false_and_sends_nothing(relay, code, status):
    response = ask(relay, "code", code, status=status)
    assert (response.verdict, response.reason) == ("200", "False")


@pytest.mark.parametrize("code", ["30", "3010", "abc"])
def test_own_text_needs_three_digits(relay, code):
    assert ask(relay, "text", code, "text").reason == "False"


def test_add_warn_to_a_local_reply(relay):
    assert ask(relay, "add", "310", "patched").warnings == [
        "111 group call proceeded without all required group members", "310 patched"]
    assert ask(relay, "constant").verdict == "403/107", "nothing is left for the next request"


def test_reject_warn_in_a_transaction(relay):
    response = ask(relay, "stateful")
    assert response.status == 486
    assert sorted(response.warnings) == [
        "122 too many participants", "149 SIP INFO request pending"]


def test_add_warn_in_a_reply_route(relay):
    call = relay.call(relay.invite(headers={"X-Warn-Reply": "1"}))
    assert call.answer.warnings == ["123 MCPTT session already exists"]
    call.hang_up()


def test_warn_agent_and_renumbering():
    params = {"warn_agent": "as1.example.net:5070",
              "warn_code": ["location-targets=195", "mcdata:no-members=231"]}
    with Relay(params, before=SCRIPT, routes=ROUTES) as relay:
        assert ask(relay, "code", "location-targets")["Warning"] == (
            '399 as1.example.net:5070 "195 invalid location subscribe target client list"')
        assert ask(relay, "code", "mcdata:no-members").verdict == "403/231"
        assert ask(relay, "code", "192").warnings == [
            "192 invalid location request target client list"]
        assert relay.refused(relay.invite("stranger"))["Warning"].startswith("399 as1.example.net:")


@pytest.mark.parametrize("call, culprit", [
    ('mcptt_reject_warn("403", "999")', "999"),
    ('mcptt_reject_warn("403", "mcdata:107")', "mcdata:107"),
    ('mcptt_reject_warn("403", "nonsense", "text")', "nonsense"),
    ('mcptt_reject_warn("299", "107")', "299"),
    ('mcptt_reject_warn("700", "107")', "700"),
    ('mcptt_add_warn("301")', "301")])
def test_bad_constant_stops_start_up(call, culprit):
    log = Kamailio(stock_config(before=f"{call};")).start_fails()
    assert re.search(rf"ERROR: mcptt\b.*\): .*{culprit}", log)
