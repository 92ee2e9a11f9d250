#!/bin/sh
# Runs the commands of doc/tutorial.md as they stand, without root and with only
# what make demo has installed. The wire tests compare their output with the page.
set -eu
. test/install/common.sh
isolate

install -d -o nobody .build/first
# shellcheck disable=SC2016 # Markdown's fences
sed -n '/^```sh$/,/^```$/{/^```/!p}' doc/tutorial.md >/tmp/tutorial.sh
timeout 60 setpriv --reuid nobody --regid nogroup --clear-groups \
	env PATH=/usr/bin:/bin sh /tmp/tutorial.sh >/tmp/tutorial.log 2>&1 ||
	fail "$(cat /tmp/tutorial.log)"
for line in '^private call from' '^Warning: 399 .*"144 ' 'code: 144' 'state: active' \
	'^prearranged call from'; do
	expect "$line" cat /tmp/tutorial.log
done
echo "The tutorial's calls completed, and its refusal came"
