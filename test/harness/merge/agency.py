"""Servers and documents for a temporary group (TS 24.379 10.1.1.5, TS 24.481 7.2.4.2)."""

import contextlib
from typing import Any, Iterable, Iterator, Mapping
from xml.sax.saxutils import escape, quoteattr

from harness.call.group import Group, Servers
from harness.call.requests import mcptt_id
from harness.conference import CONFERENCE_STATE
from harness.media.floor import media_ports
from harness.media.voice_call import VoiceCall, voice_call_factory
from harness.net import free_port, wait_until
from harness.server.config import DOMAIN, Param
from harness.server.documents import group_document
from harness.sip.message import token

# Handsets are on 127.0.0.1, so no server is taken for the core.
HOSTS = ("127.0.0.3", "127.0.0.4", "127.0.0.5")


def _constituents(uris: Iterable[str]) -> str:
    listed = "".join(f"<gi:constituent-MCPTT-group-ID>{escape(uri)}</gi:constituent-MCPTT-group-ID>"
                     for uri in uris)
    return f"<gi:constituent-MCPTT-group-IDs>{listed}</gi:constituent-MCPTT-group-IDs>"


def temporary_group(uri: str, constituents: Iterable[str], members: Iterable[str] = (),
                    **options: Any) -> str:
    """`options` go to documents.group."""
    options.setdefault("actions", [CONFERENCE_STATE])
    return group_document(uri, members, **options, extra=(
        f"<gi:on-network-temporary>{_constituents(constituents)}</gi:on-network-temporary>"))


def regrouped(temporary: str, constituents: Iterable[str]) -> str:
    """The element that marks a constituent, for `extra` of documents.group."""
    return (f"<gi:on-network-regrouped temporary-MCPTT-group-ID={quoteattr(temporary)}"
            f" temporary-MCPTT-group-requestor={quoteattr(mcptt_id('dispatcher'))}>"
            f"{_constituents(constituents)}</gi:on-network-regrouped>")


def regroup(group: Group, temporary: str) -> None:
    """Marks the team's group as a constituent."""
    group.servers.load({group.name: group.document().replace(
        "</list-service>", regrouped(temporary, [group.uri]) + "</list-service>")})


class Agency:
    """One server with every role. The groups of `domain` live there."""

    servers: Servers

    def __init__(self, number: int) -> None:
        self.host = HOSTS[number]
        self.port = free_port(self.host)
        self.domain = f"agency{number}.{DOMAIN}"
        self.controlling_psi = f"sip:controlling@{self.host}:{self.port}"
        self.non_controlling_psi = f"sip:non-controlling@{self.host}:{self.port}"

    def rpc(self, command: str, *params: str | int) -> Any:
        return self.servers.focus.server.rpc(f"mcptt.{command}", *params)

    @contextlib.contextmanager
    def voice_call_factory(self) -> Iterator[Any]:
        """As air.airs. The groups are of this agency's domain, and allow conference events."""
        with voice_call_factory(self.servers) as make:
            def make_here(*arguments: Any, **options: Any) -> VoiceCall:
                options.setdefault("actions", [CONFERENCE_STATE])
                call: VoiceCall = make(*arguments, domain=self.domain, **options)
                return call

            yield make_here

    def temporary(self, *constituents: str, members: Iterable[str] = (), **options: Any) -> str:
        """Loads a new temporary group, and returns its ID."""
        name = f"temporary-{token()}"
        uri = f"sip:{name}@{self.domain}"
        self.servers.load({name: temporary_group(uri, constituents, members, **options)})
        return uri

    def await_joined(self, uri: str, count: int) -> Any:
        """What mcptt.call says of a group's call, once it has that many legs, servers included."""
        def complete() -> Any:
            call = self.rpc("call", uri)
            return [leg["state"] for leg in call["participants"]].count("joined") == count and call

        return wait_until(complete, f"{count} legs in {uri}")


@contextlib.contextmanager
def agencies(count: int = 3, params: Mapping[str, Param] | None = None, *,
             mutual_aid: Iterable[str] = (), **options: Any) -> Iterator[list[Agency]]:
    """Servers with a media plane. Each may merge the calls of every other.

    They trust all of HOSTS; `mutual_aid` has further partners. `options` go to Site.
    """
    made = [Agency(number) for number in range(count)]
    partners = list(mutual_aid)
    with contextlib.ExitStack() as stack:
        for slot, agency in enumerate(made):
            others = [other for other in made if other is not agency]
            agency.servers = stack.enter_context(Servers("one", {
                "controlling_psi": agency.controlling_psi,
                "non_controlling_psi": agency.non_controlling_psi,
                "mutual_aid": [other.controlling_psi for other in others] + partners,
                "constituent_home": [f"{other.domain}={other.non_controlling_psi}"
                                     for other in others],
                "trusted_servers": list(HOSTS), "conference_delay": 0,
                "media_address": agency.host, "media_ports": media_ports(slot), **(params or {})},
                host=agency.host, port=agency.port, **options))
        yield made
