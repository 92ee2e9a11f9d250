"""Tests the `typ` header of an access token (RFC 7519 5.1, RFC 9068 2.1)."""

import pytest

from harness.user.tokens import Issuer


@pytest.mark.parametrize("typ, verdict", [
    ("at+jwt", "200"), ("application/at+jwt", "200"), ("AT+JWT", "200"), ("jwt", "200"),
    ("application/jwt", "200"), ("logout+jwt", "403/101"), ("dpop+jwt", "403/101"),
    ("", "403/101"), (["at+jwt"], "403/101")], ids=str)
def test_only_an_access_token_signs_on(deployment, typ, verdict):
    handset = deployment.handset()
    handset.token = deployment.issuer.token(handset.user, header={"typ": typ})
    for request in (handset.sign_on_request(), handset.register_request()):
        assert deployment.core.ask(request).verdict == verdict
    assert bool(deployment.clients(handset)) == (verdict == "200")


def test_its_signature_counts_as_in_any_other(deployment):
    handset = deployment.handset()
    forged = Issuer().token(handset.user, header={"typ": "at+jwt"})
    retyped = ".".join([forged.split(".")[0], *handset.token.split(".")[1:]])
    for handset.token in (forged, retyped):
        assert deployment.core.ask(handset.sign_on_request()).verdict == "403/101"
