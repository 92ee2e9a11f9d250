"""Runs one Kamailio on loopback, with a runtime directory of its own."""

import contextlib
import functools
import json
import os
import re
import selectors
import shutil
import signal
import socket
import subprocess
import tempfile
from pathlib import Path
from typing import Any, Mapping, Sequence

from harness.net import TIMEOUT, Address, free_port, loopback, wait_until
from harness.paths import EXAMPLES, ROOT, program
from harness.server import process
from harness.server.shutdown import end_between_jobs


class StartError(Exception):
    """Kamailio ended during start-up. The argument is its log."""


class RpcError(Exception):
    def __init__(self, code: int, message: str) -> None:
        super().__init__(f"{code} {message}")
        self.code = code
        self.message = message


@functools.cache
def _module_path() -> str:
    usage = subprocess.run([program("kamailio"), "-h"], capture_output=True, text=True).stdout
    found = re.search(r"Modules search path \(default: (.*)\)", usage)
    if found is None:
        raise RuntimeError("kamailio -h does not name its module path")
    return f"{ROOT}:{found[1]}"


class Kamailio:
    """Use as a context manager, or call start() and close().

    `config` is the whole configuration (see config.stock_config); it must load jsonrpcs, and
    have no listen line. Relative paths in it resolve in `self.folder`, which holds mcptt.cfg,
    `files`, and `documents` in the folder of that name. Kamailio drops to `user`, who then owns
    all that. `wrapper` is a command that executes its further arguments, such as unshare.
    """

    def __init__(self, config: str, *, documents: Mapping[str, str | bytes] | None = None,
                 files: Mapping[str, str | bytes] | None = None, host: str = "127.0.0.1",
                 port: int = 0, workers: int = 1, shm_mb: int = 64, pkg_mb: int = 8,
                 arguments: Sequence[str] = (), user: str = "", wrapper: Sequence[str] = ()
                 ) -> None:
        self.host = loopback(host)
        self.port = port or free_port(host)
        self.folder = Path(tempfile.mkdtemp(prefix="mcptt-"))
        self.documents = self.folder / "documents"
        self.log_file = self.folder / "log"
        self._process: subprocess.Popen[bytes] | None = None
        self._calls = 0
        self._wrapper = wrapper
        self._arguments = ["-n", str(workers), "-N", str(workers), "-m", str(shm_mb),
                           "-M", str(pkg_mb), *arguments]
        self.documents.mkdir()
        self.log_file.touch()
        shutil.copy(EXAMPLES / "mcptt.cfg", self.folder)
        self.write({"kamailio.cfg": config, **(files or {})})
        self.write({f"documents/{name}": text for name, text in (documents or {}).items()})
        if user:
            self._arguments += ["-u", user, "-g", user]
            for path in (self.folder, *self.folder.rglob("*")):
                shutil.chown(path, user, user)

    def __enter__(self) -> "Kamailio":
        try:
            self.start()
        except BaseException:
            self.close()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def address(self) -> Address:
        return self.host, self.port

    @property
    def uri(self) -> str:
        return f"sip:{self.host}:{self.port}"

    @property
    def running(self) -> bool:
        return self._process is not None and self._process.poll() is None

    def write(self, files: Mapping[str, str | bytes]) -> None:
        """Writes files below the runtime directory."""
        for name, content in files.items():
            path = self.folder / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content.encode() if isinstance(content, str) else content)

    def load(self, documents: Mapping[str, str | bytes]) -> Any:
        """Replaces all documents and forces a reload; returns the result of mcptt.reload."""
        shutil.rmtree(self.documents)
        self.documents.mkdir()
        self.write({f"documents/{name}": text for name, text in documents.items()})
        return self.rpc("mcptt.reload", "force")

    def start(self, timeout: float = 30) -> None:
        """Returns once RPC answers; raises StartError if Kamailio ends first."""
        mark = self.mark()
        folder = str(self.folder)
        command = [program("kamailio"), "-f", f"{folder}/kamailio.cfg", "-DD", "-E", "-a", "no",
                   "-L", _module_path(), "-Y", folder, "-w", folder,
                   "-l", f"udp:{self.host}:{self.port}", "-l", f"tcp:{self.host}:{self.port}",
                   *self._arguments]
        with self.log_file.open("ab") as log:
            self._process = subprocess.Popen([*self._wrapper, *command], stdin=subprocess.DEVNULL,
                                             stdout=log, stderr=log, cwd=folder,
                                             start_new_session=True)

        def ready() -> bool:
            if not self.running:
                raise StartError(self.log(mark))
            try:
                # This process is forked last. Until it is there, Kamailio would miss a SIGTERM.
                return any(row["PID"] and row["DSC"].startswith("tcp main")
                           for row in self.rpc("core.psx", timeout=timeout))
            except OSError:
                return False

        wait_until(ready, "Kamailio to start", timeout)

    def start_fails(self) -> str:
        """Starts Kamailio, which must fail. Returns the log, and cleans up."""
        try:
            self.start()
        except StartError as error:
            return str(error)
        finally:
            self.close()
        raise AssertionError("Kamailio started")

    def stop(self) -> int:
        """Shuts down in order, and returns the exit status."""
        if self._process is None:
            raise RuntimeError("not started")
        try:
            with contextlib.suppress(OSError):
                end_between_jobs(self._process.pid)
            self._process.terminate()
            return self._process.wait(TIMEOUT)
        finally:
            self.kill()

    def stop_cleanly(self) -> None:
        """Stops Kamailio, and fails if it crashed or logged a bug or a critical error."""
        status = self.stop()
        # Kamailio's TCP process reports children that end before it does.
        faults = self.log_lines(r"\b(BUG|CRITICAL|ALERT):(?!.*receive_fd\(\): EOF)")
        if status or faults:
            raise AssertionError(f"exit status {status}: {faults or self.log()[-2000:]}")

    def kill(self) -> None:
        """Kills every process with SIGKILL. start() then restarts on the same port and files."""
        if self._process is None:
            return
        try:
            os.killpg(self._process.pid, signal.SIGKILL)
        except ProcessLookupError:
            pass
        self._process.wait()
        self._process = None
        wait_until(self._port_is_free, "Kamailio's processes to end")

    def close(self) -> None:
        self.kill()
        shutil.rmtree(self.folder, ignore_errors=True)

    def _port_is_free(self) -> bool:
        with socket.socket() as tcp, socket.socket(type=socket.SOCK_DGRAM) as udp:
            tcp.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            try:
                tcp.bind(self.address)
                udp.bind(self.address)
            except OSError:
                return False
        return True

    def mark(self) -> int:
        """Returns the present end of the log, to be passed as `since` later."""
        return self.log_file.stat().st_size

    def log(self, since: int = 0) -> str:
        with self.log_file.open("rb") as log:
            log.seek(since)
            return log.read().decode(errors="replace")

    def log_lines(self, pattern: str, since: int = 0) -> list[str]:
        return [line for line in self.log(since).split("\n")[:-1] if re.search(pattern, line)]

    def wait_for_log(self, pattern: str, since: int = 0, timeout: float = TIMEOUT) -> str:
        """The first line that matches the regular expression."""
        return wait_until(lambda: self.log_lines(pattern, since), f"log {pattern!r}", timeout)[0]

    def rpc(self, method: str, *params: str | int, timeout: float = TIMEOUT) -> Any:
        """The result of a JSON-RPC call; a fault raises RpcError."""
        self._calls += 1
        request = {"jsonrpc": "2.0", "id": self._calls, "method": method, "params": params}
        with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as client, \
                selectors.DefaultSelector() as selector, \
                tempfile.TemporaryDirectory(dir=self.folder) as folder:
            client.bind(f"{folder}/s")
            # A Kamailio that runs as another user must be able to reach the socket for its reply.
            os.chmod(folder, 0o711)
            os.chmod(f"{folder}/s", 0o666)
            client.settimeout(timeout)
            selector.register(client, selectors.EVENT_READ)
            client.sendto(json.dumps(request).encode(), str(self.folder / "kamailio_rpc.sock"))
            wait_until(lambda: selector.select(0.05) or not self.running,
                       f"the result of {method}", timeout)
            client.setblocking(False)
            reply = json.loads(client.recv(1 << 20).decode(errors="replace"), strict=False)
        if "error" in reply:
            raise RpcError(reply["error"]["code"], reply["error"]["message"])
        return reply.get("result")

    def kamcmd(self, *arguments: str) -> str:
        """Runs the real kamcmd, and returns all that it prints. Needs the ctl module."""
        return subprocess.run(
            [program("kamcmd"), "-s", f"unixs:{self.folder}/kamailio_ctl", *arguments],
            stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, timeout=TIMEOUT).stdout

    def bind(self, public: str, mcptt_id: str, seconds: int = 3600) -> None:
        self.rpc("mcptt.bind", public, mcptt_id, seconds)

    def shm_used(self) -> int:
        """Bytes of shared memory in use, without the allocator's overhead."""
        return int(self.rpc("core.shmmem")["used"])

    def pkg_used(self) -> int:
        """Bytes of private memory in use, over all processes. Needs kex."""
        return sum(int(row["used"]) for row in self.rpc("pkg.stats"))

    def pids(self) -> list[int]:
        return [int(row["PID"]) for row in self.rpc("core.psx")]

    def cpu_seconds(self) -> float:
        """Processor time of all processes so far."""
        return sum(map(process.cpu_seconds, self.pids()))
