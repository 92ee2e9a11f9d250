"""Builds the servers to compare. With one base configuration, they differ only in route[MCPTT]."""

from typing import Mapping

from harness.net import Address
from harness.server.config import CONTROLLING_PSI, PARTICIPATING_PSI, Param, modparams, stock_config
from harness.server.kamailio import Kamailio

# "stock" is Kamailio as Debian ships it. Its allocator searches a list of sizes, which can take
# most of a request's time, depending on how the heap happens to lie. "minimal" has an allocator
# of constant time and runs nothing but route[MCPTT], so its ratios are harsher and steadier.
BASE_CONFIGS = ("minimal", "stock")
LOG_OFF = "debug=0\n"
# This makes Kamailio's socket hold 1,000 messages.
LONG_QUEUE = "maxbuffer=2097152\n"

_PARAMS: dict[str, Param] = {
    "documents": "documents", "participating_psi": PARTICIPATING_PSI,
    "controlling_psi": CONTROLLING_PSI, "trusted_core": "127.0.0.1"}
_MODULES = ("jsonrpcs", "kex", "corex", "tm", "tmx", "sl", "rr", "pv", "textops", "siputils")
# Transactions are freed within the round that made them, not five seconds later.
SHORT_WAIT = 'modparam("tm", "wt_timer", 100)\n'


def with_module(base_config: str, params: Mapping[str, Param] | None = None, *,
                settings: str = "", before: str = "", shm_mb: int = 256,
                workers: int = 1, node: Address | None = None) -> Kamailio:
    """Builds a server with the module, from arguments as for stock_config().

    `node` is its address in a cluster.
    """
    define = '#!define MCPTT_NODE "sip:%s:%d"\n' % node if node else ""
    return _server(base_config, f'{define}include_file "mcptt.cfg"', _PARAMS | dict(params or {}),
                   settings, before, shm_mb, workers, node)


def baseline(base_config: str, script: str, shm_mb: int = 256, *, settings: str = "",
             workers: int = 1) -> Kamailio:
    """Builds a server without the module. `script` loads what it needs, and has a route[MCPTT]."""
    return _server(base_config, script, dict.fromkeys(_PARAMS), settings, "", shm_mb, workers)


def _server(base_config: str, script: str, params: Mapping[str, Param], settings: str,
            before: str, shm_mb: int, workers: int, place: Address | None = None) -> Kamailio:
    host, port = place or ("127.0.0.1", 0)
    settings = SHORT_WAIT + settings
    if base_config == "stock":
        config = stock_config(params, include=script, settings=settings, before=before)
        return Kamailio(config, host=host, port=port, shm_mb=shm_mb, workers=workers)
    modules = "".join(f'loadmodule "{name}.so"\n' for name in _MODULES)
    config = (f"#!KAMAILIO\ndebug=2\n{modules}{script}\n{modparams('mcptt', params)}{settings}"
              f"request_route {{\n{before}\n\troute(MCPTT);\n}}\n")
    return Kamailio(config, host=host, port=port, shm_mb=shm_mb, workers=workers,
                    arguments=["-x", "tlsf", "-X", "tlsf"])
