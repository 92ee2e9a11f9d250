"""Measures a private call refused with 144, against a bare reply and the same checks in script."""

from contextlib import ExitStack
from functools import partial
from pathlib import Path

import population
import servers
from harness.call.requests import mcptt_id, public_id
from harness.server.kamailio import Kamailio
from load import BURST, Load, Template, WrongOutcome
from measure import Case, compare
from report import Report

REFUSED = (b"SIP/2.0 403 ", b'"144 user not authorised to call this particular user"')
BARE = r"""
route[MCPTT] {
    append_to_reply(
        "Warning: 399 mc.example.org \"144 user not authorised to call this particular user\"\r\n");
    sl_send_reply("403", "Forbidden");
    exit;
}
"""


def run(report: Report) -> None:
    for base_config in servers.BASE_CONFIGS:
        report.section(f"Refusal with 144, per INVITE; {base_config} configuration")
        costs = measure(base_config)
        report.costs(costs)
        for log in ("log off", "log on"):
            module = costs[f"module, {log}"]
            report.ratio(f"module / bare reply, {log}", module, costs["bare reply"], at_most=1.2)
            report.ratio(f"script / module, {log}", costs["script"], module, at_least=2.5)


def measure(base_config: str) -> dict[str, list[float]]:
    params = {"documents": str(population.folder(population.FEW))}
    with ExitStack() as stack:
        start = stack.enter_context
        sender = start(Load())
        bare = start(servers.baseline(base_config, BARE))
        script = start(servers.baseline(
            base_config, Path(__file__).with_name("checks.cfg").read_text()))
        quiet = start(servers.with_module(base_config, params, settings=servers.LOG_OFF))
        logging = start(servers.with_module(base_config, params))
        provision(script, sender)
        population.bind(quiet, 0)
        population.bind(logging, 0)

        invite = Template(population.invite(sender, 0, population.STRANGER))
        cases = {"bare reply": bare, "script": script, "module, log off": quiet,
                 "module, log on": logging}
        costs = compare({name: Case(server, partial(refuse, sender, server, invite))
                         for name, server in cases.items()}, bursts=100)
        if "refused INVITE" in quiet.log() or "refused INVITE" not in logging.log():
            raise WrongOutcome("the refusals are not logged as the cases say")
    return costs


def refuse(sender: Load, server: Kamailio, invite: Template) -> int:
    sender.send_all(server.address, (invite.copy() for _ in range(BURST)))
    return len(sender.collect(BURST, *REFUSED))


def provision(script: Kamailio, sender: Load) -> None:
    """Fills the script's tables, and shows that it can also let a call pass."""
    user = mcptt_id(population.name(0))
    script.rpc("htable.sets", "bindings", public_id(population.name(0)), user)
    for key in ("private", "manual", "has-list", *population.call_list(0)):
        script.rpc("htable.seti", "rights", f"{user}::{key}", 1)
    sender.send_all(script.address, [bytes(population.invite(sender, 0, 1))])
    sender.collect(1, b"SIP/2.0 480 Checks Passed")
