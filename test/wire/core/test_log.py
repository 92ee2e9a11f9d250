"""Tests the form of the module's lines in Kamailio's log."""

import re

from harness.server.config import stock_config
from harness.server.kamailio import Kamailio


def test_a_line_names_the_module_and_no_function():
    with Kamailio(stock_config()) as server:
        server.rpc("mcptt.bar", "sip:stolen@example.org")
        [line] = [line for line in server.log().splitlines() if "stolen" in line]
    assert re.search(r"WARNING: (\{.*\} )?mcptt: sip:stolen@example.org is barred$", line)
