"""Tests another server's PUBLISH that asserts several identities, or is not about affiliation."""

import pytest

from harness.server.config import CONTROLLING_PSI
from harness.sip.bodies import Part, multipart
from harness.user.handset import FOREVER
from harness.user.presence import PIDF, PIDF_NS
from harness.user.services import MCPTT
from wire.user import test_split_affiliation
from wire.user.test_identity_sets import asserting

controlling = test_split_affiliation.controlling

ORDERS = pytest.mark.parametrize("order", [1, -1])
NUMBER = "tel:+12025550100"


@pytest.fixture
def member(controlling):
    return test_split_affiliation.Member(controlling, MCPTT)


@ORDERS
def test_the_server_of_an_affiliation(controlling, member, order):
    psi = "sip:zone@partner.example.net"
    values = (NUMBER, member.user, psi)[::order]
    assert member.request("PUBLISH", ["urn:a"], asserting(*values)).status == 200
    assert controlling.clients(member.handset)["urn:a"]["server"] == psi


def test_a_servers_functional_alias_is_refused(controlling, member):
    member.request("PUBLISH", ["urn:a"])
    alias = Part(PIDF, f'<presence xmlns="{PIDF_NS}" xmlns:fa="urn:3gpp:ns:mcpttPresInfoFA:1.0" '
                 f'entity="{member.group}"><tuple id="{member.user}"><status><fa:functionalAlias '
                 f'user="{member.user}"/></status></tuple></presence>')
    names = MCPTT.info({"request-uri": member.group, "calling-user-id": member.user})
    controlling.core.ask(controlling.core.request("PUBLISH", CONTROLLING_PSI, {
        "Event": "presence", "Expires": FOREVER}, multipart(names, alias)), 403)
    assert member.held() == {"urn:a"}
