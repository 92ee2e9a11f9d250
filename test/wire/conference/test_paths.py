"""A handset gets the same roster on demand or by REFER, from one Kamailio or from two."""

import contextlib
import functools

import pytest

from harness.calls import ICSI
from harness.config import DOMAIN, PARTICIPATING_PSI
from harness.documents import group
from harness.merge import temporary_group
from harness.message import token, uri_of
from harness.net import wait_until
from harness.roster import (CONFERENCE_STATE, check_notify, controlling_psi, reason,
                            roster_request, watch_roster, without_transport)
from harness.services import MCDATA
from harness.session import connected, hang_up, pick_up
from harness.standing import Standing, entry, standing_params
from harness.team import LAYOUTS, Servers

NON_CONTROLLING_PSI = f"sip:non-controlling@{DOMAIN}"
TELEPHONY = "urn:urn-7:3gpp-service.ims.icsi.mmtel"


@pytest.fixture(scope="module", params=LAYOUTS)
def servers(request):
    params = {"conference_delay": 0, "non_controlling_psi": NON_CONTROLLING_PSI}
    focus = standing_params(1) | {"roles": "controlling,non-controlling"}
    with Servers(request.param, standing_params() | params, focus) as running:
        yield running


@pytest.fixture
def new_team(servers):
    with servers.teams() as make:
        yield functools.partial(make, chat=True, actions=[CONFERENCE_STATE])


class OnDemand:
    """One member's way into a call. `identity` is the session identity that it was given."""

    def __init__(self, team, member):
        self.team, self.member = team, member

    def join(self):
        self.dialog, _ = self.team.join(self.member)
        self.identity = self.dialog.target

    def pick_up(self):
        self.dialog = pick_up(self.member)
        self.identity = self.dialog.target

    def leave(self):
        hang_up(self.dialog)

    def addresses(self):
        return [self.identity, PARTICIPATING_PSI]

    def watch(self, named, uri=PARTICIPATING_PSI):
        watch = watch_roster(self.member, named, uri=uri)
        assert without_transport(watch.dialog.target) == without_transport(self.identity)
        return watch


class ByRefer(OnDemand):
    def __init__(self, team, member):
        super().__init__(team, member)
        self.session = Standing(member.peer, member.identity)

    def join(self):
        self.session.refer(entry(self.team.uri, self.team.type,
                                 values={"mcptt-client-id": self.member.client}))
        self.pick_up()

    def pick_up(self):
        self.identity = self.session.connected().identity

    def leave(self):
        self.session.leave(self.identity)

    def addresses(self):
        return [*super().addresses(), self.session.uri]


@pytest.fixture(params=[OnDemand, ByRefer], ids=["on-demand", "refer"])
def way(request, new_team):
    def release(session):
        with session.radio:
            # A handset that has lost its right has lost the session too.
            session.peer.response(session.dialog.send("BYE"))

    def make(team, member):
        made = request.param(team, member)
        if request.param is ByRefer:
            stack.callback(release, made.session)
        return made

    with contextlib.ExitStack() as stack:
        yield make


def in_chat(team, way):
    """The first member's way, once all are in the call."""
    for member in team.members[1:]:
        team.join(member)
    own = way(team, team.members[0])
    own.join()
    return own


@pytest.fixture
def merge(servers):
    """Merges the teams' calls, and returns the temporary group."""
    focus = servers.focus.server

    def start(*teams):
        uri = f"sip:{token()}@{DOMAIN}"
        servers.focus.load({token(): temporary_group(uri, [team.uri for team in teams])})
        focus.rpc("mcptt.merge", uri)
        stack.callback(focus.rpc, "mcptt.end_call", uri)
        wait_until(lambda: all(team.rpc("call").get("merged_into") for team in teams), "the merge")
        return uri

    with contextlib.ExitStack() as stack:
        yield start


@pytest.mark.parametrize("invited", [False, True], ids=["joined", "invited"])
def test_roster_at_each_identity(new_team, way, invited):
    team = new_team(2, chat=not invited)
    member, other = team.members
    if invited:
        own = way(team, member)
        sent = team.dial(other)
        own.pick_up()
        connected(other, sent)
    else:
        own = in_chat(team, way)
    for uri in own.addresses():
        notify = own.watch(team.uri, uri).until(*team.members).notify
        check_notify(notify, controlling_psi(team.servers), team.uri, member.user)
        assert without_transport(uri_of(notify["Contact"])) == without_transport(own.identity)


@pytest.mark.parametrize("invited", [False, True], ids=["joined", "invited"])
def test_merged_roster_at_each_identity_by_either_group(new_team, way, merge, invited):
    fire, police = new_team(1, chat=not invited), new_team(2)
    [member] = fire.members
    own = way(fire, member)
    police.start()
    if not invited:
        own.join()
    temporary = merge(fire, police)
    if invited:
        own.pick_up()
        fire.await_states("joined")
    for named in temporary, fire.uri:
        for uri in own.addresses():
            watch = own.watch(named, uri)
            check_notify(watch.until(member, *police.members).notify, NON_CONTROLLING_PSI,
                         fire.uri, member.user)
    for uri in own.addresses()[::2]:
        assert fire.peer.ask(roster_request(member, police.uri, uri=uri)).verdict == "404/137"


def test_group_selects_among_the_users_calls(servers, new_team, way, merge):
    fire, police, other = new_team(1), new_team(2), new_team(2)
    [member] = fire.members
    servers.load({other.name: other.document().replace(other.members[0].user, member.user)})
    own = in_chat(fire, way)
    police.start()
    other.start(other.members[1], member)
    temporary = merge(fire, police)
    servers.home.load({token(): temporary_group(temporary, [fire.uri, police.uri])}
                      if servers.split else {})
    for named in temporary, fire.uri:
        own.watch(named).until(member, *police.members)
    watch_roster(member, other.uri).until(member, other.members[1])


def test_pre_established_session_of_another_user_is_no_way_in(new_team):
    team = new_team(2)
    member, other = team.members
    team.join(other)
    own = ByRefer(team, member)
    with own.session:
        assert team.peer.ask(roster_request(
            member, team.uri, uri=own.session.uri)).verdict == "404/137"
        own.join()
        assert team.peer.ask(roster_request(
            other, team.uri, uri=own.session.uri)).verdict == "404/137"


ENDINGS = {
    "left": ("noresource", lambda own: own.leave()),
    "call-ended": ("noresource", lambda own: own.team.rpc("end_call")),
    "logged-off": ("noresource", lambda own: own.member.log_off()),
    "barred": ("rejected", lambda own: own.team.servers.home.server.rpc(
        "mcptt.bar", own.member.user)),
    "right-lost": ("rejected", lambda own: own.team.servers.load({own.team.name: group(
        own.team.uri, [one.user for one in own.team.members], settings=())})),
}


@pytest.mark.parametrize("ending", ENDINGS)
def test_last_notify_is_complete_but_lists_nobody(new_team, way, ending):
    team = new_team()
    own = in_chat(team, way)
    watch = own.watch(team.uri)
    watch.until(*team.members)
    watch.refresh()
    watch.next()
    wanted, cause = ENDINGS[ending]
    cause(own)
    last = watch.end()
    assert (reason(last), watch.users) == (wanted, {})
    check_notify(last, controlling_psi(team.servers), team.uri, own.member.user)
    assert without_transport(uri_of(last["Contact"])) == without_transport(own.identity)


@pytest.mark.parametrize("ending", ["call-ended", "barred"])
def test_last_notify_of_a_merged_call(new_team, way, merge, ending):
    fire, *others = (new_team(2) for _ in range(3))
    own = in_chat(fire, way)
    for team in others:
        team.start()
    watch = own.watch(merge(fire, *others), own.identity)
    watch.until(*fire.members, *others[0].members, *others[1].members)
    ENDINGS[ending][1](own)
    check_notify(watch.end(), NON_CONTROLLING_PSI, fire.uri, own.member.user)


def test_another_service_gets_403_and_none_is_served(new_team, way):
    team = new_team(2)
    own = in_chat(team, way)
    nameless = {"P-Preferred-Service": None, "Accept-Contact": None}
    for uri in own.addresses():
        def verdict(headers):
            return team.peer.ask(roster_request(
                own.member, team.uri, nameless | headers | {"Expires": "0"}, uri=uri)).verdict

        for icsi in TELEPHONY, MCDATA.icsi, ICSI + "x":
            tag = f'*;+g.3gpp.icsi-ref="{icsi.replace(":", "%3A")}";require;explicit'
            assert verdict({"P-Preferred-Service": icsi}) == "403"
            assert verdict({"P-Asserted-Service": icsi, "P-Preferred-Service": ICSI}) == "403"
            assert verdict({"Accept-Contact": tag}) == "403"
        assert verdict({}) == verdict({"P-Asserted-Service": f"{TELEPHONY}, {ICSI}"}) == "200"
    request = own.member.request("SUBSCRIBE", MCDATA.info({"request-uri": team.uri}),
                                 {"Event": "conference"})
    assert team.peer.ask(request).verdict == "403"
