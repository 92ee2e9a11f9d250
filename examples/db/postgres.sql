-- Makes the module's table in PostgreSQL:
--   psql kamailio < postgres.sql

CREATE TABLE IF NOT EXISTS version (
    table_name VARCHAR(32) NOT NULL UNIQUE,
    table_version INTEGER DEFAULT 0 NOT NULL
);

CREATE TABLE mcptt_state (
    bucket INTEGER NOT NULL,
    name VARCHAR(3000) NOT NULL,
    -- db_postgres would read a TEXT column as bytea, and drop its backslashes.
    value VARCHAR NOT NULL,
    PRIMARY KEY (bucket, name)
);

INSERT INTO version (table_name, table_version) VALUES ('mcptt_state', 1);
