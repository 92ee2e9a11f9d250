"""Tests the files in examples/, and the demo that uses them."""

import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest

from harness.call.requests import mcptt_id, public_id
from harness.net import wait_until
from harness.paths import EXAMPLES
from harness.server.config import stock_config
from harness.server.kamailio import Kamailio
from harness.sip.message import Message
from harness.tools import schemas
from harness.tools.sipp import Sipp

DOCUMENTS = EXAMPLES / "documents"
SCHEMAS = {"users": schemas.USER_PROFILE, "groups": schemas.GROUP,
           "documents": schemas.SERVICE_CONFIGURATION}


def processes_in(folder):
    """Returns the processes that run below that folder, as the demo's Kamailio and SIPp do."""
    found = []
    for link in Path("/proc").glob("[0-9]*/cwd"):
        try:
            if os.readlink(link).startswith(f"{folder}/"):
                found.append(int(link.parent.name))
        except OSError:
            continue
    return found


@contextmanager
def demo(*arguments):
    """Runs the demo.

    Yields its process, a function that returns its output, and its folder. Afterwards no process or
    file of it may be left.
    """
    with tempfile.TemporaryDirectory() as folder, tempfile.NamedTemporaryFile() as output:
        process = subprocess.Popen([sys.executable, EXAMPLES / "demo/demo.py", *arguments],
                                   stdout=output, stderr=output,
                                   env={**os.environ, "TMPDIR": folder})
        try:
            yield process, Path(output.name).read_text, folder
        finally:
            process.terminate()
            process.wait(20)
        wait_until(lambda: not processes_in(folder), "the demo's processes to end")
        assert os.listdir(folder) == []


@pytest.mark.shared
@pytest.mark.parametrize("path", sorted(DOCUMENTS.rglob("*.xml")), ids=lambda path: path.stem)
def test_document_is_valid(path):
    assert schemas.errors(path.read_bytes(), SCHEMAS[path.parent.name]) == ""


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("sipsak/*.sip")), ids=lambda path: path.stem)
def test_request_file_has_the_right_length(path):
    request = Message.parse(path.read_bytes())
    assert int(request["Content-Length"]) == len(request.body)


def test_documents_load_cleanly_and_scenarios_run_over_tcp():
    with Sipp(EXAMPLES / "sipp/controlling-function.xml", transport="tcp") as controlling, \
            Kamailio(stock_config({
                "documents": str(DOCUMENTS), "roles": "participating",
                "next_hop": f"sip:127.0.0.1:{controlling.port};transport=tcp"})) as server:
        assert server.rpc("mcptt.reload") == {
            "profiles": len(list(DOCUMENTS.glob("users/*.xml"))),
            "groups": len(list(DOCUMENTS.glob("groups/*.xml"))),
            "configurations": 1, "warnings": 0}
        server.bind(public_id("bob"), mcptt_id("bob"))
        for callee, status in (("dave", 1), ("alice", 0)):
            with Sipp(EXAMPLES / "sipp/private-call.xml", server.address, transport="tcp",
                      arguments=f"-key caller bob -key callee {callee} -key mode Auto".split()
                      ) as caller:
                assert caller.wait() == status, caller.output()
        assert controlling.wait() == 0, controlling.output()


def test_demo_explains_its_verdicts_and_uses_every_example():
    with demo() as (process, output, _):
        assert process.wait(120) == 0, output()
        assert re.search(r"144 user not authorised to call this particular user\n"
                         r" +clause +24.379 11.1.1.3.1.1 step 11c\n +why .*sip:dave@", output())
        assert "first-to-answer call from sip:bob@mc.example.org" in output()
        assert "sip:dave@mc.example.org leaves, barred" in output()
        assert re.search(r"as an emergency .*\n +answer +200 OK\n +bob +hears 25 of 25", output())
        for path in [*EXAMPLES.glob("sipsak/*.sip"), *EXAMPLES.glob("sipp/*-call.xml")]:
            assert f"({path.relative_to(EXAMPLES)})" in output()


def test_demo_fails_when_an_outcome_is_wrong(tmp_path):
    documents = shutil.copytree(DOCUMENTS, tmp_path / "documents")
    bob = documents / "users/bob.xml"
    bob.write_text(bob.read_text().replace("<allow-private-call>true", "<allow-private-call>false"))
    with demo("private", "--documents", documents) as (process, output, _):
        assert process.wait(120) == 1, output()
        assert re.search(r"WRONG +expected a completed private call", output())
        assert re.search(r"step 10\n.*\n +WRONG +expected 403/144", output())


def test_demo_names_a_broken_document(tmp_path):
    (tmp_path / "broken.xml").write_text("<mcptt-user-profile>\n<")
    with demo("--documents", tmp_path) as (process, output, _):
        assert process.wait(60) == 1
        assert "broken.xml:2" in output()


def test_commands_work_as_printed():
    with demo("--stay") as (process, output, _):
        wait_until(lambda: "Ctrl-C stops" in output(), "the demo to be up", 30)
        sipsak, sipp, kamcmd = (
            subprocess.run(line, shell=True, stdin=subprocess.DEVNULL, capture_output=True,
                           text=True, timeout=20) for line in re.findall(r"(?m)^  (.*)", output()))
        assert '"144 user not authorised to call this particular user"' in sipsak.stdout
        assert sipp.returncode == 0, sipp.stderr
        assert "step 11c" in kamcmd.stdout
        wait_until(lambda: "refused INVITE: 403/144" in output(), "the refusal to be shown")
        assert process.poll() is None


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGHUP], ids=lambda number: number.name)
def test_signal_stops_all_that_was_started(number):
    with demo("--stay") as (process, output, folder):
        wait_until(lambda: "Ctrl-C stops" in output(), "the demo to be up", 30)
        assert len(processes_in(folder)) > 2
        process.send_signal(number)
        assert process.wait(20) == 0, output()
