"""doc/tutorial.md, followed as a reader does: its commands are pasted into one shell."""

import contextlib
import re
import subprocess

import pytest

from harness.net import wait_until
from harness.paths import EXAMPLES, ROOT, program
from harness.server.namespace import loopback_only

# A block of commands, and the block that follows it at once to show what they print.
STEP = re.compile(r"(?s)```sh\n(.*?)```\n(?:\n```text\n(.*?)```)?")


def lines_of(text):
    """kamcmd indents, and SIP ends its lines with CR."""
    return [line.strip() for line in text.splitlines() if line.strip()]


class Reader:
    """A shell in `folder`, which has what the pages use of the source's top folder."""

    def __init__(self, shell, folder):
        self._shell = shell
        self._output = folder / "output"

    def paste(self, commands):
        """What the commands print. They must end in success."""
        self._output.write_text("")
        self._shell.stdin.write(f'{{ {commands}\n}} </dev/null\necho "status $?"\n')
        self._shell.stdin.flush()
        done = wait_until(
            lambda: re.fullmatch(r"(?s)(.*)status (\d+)\n", self._output.read_text()), commands, 20)
        assert done[2] == "0", commands + done[1]
        return done[1]

    def follow(self, steps):
        for commands, shown in steps:
            printed = self.paste(commands)
            if shown:
                assert lines_of(printed) == lines_of(shown), commands
            # The page gives a call a second to be answered, and a busy machine can need more.
            if commands.endswith("sleep 1\n"):
                wait_until(lambda: {"state: active", "invited: 0"}
                           <= set(lines_of(self.paste("rpc mcptt.calls"))), "the call")

    def await_stop(self):
        """The network is the reader's own, so every socket in it is one that the page opened."""
        wait_until(lambda: len(lines_of(self.paste("cat /proc/net/udp"))) == 1, "free ports")


@contextlib.contextmanager
def reader_in(folder):
    """The pages name fixed ports and start a daemon, so the shell gets a network of its own, and
    a process namespace that ends with it."""
    (folder / "examples").symlink_to(EXAMPLES)
    (folder / "mcptt.so").symlink_to(ROOT / "mcptt.so")
    with contextlib.ExitStack() as stack:
        try:
            stack.enter_context(loopback_only())
        except PermissionError:
            pytest.skip("only root can make a network in which the page's ports are free")
        output = stack.enter_context((folder / "output").open("a"))
        shell = stack.enter_context(subprocess.Popen(
            [program("unshare"), "--pid", "--mount-proc", "--kill-child", "sh"], cwd=folder,
            env={"PATH": "/usr/bin:/bin"}, stdin=subprocess.PIPE, stdout=output, stderr=output,
            text=True))
        stack.callback(shell.kill)
        yield Reader(shell, folder)


def steps_of(page):
    return STEP.findall((ROOT / "doc" / page).read_text())


def test_commands_print_what_the_page_shows(tmp_path):
    steps = steps_of("tutorial.md")
    assert any("prearranged call from" in shown for _, shown in steps)
    with reader_in(tmp_path) as reader:
        reader.follow(steps)
        assert not re.findall(".*(?:WARNING|ERROR|CRITICAL).*", reader.paste('cat "$work/log"'))
        reader.await_stop()


def test_readme_and_manual_give_the_same_lines_to_add():
    readme, manual = (re.findall(r'(?s)```cfg\n(include_file "mcptt.cfg".*?)```',
                                 (ROOT / page).read_text())
                      for page in ("README.md", "doc/install.md"))
    assert readme and readme == manual
