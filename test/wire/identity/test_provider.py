"""Tests examples/identity with Debian's glewlwyd (TS 33.180 annex B)."""

import pytest

from harness.identity.certificate import Certificate
from harness.identity.login import SCOPES, Browser, Login, Refused, token_part
from harness.identity.provider import REDIRECT_URI, Provider, idms

ALICE, LOGIN = "sip:alice@mc.example.org", "alice@mc.example.org"
SERVED = {scope for scope in SCOPES.split() if "video" not in scope and "key" not in scope}


@pytest.fixture(scope="module")
def certificate(tmp_path_factory):
    return Certificate(tmp_path_factory.mktemp("certificate"))


@pytest.fixture(scope="module")
def provider(tmp_path_factory, certificate):
    with Provider(tmp_path_factory.mktemp("provider") / "the idms", certificate) as running:
        yield running


@pytest.fixture(scope="module")
def password(provider):
    return provider.add(ALICE)[LOGIN]


@pytest.fixture
def login(provider, certificate):
    return Login(certificate.for_client(), provider.params["idms_auth_endpoint"],
                 provider.params["idms_token_endpoint"])


def test_tokens_have_both_ids_and_the_scopes(provider, login, password):
    claims = token_part(login.redeem(login.authorise(LOGIN, password)), 1)
    assert set(claims["scope"].split()) == SERVED
    for each in (claims, token_part(login.tokens["id_token"], 1)):
        assert (each["mcptt_id"], each["mcdata_id"]) == (ALICE, ALICE)
        assert each["iss"] == provider.params["token_issuer"]


def test_apps_that_leave_out_openid_or_the_nonce(provider, login, password):
    login.redeem(login.authorise(LOGIN, password, {
        "scope": "3gpp:mc:ptt_service", "nonce": None, "acr_values": None}))
    provider.run("client", "-n", "plain", REDIRECT_URI)
    login.client_id = "plain"
    token = login.redeem(login.authorise(LOGIN, password, {"nonce": None}))
    assert set(token_part(token, 1)["scope"].split()) == SERVED - {"openid"}


@pytest.mark.parametrize("changes", [
    {"code_challenge": None, "code_challenge_method": None}, {"code_challenge_method": "plain"},
    {"redirect_uri": "org.example.other://login"}, {"response_type": "token"}], ids=str)
def test_only_the_code_flow_with_pkce(login, password, changes):
    with pytest.raises(Refused):
        login.authorise(LOGIN, password, changes)


def test_a_code_needs_its_verifier(login, password):
    code = login.authorise(LOGIN, password)
    login.verifier = login.verifier[::-1]
    with pytest.raises(Refused):
        login.redeem(code)


@pytest.mark.parametrize("name", [LOGIN, "admin"])
def test_the_packages_password_opens_nothing(provider, certificate, password, name):
    with pytest.raises(Refused, match="401"):
        Browser(certificate.for_client()).send_json(
            "POST", f"{provider.url}/api/auth/", {"username": name, "password": "password"})


def test_a_user_cannot_change_its_ids(provider, login, password):
    login.redeem(login.authorise(LOGIN, password))
    other = "sip:chief@mc.example.org"
    for path in ("profile", "profile/", f"user/{LOGIN}", f"delegate/{LOGIN}/profile/"):
        with pytest.raises(Refused):
            login.browser.send_json("PUT", f"{provider.url}/api/{path}",
                                    {"scope": [], "mcptt_id": other, "mcdata_id": other})
    claims = token_part(login.refresh(), 1)
    assert (claims["mcptt_id"], claims["mcdata_id"]) == (ALICE, ALICE)


def test_add_and_reset(provider, login, password):
    name = "+o'brien@mc.example.org"
    first = provider.add(ALICE, f"sip:{name}")
    assert list(first) == [name]
    login.redeem(login.authorise(name, first[name]))
    _, second = provider.run("reset", f"sip:{name}").split()
    for attempt in (login.refresh, lambda: login.authorise(name, first[name])):
        with pytest.raises(Refused):
            attempt()
    assert token_part(login.redeem(login.authorise(name, second)), 1)["mcptt_id"] == f"sip:{name}"


@pytest.mark.parametrize("arguments, complaint", [
    (["add", "sip:carol@mc.example.org", "dave"], "dave is not an MCPTT ID"),
    (["add", "sip:carol@mc.example.org\nsip:x@y"], "is not an MCPTT ID"),
    (["add", "sip:Alice@mc.example.org"], f"is taken by {ALICE}"),
    (["remove", "sip:Alice@mc.example.org"], "is not a user"),
    (["reset", "sip:carol@mc.example.org"], "is not a user"),
    (["client", "../user/x", REDIRECT_URI], "is not a client ID"),
    (["client", "app", "login"], "is not a redirect URI"), (["erase"], "usage")], ids=str)
def test_a_bad_command_is_refused(provider, password, arguments, complaint):
    result = idms(provider.folder, *arguments)
    assert result.returncode and complaint in result.stderr and not result.stdout


def test_a_bad_init_leaves_nothing(tmp_path, provider, certificate):
    other = Certificate(tmp_path)
    before = set(tmp_path.iterdir())
    for folder, url, key, complaint in [
            (tmp_path / "new", provider.url.replace("https", "http"), certificate.key, "the URL"),
            (tmp_path / "new", provider.url, other.key, "is not the unencrypted key"),
            (tmp_path / 'a"b', provider.url, certificate.key, "no quote"),
            (tmp_path, provider.url, certificate.key, "exists already")]:
        result = idms(folder, "init", url, certificate.file, key)
        assert result.returncode and complaint in result.stderr
        assert set(tmp_path.iterdir()) == before
    assert provider.folder.stat().st_mode & 0o077 == 0
