"""Tests the scripts of doc/kemi.md, and that Lua and Python can spell our KEMI names."""

import keyword
import re

import pytest

from harness.paths import EXAMPLES, ROOT
from harness.relay import CAROL, Relay
from harness.server import lua
from harness.server.config import PARTICIPATING_PSI

MANUAL = (ROOT / "doc/kemi.md").read_text()
[LUA] = re.findall(r"(?s)```lua\n(.*?)```", MANUAL)
[AUTHENTICATE] = re.findall(r"`(if KSR.mcptt.from_node\(\)[^`]* end)`", MANUAL)
LUA_KEYWORDS = """and break do else elseif end false for function goto if in local nil not or repeat
    return then true until while""".split()
ROUTING = LUA + f"""
function auth() KSR.sl.sl_send_reply(407, "Who are you") end

function ksr_request_route()
    if KSR.is_INFO() then {AUTHENTICATE} return end
    if route_mcptt() then return end
    if KSR.is_ACK() then KSR.tm.t_check_trans() else KSR.sl.sl_send_reply(404, "Not ours") end
end

function ksr_reply_route() return 1 end
"""


@pytest.fixture(scope="module")
def relay():
    with Relay(config=lua.whole_config(), files={"routing.lua": ROUTING}) as running:
        yield running


def test_route_serves_and_refuses_without_a_warning(relay):
    assert relay.client.ask(relay.client.request("MESSAGE", relay.server.uri)).reason == "Not ours"
    relay.call().hang_up()
    assert relay.verdict(relay.invite(relay.user(call_list=[CAROL]))) == "403/144"
    assert not relay.server.log_lines("(WARNING|ERROR).*mcptt")


def test_a_stranger_is_authenticated(relay):
    assert relay.client.ask(relay.client.request("INFO", PARTICIPATING_PSI)).status == 407


def test_route_has_the_checks_of_the_native_one():
    native = re.findall(r'mcptt_is\("([^"]+)"\)\) {\s+if\(mcptt_(authorise_\w+)',
                        (EXAMPLES / "mcptt.cfg").read_text())
    assert native and re.findall(r'\["([^"]+)"\] = "(\w+)"', LUA) == native


def test_each_function_has_a_name_that_is_no_keyword(relay):
    listed = (entry.get("func", entry) for entry in relay.server.rpc("app_lua.api_list")["methods"])
    names = {row["name"] for row in listed if row["module"] == "mcptt"}
    assert names & {*keyword.kwlist, *LUA_KEYWORDS} == {"is"} and "is_procedure" in names
    [python] = re.findall(r"(?s)```python\n(.*?)```", MANUAL)
    compile(python, "kemi.md", "exec")
    assert set(re.findall(r"KSR.mcptt.(\w+)", python)) <= names


def test_second_name_of_is():
    with Relay(**lua.script()) as relay:
        statement = 'return mcptt.is_procedure("private") - mcptt.is_procedure("group")'
        assert relay.refused(relay.invite(headers={"X-Lua": statement})).reason == "2 0"
