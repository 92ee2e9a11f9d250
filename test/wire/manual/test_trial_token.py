"""Tests examples/token.sh and `make token`."""

import base64
import json
import subprocess
import time

import pytest

from harness.paths import EXAMPLES, ROOT
from harness.server.deployment import Deployment
from harness.user.services import MCDATA, MCPTT

ALICE = "sip:alice@mc.example.org"


def run(*command):
    return subprocess.run(command, capture_output=True, text=True, timeout=60)


def token_sh(folder, *arguments):
    return run(EXAMPLES / "token.sh", "-k", folder, *arguments)


def claims(token):
    return json.loads(base64.urlsafe_b64decode(token.split(".")[1] + "=="))


@pytest.fixture(scope="module")
def keys(tmp_path_factory):
    folder = tmp_path_factory.mktemp("trial") / "new keys"
    first = token_sh(folder, ALICE)
    assert first.returncode == 0, first.stderr
    assert f'modparam("mcptt", "token_key", "{folder}/token.pub")' in first.stderr
    return folder


def test_later_tokens_sign_on_to_both_services_with_the_first_key(keys):
    with Deployment({"token_key": str(keys / "token.pub")}) as deployment:
        for service in (MCPTT, MCDATA):
            handset = deployment.handset(service)
            assert deployment.core.ask(handset.sign_on_request()).verdict == "403/101"
            handset.token = token_sh(keys, handset.user).stdout.strip()
            handset.sign_on()
            assert list(deployment.clients(handset)) == [handset.client]


def test_only_the_owner_reads_the_private_key(keys):
    assert (keys / "token.key").stat().st_mode & 0o077 == 0


def test_lifetime(keys):
    before = int(time.time())
    expiry = claims(token_sh(keys, "-t", "90", ALICE).stdout)["exp"]
    assert before + 90 <= expiry <= time.time() + 90


def test_make_token_prints_the_token_alone(keys):
    made = run("make", "--no-print-directory", "-C", ROOT, "token", f"ID={ALICE}", f"KEYS={keys}")
    assert made.returncode == 0, made.stderr
    assert len(made.stdout.split()) == 1
    assert claims(made.stdout)["mcptt_id"] == ALICE


@pytest.mark.parametrize("arguments", [
    [], ["alice"], [ALICE, ALICE], ['sip:a"b@x'], ["sip:a\\b@x"], ["sip:a\nb@x"],
    ["-t", "soon", ALICE], ["-t", "0", ALICE], ["-t", "9" * 30, ALICE]], ids=repr)
def test_bad_arguments_make_nothing(tmp_path, arguments):
    result = token_sh(tmp_path, *arguments)
    assert (result.returncode, result.stdout) == (2, "")
    assert "usage" in result.stderr
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("names", [["token.pub"], ["token.key", "token.pub"]], ids=str)
def test_files_that_it_cannot_use_are_left_alone(tmp_path, names):
    for name in names:
        (tmp_path / name).write_text("another key")
    result = token_sh(tmp_path, ALICE)
    assert (result.returncode, result.stdout) == (1, "")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == dict.fromkeys(
        names, "another key")
