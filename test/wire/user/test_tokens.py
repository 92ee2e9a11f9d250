"""Tests access tokens (TS 33.180 B.2.2, RFC 7519, RFC 8725)."""

import hmac
import ssl
import subprocess
import time

import pytest

from harness.net import free_port
from harness.paths import program
from harness.server.config import stock_config
from harness.server.deployment import Deployment
from harness.server.kamailio import Kamailio, RpcError
from harness.sip.bodies import Part, multipart
from harness.sip.peer import Peer
from harness.user.handset import affiliated, enclosed
from harness.user.presence import poc_settings
from harness.user.services import MCDATA, MCPTT, SERVICES
from harness.user.tokens import Issuer, base64url, claims_for, signing_input

REFUSED = "403/101"
RSA, RSA384, OTHER_RSA = Issuer("RS256"), Issuer("RS384"), Issuer("RS256")


@pytest.fixture(scope="module")
def deployment():
    """A server with three keys.

    Its stock configuration has debug=2, and so logs all but debugging.
    """
    with Deployment({"token_key": ["rsa.pem", "token.pem", "rsa384.pem"]},
                    files={"rsa.pem": RSA.pem, "rsa384.pem": RSA384.pem}) as running:
        yield running


@pytest.fixture(params=SERVICES, ids=str)
def handset(request, deployment):
    return deployment.handset(request.param)


def verdict(deployment, handset, token):
    """Signs on with that token, and returns the verdict.

    Checks that only an accepted token binds, and that the log has no piece of it.
    """
    mark = deployment.server.mark()
    handset.token = token
    result = handset.peer.ask(handset.sign_on_request()).verdict
    assert bool(deployment.clients(handset)) == (result == "200")
    assert_not_logged(deployment, token, mark)
    if result == "200":
        deployment.server.rpc("mcptt.log_off", handset.user, handset.service.name)
    return result


def assert_not_logged(deployment, token, mark):
    log = deployment.server.log(mark)
    assert [part for part in token.split(".") if len(part) > 16
            and (part[:16] in log or part[-16:] in log)] == []


def with_claims(deployment, handset, **changes):
    return verdict(deployment, handset,
                   deployment.issuer.token(handset.user, handset.service, changes))


def test_each_key_verifies(deployment, handset):
    for issuer in (RSA, deployment.issuer):
        for kid in ("1", "no such key"):
            token = issuer.token(handset.user, handset.service, header={"kid": kid})
            assert verdict(deployment, handset, token) == "200"


def test_unknown_key(deployment, handset):
    for issuer in (OTHER_RSA, Issuer("ES256")):
        assert verdict(deployment, handset, issuer.token(handset.user, handset.service)) == REFUSED


def test_changed_claims(deployment, handset):
    for issuer in (RSA, deployment.issuer):
        signature = issuer.token("sip:other@example.org", handset.service).rpartition(".")[2]
        text = issuer.token(handset.user, handset.service).rpartition(".")[0]
        assert verdict(deployment, handset, f"{text}.{signature}") == REFUSED


@pytest.mark.parametrize("name", ["none", "None", "NONE", "", None, 256, ["RS256"]], ids=repr)
def test_algorithm_none(deployment, handset, name):
    text = signing_input({"alg": name, "typ": "JWT"}, claims_for(handset.user, handset.service))
    for token in (text, f"{text}.", RSA.sign(text)):
        assert verdict(deployment, handset, token) == REFUSED


@pytest.mark.parametrize("bits", [256, 384, 512])
def test_algorithm_hmac_with_the_public_key(deployment, handset, bits):
    claims = claims_for(handset.user, handset.service)
    texts = [signing_input({"alg": f"HS{bits}", "typ": "JWT"}, claims)]
    # Two readers of one header may each take a different "alg".
    for pair in (("RS256", f"HS{bits}"), (f"HS{bits}", "RS256")):
        header = '{{"alg":"{}","alg":"{}","typ":"JWT"}}'.format(*pair)
        texts.append(base64url(header.encode()) + texts[0][texts[0].index("."):])
    for text in texts:
        for key in (RSA.pem, RSA.pem.strip(), RSA.pem + b"\0", deployment.issuer.pem):
            signature = base64url(hmac.digest(key, text.encode(), f"sha{bits}"))
            assert verdict(deployment, handset, f"{text}.{signature}") == REFUSED


def test_algorithm_of_another_key_type(deployment, handset):
    for issuer, name in ((RSA, "ES256"), (deployment.issuer, "RS256")):
        token = issuer.token(handset.user, handset.service, header={"alg": name})
        assert verdict(deployment, handset, token) == REFUSED


def test_algorithm_outside_the_default_list(deployment, handset):
    assert verdict(deployment, handset, RSA384.token(handset.user, handset.service)) == REFUSED


def test_algorithm_list():
    issuers = [RSA384, Issuer("RS512"), Issuer("ES384"), Issuer("ES512")]
    files = {f"{issuer.algorithm}.pem": issuer.pem for issuer in issuers}
    with Deployment({"token_key": ["token.pem", *files],
                     "token_algorithms": "RS384,RS512,ES384,ES512"},
                    files=files) as deployment:
        handset = deployment.handset()
        assert [verdict(deployment, handset, issuer.token(handset.user))
                for issuer in (*issuers, deployment.issuer)] == [*["200"] * 4, REFUSED]


@pytest.mark.parametrize("params, named", [
    ({"token_algorithms": "RS256,HS256"}, "token_algorithms"),
    ({"token_algorithms": "none"}, "token_algorithms"),
    ({"token_key": "absent.pem"}, "absent.pem"), ({"token_key": "bad.pem"}, "bad.pem")])
def test_bad_parameter_stops_start_up(params, named):
    log = Kamailio(stock_config(params), files={"bad.pem": RSA.pem[:200]}).start_fails()
    assert named in log


def test_signature_of_the_wrong_size(deployment, handset):
    for issuer in (RSA, deployment.issuer):
        text = issuer.token(handset.user, handset.service).rpartition(".")[0]
        for size in (0, 1, 63, 64, 65, 96, 132, 256, 3000):
            assert verdict(deployment, handset, f"{text}.{base64url(bytes(size))}") == REFUSED


def test_malformed(deployment, handset):
    head, claims, signature = handset.token.split(".")
    header = {"alg": "RS256", "typ": "JWT"}
    for token in ("x", "..", head, f"{head}.{claims}", f"{head}..{signature}",
                  f".{claims}.{signature}", f"é{handset.token}", "A" * 20000,
                  RSA.sign(signing_input(header, [])), RSA.sign(signing_input([], {})),
                  RSA.sign(f"{base64url(b'[' * 5000)}.{claims}")):
        assert verdict(deployment, handset, token) == REFUSED, token[:80]


def test_critical_extension(deployment, handset):
    """RFC 7515 4.1.11."""
    token = RSA.token(handset.user, handset.service, header={"crit": ["x"], "x": 1})
    assert verdict(deployment, handset, token) == REFUSED


def test_type_is_optional(deployment, handset):
    """RFC 7519 5.1."""
    token = RSA.sign(signing_input({"alg": "RS256"}, claims_for(handset.user, handset.service)))
    assert verdict(deployment, handset, token) == "200"


@pytest.mark.parametrize("transport", ["udp", "tcp"])
def test_4_kb(deployment, handset, transport):
    token = RSA.token(handset.user, handset.service, {"groups": "g" * 3000})
    assert len(token) > 4096
    with Peer(deployment.server.address, transport=transport) as handset.peer:
        assert verdict(deployment, handset, token) == "200"
        handset.register()


@pytest.mark.parametrize("claim, offset, expected", [
    ("exp", -120, REFUSED), ("exp", -2, "200"), ("exp", 60.5, "200"), ("exp", 2**33, "200"),
    ("nbf", 120, REFUSED), ("nbf", 120.5, REFUSED), ("nbf", 2**32, REFUSED), ("nbf", 10, "200"),
    ("nbf", -120, "200")])
def test_claim_times(deployment, handset, claim, offset, expected):
    assert with_claims(deployment, handset, **{claim: int(time.time()) + offset}) == expected


@pytest.mark.parametrize("changes", [{"exp": None}, {"exp": 0}, {"exp": -1}, {"exp": "never"},
                                     {"exp": True}, {"nbf": "soon"}, {"nbf": 2**63 - 1}], ids=str)
def test_claim_times_that_are_no_times(deployment, handset, changes):
    assert with_claims(deployment, handset, **changes) == REFUSED


def test_claim_scope(deployment, handset):
    own = handset.service.scope
    other = (MCDATA if handset.service == MCPTT else MCPTT).scope
    for scope in (own, f"{other} {own} openid", ["openid", own]):
        assert with_claims(deployment, handset, scope=scope) == "200", scope
    for scope in (None, "", other, f"{own}2", f"x{own}", own[:-1], [other], [], 1, {own: True}):
        assert with_claims(deployment, handset, scope=scope) == REFUSED, scope
    former = with_claims(deployment, handset, scope="3gpp:mcptt:ptt_server")
    assert former == ("200" if handset.service == MCPTT else REFUSED)


def test_claim_of_the_user(deployment, handset):
    own, other = ("mcptt_id", "mcdata_id")[::1 if handset.service == MCPTT else -1]
    assert with_claims(deployment, handset, **{own: None, other: handset.user,
                                               "sub": handset.user}) == REFUSED
    for value in ("", 7, [handset.user], f"{handset.user}\0x", f"{handset.user}\r\nX: y",
                  f"sip:{'u' * 5000}@example.org"):
        assert with_claims(deployment, handset, **{own: value}) == REFUSED, value


def test_claim_issuer_audience_and_leeway():
    good = {"iss": "https://id.example.org", "aud": "mc"}
    with Deployment({"token_issuer": good["iss"], "token_audience": "mc",
                     "token_leeway": 0}) as deployment:
        handset = deployment.handset()
        for changes in ({}, {"aud": ["web", "mc"]}):
            assert with_claims(deployment, handset, **good | changes) == "200", changes
        for changes in ({"iss": None}, {"iss": good["iss"] + ".test"}, {"iss": good["iss"].upper()},
                        {"aud": None}, {"aud": "mcx"}, {"aud": "web mc"}, {"aud": ["web"]},
                        {"exp": int(time.time()) - 2}):
            assert with_claims(deployment, handset, **good | changes) == REFUSED, changes


def test_without_a_key_every_token_is_refused():
    with Deployment({"token_key": None}) as deployment:
        handset = deployment.handset()
        unsigned = signing_input({"alg": "none"}, claims_for(handset.user)) + "."
        for token in (handset.token, unsigned):
            assert verdict(deployment, handset, token) == REFUSED


def test_rotation_by_reload():
    with Deployment({"token_key": ["token.pem", "next.pem"]}, files={"next.pem": RSA.pem},
                    workers=3) as deployment:
        def accepted():
            """Tries each key often enough to meet every worker."""
            handset = deployment.handset()
            return [{verdict(deployment, handset, issuer.token(handset.user)) for _ in range(8)}
                    for issuer in (deployment.issuer, RSA, OTHER_RSA)]

        staying = deployment.signed_on()
        before = [{"200"}, {"200"}, {REFUSED}]
        assert accepted() == before
        for broken in ({"next.pem": "broken"}, {"documents/x.xml": "<group"}):
            deployment.server.write({"token.pem": OTHER_RSA.pem, "next.pem": RSA.pem, **broken})
            with pytest.raises(RpcError):
                deployment.server.rpc("mcptt.reload")
            assert accepted() == before
        deployment.server.load({})
        assert accepted() == before[::-1]
        staying.publish(staying.refresh_request())


def test_log_has_no_token_of_a_broken_request(deployment, handset):
    mark = deployment.server.mark()
    text = handset.credentials().data.decode()
    closing = f"</{handset.service}String>"
    for broken in (text.replace(closing, "</wrong>", 1), text.replace(closing, "\x01", 1),
                   text.replace(handset.token, f"<{handset.token}>"),
                   text.replace(handset.token, f"&{handset.token};"),
                   text.replace("Normal", "Encrypted", 1)):
        info = Part(handset.service.info_type, broken)
        for request in (handset.third_party_request(enclosed(handset.own_register_request(info))),
                        handset.request("PUBLISH", multipart(info, poc_settings(handset.client)),
                                        {"Event": "poc-settings"})):
            assert deployment.core.ask(request).status in (400, 403)
    assert deployment.server.log_lines("refused", mark)
    assert_not_logged(deployment, handset.token, mark)


def test_client_on_tls(tmp_path):
    """The tls module replaces OpenSSL's allocator, in the processes that verify tokens."""
    certificate, key, port = tmp_path / "certificate.pem", tmp_path / "key.pem", free_port()
    subprocess.run([program("openssl"), "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj",
                    "/CN=server", "-addext", "subjectAltName=IP:127.0.0.1", "-keyout", key,
                    "-out", certificate], check=True, capture_output=True)
    tls_cfg = (f"[server:default]\nmethod = TLSv1.2+\ncertificate = {certificate}\n"
               f"private_key = {key}\n[client:default]\n")
    with Deployment({"token_key": ["token.pem", "rsa.pem"]}, defines=["WITH_TLS"], workers=2,
                    files={"rsa.pem": RSA.pem, "tls.cfg": tls_cfg},
                    arguments=["-l", f"tls:127.0.0.1:{port}"],
                    settings='modparam("tls", "config", "tls.cfg")',
                    before='if(proto == TLS) mcptt_assert_identity("$fu");') as deployment, \
            Peer(("127.0.0.1", port), host="127.0.0.9",
                 tls=ssl.create_default_context(cafile=certificate)) as peer:
        for service in SERVICES:
            handset = deployment.handset(service, peer=peer)
            groups = deployment.groups(1, handset)
            assert [verdict(deployment, handset, issuer.token(handset.user, service))
                    for issuer in (deployment.issuer, OTHER_RSA, RSA)] == ["200", REFUSED, "200"]
            handset.sign_on()
            subscription = handset.subscribe()
            assert subscription.notify()["Via"].startswith("SIP/2.0/TLS ")
            assert "transport=tls" in subscription.response["Contact"].lower()
            handset.affiliate(*groups)
            subscription.until({handset.client: affiliated(*groups)})
