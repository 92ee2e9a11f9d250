#!/bin/sh
# Prints an access token (TS 33.180 B.2.2) for trials without an identity server.
set -eu

usage() {
	cat >&2 <<END
usage: $0 [-k FOLDER] [-t SECONDS] ID

Prints an RS256 token that signs ID on to MCPTT and MCData.
  -k  where token.key and token.pub are, or are made; default: this folder
  -t  how long the token is valid; default: 86400
END
	exit 2
}

base64url() {
	openssl base64 -A | tr '+/' '-_' | tr -d '='
}

folder=.
seconds=86400
while getopts k:t: option; do
	case $option in
	k) folder=$OPTARG ;;
	t) seconds=$OPTARG ;;
	*) usage ;;
	esac
done
shift $((OPTIND - 1))
[ $# = 1 ] || usage
id=$1
case $seconds in '' | 0* | *[!0-9]* | ???????????*) usage ;; esac
# No URI has a character that JSON would need escaped.
case $id in *[[:space:][:cntrl:]\"\\]*) usage ;; sip:?* | sips:?*) ;; *) usage ;; esac

key=$folder/token.key
public=$folder/token.pub
if [ ! -e "$key" ]; then
	if [ -e "$public" ]; then
		echo "$0: $public is there, but its private key $key is not" >&2
		exit 1
	fi
	mkdir -p "$folder"
	(umask 077 && openssl genpkey -quiet -algorithm RSA -pkeyopt rsa_keygen_bits:2048 -out "$key")
fi
if [ ! -e "$public" ]; then
	openssl pkey -in "$key" -pubout -out "$public"
	echo "Made a trial key. Add: modparam(\"mcptt\", \"token_key\", \"$(realpath "$public")\")" >&2
fi

scope=
for service in ptt data; do
	for use in service config_management_service group_management_service; do
		scope="$scope 3gpp:mc:${service}_$use"
	done
done
now=$(date +%s)
header=$(printf '{"alg":"RS256","typ":"JWT"}' | base64url)
claims=$(printf '{"mcptt_id":"%s","mcdata_id":"%s","scope":"%s","client_id":"trial","exp":%s}' \
	"$id" "$id" "${scope# }" $((now + seconds)) | base64url)
signature=$(printf %s "$header.$claims" | openssl dgst -sha256 -sign "$key" | base64url)
# The pipe hides openssl's exit status.
[ -n "$signature" ] || exit 1
echo "$header.$claims.$signature"
