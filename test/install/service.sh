#!/bin/sh
# Adds the installed module to the stock kamailio.cfg as the README says, and
# uses it as the user kamailio, with the checkout out of sight.
set -eu
. test/install/common.sh

examples=/usr/share/kamailio/mcptt/examples
config=/etc/kamailio/kamailio.cfg
documents=/etc/kamailio/mcptt
database=/var/lib/kamailio/mcptt.db

configure() {
	# shellcheck disable=SC2016 # Markdown's fence
	sed -n '/^include_file "mcptt.cfg"/,/^```$/{/^```$/!p}' README.md |
		sed 's/192\.0\.2\.[0-9]*/127.0.0.1/' >/tmp/lines
	echo 'modparam("mcptt", "next_hop", "sip:127.0.0.1:5070")' >>/tmp/lines
	sed -i -e '/^####### Routing Logic/r /tmp/lines' \
		-e 's/^\troute(WITHINDLG);/\troute(MCPTT);\n&/' "$config"
	cp -r "$examples"/documents/. "$documents"
}

as_kamailio() {
	setpriv --reuid kamailio --regid kamailio --clear-groups "$@"
}

# As Debian's systemd unit does.
start() {
	install -d -o kamailio -g kamailio -m 770 /run/kamailio
	as_kamailio kamailio -P /run/kamailio/kamailio.pid -f "$config" -m 64 -M 8 -E \
		>/tmp/kamailio.log 2>&1 || fail "$(cat /tmp/kamailio.log)"
	await uptime kamcmd core.uptime
}

stop() {
	kill "$(cat /run/kamailio/kamailio.pid)"
	await '^0$' sh -c 'ss -Hlntu | wc -l'
}

call() {
	scenario=$1
	shift
	sipp 127.0.0.1:5060 -i 127.0.0.1 -ci 127.0.0.1 -m 1 -nostdin -timeout 20 -timeout_error \
		-sf "$examples/sipp/$scenario.xml" -key caller bob "$@" >/dev/null 2>&1
}

private_call() {
	call private-call -key callee alice -key mode Manual
}

if [ $$ != 1 ]; then
	configure
	# Before the tools come, which might bring a library that the module lacks.
	expect 'config file ok' kamailio -c -f "$config"
	.make/packages.sh sip-tester sipsak openssl sqlite3 kamailio-sqlite-modules
fi
isolate
cd /tmp
mount -t tmpfs none /src

"$examples/token.sh" -k /etc/kamailio sip:bob@mc.example.org >/dev/null 2>&1
install -d -o kamailio -g kamailio "${database%/*}"
as_kamailio sqlite3 "$database" <"$examples/db/sqlite.sql" >/dev/null
sed -i "1a #!define MCPTT_DB_URL \"sqlite:///$database\"" "$config"
start
sipp -i 127.0.0.1 -ci 127.0.0.1 -p 5070 -sf "$examples/sipp/handset.xml" -nostdin >/dev/null 2>&1 &
handset=$!
await :5070 ss -Hlnu

kamcmd mcptt.bind sip:bob@ims.example.org sip:bob@mc.example.org 3600
kamcmd mcptt.bind sip:alice@ims.example.org sip:alice@mc.example.org 3600 automatic
private_call || fail "the private call failed: $(cat /tmp/kamailio.log)"
expect '"144 ' sipsak -vv -H 127.0.0.1 -s sip:127.0.0.1:5060 \
	-f "$examples/sipsak/not-in-call-list.sip"

call group-call -d 2000 -key client urn:uuid:00000000-0000-4000-8000-000000000001 \
	-key group station -key type chat -key emergency false -key broadcast false &
await "uid:$(id -u kamailio) " ss -Hlnue 'sport >= 24000 and sport <= 31999'
wait $! || fail "the group call failed: $(cat /tmp/kamailio.log)"

sed -i 's/sip:carol@/sip:dave@/' "$(grep -rl 'XUI-URI="sip:bob@' "$documents")"
kamcmd mcptt.reload >/dev/null
expect 'code: 144' kamcmd mcptt.may_call sip:bob@mc.example.org sip:carol@mc.example.org

printf 'user,name,groups\nerin,Erin,ems\n' | mcpttctl import - "$documents" >/dev/null 2>&1
expect 'would succeed' as_kamailio mcpttctl check "$documents"
kamcmd mcptt.reload >/dev/null
expect sip:ems@mc.example.org kamcmd mcptt.groups

kill "$handset"
stop
start
expect sip:alice@mc.example.org kamcmd mcptt.users
stop
echo "As the user kamailio: calls, a refusal, media ports, an import, a reload and a restart work"
