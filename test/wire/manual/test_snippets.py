"""Every code block of the manual is of a known kind, and its commands and scripts can be pasted.

A fence's tag says how its block is checked:

c              test_new_procedure.py
cfg            test_snippets_cfg.py
xml            test_snippets_xml.py
sh             here: the syntax, the kamcmd commands, the make targets and the examples' paths
lua, python    here: they compile, and call only functions that Kamailio has
text, mermaid  output and pictures, which nobody pastes
"""

import builtins
import re
import shlex
import subprocess
import symtable

import pytest

from harness.paths import EXAMPLES, ROOT
from harness.server.config import stock_config
from harness.server.kamailio import Kamailio
from harness.sip.peer import Peer
from wire.manual.pages import PAGES, blocks

TAGS = {"c", "cfg", "xml", "sh", "lua", "python", "text", "mermaid"}
LUA = 'loadmodule "app_lua.so"\nmodparam("app_lua", "load", "script.lua")\n'
# With the stock file's, these are the modules whose commands the manual may name.
MODULES = LUA + 'loadmodule "dispatcher.so"\nmodparam("dispatcher", "list_file", "empty")\n'
# What follows "mcptt." in the name of a file.
SUFFIXES = {"cfg", "db", "md", "so", "xml"}
MAKE_TARGETS = {target for path in (ROOT / "Makefile", *ROOT.glob(".make/*.mk"))
                for names in re.findall(r"(?m)^([\w -]+):(?!=)", path.read_text())
                for target in names.split()}


@pytest.fixture(scope="module")
def server():
    """Whatever a command makes it send goes to a peer of the test."""
    with Peer() as core, Kamailio(
            stock_config({"documents": str(EXAMPLES / "documents"), "next_hop": core.uri},
                         settings=MODULES), files={"script.lua": "", "empty": ""}) as running:
        yield running


@pytest.fixture(scope="module")
def kemi_names(server):
    listed = (entry.get("func", entry) for entry in server.rpc("app_lua.api_list")["methods"])
    return {".".join(filter(None, ("KSR", row["module"], row["name"]))) for row in listed}


def calls(page, program):
    """The arguments of each call of a program, in the page's shell blocks and in its prose."""
    lines = [line for block in page.blocks if block.tag == "sh"
             for line in block.text.replace("\\\n", " ").splitlines()] + page.code_spans()
    for line in lines:
        for rest in re.findall(rf"(?:^|[;&|(] *|\s{{2}})(?:sudo )?{program} (?=(.*))", line):
            lexer = shlex.shlex(rest, posix=True, punctuation_chars=True)
            lexer.whitespace_split = True
            words = []
            for word in lexer:
                if word[:1] in ";&|<>)":
                    break
                words.append(word)
            yield words


@pytest.mark.parametrize("page", PAGES, ids=str)
def test_each_block_is_of_a_known_kind(page):
    assert "```" not in page.prose
    assert [str(block) for block in page.blocks if block.tag not in TAGS] == []
    assert [str(block) for block in page.blocks if block.tag == "text" and re.search(
        r"(?m)^\s*(modparam\(|loadmodule |include_file |kamcmd )", block.text)] == []


@pytest.mark.parametrize("block", blocks("sh"), ids=str)
def test_shell_block_is_complete(block):
    result = subprocess.run(["sh", "-n"], input=block.text, capture_output=True, text=True)
    assert result.stderr == ""
    commands = re.sub(r"(?m)(^| )#.*", "", block.text)
    placeholders = re.findall(r"(?m) <[\w -]+>(?= |$)| \[--?\w.*?\]|\.\.\.|^\$ ", commands)
    assert placeholders == []
    named = re.findall(r"(?:(?<![\w/])|/usr/share/kamailio/mcptt/)(examples/[\w./*-]*)", commands)
    assert [path for path in named if not list(ROOT.glob(path.rstrip("/.")))] == []


@pytest.mark.parametrize("page", PAGES, ids=str)
def test_make_targets_exist(page):
    # With -C, the Makefile is Kamailio's.
    words = {word for call in calls(page, "make") if "-C" not in call for word in call}
    assert {word for word in words if re.fullmatch(r"[a-z][a-z-]*", word)} <= MAKE_TARGETS


@pytest.mark.parametrize("page", PAGES, ids=str)
def test_rpc_commands_exist_and_take_those_arguments(page, server):
    commands = [call[2:] if call[0] == "-s" else call for call in calls(page, "kamcmd")]
    commands = [command for command in commands if command]
    mentioned = {span for span in page.code_spans()
                 if re.fullmatch(r"mcptt\.\w+", span) and span.split(".")[1] not in SUFFIXES}
    named = mentioned | {command[0] for command in commands}
    assert named - set(server.rpc("system.listMethods")) == set()

    # The prose may name a command without its arguments.
    typed = "".join(block.text for block in page.blocks if block.tag == "sh")
    for command in commands:
        if command[0].startswith("mcptt.") and (command[1:] or re.search(
                rf"(?m){command[0]} *(#|$)", typed)):
            assert not re.match(r"error: 400 (?!.*no such)", server.kamcmd(*command)), command


@pytest.mark.parametrize("page", PAGES, ids=str)
def test_kemi_functions_exist(page, kemi_names):
    assert set(re.findall(r"KSR(?:\.\w+)+(?=\()", page.text)) - kemi_names == set()


@pytest.mark.parametrize("block", blocks("lua"), ids=str)
def test_lua_compiles(block):
    script = f"assert((loadstring or load)([==[{block.text}]==]))"
    with Kamailio(stock_config(settings=LUA), files={"script.lua": script}) as running:
        assert running.log_lines("ERROR") == []


@pytest.mark.parametrize("block", blocks("python"), ids=str)
def test_python_compiles_and_defines_what_it_uses(block):
    def globals_read(table):
        own = {symbol.get_name() for symbol in table.get_symbols() if symbol.is_global()}
        return own.union(*map(globals_read, table.get_children()))

    compile(block.text, str(block), "exec")
    module = symtable.symtable(block.text, str(block), "exec")
    defined = {symbol.get_name() for symbol in module.get_symbols()
               if symbol.is_assigned() or symbol.is_imported()}
    assert globals_read(module) - defined - {"KSR", *dir(builtins)} == set()
