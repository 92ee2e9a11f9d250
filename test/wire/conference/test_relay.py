"""Tests the participating function of TS 24.379 10.1.3.3, in front of another vendor's focus."""

from pathlib import Path

import pytest

from harness.call.requests import ICSI, mcptt_id
from harness.call.sipp_users import LOG, log_of
from harness.call.steps import group_request
from harness.conference import (CONFERENCE_INFO, RosterSubscription, check_notify, reason,
                                roster_request, subscribe_to_roster)
from harness.merge.partner import conference_info
from harness.server.deployment import Deployment
from harness.server.documents import profile
from harness.sip.bodies import Part, info_values, sdp
from harness.sip.dialog import Dialog
from harness.sip.message import params_of, token, uri_of
from harness.sip.peer import Peer, address_of
from harness.tools.sipp import Sipp

FIRE = mcptt_id("fire")
ROSTER = Part(CONFERENCE_INFO, '<conference-info xmlns="urn:ietf:params:xml:ns:conference-info"'
                               f' entity="{FIRE}" version="1"/>')


class RelayedCall:
    """A user in a call that `far` controls, under the session identity `session`."""

    def __init__(self, deployment, far, session=""):
        self.deployment, self.far = deployment, far
        self.session = session or f"{far.uri};gr={token()}"
        self.member = deployment.handset()
        deployment.load({self.member.name: profile(self.member.user)})
        deployment.server.bind(self.member.identity, self.member.user)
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
        return RosterSubscription(self.peer, self.peer.response(sent, 200)), focus

    def notify(self, focus, state="active;expires=3600", body=ROSTER):
        return focus.send("NOTIFY", {
            "Event": "conference", "Subscription-State": state, "Expires": "3600",
            "P-Asserted-Identity": f"<{self.far.uri}>", "P-Preferred-Service": ICSI,
            "Contact": f"<{self.session}>;isfocus"}, body)


@pytest.fixture(scope="module")
def ends():
    with Peer(host="127.0.0.2", user="controlling") as far, \
            Deployment({"roles": "participating", "controlling_psi": far.uri,
                        "trusted_servers": far.host}) as deployment:
        yield deployment, far


@pytest.fixture
def relayed(ends):
    return RelayedCall(*ends)


def test_subscribe_steps_3_to_6(relayed):
    sent, subscribe = relayed.offer(values={"mcptt-calling-user-id": mcptt_id("chief")})
    assert subscribe.uri == relayed.session
    assert info_values(subscribe, "mcptt-calling-user-id") == [relayed.member.user]
    assert info_values(subscribe, "mcptt-request-uri") == [FIRE]
    assert address_of(subscribe["Record-Route"]) == relayed.deployment.server.address
    assert subscribe["P-Asserted-Service"] == ICSI
    assert all(subscribe[name] == sent[name] for name in ("Event", "Accept", "Expires"))
    relayed.grant(subscribe)
    response = relayed.peer.response(sent, 200)
    assert (uri_of(response["Contact"]), response["Expires"]) == (relayed.identity, "3600")


def test_subscribe_without_a_body_gets_one(relayed):
    request = roster_request(relayed.member, FIRE, {"Content-Type": None}, uri=relayed.identity)
    request.body = b""
    subscribe = relayed.far.expect("SUBSCRIBE", relayed.peer.send(request).call_id)
    assert info_values(subscribe, "mcptt-calling-user-id") == [relayed.member.user]
    assert info_values(subscribe, "mcptt-request-uri") == [FIRE]
    relayed.grant(subscribe)


def test_subscribe_by_the_group_goes_to_the_session(relayed):
    sent = relayed.peer.send(roster_request(relayed.member, FIRE))
    subscribe = relayed.far.expect("SUBSCRIBE", sent.call_id)
    assert subscribe.uri == relayed.session
    relayed.grant(subscribe)
    assert uri_of(relayed.peer.response(sent, 200)["Contact"]) == relayed.identity


def test_subscribe_by_a_group_that_the_call_may_be_merged_into(relayed):
    temporary = mcptt_id("incident")
    sent = relayed.peer.send(roster_request(relayed.member, temporary))
    subscribe = relayed.far.expect("SUBSCRIBE", sent.call_id)
    assert (subscribe.uri, info_values(subscribe, "mcptt-request-uri")) == (
        relayed.session, [temporary])
    relayed.grant(subscribe)


def test_refusal_is_copied(relayed):
    sent, subscribe = relayed.offer()
    relayed.far.reply(subscribe, 403, {"Warning": '399 cf.example.org "138 not allowed"'})
    assert relayed.peer.response(sent).verdict == "403/138"


def test_notify_refresh_and_end_pass_through(relayed):
    subscription, focus = relayed.subscribe()
    sent = relayed.notify(focus)
    notify = subscription.notify()
    assert (notify.uri, notify.body) == (relayed.peer.uri, ROSTER.data)
    assert uri_of(notify["Contact"]) == relayed.identity
    assert all(notify[name] == sent[name] for name in (
        "Event", "Subscription-State", "Expires", "P-Asserted-Identity", "P-Preferred-Service"))
    relayed.far.response(sent, 200)
    refresh = subscription.dialog.send("SUBSCRIBE", {"Event": "conference", "Expires": "0"})
    passed = focus.expect("SUBSCRIBE")
    assert passed.uri == relayed.session
    relayed.far.reply(passed, 200, {"Expires": "0", "Contact": f"<{relayed.session}>"})
    assert uri_of(relayed.peer.response(refresh, 200)["Contact"]) == relayed.identity
    sent = relayed.notify(focus, "terminated;reason=timeout")
    relayed.peer.reply(subscription.dialog.expect("NOTIFY"), 200)
    relayed.far.response(sent, 200)
    assert subscription.refresh().status == 481


@pytest.mark.parametrize("has_contact", [False, True])
def test_200_to_a_notify_has_the_session_identity(relayed, has_contact):
    subscription, focus = relayed.subscribe()
    for _ in range(2):
        sent = relayed.notify(focus)
        notify = subscription.dialog.expect("NOTIFY")
        assert notify.uri == relayed.peer.uri
        relayed.peer.reply(notify, 200, {"Subject": "seen",
                                         "Contact": f"<{relayed.peer.uri}>" if has_contact
                                         else None})
        response = relayed.far.response(sent, 200)
        assert (uri_of(response["Contact"]), response["Subject"]) == (relayed.identity, "seen")
        assert "isfocus" not in params_of(response["Contact"])
        # RFC 6665 4.1.3: a NOTIFY refreshes the target.
        focus.target = relayed.identity


def test_200_of_the_gateway_has_the_session_identity(relayed):
    relayed.deployment.server.rpc("mcptt.client_subscribe", relayed.member.identity, "conference",
                                  FIRE)
    subscribe = relayed.far.expect("SUBSCRIBE")
    assert subscribe.uri == relayed.session
    focus = relayed.grant(subscribe)
    for _ in range(2):
        focus.target = uri_of(relayed.far.response(relayed.notify(focus), 200)["Contact"])
        assert focus.target.partition("@")[2] == relayed.identity.partition("@")[2]


@pytest.mark.parametrize("first", [0, 7])
def test_our_own_last_notify_continues_the_notifiers(relayed, first):
    subscription, focus = relayed.subscribe()
    for version in range(first, first + 3):
        sent = relayed.notify(focus, body=conference_info(FIRE, [relayed.member.user], version))
        subscription.until(relayed.member)
        relayed.far.response(sent, 200)
    relayed.deployment.server.rpc("mcptt.bar", relayed.member.user)
    last = subscription.notify()
    assert (reason(last), subscription.users) == ("rejected", {})
    check_notify(last, relayed.far.uri, FIRE, relayed.member.user)


def test_notify_may_overtake_the_200(relayed):
    sent, subscribe = relayed.offer()
    focus = Dialog(relayed.far, subscribe.call_id, f"{subscribe['To']};tag=p{relayed.far.port}",
                   subscribe["From"], uri_of(subscribe["Contact"]),
                   subscribe.values("Record-Route"), 0)
    early = relayed.notify(focus, "terminated;reason=timeout")
    relayed.peer.reply(relayed.peer.expect("NOTIFY", sent.call_id), 200)
    relayed.far.response(early, 200)
    relayed.grant(subscribe)
    assert uri_of(relayed.peer.response(sent, 200)["Contact"]) == relayed.identity


def test_subscriber_that_is_gone_ends_the_relay(relayed):
    subscription, focus = relayed.subscribe()
    sent = relayed.notify(focus)
    subscription.notify(481)
    relayed.far.response(sent, 481)
    assert subscription.refresh().status == 481


def test_subscription_carries_no_other_method(relayed):
    subscription, _ = relayed.subscribe()
    for method in "INVITE", "NOTIFY":
        assert relayed.peer.response(subscription.dialog.send(method)).status == 405


def test_in_front_of_sipp(ends):
    with Sipp(Path(__file__).with_name("focus.xml"), host="127.0.0.2",
              arguments=LOG) as sipp:
        relayed = RelayedCall(*ends, session=f"sip:focus@{sipp.host}:{sipp.port};gr=7")
        subscription = subscribe_to_roster(relayed.member, FIRE, uri=relayed.identity)
        assert subscription.until(relayed.member).version == 7
        assert sipp.wait() == 0, sipp.output()
        assert log_of(sipp) == [f"{relayed.session} {relayed.member.user}"]
