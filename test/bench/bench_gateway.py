"""Measures a phone's private call through the gateway, against a plain record-routing proxy."""

from contextlib import ExitStack
from functools import partial

import population
import servers
from bench_call import PROXY, Calls
from harness.call.requests import mcptt_id, public_id
from harness.server.config import PARTICIPATING_PSI, Param
from harness.sip.bodies import sdp
from load import BURST, Load
from measure import Case, compare
from report import Report

PHONE = public_id(population.name(0))
TARGET = mcptt_id(population.name(1))
DIAL = f"""
    if(method == "INVITE") {{
        mcptt_assert_identity("{PHONE}");
        if(!mcptt_client_private("{mcptt_id(population.name(0))}", "{TARGET}")) {{
            mcptt_reject_warn();
            exit;
        }}
        $du = "%s";
        t_relay();
        exit;
    }}
"""
MEDIA: dict[str, Param] = {"media_address": "127.0.0.1", "media_ports": "22000-23999"}


def run(report: Report) -> None:
    for base_config in servers.BASE_CONFIGS:
        report.section(f"A phone's call, from INVITE to BYE; {base_config} configuration")
        costs = measure(base_config)
        report.costs(costs)
        for name in ("gateway", "gateway with media"):
            report.ratio(f"{name} / plain proxy", costs[name], costs["plain proxy"], at_most=1.5)


def measure(base_config: str) -> dict[str, list[float]]:
    with ExitStack() as stack:
        start = stack.enter_context
        phone, focus, plain = start(Load()), start(Load()), sdp(floor=False)
        invites = [phone.request("INVITE", "sip:102@sip.example.org", body=plain)] * BURST
        calls, with_floor = Calls(phone, focus, invites, plain), Calls(phone, focus, invites, sdp())
        params: dict[str, Param] = {"documents": str(population.folder(population.FEW))}
        proxy = start(servers.baseline(base_config, PROXY % focus.uri))
        gateway, media = (
            start(servers.with_module(base_config, each, before=DIAL % focus.uri))
            for each in (params, params | MEDIA))
        for server in gateway, media:
            population.bind(server, 0)
        rewritten = [f"INVITE {PARTICIPATING_PSI} ".encode(), b"<session-type>private<",
                     TARGET.encode(), f"P-Asserted-Identity: <{PHONE}>".encode()]
        costs = compare({
            "plain proxy": Case(proxy, partial(calls.burst, proxy, [plain.data], [plain.data])),
            "gateway": Case(gateway, partial(
                calls.burst, gateway, [*rewritten, plain.data], [plain.data])),
            "gateway with media": Case(media, partial(
                with_floor.burst, media, [*rewritten, b" udp MCPTT"], [b"m=audio 2"])),
        }, bursts=10)
    return costs
