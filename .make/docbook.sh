#!/bin/sh
# Converts the Markdown manual $1 into the DocBook chapter $2.
set -eu

tree=$(cmark-gfm --extension table --to xml "$1")
chapter=$(printf '%s\n' "$tree" | xsltproc --nonet --novalid "$(dirname "$0")/docbook.xsl" -)
printf '%s\n' "$chapter" >"$2"
