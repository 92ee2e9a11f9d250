"""Tests that start-up says why an SQLite file cannot be used."""

import re
import subprocess

import pytest

from harness.paths import EXAMPLES, ROOT
from harness.server.config import stock_config
from harness.server.database import SqliteDatabase
from harness.server.kamailio import Kamailio

UNSHARE = ["unshare", "--map-root-user", "--mount"]
# Puts the database on a small disk of its own, and then runs $2 there.
ON_SMALL_DISK = """mount -t tmpfs -o size=256k,nr_inodes=16 none "$0" && mkdir "$0/lib" &&
cp "$1" "$0/lib" && { (cd "$0" && eval "$2") 2>/dev/null; shift 2; exec "$@"; }"""


def config(url):
    return stock_config(defines=[f'MCPTT_DB_URL "{url}"'])


@pytest.mark.parametrize("prepare, complaint", [
    ("head -c 1M /dev/zero >filler", "the disk mounted at {0} is full, so {0}/lib/mcptt.db"),
    ("touch $(seq 16)", "the disk mounted at {0} is full"),
    ("mount -o remount,ro .", "cannot write beside {0}/lib/mcptt.db: Read-only file system")],
    ids=["full", "no inodes", "read-only"])
def test_disk_is_named(tmp_path, prepare, complaint):
    disk = tmp_path / "disk"
    disk.mkdir()
    if subprocess.run([*UNSHARE, "mount", "-t", "tmpfs", "none", disk]).returncode:
        pytest.skip("this system lets us make no mount namespace")
    wrapper = [*UNSHARE, "sh", "-c", ON_SMALL_DISK, disk, SqliteDatabase(tmp_path).path, prepare]
    log = Kamailio(config(f"sqlite:///{disk}/lib/mcptt.db"), wrapper=wrapper).start_fails()
    assert complaint.format(disk) in log and "examples/db" not in log, log


def test_three_slashes_make_a_relative_path(tmp_path):
    path = SqliteDatabase(tmp_path).path
    server = Kamailio(config(f"sqlite://{path}"))
    log = server.start_fails()
    assert f"there is no database at {server.folder}{path}." in log and "four slashes" in log, log


def test_relative_path_still_works(tmp_path):
    with Kamailio(config("sqlite:///mcptt.db"),
                  files={"mcptt.db": SqliteDatabase(tmp_path).path.read_bytes()}) as server:
        server.stop_cleanly()


def test_missing_folder_is_named(tmp_path):
    log = Kamailio(config(f"sqlite:///{tmp_path}/none/mcptt.db")).start_fails()
    assert f"{tmp_path}/none/mcptt.db: No such file or directory" in log, log


def test_manual_and_examples_have_absolute_paths():
    files = [*ROOT.glob("doc/*.md"), *EXAMPLES.rglob("*.cfg"), *EXAMPLES.rglob("*.md")]
    urls = [url for path in files for url in re.findall(r'"sqlite:[^"]*"', path.read_text())]
    assert urls and [url for url in urls if not url.startswith('"sqlite:////')] == []
