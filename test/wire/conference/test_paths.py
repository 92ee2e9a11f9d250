"""Tests that a handset gets the same roster on demand or by REFER, from one Kamailio or two."""

import contextlib
import functools

import pytest

from harness.call.group import LAYOUTS, Servers
from harness.call.requests import ICSI
from harness.call.steps import connected, hang_up, pick_up
from harness.conference import (CONFERENCE_STATE, check_notify, controlling_psi, reason,
                                roster_request, subscribe_to_roster, without_transport)
from harness.merge.agency import temporary_group
from harness.net import wait_until
from harness.pre_established.session import PreEstablishedSession, entry, pre_established_params
from harness.server.config import DOMAIN, PARTICIPATING_PSI
from harness.server.documents import group_document
from harness.sip.message import token, uri_of
from harness.user.services import MCDATA

NON_CONTROLLING_PSI = f"sip:non-controlling@{DOMAIN}"
TELEPHONY = "urn:urn-7:3gpp-service.ims.icsi.mmtel"


@pytest.fixture(scope="module", params=LAYOUTS)
def servers(request):
    params = {"conference_delay": 0, "non_controlling_psi": NON_CONTROLLING_PSI}
    focus = pre_established_params(1) | {"roles": "controlling,non-controlling"}
    with Servers(request.param, pre_established_params() | params, focus) as running:
        yield running


@pytest.fixture
def new_group(servers):
    with servers.group_factory() as make:
        yield functools.partial(make, chat=True, actions=[CONFERENCE_STATE])


class OnDemand:
    """A member who enters a call on demand. `identity` is the session identity that it is given."""

    def __init__(self, group, member):
        self.group, self.member = group, member

    def join(self):
        self.dialog, _ = self.group.join(self.member)
        self.identity = self.dialog.target

    def pick_up(self):
        self.dialog = pick_up(self.member)
        self.identity = self.dialog.target

    def leave(self):
        hang_up(self.dialog)

    def addresses(self):
        return [self.identity, PARTICIPATING_PSI]

    def subscription(self, named, uri=PARTICIPATING_PSI):
        subscription = subscribe_to_roster(self.member, named, uri=uri)
        assert without_transport(subscription.dialog.target) == without_transport(self.identity)
        return subscription


class ByRefer(OnDemand):
    def __init__(self, group, member):
        super().__init__(group, member)
        self.session = PreEstablishedSession(member.peer, member.identity)

    def join(self):
        self.session.refer(entry(self.group.uri, self.group.type,
                                 values={"mcptt-client-id": self.member.client}))
        self.pick_up()

    def pick_up(self):
        self.identity = self.session.connected().identity

    def leave(self):
        self.session.leave(self.identity)

    def addresses(self):
        return [*super().addresses(), self.session.uri]


@pytest.fixture(params=[OnDemand, ByRefer], ids=["on-demand", "refer"])
def new_participant(request, new_group):
    def release(session):
        with session.radio:
            # A handset that has lost its right has lost the session too.
            session.peer.response(session.dialog.send("BYE"))

    def make(group, member):
        made = request.param(group, member)
        if request.param is ByRefer:
            stack.callback(release, made.session)
        return made

    with contextlib.ExitStack() as stack:
        yield make


def in_chat(group, new_participant):
    """Has all members join the chat, and returns the first one's participant."""
    for member in group.members[1:]:
        group.join(member)
    own = new_participant(group, group.members[0])
    own.join()
    return own


@pytest.fixture
def merge(servers):
    """Yields a function that merges the groups' calls, and returns the temporary group."""
    focus = servers.focus.server

    def start(*groups):
        uri = f"sip:{token()}@{DOMAIN}"
        servers.focus.load({token(): temporary_group(uri, [group.uri for group in groups])})
        focus.rpc("mcptt.merge", uri)
        stack.callback(focus.rpc, "mcptt.end_call", uri)
        wait_until(lambda: all(group.rpc("call").get("merged_into") for group in groups),
                   "the merge")
        return uri

    with contextlib.ExitStack() as stack:
        yield start


@pytest.mark.parametrize("invited", [False, True], ids=["joined", "invited"])
def test_roster_at_each_identity(new_group, new_participant, invited):
    group = new_group(2, chat=not invited)
    member, other = group.members
    if invited:
        own = new_participant(group, member)
        sent = group.dial(other)
        own.pick_up()
        connected(other, sent)
    else:
        own = in_chat(group, new_participant)
    for uri in own.addresses():
        notify = own.subscription(group.uri, uri).until(*group.members).notify
        check_notify(notify, controlling_psi(group.servers), group.uri, member.user)
        assert without_transport(uri_of(notify["Contact"])) == without_transport(own.identity)


@pytest.mark.parametrize("invited", [False, True], ids=["joined", "invited"])
def test_merged_roster_at_each_identity_by_either_group(new_group, new_participant, merge, invited):
    fire, police = new_group(1, chat=not invited), new_group(2)
    [member] = fire.members
    own = new_participant(fire, member)
    police.start()
    if not invited:
        own.join()
    temporary = merge(fire, police)
    if invited:
        own.pick_up()
        fire.await_states("joined")
    for named in temporary, fire.uri:
        for uri in own.addresses():
            subscription = own.subscription(named, uri)
            check_notify(subscription.until(member, *police.members).notify, NON_CONTROLLING_PSI,
                         fire.uri, member.user)
    for uri in own.addresses()[::2]:
        assert fire.peer.ask(roster_request(member, police.uri, uri=uri)).verdict == "404/137"


def test_group_selects_among_the_users_calls(servers, new_group, new_participant, merge):
    fire, police, other = new_group(1), new_group(2), new_group(2)
    [member] = fire.members
    servers.load({other.name: other.document().replace(other.members[0].user, member.user)})
    own = in_chat(fire, new_participant)
    police.start()
    other.start(other.members[1], member)
    temporary = merge(fire, police)
    servers.home.load({token(): temporary_group(temporary, [fire.uri, police.uri])}
                      if servers.split else {})
    for named in temporary, fire.uri:
        own.subscription(named).until(member, *police.members)
    subscribe_to_roster(member, other.uri).until(member, other.members[1])


def test_pre_established_session_of_another_user_is_no_way_in(new_group):
    group = new_group(2)
    member, other = group.members
    group.join(other)
    own = ByRefer(group, member)
    with own.session:
        assert group.peer.ask(roster_request(
            member, group.uri, uri=own.session.uri)).verdict == "404/137"
        own.join()
        assert group.peer.ask(roster_request(
            other, group.uri, uri=own.session.uri)).verdict == "404/137"


ENDINGS = {
    "left": ("noresource", lambda own: own.leave()),
    "call-ended": ("noresource", lambda own: own.group.rpc("end_call")),
    "logged-off": ("noresource", lambda own: own.member.log_off()),
    "barred": ("rejected", lambda own: own.group.servers.home.server.rpc(
        "mcptt.bar", own.member.user)),
    "right-lost": ("rejected", lambda own: own.group.servers.load({own.group.name: group_document(
        own.group.uri, [one.user for one in own.group.members], settings=())})),
}


@pytest.mark.parametrize("ending", ENDINGS)
def test_last_notify_is_complete_but_lists_nobody(new_group, new_participant, ending):
    group = new_group()
    own = in_chat(group, new_participant)
    subscription = own.subscription(group.uri)
    subscription.until(*group.members)
    subscription.refresh()
    subscription.next()
    wanted, cause = ENDINGS[ending]
    cause(own)
    last = subscription.end()
    assert (reason(last), subscription.users) == (wanted, {})
    check_notify(last, controlling_psi(group.servers), group.uri, own.member.user)
    assert without_transport(uri_of(last["Contact"])) == without_transport(own.identity)


@pytest.mark.parametrize("ending", ["call-ended", "barred"])
def test_last_notify_of_a_merged_call(new_group, new_participant, merge, ending):
    fire, *others = (new_group(2) for _ in range(3))
    own = in_chat(fire, new_participant)
    for group in others:
        group.start()
    subscription = own.subscription(merge(fire, *others), own.identity)
    subscription.until(*fire.members, *others[0].members, *others[1].members)
    ENDINGS[ending][1](own)
    check_notify(subscription.end(), NON_CONTROLLING_PSI, fire.uri, own.member.user)


def test_another_service_gets_403_and_none_is_served(new_group, new_participant):
    group = new_group(2)
    own = in_chat(group, new_participant)
    nameless = {"P-Preferred-Service": None, "Accept-Contact": None}
    for uri in own.addresses():
        def verdict(headers):
            return group.peer.ask(roster_request(
                own.member, group.uri, nameless | headers | {"Expires": "0"}, uri=uri)).verdict

        for icsi in TELEPHONY, MCDATA.icsi, ICSI + "x":
            tag = f'*;+g.3gpp.icsi-ref="{icsi.replace(":", "%3A")}";require;explicit'
            assert verdict({"P-Preferred-Service": icsi}) == "403"
            assert verdict({"P-Asserted-Service": icsi, "P-Preferred-Service": ICSI}) == "403"
            assert verdict({"Accept-Contact": tag}) == "403"
        assert verdict({}) == verdict({"P-Asserted-Service": f"{TELEPHONY}, {ICSI}"}) == "200"
    request = own.member.request("SUBSCRIBE", MCDATA.info({"request-uri": group.uri}),
                                 {"Event": "conference"})
    assert group.peer.ask(request).verdict == "403"
