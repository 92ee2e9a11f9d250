"""Tests who may read what, and what a member sees of a group."""

import time

import pytest

from harness.call.requests import mcptt_id, public_id
from harness.server.documents import data_group_document, data_profile, group_document, profile
from harness.sip.bodies import Part
from harness.sip.message import token
from harness.tools import schemas
from harness.user.services import MCDATA, MCPTT
from harness.user.tokens import Issuer
from harness.xcap import (SCOPES, WITHOUT_MEMBERS, Web, group_path, initial_path, profile_path,
                          reader_token, service_path, subscribe_request, ue_path)

MEMBER_LIST = "on-network-allow-getting-member-list"
ASSERTED = "X-3GPP-Asserted-Identity"


def rule(name, identity, action):
    return (f'<cp:rule id="{name}"><cp:conditions><cp:identity>{identity}</cp:identity>'
            f"</cp:conditions><cp:actions><gi:{action}>true</gi:{action}></cp:actions></cp:rule>")


def with_rules(text, *rules):
    return text.replace("</cp:ruleset>", "".join(rules) + "</cp:ruleset>")


def values(response, element, attribute):
    return [node.get(attribute) for node in response.root.iterfind(f".//{{*}}{element}")]


@pytest.fixture
def group():
    return mcptt_id(f"group-{token()}")


@pytest.fixture
def paths(temporarily, alice, group):
    """Every kind of document that needs a token, with the end of the scope for it."""
    temporarily({"group": data_group_document(group, [alice.user])})
    return {group_path(group): "ptt_group_management_service",
            **{path: f"{name}_config_management_service"
               for service, name in ((MCPTT, "ptt"), (MCDATA, "data"))
               for path in (profile_path(alice.user, service), service_path(service),
                            ue_path(alice.user, "urn:x", service))}}


def test_without_a_token_only_the_initial_configuration_is_served(anybody, alice, paths):
    for headers in ({}, {"Authorization": "Basic YTpi"}, {ASSERTED: f'"{alice.user}"'}):
        assert {anybody.get(path, headers).status for path in paths} == {403}
    assert Web(alice.server, "expired").get(initial_path("urn:x")).status == 200


def test_a_bad_token_gets_401(deployment, alice, paths):
    for bad in ("x", reader_token(Issuer(), alice.user),
                reader_token(deployment.issuer, alice.user, {"exp": int(time.time()) - 3600})):
        for path in paths:
            response = Web(alice.server, bad).get(path, {"If-None-Match": "*"})
            assert response.status == 401
            assert response.headers["WWW-Authenticate"] == 'Bearer error="invalid_token"'


def test_each_document_needs_its_own_scope(deployment, alice, paths):
    def get(path, scopes):
        claims = {"scope": " ".join(scopes) or None}
        return Web(alice.server, reader_token(deployment.issuer, alice.user, claims)).get(path)

    for path, name in paths.items():
        scope = f"3gpp:mc:{name}"
        assert get(path, [scope]).status == 200
        for others in ([], [each for each in SCOPES if each != scope and "data_group" not in each]):
            response = get(path, others)
            assert (response.status, response.headers["WWW-Authenticate"]) == (
                403, f'Bearer error="insufficient_scope", scope="{scope}"')


def test_a_token_needs_an_id_for_the_service(deployment, alice):
    web = Web(alice.server, reader_token(deployment.issuer, alice.user, {"mcdata_id": None}))
    assert [web.get(service_path(service)).status for service in (MCPTT, MCDATA)] == [200, 403]


def test_a_user_reads_only_its_own_folders(alice, bob, paths):
    for path in paths:
        assert bob.get(path).status == (200 if "service-config" in path else 403), path
        assert "ETag" not in bob.get(path, {"If-None-Match": "*"}).headers or "global" in path
    assert bob.get(profile_path(mcptt_id("nobody"))).status == 403
    assert bob.get(profile_path(alice.user) + "/~~/*/Status").status == 403
    assert bob.get(ue_path("tel:+12025550102", "urn:x")).status == 403
    assert bob.get(ue_path("urn:x", "urn:x")).status == 200


def test_a_trusted_server_reads_as_the_user_that_it_asserts(alice, bob, paths):
    server = Web(alice.server, source="127.0.0.3")
    assert {server.get(path, {ASSERTED: f'"{alice.user}"'}).status for path in paths} == {200}
    for asserted in (bob.user, "alice", ""):
        assert server.get(profile_path(alice.user), {ASSERTED: asserted}).status == 403
    assert server.get(service_path(), {ASSERTED: "alice"}).status == 403
    server.token = bob.token
    assert server.get(profile_path(alice.user), {ASSERTED: alice.user}).status == 403


def test_a_barred_user_reads_nothing(deployment, alice, paths):
    deployment.server.rpc("mcptt.bar", alice.user)
    assert {alice.get(path).status for path in paths} == {403}
    deployment.server.rpc("mcptt.unbar", alice.user)
    assert {alice.get(path).status for path in paths} == {200}


def test_a_bar_on_either_id_of_a_token_counts(deployment, alice, bob):
    web = Web(alice.server, reader_token(deployment.issuer, alice.user, {"mcdata_id": bob.user}))
    deployment.server.rpc("mcptt.bar", bob.user)
    assert web.get(profile_path(bob.user, MCDATA)).status == 403


@pytest.mark.parametrize("data_status, status", [("false", 403), (None, 403), ("true", 200)])
def test_a_disabled_user_reads_only_its_profile(deployment, temporarily, group, data_status,
                                                status):
    user = mcptt_id(token())
    temporarily({"group": data_group_document(group, [user]),
                 "voice": profile(user, status="false"),
                 "data": data_status and data_profile(profile(user, status=data_status))})
    web = Web(deployment.server.address, reader_token(deployment.issuer, user))
    assert [web.get(path).status for path in (profile_path(user), service_path())] == [200, 403]
    assert {web.get(path).status for path in (service_path(MCDATA), group_path(group))} == {status}
    deployment.core.ask(subscribe_request(deployment.core, public_id("x"), web.token, ["unknown/"],
                                          {"Expires": "0"}, service=MCDATA), status)


def test_a_member_with_the_right_gets_the_whole_group(temporarily, alice, bob, group):
    text = group_document(group, [alice.user, bob.user], actions=[MEMBER_LIST])
    temporarily({"group": text})
    for path in (group_path(group), group_path(group).replace("byGroupID", "byGroup")):
        response = alice.read(path)
        assert response.body == text.encode()
        assert response.headers["Content-Type"] == "application/vnd.oma.poc.groups+xml"
    assert alice.get(group_path(mcptt_id("no-group"))).status == 404
    temporarily({"group": group_document(group, [bob.user], actions=[MEMBER_LIST])})
    assert alice.get(group_path(group)).status == 403


@pytest.fixture
def secretive(temporarily, alice, bob, new_user, group):
    """A group in which only the user that it returns may see the members."""
    chief = new_user()
    members = {alice.user: {"user-priority": "7"}, bob.user: {}, chief.user: {}}
    temporarily({"group": with_rules(
        group_document(group, members),
        rule("chief", f'<cp:one id="{chief.user}"/>', MEMBER_LIST),
        rule("both", f'<cp:one id="{bob.user}"/><cp:one id="{alice.user}"/>',
             "allow-MCPTT-emergency-call"),
        rule("not-bob", f'<cp:many><cp:except id="{bob.user}"/></cp:many>',
             "allow-imminent-peril-call"))})
    return chief


def test_any_other_member_learns_of_no_other(secretive, alice, bob, group):
    path = group_path(group)
    for reader, rules in ((alice, ["members", "both", "not-bob"]), (bob, ["members", "both"])):
        response = reader.read(path)
        assert values(response, "entry", "uri") == [reader.user]
        assert values(response, "rule", "id") == rules
        assert response.body.count(b"sip:user-") == len(rules)
        assert response.texts("on-network-invite-members") == ["true"]
    assert len({web.read(path).tag for web in (alice, bob, secretive)}) == 3
    assert alice.read(path).texts("user-priority") == ["7"]
    assert len(values(secretive.read(path), "entry", "uri")) == 3
    node = f"{path}/~~/group/list-service/list/entry%5B@uri=%22{bob.user}%22%5D"
    assert [web.get(node).status for web in (alice, bob, secretive)] == [404, 200, 200]


def test_odd_rules_name_no_other_member_either(temporarily, alice, bob, group):
    one = f'<cp:one id="{bob.user}"/>'
    second = rule("second", f'<cp:one id="{alice.user}"/>{one}', "allow-imminent-peril-call")
    temporarily({"group": with_rules(
        group_document(group, [alice.user, bob.user], extra=(
            '<p:ruleset xmlns:p="urn:ietf:params:xml:ns:common-policy">'
            f'{second.replace("cp:", "p:")}</p:ruleset>')),
        rule("misspelt", one, "allow-imminent-peril-call").replace("identity", "identiy"),
        f'<cp:rule id="misplaced"><cp:identity>{one}</cp:identity></cp:rule>')})
    response = alice.read(group_path(group))
    assert "second" in values(response, "rule", "id") and bob.name.encode() not in response.body


def test_a_member_that_is_listed_twice_sees_the_entry_that_counts(temporarily, alice, group):
    temporarily({"group": group_document(group, {alice.user: {"user-priority": "7"}}).replace(
        "</list>", f'<entry uri="{alice.user}"/></list>')})
    assert alice.read(group_path(group)).texts("user-priority") == ["7"]


def test_a_post_gets_the_group_without_members(secretive, alice, new_user, group):
    for reader, rules in ((secretive, 4), (alice, 3)):
        response = reader.request("POST", group_path(group), body=WITHOUT_MEMBERS)
        assert response.root.find(".//{*}list") is None
        assert len(values(response, "rule", "id")) == rules
        assert reader.get(group_path(group), {"If-None-Match": response.tag}).status == 200
    assert new_user().request("POST", group_path(group), body=WITHOUT_MEMBERS).status == 403


@pytest.mark.shared
def test_each_view_of_a_group_is_valid(secretive, alice, group):
    for reader in (secretive, alice):
        for method, body in (("GET", None), ("POST", WITHOUT_MEMBERS)):
            response = reader.request(method, group_path(group), body=body)
            assert schemas.errors(response.body, schemas.GROUP) == ""


@pytest.mark.parametrize("content_type, content, status", [
    (WITHOUT_MEMBERS.type.lower() + "; charset=utf-8", WITHOUT_MEMBERS.content, 200),
    ("text/xml", WITHOUT_MEMBERS.content, 415), (WITHOUT_MEMBERS.type, "<document", 400),
    (WITHOUT_MEMBERS.type, '<!DOCTYPE a [<!ENTITY b "c">]>' + WITHOUT_MEMBERS.content, 400),
    (WITHOUT_MEMBERS.type,
     WITHOUT_MEMBERS.content.replace("get-excluding-memberlist", "group-regroup-check"), 405)])
def test_other_posts(temporarily, alice, group, content_type, content, status):
    temporarily({"group": group_document(group, [alice.user])})
    response = alice.request("POST", group_path(group), body=Part(content_type, content))
    assert response.status == status
    assert response.headers["Allow"] == ("GET, HEAD, POST" if status == 405 else None)


def test_the_owner_reads_all_of_a_group(temporarily, alice, bob, group):
    text = group_document(group, [alice.user], settings={"owner": bob.user})
    temporarily({"group": text})
    assert bob.read(group_path(group)).body == text.encode()


def test_a_member_may_read_by_its_mcdata_id(deployment, temporarily, alice, bob, group):
    data_id = mcptt_id(f"data-{token()}")
    # Bob's MCData ID is Alice's MCPTT ID, so a mix-up would show.
    temporarily({"group": with_rules(
        data_group_document(group, {alice.user: data_id, bob.user: alice.user}),
        rule("data", f'<cp:one id="{data_id}"/>', "mcdata-allow-transmit-data-in-this-group"))})
    assert values(alice.read(group_path(group)), "one", "id") == [data_id]
    for reader, entry in ((data_id, alice.user), (alice.user, bob.user)):
        claims = {"mcptt_id": None, "scope": "3gpp:mc:data_group_management_service"}
        web = Web(alice.server, reader_token(deployment.issuer, reader, claims))
        assert values(web.read(group_path(group)), "entry", "uri") == [entry]


def test_each_group_of_a_file_is_a_document_of_its_own(temporarily, alice, bob, group):
    other = group_document(group + ".uk", [bob.user], actions=[MEMBER_LIST])
    temporarily({"group": group_document(group, [alice.user], actions=[MEMBER_LIST]).replace(
        "</group>", other[other.index("<list-service"):])})
    assert values(alice.read(group_path(group)), "entry", "uri") == [alice.user]
    assert values(bob.read(group_path(group + ".uk")), "entry", "uri") == [bob.user]


def test_a_group_of_many_cells_is_served_whole(temporarily, alice, group):
    text = group_document(group, [alice.user, *(mcptt_id(f"m{number}") for number in range(5000))],
                          actions=[MEMBER_LIST])
    # A text that ends where a cell does.
    text += " " * (-len(text) % 65536)
    temporarily({"group": text})
    assert alice.read(group_path(group)).body == text.encode()
