"""Runs Debian's glewlwyd on loopback, set up by examples/identity/idms.sh."""

import socket
import subprocess
from pathlib import Path

from harness.identity.certificate import Certificate
from harness.net import TIMEOUT, free_port, wait_until
from harness.paths import EXAMPLES, program

CLIENT_ID, REDIRECT_URI = "handset", "org.example.handset://login"


def idms(folder: Path, *arguments: str | Path) -> "subprocess.CompletedProcess[str]":
    return subprocess.run([EXAMPLES / "identity/idms.sh", folder, *arguments],
                          capture_output=True, text=True, timeout=6 * TIMEOUT)


class Provider:
    """A context manager, with one client. `params` are the module's parameters for it."""

    def __init__(self, folder: Path, certificate: Certificate) -> None:
        self.folder = folder
        self._address = "127.0.0.1", free_port()
        self.url = f"https://127.0.0.1:{self._address[1]}"
        lines = self.run("init", self.url, certificate.file, certificate.key).splitlines()
        self.params = {line.split('"')[3]: line.split('"')[5] for line in lines}

    def run(self, *arguments: str | Path) -> str:
        """Runs a command of idms.sh, which must succeed, and returns its output."""
        result = idms(self.folder, *arguments)
        if result.returncode or result.stderr:
            raise RuntimeError(result.stderr)
        return result.stdout

    def add(self, *ids: str) -> dict[str, str]:
        """Returns the password of each new login."""
        return dict(line.split() for line in self.run("add", *ids).splitlines())

    def _listens(self) -> bool:
        if self._process.poll() is not None:
            raise RuntimeError(f"glewlwyd ended:\n{(self.folder / 'log').read_text()}")
        with socket.socket() as probe:
            return probe.connect_ex(self._address) == 0

    def __enter__(self) -> "Provider":
        with (self.folder / "log").open("ab") as log:
            self._process = subprocess.Popen(
                [program("glewlwyd"), f"--config-file={self.folder}/glewlwyd.conf"],
                stdin=subprocess.DEVNULL, stdout=log, stderr=log)
        try:
            wait_until(self._listens, "glewlwyd to start")
            self.run("client", CLIENT_ID, REDIRECT_URI)
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self._process.kill()
        self._process.wait()
