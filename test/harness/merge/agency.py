"""Runs the servers of several agencies, and writes their temporary groups.

The procedure is TS 24.379 10.1.1.5, and the documents are those of TS 24.481 7.2.4.2.
"""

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
    """Writes the document of a temporary group. `options` go to group_document()."""
    options.setdefault("actions", [CONFERENCE_STATE])
    return group_document(uri, members, **options, extra=(
        f"<gi:on-network-temporary>{_constituents(constituents)}</gi:on-network-temporary>"))


def regrouped(temporary: str, constituents: Iterable[str]) -> str:
    """Writes the element that marks a constituent group, for `extra` of group_document()."""
    return (f"<gi:on-network-regrouped temporary-MCPTT-group-ID={quoteattr(temporary)}"
            f" temporary-MCPTT-group-requestor={quoteattr(mcptt_id('dispatcher'))}>"
            f"{_constituents(constituents)}</gi:on-network-regrouped>")


def regroup(group: Group, temporary: str) -> None:
    """Marks the group as a constituent of that temporary group."""
    group.servers.load({group.name: group.document().replace(
        "</list-service>", regrouped(temporary, [group.uri]) + "</list-service>")})


class Agency:
    """One agency's server, which has every role and controls the groups of `domain`."""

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
        """Yields a function that makes a VoiceCall.

        Its group is in this agency's domain, and allows conference subscriptions.
        """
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
    """Runs that many agencies, each of which may merge the calls of every other.

    They have a media plane, and trust all of HOSTS. `mutual_aid` has further partners. `options` go
    to Deployment.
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
