"""Tests that mcpttctl check reports what a reload does, and tests the command line."""

import re
import shutil

import pytest

from harness.paths import EXAMPLES, ROOT
from harness.server.documents import group_document, profile
from harness.server.kamailio import RpcError
from harness.tools.mcpttctl import PROGRAM, mcpttctl
from harness.xcap import xcap_deployment

LOCATION = '<location-user-configuration-data XUI-URI="sip:a@x"/>'
WARNINGS = {"right": profile("sip:a@x", ["allow-privat-call"]), "other": "<other/>",
            "ue1": "<mcptt-UE-configuration/>", "ue2": "<mcptt-UE-configuration/>",
            "group": group_document("sip:g@x", ["sip:a@x", "sip:a@x", "sip:nobody@x"])}
ERRORS = {"cut": "<group>\n<", "sub/twice": profile("sip:a@x"), "id": profile("no id"),
          "location1": LOCATION, "location2": LOCATION}


@pytest.fixture(scope="module")
def deployment():
    with xcap_deployment() as running:
        yield running


def test_folder_without_users_and_groups_may_need_force(tmp_path):
    shutil.copy(EXAMPLES / "documents" / "service-configuration.xml", tmp_path)
    result = mcpttctl("check", tmp_path)
    assert result.returncode == 0 and "a reload would need force" in result.stdout


def test_server_warns_of_the_groups_that_a_folder_has_lost(deployment):
    alice = (EXAMPLES / "documents" / "users" / "alice.xml").read_text()
    warnings = deployment.server.load({"alice.xml": alice})["first_warnings"]
    assert len(warnings) == 3 and all("is not a known group" in each for each in warnings)


def test_examples_pass():
    result = mcpttctl("check", "--strict", EXAMPLES / "documents")
    assert (result.returncode, result.stderr) == (0, "")
    assert re.fullmatch(r"\d+ profiles, 2 groups, \d configurations?: a reload would succeed\n",
                        result.stdout)


@pytest.mark.parametrize("errors", [{}, ERRORS], ids=["warnings", "errors"])
def test_messages_are_those_of_a_reload(deployment, errors):
    server, folder = deployment.server, deployment.server.folder / "documents"
    shutil.rmtree(folder)
    server.write({f"documents/{name}.xml": text for name, text in (WARNINGS | errors).items()})
    earlier = len(server.log_lines("mcptt: "))
    try:
        loaded = server.rpc("mcptt.reload")
    except RpcError:
        loaded = None
    logged = [f"{found[1].lower()}: {found[2]}" for line in server.log_lines("mcptt: ")[earlier:]
              if (found := re.search(r"(ERROR|WARNING): .*?mcptt: \S*?(documents/.*)", line))]
    result = mcpttctl("check", "documents", cwd=server.folder)
    assert result.stderr.splitlines() == logged
    assert "warning: documents/ue2.xml:1: another document" in result.stderr
    assert set(re.findall(r"(?m)^error: documents/(\S+)\.xml:\d", result.stderr)) == (
        set(errors) - {"location1"})
    assert (result.returncode, loaded is None) == (len(errors) > 0,) * 2
    if loaded:
        assert f"{loaded['warnings']} warnings: a reload would succeed" in result.stdout
        assert mcpttctl("check", "--strict", folder).returncode == 1


@pytest.mark.parametrize("name, cause", [
    (".", "empty of documents"), ("absent", "No such file"), (PROGRAM, "Not a directory")])
def test_folder_without_documents_fails(tmp_path, name, cause):
    result = mcpttctl("check", tmp_path / name)
    assert result.returncode == 1 and cause in result.stderr


@pytest.mark.parametrize("words, cause", [
    ([], "a command is needed"), (["export"], "unknown command export"),
    (["check"], "needs a FOLDER"), (["check", ""], "needs a FOLDER"),
    (["check", "-x", "a"], "unknown option -x"), (["import", "a"], "needs a FILE and a FOLDER"),
    (["import", "a", "b", "c"], "needs a FILE and a FOLDER"),
    (["import", "--forse", "a", "b"], "unknown option --forse"),
    (["import", "a", "b", "--domain"], "a value must follow --domain"),
    (["import", "--groups=", "a", "b"], "--groups needs a FILE"),
    (["import", "--domain", "a@b", "a", "b"], "not a domain: a@b"),
    (["import", "--domain", "b;lr", "a", "b"], "not a domain: b;lr")])
def test_wrong_command_line(tmp_path, words, cause):
    result = mcpttctl(*words, cwd=tmp_path)
    assert (result.returncode, result.stdout) == (2, "")
    assert cause in result.stderr and "Usage:" in result.stderr


@pytest.mark.parametrize("page", ["doc/mcpttctl.1", "doc/mcpttctl.md"])
def test_manuals_have_the_options_of_the_help(page):
    def options(text):
        return set(re.findall(r"--[a-z][a-z-]+", text.replace("\\-", "-"))) - {"--help"}

    assert options((ROOT / page).read_text()) == options(mcpttctl("--help").stdout)


def test_module_does_not_hold_the_tool():
    assert b"csv_parse" in PROGRAM.read_bytes()
    assert b"csv_parse" not in (ROOT / "mcptt.so").read_bytes()
