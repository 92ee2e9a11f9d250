"""Plays a client that fetches documents (RFC 4825) and subscribes to their changes (RFC 5875)."""

import http.client
import ssl
from dataclasses import dataclass
from typing import Any, Iterable, Mapping
from xml.etree import ElementTree

from harness.call.requests import client_request
from harness.net import TIMEOUT, Address
from harness.server.config import PARTICIPATING_PSI, Param
from harness.server.deployment import Deployment
from harness.sip.bodies import Part, multipart, resource_list
from harness.sip.message import Headers, Message
from harness.sip.peer import Peer
from harness.user.handset import Subscription
from harness.user.services import MCPTT, Service
from harness.user.tokens import Claims, Issuer

XCAP_DIFF = "application/xcap-diff+xml"
DIFF_NS = "urn:ietf:params:xml:ns:xcap-diff"
SCOPES = [f"3gpp:mc:{service}_{use}" for service in ("ptt", "data")
          for use in ("service", "config_management_service", "group_management_service")]
WITHOUT_MEMBERS = Part(
    "application/vnd.3gpp.GMOP+xml",
    '<document xmlns="urn:3gpp:ns:mcpttGMOP:1.0"><request><get-excluding-memberlist/></request>'
    "</document>")


def initial_path(device: str) -> str:
    return f"org.3gpp.mcptt.ue-init-config/users/sip:{device}/{device}"


def ue_path(user: str, device: str = "", service: Service = MCPTT) -> str:
    """Without a device it is the folder."""
    return f"org.3gpp.{service}.ue-config/users/{user}/{device}"


def profile_folder(user: str, service: Service = MCPTT) -> str:
    return f"org.3gpp.{service}.user-profile/users/{user}/"


def profile_path(user: str, service: Service = MCPTT, index: int = 0) -> str:
    return f"{profile_folder(user, service)}{service}-user-profile-{index}.xml"


def service_path(service: Service = MCPTT) -> str:
    name = "service-config.xml" if service == MCPTT else "mcdata-service-config.xml"
    return f"org.3gpp.{service}.service-config/global/{name}"


def group_path(group: str) -> str:
    return f"org.openmobilealliance.groups/global/byGroupID/{group}"


def reader_token(issuer: Issuer, user: str, changes: Claims | None = None) -> str:
    """An access token with every scope, and the same ID in both services."""
    return issuer.token(user, changes={"mcdata_id": user, "scope": " ".join(SCOPES),
                                       **(changes or {})})


def xcap_deployment(params: Mapping[str, Param] | None = None, **options: Any) -> Deployment:
    return Deployment(params, defines=["MCPTT_WITH_XCAP", *options.pop("defines", ())], **options)


@dataclass
class Response:
    status: int
    headers: http.client.HTTPMessage
    body: bytes

    @property
    def tag(self) -> str:
        """The entity tag as xcap-diff has it, without quotes."""
        return self.headers.get("ETag", "").strip('"')

    @property
    def root(self) -> ElementTree.Element:
        return ElementTree.fromstring(self.body)

    def texts(self, name: str) -> list[str]:
        """The text of each element with this local name."""
        return [node.text or "" for node in self.root.iterfind(f".//{{*}}{name}")]


class Web:
    """An HTTP client of one server. With a context it speaks HTTPS."""

    def __init__(self, server: Address, token: str = "", *, context: ssl.SSLContext | None = None,
                 source: str = "") -> None:
        self.server = server
        self.token = token
        self._context = context
        self._source = (source, 0) if source else None

    def request(self, method: str, path: str, headers: Mapping[str, str] | None = None,
                body: Part | None = None) -> Response:
        """A path that does not start with a slash is below the XCAP root."""
        host, port = self.server
        connection = (http.client.HTTPSConnection(host, port, timeout=TIMEOUT,
                                                  context=self._context) if self._context
                      else http.client.HTTPConnection(host, port, TIMEOUT, self._source))
        fields = {"Authorization": f"Bearer {self.token}"} if self.token else {}
        if body:
            fields["Content-Type"] = body.type
        try:
            connection.request(method, path if path.startswith("/") else f"/xcap/{path}",
                               body.data if body else None, {**fields, **(headers or {})})
            response = connection.getresponse()
            return Response(response.status, response.headers, response.read())
        finally:
            connection.close()

    def get(self, path: str, headers: Mapping[str, str] | None = None) -> Response:
        return self.request("GET", path, headers)

    def read(self, path: str) -> Response:
        """As get(), and the status must be 200."""
        response = self.get(path)
        if response.status != 200:
            raise AssertionError(f"{response.status} {response.body!r} for {path}")
        return response


def subscription_body(token: str, paths: Iterable[str], service: Service = MCPTT) -> Part:
    listed = resource_list(paths)
    return multipart(service.info({"access-token": token}), listed) if token else listed


def subscribe_request(peer: Peer, identity: str, token: str, paths: Iterable[str],
                      headers: Headers | None = None, *, uri: str = PARTICIPATING_PSI,
                      service: Service = MCPTT) -> Message:
    return client_request(peer, "SUBSCRIBE", identity, subscription_body(token, paths, service), {
        "Event": "xcap-diff", "Accept": XCAP_DIFF, "Accept-Contact": None, "Expires": "3600",
        "P-Preferred-Service": service.icsi, **(headers or {})}, uri)


def diff_of(notify: Message) -> dict[str, tuple[str | None, str | None]]:
    """For each path in an xcap-diff body, its previous and its new tag."""
    if notify["Content-Type"] != XCAP_DIFF:
        raise AssertionError(f"no bare xcap-diff in {notify!r}")
    nodes = ElementTree.fromstring(notify.body).findall(f"{{{DIFF_NS}}}document")
    diff = {node.attrib["sel"]: (node.get("previous-etag"), node.get("new-etag")) for node in nodes}
    if len(diff) != len(nodes):
        raise AssertionError(f"a document is listed twice in {notify!r}")
    return diff


class Changes(Subscription):
    """The subscriber's side of an xcap-diff subscription. It sends the request, and expects 200."""

    def __init__(self, peer: Peer, request: Message) -> None:
        super().__init__(peer, peer.ask(request, 200))

    def diff(self) -> dict[str, tuple[str | None, str | None]]:
        """Takes the next NOTIFY and answers it."""
        return diff_of(self.notify())

    def renew(self, body: Part | None = None, expires: str = "3600") -> Message:
        """Returns the final response."""
        return self.peer.response(self.dialog.send(
            "SUBSCRIBE", {"Event": "xcap-diff", "Expires": expires}, body))

    def is_quiet(self) -> bool:
        """Whether no NOTIFY waits, after all that the server has sent so far."""
        self.peer.sync()
        return not self.peer.pending(self.dialog.call_id)
