"""Fixtures of the wire tests. A file that needs other settings overrides one by its name."""

import functools

import pytest

from harness.air import airs, media_servers
from harness.cluster import spread_team
from harness.database import PostgresDatabase, SqliteDatabase
from harness.lab import Lab
from harness.paths import SHARED
from harness.peer import Peer
from harness.postgres import Postgres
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


@pytest.fixture
def new_cluster_team(cluster):
    """For a file that has a `cluster` fixture, as is the next."""
    with cluster.teams() as make:
        yield functools.partial(spread_team, cluster, make)


@pytest.fixture
def peer(cluster):
    with Peer(cluster.home.server.address) as one:
        yield one


@pytest.fixture(scope="module")
def postgres():
    with Postgres() as server:
        yield server


@pytest.fixture(params=["sqlite", "postgres"])
def database(request, tmp_path):
    if request.param == "sqlite":
        return SqliteDatabase(tmp_path)
    return PostgresDatabase(request.getfixturevalue("postgres"))
