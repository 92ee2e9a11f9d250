"""Writes and reads the bodies of service settings (TS 24.379 7.4.1) and affiliation (9.3.1)."""

from typing import Iterable, Mapping
from xml.etree import ElementTree
from xml.sax.saxutils import escape, quoteattr

from harness.sip.bodies import DECLARATION, Part, part_of
from harness.sip.message import Message
from harness.user.services import MCPTT, Service

SETTINGS = "application/poc-settings+xml"
PIDF = "application/pidf+xml"
PIDF_NS = "urn:ietf:params:xml:ns:pidf"


def poc_settings(client: str, answer_mode: str = "automatic", profile: int | None = None) -> Part:
    index = "" if profile is None else (
        '<selected-user-profile-index xmlns="urn:3gpp:mcsSettings:1.0">'
        f"<user-profile-index>{profile}</user-profile-index></selected-user-profile-index>")
    return Part(SETTINGS, f'{DECLARATION}<poc-settings xmlns="urn:oma:params:xml:ns:poc:'
                f'poc-settings"><entity id={quoteattr(client)}><am-settings><answer-mode>'
                f"{answer_mode}</answer-mode></am-settings>{index}</entity></poc-settings>")


def pidf(entity: str, tuples: Mapping[str, Iterable[str]], service: Service = MCPTT, *,
         attribute: str = "group", p_id: str = "") -> Part:
    """Writes a user's clients and their groups.

    With attribute="client", it writes a group's users and their clients.
    """
    content = ""
    for name, values in tuples.items():
        listed = "".join(f"<mc:affiliation {attribute}={quoteattr(value)}/>" for value in values)
        content += f"<tuple id={quoteattr(name)}><status>{listed}</status></tuple>"
    if p_id:
        content += f"<mc:p-id>{escape(p_id)}</mc:p-id>"
    return Part(PIDF, f'{DECLARATION}<presence xmlns="{PIDF_NS}" xmlns:mc="{service.presence_ns}"'
                      f" entity={quoteattr(entity)}>{content}</presence>")


class Presence:
    """The pidf of a message, read strictly by namespace.

    `tuples` maps each tuple that has affiliations to their `attribute` and status.
    """

    def __init__(self, message: Message, service: Service = MCPTT,
                 attribute: str = "group") -> None:
        root = ElementTree.fromstring(part_of(message, PIDF).data)
        names = {"p": PIDF_NS, "mc": service.presence_ns}
        self.entity = root.attrib["entity"]
        self.p_id = root.findtext("mc:p-id", None, names)
        self.tuples: dict[str, dict[str, str]] = {}
        for node in root.iterfind("p:tuple", names):
            found = node.findall("p:status/mc:affiliation", names)
            states = {one.attrib[attribute]: one.get("status", "") for one in found}
            if len(states) != len(found) or node.attrib["id"] in self.tuples:
                raise ValueError(f"a tuple or an affiliation twice in {message!r}")
            if states:
                self.tuples[node.attrib["id"]] = states
