#!/bin/sh
# root.sh SUITE FOLDER COMMAND...: runs the command in a copy of this checkout
# inside a Debian root. A FOLDER that is missing starts as a minimal system.
set -eu

suite=$1
root=$2
shift 2
if [ "$(id -u)" != 0 ]; then
	echo "Making and entering a Debian root needs root" >&2
	exit 1
fi

base=$(dirname "$root")/minimal-$suite
if [ ! -e "$root/.complete" ]; then
	if [ ! -e "$base/.complete" ]; then
		rm -rf "$base"
		mkdir -p "$base"
		echo "Making a minimal Debian $suite"
		debootstrap --variant=minbase --include=make,ca-certificates "$suite" "$base" >/dev/null
		# The tests start their own servers: no package may start one.
		printf '#!/bin/sh\nexit 101\n' >"$base/usr/sbin/policy-rc.d"
		chmod 755 "$base/usr/sbin/policy-rc.d"
		cp /etc/hosts "$base/etc/hosts"
		touch "$base/.complete"
	fi
	rm -rf "$root" "$root.new"
	cp -a "$base" "$root.new"
	mv "$root.new" "$root"
fi

mkdir -p "$root/src"
find "$root/src" -mindepth 1 -maxdepth 1 ! -name .build -exec rm -rf {} +
git ls-files -z --cached --others --exclude-standard |
	tar -c --null -T - | tar -x -C "$root/src"

# The mounts end with the namespace, so `make clean` never meets them. The root
# is made a mount point for commands that make namespaces of their own.
unset MAKEFLAGS MFLAGS MAKELEVEL
# shellcheck disable=SC2016 # for the inner shell
exec unshare --mount sh -ec '
	mount --bind "$0" "$0"
	mount --rbind /proc "$0/proc"
	mount --rbind /dev "$0/dev"
	exec chroot "$0" env -C /src LC_ALL=C.UTF-8 "$@"' "$root" "$@"
