"""The manual's links lead somewhere, and a user's pages need only what is installed with them."""

import os
import re
import subprocess

import pytest

from harness.paths import ROOT
from wire.manual.pages import PAGES

INDEX = "doc/README.md"
# These are read in the source tree.
FOR_DEVELOPERS = {"README.md", "doc/architecture.md", "doc/conformance.md", "doc/testing.md"}
BY_NAME = {page.name: page for page in PAGES}
# A path from the top of the source tree, as prose or a command names it.
SOURCE_PATH = re.compile(
    r"(?<![\w/.$-])(?:\.\./shared|(?:doc|examples|test|mcptt|\.make)/[\w./-]*)")


def targets(page):
    """Each link within the project: as it is written, its file from the top, and its anchor."""
    for link in page.links():
        if not re.match(r"https?://", link):
            file, _, anchor = link.partition("#")
            path = os.path.normpath(page.path.parent / file) if file else page.path
            yield link, os.path.relpath(path, ROOT), anchor


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """The folder in which `make install` puts doc/ and examples/."""
    root = tmp_path_factory.mktemp("root")
    # Without -o, make could rebuild the module that other tests have loaded.
    subprocess.run(["make", "-o", "all", "install", f"DESTDIR={root}"], cwd=ROOT, check=True,
                   env={**os.environ, "MAKEFLAGS": ""}, capture_output=True, timeout=120)
    [index] = root.rglob(INDEX)
    return index.parents[1]


@pytest.mark.parametrize("page", PAGES, ids=str)
def test_links_and_anchors_resolve(page):
    def resolves(file, anchor):
        if anchor:
            return file in BY_NAME and anchor in BY_NAME[file].anchors()
        return not file.startswith("..") and (ROOT / file).exists()

    assert [link for link, file, anchor in targets(page) if not resolves(file, anchor)] == []


@pytest.mark.parametrize("page", [page for page in PAGES if page.name not in FOR_DEVELOPERS
                                  and not page.name.startswith("examples/demo/")], ids=str)
def test_users_page_points_only_to_what_is_installed(page, installed):
    linked = {file for _, file, _ in targets(page)}
    named = {path.rstrip(".") for path in SOURCE_PATH.findall(page.text)}
    assert sorted(path for path in linked | named if not (installed / path).exists()) == []


def test_readme_does_not_point_to_shared():
    assert "../shared" not in BY_NAME["README.md"].text


def test_index_lists_every_page():
    listed = {file for _, file, _ in targets(BY_NAME[INDEX])}
    assert {name for name in BY_NAME if name.startswith("doc/")} - listed <= {INDEX}
