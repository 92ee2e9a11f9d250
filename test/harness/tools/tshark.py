"""Has tshark decode datagrams, as a reader that is independent of ours."""

import subprocess
from pathlib import Path
from typing import Iterable

from harness.paths import program


def dissect(folder: Path, datagrams: Iterable[bytes], protocol: str, names: Iterable[str],
            *options: str) -> list[list[str]]:
    """Returns a row for each datagram: tshark's warnings, which should be none, then those fields.
    """
    capture = folder / "capture.pcap"
    subprocess.run([program("text2pcap"), "-q", "-u", "40000,40002", "-", capture], text=True,
                   input="".join(f"0000 {data.hex(' ')}\n" for data in datagrams), check=True,
                   capture_output=True)
    output = subprocess.run(
        [program("tshark"), "-n", "-r", capture, "-d", f"udp.port==40002,{protocol}", *options,
         "-Tfields", *(f"-e{name}" for name in ("_ws.expert.message", "_ws.malformed", *names))],
        text=True, check=True, capture_output=True).stdout
    # tshark prints a true flag as 1 or as True, depending on its version.
    return [["1" if value == "True" else value for value in row.split("\t")]
            for row in output.splitlines()]
