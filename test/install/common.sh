# shellcheck shell=sh
# For the scripts of `make install-check`, which run in a root that is thrown away.

fail() {
	echo "$0: $*" >&2
	exit 1
}

[ -e /.complete ] || fail "this changes the system: run make install-check"

# Starts the script again with a loopback of its own. Its processes end with it.
isolate() {
	if [ $$ != 1 ]; then
		.make/packages.sh iproute2
		exec unshare --net --pid --mount-proc --kill-child "$0"
	fi
	ip link set lo up
}

# expect PATTERN COMMAND...: the command's output has a line that matches.
expect() {
	pattern=$1
	shift
	output=$("$@" 2>&1) || true
	echo "$output" | grep -qE -- "$pattern" || fail "no '$pattern' from $*: $output"
}

# await PATTERN COMMAND...: the same, within ten seconds.
await() {
	for _ in $(seq 100); do
		(expect "$@") 2>/dev/null && return
		sleep 0.1
	done
	expect "$@"
}
