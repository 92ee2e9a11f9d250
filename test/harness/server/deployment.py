"""Runs a Kamailio that handsets can sign on to, and plays its IMS core and identity server."""

import contextlib
from typing import Any, Iterable, Mapping

from harness.call.requests import mcptt_id
from harness.server.config import Param, stock_config
from harness.server.documents import (Elements, data_group_document, data_profile, group_document,
                                      profile)
from harness.server.kamailio import Kamailio, RpcError
from harness.sip.message import token
from harness.sip.peer import Peer
from harness.user.handset import Handset
from harness.user.services import MCPTT, Service
from harness.user.tokens import Issuer


class Deployment:
    """One Kamailio with the module, as a context manager.

    `server` is the Kamailio. `core` is a SIP peer in trusted_core, through which handsets send
    their requests, and `issuer` signs their access tokens. `script` goes to stock_config().
    """

    def __init__(self, params: Mapping[str, Param] | None = None, *, workers: int = 1,
                 host: str = "127.0.0.1", port: int = 0, arguments: Iterable[str] = (),
                 files: Mapping[str, str | bytes] | None = None, user: str = "",
                 issuer: Issuer | None = None, **script: Any) -> None:
        self.issuer = issuer or Issuer()
        defaults: dict[str, Param] = {"token_key": "token.pem"}
        with contextlib.ExitStack() as stack:
            self.server = stack.enter_context(Kamailio(
                stock_config(defaults | dict(params or {}), **script), workers=workers, host=host,
                port=port, arguments=list(arguments), user=user,
                files={"token.pem": self.issuer.pem, **(files or {})}))
            self.core = stack.enter_context(Peer(self.server.address, user="core"))
            self._stack = stack.pop_all()

    def __enter__(self) -> "Deployment":
        return self

    def __exit__(self, *_: object) -> None:
        with self._stack:
            self.server.stop_cleanly()

    def load(self, documents: Mapping[str, str]) -> None:
        """Adds or replaces documents."""
        self.server.write({f"documents/{name}.xml": text for name, text in documents.items()})
        self.server.rpc("mcptt.reload")

    def handset(self, service: Service = MCPTT, name: str = "", peer: Peer | None = None
                ) -> Handset:
        """Makes a client with a public identity of its own, for a new user unless one is named."""
        return Handset(peer or self.core, name or f"user-{token()}", self.issuer, service,
                       device=f"device-{token()}")

    def signed_on(self, service: Service = MCPTT, name: str = "", peer: Peer | None = None
                  ) -> Handset:
        handset = self.handset(service, name, peer)
        handset.sign_on()
        return handset

    def profile(self, handset: Handset, rights: Elements = (), *, index: int = 0,
                on_network: str = "") -> None:
        """Loads a profile of the handset's user and service."""
        text = profile(handset.user, rights, index=index, on_network=on_network)
        self.load({f"{handset.name}-{handset.service}-{index}":
                   text if handset.service == MCPTT else data_profile(text)})

    def groups(self, count: int, *members: Handset) -> list[str]:
        """Loads new groups, and returns their IDs."""
        uris = [mcptt_id(f"group-{token()}") for _ in range(count)]
        self.set_members(uris, *members)
        return uris

    def set_members(self, uris: Iterable[str], *members: Handset) -> None:
        """Loads those groups with these members.

        They serve MCData too if any member is an MCData client.
        """
        voice = all(member.service == MCPTT for member in members)
        users = sorted({member.user for member in members})
        self.load({uri.partition(":")[2]: group_document(uri, users) if voice
                   else data_group_document(uri, users)
                   for uri in uris})

    def clients(self, handset: Handset) -> dict[str, Any]:
        """What mcptt.user says of each client of the handset's user, by client ID."""
        try:
            user = self.server.rpc("mcptt.user", handset.user, handset.service.name)
        except RpcError as error:
            if error.code != 404:
                raise
            return {}
        return {client.get("id", ""): client for client in user["clients"]}

    def affiliations(self, uri: str, service: Service = MCPTT) -> set[tuple[str, str]]:
        """The users and clients that the controlling function holds for a group."""
        rows = self.server.rpc("mcptt.affiliations", uri, service.name) or []
        return {(row["user"], row["client"]) for row in rows}

    def subscriptions(self, target: str) -> list[Any]:
        return [row for row in self.server.rpc("mcptt.subscriptions") or []
                if row["target"] == target]
