"""Tests that mcptt.may_call agrees with the call itself.

The caller's own rights are tested in relay/test_rpc.py.
"""

import pytest

from harness.call.group import LAYOUTS, Servers
from harness.call.requests import mcptt_id
from harness.call.steps import connected, end, pick_up, private_request
from harness.server.documents import CALL_RIGHTS, PARTICIPATION, entries, profile
from harness.server.kamailio import RpcError
from harness.sip.bodies import sdp

UNCALLABLE = [right for right in CALL_RIGHTS if right != PARTICIPATION]
FOREIGN_PSI, FOREIGN_GROUP = "sip:cf@rail.example.org", "sip:drivers@rail.example.org"


@pytest.fixture(scope="module")
def servers():
    with Servers(params={"group_home": f"{FOREIGN_GROUP}={FOREIGN_PSI}",
                         "user_home": "rail.example.org=sip:mcptt@rail.example.org"}) as running:
        yield running


def may_call(deployment, caller, *arguments):
    return deployment.server.rpc("mcptt.may_call", caller.user, *arguments)


def verdict(answer):
    """Returns the answer of mcptt.may_call in the form of Message.verdict, or "allowed"."""
    assert (answer["allowed"] == "yes") == ("status" not in answer)
    return "/".join(str(answer[name]) for name in ("status", "code") if name in answer) or "allowed"


def user(deployment, rights=CALL_RIGHTS, **details):
    handset = deployment.signed_on()
    deployment.profile(handset, rights, **details)
    return handset


def refusals(deployment, caller, *callees):
    """Returns two verdicts: that of mcptt.may_call, and that of a real call."""
    answer = may_call(deployment, caller, ",".join(callee.user for callee in callees))
    return verdict(answer), caller.peer.ask(private_request(caller, *callees)).verdict


@pytest.mark.parametrize("layout", LAYOUTS)
def test_rights_of_the_called_user(layout):
    with Servers(layout) as servers:
        deployment = servers.home
        caller = user(deployment)
        choosy = user(deployment, on_network=(
            f"<anyExt><IncomingPrivateCallList>{entries('PrivateCallURI', [mcptt_id('other')])}"
            "</IncomingPrivateCallList></anyExt>"))
        assert refusals(deployment, caller, user(deployment, UNCALLABLE)) == ("403/127", "403/127")
        assert refusals(deployment, caller, choosy) == ("403/159", "403/159")
        assert ("unchecked" in may_call(deployment, caller, user(deployment).user)) == servers.split


def test_user_who_does_not_exist(servers):
    caller, nobody = user(servers.home), servers.home.handset()
    assert refusals(servers.home, caller, nobody) == ("404", "404")
    assert "no user profile" in may_call(servers.home, caller, nobody.user)["why"]


def test_split_servers_tell_of_an_outsider_and_of_a_user_who_does_not_exist():
    with Servers("split") as servers, servers.group_factory() as make:
        group, outsider = make(1), make(1, profiles={0: {"rights": CALL_RIGHTS}}).members[0]
        for deployment in servers.deployments:
            assert verdict(may_call(deployment, outsider, group.uri)) == "403/116"
            assert "no user profile" in may_call(deployment, outsider, mcptt_id("nobody"))["why"]
        assert verdict(may_call(servers.focus, outsider, mcptt_id("nobody"))) == "404"


def test_caller_who_is_not_signed_on_has_its_implicit_affiliations(servers, new_group):
    group = new_group(2)
    caller = group.members[0]
    caller.log_off()
    assert verdict(may_call(servers.home, caller, group.uri)) == "403/120"
    servers.load({caller.name: profile(caller.user, on_network=(
        f"<ImplicitAffiliations>{entries('entry', [group.uri])}</ImplicitAffiliations>"))})
    assert verdict(may_call(servers.home, caller, group.uri)) == "allowed"


def test_user_without_an_answer_mode(servers):
    deployment = servers.home
    caller, callee = user(deployment), deployment.handset()
    deployment.profile(callee, CALL_RIGHTS)
    deployment.server.bind(callee.identity, callee.user)
    assert refusals(deployment, caller, callee) == ("480/146", "480/146")


def test_allowed_call_sends_nothing(servers):
    deployment = servers.home
    caller, callee = user(deployment), user(deployment)
    answer = may_call(deployment, caller, callee.user)
    assert answer == {"allowed": "yes", "clause": "24.379 11.1.1.3.1.1", "signed_on": "yes",
                      "why": "every check passed", "session_type": "private", "reachable": 1}
    deployment.core.sync(deployment.server.address)
    assert not deployment.core.pending() and not deployment.server.rpc("mcptt.calls")
    invite = caller.peer.send(private_request(caller, callee))
    far = pick_up(callee)
    end(connected(caller, invite)[0], far)


def test_user_who_is_not_signed_on_is_judged_by_its_rights(servers):
    deployment = servers.home
    caller, away = user(deployment), deployment.handset()
    deployment.profile(away, CALL_RIGHTS)
    answer = may_call(deployment, caller, away.user)
    assert (verdict(answer), answer["reachable"]) == ("allowed", 0)
    assert answer["why"].endswith(f"but {away.user} is not signed on")
    deployment.server.rpc("mcptt.bar", away.user)
    assert may_call(deployment, caller, away.user)["why"] == f"{away.user} is barred"
    deployment.server.rpc("mcptt.unbar", away.user)
    deployment.profile(away, UNCALLABLE)
    assert verdict(may_call(deployment, caller, away.user)) == "403/127"


def test_first_to_answer_needs_one_user_whom_the_caller_may_call(servers):
    deployment = servers.home
    caller, deaf, nobody, ready = user(deployment), user(deployment, UNCALLABLE), \
        deployment.handset(), user(deployment)
    assert refusals(deployment, caller, deaf, nobody) == ("480", "480")
    answer = may_call(deployment, caller, f"{ready.user},{deaf.user},{ready.user}")
    assert (verdict(answer), answer["reachable"]) == ("allowed", 1)
    deployment.load(
        {f"{caller.name}-{caller.service}-0": profile(caller.user, call_list=[deaf.user])})
    assert refusals(deployment, caller, deaf, ready) == ("403/127", "403/127")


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
def test_group_refuses(servers, new_group, options, refusal):
    group = new_group(2, **options)
    assert verdict(may_call(servers.home, group.members[0], group.uri)) == refusal
    assert group.verdict(group.members[0]) == refusal


def test_group_that_the_user_is_not_in(servers, new_group):
    group, outsider = new_group(2), new_group(1).members[0]
    assert verdict(may_call(servers.home, outsider, group.uri)) == "403/116"
    assert group.verdict(outsider) == "403/116"
    assert verdict(may_call(servers.home, servers.home.handset(), group.uri)) == "403/116"


def test_kind_of_group_call_can_be_named(servers, new_group):
    group = new_group(2)
    member = group.members[0]
    assert verdict(may_call(servers.home, member, group.uri, "chat")) == "404/117"
    assert verdict(may_call(servers.home, member, mcptt_id("none"), "prearranged")) == "404/113"
    for arguments in ([group.uri, "loudly"], [f"{group.uri},{member.user}", "chat"]):
        with pytest.raises(RpcError, match="^400"):
            may_call(servers.home, member, *arguments)


def test_group_counts_who_can_be_invited(servers, new_group):
    group = new_group(4, idle=(3,))
    answer = may_call(servers.home, group.members[0], group.uri)
    assert (verdict(answer), answer["reachable"], answer["why"]) == (
        "allowed", 2, "every check passed")
    assert group.states() == ["-"] * 4
    lone = new_group(2, idle=(1,))
    assert "too few members" in may_call(servers.home, lone.members[0], lone.uri)["why"]


def test_joiner_is_taken_to_have_the_codec_of_the_call(servers, new_group):
    group = new_group(2, chat=True)
    group.join(group.members[0], offer=sdp(extra=["a=fmtp:96 octet-align=1"]))
    assert verdict(may_call(servers.home, group.members[1], group.uri)) == "allowed"


def test_group_without_a_document_is_known_by_an_affiliation():
    with Servers("split") as servers, servers.group_factory() as make:
        group = make(1)
        (servers.home.server.documents / f"{group.name}.xml").unlink()
        servers.home.load({})
        answer = may_call(servers.home, group.members[0], group.uri)
        assert (answer["session_type"], "unchecked" in answer) == ("prearranged", True)


def test_call_in_progress_counts(servers, new_group):
    group = new_group(3, chat=True, idle=(2,), settings={"on-network-max-participant-count": "2"})
    first, second, late = group.members
    group.join(first)
    assert verdict(may_call(servers.home, late, group.uri)) == "allowed"
    assert (late.user, late.client) not in servers.focus.affiliations(group.uri)
    group.join(second)
    assert verdict(may_call(servers.home, late, group.uri)) == group.verdict(late) == "486/122"
