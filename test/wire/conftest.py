"""Fixtures of the wire tests. A file that needs other settings overrides `lab`."""

import pytest

from harness.lab import Lab
from harness.paths import SHARED


def pytest_runtest_setup(item):
    if item.get_closest_marker("shared") and not SHARED.is_dir():
        pytest.skip("../shared is absent")


@pytest.fixture(scope="module")
def lab():
    with Lab() as running:
        yield running
