"""Tests that a mistake in a document is reported, and that a standard document raises none."""

import re
from contextlib import suppress
from xml.etree import ElementTree

import pytest

from harness.call.requests import mcptt_id
from harness.paths import EXAMPLES, SHARED
from harness.relay import BOB, CAROL, FORWARDED
from harness.server.documents import profile
from harness.server.kamailio import RpcError

ALICE = mcptt_id("alice")
XS = "{http://www.w3.org/2001/XMLSchema}"
ABOUT_A_NAME = r"WARNING.*\.xml:\d+: <.*"


def warnings_of(server, documents, pattern=ABOUT_A_NAME):
    """The lines that the documents put in the log, whether or not they load."""
    mark = server.mark()
    with suppress(RpcError):
        server.load(documents | {"z/last.xml": "<last/>"})
    server.wait_for_log(r"last\.xml", mark)
    return server.log_lines(pattern, mark)


def test_misspelt_call_list_is_reported_and_still_restricts(relay):
    document = profile(ALICE, call_list=[BOB]).replace("PrivateCallList", "PrivateCalList")
    line = document[:document.index("<PrivateCalList")].count("\n") + 1
    [warning] = relay.server.load({"alice.xml": document})["first_warnings"]
    assert re.match(rf"alice\.xml:{line}: <PrivateCalList>.*<PrivateCallList>", warning)
    assert [relay.verdict(relay.invite("alice", each)) for each in (BOB, CAROL)] == [
        FORWARDED, "403/144"]


@pytest.mark.parametrize("name", ["users/alice.xml", "groups/fire.xml",
                                  "service-configuration.xml"])
def test_any_element_of_an_example_is_reported_if_it_is_misspelt(relay, name):
    text = (EXAMPLES / "documents" / name).read_text()
    for element in set(re.findall(r"<(?:\w+:)?([\w-]+)", text)):
        wrong = element[:2] + element[1:]
        document = re.sub(rf"(</?(?:\w+:)?){element}(?=[\s/>])", rf"\1{wrong}", text)
        found = warnings_of(relay.server, {"a.xml": document}, rf"\d: (skipped: )?<{wrong}> i")
        assert found and all(f"mean <{element}>" in line for line in found), element


@pytest.mark.shared
def test_samples_have_no_near_miss(relay):
    samples = {path.name: path.read_bytes() for path in (SHARED / "samples").glob("*.xml")}
    assert not warnings_of(relay.server, samples, ABOUT_A_NAME + "|did you mean")


def instance(schema, element, depth=0):
    """The element with every child that the schema allows, without text."""
    name = element.get("name") or element.get("ref").split(":")[-1]
    kind = schema.find(f"{XS}complexType[@name='{element.get('type', '').split(':')[-1]}']")
    children = {}
    for child in own_elements(element if kind is None else kind) if depth < 12 else ():
        children.setdefault(child.get("name"), instance(schema, child, depth + 1))
    return f"<{name}>{''.join(children.values())}</{name}>"


def own_elements(node):
    for child in node:
        yield from [child] if child.tag == f"{XS}element" else own_elements(child)


@pytest.mark.shared
@pytest.mark.parametrize("name", ["mcptt-user-profile", "mcdata-user-profile",
                                  "mcptt-service-config", "ue-init-config"])
def test_no_element_of_a_schema_is_unknown_or_out_of_place(relay, name):
    schema = ElementTree.parse(SHARED / "schemas" / f"{name}.xsd").getroot()
    root, *extensions = (instance(schema, each) for each in schema.findall(f"{XS}element"))
    rights = [each for each in extensions if each.startswith("<allow-")]
    rest = "".join(each for each in extensions
                   if each not in rights and not each.startswith("<EmergencyCall"))
    document = root.replace("</OnNetwork>", f"<anyExt>{rest}</anyExt></OnNetwork>"
                            f"<ruleset><rule><actions>{''.join(rights)}</actions></rule></ruleset>")
    found = warnings_of(relay.server, {"a.xml": document}, "did you mean|belong|must be an")
    # The schema has one type for the emergency targets of private and of group calls.
    assert not [line for line in found if not line.endswith(" in <EmergencyCall>")]


@pytest.mark.shared
def test_no_name_of_the_group_schemas_is_a_near_miss(relay):
    names = {each.get("name") for path in (SHARED / "schemas").glob("*.xsd")
             if path.name.startswith(("mcptt-group-info", "oma-l", "oma-x", "oma-c", "common-"))
             for each in ElementTree.parse(path).iter(f"{XS}element")} - {None}
    assert len(names) > 150
    document = ("<group><list-service uri='sip:g@x'><qoe>"
                + "".join(f"<{each}/>" for each in names - {"except"})
                + "</qoe></list-service></group>")
    assert not warnings_of(relay.server, {"a.xml": document}, "did you mean")


@pytest.mark.parametrize("root, content, likely", [
    ("mcptt-UE-initial-configuration",
     "<on-network><App-Server-Info><gsm/></App-Server-Info></on-network>", "<gms>"),
    ("mcptt-UE-configuration", "<common><privat-call/></common>", "<private-call>"),
    ("mcdata-UE-configuration", "<mcdata-UE-ids/>", "<mcdata-UE-id>? It counts")])
def test_ue_documents_are_checked_too(relay, root, content, likely):
    [warning] = relay.server.load({"ue.xml": f"<{root}>\n{content}</{root}>"})["first_warnings"]
    assert warning.startswith("ue.xml:2: ") and f"did you mean {likely}" in warning
