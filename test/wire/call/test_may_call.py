"""mcptt.may_call beside the call itself. The caller's rights are in core/test_rpc.py."""

import pytest

from harness.bodies import sdp
from harness.calls import mcptt_id
from harness.documents import CALL_RIGHTS, PARTICIPATION, entries, profile
from harness.kamailio import RpcError
from harness.session import connected, end, pick_up, private_request
from harness.team import LAYOUTS, Servers

UNCALLABLE = [right for right in CALL_RIGHTS if right != PARTICIPATION]
FOREIGN_PSI, FOREIGN_GROUP = "sip:cf@rail.example.org", "sip:drivers@rail.example.org"


@pytest.fixture(scope="module")
def servers():
    with Servers(params={"group_home": f"{FOREIGN_GROUP}={FOREIGN_PSI}",
                         "user_home": "rail.example.org=sip:mcptt@rail.example.org"}) as running:
        yield running


def may_call(site, caller, *arguments):
    return site.server.rpc("mcptt.may_call", caller.user, *arguments)


def verdict(answer):
    """In the form of Message.verdict."""
    assert (answer["allowed"] == "yes") == ("status" not in answer)
    return "/".join(str(answer[name]) for name in ("status", "code") if name in answer) or "allowed"


def user(site, rights=CALL_RIGHTS, **details):
    handset = site.signed_on()
    site.profile(handset, rights, **details)
    return handset


def refusals(site, caller, *callees):
    """By the command, and by the call."""
    answer = may_call(site, caller, ",".join(callee.user for callee in callees))
    return verdict(answer), caller.peer.ask(private_request(caller, *callees)).verdict


@pytest.mark.parametrize("layout", LAYOUTS)
def test_rights_of_the_called_user(layout):
    with Servers(layout) as servers:
        site = servers.home
        caller = user(site)
        choosy = user(site, on_network=(
            f"<anyExt><IncomingPrivateCallList>{entries('PrivateCallURI', [mcptt_id('other')])}"
            "</IncomingPrivateCallList></anyExt>"))
        assert refusals(site, caller, user(site, UNCALLABLE)) == ("403/127", "403/127")
        assert refusals(site, caller, choosy) == ("403/159", "403/159")
        assert ("unchecked" in may_call(site, caller, user(site).user)) == servers.split


def test_user_who_does_not_exist(servers):
    caller, nobody = user(servers.home), servers.home.handset()
    assert refusals(servers.home, caller, nobody) == ("404", "404")
    assert "no user profile" in may_call(servers.home, caller, nobody.user)["why"]


def test_split_servers_tell_of_an_outsider_and_of_a_user_who_does_not_exist():
    with Servers("split") as servers, servers.teams() as make:
        team, outsider = make(1), make(1, profiles={0: {"rights": CALL_RIGHTS}}).members[0]
        for site in servers.sites:
            assert verdict(may_call(site, outsider, team.uri)) == "403/116"
            assert "no user profile" in may_call(site, outsider, mcptt_id("nobody"))["why"]
        assert verdict(may_call(servers.focus, outsider, mcptt_id("nobody"))) == "404"


def test_caller_who_is_not_signed_on_has_its_implicit_affiliations(servers, new_team):
    team = new_team(2)
    caller = team.members[0]
    caller.log_off()
    assert verdict(may_call(servers.home, caller, team.uri)) == "403/120"
    servers.load({caller.name: profile(caller.user, on_network=(
        f"<ImplicitAffiliations>{entries('entry', [team.uri])}</ImplicitAffiliations>"))})
    assert verdict(may_call(servers.home, caller, team.uri)) == "allowed"


def test_user_without_an_answer_mode(servers):
    site = servers.home
    caller, callee = user(site), site.handset()
    site.profile(callee, CALL_RIGHTS)
    site.server.bind(callee.identity, callee.user)
    assert refusals(site, caller, callee) == ("480/146", "480/146")


def test_allowed_call_sends_nothing(servers):
    site = servers.home
    caller, callee = user(site), user(site)
    answer = may_call(site, caller, callee.user)
    assert answer == {"allowed": "yes", "clause": "24.379 11.1.1.3.1.1", "signed_on": "yes",
                      "why": "every check passed", "session_type": "private", "reachable": 1}
    site.core.sync(site.server.address)
    assert not site.core.pending() and not site.server.rpc("mcptt.calls")
    invite = caller.peer.send(private_request(caller, callee))
    far = pick_up(callee)
    end(connected(caller, invite)[0], far)


def test_user_who_is_not_signed_on_is_judged_by_its_rights(servers):
    site = servers.home
    caller, away = user(site), site.handset()
    site.profile(away, CALL_RIGHTS)
    answer = may_call(site, caller, away.user)
    assert (verdict(answer), answer["reachable"]) == ("allowed", 0)
    assert answer["why"].endswith(f"but {away.user} is not signed on")
    site.server.rpc("mcptt.bar", away.user)
    assert may_call(site, caller, away.user)["why"] == f"{away.user} is barred"
    site.server.rpc("mcptt.unbar", away.user)
    site.profile(away, UNCALLABLE)
    assert verdict(may_call(site, caller, away.user)) == "403/127"


def test_first_to_answer_needs_one_user_whom_the_caller_may_call(servers):
    site = servers.home
    caller, deaf, nobody, ready = user(site), user(site, UNCALLABLE), site.handset(), user(site)
    assert refusals(site, caller, deaf, nobody) == ("480", "480")
    answer = may_call(site, caller, f"{ready.user},{deaf.user},{ready.user}")
    assert (verdict(answer), answer["reachable"]) == ("allowed", 1)
    site.load({f"{caller.name}-{caller.service}-0": profile(caller.user, call_list=[deaf.user])})
    assert refusals(site, caller, deaf, ready) == ("403/127", "403/127")


def test_other_servers_have_their_own_checks(servers):
    caller = user(servers.home)
    for arguments, kind, psi in [
            ([FOREIGN_GROUP], "prearranged", FOREIGN_PSI),
            ([FOREIGN_GROUP, "chat"], "chat", FOREIGN_PSI),
            (["sip:driver@rail.example.org"], "private", "sip:mcptt@rail.example.org")]:
        answer = may_call(servers.home, caller, *arguments)
        assert (verdict(answer), answer["session_type"], answer["unchecked"]) == (
            "allowed", kind, psi)


@pytest.mark.parametrize("options, refusal", [
    ({"idle": (0,)}, "403/120"), ({"may_initiate": False}, "403/119"),
    ({"chat": True, "may_join": False}, "403/106"),
    ({"settings": {"on-network-disabled": ""}, "idle": (0, 1)}, "403/115")],
    ids=lambda value: value if isinstance(value, str) else "")
def test_group_refuses(servers, new_team, options, refusal):
    team = new_team(2, **options)
    assert verdict(may_call(servers.home, team.members[0], team.uri)) == refusal
    assert team.verdict(team.members[0]) == refusal


def test_group_that_the_user_is_not_in(servers, new_team):
    team, outsider = new_team(2), new_team(1).members[0]
    assert verdict(may_call(servers.home, outsider, team.uri)) == "403/116"
    assert team.verdict(outsider) == "403/116"
    assert verdict(may_call(servers.home, servers.home.handset(), team.uri)) == "403/116"


def test_kind_of_group_call_can_be_named(servers, new_team):
    team = new_team(2)
    member = team.members[0]
    assert verdict(may_call(servers.home, member, team.uri, "chat")) == "404/117"
    assert verdict(may_call(servers.home, member, mcptt_id("none"), "prearranged")) == "404/113"
    for arguments in ([team.uri, "loudly"], [f"{team.uri},{member.user}", "chat"]):
        with pytest.raises(RpcError, match="^400"):
            may_call(servers.home, member, *arguments)


def test_group_counts_who_can_be_invited(servers, new_team):
    team = new_team(4, idle=(3,))
    answer = may_call(servers.home, team.members[0], team.uri)
    assert (verdict(answer), answer["reachable"], answer["why"]) == (
        "allowed", 2, "every check passed")
    assert team.states() == ["-"] * 4
    lone = new_team(2, idle=(1,))
    assert "too few members" in may_call(servers.home, lone.members[0], lone.uri)["why"]


def test_joiner_is_taken_to_have_the_codec_of_the_call(servers, new_team):
    team = new_team(2, chat=True)
    team.join(team.members[0], offer=sdp(extra=["a=fmtp:96 octet-align=1"]))
    assert verdict(may_call(servers.home, team.members[1], team.uri)) == "allowed"


def test_group_without_a_document_is_known_by_an_affiliation():
    with Servers("split") as servers, servers.teams() as make:
        team = make(1)
        (servers.home.server.documents / f"{team.name}.xml").unlink()
        servers.home.load({})
        answer = may_call(servers.home, team.members[0], team.uri)
        assert (answer["session_type"], "unchecked" in answer) == ("prearranged", True)


def test_call_in_progress_counts(servers, new_team):
    team = new_team(3, chat=True, idle=(2,), settings={"on-network-max-participant-count": "2"})
    first, second, late = team.members
    team.join(first)
    assert verdict(may_call(servers.home, late, team.uri)) == "allowed"
    assert (late.user, late.client) not in servers.focus.affiliations(team.uri)
    team.join(second)
    assert verdict(may_call(servers.home, late, team.uri)) == team.verdict(late) == "486/122"
