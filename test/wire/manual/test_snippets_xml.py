"""The manual's XML can be pasted into the example documents, and then does what its page says.

A block's first line says where it goes, in one of two forms:

    <!-- In groups/fire.xml, inside cp:actions -->
    <!-- New file groups/incident.xml -->

A block without such a line shows the body of a SIP message.
"""

import contextlib
import re
from xml.etree import ElementTree

import pytest

from harness import conference, sds
from harness.call.requests import mcptt_id
from harness.call.steps import connected, group_request, pick_up
from harness.location import LocationSubscription, subscribe_request, targets
from harness.media.floor import media_ports
from harness.net import wait_until
from harness.paths import EXAMPLES
from harness.server.deployment import Deployment
from harness.tools import schemas
from harness.user.handset import Handset
from harness.user.services import MCDATA
from wire.manual.pages import blocks

PLACE = re.compile(r"<!-- (?:In (\S+), inside (\S+)|New file (\S+)) -->\n")
DOCUMENTS = {str(path.relative_to(EXAMPLES / "documents")): path.read_text()
             for path in (EXAMPLES / "documents").rglob("*.xml")}
# By root element.
SCHEMAS = {"group": schemas.GROUP, "mcptt-user-profile": schemas.USER_PROFILE,
           "mcdata-user-profile": "mcdata-user-profile.xsd", "presence": schemas.PIDF,
           "service-configuration-info": schemas.SERVICE_CONFIGURATION,
           "conference-info": conference.SCHEMA, "mcpttinfo": schemas.MCPTT_INFO,
           "resource-lists": schemas.RESOURCE_LISTS}
PASTED = [block for block in blocks("xml") if PLACE.match(block.text)]
FIRE, STATION, INCIDENT = map(mcptt_id, ("fire", "station", "incident"))


def paste(block, documents):
    """Changes `documents`, and returns the name of the file."""
    name, parent, new = PLACE.match(block.text).groups()
    if new:
        assert new not in documents
        documents[new] = block.text
        return new
    end = f"</{parent}>"
    assert documents[name].count(end) == 1, f"{name} does not have exactly one {parent}"
    documents[name] = documents[name].replace(end, block.text + end)
    return name


def up_to(block):
    """The documents of a reader who has followed the page to this block, and its file's name."""
    documents = dict(DOCUMENTS)
    names = [paste(each, documents) for each in PASTED
             if each.page == block.page and each.line <= block.line]
    return documents, names[-1]


def first_of(page):
    return next(block for block in PASTED if block.page == f"doc/{page}")


def whole(block):
    """The document that the block is, or is part of."""
    if block not in PASTED:
        return block.text
    documents, name = up_to(block)
    return documents[name]


def root_of(document):
    return ElementTree.fromstring(document.encode()).tag.rpartition("}")[2]


@contextlib.contextmanager
def example_server(params=None, documents=DOCUMENTS):
    with Deployment(params) as deployment:
        deployment.server.load(documents)
        yield deployment


def signed_on(deployment, name, *service):
    handset = Handset(deployment.core, name, deployment.issuer, *service)
    handset.sign_on()
    return handset


@pytest.mark.parametrize("block", blocks("xml"), ids=str)
def test_is_well_formed_and_of_a_known_kind(block):
    assert root_of(whole(block)) in SCHEMAS


@pytest.mark.shared
@pytest.mark.parametrize("block", blocks("xml"), ids=str)
def test_is_valid(block):
    document = whole(block)
    assert schemas.errors(document, SCHEMAS[root_of(document)]) == ""


@pytest.fixture(scope="module")
def deployment():
    """With the home that merging.md gives to its partner's group."""
    with Deployment({"constituent_home": "police.example.org=sip:ncf@police.example.org"}) as made:
        yield made


@pytest.mark.parametrize("block", PASTED, ids=str)
def test_loads_without_a_complaint(block, deployment):
    documents, _ = up_to(block)
    counts = deployment.server.load(documents)
    assert counts.pop("warnings") == 0, deployment.server.log()
    assert sum(counts.values()) == len(documents)


def test_documents_page_lets_carol_force_an_answer():
    with example_server() as deployment:
        question = ("mcptt.may_call", mcptt_id("carol"), mcptt_id("bob"), "force")
        assert deployment.server.rpc(*question)["code"] == 143
        deployment.server.load(up_to(first_of("documents.md"))[0])
        assert deployment.server.rpc(*question)["allowed"] == "yes"


def test_conference_page_allows_the_roster():
    block = first_of("conference.md")
    line = block.text.splitlines()[1]
    assert line in DOCUMENTS["groups/fire.xml"] and line in DOCUMENTS["groups/station.xml"]
    documents = {name: text.replace(line, "") for name, text in DOCUMENTS.items()}
    with example_server(documents=documents) as deployment:
        alice, bob = signed_on(deployment, "alice"), signed_on(deployment, "bob")
        invite = deployment.core.send(group_request(alice, FIRE))
        pick_up(bob)
        connected(alice, invite)
        refusal = deployment.core.ask(conference.roster_request(alice, FIRE), 403)
        assert '"138 ' in refusal["Warning"]
        paste(block, documents)
        deployment.server.load(documents)
        conference.subscribe_to_roster(alice, FIRE).until(alice, bob)


def test_location_page_lets_bob_see_positions():
    with example_server() as deployment:
        bob, carol = signed_on(deployment, "bob"), targets(mcptt_id("carol"))
        assert '"193 ' in deployment.core.ask(subscribe_request(bob, carol), 403)["Warning"]
        deployment.server.load(up_to(first_of("location.md"))[0])
        assert list(LocationSubscription(bob, carol).positions()) == [mcptt_id("carol")]


def test_short_data_page_lets_bob_send_and_affiliates_him():
    with example_server(documents=up_to(first_of("short-data.md"))[0]) as deployment:
        bob, carol = signed_on(deployment, "bob", MCDATA), signed_on(deployment, "carol", MCDATA)
        assert '"200 ' in deployment.core.ask(sds.user_request(carol, bob.user), 403)["Warning"]
        deployment.core.ask(sds.user_request(bob, carol.user, "On my way"), 202)
        assert sds.contents(sds.receive(carol)) == ["On my way"]
        deployment.server.rpc("mcptt.send_text", mcptt_id("alice"), FIRE, "Road closed")
        assert sds.contents(sds.receive(bob)) == ["Road closed"]


def test_merging_page_merges_the_example_groups():
    params = {"media_address": "127.0.0.1", "media_ports": media_ports(),
              "non_controlling_psi": mcptt_id("ncf")}
    with example_server(params, up_to(first_of("merging.md"))[0]) as deployment:
        alice, bob, carol = (signed_on(deployment, name) for name in ("alice", "bob", "carol"))
        carol.affiliate(STATION)
        connected(carol, deployment.core.send(group_request(carol, STATION, "chat")))
        invite = deployment.core.send(group_request(alice, FIRE))
        pick_up(bob)
        connected(alice, invite)

        def merged():
            return {call["group"] for call in deployment.server.rpc("mcptt.calls")
                    if call.get("merged_into") == INCIDENT}

        deployment.server.rpc("mcptt.merge", INCIDENT)
        wait_until(lambda: merged() == {FIRE, STATION}, "both calls to be merged")
        deployment.server.rpc("mcptt.end_call", INCIDENT)
        wait_until(lambda: not merged(), "the calls to part")
        assert {call["group"] for call in deployment.server.rpc("mcptt.calls")} == {FIRE, STATION}
