"""Makes an SQLite or PostgreSQL database with the module's table, and configures its use."""

import sqlite3
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, Iterator

from harness.paths import EXAMPLES
from harness.server.deployment import Deployment
from harness.sip.message import token
from harness.tools.postgres import Postgres


class SqliteDatabase:
    module = "db_sqlite"

    def __init__(self, folder: Path) -> None:
        self.path = folder / "mcptt.db"
        self.url = f"sqlite:///{self.path}"
        self.execute((EXAMPLES / "db/sqlite.sql").read_text())

    def execute(self, script: str) -> None:
        with closing(sqlite3.connect(self.path)) as connection:
            connection.executescript(script)

    def rows(self) -> int:
        with closing(sqlite3.connect(self.path)) as connection:
            return int(connection.execute("SELECT count(*) FROM mcptt_state").fetchone()[0])

    @contextmanager
    def down(self) -> Iterator[None]:
        with closing(sqlite3.connect(self.path)) as connection:
            connection.execute("BEGIN EXCLUSIVE")
            yield


class PostgresDatabase:
    module = "db_postgres"

    def __init__(self, server: Postgres) -> None:
        self.server = server
        self.name = f"mcptt_{token()}"
        self.url = server.url(self.name)
        server.execute(f"CREATE DATABASE {self.name}")
        self.execute((EXAMPLES / "db/postgres.sql").read_text())

    def execute(self, script: str) -> str:
        return self.server.execute(script, self.name)

    def rows(self) -> int:
        return int(self.execute("SELECT count(*) FROM mcptt_state"))

    @contextmanager
    def down(self) -> Iterator[None]:
        self.server.stop()
        try:
            yield
        finally:
            self.server.start()


def script_for(database: SqliteDatabase | PostgresDatabase, first: str = "") -> dict[str, Any]:
    """Returns options for Deployment. `first` is configuration that goes before the module's."""
    return {"defines": [f'MCPTT_DB_URL "{database.url}"'],
            "include": f'{first}loadmodule "{database.module}.so"\ninclude_file "mcptt.cfg"'}


def crash(deployment: Deployment) -> None:
    deployment.server.kill()
    deployment.server.start()


def unsaved_rows(deployment: Deployment) -> int:
    return int(deployment.server.rpc("stats.fetchn", "mcptt:")["mcptt.unsaved_rows"])
