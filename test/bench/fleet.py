"""Builds the requests of many numbered handsets as bytes, and the groups that they affiliate to."""

import re
from pathlib import Path
from typing import Callable, Iterable, Sequence

import population
from harness.call.requests import mcptt_id
from harness.server import documents
from harness.server.kamailio import Kamailio
from harness.user.handset import Handset
from harness.user.services import MCPTT, Service
from harness.user.tokens import Issuer
from load import BURST, Load, Template

GROUPS_EACH = 8
GROUP_SIZE = 100


def groups_of(number: int) -> list[str]:
    return [mcptt_id(f"{_group_name(number)}-{index}") for index in range(GROUPS_EACH)]


def write_groups(folder: Path, users: int) -> None:
    for first in range(0, users, GROUP_SIZE):
        members = [mcptt_id(population.name(first + step)) for step in range(GROUP_SIZE)]
        for index, uri in enumerate(groups_of(first)):
            (folder / f"{_group_name(first)}-{index}.xml").write_text(
                documents.group_document(uri, members))


def _group_name(number: int) -> str:
    return f"team{number // GROUP_SIZE:04}"


def client_id(number: int) -> str:
    return f"urn:uuid:00000000-0000-4000-8000-{number:012}"


class Fleet:
    """Each handset has a user, a client ID and a token of its own.

    All affiliate to `groups`; by default, each to its groups_of().
    """

    def __init__(self, sender: Load, issuer: Issuer, service: Service = MCPTT,
                 groups: Sequence[str] = ()) -> None:
        self._sender = sender
        self._issuer = issuer
        self._service = service
        self._tokens: dict[int, bytes] = {}
        self._etags: dict[int, bytes] = {}
        model = Handset(sender, population.name(0), issuer, service)
        model.client, model.token, model.etag = client_id(0), self.token(0).decode(), "<etag>"
        self._sign_on = Template(model.sign_on_request())
        self._affiliate = Template(model.affiliate_request(groups or groups_of(0)))
        self._refresh = Template(model.refresh_request({"Expires": "<expires>"}))

    def token(self, number: int) -> bytes:
        if number not in self._tokens:
            user = mcptt_id(population.name(number))
            self._tokens[number] = self._issuer.token(user, self._service).encode()
        return self._tokens[number]

    def sign_on(self, server: Kamailio, numbers: Sequence[int]) -> None:
        self._publish(server, numbers, lambda number: copy_as(self._sign_on, number).replace(
            self.token(0), self.token(number)))

    def refresh(self, server: Kamailio, numbers: Sequence[int], seconds: Callable[[], int]) -> None:
        self._publish(server, numbers, lambda number: copy_as(self._refresh, number).replace(
            b"<etag>", self._etags[number]).replace(b"<expires>", b"%d" % seconds()))

    def affiliate(self, server: Kamailio, numbers: Sequence[int]) -> None:
        for _ in self._ask(server, numbers, lambda number: copy_as(self._affiliate, number)):
            pass

    def _publish(self, server: Kamailio, numbers: Sequence[int],
                 build: Callable[[int], bytes]) -> None:
        for number, response in self._ask(server, numbers, build):
            if etag := re.search(rb"\nSIP-ETag: (\S+)", response):
                self._etags[number] = etag[1]

    def _ask(self, server: Kamailio, numbers: Sequence[int],
             build: Callable[[int], bytes]) -> Iterable[tuple[int, bytes]]:
        """Sends the requests and reads the responses, which a single worker sends in order."""
        for first in range(0, len(numbers), BURST):
            burst = numbers[first:first + BURST]
            self._sender.send_all(server.address, map(build, burst))
            yield from zip(burst, self._sender.collect(len(burst), b"SIP/2.0 200 "))


def copy_as(request: Template, number: int) -> bytes:
    """A copy of handset 0's request. No replacement changes its length."""
    data = request.copy()
    for name in (population.name, _group_name, client_id):
        data = data.replace(name(0).encode(), name(number).encode())
    return data
