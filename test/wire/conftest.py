"""Fixtures of the wire tests. A file that needs other settings overrides one by its name."""

import functools

import pytest

from harness.cluster import cluster_group
from harness.media.voice_call import media_servers, voice_call_factory
from harness.paths import SHARED
from harness.relay import Relay
from harness.server.database import PostgresDatabase, SqliteDatabase
from harness.server.deployment import Deployment
from harness.sip.peer import Peer
from harness.tools.postgres import Postgres


def pytest_runtest_setup(item):
    if item.get_closest_marker("shared") and not SHARED.is_dir():
        pytest.skip("../shared is absent")


@pytest.fixture(scope="module")
def relay():
    with Relay() as running:
        yield running


@pytest.fixture(scope="module")
def deployment():
    with Deployment() as running:
        yield running


@pytest.fixture(scope="module")
def servers():
    """One Kamailio, with a media plane."""
    with media_servers() as running:
        yield running


@pytest.fixture
def new_group(servers):
    with servers.group_factory() as make:
        yield make


@pytest.fixture
def new_call(servers):
    """Makes a team with radios."""
    with voice_call_factory(servers) as maker:
        yield maker


@pytest.fixture
def new_cluster_group(cluster):
    """For a file that has a `cluster` fixture, as is the next."""
    with cluster.group_factory() as make:
        yield functools.partial(cluster_group, cluster, make)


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
