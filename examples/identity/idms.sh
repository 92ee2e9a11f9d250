#!/bin/sh
# Sets up Debian's glewlwyd as the identity server of MCPTT handsets, and manages its users and keys.
set -eu

usage() {
	cat >&2 <<END
usage: $0 FOLDER COMMAND

  init URL CERTIFICATE KEY  make the new FOLDER, for a server at https://HOST:PORT

These need the server to run:
  client [-n] ID URI...     let a handset's app log users in, with those redirect URIs;
                            -n is for an app that sends no nonce, and gives it no ID token
  add MCPTT_ID...           add those who are new, and print their logins and passwords
  reset MCPTT_ID            end a user's logins, and print a new password
  remove MCPTT_ID           remove a user
  rotate                    sign with a new key; the one before stays valid
  withdraw                  make all keys but the newest invalid
END
	exit 2
}

fail() {
	printf '%s: %s\n' "$0" "$*" >&2
	exit 1
}

# matches TEXT PATTERN: whether the whole text is one line of that form.
matches() {
	[ "$(printf %s "$1" | wc -l)" = 0 ] && printf '%s\n' "$1" | LC_ALL=C grep -Eqx "$2"
}

# new_key FILE: a key set of one private key. OpenID Connect makes RS256 the default.
new_key() {
	rnbyc -j -g RSA2048 -a RS256 -k "$(openssl rand -hex 12)" -p /dev/null -o "$1"
}

write_configuration() {
	cat "$here/glewlwyd.conf" - <<END

external_url = "$url"
port = ${url##*:}
secure_connection_pem_file = "$folder/certificate.pem"
secure_connection_key_file = "$folder/key.pem"
static_files_path = "$folder/webapp/"
database = {type = "sqlite3"; path = "$folder/glewlwyd.db"}
END
	! matches "$host" '[0-9.]+' || echo "bind_address = \"$host\""
}

make_database() {
	api_key=$(openssl rand -hex 16)
	echo "Authorization: token $api_key" >admin.header
	hash=$(printf %s "$api_key" | openssl dgst -sha512 -binary | base64 -w 0 | tr /+ _-)
	new_key key.json
	sqlite3 -bail glewlwyd.db <<END
PRAGMA synchronous = OFF;
.read /usr/share/dbconfig-common/data/glewlwyd/install/sqlite3
.parameter set @issuer "'$url/api/oidc'"
.parameter set @api_key_hash "'{SHA512}$hash'"
.read "$here/setup.sql"
END
	rm key.json
}

# The folder gets its name only once it is complete.
init() {
	[ $# = 3 ] || usage
	url=${1%/}
	if ! matches "$url" 'https://[A-Za-z0-9.-]+:[1-9][0-9]{0,4}' || [ "${url##*:}" -gt 65535 ]; then
		fail "the URL must be like https://idms.example.org:4593"
	fi
	matches "$folder" '[^"\\]+' || fail "the folder's path must have no quote or backslash"
	[ ! -e "$folder" ] || fail "$folder exists already"
	host=${url#https://} host=${host%:*}
	public=$(openssl x509 -in "$2" -noout -pubkey 2>/dev/null) || fail "$2 is not a certificate"
	[ "$(openssl pkey -in "$3" -passin pass: -pubout 2>/dev/null)" = "$public" ] ||
		fail "$3 is not the unencrypted key of $2"

	mkdir -p "$(dirname "$folder")"
	scratch=$(mktemp -d "$folder.XXXXXX")
	cp "$2" "$scratch/certificate.pem"
	cp "$3" "$scratch/key.pem"
	cd "$scratch"
	echo "$url" >url
	write_configuration >glewlwyd.conf
	make_database
	# glewlwyd follows no link out of this folder, and the package's config.json leads to a folder.
	cp -RL /usr/share/glewlwyd/webapp .
	rm -rf webapp/config.json
	cp /usr/share/glewlwyd/templates/config.json webapp/
	mv "$scratch" "$folder"
	cat <<END
modparam("mcptt", "token_jwks", "$url/api/oidc/jwks")
modparam("mcptt", "token_issuer", "$url/api/oidc")
modparam("mcptt", "idms_auth_endpoint", "$url/api/oidc/auth")
modparam("mcptt", "idms_token_endpoint", "$url/api/oidc/token")
END
}

# ask METHOD PATH [FILE]: asks the server on this host. Leaves its answer in $answer, and returns
# false for a 404. Secrets go by file, as other users can read a command's arguments.
ask() {
	status=$(curl -sS --max-time 60 --noproxy '*' --connect-to "::$address:" \
		--cacert "$folder/certificate.pem" -H "@$folder/admin.header" -X "$1" \
		${3:+-H 'Content-Type: application/json' --data-binary "@$3"} \
		-o "$answer" -w '%{http_code}' "$url/api/$2") || fail "cannot reach the server: is it running?"
	case $status in
	200) ;;
	404) return 1 ;;
	*) fail "the server answers $status to $1 $2: $(cat "$answer")" ;;
	esac
}

# Prints the scopes of setup.sql, and those in the arguments, as JSON.
scopes_and() {
	ask GET 'scope/?pattern=3gpp'
	jq -c '[.[].name] + $ARGS.positional' "$answer" --args "$@"
}

# glewlwyd gives the scope openid only with a nonce, which TS 33.180 B.4.2.2 leaves optional.
client() {
	openid=openid
	[ "${1:-}" != -n ] || { openid= && shift; }
	[ $# -ge 2 ] || usage
	id=$1
	shift
	matches "$id" '[A-Za-z0-9][A-Za-z0-9._-]{0,127}' || fail "$id is not a client ID"
	for uri; do
		matches "$uri" '[A-Za-z][A-Za-z0-9+.-]*:[^[:space:]#]+' || fail "$uri is not a redirect URI"
	done
	scopes=$(scopes_and $openid)
	jq -n --arg id "$id" --argjson may_get "$scopes" \
		'{client_id: $id, name: $id, confidential: false, enabled: true, scope: [], $may_get,
		authorization_type: ["code", "refresh_token"], redirect_uri: $ARGS.positional}' \
		--args "$@" >"$request"
	if ask GET "client/$id"; then
		ask PUT "client/$id" "$request"
	else
		ask POST client/ "$request"
	fi
}

check_ids() {
	for id; do
		matches "$id" "sip:[A-Za-z0-9_.!~*'()+=-]{1,63}@[A-Za-z0-9.-]{1,64}" ||
			fail "$id is not an MCPTT ID like sip:alice@mc.example.org"
	done
}

# The login is the ID without "sip:". glewlwyd ignores its case.
user_path() {
	printf 'user/%s' "$(printf %s "${1#sip:}" | jq -Rr @uri)"
}

add() {
	[ $# -ge 1 ] || usage
	check_ids "$@"
	scopes=$(scopes_and openid)
	for id; do
		if ask GET "$(user_path "$id")"; then
			known=$(jq -r .mcptt_id "$answer")
			[ "$known" = "$id" ] || fail "the login of $id is taken by $known"
			continue
		fi
		password=$(openssl rand 10 | base32 | tr '[:upper:]' '[:lower:]')
		password=$password jq -n --arg id "$id" --argjson scope "$scopes" \
			'{username: $id[4:], password: env.password, mcptt_id: $id, mcdata_id: $id, $scope}' >"$request"
		ask POST user/ "$request"
		printf '%s %s\n' "${id#sip:}" "$password"
	done
}

remove() {
	[ $# = 1 ] || usage
	check_ids "$1"
	if ! ask GET "$(user_path "$1")" || [ "$(jq -r .mcptt_id "$answer")" != "$1" ]; then
		fail "$1 is not a user"
	fi
	ask DELETE "$(user_path "$1")"
}

# Only removing a user ends the logins of a lost handset.
reset() {
	remove "$@"
	add "$@"
}

# keep_newest FILE: leaves the keys of that set, and then the newest of the present ones. The first signs.
keep_newest() {
	ask GET mod/plugin/oidc
	jq --slurpfile new "$1" \
		'.parameters."jwks-private" |= ({keys: ($new[0].keys + fromjson.keys[:1])} | tojson)' \
		"$answer" >"$request"
	ask PUT mod/plugin/oidc "$request"
	ask PUT mod/plugin/oidc/reset
}

rotate() {
	[ $# = 0 ] || usage
	new_key "$scratch/key.json"
	keep_newest "$scratch/key.json"
}

withdraw() {
	[ $# = 0 ] || usage
	keep_newest /dev/null
}

[ $# -ge 2 ] || usage
here=$(dirname "$(realpath "$0")")
folder=$(realpath -m "$1")
command=$2
shift 2
umask 077
scratch=
trap 'rm -rf "$scratch"' EXIT
trap 'exit 130' INT TERM

case $command in
init) ;;
client | add | reset | remove | rotate | withdraw)
	url=$(cat "$folder/url" 2>/dev/null) || fail "cannot read $folder: run init first, and as its owner"
	address=$(sed -n 's/^bind_address = "\(.*\)"/\1/p' "$folder/glewlwyd.conf")
	address=${address:-127.0.0.1}
	scratch=$(mktemp -d)
	request=$scratch/request answer=$scratch/answer
	;;
*) usage ;;
esac
"$command" "$@"
