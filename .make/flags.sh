#!/bin/sh
# Prints the -D flags of the Kamailio tree $1. A module loads only if it was
# compiled with the same ones as the binary.
set -eu
unset MAKEFLAGS MFLAGS MAKELEVEL

src=$1/src
if [ ! -f "$src/Makefile.defs" ]; then
	echo "$1 is not a Kamailio source tree: it has no src/Makefile.defs" >&2
	exit 1
fi
[ -f "$src/config.mak" ] || make -C "$src" cfg >/dev/null
[ -f "$src/core/autover.h" ] || make -C "$src" core/autover.h >/dev/null 2>&1 || true
make -C "$src/modules/sl" -n -B Q=0 sl.o 2>/dev/null | grep -m1 -e -DVERSION= |
	grep -oE -e " -D[A-Za-z0-9_]+(='[^']*'|=[^ ]*)?" | grep -v MOD_NAME |
	tr -d '\n' | grep .
