#!/bin/sh
# root.sh SUITE FOLDER COMMAND...: runs the command in a copy of this checkout
# inside a Debian root, which is made on first use. Needs root.
set -eu

suite=$1
root=$2
shift 2
if [ "$(id -u)" != 0 ]; then
	echo "Making and entering a Debian root needs root" >&2
	exit 1
fi

if [ ! -e "$root/.complete" ]; then
	mkdir -p "$root"
	debootstrap --variant=minbase --include=make,ca-certificates "$suite" "$root"
	# The tests start their own servers: no package may start one.
	printf '#!/bin/sh\nexit 101\n' >"$root/usr/sbin/policy-rc.d"
	chmod 755 "$root/usr/sbin/policy-rc.d"
	cp /etc/hosts "$root/etc/hosts"
	touch "$root/.complete"
fi

mkdir -p "$root/src"
find "$root/src" -mindepth 1 -maxdepth 1 ! -name .build -exec rm -rf {} +
git ls-files -z --cached --others --exclude-standard |
	tar -c --null -T - | tar -x -C "$root/src"

# The mounts end with the namespace, so `make clean` never meets them.
unset MAKEFLAGS MFLAGS MAKELEVEL
# shellcheck disable=SC2016 # for the inner shell
exec unshare --mount sh -ec '
	mount --rbind /proc "$0/proc"
	mount --rbind /dev "$0/dev"
	exec chroot "$0" env -C /src LC_ALL=C.UTF-8 "$@"' "$root" "$@"
