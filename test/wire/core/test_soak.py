"""Tests that mixed traffic with packet loss leaves nothing behind. `make soak` runs it longer."""

import asyncio
import collections
import contextlib
import os
import pprint
import time

import pytest

from harness.call.group import LAYOUTS
from harness.call.requests import client_request, public_id
from harness.media.floor import media_ports
from harness.net import TIMEOUT
from harness.pre_established.session import pre_established_servers
from harness.server.config import DOMAIN, modparams
from harness.server.documents import service_configuration
from harness.server.usage import counting_heaps, remains, usage
from harness.sip.bodies import INFO, Part
from harness.soak.traffic import run_rounds
from harness.soak.users import SoakUsers

ROUNDS = int(os.environ.get("SOAK_ROUNDS", 2))
SEED = int(os.environ.get("SOAK_SEED", 1))
USER_SETS, LOSS, SLOT = 12, 0.1, 8

# What a handset leaves behind ends by these timers.
PARAMS = {"ack_timeout": 1, "session_expires": 2, "min_session_expires": 1, "sds_lifetime": 1,
          "subscription_expires": 1, "sds_resend": 200, "sds_aggregation": 100, "rejoin_time": 1}
TM = {"retr_timer1": 60, "retr_timer2": 120, "fr_timer": 600, "fr_inv_timer": 800, "wt_timer": 200}
FLOOR = dict.fromkeys(["T55-connect", "T56-disconnect", "T20-floor-granted"], "PT0.1S")

# Each must have happened, or the soak shows nothing about it.
WORK = ["sign on", "register", "affiliate", "log off", "private call", "group call", "answered",
        "emergency", "hang up", "floor granted", "voice", "session", "refer", "connect",
        "notify presence", "notify conference", "notify location", "unsubscribe", "position",
        "short data", "short data received", "report", "refusal: 400", "refusal: 403/101",
        "refusal: 404/141", "refusal: 488", "ignored"]
# Each process may grow by this much, however long the run. Its heap keeps the arena chunks of its
# largest task.
ALLOWANCE = {"shared bytes": 64, "private bytes": 64, "heap blocks": 3, "heap bytes": 100000,
             "descriptors": 0}


async def until_empty(probe):
    """Waits until `probe` finds nothing. The handsets go on answering meanwhile."""
    deadline = time.monotonic() + TIMEOUT
    while (found := probe()) and time.monotonic() < deadline:
        await asyncio.sleep(0.1)
    assert not found, pprint.pformat(found, width=200)


async def soak(servers, user_sets, heaps):
    nodes = list(dict.fromkeys([servers.home.server, servers.focus.server]))

    def left():
        # A group's emergency lasts until somebody ends it.
        for row in servers.focus.server.rpc("mcptt.emergencies") or []:
            servers.focus.server.rpc("mcptt.cancel_emergency", row["group"])
        return [found for slot, node in enumerate(nodes, SLOT)
                if (found := remains(node, media_ports(slot)))]

    async def work(rounds):
        await asyncio.gather(*(run_rounds(users, rounds, LOSS) for users in user_sets))
        await until_empty(left)
        # A worker keeps its XML parser until a document is malformed.
        core = servers.home.core
        for _ in range(8):
            core.ask(client_request(core, "INVITE", public_id("x"), Part(INFO, "<a>")), 400)
        core.sync()
        return {(node.host, *key): now for node in nodes for key, now in usage(node, heaps).items()}

    errors = []
    asyncio.get_running_loop().set_exception_handler(lambda _, error: errors.append(error))
    with contextlib.ExitStack() as stack:
        for users in user_sets:
            stack.enter_context(users.listening())
        before = await work(1 + ROUNDS // 10)
        user_sets[0].seen.clear()
        # A process grows once when it first uses something. Only a leak makes it grow in every
        # pass.
        growing = dict.fromkeys(before, ())
        for _ in range(3):
            after = await work(ROUNDS)
            growing = {key: (*steps, after[key] - before[key]) for key, steps in growing.items()
                       if after[key] - before[key] > ALLOWANCE[key[1]]}
            before = after
            if not growing:
                break
    assert not growing, pprint.pformat(growing, width=200)
    assert errors == []


@pytest.mark.parametrize("layout", LAYOUTS)
def test_mixed_traffic_with_loss_leaves_nothing(layout, tmp_path):
    seen = collections.Counter()
    with contextlib.ExitStack() as stack:
        with counting_heaps(tmp_path):
            servers = stack.enter_context(
                pre_established_servers(layout, PARAMS, SLOT, workers=2,
                                        settings=modparams("tm", TM)))
        user_sets = [
            stack.enter_context(
                contextlib.closing(SoakUsers(servers, SEED * USER_SETS + number, seen)))
            for number in range(USER_SETS)]
        servers.load({"service": service_configuration(DOMAIN, timers=FLOOR),
                      **{name: text for users in user_sets
                         for name, text in users.documents().items()}})
        asyncio.run(soak(servers, user_sets, tmp_path))
    lost = sum((collections.Counter(users.peer.lost) for users in user_sets), collections.Counter())
    print(f"\n{layout}: datagrams lost {dict(lost)}; {dict(sorted(seen.items()))}")
    assert [what for what in WORK if not seen[what]] == []
    assert lost["sent"] and lost["received"]
