"""Reports each include that points the wrong way: see doc/architecture.md.

It takes the top folder of the sources, and exits with 1 if it has reported anything.
"""

import posixpath
import re
import sys
from pathlib import Path
from typing import Iterator

BEFORE_SERVICES = ["base", "format", "crypto", "store", "core"]
# "service" is the list of services itself.
AFTER_SERVICES = ["service", "media", "kamailio", "tool"]
# mcpttctl runs without a server, and is not linked with these.
NOT_IN_TOOL = {"media", "kamailio"}
KAMAILIOS_FOLDERS = {"core", "modules", "lib"}
INCLUDE = re.compile(r'\s*#\s*include\s*([<"])([^>"]+)')


def layers(top: Path) -> list[str]:
    """The folders below mcptt/, in the order in which they may use each other."""
    services = re.findall(r"(?m)^\s*X\((\w+)\)", (top / "mcptt/service/list.c").read_text())
    return BEFORE_SERVICES + [f"service/{name}" for name in services] + AFTER_SERVICES


def layer_of(path: str) -> str:
    """mcptt_mod.c is part of the adapter."""
    return posixpath.dirname(path).removeprefix("mcptt/") or "kamailio"


def fault_of(order: list[str], own: str, bracket: str, written: str) -> str:
    """Why a file of the layer `own` may not have that include, or an empty text."""
    target = posixpath.normpath(written)
    first = target.split("/")[0]
    if first in KAMAILIOS_FOLDERS:
        return "" if own == "kamailio" else "only mcptt/kamailio may include Kamailio's headers"
    if first != "mcptt":
        return "" if bracket == "<" and first != ".." else "its path must start with mcptt/"
    other = layer_of(target)
    if other not in order or order.index(other) > order.index(own):
        return f"{own} may not use {other}, which does not come before it"
    if own == "tool" and other in NOT_IN_TOOL:
        return f"tool may not use {other}, which is only in the module"
    if other != own and target.endswith("/internal.h"):
        return f"that header is for {other} alone"
    return ""


def faults(top: Path) -> Iterator[str]:
    order = layers(top)
    for file in sorted([*top.glob("*.c"), *(top / "mcptt").rglob("*.[ch]")]):
        path = file.relative_to(top).as_posix()
        own = layer_of(path)
        if own not in order:
            yield f"{path}: its folder is no layer, and is not in mcptt/service/list.c"
            continue
        for number, line in enumerate(file.read_text().splitlines(), 1):
            include = INCLUDE.match(line)
            if include and (fault := fault_of(order, own, *include.groups())):
                yield f"{path}:{number}: {include[2]}: {fault}"


if __name__ == "__main__":
    sys.exit("\n".join(faults(Path(sys.argv[1]))) or None)
