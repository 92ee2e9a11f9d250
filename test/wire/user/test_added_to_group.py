"""Tests that a reload affiliates a signed-on user to the groups that the profile has gained."""

import pytest

from harness.call.group import Servers
from harness.call.requests import mcptt_id
from harness.call.steps import pick_up
from harness.gateway.functions import SIGN_ON, run
from harness.net import wait_until
from harness.server.database import SqliteDatabase, crash, script_for, unsaved_rows
from harness.server.deployment import Deployment
from harness.sip.message import token
from harness.user.enrolment import enrolment, enrolment_in, implicit_profile, memberships
from harness.user.handset import affiliated
from harness.user.services import SERVICES


@pytest.fixture(scope="module")
def servers():
    with Servers(before=SIGN_ON) as running:
        yield running


@pytest.fixture
def deployment(servers):
    return servers.home


@pytest.fixture(params=SERVICES, ids=str)
def service(request):
    return request.param


def new_groups(count):
    return [mcptt_id(f"group-{token()}") for _ in range(count)]


def enrolled(deployment, service, *groups):
    handset = deployment.handset(service)
    deployment.load(enrolment(handset, *groups))
    handset.sign_on()
    return handset


def test_every_client_gets_the_group_and_subscribers_are_told(deployment, service):
    old, new = new_groups(2)
    published = enrolled(deployment, service, old)
    registered = deployment.handset(service, published.name)
    registered.register()
    subscription = published.subscribe()
    subscription.next()
    deployment.load(enrolment(published, old, new))
    assert subscription.next().tuples == {
        one.client: affiliated(old, new) for one in (published, registered)}


@pytest.mark.parametrize("last", ["profile", "membership"])
@pytest.mark.parametrize("chooses", [False, True], ids=["silent", "after a PUBLISH"])
def test_it_takes_both_documents_in_either_order(deployment, service, last, chooses):
    handset = deployment.signed_on(service)
    groups = new_groups(1)
    documents = {"profile": implicit_profile(handset, *groups),
                 "membership": memberships(groups, handset)}
    rest = documents.pop(last)
    deployment.load(*documents.values())
    if chooses:
        handset.affiliate()
    assert handset.groups() == set()
    deployment.load(rest)
    assert handset.groups() == set(groups)


@pytest.mark.parametrize("way", ["list", "removal"])
def test_group_that_a_client_has_left_stays_left(deployment, service, way):
    kept, left, new = new_groups(3)
    handset = enrolled(deployment, service, kept, left)
    other = deployment.signed_on(service, handset.name)
    if way == "list":
        handset.affiliate(kept)
    else:
        handset.peer.ask(handset.affiliate_request([], {"Expires": "0"}), 200)
    chosen = handset.groups()
    handset.sign_on()
    for _ in range(2):
        deployment.load(enrolment(handset, kept, left, new))
        assert (handset.groups(), other.groups()) == (chosen | {new}, {kept, left, new})
    handset.affiliate(kept)
    deployment.load({})
    assert handset.groups() == {kept}


@pytest.mark.parametrize("what", ["membership", "status", "profile"])
def test_user_who_is_taken_out_and_added_again_gets_the_group_again(deployment, service, what):
    groups = new_groups(1)
    handset = enrolled(deployment, service, *groups)
    if what == "profile":
        handset.affiliate()
    deployment.load({"membership": memberships(groups, deployment.handset(service)),
                     "status": implicit_profile(handset, *groups, status="false"),
                     "profile": implicit_profile(handset)}[what])
    assert handset.user not in dict(deployment.affiliations(groups[0], service))
    deployment.load(enrolment(handset, *groups))
    assert deployment.affiliations(groups[0], service) == {(handset.user, handset.client)}


def test_new_group_displaces_none_under_n2(deployment, service):
    groups = old, new, newer = new_groups(3)
    handset = enrolled(deployment, service, old)
    deployment.load(memberships(groups, handset) | implicit_profile(handset, new, old, limit=1))
    assert handset.groups() == {old}
    deployment.load(implicit_profile(handset, new, newer, old, limit=2))
    assert handset.groups() == {old, new}
    # The client has passed over the group that was waiting for room.
    handset.affiliate(old)
    deployment.load({})
    assert handset.groups() == {old}


def test_only_the_selected_profile_counts(deployment, service):
    groups = first, second = new_groups(2)
    handset = enrolled(deployment, service)
    deployment.load(memberships(groups, handset) | implicit_profile(handset, first)
                    | implicit_profile(handset, second, index=1))
    assert handset.groups() == {first}
    handset.publish(handset.settings_request(profile=1))
    assert handset.groups() == {first, second}


def test_gateways_phone_and_a_client_bound_by_hand(deployment):
    kept, left, new = new_groups(3)
    phone = deployment.handset()
    console = deployment.handset(name=phone.name)
    deployment.load(enrolment(phone, kept, left))
    assert run(deployment.core, "sign_on", phone.identity, phone.user, 60)
    assert run(deployment.core, "affiliate", phone.user, kept)
    deployment.server.bind(console.identity, console.user)
    deployment.load(enrolment(phone, kept, left, new))
    assert run(deployment.core, "sign_on", phone.identity, phone.user, 60)
    assert {row["identity"]: set(row["affiliated"])
            for row in deployment.server.rpc("mcptt.user", phone.user)["clients"]} == {
        phone.identity: {kept, new}, console.identity: {kept, left, new}}


def test_new_member_is_invited_to_the_running_call(servers, new_group):
    group = new_group()
    newcomer = group.members[2]
    servers.load({group.name: group.document(without=newcomer.user)})
    group.start(*group.members[:2])
    servers.load(enrolment_in(group, newcomer))
    pick_up(newcomer)
    group.await_states("joined", "joined", "joined")


def test_another_servers_group_is_asked_for_again_after_it_was_refused(service):
    with Servers("split") as split:
        left, late = new_groups(2)
        handset = split.home.handset(service)
        split.load(implicit_profile(handset, left, late) | memberships([left], handset))
        handset.sign_on()
        subscription = handset.subscribe()
        subscription.until({handset.client: affiliated(left)})
        handset.affiliate()
        wait_until(lambda: not split.focus.affiliations(left, service), "the deaffiliation")
        split.focus.load(memberships([late], handset))
        split.home.load({})
        subscription.until({handset.client: affiliated(late)})
        assert split.focus.affiliations(late, service) == {(handset.user, handset.client)}


def test_database_keeps_what_was_given_and_what_was_left(tmp_path):
    with Deployment(**script_for(SqliteDatabase(tmp_path))) as deployment:
        left, given, while_down = new_groups(3)
        handset = enrolled(deployment, SERVICES[0], left)
        handset.affiliate()
        deployment.load(enrolment(handset, left, given))
        wait_until(lambda: not unsaved_rows(deployment), "the row")
        # With this profile, only the database can give the client its second group.
        deployment.server.write({
            f"documents/{name}.xml": text
            for name, text in enrolment(handset, left, while_down).items()})
        crash(deployment)
        wait_until(lambda: handset.groups() == {given, while_down}, "the groups")
