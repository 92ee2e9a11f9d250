"""Runs SIPp and sipsak, on loopback and with a time limit."""

import subprocess
import tempfile
from pathlib import Path
from typing import Sequence

from harness.net import Address, free_port, loopback, wait_until
from harness.paths import program


class Sipp:
    """One run of SIPp, which starts at once in the background. Without `remote` it is a server."""

    def __init__(self, scenario: Path, remote: Address | None = None, *, host: str = "127.0.0.1",
                 port: int = 0, transport: str = "udp", calls: int = 1, timeout: int = 20,
                 arguments: Sequence[str] = ()) -> None:
        self.host = loopback(host)
        self.port = port or free_port(host)
        self._timeout = timeout
        self._temporary = tempfile.TemporaryDirectory(prefix="sipp-")
        self.folder = Path(self._temporary.name)
        command = [program("sipp"), "-sf", str(scenario.resolve()), "-i", host, "-ci", host,
                   "-p", str(self.port), "-mi", host, "-t", f"{transport[0]}1", "-m", str(calls),
                   "-timeout", f"{timeout}s", "-timeout_error", "-nostdin", "-trace_err",
                   "-error_file", "errors", *arguments]
        if remote is not None:
            command.append(f"{loopback(remote[0])}:{remote[1]}")
        with (self.folder / "output").open("wb") as output:
            self._process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=output,
                                             stderr=output, cwd=self.folder)
        if remote is None:
            try:
                wait_until(lambda: self._process.poll() is not None or self._listens(transport),
                           "SIPp to listen")
            except BaseException:
                self.close()
                raise

    def __enter__(self) -> "Sipp":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _listens(self, transport: str) -> bool:
        # Probing with bind() could take the port from SIPp.
        rows = [row.split() for row in Path(f"/proc/net/{transport}").read_text().splitlines()]
        return any(row[1].endswith(f":{self.port:04X}") and row[3] in ("07", "0A") for row in rows)

    def wait(self) -> int:
        """The exit status: 0 when every call succeeded."""
        return self._process.wait(self._timeout + 5)

    def output(self) -> str:
        """The final statistics and any errors."""
        return "".join(path.read_text(errors="replace") for path in
                       (self.folder / "output", self.folder / "errors") if path.exists())

    def close(self) -> None:
        self._process.kill()
        self._process.wait()
        self._temporary.cleanup()


def sipsak(server: Address, *arguments: str, user: str = "mcptt",
           timeout: int = 20) -> "subprocess.CompletedProcess[str]":
    """Runs sipsak against `server`; stdout has the replies."""
    host = loopback(server[0])
    return subprocess.run(
        [program("sipsak"), "-vv", "-H", "127.0.0.1", "-k", "127.0.0.1",
         "-s", f"sip:{user}@{host}", "-r", str(server[1]), *arguments],
        stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True,
        errors="replace", timeout=timeout)
