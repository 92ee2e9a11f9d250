"""doc/agency.md, followed by a root shell that has its own copies of the system's folders."""

import itertools
import os
import re
import ssl
import subprocess
from types import SimpleNamespace

from harness.media.amr import amr_wb, efficient
from harness.media.floor import IDLE, Radio
from harness.net import wait_until
from harness.paths import ROOT
from harness.tools.baresip import Baresip
from wire.agency.members import HandsetUser
from wire.manual.test_standalone import ISSUER, REALM, Subscriber
from wire.manual.test_tutorial import STEP, lines_of, reader_in

HOST = "127.0.0.2"
GUIDE = (ROOT / "doc/agency.md").read_text().replace("192.0.2.20", HOST).replace(
    "sip.example.org", REALM)
# `make install` has put the package's files below root/, and this lays them over the system's.
# Two functions stand in for programs that need the real system.
SYSTEM = r"""
set -e
export HOME=$PWD PATH=$PWD/root/usr/bin:$PATH:/usr/sbin
modules=$(dirname "$(find root -name mcptt.so)")
for folder in /etc/kamailio /etc/default /usr/share/kamailio "${modules#root}"; do
    mkdir -p "root$folder"
    cp -an "$folder/." "root$folder"
    mount --bind "root$folder" "$folder"
done
mkdir -p root/var/lib/dpkg root/run
mount --bind /var/lib/dpkg root/var/lib/dpkg
mount --rbind root/var/lib /var/lib
mount --bind root/run /run
install -d -o kamailio -g kamailio -m 770 /run/kamailio

apt_get() {
    shift 2
    dpkg -s "$@" >/dev/null
}
alias apt-get=apt_get

systemctl() {
    . /etc/default/kamailio.d/*
    setpriv --reuid kamailio --regid kamailio --clear-groups \
        kamailio -m "$SHM_MEMORY" -M 8 -E >"$HOME/log" 2>&1 || cat "$HOME/log"
}
"""


def steps_between(first, last):
    return STEP.findall(GUIDE[GUIDE.index(first):GUIDE.index(last)])


def test_guide_leads_to_a_call_between_a_handset_and_a_desk_phone(tmp_path):
    # Without -o, make could rebuild the module that other tests have loaded.
    subprocess.run(["make", "-o", "all", "install", f"DESTDIR={tmp_path}/root"], cwd=ROOT,
                   env={**os.environ, "MAKEFLAGS": ""}, check=True, capture_output=True)
    signed_on, in_call = steps_between("## The first call", "## Change the users")
    with reader_in(tmp_path) as reader:
        reader.paste(SYSTEM)
        reader.follow(steps_between("## Install", "## The first call"))
        passwords = dict(map(str.split, lines_of(reader.paste("cat passwords"))))
        assert set(passwords) == {"alice", "bob", "carol", "102"}
        trust = ssl.create_default_context(cadata=reader.paste("cat /etc/kamailio/tls.crt"))

        with Subscriber(SimpleNamespace(address=(HOST, 5061)), "alice", tls=trust) as peer, \
                Radio() as radio, Baresip(440) as phone:
            peer.password = passwords["alice"]
            alice = HandsetUser(peer, radio, "alice", ISSUER)
            alice.handset.token = reader.paste("cat alice.token").strip()
            assert alice.register().status == 200
            phone.account(f"102@{REALM}", passwords["102"], (HOST, 5060))
            phone.expect("REGISTER_OK")
            reader.follow([signed_on])

            phone.command("dial", "801")
            alice.pick_up()
            phone.expect("CALL_ESTABLISHED")
            assert len(radio.hear()) > 12
            wait_until(lambda: "talker: sip:" in reader.paste("kamcmd mcptt.calls"), "the talker")
            reader.follow([in_call])

            reader.follow(steps_between("## Change the users", "## Add an identity server"))
            phone.command("sndcode", "#")
            radio.until(IDLE)
            alice.press()
            tone = itertools.cycle(amr_wb(90, 1000))
            wait_until(lambda: radio.say(efficient(next(tone))) and phone.heard(1000) >= 3,
                       "alice's voice")
        assert not re.findall(".*(?:ERROR|CRITICAL).*", reader.paste("cat ~/log"))
