#!/bin/sh
# Unpacks the source of the installed Kamailio into the folder $1. Debian has
# no development package. The system's apt set-up is left as it is.
set -eu

target=$1
version=$(dpkg-query -W -f '${source:Version}' kamailio)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
chmod 755 "$work"
mkdir -p "$work/lists/partial" "$work/parts" "$work/cache" "$work/download"

# The sources that can offer the package: Debian's, and Kamailio's own.
sources() {
	# shellcheck disable=SC2016 # apt's own placeholders
	apt-get indextargets --format '$(ORIGIN) $(REPO_URI) $(RELEASE) $(COMPONENT)' \
		'Created-By: Packages' |
		awk 'tolower($0) ~ /^debian |kamailio/ {
			print "deb-src", $(NF - 2), $(NF - 1), $NF }' | sort -u
}

private_apt() {
	apt-get -qq -o Dir::Etc::SourceList="$work/sources.list" \
		-o Dir::Etc::SourceParts="$work/parts" \
		-o Dir::State::Lists="$work/lists" -o Dir::Cache="$work/cache" \
		-o APT::Sandbox::User="$(id -un)" "$@"
}

sources >"$work/sources.list"
if [ ! -s "$work/sources.list" ]; then
	# apt lists a source only once it has its index.
	if [ "$(id -u)" = 0 ]; then apt-get -qq update; else sudo apt-get -qq update; fi || true
	sources >"$work/sources.list"
fi

echo "Fetching the source of Kamailio $version"
private_apt update || true
# This can fail on the detached signature alone, so go by the tarball.
(cd "$work/download" && private_apt source --download-only "kamailio=$version") || true
set -- "$work"/download/kamailio_*.orig.tar.?z
if [ ! -f "$1" ]; then
	echo "No source for Kamailio $version: upgrade the package, or set KAMAILIO_SRC" >&2
	exit 1
fi

mkdir "$work/tree"
tar -xf "$1" -C "$work/tree" --strip-components=1 --no-same-owner
rm -rf "$target"
mkdir -p "$(dirname "$target")"
mv "$work/tree" "$target"
