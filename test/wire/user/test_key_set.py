"""Tests token_jwks (RFC 7517) against a mock of the identity server."""

import contextlib
import json

import pytest

from harness.identity.certificate import Certificate
from harness.identity.key_server import KeyServer
from harness.net import free_port, wait_until
from harness.server.config import stock_config
from harness.server.deployment import Deployment
from harness.server.kamailio import Kamailio
from harness.user.tokens import Issuer, claims_for, signing_input

REFUSED, LATER = "403/101", "500"
OLD, NEW, RSA = Issuer(kid="old"), Issuer(kid="new"), Issuer("RS256", kid="rsa")


def deployed(keys, params=None, **more):
    return Deployment({"token_key": None, "token_jwks": keys.url, **(params or {})}, **more)


def state(deployment, fetches=1):
    """What mcptt.token_keys says once that many fetches have ended."""
    def probe():
        shown = deployment.server.rpc("mcptt.token_keys")
        return shown if shown["fetches"] >= fetches else None
    return wait_until(probe, f"fetch {fetches}")


def kids(shown):
    return [key.get("kid") for key in shown["keys"]]


def verdict(handset, issuer=None):
    if issuer:
        handset.token = issuer.token(handset.user)
    response = handset.peer.ask(handset.sign_on_request())
    assert response.verdict != LATER or response["Retry-After"] == "5"
    return response.verdict


def settled(handset, issuer=None):
    """The verdict for a handset that tries again for as long as it is told to."""
    return wait_until(lambda: (result := verdict(handset, issuer)) != LATER and result, "a verdict")


def test_one_parameter_is_enough():
    others = [{"kty": "OKP", "crv": "Ed25519", "kid": "ed", "x": "AA"}, NEW.jwk | {"use": "enc"}]
    with KeyServer(*others, OLD.jwk | {"alg": "ES256"}, RSA.jwk) as keys, \
            deployed(keys) as deployment:
        shown = state(deployment)
        assert shown.pop("last_fetch") == shown.pop("last_success")
        assert shown == {"result": "ok", "fetches": 1, "failures": 0, "skipped": 2, "keys": [
            {"source": "token_jwks", "kid": "old", "type": "EC", "bits": 256, "algorithm": "ES256"},
            {"source": "token_jwks", "kid": "rsa", "type": "RSA", "bits": 2048}]}
        assert "kid: rsa" in deployment.server.kamcmd("mcptt.token_keys")
        handset = deployment.handset()
        for issuer in (OLD, RSA):
            assert verdict(handset, issuer) == "200"
            handset.token = issuer.sign(
                signing_input({"alg": issuer.algorithm}, claims_for(handset.user)))
            assert verdict(handset) == "200"
        assert verdict(handset, Issuer(kid="old")) == REFUSED
        assert len(keys.requests) == 1
        assert settled(handset, NEW) == REFUSED


def test_rotation_reaches_every_worker():
    with KeyServer(OLD.jwk) as keys, deployed(keys, workers=3) as deployment:
        state(deployment)
        before, after = deployment.handset(), deployment.handset()
        assert verdict(before, OLD) == "200"
        assert {verdict(before) for _ in range(12)} == {"200"}
        keys.publish(NEW.jwk)
        assert verdict(after, NEW) == LATER
        assert not deployment.clients(after)
        assert kids(state(deployment, 2)) == ["new"]
        assert {verdict(after) for _ in range(12)} == {"200"}
        assert {verdict(before) for _ in range(12)} == {REFUSED}
        assert deployment.clients(before)


def test_a_withdrawn_key_goes_at_the_next_routine_fetch():
    with KeyServer(OLD.jwk, NEW.jwk) as keys, \
            deployed(keys, {"token_jwks_refresh": 1}) as deployment:
        handset = deployment.handset()
        assert settled(handset, OLD) == "200"
        keys.publish(NEW.jwk)
        wait_until(lambda: kids(state(deployment)) == ["new"], "the key to go")
        assert verdict(handset) == REFUSED


def test_forged_key_ids_cause_one_fetch_in_a_pause():
    with KeyServer(OLD.jwk) as keys, deployed(keys, {"token_jwks_pause": 3600}) as deployment:
        state(deployment)
        handset = deployment.handset()
        assert settled(handset, NEW) == REFUSED
        for number in range(200):
            assert verdict(handset, Issuer(kid=f"forged-{number}")) == LATER
        assert verdict(handset, OLD) == "200"
        assert len(keys.requests) == 2


def test_start_while_the_identity_server_is_down():
    keys = KeyServer(OLD.jwk)
    with deployed(keys, {"token_key": "token.pem", "token_jwks_pause": 1}) as deployment:
        shown = state(deployment)
        assert "connect" in shown["result"] and "last_success" not in shown
        assert shown["keys"] == [{"source": "token_key", "type": "EC", "bits": 256}]
        handset = deployment.handset()
        assert verdict(handset) == "200"
        assert verdict(handset, OLD) == LATER
        assert deployment.core.ask(handset.register_request()).verdict == LATER
        with keys:
            assert settled(handset) == "200"
        assert verdict(handset, deployment.issuer) == "200"
        assert len(deployment.server.log_lines("ERROR.*token_jwks.*no keys yet")) == 1


def test_failed_fetches_keep_the_keys():
    other = json.dumps({"keys": [NEW.jwk]}).encode()
    # The huge answer never comes to its end, so the fetch must stop by itself.
    answers = [((503, other), "HTTP status 503"), ((200, b""), "not a key set"),
               ((200, other.ljust(3_000_000), {"Content-Length": str(2**40)}), "than 256 KB")]
    with KeyServer(OLD.jwk) as keys, \
            deployed(keys, {"token_jwks_pause": 1, "token_jwks_timeout": 1}) as deployment:
        state(deployment)
        handset = deployment.handset()
        keys.answers.clear()
        deployment.server.rpc("mcptt.reload")
        wait_until(lambda: len(keys.requests) == 2, "the fetch that hangs")
        assert [verdict(handset, OLD), verdict(handset, NEW)] == ["200", LATER]
        assert "timed out" in state(deployment, 2)["result"]
        for number, (answer, result) in enumerate(answers, 3):
            keys.answer(*answer)
            shown = state(deployment, number)
            assert result in shown["result"] and kids(shown) == ["old"]
            assert [verdict(handset, OLD), verdict(handset, NEW)] == ["200", LATER]


def test_only_its_own_process_waits_for_a_fetch():
    with KeyServer(OLD.jwk) as keys:
        keys.answers.clear()
        with deployed(keys, {"token_jwks_timeout": 300}) as deployment:
            wait_until(lambda: keys.requests, "the fetch")
            handset = deployment.handset()
            assert verdict(handset, OLD) == LATER
            assert state(deployment, 0)["result"] == "pending"
            # Only the alarm process can end this binding.
            deployment.server.bind(handset.identity, handset.user, 1)
            wait_until(lambda: not deployment.server.rpc("mcptt.users"), "the binding to expire")


@pytest.mark.parametrize("host, authority, result", [
    ("127.0.0.1", "server.pem", "ok"), ("127.0.0.1", None, "certificate"),
    ("127.0.0.1", "other.pem", "certificate"), ("127.0.0.2", "server.pem", "does not match")])
def test_the_certificate_is_checked(tmp_path, host, authority, result):
    Certificate(tmp_path, "other")
    params = {"token_jwks_ca": authority and str(tmp_path / authority)}
    with KeyServer(OLD.jwk, certificate=Certificate(tmp_path, host=host)) as keys, \
            deployed(keys, params) as deployment:
        assert result in state(deployment)["result"]
        assert verdict(deployment.handset(), OLD) == ("200" if result == "ok" else LATER)


def test_a_proxy_is_not_used_for_this_host(monkeypatch):
    monkeypatch.setenv("http_proxy", f"http://127.0.0.1:{free_port()}")
    for name in ("no_proxy", "NO_PROXY"):
        monkeypatch.delenv(name, raising=False)
    with KeyServer(OLD.jwk) as keys, deployed(keys) as deployment:
        assert state(deployment)["result"] == "ok"


@pytest.mark.parametrize("secure", [True, False])
def test_a_redirect_is_followed_unless_it_leaves_https(tmp_path, secure):
    certificate = Certificate(tmp_path)
    with contextlib.ExitStack() as stack:
        first = stack.enter_context(KeyServer(certificate=certificate))
        second = stack.enter_context(KeyServer(OLD.jwk, certificate=secure and certificate))
        first.answer(302, b"", {"Location": second.url})
        deployment = stack.enter_context(deployed(first, {"token_jwks_ca": str(certificate.file)}))
        assert kids(state(deployment)) == (["old"] if secure else [])
        assert len(second.requests) == secure


@pytest.mark.parametrize("params, complaint", [
    ({"token_jwks": "keys.json"}, "should be an https or http URL"),
    ({"token_jwks": "https://127.0.0.1:port/"}, "token_jwks is not a valid URL"),
    ({"token_jwks": KeyServer().url, "token_jwks_ca": "absent.pem"}, "absent.pem: No such")])
def test_bad_parameter_stops_start_up(params, complaint):
    assert complaint in Kamailio(stock_config(params)).start_fails()


def test_without_token_jwks_there_is_no_fetcher():
    with Deployment() as deployment:
        assert deployment.server.rpc("mcptt.token_keys") == {
            "keys": [{"source": "token_key", "type": "EC", "bits": 256}]}
        assert "key fetcher" not in str(deployment.server.rpc("core.psx"))
