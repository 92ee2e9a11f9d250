"""Fixtures of the wire tests. A file that needs other settings overrides one by its name."""

import pytest

from harness.air import airs, media_servers
from harness.lab import Lab
from harness.paths import SHARED
from harness.site import Site


def pytest_runtest_setup(item):
    if item.get_closest_marker("shared") and not SHARED.is_dir():
        pytest.skip("../shared is absent")


@pytest.fixture(scope="module")
def lab():
    with Lab() as running:
        yield running


@pytest.fixture(scope="module")
def site():
    with Site() as running:
        yield running


@pytest.fixture(scope="module")
def servers():
    """One Kamailio, with a media plane."""
    with media_servers() as running:
        yield running


@pytest.fixture
def new_team(servers):
    with servers.teams() as make:
        yield make


@pytest.fixture
def make(servers):
    """Makes a team with radios."""
    with airs(servers) as maker:
        yield maker
