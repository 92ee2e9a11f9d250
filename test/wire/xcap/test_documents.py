"""Tests which text each path gives, and the rules of HTTP."""

import socket
import urllib.parse

import pytest

from harness.server.config import DOMAIN, PARTICIPATING_PSI
from harness.server.documents import (data_configuration, data_profile, entries, profile,
                                      service_configuration)
from harness.server.kamailio import RpcError
from harness.sip.bodies import Part
from harness.tools import schemas
from harness.user.services import MCDATA, MCPTT, SERVICES
from harness.xcap import (Web, group_path, initial_path, profile_folder, profile_path, service_path,
                          ue_path)

DEVICE = "urn:uuid:0f4b6c2e-8a55-4c1d-9b7e-3d2a1c0e5f66"
OTHER_DEVICE = "urn:gsma:imei:90420156-025763-0"
UE_KINDS = {
    "initial": ("mcptt-UE-initial-configuration", lambda user, device: initial_path(device)),
    "mcptt": ("mcptt-UE-configuration", ue_path),
    "mcdata": ("mcdata-UE-configuration", lambda user, device: ue_path(user, device, MCDATA))}


def ue_document(root, name, *devices):
    ids = "".join(f"<p:Instance-ID-URN>{device}</p:Instance-ID-URN>" for device in devices)
    element = f"p:{root.partition('-')[0]}-UE-id"
    return (f'<p:{root} xmlns:p="urn:3gpp:mcptt:ue:1.0" domain="{DOMAIN}">'
            f"{ids and f'<{element}>{ids}</{element}>'}<p:name>{name}</p:name></p:{root}>")


def test_the_initial_configuration_is_made_from_the_parameters(deployment, anybody):
    response = anybody.read(initial_path(DEVICE))
    root = "http://%s:%d/xcap/" % deployment.server.address
    assert response.headers["Content-Type"] == "application/vnd.3gpp.mcptt-ue-init-config+xml"
    assert response.root.get("domain") == DOMAIN
    assert response.root.find("{*}Default-user-profile").get("User-ID") == ""
    for name, texts in {"Instance-ID-URN": [DEVICE], "Server-URI": [PARTICIPATING_PSI] * 2,
                        "idms-auth-endpoint": ["https://id.example.org/auth?a=1&b=2"],
                        "idms-token-endpoint": ["https://id.example.org/token"],
                        "cms": [PARTICIPATING_PSI], "gms": [PARTICIPATING_PSI],
                        "GMS-URI": [PARTICIPATING_PSI], "CMS-XCAP-root-URI": [root],
                        "GMS-XCAP-root-URI": [root], "integrity-protection-enabled": ["false"],
                        "confidentiality-protection-enabled": ["false"]}.items():
        assert response.texts(name) == texts, name


@pytest.mark.shared
def test_what_the_module_makes_is_valid(alice):
    assert schemas.errors(alice.read(initial_path(DEVICE)).body, "ue-init-config.xsd") == ""
    assert schemas.errors(alice.read(service_path()).body, schemas.SERVICE_CONFIGURATION) == ""


def test_what_the_module_makes_loads_without_a_warning(alice, temporarily):
    paths = [service_path(), service_path(MCDATA), initial_path(DEVICE),
             *(ue_path(alice.user, DEVICE, service) for service in SERVICES)]
    made = [alice.read(path).body for path in paths]
    result = temporarily({f"made-{number}": text for number, text in enumerate(made)})
    assert (result["warnings"], result["configurations"]) == (0, len(paths))
    assert [alice.read(path).body for path in paths] == made


@pytest.mark.parametrize("host, root", [("cms.example.org", "http://cms.example.org/xcap/"),
                                        ("a</x><y>", None), ("a/b", None), ("", None)])
def test_the_root_follows_the_host_header_if_that_is_a_host(deployment, anybody, host, root):
    assert anybody.get(initial_path(DEVICE), {"Host": host}).texts("CMS-XCAP-root-URI") == [
        root or "http://%s:%d/xcap/" % deployment.server.address]


@pytest.mark.parametrize("path, device", [
    (f"{DEVICE}/{DEVICE}", DEVICE), (f"sip:{DEVICE}/index.xml", DEVICE),
    (urllib.parse.quote(f"sip:{DEVICE}/<{DEVICE}>"), DEVICE), ("1234/1234", "1234"),
    ("x/urn:a&b", "urn:a&b"), ("x/urn:a%3Cb", None), ("x/a%0D%0Ab", None),
    (f"sip:{DEVICE}/{DEVICE}.xml", DEVICE), ("sip:ue@x/ue@x", "ue@x"), ("x/" + "a" * 300, None)])
def test_the_ways_to_name_a_device(anybody, path, device):
    response = anybody.get(f"org.3gpp.mcptt.ue-init-config/users/{path}")
    assert response.status == (200 if device else 404)
    assert not device or response.texts("Instance-ID-URN") == [device]


@pytest.mark.parametrize("kind", UE_KINDS)
def test_a_device_gets_its_own_document_or_else_the_master(alice, temporarily, kind):
    root, path = UE_KINDS[kind]
    made = alice.read(path(alice.user, DEVICE))
    assert made.root.tag.endswith("}" + root) and made.texts("Instance-ID-URN") == [DEVICE]
    own = ue_document(root, "own", OTHER_DEVICE)
    temporarily({"master": ue_document(root, "master"), "own": own,
                 "pair": ue_document(root, "pair", "urn:a", "URN:B")})
    assert alice.read(path(alice.user, OTHER_DEVICE)).body == own.encode()
    for device, name in ((DEVICE, "master"), ("urn:a", "pair"), ("urn:b", "pair")):
        response = alice.read(path(alice.user, device))
        assert (response.texts("name"), response.texts("Instance-ID-URN")) == ([name], [device])
        assert response.root[0].tag.startswith("{urn:3gpp:mcptt:ue:1.0}")
        assert response.tag != made.tag


def test_a_ue_document_that_no_device_gets_is_reported(alice, temporarily):
    root = "mcptt-UE-configuration"
    by_range = ue_document(root, "range", "1").replace("Instance-ID-URN", "IMEI-range")
    result = temporarily({"a": ue_document(root, "first"), "b": ue_document(root, "second"),
                          "0": by_range, "1": ue_document(root, "spaced", "urn:a b")})
    by_file = {line.partition(":")[0]: line for line in result["first_warnings"]}
    assert "<IMEI-range>" in by_file["0.xml"] and "not a UE ID" in by_file["1.xml"]
    assert "a.xml:1" in by_file["b.xml"]
    assert alice.read(ue_path(alice.user, DEVICE)).texts("name") == ["first"]


@pytest.mark.parametrize("service", SERVICES, ids=str)
def test_a_profile_is_served_byte_for_byte_under_each_of_its_names(alice, service):
    text = alice.profile if service == MCPTT else data_profile(alice.profile)
    folder = profile_folder(alice.user, service)
    for path in (profile_path(alice.user, service), f"{folder}{service}-user-profile",
                 f"/xcap//{folder}user-profile",
                 profile_path(urllib.parse.quote(alice.user), service),
                 profile_path(alice.user.replace(DOMAIN, DOMAIN.upper()), service) + "?x=1"):
        response = alice.read(path)
        assert response.body == text.encode()
        assert response.headers["Content-Type"] == (
            f"application/vnd.3gpp.{service}-user-profile+xml")


def test_a_name_without_an_index_gives_the_preselected_profile(deployment, alice):
    second = profile(alice.user, index=7, preselected=True)
    deployment.load({f"{alice.name}-7": second})
    assert alice.read(profile_path(alice.user, index=7)).body == second.encode()
    assert alice.read(profile_folder(alice.user) + "mcptt-user-profile").body == second.encode()
    assert alice.read(profile_path(alice.user)).body == alice.profile.encode()
    assert alice.get(profile_path(alice.user, index=1)).status == 404


def test_a_profile_of_many_cells_is_served_whole(temporarily, alice):
    callees = (f"sip:{hash(str(number)):x}@{DOMAIN}" for number in range(6000))
    text = profile(alice.user, index=1, on_network=f"<anyExt><IncomingPrivateCallList>"
                   f"{entries('PrivateCallURI', callees)}</IncomingPrivateCallList></anyExt>")
    temporarily({"large": text})
    assert alice.read(profile_path(alice.user, index=1)).body == text.encode()


@pytest.mark.parametrize("declared, codec", [("UTF-16", "utf-16"), ("ISO-8859-1", "latin-1"),
                                             ("UTF-8", "utf-8-sig")])
def test_a_file_in_another_encoding_is_served_as_utf_8(temporarily, alice, declared, codec):
    text = profile(alice.user, index=1, common="<MissionCriticalOrganization>Zürich"
                                               "</MissionCriticalOrganization>")
    temporarily({"encoded": text.replace("UTF-8", declared).encode(codec)})
    body = alice.read(profile_path(alice.user, index=1)).body
    assert body.startswith(b'<?xml version="1.0" encoding="UTF-8"?>') and "Zürich".encode() in body


@pytest.mark.parametrize("service", SERVICES, ids=str)
def test_the_service_configuration_is_the_folders_or_else_the_default(alice, temporarily, service):
    assert alice.read(service_path(service)).texts("integrity-protection") == ["false"]
    text = service_configuration(DOMAIN) if service == MCPTT else data_configuration(DOMAIN, {})
    temporarily({"service": text})
    for path in (service_path(service),
                 f"org.3gpp.{service}.service-config/global/service-config.xml",
                 f"org.3gpp.{service}.service-config/users/{alice.user}/service-config"):
        response = alice.read(path)
        assert response.body == text.encode()
        assert response.headers["Content-Type"] == (
            f"application/vnd.3gpp.{service}-service-config+xml")


def test_the_capabilities_name_each_usage(anybody):
    auids = anybody.read("xcap-caps/global/index").texts("auid")
    assert {"xcap-caps", "org.openmobilealliance.groups", "org.3gpp.mcdata.user-profile"} < {*auids}


def test_what_is_served_is_what_is_in_force(deployment, alice):
    path, server = profile_path(alice.user), deployment.server
    before, changed = alice.read(path), profile(alice.user, ())
    server.write({f"documents/{alice.name}.xml": changed, "documents/broken.xml": "<"})
    with pytest.raises(RpcError):
        server.rpc("mcptt.reload")
    assert (alice.read(path).body, alice.read(path).tag) == (before.body, before.tag)
    (server.documents / "broken.xml").unlink()
    server.rpc("mcptt.reload")
    assert alice.read(path).body == changed.encode() and alice.read(path).tag != before.tag
    deployment.load({alice.name: alice.profile})
    assert alice.read(path).tag == before.tag


@pytest.mark.parametrize("header, value, status", [
    ("If-None-Match", '"{}"', 304), ("If-None-Match", '"x", W/"{}"', 304),
    ("if-none-match", "*", 304),
    ("If-None-Match", "{}", 304), ("If-None-Match", '"{}x"', 200), ("If-Match", '"{}"', 200),
    ("If-Match", "*", 200), ("If-Match", '"stale"', 412), ("If-Match", 'W/"{}"', 412)])
@pytest.mark.parametrize("node", ["", "/~~/mcptt-user-profile/Status"])
def test_conditions(alice, header, value, status, node):
    path = profile_path(alice.user) + node
    plain = alice.read(path)
    response = alice.get(path, {header: value.format(plain.tag)})
    assert response.status == status
    if status != 412:
        assert response.headers["ETag"] == f'"{plain.tag}"'
        assert response.body == (plain.body if status == 200 else b"")


def test_a_node_has_the_tag_of_its_document(alice):
    path = profile_path(alice.user)
    node = alice.read(f"{path}/~~/mcptt-user-profile/cp:ruleset/cp:rule%5B@id=%22rights%22%5D/"
                      "cp:actions/allow-private-call"
                      "?xmlns(cp=urn:ietf:params:xml:ns:common-policy)")
    assert node.body == b"<allow-private-call>true</allow-private-call>"
    assert node.headers["Content-Type"] == "application/xcap-el+xml"
    assert node.tag == alice.read(path).tag
    assert alice.read(f"{path}/%7E%7E/*/@XUI-URI").body == f'"{alice.user}"'.encode()
    assert alice.get(f"{path}/~~/*/None", {"If-None-Match": "*"}).status == 404
    assert alice.get(f"{path}/~~/*/cp:ruleset").status == 400


def test_requests_follow_each_other_on_one_connection(deployment):
    lines = "".join(f"{start}/xcap/xcap-caps/global/index HTTP/1.1\r\nHost: x\r\n{more}\r\n"
                    for start, more in (("HEAD ", ""), ("GET ", "If-None-Match: *\r\n"),
                                        ("GET http://x", "")))
    with socket.create_connection(deployment.server.address, 5) as connection:
        connection.sendall(lines.encode())
        received = b""
        while not received.endswith(b"</xcap-caps>"):
            more = connection.recv(65536)
            assert more
            received += more
    head, unchanged, whole, body = received.split(b"\r\n\r\n")
    assert [part[9:12] for part in (head, unchanged, whole)] == [b"200", b"304", b"200"]
    assert b"ETag" in head and body.startswith(b"<?xml")


@pytest.mark.parametrize("method", ["PUT", "DELETE", "POST", "PATCH"])
def test_writes_get_405(alice, anybody, method):
    body = Part("application/vnd.3gpp.mcptt-user-profile+xml", profile(alice.user, ()))
    for web, path in ((alice, profile_path(alice.user)), (anybody, initial_path(DEVICE)),
                      (alice, profile_path(alice.user) + "/~~/*/Status"),
                      (alice, f"org.openmobilealliance.groups/users/{alice.user}/new.xml")):
        response = web.request(method, path, body=body)
        assert (response.status, response.headers["Allow"]) == (405, "GET, HEAD")
    assert alice.read(profile_path(alice.user)).body == alice.profile.encode()


@pytest.mark.parametrize("path", [
    "", "../token.pem", "..%2Ftoken.pem", "%2e%2e/kamailio.cfg", "documents/{name}.xml",
    "{folder}", "{folder}{name}.xml", "{folder}../../../../token.pem", "{folder}./user-profile",
    "{folder}/user-profile", "{folder}user-profile%00", "{folder}user-profile/", "{folder}x/y/z",
    "{folder}mcdata-user-profile", "{folder}user-profile-", "{folder}user-profile-" + "9" * 30,
    "org.3gpp.mcptt.user-profile/global/user-profile", "org.3gpp.mcptt.service-config/global/x.xml",
    "org.3gpp.mcptt.service-config/global/x/service-config.xml", "xcap-caps/users/x/index",
    "org.3gpp.mcptt.ue-config/global/urn:x", "org.3gpp.mcptt.ue-init-config/users/../..",
    group_path("..%2F..%2Ftoken.pem"), group_path("%"), "~~/x", "a" * 5000])
def test_other_paths_lead_nowhere(alice, path):
    assert alice.get(path.format(name=alice.name, folder=profile_folder(alice.user))).status == 404


def test_a_refusal_is_logged_on_one_line_without_the_token(deployment, alice):
    deployment.server.rpc("corex.debug", 1)
    mark = deployment.server.mark()
    Web(alice.server, alice.token + "x").get(profile_path(alice.user) + "?access_token=secret")
    line = deployment.server.wait_for_log("refused GET", mark)
    assert f"/xcap/{profile_path(alice.user)} from 127.0.0.1: 401 the access token" in line
    assert alice.token[-20:] not in line and "secret" not in line
