"""Runs the mcpttctl that make has built."""

import subprocess
from pathlib import Path
from typing import Any

from harness.paths import ROOT

PROGRAM = ROOT / "mcpttctl"


def mcpttctl(*arguments: str | Path, **options: Any) -> subprocess.CompletedProcess[str]:
    """`options` go to subprocess.run."""
    return subprocess.run([PROGRAM, *arguments], capture_output=True, encoding="utf-8",
                          timeout=60, **options)


def import_sheet(sheet: str, folder: Path, *options: str | Path
                 ) -> subprocess.CompletedProcess[str]:
    """Imports that text, and raises if the import fails."""
    result = mcpttctl("import", *options, "-", folder, input=sheet)
    if result.returncode:
        raise AssertionError(f"mcpttctl import: exit {result.returncode}: {result.stderr}")
    return result


def contents(folder: Path) -> dict[str, bytes | None]:
    """Everything below the folder, hidden or not. A folder's content is None."""
    return {str(path.relative_to(folder)): None if path.is_dir() else path.read_bytes()
            for path in folder.rglob("*")}
