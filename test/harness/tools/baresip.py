"""Runs Debian's baresip as a desk phone, which sends a tone in AMR-WB and records what it hears."""

import array
import cmath
import json
import math
import select
import socket
import subprocess
import tempfile
import wave
from pathlib import Path
from typing import Any

from harness.net import Address, free_port, loopback, wait_until
from harness.paths import program

RATE = 16000
# Recordings are judged in tenths of a second, which hold whole periods of any multiple of 10 Hz.
BLOCK = RATE // 10
# The tone lasts this many seconds, because baresip hangs up when its sound file ends.
_SECONDS = 120
_WAV_HEADER = 44
_CONFIG = """\
sip_listen {host}:{port}
net_interface {host}
ctrl_tcp_listen {host}:{control}
rtp_ports 33000-60000
audio_source aufile,{folder}/tone.wav
audio_player aubridge,speaker
audio_alert aubridge,bell
audio_path {folder}
snd_path {folder}
module_path /usr/lib/baresip/modules
module amr.so
module g711.so
module aufile.so
module aubridge.so
module sndfile.so
module_app menu.so
module_app ctrl_tcp.so
"""


def energy_at(samples: "array.array[int]", hertz: int) -> float:
    """How much of the energy is at that frequency, from 0 to 1. Near silence has none."""
    energy = sum(sample * sample for sample in samples)
    if energy < len(samples) * 500 ** 2:
        return 0
    step = -2j * math.pi * hertz / RATE
    level = abs(sum(sample * cmath.exp(step * at) for at, sample in enumerate(samples)))
    return 2 * level ** 2 / len(samples) / energy


class Baresip:
    """A context manager. In every call the phone plays a tone of `hertz`."""

    def __init__(self, hertz: int, host: str = "127.0.0.1") -> None:
        self.hertz = hertz
        self.host, self.port = loopback(host), free_port(host)
        self.events: list[dict[str, Any]] = []
        self._responses: list[dict[str, Any]] = []
        self._input = b""
        self._temporary = tempfile.TemporaryDirectory(prefix="baresip-")
        self.folder = Path(self._temporary.name)
        self._write_tone()
        control = free_port(host)
        (self.folder / "config").write_text(_CONFIG.format(
            host=host, port=self.port, control=control, folder=self.folder))
        with (self.folder / "log").open("wb") as log:
            self._process = subprocess.Popen(
                [program("baresip"), "-4", "-s", "-t", "300", "-f", str(self.folder)],
                stdin=subprocess.DEVNULL, stdout=log, stderr=log, cwd=self.folder)
        try:
            self._control = wait_until(lambda: self._connect(control), "baresip to start", 30)
        except BaseException:
            self._end()
            raise

    def __enter__(self) -> "Baresip":
        return self

    def __exit__(self, *_: object) -> None:
        self._control.close()
        self._end()

    def _end(self) -> None:
        self._process.kill()
        self._process.wait()
        self._temporary.cleanup()

    def _write_tone(self) -> None:
        block = array.array("h", (round(8000 * math.sin(2 * math.pi * self.hertz * at / RATE))
                                  for at in range(BLOCK)))
        with wave.open(str(self.folder / "tone.wav"), "wb") as file:
            file.setparams((1, 2, RATE, 0, "NONE", ""))
            file.writeframes(block.tobytes() * 10 * _SECONDS)

    def _connect(self, port: int) -> socket.socket | None:
        if self._process.poll() is not None:
            raise RuntimeError(f"baresip ended: {self.log()}")
        if "baresip is ready" not in self.log():
            return None
        return socket.create_connection((self.host, port))

    def _read(self) -> None:
        """Reads the netstrings that have come on the control connection, and stores them."""
        while select.select([self._control], [], [], 0)[0]:
            if not (data := self._control.recv(65536)):
                raise RuntimeError(f"baresip ended: {self.log()[-2000:]}")
            self._input += data
        while True:
            size, colon, rest = self._input.partition(b":")
            if not colon or len(rest) <= int(size):
                return
            message, self._input = json.loads(rest[:int(size)]), rest[int(size) + 1:]
            (self.events if message.get("event") else self._responses).append(message)

    def log(self) -> str:
        """Returns baresip's log, which has every SIP message."""
        return (self.folder / "log").read_text(errors="replace")

    def command(self, name: str, params: str = "") -> None:
        def answered() -> bool:
            self._read()
            return bool(self._responses)

        text = json.dumps({"command": name, "params": params}).encode()
        self._control.sendall(b"%d:%s," % (len(text), text))
        try:
            wait_until(answered, f"the result of {name}")
        except TimeoutError as error:
            raise TimeoutError(f"{error}: {self._input!r} {self.log()[-2000:]}") from None
        if not (response := self._responses.pop())["ok"]:
            raise AssertionError(f"{name} {params}: {response}")

    def expect(self, kind: str) -> dict[str, Any]:
        """Takes the first event of that type."""
        def found() -> dict[str, Any] | None:
            self._read()
            return next((event for event in self.events if event["type"] == kind), None)

        try:
            event = wait_until(found, kind)
        except TimeoutError as error:
            seen = [(event["type"], event.get("param")) for event in self.events]
            raise TimeoutError(f"{error}, and saw {seen}") from None
        self.events.remove(event)
        return event

    def account(self, address: str, password: str, proxy: Address) -> None:
        """Starts to register. The proxy is numeric, so no name is looked up."""
        self.command("uanew", f"<sip:{address}>;auth_pass={password};regint=600;"
                              f'outbound="sip:{loopback(proxy[0])}:{proxy[1]}"')

    def _recording(self) -> "array.array[int]":
        """Returns the audio that the phone decoded in its last call."""
        files = sorted(self.folder.glob("dump-*-dec.wav"))
        data = files[-1].read_bytes()[_WAV_HEADER:] if files else b""
        return array.array("h", data[:len(data) & ~1])

    def heard(self, hertz: int) -> int:
        """Counts the tenths of a second in the recording that are mostly that tone."""
        samples = self._recording()
        return sum(energy_at(samples[at:at + BLOCK], hertz) > 0.7
                   for at in range(0, len(samples) - BLOCK + 1, BLOCK))

    def hears(self, other: "Baresip") -> None:
        """Waits for 0.3 s more of the other's tone."""
        wanted = self.heard(other.hertz) + 3
        wait_until(lambda: self.heard(other.hertz) >= wanted, f"a tone of {other.hertz} Hz")

    def forget(self) -> None:
        """Drops the events and recordings so far."""
        self._read()
        self.events.clear()
        for file in self.folder.glob("dump-*.wav"):
            file.unlink()
