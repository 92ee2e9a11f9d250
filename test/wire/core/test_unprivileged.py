"""Tests a Kamailio that starts as root and then drops to its own user, as on Debian."""

import os
import pwd
import shutil
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

import pytest

from harness.call.group import Servers
from harness.media.floor import media_ports
from harness.media.voice_call import counters, voice_call_factory
from harness.paths import EXAMPLES
from harness.server.kamailio import RpcError

USER = "kamailio"

pytestmark = pytest.mark.skipif(os.getuid() != 0, reason="only root can change its user")


@pytest.fixture(scope="module")
def servers():
    with tempfile.TemporaryDirectory() as folder:
        database = f"{folder}/mcptt.db"
        with closing(sqlite3.connect(database)) as connection:
            connection.executescript((EXAMPLES / "db/sqlite.sql").read_text())
        for path in (folder, database):
            shutil.chown(path, USER, USER)
        with Servers(params={"media_address": "127.0.0.1", "media_ports": media_ports()},
                     user=USER, defines=[f'MCPTT_DB_URL "sqlite:///{database}"']) as running:
            yield running


def test_no_process_stays_root(servers):
    uid = pwd.getpwnam(USER).pw_uid
    for pid in servers.home.server.pids():
        assert f"Uid:\t{uid}\t{uid}\t{uid}\t" in Path(f"/proc/{pid}/status").read_text()


def test_group_call_carries_voice(servers):
    with voice_call_factory(servers) as make:
        call = make()
        call.idle()
        call.press(1)
        call.carries(1)
        assert counters(servers)["blocks_used"] > 0


def test_sign_on_outlasts_a_crash(servers):
    deployment = servers.home
    handset = deployment.signed_on()
    deployment.server.kill()
    deployment.server.start()
    assert list(deployment.clients(handset)) == [handset.client]


@pytest.mark.parametrize("name", ["closed.xml", "closed/"])
def test_reload_names_what_only_root_can_read(servers, name):
    server = servers.home.server
    path = server.documents / name
    folder = name.endswith("/")
    (path.mkdir if folder else path.touch)(0o700)
    try:
        with pytest.raises(RpcError, match=f"{path.name}.*Permission denied"):
            server.rpc("mcptt.reload")
    finally:
        (path.rmdir if folder else path.unlink)()
