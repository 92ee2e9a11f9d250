"""examples/own-route, driven with SIPp and sipsak by the commands of doc/own-route.md."""

import re
import textwrap

import pytest

from harness.paths import EXAMPLES, ROOT
from harness.sip.message import Message
from harness.tools import schemas
from wire.manual.test_tutorial import lines_of, reader_in, steps_of

FOLDER = EXAMPLES / "own-route"
CONFIG = (FOLDER / "kamailio.cfg").read_text()
STEPS = steps_of("own-route.md")


@pytest.fixture
def reader(tmp_path):
    """The server runs, and alice and bob are signed on."""
    with reader_in(tmp_path) as one:
        one.follow(STEPS[:1])
        yield one


def test_commands_print_what_the_page_shows(reader):
    reader.follow(STEPS[1:])
    assert not re.findall(".*(?:WARNING|ERROR|CRITICAL).*", reader.paste('cat "$work/log"'))
    reader.await_stop()


def test_page_sends_every_file():
    commands = "".join(commands for commands, _ in STEPS)
    assert {path.name for path in FOLDER.iterdir()} == set(
        re.findall(r"examples/own-route/(\S+)", commands))


def test_page_quotes_the_route_which_calls_none_of_ours():
    [quoted] = re.findall(r"(?s)```cfg\n(.*?)```", (ROOT / "doc/own-route.md").read_text())
    assert textwrap.indent(quoted, "\t") in CONFIG
    assert "route(MCPTT" not in CONFIG


@pytest.mark.parametrize("old, new, answer", [
    ("sip:mcptt@mc.example.org SIP", "sip:other@mc.example.org SIP", ["404 Not Found"]),
    ("Event: conference", "Event: presence", ["403 Forbidden", "100 function not allowed"]),
    ("Event: conference", "Event: dialog", ["489 Bad Event"]),
], ids=["not ours", "not offered", "other"])
def test_other_branches_answer(reader, old, new, answer):
    printed = reader.paste(
        f"sed 's/{old}/{new}/' examples/own-route/conference-subscribe.sip >edited; send edited")
    assert len(lines_of(printed)) == len(answer) and all(text in printed for text in answer)


@pytest.mark.parametrize("caller, callee, logged", [
    ("alice", "bob", "200 OK"), ("bob", "alice", "403 Forbidden")])
def test_only_an_authorised_emergency_passes_the_rule(reader, caller, callee, logged):
    claim = '<emergency-ind type="Normal"><mcpttBoolean>true</mcpttBoolean></emergency-ind>'
    printed = reader.paste(f"""
        sed 's|</session-type>|&{claim}|' examples/sipp/first-to-answer-call.xml >edited
        play -sf examples/sipp/handset.xml -p 5070 -m 1 -log_file called &
        play -sf edited 127.0.0.1:5060 -m 1 -log_file caller \\
            -key caller {caller} -key first {callee} -key second carol
        cat caller""")
    assert lines_of(printed) == [logged]


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.sip")), ids=lambda path: path.stem)
def test_request_file_has_the_right_length(path):
    request = Message.parse(path.read_bytes())
    assert int(request["Content-Length"]) == len(request.body)


@pytest.mark.shared
@pytest.mark.parametrize("name, schema", [("conference-subscribe.sip", schemas.MCPTT_INFO),
                                          ("location-report.sip", "mcptt-location-info.xsd")])
def test_body_is_valid(name, schema):
    assert schemas.errors(Message.parse((FOLDER / name).read_bytes()).body, schema) == ""
