"""Adds the procedure of doc/architecture.md to a copy of the sources, just as the page says."""

import re
import shutil
import subprocess
import sys

import pytest

from harness.call.requests import client_request, mcptt_id, public_id
from harness.paths import EXAMPLES, ROOT
from harness.server.config import stock_config
from harness.server.kamailio import Kamailio
from harness.sip.bodies import Part
from harness.sip.peer import Peer
from wire.manual.pages import blocks

SOURCE, LISTING, EXPORT = (block.text for block in blocks("c"))
[BRANCH] = [block.text for block in blocks("text") if "radio-check" in block.text]


def inserted(text, line, before):
    assert text.count(before) == 1
    return text.replace(before, line + before)


@pytest.fixture(scope="module")
def tree(tmp_path_factory):
    """The objects are copied too, so that make compiles only what the page changes."""
    top = tmp_path_factory.mktemp("tree")
    for name in ("mcptt", ".make", *(path.relative_to(ROOT) for path in ROOT.glob(".build/obj-*"))):
        shutil.copytree(ROOT / name, top / name)
    for name in ("Makefile", "mcptt_mod.c"):
        shutil.copy2(ROOT / name, top)
    for headers in ROOT.glob(".build/kamailio-*"):
        (top / ".build" / headers.name).symlink_to(headers)
    new = top / re.findall(r"mcptt/\S+\.c", SOURCE)[0]
    new.parent.mkdir()
    new.write_text(SOURCE)
    for name, line, before in (("mcptt/service/list.c", LISTING, "\tX(gateway)"),
                               ("mcptt_mod.c", EXPORT, "\tSERVICE(authorise_merge,")):
        (top / name).write_text(inserted((top / name).read_text(), line, before))
    built = subprocess.run(["make", "-j2", "module"], cwd=top, capture_output=True, text=True,
                           timeout=900)
    assert built.returncode == 0, built.stderr
    return top


def server_with(tree, script):
    assert '"mcptt.so"' in script
    return Kamailio(stock_config(),
                    files={"mcptt.cfg": script.replace('"mcptt.so"', f'"{tree}/mcptt.so"')})


def send(server, name, text):
    with Peer(server.address) as peer:
        return peer.ask(client_request(peer, "MESSAGE", public_id(name), Part("text/plain", text)))


def test_it_is_served(tree):
    script = inserted((EXAMPLES / "mcptt.cfg").read_text(), BRANCH, '\tif(mcptt_is("private"))')
    with server_with(tree, script) as server:
        server.rpc("mcptt.bind", public_id("alice"), mcptt_id("alice"), 60)
        assert send(server, "alice", "radio check").verdict == "200"
        assert send(server, "stranger", "radio check").verdict == "404/141"
        assert send(server, "alice", "something else").verdict == "403"
        server.wait_for_log("no procedure serves this MESSAGE")


def test_the_released_script_says_that_it_is_off(tree):
    with server_with(tree, (ROOT / "test/released/1/mcptt.cfg").read_text()) as server:
        server.rpc("mcptt.bind", public_id("alice"), mcptt_id("alice"), 60)
        assert send(server, "alice", "radio check").verdict == "403"
        server.wait_for_log("the procedure radio-check is off")


def test_its_includes_point_the_right_way(tree):
    subprocess.run([sys.executable, ROOT / ".make/layers.py", tree], check=True, timeout=60)
