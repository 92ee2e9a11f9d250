"""Tests that a mutual-aid partner is recognised among several asserted identities (RFC 3325)."""

from harness.call.steps import hang_up
from harness.merge.partner import PARTNER_PSI
from wire.merge import test_non_controlling
from wire.merge.test_non_controlling import talking
from wire.user.test_asserted_servers import NUMBER, ORDERS
from wire.user.test_identity_sets import asserting

agency, focus = test_non_controlling.agency, test_non_controlling.focus
new_call = test_non_controlling.new_call


@ORDERS
def test_mutual_aid(new_call, focus, order):
    call = talking(new_call)
    values = (NUMBER, "sip:alias@partner.example.net", PARTNER_PSI)[::order]
    dialog, _ = focus.answered(focus.invite(call.group.uri, asserting(*values)))
    dialog.send("ACK")
    hang_up(dialog)
