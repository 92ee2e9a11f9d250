"""Plays a client that signs on (TS 24.379 7.2), and affiliates and subscribes (9.2.1)."""

import uuid
from typing import Iterable, Mapping

from harness.call.requests import client_request, mcptt_id, public_id
from harness.server.config import PARTICIPATING_PSI
from harness.sip.bodies import Part, multipart
from harness.sip.dialog import Dialog
from harness.sip.message import Headers, Message, token
from harness.sip.peer import Peer
from harness.user.presence import PIDF, Presence, pidf, poc_settings
from harness.user.services import MCPTT, Service
from harness.user.tokens import Issuer

FOREVER = "4294967295"


class Handset:
    """One client of the user `name`.

    Methods named *_request only build a request. The others send one, and expect 200. `device`
    names the public identity, which is by default named after the user. A test may replace `token`,
    the access token.
    """

    def __init__(self, peer: Peer, name: str, issuer: Issuer, service: Service = MCPTT, *,
                 device: str = "") -> None:
        self.peer = peer
        self.name = name
        self.service = service
        self.user = mcptt_id(name)
        self.identity = public_id(device or name)
        self.client = uuid.uuid4().urn
        self.token = issuer.token(self.user, service)
        self.etag = ""

    def request(self, method: str, body: Part | None, headers: Headers | None = None) -> Message:
        return client_request(self.peer, method, self.identity, body, {
            "To": f"<{self.identity}>", "Contact": f"<{self.peer.uri}>;{self.service.feature_tags}",
            "Accept-Contact": None, "P-Preferred-Service": self.service.icsi, "Expires": FOREVER,
            **(headers or {})})

    def credentials(self) -> Part:
        return self.service.info({"access-token": self.token, "client-id": self.client})

    def own_register_request(self, body: Part | None, headers: Headers | None = None) -> Message:
        """The REGISTER that the client sends to its registrar."""
        contact = f"<sip:{self.client[-12:]}@{self.peer.host}:{self.peer.port}>"
        return self.peer.request("REGISTER", "sip:" + self.identity.partition("@")[2], {
            "From": f"<{self.identity}>;tag={token()}", "To": f"<{self.identity}>",
            "Contact": f"{contact};{self.service.feature_tags}", "Expires": "600",
            **(headers or {})}, body)

    def third_party_request(self, body: Part | None, headers: Headers | None = None) -> Message:
        """Builds a third-party REGISTER (TS 24.229 5.4.1.7), with the peer as the S-CSCF."""
        return self.peer.request("REGISTER", PARTICIPATING_PSI, {
            "From": f"<sip:scscf.ims.example.org>;tag={token()}", "To": f"<{self.identity}>",
            "Expires": "600", **(headers or {})}, body)

    def register_request(self, headers: Headers | None = None) -> Message:
        """A third-party REGISTER that signs on."""
        return self.third_party_request(enclosed(self.own_register_request(self.credentials())),
                                        headers)

    def sign_on_request(self, headers: Headers | None = None, *, answer_mode: str = "automatic",
                        profile: int | None = None) -> Message:
        body = multipart(self.credentials(), poc_settings(self.client, answer_mode, profile))
        return self.request("PUBLISH", body, {"Event": "poc-settings", **(headers or {})})

    def settings_request(self, headers: Headers | None = None, *, answer_mode: str = "automatic",
                         profile: int | None = None) -> Message:
        """Builds a PUBLISH with the settings alone, and no access token."""
        body = multipart(self.service.info({"request-uri": self.user, "client-id": self.client}),
                         poc_settings(self.client, answer_mode, profile))
        return self.request("PUBLISH", body, {"Event": "poc-settings", **(headers or {})})

    def refresh_request(self, headers: Headers | None = None) -> Message:
        """Builds the refresh of a sign-on (RFC 3903 4.3). With Expires 0 it logs off."""
        return self.request("PUBLISH", None, {"Event": "poc-settings", "SIP-If-Match": self.etag,
                                              **(headers or {})})

    def affiliate_request(self, groups: Iterable[str], headers: Headers | None = None, *,
                          p_id: str = "", target: "Handset | None" = None) -> Message:
        target = target or self
        body = multipart(self.service.info({"request-uri": target.user}),
                         pidf(target.user, {target.client: groups}, self.service, p_id=p_id))
        return self.request("PUBLISH", body, {"Event": "presence", **(headers or {})})

    def subscribe_request(self, headers: Headers | None = None, *, user: str = "") -> Message:
        return self.request("SUBSCRIBE", self.service.info({"request-uri": user or self.user}),
                            {"Event": "presence", "Accept": PIDF, **(headers or {})})

    def publish(self, request: Message) -> Message:
        """Sends a poc-settings PUBLISH and keeps its entity tag."""
        response = self.peer.ask(request, 200)
        self.etag = response["SIP-ETag"]
        return response

    def register(self, headers: Headers | None = None) -> Message:
        return self.peer.ask(self.register_request(headers), 200)

    def sign_on(self, headers: Headers | None = None) -> Message:
        return self.publish(self.sign_on_request(headers))

    def log_off(self) -> Message:
        return self.peer.ask(self.refresh_request({"Expires": "0"}), 200)

    def affiliate(self, *groups: str, p_id: str = "") -> Message:
        return self.peer.ask(self.affiliate_request(groups, p_id=p_id), 200)

    def subscribe(self, headers: Headers | None = None, *, user: str = "") -> "Subscription":
        """Subscribes to a user's affiliations. The test has yet to take the first NOTIFY."""
        response = self.peer.ask(self.subscribe_request(headers, user=user), 200)
        return Subscription(self.peer, response, self.service)

    def fetch(self) -> dict[str, dict[str, str]]:
        """Fetches the affiliations of the user: for each client, the status of each group."""
        return self.subscribe({"Expires": "0"}).next().tuples

    def groups(self) -> set[str]:
        """The groups that this client is affiliated to."""
        return {group for group, status in self.fetch().get(self.client, {}).items()
                if status == "affiliated"}


class Subscription:
    """The subscriber's side of a presence subscription, from the 200 that began it."""

    def __init__(self, peer: Peer, response: Message, service: Service = MCPTT,
                 attribute: str = "group") -> None:
        self.peer = peer
        self.response = response
        self.dialog = Dialog.as_caller(peer, response)
        self._reading = (service, attribute)

    def notify(self, status: int = 200) -> Message:
        """Takes the next NOTIFY and answers it."""
        request = self.dialog.expect("NOTIFY")
        self.peer.reply(request, status)
        return request

    def next(self) -> Presence:
        return Presence(self.notify(), *self._reading)

    def until(self, tuples: Mapping[str, Mapping[str, str]]) -> Presence:
        """Answers NOTIFYs up to one with this state."""
        last = self.next()
        try:
            while last.tuples != tuples:
                last = self.next()
        except TimeoutError:
            raise AssertionError(f"expected {tuples}, last saw {last.tuples}") from None
        return last

    def end(self) -> Message:
        """Answers NOTIFYs up to the one that terminates."""
        while not (request := self.notify())["Subscription-State"].startswith("terminated"):
            pass
        return request

    def refresh(self, expires: str, headers: Headers | None = None) -> Message:
        """Returns the final response."""
        return self.peer.response(self.dialog.send(
            "SUBSCRIBE", {"Event": "presence", "Expires": expires, **(headers or {})}))


def enclosed(message: Message) -> Part:
    return Part("message/sip", bytes(message))


def affiliated(*groups: str) -> dict[str, str]:
    """Returns what Presence.tuples holds for a client that is affiliated to these groups."""
    return dict.fromkeys(groups, "affiliated")
