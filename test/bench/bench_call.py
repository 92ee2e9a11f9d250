"""Measures an allowed private call from INVITE to BYE, against a plain record-routing proxy."""

from contextlib import ExitStack
from functools import partial
from typing import Sequence

import population
import servers
from harness.call.requests import FEATURE_TAGS
from harness.server.config import CONTROLLING_PSI
from harness.server.kamailio import Kamailio
from harness.sip.bodies import Part, sdp
from harness.sip.message import Message
from load import BURST, Load, Template, in_dialog, response
from measure import Case, compare
from report import Report

PROXY = """
route[MCPTT] {
    if(has_totag()) {
        loose_route();
    } else {
        record_route();
        $du = "%s";
    }
    t_relay();
    exit;
}
"""
# These list what the INVITE and its 200 must contain after they have passed the server.
PROXIED: tuple[list[bytes], list[bytes]] = ([], [sdp().data])
FORWARDED = ([f"INVITE {CONTROLLING_PSI} ".encode(), b"mcptt-calling-user-id"],
             [b";gr=", sdp().data])


def run(report: Report) -> None:
    for base_config in servers.BASE_CONFIGS:
        report.section(f"Allowed call, from INVITE to BYE; {base_config} configuration")
        costs = measure(base_config)
        report.costs(costs)
        report.ratio("module / plain proxy", costs["module"], costs["plain proxy"], at_most=1.3)


def measure(base_config: str) -> dict[str, list[float]]:
    with ExitStack() as stack:
        start = stack.enter_context
        caller = start(Load())
        calls = Calls(caller, start(Load()), [population.invite(caller, 0, 1)] * BURST, sdp())
        proxy = start(servers.baseline(base_config, PROXY % calls.focus.uri))
        module = start(servers.with_module(base_config, {
            "documents": str(population.folder(population.FEW)), "roles": "participating",
            "next_hop": calls.focus.uri}))
        population.bind(module, 0)
        costs = compare({
            "plain proxy": Case(proxy, partial(calls.burst, proxy, *PROXIED)),
            "module": Case(module, partial(calls.burst, module, *FORWARDED)),
        }, bursts=20)
    return costs


class Calls:
    """Both ends of the calls. A burst has one call for each of `invites`."""

    def __init__(self, caller: Load, focus: Load, invites: Sequence[Message],
                 answer: Part) -> None:
        self.caller = caller
        self.focus = focus
        self._invites = [Template(invite) for invite in invites]
        self._ringing = (f"Contact: <{focus.uri}>;{FEATURE_TAGS};isfocus\r\n"
                         f"P-Asserted-Identity: <{CONTROLLING_PSI}>\r\n").encode()
        self._answer = self._ringing + (b"Require: timer\r\nSession-Expires: 1800;refresher=uac\r\n"
                                        b"Content-Type: application/sdp\r\n")
        self._sdp = answer.data

    def burst(self, server: Kamailio, in_invite: list[bytes], in_answer: list[bytes]) -> int:
        """Makes one burst of calls.

        The lists hold what the forwarded INVITE and 200 must contain.
        """
        caller, focus, address = self.caller, self.focus, server.address
        count = len(self._invites)
        caller.send_all(address, (invite.copy() for invite in self._invites))
        caller.collect(count, b"SIP/2.0 100 ")
        invites = focus.collect(count, b"INVITE ", b"Record-Route: ", *in_invite)

        focus.send_all(address, (response(each, b"180 Ringing", self._ringing) for each in invites))
        caller.collect(count, b"SIP/2.0 180 ")
        focus.send_all(address, (response(each, b"200 OK", self._answer, self._sdp)
                                 for each in invites))
        answers = caller.collect(count, b"SIP/2.0 200 ", *in_answer)
        caller.send_all(address, (in_dialog(caller, each, b"ACK", 1) for each in answers))
        focus.collect(count, b"ACK ")

        caller.send_all(address, (in_dialog(caller, each, b"BYE", 2) for each in answers))
        byes = focus.collect(count, b"BYE ")
        focus.send_all(address, (response(each, b"200 OK") for each in byes))
        return len(caller.collect(count, b"SIP/2.0 200 ", b"CSeq: 2 BYE"))
