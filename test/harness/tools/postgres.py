"""Runs a PostgreSQL server on loopback, with its data in a temporary folder."""

import contextlib
import os
import pwd
import shutil
import signal
import subprocess
import tempfile
from pathlib import Path
from typing import Any, Iterator

from harness.net import TIMEOUT, free_port, wait_until
from harness.paths import program
from harness.server import process
from harness.sip.message import token

_HOST = "127.0.0.1"
_USER = "kamailio"


def _tool(name: str) -> str:
    """Debian keeps the server's programs off the PATH."""
    found = sorted(Path("/usr/lib/postgresql").glob(f"*/bin/{name}"))
    return str(found[-1]) if found else program(name)


class Postgres:
    """A context manager. stop() and start() keep the port and the data."""

    def __init__(self) -> None:
        self.port = free_port(_HOST)
        self.folder = Path(tempfile.mkdtemp(prefix="postgres-"))
        self._password = token()
        self._process: subprocess.Popen[bytes] | None = None
        self._options: dict[str, Any] = {"cwd": self.folder, "stdin": subprocess.DEVNULL}
        if os.geteuid() == 0:
            # PostgreSQL refuses to run as root.
            nobody = pwd.getpwnam("nobody")
            os.chown(self.folder, nobody.pw_uid, nobody.pw_gid)
            self._options |= {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}

    def __enter__(self) -> "Postgres":
        try:
            password = self.folder / "password"
            password.write_text(self._password)
            password.chmod(0o644)
            subprocess.run([_tool("initdb"), "-D", "data", "-U", _USER, "-A", "md5", "-E", "UTF8",
                            "--pwfile", password, "--no-locale", "--no-sync"],
                           check=True, stdout=subprocess.DEVNULL, **self._options)
            self.start()
        except BaseException:
            self.close()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def url(self, database: str = "postgres") -> str:
        return f"postgres://{_USER}:{self._password}@{_HOST}:{self.port}/{database}"

    def start(self) -> None:
        log_file = self.folder / "log"
        with log_file.open("wb") as log:
            server = self._process = subprocess.Popen(
                [_tool("postgres"), "-D", "data", "-h", _HOST, "-p", str(self.port), "-k", "",
                 "-F"], stdout=log, stderr=log, **self._options)

        def ready() -> bool:
            if server.poll() is not None:
                raise RuntimeError(f"PostgreSQL ended:\n{log_file.read_text()}")
            return "ready to accept connections" in log_file.read_text()

        wait_until(ready, "PostgreSQL to start", 30)

    def stop(self) -> None:
        """Drops every connection, and shuts down."""
        if self._process is not None:
            self._process.send_signal(signal.SIGINT)
            self._process.wait(TIMEOUT)
            self._process = None

    @contextlib.contextmanager
    def frozen(self) -> Iterator[None]:
        """Stops the server's processes for a while: connections stay open, but nothing answers."""
        if self._process is None:
            raise RuntimeError("not started")
        with process.frozen(self._process.pid):
            yield

    def close(self) -> None:
        self.stop()
        shutil.rmtree(self.folder, ignore_errors=True)

    def execute(self, script: str, database: str = "postgres") -> str:
        """Runs SQL; returns the rows, one on each line."""
        result = subprocess.run(
            [_tool("psql"), "-XAtq", "-v", "ON_ERROR_STOP=1", self.url(database)],
            input=script, capture_output=True, text=True, timeout=TIMEOUT)
        if result.returncode:
            raise RuntimeError(result.stderr)
        return result.stdout
