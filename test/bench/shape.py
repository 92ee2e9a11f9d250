"""Defines a shape: a kind of input that a peer can make large, such as a list of many URIs."""

import contextlib
from dataclasses import dataclass
from typing import Callable, ContextManager, Iterator, Mapping

from harness.location import LOCATE
from harness.server import documents
from harness.server.config import Param
from harness.server.deployment import Deployment
from harness.server.kamailio import Kamailio
from harness.sip.peer import Peer
from harness.user.handset import Handset
from servers import SHORT_WAIT
from prearranged_group import SETTINGS

# An Exchange sends the message, and checks what follows. Only this is timed.
Exchange = Callable[[], object]
# A Trial prepares an input of the given size, and returns its Exchange.
Trial = Callable[[int], Exchange]


@dataclass
class Shape:
    name: str
    # The documented limit, or as many as fit a message.
    limit: int
    trial: Trial
    # This is the server whose time counts, if it is not the one that gets the request.
    server: Kamailio | None = None


@dataclass
class Shapes:
    """The shapes that are tried on one server. `peer` can reach that server."""

    server: Kamailio
    peer: Peer
    shapes: list[Shape]


# A Family starts a server, with the given further arguments for Kamailio, and yields its shapes.
Family = Callable[[list[str]], ContextManager[Shapes]]
RIGHTS = (*documents.CALL_RIGHTS, LOCATE)


@contextlib.contextmanager
def deployment_with_hop(arguments: list[str],
                        params: Callable[[Peer], Mapping[str, Param]] = lambda _: {}
                        ) -> Iterator[tuple[Deployment, Peer]]:
    """A stock server, and the peer that gets its requests. `params` is given that peer."""
    with Peer(host="127.0.0.3") as hop, Deployment(
            {"next_hop": hop.uri, "trusted_servers": hop.host, **params(hop)},
            arguments=arguments, settings=SHORT_WAIT + SETTINGS) as deployment:
        hop.server = deployment.server.address
        yield deployment, hop


def user(deployment: Deployment, name: str, call_list: list[str] | None = None) -> Handset:
    """Signs on a user who may make calls and locate others."""
    handset = deployment.handset(name=name)
    deployment.load({name: documents.profile(handset.user, RIGHTS, call_list=call_list or ())})
    handset.sign_on()
    return handset


def word(number: int) -> str:
    """The short name with that number: a, b, ... z, aa, ab, ..."""
    return (word(number // 26 - 1) if number >= 26 else "") + chr(ord("a") + number % 26)


def each(pattern: str, count: int) -> str:
    """So many copies of the pattern, each with another name for {}."""
    return "".join(pattern.replace("{}", word(number)) for number in range(count))
