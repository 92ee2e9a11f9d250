"""Tests what imported users can do on a running server."""

import pytest

from harness import sds
from harness.call.group import indicators
from harness.call.requests import mcptt_id
from harness.call.steps import (accept, connected, end, group_request, hang_up, invitation,
                                private_request, released)
from harness.sip.message import token
from harness.tools.mcpttctl import import_sheet, mcpttctl
from harness.user.services import MCDATA, MCPTT, SERVICES
from harness.xcap import Web, group_path, profile_path, reader_token, xcap_deployment


@pytest.fixture(scope="module")
def deployment():
    with xcap_deployment() as running:
        yield running


class Fleet:
    """Three new users, and a new group. Its sheet has the whole of the server's folder."""

    def __init__(self, deployment):
        self.deployment = deployment
        self.folder = deployment.server.folder / "documents"
        self.names = [f"user{number}-{token()}" for number in range(3)]
        self.group_name = f"group-{token()}".lower()
        self.group = mcptt_id(self.group_name)

    def load(self, sheet, *options):
        import_sheet(sheet, self.folder, *options)
        assert self.deployment.server.rpc("mcptt.reload")["warnings"] == 0

    def sheet(self, *further, columns=""):
        """The third user has no group."""
        cells = further or (self.group_name, self.group_name, "")
        return f"user,name,groups{columns}\n" + "".join(
            f"{name},Zoë <&>,{rest}\n" for name, rest in zip(self.names, cells))

    def signed_on(self, service=MCPTT):
        return [self.deployment.signed_on(service, name) for name in self.names]


@pytest.fixture
def fleet(deployment):
    made = Fleet(deployment)
    made.load(made.sheet())
    return made


def call(caller, request, callee):
    """Returns the invitation, and both dialogs."""
    sent = caller.peer.send(request)
    invite = invitation(callee)
    far = accept(callee, invite)
    far.expect("ACK")
    return invite, connected(caller, sent)[0], far


@pytest.mark.parametrize("form", ["{}", "{}@mc.example.org", "sip:{}@mc.example.org"])
def test_three_columns_affiliate_a_user_in_both_services(deployment, tmp_path, form):
    fleet = Fleet(deployment)
    sheet = tmp_path / "users.csv"
    sheet.write_text(f"user,name,groups\n{form.format(fleet.names[0])},Al,"
                     f"{form.format(fleet.group_name)};{form.format('all')}\n")
    assert mcpttctl("import", sheet, fleet.folder).returncode == 0
    assert deployment.server.rpc("mcptt.reload")["warnings"] == 0
    for service in SERVICES:
        handset = deployment.signed_on(service, fleet.names[0])
        assert handset.groups() == {fleet.group, mcptt_id("all")}


@pytest.mark.parametrize("mode", ["Auto", "Manual"])
@pytest.mark.parametrize("values", [{}, {"emergency-ind": True}], ids=["normal", "emergency"])
def test_private_call(fleet, mode, values):
    alice, _, carol = fleet.signed_on()
    invite, near, far = call(carol, private_request(carol, alice, values=values,
                                                    headers={"Answer-Mode": mode}), alice)
    assert indicators(invite).get("emergency-ind", False) == bool(values)
    end(near, far)


@pytest.mark.parametrize("values", [
    {}, {"emergency-ind": True}, {"emergency-ind": True, "alert-ind": True},
    {"imminentperil-ind": True}], ids=["normal", "emergency", "alert", "imminent peril"])
def test_group_call(fleet, values):
    alice, bob, carol = fleet.signed_on()
    assert carol.peer.ask(group_request(carol, fleet.group)).status == 403
    invite, near, far = call(alice, group_request(alice, fleet.group, values=values), bob)
    assert {name: value for name, value in indicators(invite).items() if value} == values
    hang_up(near)
    released(far)


def test_texts(fleet):
    alice, bob, carol = fleet.signed_on(MCDATA)
    assert carol.peer.ask(sds.user_request(carol, alice.user, "To one")).verdict == "202"
    assert sds.contents(sds.receive(alice)) == ["To one"]
    assert alice.peer.ask(sds.group_request(alice, fleet.group, "To all")).verdict == "202"
    assert sds.contents(sds.receive(bob)) == ["To all"]


def test_handset_reads_its_profiles_and_the_members_of_its_group(deployment, fleet):
    user = mcptt_id(fleet.names[0])
    web = Web(deployment.server.address, reader_token(deployment.issuer, user))
    for service in SERVICES:
        assert fleet.group in web.read(profile_path(user, service)).texts("uri-entry")
    assert web.read(group_path(fleet.group)).texts("display-name") == [
        fleet.group_name, "Zoë <&>", "Zoë <&>"]


def test_second_import_moves_users_who_are_signed_on(fleet):
    alice, bob, carol = fleet.signed_on()
    fleet.load(fleet.sheet(fleet.group_name, "", fleet.group_name))
    assert [one.groups() for one in (alice, bob, carol)] == [{fleet.group}, set(), {fleet.group}]
    fleet.load(fleet.sheet(fleet.group_name, ""))
    assert carol.peer.ask(private_request(carol, alice)).status == 403


def test_only_a_dispatcher_forces_an_answer(fleet):
    fleet.load(fleet.sheet(",dispatcher", ",", ",listener", columns=",role"))
    users = [handset.user for handset in fleet.signed_on()]
    assert [fleet.deployment.server.rpc("mcptt.may_call", users[number], users[number - 1],
                                        "force").get("code") for number in range(3)] == [
        None, 143, 143]


def test_sheet_of_groups_makes_a_chat_group(fleet, tmp_path):
    groups = tmp_path / "groups.csv"
    groups.write_text(f"Group;Type\n{fleet.group_name};chat\nspare;\n")
    fleet.load(fleet.sheet(), "--groups", groups)
    alice, _, _ = fleet.signed_on()
    dialog, _ = connected(alice, alice.peer.send(group_request(alice, fleet.group, "chat")))
    assert len(fleet.deployment.server.rpc("mcptt.call", fleet.group)["participants"]) == 1
    hang_up(dialog)
