"""Tests that doc/conformance.md names only tests that exist."""

import fnmatch
import re

from harness.paths import ROOT


def test_table_names_real_tests():
    rows = re.findall(r"\| `([\w/]*test_\w+\.py)` \|(.*)",
                      (ROOT / "doc" / "conformance.md").read_text())
    assert rows
    missing = []
    for file, cell in rows:
        tests = re.findall(r"^def (test_\w+)", (ROOT / "test/wire" / file).read_text(), re.M)
        missing += [f"{file}::{name}" for name in re.findall(r"`(.*?)`", cell)
                    if not fnmatch.filter(tests, name)]
    assert missing == []
