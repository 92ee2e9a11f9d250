"""Holds the names in which MCPTT (TS 24.379) and MCData (TS 24.282) differ."""

from dataclasses import dataclass
from typing import Mapping
from xml.sax.saxutils import escape

from harness.sip import bodies
from harness.sip.bodies import Part


@dataclass(frozen=True)
class Service:
    name: str
    scope: str

    def __str__(self) -> str:
        return self.name

    @property
    def icsi(self) -> str:
        return f"urn:urn-7:3gpp-service.ims.icsi.{self.name}"

    @property
    def feature_tags(self) -> str:
        return f'+g.3gpp.{self.name};+g.3gpp.icsi-ref="{self.icsi.replace(":", "%3A")}"'

    @property
    def info_type(self) -> str:
        return f"application/vnd.3gpp.{self.name}-info+xml"

    @property
    def presence_ns(self) -> str:
        return f"urn:3gpp:ns:{self.name}PresInfo:1.0"

    def info(self, values: Mapping[str, str | None]) -> Part:
        """Builds mcptt-info or mcdata-info.

        The names in `values` lack the service's prefix, as in "client-id". None leaves one out.
        """
        given = {f"mcptt-{name}": value for name, value in values.items() if value is not None}
        # Only the markup is renamed, not the values.
        form = bodies.info({name: f"{{{index}}}" for index, name in enumerate(given)})
        text = form.data.decode().replace("mcptt", self.name)
        return Part(self.info_type, text.format(*map(escape, given.values())))


MCPTT = Service("mcptt", "3gpp:mc:ptt_service")
MCDATA = Service("mcdata", "3gpp:mc:data_service")
SERVICES = (MCPTT, MCDATA)
