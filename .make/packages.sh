#!/bin/sh
# Installs those of the named Debian packages that are missing.
set -eu

if ! command -v dpkg-query >/dev/null; then
	echo "Not a Debian system; these must be installed: $*" >&2
	exit 0
fi

missing=
for package in "$@"; do
	dpkg-query -W -f '${db:Status-Status}\n' "$package" 2>/dev/null |
		grep -qx installed || missing="$missing $package"
done
[ -n "$missing" ] || exit 0

sudo=
[ "$(id -u)" = 0 ] || sudo=sudo
echo "Installing:$missing"
# A broken third-party source must not stop us; the install tells.
$sudo apt-get -qq update || true
# shellcheck disable=SC2086 # a list of names
$sudo env DEBIAN_FRONTEND=noninteractive \
	apt-get -qq install -y --no-install-recommends $missing >/dev/null

# Its package starts a service with a well-known password. The tests run their own.
case "$missing " in *" glewlwyd "*)
	$sudo invoke-rc.d --quiet glewlwyd stop || true
	$sudo update-rc.d glewlwyd disable
	;;
esac
