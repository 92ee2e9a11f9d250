"""Defines the fixtures that the wire tests share.

A file that needs other settings defines a fixture of the same name.
"""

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
    """A participating function, with a scripted client and a scripted next hop."""
    with Relay() as running:
        yield running


@pytest.fixture(scope="module")
def deployment():
    """One Kamailio that handsets can sign on to."""
    with Deployment() as running:
        yield running


@pytest.fixture(scope="module")
def servers():
    """One Kamailio that has every role, and a media plane."""
    with media_servers() as running:
        yield running


@pytest.fixture
def new_group(servers):
    """A function that makes a Group on `servers`."""
    with servers.group_factory() as make:
        yield make


@pytest.fixture
def new_call(servers):
    """A function that makes a VoiceCall on `servers`."""
    with voice_call_factory(servers) as maker:
        yield maker


@pytest.fixture
def new_cluster_group(cluster):
    """As new_group, in a file that has a `cluster` fixture."""
    with cluster.group_factory() as make:
        yield functools.partial(cluster_group, cluster, make)


@pytest.fixture
def peer(cluster):
    """A SIP endpoint that sends to the first node, in a file that has a `cluster` fixture."""
    with Peer(cluster.home.server.address) as one:
        yield one


@pytest.fixture(scope="module")
def postgres():
    with Postgres() as server:
        yield server


@pytest.fixture(params=["sqlite", "postgres"])
def database(request, tmp_path):
    """An empty database. The test runs once with SQLite, and once with PostgreSQL."""
    if request.param == "sqlite":
        return SqliteDatabase(tmp_path)
    return PostgresDatabase(request.getfixturevalue("postgres"))
