"""Logs in as a handset and its browser do: the code flow with PKCE (TS 33.180 B.4, B.5)."""

import base64
import hashlib
import http.client
import json
import secrets
import ssl
from typing import Any, Mapping
from urllib.parse import parse_qsl, quote, urlencode, urljoin, urlsplit

from harness.identity.provider import CLIENT_ID, REDIRECT_URI
from harness.net import TIMEOUT, loopback
from harness.user.tokens import base64url

# Handsets ask for every scope that there is.
SCOPES = "openid " + " ".join(
    f"3gpp:mc:{service}_{use}service" for service in ("ptt", "video", "data")
    for use in ("", "key_management_", "config_management_", "group_management_"))


def query_of(url: str) -> dict[str, str]:
    parts = urlsplit(url)
    return dict(parse_qsl(parts.query or parts.fragment))


def token_part(token: str, index: int) -> Any:
    """The header (0) or the claims (1) of a JWT, unverified."""
    return json.loads(base64.urlsafe_b64decode(token.split(".")[index] + "=="))


class Refused(Exception):
    """The argument is the HTTP status, or the OAuth error."""


class Browser:
    """An HTTPS client that keeps one cookie, and follows no redirect."""

    def __init__(self, tls: ssl.SSLContext) -> None:
        self._tls = tls
        self._cookie = ""
        self.headers = http.client.HTTPMessage()

    def ask(self, method: str, url: str, body: str | None = None,
            headers: Mapping[str, str] | None = None) -> bytes:
        """Returns the body, and keeps the `headers` of the response. An error raises Refused."""
        parts = urlsplit(url)
        if parts.scheme != "https":
            raise ValueError(f"{url} is not https")
        connection = http.client.HTTPSConnection(loopback(parts.hostname or ""), parts.port,
                                                 timeout=TIMEOUT, context=self._tls)
        try:
            connection.request(method, parts._replace(scheme="", netloc="").geturl(), body, {
                **({"Cookie": self._cookie} if self._cookie else {}), **(headers or {})})
            response = connection.getresponse()
            data = response.read()
        finally:
            connection.close()
        self.headers = response.headers
        self._cookie = response.headers.get("Set-Cookie", self._cookie).partition(";")[0]
        if response.status >= 400:
            raise Refused(response.status)
        return data

    def redirect(self, url: str) -> str:
        self.ask("GET", url)
        location: str = self.headers["Location"]
        if "error" in query_of(location):
            raise Refused(query_of(location)["error"])
        return location

    def send_json(self, method: str, url: str, value: object) -> None:
        self.ask(method, url, json.dumps(value), {"Content-Type": "application/json"})

    def post_form(self, url: str, fields: Mapping[str, str]) -> Any:
        return json.loads(self.ask("POST", url, urlencode(fields),
                                   {"Content-Type": "application/x-www-form-urlencoded"}))


class Login:
    """One user's login, given only the two endpoints. `tokens` is the last token response."""

    def __init__(self, tls: ssl.SSLContext, auth_endpoint: str, token_endpoint: str) -> None:
        self.browser = Browser(tls)
        self._auth_endpoint, self._token_endpoint = auth_endpoint, token_endpoint
        self.client_id = CLIENT_ID
        self.verifier = secrets.token_urlsafe(48)
        self.tokens: dict[str, str] = {}

    def authorise(self, name: str, password: str, changes: Mapping[str, str | None] | None = None
                  ) -> str:
        """Returns the code. In `changes` to the request, None removes a parameter."""
        state = secrets.token_urlsafe()
        request: dict[str, str | None] = {
            "response_type": "code", "client_id": self.client_id, "redirect_uri": REDIRECT_URI,
            "scope": SCOPES, "state": state, "nonce": secrets.token_urlsafe(),
            "acr_values": "3gpp:acr:password",
            "code_challenge": base64url(hashlib.sha256(self.verifier.encode()).digest()),
            "code_challenge_method": "S256", **(changes or {})}
        query = urlencode({key: value for key, value in request.items() if value}, quote_via=quote)
        page = self.browser.redirect(f"{self._auth_endpoint}?{query}")
        back = self._fill_in(page, name, password)
        if not back.startswith(REDIRECT_URI) or query_of(back)["state"] != state:
            raise AssertionError(f"the login ended at {back}")
        return query_of(back)["code"]

    def _fill_in(self, page: str, name: str, password: str) -> str:
        """Makes the requests that the script of glewlwyd's login page would."""
        asked = query_of(page)
        self.browser.ask("GET", page)
        root = urljoin(page, json.loads(
            self.browser.ask("GET", urljoin(page, "config.json")))["GlewlwydUrl"])
        self.browser.send_json("POST", f"{root}api/auth/", {"username": name, "password": password})
        grant = f"{root}api/auth/grant/{asked['client_id']}/"
        offered = json.loads(self.browser.ask("GET", grant + quote(asked["scope"])))["scope"]
        self.browser.send_json("PUT", grant, {"scope": " ".join(each["name"] for each in offered)})
        return self.browser.redirect(asked["callback_url"] + "&g_continue")

    def redeem(self, code: str) -> str:
        """Returns the access token."""
        return self._ask_for_tokens({"grant_type": "authorization_code", "code": code,
                                     "redirect_uri": REDIRECT_URI, "code_verifier": self.verifier})

    def refresh(self) -> str:
        """Returns a new access token."""
        return self._ask_for_tokens({"grant_type": "refresh_token",
                                     "refresh_token": self.tokens["refresh_token"]})

    def _ask_for_tokens(self, fields: Mapping[str, str]) -> str:
        self.tokens |= self.browser.post_form(self._token_endpoint,
                                              {"client_id": self.client_id, **fields})
        return self.tokens["access_token"]
