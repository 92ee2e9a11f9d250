"""Tests OPTIONS requests to a public service identity (RFC 3261 section 11)."""

import pytest

from harness.call.steps import connected, end, pick_up, private_request
from harness.cluster import Cluster
from harness.paths import ROOT
from harness.pre_established.session import PRE_ESTABLISHED_PSI, pre_established_params
from harness.server.config import CONTROLLING_PSI, DOMAIN, PARTICIPATING_PSI
from harness.server.deployment import Deployment
from harness.server.documents import CALL_RIGHTS
from harness.sip.bodies import info
from harness.sip.peer import Peer

NON_CONTROLLING_PSI = f"sip:constituent@{DOMAIN}"
EVENTS = {PARTICIPATING_PSI: "presence, conference, location",
          CONTROLLING_PSI: "presence, conference", NON_CONTROLLING_PSI: "conference",
          PRE_ESTABLISHED_PSI: "presence, conference, location"}
METHODS = {"INVITE", "ACK", "CANCEL", "BYE", "UPDATE", "INFO", "OPTIONS"}


@pytest.fixture(scope="module", params=["examples", "test/released/1"])
def deployment(request):
    with Deployment(pre_established_params()
                    | {"non_controlling_psi": NON_CONTROLLING_PSI, "max_calls": 1},
                    files={"mcptt.cfg": (ROOT / request.param / "mcptt.cfg").read_text()},
                    before='if(is_present_hf("X-Busy")) mcptt_set_overloaded();') as running:
        yield running


def ask(peer, uri=PARTICIPATING_PSI, headers=None, body=None):
    return peer.ask(peer.request("OPTIONS", uri, headers, body))


def assert_capabilities(response):
    assert response.status == 200
    assert {"application/sdp", "multipart/mixed", "application/vnd.3gpp.mcptt-info+xml",
            "application/vnd.3gpp.mcdata-payload"} <= set(response.values("Accept"))
    assert (response["Accept-Encoding"], response["Accept-Language"]) == ("identity", "en")
    assert {"timer", "norefersub"} <= set(response.values("Supported"))


@pytest.mark.parametrize("psi", EVENTS)
def test_each_psi_tells_its_capabilities(deployment, psi):
    mark = deployment.server.mark()
    with Peer(deployment.server.address, host="127.0.0.9") as monitor:
        response = ask(monitor, psi)
    assert_capabilities(response)
    assert set(response.values("Allow")) == METHODS | {
        "MESSAGE", "PUBLISH", "SUBSCRIBE", "NOTIFY", "REFER", "REGISTER"}
    assert response["Allow-Events"] == EVENTS[psi]
    assert deployment.server.log_lines("refused|ERROR", mark) == []


def test_draining_gets_503(deployment):
    deployment.server.rpc("mcptt.overload", "on")
    try:
        responses = [ask(deployment.core, psi) for psi in EVENTS]
    finally:
        deployment.server.rpc("mcptt.overload", "off")
    responses.append(ask(deployment.core, headers={"X-Busy": "yes"}))
    assert {(one.status, int(one["Retry-After"]) > 0) for one in responses} == {(503, True)}
    assert ask(deployment.core).status == 200


def test_full_server_still_answers_and_so_does_a_call(deployment):
    caller, callee = deployment.signed_on(), deployment.signed_on()
    for handset in (caller, callee):
        deployment.profile(handset, CALL_RIGHTS)
    sent = deployment.core.send(private_request(caller, callee))
    far = pick_up(callee)
    near, _ = connected(caller, sent)
    assert deployment.core.ask(private_request(callee, caller)).status == 500
    assert ask(deployment.core).status == 200
    response = deployment.core.response(near.send("OPTIONS"))
    assert_capabilities(response)
    assert set(response.values("Allow")) == METHODS
    end(near, far)


def test_question_about_a_user_is_not_granted(deployment):
    """TS 24.379 10.1.1.5.4 is not served."""
    body = info({"mcptt-calling-user-id": f"sip:alice@{DOMAIN}"})
    assert ask(deployment.core, NON_CONTROLLING_PSI, body=body).status == 403


def test_draining_node_answers_for_itself():
    with Cluster(2) as cluster:
        draining, other = cluster.nodes
        draining.server.rpc("mcptt.overload", "on")
        assert (ask(draining.core).status, ask(other.core).status) == (503, 200)
