"""Defines the fixtures of the document server's tests."""

import pytest

from harness.call.requests import mcptt_id
from harness.server.documents import data_profile, profile
from harness.sip.message import token
from harness.xcap import Web, reader_token, xcap_deployment


@pytest.fixture(scope="module")
def deployment():
    with xcap_deployment({"trusted_servers": "127.0.0.3", "xcap_diff_interval": 0,
                          "idms_auth_endpoint": "https://id.example.org/auth?a=1&b=2",
                          "idms_token_endpoint": "https://id.example.org/token"}) as running:
        yield running


@pytest.fixture
def new_user(deployment):
    """A function that loads a new user's profiles, and returns an HTTP client with its token."""
    def make(**options):
        name = f"user-{token()}"
        user = mcptt_id(name)
        web = Web(deployment.server.address, reader_token(deployment.issuer, user))
        web.name, web.user, web.profile = name, user, profile(user, **options)
        deployment.load({name: web.profile, f"{name}-data": data_profile(web.profile)})
        return web
    return make


@pytest.fixture
def alice(new_user):
    return new_user()


@pytest.fixture
def bob(new_user):
    return new_user()


@pytest.fixture
def anybody(deployment):
    return Web(deployment.server.address)


@pytest.fixture
def temporarily(deployment):
    """A function that loads documents, or removes those given as None, until the test ends."""
    names = set()

    def load(documents):
        names.update(documents)
        for name in documents:
            (deployment.server.documents / f"{name}.xml").unlink(missing_ok=True)
        deployment.server.write({f"documents/{name}.xml": text
                                 for name, text in documents.items() if text is not None})
        return deployment.server.rpc("mcptt.reload", "force")
    yield load
    load(dict.fromkeys(names))
