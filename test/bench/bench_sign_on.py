"""Measures a sign-on by PUBLISH, against libjwt's check of its token and a bare reply."""

import ctypes
import ctypes.util
import time
from contextlib import ExitStack
from functools import partial
from typing import Iterator

import servers
from fleet import Fleet
from harness.server.kamailio import Kamailio
from harness.user.tokens import Issuer
from load import BURST, Load, WrongOutcome
from measure import Case, compare
from report import Report

BARE = """
route[MCPTT] {
    append_to_reply("SIP-ETag: 0123456789abcdef\\r\\nExpires: 4294967295\\r\\n");
    sl_send_reply("200", "OK");
    exit;
}
"""
BURSTS = 10
ROUNDS = 9


class Verifier:
    """Calls libjwt in this process, and counts the time of those calls alone."""

    def __init__(self, fleet: Fleet, key: bytes) -> None:
        self._library = ctypes.CDLL(ctypes.util.find_library("jwt-gnutls")
                                    or ctypes.util.find_library("jwt"))
        self._fleet = fleet
        self._key = key
        self._seconds = 0.0

    def cpu_seconds(self) -> float:
        return self._seconds

    def burst(self, bursts: Iterator[range]) -> int:
        tokens = [self._fleet.token(number) for number in next(bursts)]
        decoded = ctypes.c_void_p()
        result = ctypes.byref(decoded)
        start = time.process_time()
        for token in tokens:
            if self._library.jwt_decode(result, token, self._key, len(self._key)):
                raise WrongOutcome("libjwt refuses a token")
            self._library.jwt_free(decoded)
        self._seconds += time.process_time() - start
        return len(tokens)


def run(report: Report) -> None:
    for algorithm in ("RS256", "ES256"):
        issuer = Issuer(algorithm)
        with Load() as sender:
            fleet = Fleet(sender, issuer)
            for base_config in servers.BASE_CONFIGS:
                report.section(f"Sign-on with {algorithm}; {base_config} configuration")
                costs = measure(base_config, fleet, issuer.pem)
                report.costs(costs)
                bare = [a + b for a, b in zip(costs["signature check"], costs["bare reply"])]
                report.ratio("sign-on / (check + reply)", costs["sign-on"], bare, at_most=1.5)


def measure(base_config: str, fleet: Fleet, key: bytes) -> dict[str, list[float]]:
    with ExitStack() as stack:
        module = servers.with_module(base_config, {"token_key": "token.pem"})
        module.write({"token.pem": key})
        stack.enter_context(module)
        bare = stack.enter_context(servers.baseline(base_config, BARE))
        verifier = Verifier(fleet, key)
        costs = compare({
            "signature check": Case(verifier, partial(verifier.burst, new_users())),
            "bare reply": Case(bare, partial(sign_on, fleet, bare, new_users())),
            "sign-on": Case(module, partial(sign_on, fleet, module, new_users())),
        }, bursts=BURSTS, rounds=ROUNDS)
    return costs


def new_users() -> Iterator[range]:
    return (range(burst * BURST, (burst + 1) * BURST) for burst in range(BURSTS * (1 + ROUNDS)))


def sign_on(fleet: Fleet, server: Kamailio, bursts: Iterator[range]) -> int:
    fleet.sign_on(server, next(bursts))
    return BURST
