#!/bin/sh
# Adds a subscriber for kamailio.cfg, or changes its password. The first call makes the databases.
set -eu

usage() {
	cat >&2 <<END
usage: $0 FOLDER USER@DOMAIN

Reads the password from standard input. DOMAIN is SIP_DOMAIN of kamailio.cfg.
FOLDER holds kamailio.db and mcptt.db; Kamailio's user must own it and them.
END
	exit 2
}

# create FILE SCHEMA...: makes the database unless it exists, and leaves no half-made one.
# It gets a write-ahead log, so that a writer never holds up a reader.
create() {
	file=$1
	shift
	[ ! -e "$file" ] || return 0
	schema=$(cat "$@")
	rm -f "$file.new"
	printf '%s\n' "$schema" 'PRAGMA journal_mode=WAL;' | sqlite3 -bail "$file.new" >/dev/null
	mv "$file.new" "$file"
}

[ $# = 2 ] || usage
folder=$1
user=${2%@*}
domain=${2##*@}
case $2 in ?*@?*) ;; *) usage ;; esac
case $user$domain in *[!A-Za-z0-9._+-]*) usage ;; esac

if [ -t 0 ]; then
	printf 'Password for %s: ' "$2" >&2
	trap 'stty echo; echo >&2' EXIT
	trap 'exit 130' INT
	stty -echo
fi
IFS= read -r password || true
if [ -z "$password" ]; then
	echo "$0: the password is empty" >&2
	exit 1
fi

umask 077
mkdir -p "$folder"
schemas=${KAMAILIO_SCHEMAS:-/usr/share/kamailio/db_sqlite}
create "$folder/kamailio.db" "$schemas/standard-create.sql" "$schemas/auth_db-create.sql" \
	"$schemas/usrloc-create.sql"
create "$folder/mcptt.db" "$(dirname "$0")/../db/sqlite.sql"

ha1=$(printf %s "$user:$domain:$password" | md5sum | cut -d' ' -f1)
# For a client whose digest name is USER@DOMAIN.
ha1b=$(printf %s "$user@$domain:$domain:$password" | md5sum | cut -d' ' -f1)
sqlite3 -bail "$folder/kamailio.db" <<END
.timeout 5000
REPLACE INTO subscriber (username, domain, ha1, ha1b) VALUES ('$user', '$domain', '$ha1', '$ha1b');
END
