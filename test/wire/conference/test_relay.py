"""The participating function of TS 24.379 10.1.3.3, in front of another vendor's focus."""

from pathlib import Path

import pytest

from harness.bodies import Part, info_values, sdp
from harness.calls import ICSI, mcptt_id
from harness.dialog import Dialog
from harness.documents import profile
from harness.message import params_of, token, uri_of
from harness.partner import conference_info
from harness.peer import Peer, address_of
from harness.roster import (CONFERENCE_INFO, RosterWatch, check_notify, reason, roster_request,
                            watch_roster)
from harness.scenarios import LOG, log_of
from harness.session import group_request
from harness.site import Site
from harness.tools import Sipp

FIRE = mcptt_id("fire")
ROSTER = Part(CONFERENCE_INFO, '<conference-info xmlns="urn:ietf:params:xml:ns:conference-info"'
                               f' entity="{FIRE}" version="1"/>')


class Scene:
    """A user in a call that `far` controls, under the session identity `session`."""

    def __init__(self, site, far, session=""):
        self.site, self.far = site, far
        self.session = session or f"{far.uri};gr={token()}"
        self.member = site.handset()
        site.load({self.member.name: profile(self.member.user)})
        site.server.bind(self.member.identity, self.member.user)
        self.peer = self.member.peer
        sent = self.peer.send(group_request(self.member, FIRE, "chat"))
        far.reply(far.expect("INVITE", sent.call_id), 200,
                  {"Contact": f"<{self.session}>;isfocus"}, sdp())
        self.identity = uri_of(self.peer.response(sent, 200)["Contact"])

    def offer(self, headers=None, **options):
        sent = self.peer.send(
            roster_request(self.member, FIRE, headers, uri=self.identity, **options))
        return sent, self.far.expect("SUBSCRIBE", sent.call_id)

    def grant(self, subscribe):
        response = self.far.reply(subscribe, 200, {"Contact": f"<{self.session}>;isfocus",
                                                   "Expires": "3600"})
        return Dialog.as_callee(self.far, subscribe, response)

    def subscribe(self):
        sent, subscribe = self.offer()
        focus = self.grant(subscribe)
        return RosterWatch(self.peer, self.peer.response(sent, 200)), focus

    def notify(self, focus, state="active;expires=3600", body=ROSTER):
        return focus.send("NOTIFY", {
            "Event": "conference", "Subscription-State": state, "Expires": "3600",
            "P-Asserted-Identity": f"<{self.far.uri}>", "P-Preferred-Service": ICSI,
            "Contact": f"<{self.session}>;isfocus"}, body)


@pytest.fixture(scope="module")
def ends():
    with Peer(host="127.0.0.2", user="controlling") as far, \
            Site({"roles": "participating", "controlling_psi": far.uri,
                  "trusted_servers": far.host}) as site:
        yield site, far


@pytest.fixture
def scene(ends):
    return Scene(*ends)


def test_subscribe_steps_3_to_6(scene):
    sent, subscribe = scene.offer(values={"mcptt-calling-user-id": mcptt_id("chief")})
    assert subscribe.uri == scene.session
    assert info_values(subscribe, "mcptt-calling-user-id") == [scene.member.user]
    assert info_values(subscribe, "mcptt-request-uri") == [FIRE]
    assert address_of(subscribe["Record-Route"]) == scene.site.server.address
    assert subscribe["P-Asserted-Service"] == ICSI
    assert all(subscribe[name] == sent[name] for name in ("Event", "Accept", "Expires"))
    scene.grant(subscribe)
    response = scene.peer.response(sent, 200)
    assert (uri_of(response["Contact"]), response["Expires"]) == (scene.identity, "3600")


def test_subscribe_without_a_body_gets_one(scene):
    request = roster_request(scene.member, FIRE, {"Content-Type": None}, uri=scene.identity)
    request.body = b""
    subscribe = scene.far.expect("SUBSCRIBE", scene.peer.send(request).call_id)
    assert info_values(subscribe, "mcptt-calling-user-id") == [scene.member.user]
    assert info_values(subscribe, "mcptt-request-uri") == [FIRE]
    scene.grant(subscribe)


def test_subscribe_by_the_group_goes_to_the_session(scene):
    sent = scene.peer.send(roster_request(scene.member, FIRE))
    subscribe = scene.far.expect("SUBSCRIBE", sent.call_id)
    assert subscribe.uri == scene.session
    scene.grant(subscribe)
    assert uri_of(scene.peer.response(sent, 200)["Contact"]) == scene.identity


def test_subscribe_by_a_group_that_the_call_may_be_merged_into(scene):
    temporary = mcptt_id("incident")
    sent = scene.peer.send(roster_request(scene.member, temporary))
    subscribe = scene.far.expect("SUBSCRIBE", sent.call_id)
    assert (subscribe.uri, info_values(subscribe, "mcptt-request-uri")) == (
        scene.session, [temporary])
    scene.grant(subscribe)


def test_refusal_is_copied(scene):
    sent, subscribe = scene.offer()
    scene.far.reply(subscribe, 403, {"Warning": '399 cf.example.org "138 not allowed"'})
    assert scene.peer.response(sent).verdict == "403/138"


def test_notify_refresh_and_end_pass_through(scene):
    watch, focus = scene.subscribe()
    sent = scene.notify(focus)
    notify = watch.notify()
    assert (notify.uri, notify.body) == (scene.peer.uri, ROSTER.data)
    assert uri_of(notify["Contact"]) == scene.identity
    assert all(notify[name] == sent[name] for name in (
        "Event", "Subscription-State", "Expires", "P-Asserted-Identity", "P-Preferred-Service"))
    scene.far.response(sent, 200)
    refresh = watch.dialog.send("SUBSCRIBE", {"Event": "conference", "Expires": "0"})
    passed = focus.expect("SUBSCRIBE")
    assert passed.uri == scene.session
    scene.far.reply(passed, 200, {"Expires": "0", "Contact": f"<{scene.session}>"})
    assert uri_of(scene.peer.response(refresh, 200)["Contact"]) == scene.identity
    sent = scene.notify(focus, "terminated;reason=timeout")
    scene.peer.reply(watch.dialog.expect("NOTIFY"), 200)
    scene.far.response(sent, 200)
    assert watch.refresh().status == 481


@pytest.mark.parametrize("has_contact", [False, True])
def test_200_to_a_notify_has_the_session_identity(scene, has_contact):
    watch, focus = scene.subscribe()
    for _ in range(2):
        sent = scene.notify(focus)
        notify = watch.dialog.expect("NOTIFY")
        assert notify.uri == scene.peer.uri
        scene.peer.reply(notify, 200, {"Subject": "seen",
                                       "Contact": f"<{scene.peer.uri}>" if has_contact else None})
        response = scene.far.response(sent, 200)
        assert (uri_of(response["Contact"]), response["Subject"]) == (scene.identity, "seen")
        assert "isfocus" not in params_of(response["Contact"])
        # RFC 6665 4.1.3: a NOTIFY refreshes the target.
        focus.target = scene.identity


def test_200_of_the_gateway_has_the_session_identity(scene):
    scene.site.server.rpc("mcptt.client_subscribe", scene.member.identity, "conference", FIRE)
    subscribe = scene.far.expect("SUBSCRIBE")
    assert subscribe.uri == scene.session
    focus = scene.grant(subscribe)
    for _ in range(2):
        focus.target = uri_of(scene.far.response(scene.notify(focus), 200)["Contact"])
        assert focus.target.partition("@")[2] == scene.identity.partition("@")[2]


@pytest.mark.parametrize("first", [0, 7])
def test_our_own_last_notify_continues_the_notifiers(scene, first):
    watch, focus = scene.subscribe()
    for version in range(first, first + 3):
        sent = scene.notify(focus, body=conference_info(FIRE, [scene.member.user], version))
        watch.until(scene.member)
        scene.far.response(sent, 200)
    scene.site.server.rpc("mcptt.bar", scene.member.user)
    last = watch.notify()
    assert (reason(last), watch.users) == ("rejected", {})
    check_notify(last, scene.far.uri, FIRE, scene.member.user)


def test_notify_may_overtake_the_200(scene):
    sent, subscribe = scene.offer()
    focus = Dialog(scene.far, subscribe.call_id, f"{subscribe['To']};tag=p{scene.far.port}",
                   subscribe["From"], uri_of(subscribe["Contact"]),
                   subscribe.values("Record-Route"), 0)
    early = scene.notify(focus, "terminated;reason=timeout")
    scene.peer.reply(scene.peer.expect("NOTIFY", sent.call_id), 200)
    scene.far.response(early, 200)
    scene.grant(subscribe)
    assert uri_of(scene.peer.response(sent, 200)["Contact"]) == scene.identity


def test_subscriber_that_is_gone_ends_the_relay(scene):
    watch, focus = scene.subscribe()
    sent = scene.notify(focus)
    watch.notify(481)
    scene.far.response(sent, 481)
    assert watch.refresh().status == 481


def test_subscription_carries_no_other_method(scene):
    watch, _ = scene.subscribe()
    for method in "INVITE", "NOTIFY":
        assert scene.peer.response(watch.dialog.send(method)).status == 405


def test_in_front_of_sipp(ends):
    with Sipp(Path(__file__).with_name("focus.xml"), host="127.0.0.2",
              arguments=LOG) as sipp:
        scene = Scene(*ends, session=f"sip:focus@{sipp.host}:{sipp.port};gr=7")
        watch = watch_roster(scene.member, FIRE, uri=scene.identity)
        assert watch.until(scene.member).version == 7
        assert sipp.wait() == 0, sipp.output()
        assert log_of(sipp) == [f"{scene.session} {scene.member.user}"]
