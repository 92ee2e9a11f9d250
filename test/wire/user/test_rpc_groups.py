"""Tests the RPC commands that list groups, and that affiliate and deaffiliate a user."""

import pytest

from harness.call.group import Servers
from harness.call.requests import mcptt_id
from harness.net import wait_until
from harness.server.database import SqliteDatabase, crash, script_for
from harness.server.deployment import Deployment
from harness.server.documents import data_group_document, group_document
from harness.server.kamailio import RpcError
from harness.user.enrolment import enrolment, implicit_profile
from harness.user.handset import affiliated
from harness.user.services import MCDATA, MCPTT, SERVICES


def refusal(deployment, command, *arguments):
    with pytest.raises(RpcError) as fault:
        deployment.server.rpc(f"mcptt.{command}", *arguments)
    return str(fault.value)


def test_groups_are_those_of_the_documents_in_force():
    crew = [mcptt_id(name) for name in ("alice", "bob")]
    fire, radio, yard = map(mcptt_id, ("fire", "radio", "yard"))
    with Deployment() as deployment:
        rpc = deployment.server.rpc
        assert not rpc("mcptt.groups")
        deployment.load({
            "1": group_document(yard, crew[:1], settings=["on-network-disabled"]),
            "2": data_group_document(fire, crew).replace(
                "<list>", "<display-name>Feuer &amp; Rauch %s</display-name><list>")})
        assert rpc("mcptt.groups") == [
            {"id": fire, "name": "Feuer & Rauch %s", "session_type": "prearranged",
             "disabled": "no", "members": 2, "mcdata_members": 2},
            {"id": yard, "session_type": "chat", "disabled": "yes", "members": 1,
             "mcdata_members": 0}]
        deployment.load({"1": group_document(radio, crew)})
        for arguments, wanted in [((), [fire, radio]), (("limit=1", "page=2"), [radio]),
                                  (("filter=rauch",), [fire])]:
            assert [row["id"] for row in rpc("mcptt.groups", *arguments)] == wanted
        assert refusal(deployment, "groups", "fire").startswith("400 ")


@pytest.mark.parametrize("service", SERVICES, ids=str)
def test_every_client_is_affiliated_and_deaffiliated(deployment, service):
    one = deployment.signed_on(service)
    two = deployment.signed_on(service, one.name)
    own, group = deployment.groups(2, one)
    one.affiliate(own)
    subscription = one.subscribe()
    subscription.next()
    arguments = one.user, group, *(["mcdata"] if service == MCDATA else [])
    for _ in range(2):
        assert deployment.server.rpc("mcptt.affiliate", *arguments) == {
            "clients": 2, "confirmed": "yes"}
    assert subscription.next().tuples == {one.client: affiliated(own, group),
                                          two.client: affiliated(group)}
    assert "clients: 2" in deployment.server.kamcmd("mcptt.deaffiliate", *arguments)
    assert subscription.next().tuples == {one.client: affiliated(own)}
    assert refusal(deployment, "deaffiliate", *arguments).startswith("404 The user is not affil")


def test_reload_does_not_undo_a_deaffiliation(deployment):
    handset = deployment.signed_on()
    group, = deployment.groups(1, handset)
    deployment.load(enrolment(handset, group))
    deployment.server.rpc("mcptt.deaffiliate", handset.user, group)
    deployment.load({})
    assert handset.groups() == set()


def test_refusal_says_why_and_changes_nothing(deployment):
    handset = deployment.signed_on()
    first, second = deployment.groups(2, handset)
    foreign, = deployment.groups(1, deployment.handset())
    deployment.load(implicit_profile(handset, first, limit=1))
    for arguments, wanted in [
            ((handset.user, foreign), "403 The user is not a member"),
            ((handset.user, mcptt_id("unknown")), "404 No such group"),
            ((handset.user, second), "486 The user has too many affiliations"),
            ((handset.user, first, "mcdata"), "404 The user is not signed on to mcdata"),
            ((mcptt_id("nobody"), first), "404 The user is not signed on to mcptt")]:
        assert refusal(deployment, "affiliate", *arguments).startswith(wanted)
    assert handset.groups() == {first}
    deployment.load(implicit_profile(handset, status="false"))
    assert refusal(deployment, "affiliate", handset.user, first).startswith("403 The user's prof")
    deployment.server.rpc("mcptt.bar", handset.user)
    assert refusal(deployment, "affiliate", handset.user, first) == "403 The user is barred"


@pytest.mark.parametrize("command", ["affiliate", "deaffiliate"])
def test_bad_arguments(deployment, command):
    handset = deployment.signed_on()
    group, = deployment.groups(1, handset)
    for arguments in [(), (handset.user,), ("alice", group), (handset.user, "fire"),
                      (handset.user, f"{group}|{group}"), (handset.user, group, "mcvideo"),
                      (handset.user, group, "mcptt", "more")]:
        assert refusal(deployment, command, *arguments).startswith("400 ")


def test_another_servers_group_is_confirmed_later():
    with Servers("split") as split:
        handset = split.home.signed_on()
        group, = split.focus.groups(1, handset)
        assert split.home.server.rpc("mcptt.affiliate", handset.user, group)["confirmed"] == "no"
        handset.subscribe().until({handset.client: affiliated(group)})
        # The controlling function leaves a client to its own participating function.
        assert refusal(split.focus, "deaffiliate", handset.user, group).startswith("404 ")
        split.home.server.rpc("mcptt.deaffiliate", handset.user, group)
        wait_until(lambda: not split.focus.affiliations(group, MCPTT), "the deaffiliation")


def test_change_is_stored_before_the_command_returns(tmp_path):
    database = SqliteDatabase(tmp_path)
    with Deployment(**script_for(database)) as deployment:
        handset = deployment.signed_on()
        stored, refused = deployment.groups(2, handset)
        deployment.server.rpc("mcptt.affiliate", handset.user, stored)
        crash(deployment)
        with database.down():
            assert refusal(deployment, "affiliate", handset.user, refused).startswith("500 ")
        assert handset.groups() == {stored}
