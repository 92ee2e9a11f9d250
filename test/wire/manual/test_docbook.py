"""The DocBook manual is current and complete, and Kamailio's own rules build it."""

import os
import re
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest

from harness import exports
from harness.paths import EXAMPLES, ROOT
from harness.relay import Relay
from harness.server import lua

CHAPTER = ROOT / "doc/mcptt_admin.xml"
SECTIONS = {section.get("id"): section for section in ElementTree.parse(CHAPTER).iter("section")}


def text_of(element):
    return "".join(element.itertext())


def entries(kind):
    """The sections of one kind, such as "p" for parameters, by the name that each defines."""
    prefix = f"mcptt.{kind}."
    return {id.removeprefix(prefix): section
            for id, section in SECTIONS.items() if id.startswith(prefix)}


def released(kind):
    return set(re.findall(rf"(?m)^{kind} (\S+)", (ROOT / "test/released/1/names.txt").read_text()))


def convert(manual, chapter):
    return subprocess.run([ROOT / ".make/docbook.sh", manual, chapter],
                          capture_output=True, text=True)


def kamailio_source():
    """The tree that make has built the module against."""
    if os.environ.get("KAMAILIO_SRC"):
        return Path(os.environ["KAMAILIO_SRC"])
    return max(ROOT.glob(".build/kamailio-*/"))


@pytest.fixture(scope="module")
def server():
    with Relay(**lua.script()) as relay:
        yield relay.server


@pytest.fixture
def tree(tmp_path):
    """Enough of Kamailio's source to build the manuals of mcptt and sl. It has neither the
    Markdown nor the converter, as Kamailio's maintainers must not need them."""
    for source, target, patterns in (
            (kamailio_source(), tmp_path,
             ("doc/docbook/*", "src/Makefile*", "src/modules/sl/Makefile",
              "src/modules/sl/doc/Makefile", "src/modules/sl/doc/*.xml")),
            (ROOT, tmp_path / "src/modules/mcptt", ("Makefile", "doc/Makefile", "doc/*.xml"))):
        for file in (file for pattern in patterns for file in source.glob(pattern)):
            copy = target / file.relative_to(source)
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(file, copy)
    return tmp_path / "src"


def make(folder, *arguments):
    """Runs make offline. Kamailio's loops go on after an error, so the output is checked too."""
    environment = {"PATH": os.environ["PATH"], "xsltproc_flags": "--nonet"}
    result = subprocess.run(["make", "-C", folder, *arguments], env=environment, text=True,
                            stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    assert result.returncode == 0 and "***" not in result.stdout, result.stdout


def test_docbook_is_current(tmp_path):
    result = convert(ROOT / "doc/mcptt.md", tmp_path / "chapter.xml")
    assert (result.returncode, result.stderr) == (0, "")
    current = (tmp_path / "chapter.xml").read_text() == CHAPTER.read_text()
    assert current, "doc/mcptt.md has changed: run `make docbook`"


def test_markdown_that_would_be_lost_stops_the_conversion(tmp_path):
    (tmp_path / "manual.md").write_text("# Manual\n\n## Overview\n\n> A quotation\n")
    result = convert(tmp_path / "manual.md", tmp_path / "chapter.xml")
    assert result.returncode != 0 and "no rule for block_quote" in result.stderr
    assert not (tmp_path / "chapter.xml").exists()


def test_docbook_is_valid(tree):
    make(tree / "modules/mcptt/doc", "check",
         "xmllint_flags=--nonet --xinclude --postvalid --noout")


@pytest.mark.parametrize("target, output", [
    ("modules-doc", "doc/{}.html"), ("modules-readme", "README")])
def test_kamailio_builds_our_manual_and_the_next(tree, target, output):
    make(tree, target, "modules=modules/mcptt modules/sl")
    for module, last_example in (("mcptt", "kamcmd mcptt.owner"), ("sl", "sl_reply_error")):
        manual = tree / "modules" / module / output.format(module)
        assert last_example in manual.read_text(errors="replace")


def test_parameters_are_those_exported():
    """Kamailio cannot list a module's parameters, so they come from the table of exports."""
    assert set(entries("p")) == exports.parameters()


def test_functions_are_those_exported(server):
    """Each function has a KEMI twin. A further form of it is named in the function's entry."""
    listed = (entry.get("func", entry) for entry in server.rpc("app_lua.api_list")["methods"])
    twins = {row["name"] for row in listed if row["module"] == "mcptt"}
    documented = {"get"}
    for name, section in entries("f").items():
        documented.add(name.removeprefix("mcptt_"))
        for paragraph in map(text_of, section.iter("para")):
            if paragraph.startswith("KEMI:"):
                documented.update(re.findall(r"(\w+)\(", paragraph))
    assert documented == twins


def test_rpc_commands_are_those_exported(server):
    assert {f"mcptt.{name}" for name in entries("rpc")} == {
        name for name in server.rpc("system.listMethods") if name.startswith("mcptt.")}


def test_defines_are_those_that_the_include_reads():
    read = set(re.findall(r"#!ifn?def (MCPTT_\w+)", (EXAMPLES / "mcptt.cfg").read_text()))
    assert {section.findtext("title")
            for section in SECTIONS["mcptt.defines"].findall("section")} == read


def test_released_events_and_variables_are_described():
    assert {f"mcptt:{name}" for name in entries("e")} >= released("event") != set()
    described = {literal.text for part in ("mcptt.variables", "mcptt.event_routes")
                 for literal in SECTIONS[part].iter("literal")}
    assert described >= released("variable") != set()


@pytest.mark.parametrize("kind, use", [
    ("p", 'modparam("mcptt", "{}",'), ("f", "{}("), ("e", "event_route[mcptt:{}]"),
    ("rpc", "kamcmd mcptt.{}")])
def test_each_entry_has_an_example_of_its_own_name(kind, use):
    examples = {name: "".join(map(text_of, section.iter("programlisting")))
                for name, section in entries(kind).items()}
    assert examples and [name for name in examples if use.format(name) not in examples[name]] == []
