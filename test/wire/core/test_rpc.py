"""Tests the basics of RPC: bad arguments, kamcmd, and state that an operator can read."""

import pytest

from harness.call.requests import mcptt_id, public_id
from harness.relay import BOB, CAROL, FORWARDED
from harness.server.kamailio import RpcError


@pytest.mark.parametrize("arguments", [
    ("mcptt.may_call",), ("mcptt.may_call", BOB), ("mcptt.may_call", "no uri", BOB),
    ("mcptt.may_call", BOB, CAROL, "loudly"), ("mcptt.overload", "perhaps"), ("mcptt.unbind",),
], ids=" ".join)
def test_bad_arguments_are_a_fault(relay, arguments):
    with pytest.raises(RpcError) as fault:
        relay.server.rpc(*arguments)
    assert fault.value.code == 400


def test_kamcmd(relay):
    kamcmd = relay.server.kamcmd
    kamcmd("mcptt.bind", public_id("console"), mcptt_id("alice"), "60")
    assert relay.verdict(relay.invite("console")) == FORWARDED
    assert "allowed: yes" in kamcmd("mcptt.may_call", mcptt_id("alice"), BOB)


def test_state_is_text_in_htables(relay):
    cells = [cell for slot in relay.server.rpc("htable.dump", "mcptt_bindings")
             for cell in slot["slot"]]
    [cell] = [cell for cell in cells if public_id("alice") in cell["name"]]
    assert mcptt_id("alice") in cell["value"] and cell["value"].isprintable()
