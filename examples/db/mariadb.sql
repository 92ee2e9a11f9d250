-- Makes the module's table in MariaDB:
--   mariadb kamailio < mariadb.sql

CREATE TABLE IF NOT EXISTS version (
    table_name VARCHAR(32) NOT NULL UNIQUE,
    table_version INTEGER DEFAULT 0 NOT NULL
);

CREATE TABLE mcptt_state (
    bucket INTEGER NOT NULL,
    name VARCHAR(3000) CHARACTER SET ascii COLLATE ascii_bin NOT NULL,
    value MEDIUMTEXT CHARACTER SET ascii NOT NULL,
    PRIMARY KEY (bucket, name)
);

INSERT INTO version (table_name, table_version) VALUES ('mcptt_state', 1);
