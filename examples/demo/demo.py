#!/usr/bin/python3
"""Starts Kamailio on loopback with the example documents, and places calls through it."""

import argparse
import re
import shlex
import signal
import sys
import time
from pathlib import Path

# The demo drives Kamailio, SIPp and sipsak with the harness of the tests.
sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "test"))

import calls  # noqa: E402
import events  # noqa: E402
import floor  # noqa: E402
import merge  # noqa: E402
import private  # noqa: E402
import protection  # noqa: E402
import short_data  # noqa: E402
import sign_on  # noqa: E402
from runner import Runner  # noqa: E402
from harness.paths import EXAMPLES, program  # noqa: E402
from harness.server.kamailio import Kamailio, StartError  # noqa: E402

# Each scene is a function that takes the Runner.
SCENES = {
    "private": private.play,
    "sign-on": sign_on.play,
    "calls": calls.play,
    "floor": floor.play,
    "merge": merge.play,
    "events": events.play,
    "short-data": short_data.play,
    "bar": protection.play_bar,
    "full": protection.play_emergency,
}
STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


def play(runner: Runner, scenes: list[str]) -> int:
    for name in scenes:
        SCENES[name](runner)
    print(f"\n{runner.right} outcomes as expected, {runner.wrong} wrong.")
    return 1 if runner.wrong else 0


def example(name: str) -> str:
    """A path that can be pasted into a shell in any folder."""
    return shlex.quote(str(EXAMPLES / name))


def commands(server: Kamailio) -> str:
    host = server.host
    return f"""
A call that is refused:
  sipsak -vv -H {host} -k {host} -s {server.uri} -f {example("sipsak/not-in-call-list.sip")}

A call that completes:
  sipp {host}:{server.port} -i {host} -ci {host} -m 1 -sf {example("sipp/private-call.xml")} \
-key caller bob -key callee alice -key mode Manual

A verdict without a call:
  {program("kamcmd")} -s unix:{server.folder}/kamailio_ctl mcptt.may_call \
sip:bob@mc.example.org sip:dave@mc.example.org

Refusals are logged below. Ctrl-C stops."""


def stay(runner: Runner) -> int:
    """Shows commands to try, then the module's log lines, until interrupted."""
    server = runner.kamailio
    seen = server.mark()
    try:
        print(commands(server))
        while server.running:
            lines, newline, _ = server.log(seen).rpartition("\n")
            seen += len((lines + newline).encode())
            for line in re.findall(r"\bmcptt: (.*)", lines):
                print(line)
            time.sleep(0.1)
    except KeyboardInterrupt:
        return 0
    print(f"Kamailio ended:\n{server.log(seen)}", file=sys.stderr)
    return 1


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenes", nargs="*", help=f"of {', '.join(SCENES)}; default: all")
    parser.add_argument("--stay", action="store_true", help="play nothing, and stay up")
    parser.add_argument("--port", type=int, default=0, help="SIP port; default: a free one")
    parser.add_argument("--documents", type=Path, default=EXAMPLES / "documents")
    options = parser.parse_args()
    for name in options.scenes:
        if name not in SCENES:
            parser.error(f"no scene {name}; there are: {', '.join(SCENES)}")

    for number in STOP_SIGNALS:
        signal.signal(number, interrupt)
    sys.stdout = open(sys.stdout.fileno(), "w", buffering=1, closefd=False)
    try:
        with Runner(options.documents.resolve(), options.port) as runner:
            return stay(runner) if options.stay else play(runner, options.scenes or list(SCENES))
    except StartError as error:
        print(f"Kamailio did not start:\n{error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130


def interrupt(*_: object) -> None:
    """Stops the demo. Further signals are ignored, so that none cuts the clean-up short."""
    for number in STOP_SIGNALS:
        signal.signal(number, signal.SIG_IGN)
    raise KeyboardInterrupt


if __name__ == "__main__":
    sys.exit(main())
