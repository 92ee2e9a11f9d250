"""Tests the controlling function alone (TS 24.282 9.2.2.4.2), as another vendor's server sees it.
"""

import pytest

from harness import sds
from harness.call.group import Servers
from harness.call.requests import client_request
from harness.server.config import CONTROLLING_PSI
from harness.sip.bodies import Part, multipart, resource_list
from harness.sip.peer import Peer

PARTNER = "127.0.0.9"


@pytest.fixture(scope="module")
def servers():
    with Servers(params={"trusted_servers": PARTNER}) as running:
        yield running


@pytest.fixture
def group(servers):
    with servers.data_group_factory() as make:
        yield make(2)


def ask(group, *parts, request_type=sds.ONE_TO_ONE):
    """Sends a message from the first member to the second.

    Without a request type, it has no mcdata-info.
    """
    alice, bob = group.members
    named = sds.info({"request-type": request_type, "mcdata-calling-user-id": alice.user})
    body = multipart(*([named] if request_type else []), resource_list([bob.user]), *parts)
    with Peer(group.servers.home.server.address, host=PARTNER) as partner:
        return partner.ask(client_request(partner, "MESSAGE", "sip:pf@far.example.org", body, {
            "Accept-Contact": sds.ACCEPT_CONTACT, "P-Preferred-Service": None,
            "P-Asserted-Service": sds.ICSI}, CONTROLLING_PSI))


@pytest.mark.parametrize("request_type", [sds.ONE_TO_ONE, None])
def test_step_1_says_when_to_retry(servers, group, request_type):
    servers.home.server.rpc("mcptt.overload", "on")
    try:
        refusal = ask(group, sds.signalling(), request_type=request_type)
    finally:
        servers.home.server.rpc("mcptt.overload", "off")
    assert (refusal.verdict, refusal["Retry-After"]) == ("500", "5")


def test_step_3_decodes_what_no_function_of_ours_has_seen(group):
    signalling, payload = sds.signalling(), sds.payload("Hi")
    assert ask(group, Part(sds.SIGNALLING, signalling.data[:20]), payload).status == 400
    assert ask(group, signalling, Part(sds.PAYLOAD, payload.data[:-1])).status == 400
    assert group.unread() == []


def test_steps_5_and_6_serve_only_their_request_types(group):
    parts = sds.signalling(), sds.payload("Hi")
    assert ask(group, *parts, request_type="one-to-one-fd").verdict == "403"
    assert group.unread() == []
    assert ask(group, *parts).verdict == "202"
    assert sds.contents(sds.receive(group.members[1])) == ["Hi"]
