"""Builds location reports (TS 24.379 13.2.4) and subscriptions (13.3.5), and reads PIDF-LO."""

import math
from dataclasses import dataclass
from typing import Iterable, Mapping
from xml.etree import ElementTree
from xml.sax.saxutils import escape, quoteattr

from harness.sip.bodies import DECLARATION, Part, info, multipart, part_of, parts_of, resource_list
from harness.sip.message import Headers, Message
from harness.user.handset import Handset, Subscription
from harness.user.presence import PIDF

LOCATION_INFO = "application/vnd.3gpp.mcptt-location-info+xml"
LOCATION_NS = "urn:3gpp:ns:mcpttLocationInfo:1.0"
# These are the rights to locate and to be located, in a user profile or a location configuration.
LOCATE = "allow-subscription-on-location-information"
SHARE = "allow-to-share-location-information"
# One step of a coded longitude, in degrees.
STEP = 360 / 2 ** 24

_GML = "{http://www.opengis.net/gml}"
_GEOPRIV = "{urn:ietf:params:xml:ns:pidf:geopriv10}"
_PIDF = "{urn:ietf:params:xml:ns:pidf}"


def codes(latitude: float, longitude: float) -> tuple[int, int]:
    """Codes degrees of latitude and longitude by TS 23.032 6.1."""
    north = min(math.floor(abs(latitude) * 2 ** 23 / 90), 2 ** 23 - 1)
    return north + (2 ** 23 if latitude < 0 else 0), math.floor(longitude / STEP) % 2 ** 24


def location_info(content: str) -> Part:
    return Part(LOCATION_INFO,
                f'{DECLARATION}<location-info xmlns="{LOCATION_NS}">{content}</location-info>')


def coded_report(latitude: int | str, longitude: int | str, *, time: str = "", extra: str = "",
                 kind: str = "NonEmergency") -> Part:
    """`extra` is XML that goes first in the report."""
    point = "".join(f'<{name} type="Normal"><threebytes>{code}</threebytes></{name}>'
                    for name, code in (("longitude", longitude), ("latitude", latitude)))
    stamp = f"<anyExt><locTimestamp>{time}</locTimestamp></anyExt>" if time else ""
    return location_info(f'<Report ReportType="{kind}">{extra}<CurrentLocation><CurrentCoordinate>'
                         f"{point}</CurrentCoordinate>{stamp}</CurrentLocation></Report>")


def report_request(handset: Handset, body: Part) -> Message:
    return handset.request("MESSAGE", body, {"Expires": None, "Contact": None})


def report(handset: Handset, latitude: float, longitude: float, *, time: str = "") -> Message:
    body = coded_report(*codes(latitude, longitude), time=time)
    return handset.peer.ask(report_request(handset, body), 200)


def instruction(handset: Handset) -> tuple[Message, ElementTree.Element]:
    """Answers the next MESSAGE for the handset; gives it and its Configuration or Request."""
    message = handset.peer.take(
        lambda m: not m.status and m.method == "MESSAGE" and handset.identity in m["To"],
        f"a MESSAGE for {handset.identity}")
    handset.peer.reply(message, 200)
    return message, ElementTree.fromstring(part_of(message, LOCATION_INFO).data)[0]


def location_configuration(user: str, actions: Mapping[str, str]) -> str:
    """Writes a user's location configuration (TS 24.484 7.4)."""
    elements = "".join(f"<{name}>{text}</{name}>" for name, text in actions.items())
    return (f'{DECLARATION}<location-user-configuration-data XUI-URI={quoteattr(user)} '
            'xmlns="urn:3gpp:mcs:location-user-config:1.0" '
            'xmlns:cp="urn:ietf:params:xml:ns:common-policy"><cp:ruleset><cp:rule id="a">'
            f"<cp:actions>{elements}</cp:actions></cp:rule></cp:ruleset>"
            "</location-user-configuration-data>")


def list_pointer(kind: str, url: str) -> str:
    """Writes the element of mcptt-info that points to a list. `kind` is "user" or "group"."""
    name = f"mcptt-{kind}list-request-uri"
    return f'<{name} type="Normal"><mcpttURI>{escape(url)}</mcpttURI></{name}>'


def targets(user: str = "", *, users: Iterable[str] | None = None,
            groups: Iterable[str] | None = None) -> Part:
    """Builds the body of a SUBSCRIBE, which names whom to locate."""
    pointers, lists = "", []
    for kind, uris in (("user", users), ("group", groups)):
        if uris is not None:
            pointers += list_pointer(kind, f"cid:{kind}s@example.org")
            lists.append(resource_list(uris))
            lists[-1].headers["Content-ID"] = f"<{kind}s@example.org>"
    first = info({"mcptt-request-uri": user} if user else {}, pointers)
    return multipart(first, *lists) if lists else first


def subscribe_request(handset: Handset, body: Part | None, headers: Headers | None = None
                      ) -> Message:
    return handset.request("SUBSCRIBE", body,
                           {"Event": "location", "Accept": PIDF, **(headers or {})})


@dataclass
class Position:
    """`point` is latitude and longitude; without one, `note` says why."""

    point: tuple[float, float] | None
    time: str
    note: str

    def is_at(self, latitude: float, longitude: float) -> bool:
        return self.point is not None and math.dist(self.point, (latitude, longitude)) < 2 * STEP


def positions(notify: Message) -> dict[str, Position]:
    """Returns the positions in a NOTIFY, by user."""
    found = {}
    for part in parts_of(notify):
        root = ElementTree.fromstring(part.data)
        if part.type != PIDF or root.attrib["entity"] in found:
            raise ValueError(f"not one PIDF document for each user: {notify!r}")
        pos = root.findtext(f"{_PIDF}tuple/{_PIDF}status/{_GEOPRIV}geopriv/"
                            f"{_GEOPRIV}location-info/{_GML}Point/{_GML}pos", "").split()
        found[root.attrib["entity"]] = Position(
            (float(pos[0]), float(pos[1])) if pos else None,
            root.findtext(f"{_PIDF}tuple/{_PIDF}timestamp", ""),
            root.findtext(f"{_PIDF}tuple/{_PIDF}note", ""))
    return found


class LocationSubscription(Subscription):
    """Subscribes with a body from targets(). The test has yet to take the first NOTIFY."""

    def __init__(self, handset: Handset, body: Part, headers: Headers | None = None) -> None:
        super().__init__(handset.peer,
                         handset.peer.ask(subscribe_request(handset, body, headers), 200))

    def positions(self) -> dict[str, Position]:
        """What the next NOTIFY tells."""
        return positions(self.notify())

    def refresh(self, expires: str, headers: Headers | None = None) -> Message:
        return super().refresh(expires, {"Event": "location", **(headers or {})})
