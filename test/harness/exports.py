"""Reads the module's exported names from the lists in mcptt_mod.c."""

import re

from harness.paths import ROOT


def listed(name: str) -> list[str]:
    """The lines of one list, such as FUNCTIONS, without those that only part its groups."""
    [body] = re.findall(rf"(?m)^#define {name}\(.*\\\n((?:.*\\\n)*.*)",
                        (ROOT / "mcptt_mod.c").read_text())
    return [line for line in (line.strip("\t \\") for line in body.split("\n")) if line]


def functions() -> dict[str, int]:
    """The KEMI name of each form of each script function, and its number of arguments."""
    forms = [re.findall(r"(\w+), \(([A-Z, ]*)\)", line)[0] for line in listed("FUNCTIONS")]
    return {name: len(re.findall(r"\w+", arguments)) for name, arguments in forms}


def parameters() -> set[str]:
    """The names of the module's parameters. Two of them have setters of their own."""
    names = {re.findall(r"\((\w+)\)", line)[0] for line in listed("PARAMETERS")}
    return names | {"warn_code", "xcap"}
