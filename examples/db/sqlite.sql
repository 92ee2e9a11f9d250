-- Makes the module's table in SQLite:
--   sqlite3 /var/lib/kamailio/mcptt.db < sqlite.sql
-- Kamailio's user must be able to write the file and its folder.

-- With a write-ahead log, a reader never blocks a write. Kamailio's driver would
-- fail a blocked write instead of waiting.
PRAGMA journal_mode = WAL;

CREATE TABLE IF NOT EXISTS version (
    table_name VARCHAR(32) NOT NULL UNIQUE,
    table_version INTEGER DEFAULT 0 NOT NULL
);

CREATE TABLE mcptt_state (
    bucket INTEGER NOT NULL,
    name VARCHAR(3000) NOT NULL,
    value TEXT NOT NULL,
    PRIMARY KEY (bucket, name)
);

INSERT INTO version (table_name, table_version) VALUES ('mcptt_state', 1);
