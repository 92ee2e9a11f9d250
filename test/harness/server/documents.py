"""Writes user profiles and service configurations (TS 24.484), and groups (TS 24.481)."""

from typing import Any, Iterable, Mapping
from xml.sax.saxutils import escape, quoteattr

from harness.sip.bodies import DECLARATION

PRIVATE = "allow-private-call"
AUTOMATIC = "allow-automatic-commencement"
MANUAL = "allow-manual-commencement"
FORCE = "allow-force-auto-answer"
ANY_USER = "allow-private-call-to-any-user"
FIRST_TO_ANSWER = "allow-request-first-to-answer-call"
PARTICIPATION = "allow-private-call-participation"
# Every private call right but the one that overrides the call list.
CALL_RIGHTS = (PRIVATE, AUTOMATIC, MANUAL, FORCE, FIRST_TO_ANSWER, PARTICIPATION)
EMERGENCY = "allow-emergency-group-call"
PERIL = "allow-imminent-peril-call"
ALERT = "allow-activate-emergency-alert"
CANCEL_EMERGENCY = "allow-cancel-group-emergency"
CANCEL_PERIL = "allow-cancel-imminent-peril"
CANCEL_ALERT = "allow-cancel-emergency-alert"
PRIORITY_RIGHTS = (EMERGENCY, PERIL, ALERT, CANCEL_EMERGENCY, CANCEL_PERIL, CANCEL_ALERT)
# A group document must grant these too, before a member may make such a call.
GROUP_EMERGENCY = "allow-MCPTT-emergency-call"
GROUP_ALERT = "allow-MCPTT-emergency-alert"
PRIORITY_ACTIONS = (GROUP_EMERGENCY, PERIL, GROUP_ALERT)
# MCData: two rights of a profile, and one of a group.
TRANSMIT = "allow-transmit-data"
ANY_SENDER = "allow-one-to-one-communication-from-any-user"
GROUP_TRANSMIT = "mcdata-allow-transmit-data-in-this-group"

_IN_ANY_EXT = (FIRST_TO_ANSWER, "allow-to-receive-private-call-from-any-user", ANY_SENDER)
_POLICY_NS = "urn:ietf:params:xml:ns:common-policy"
# The schema requires every one of these timers and counters.
_FLOOR_TIMERS = {
    "T1-end-of-rtp-media": "PT4S", "T3-stop-talking-grace": "PT3S", "T7-floor-idle": "PT2S",
    "T8-floor-revoke": "PT1S", "T11-end-of-RTP-dual": "PT4S", "T12-stop-talking-dual": "PT30S",
    "T15-conversation": "PT30S", "T16-map-group-to-bearer": "PT1S",
    "T17-unmap-group-to-bearer": "PT1S", "T20-floor-granted": "PT1S", "T55-connect": "PT2S",
    "T56-disconnect": "PT2S", "C7-floor-idle": "10", "C17-unmap-group-to-bearer": "3",
    "C20-floor-granted": "3", "C55-connect": "3", "C56-disconnect": "3"}

# Either a list of element names, each with the text "true", or a mapping from names to their text.
Elements = Iterable[str] | Mapping[str, str]


def _texts(elements: Elements) -> dict[str, str]:
    return dict(elements) if isinstance(elements, Mapping) else dict.fromkeys(elements, "true")


def _elements(elements: Elements, prefix: str = "") -> str:
    return "".join(f"<{prefix}{name}>{text}</{prefix}{name}>\n"
                   for name, text in _texts(elements).items())


def entries(element: str, uris: Iterable[str]) -> str:
    """Profile entries, each with its uri-entry."""
    return "".join(f'<{element} index="{index}"><uri-entry>{escape(uri)}</uri-entry></{element}>\n'
                   for index, uri in enumerate(uris))


def profile(user: str, rights: Elements = CALL_RIGHTS, *, call_list: Iterable[str] = (),
            index: int = 0, status: str = "true", preselected: bool = False, common: str = "",
            on_network: str = "", actions: str = "") -> str:
    """`common`, `on_network` and `actions` are XML for the elements of those names."""
    texts = _texts(rights)
    newer = _elements({name: texts.pop(name) for name in _IN_ANY_EXT if name in texts})
    listed = entries("PrivateCallURI", call_list)
    if listed:
        common = (f'<PrivateCall><PrivateCallList index="0">\n{listed}'
                  f"</PrivateCallList></PrivateCall>\n{common}")
    return f"""{DECLARATION}<mcptt-user-profile xmlns="urn:3gpp:mcptt:user-profile:1.0"
 xmlns:cp="{_POLICY_NS}" XUI-URI={quoteattr(user)} user-profile-index="{index}">
<Status>{status}</Status>{"<Pre-selected-indication/>" if preselected else ""}
<Common index="0">
<MCPTTUserID><uri-entry>{escape(user)}</uri-entry></MCPTTUserID>
{common}</Common>
<OnNetwork index="0">{on_network}</OnNetwork>
<cp:ruleset><cp:rule id="rights"><cp:actions>
{_elements(texts)}{actions}{f"<anyExt>{newer}</anyExt>" if newer else ""}
</cp:actions></cp:rule></cp:ruleset>
</mcptt-user-profile>
"""


def data_profile(mcptt_profile: str) -> str:
    """The result of profile() as an MCData user profile (TS 24.484 10.3)."""
    return (mcptt_profile.replace("urn:3gpp:mcptt:user-profile", "urn:3gpp:ns:mcdata:user-profile")
            .replace("mcptt-user-profile", "mcdata-user-profile")
            .replace("MCPTTUserID", "MCDataUserID"))


def group_document(uri: str, members: Iterable[str] | Mapping[str, Elements], *,
                   settings: Elements = ("on-network-invite-members",), actions: Elements = (),
                   may_initiate: bool = True, may_join: bool = True, extra: str = "") -> str:
    """`settings`, `actions` and a member's elements are in the MCPTT group namespace."""
    details = members if isinstance(members, Mapping) else dict.fromkeys(members, ())
    listed = "".join(f"<entry uri={quoteattr(member)}>{_elements(elements, 'gi:')}</entry>\n"
                     for member, elements in details.items())
    return f"""{DECLARATION}<group xmlns="urn:oma:xml:poc:list-service" xmlns:cp="{_POLICY_NS}"
 xmlns:oxe="urn:oma:xml:xdm:extensions" xmlns:gi="urn:3gpp:ns:mcpttGroupInfo:1.0">
<list-service uri={quoteattr(uri)}>
<list>
{listed}</list>
<cp:ruleset><cp:rule id="members"><cp:conditions><is-list-member/></cp:conditions><cp:actions>
<allow-initiate-conference>{str(may_initiate).lower()}</allow-initiate-conference>
<join-handling>{str(may_join).lower()}</join-handling>
{_elements(actions, "gi:")}</cp:actions></cp:rule></cp:ruleset>
{_elements(settings, "gi:")}{extra}</list-service>
</group>
"""


def sds_profile(user: str, rights: Elements = (TRANSMIT,), *, max_size: int | None = None,
                targets: Iterable[str] = (), senders: Iterable[str] = (), **options: Any) -> str:
    """An MCData profile with the one-to-one limits of TS 24.282 11.1. `options` go to profile()."""
    def listed(name: str, entry: str, uris: Iterable[str]) -> str:
        rows = "".join(f"<{entry}>{entries('MCData-ID', [uri])}</{entry}>" for uri in uris)
        return rows and _elements({name: rows})

    common = listed("One-to-One-Communication", "One-to-One-CommunicationListEntry", targets)
    if max_size is not None:
        common += _elements({"TxRxControl": _elements(
            {"MaxData1To1": str(max_size), "MaxTime1To1": "PT60S"}) + '<TxReleaseList index="0"/>'})
    incoming = listed("IncomingOne-to-OneCommunicationList", "One-to-One-CommunicationListEntry",
                      senders)
    return data_profile(profile(user, rights, common=common,
                                on_network=incoming and _elements({"anyExt": incoming}), **options))


def data_group_document(uri: str, members: Iterable[str] | Mapping[str, str], *,
                        enablers: Iterable[str] = ("mcptt", "mcdata.sds"),
                        details: Mapping[str, Elements] | None = None,
                        actions: Elements = (GROUP_TRANSMIT,), **options: Any) -> str:
    """Writes a group that serves short data too.

    If `members` is a mapping, it gives each member an MCData ID of its own. `details` has further
    elements for some members, and `options` go to group_document().
    """
    ids = members if isinstance(members, Mapping) else {member: member for member in members}
    services = "".join(f'<oxe:service enabler="urn:urn-7:3gpp-service.ims.icsi.{name}"/>'
                       for name in enablers)
    text = group_document(uri, {member: (details or {}).get(member, ()) for member in ids},
                          actions=actions,
                          extra=services and _elements({"supported-services": services}, "oxe:"),
                          **options)
    for member, data_id in ids.items():
        entry = f"<entry uri={quoteattr(member)}>"
        text = text.replace(entry, f"{entry}<gi:mcdata-mcdata-id uri={quoteattr(data_id)}/>")
    return text


def data_configuration(domain: str, limits: Mapping[str, str]) -> str:
    """The MCData service configuration (TS 24.484 10.4) with these tx-and-rx-control elements."""
    return f"""{DECLARATION}<service-configuration-info xmlns="urn:3gpp:ns:mcdataServiceConfig:1.0">
<service-configuration-params domain={quoteattr(domain)}>
<on-network><tx-and-rx-control>
{_elements(limits)}</tx-and-rx-control></on-network>
</service-configuration-params>
</service-configuration-info>
"""


def service_configuration(domain: str, *, emergency: str = "mcpttp.15",
                          imminent_peril: str = "mcpttp.8", normal: str = "mcpttp.0",
                          on_network: str = "", timers: Mapping[str, str] | None = None) -> str:
    """`on_network` is XML that goes first in that element; `timers` are those of floor control."""
    counters = _elements({"fc-timers-counters": _elements(_FLOOR_TIMERS | dict(timers or {}))})
    priorities = ""
    for kind, value in (("emergency", emergency), ("imminent-peril", imminent_peril),
                        ("normal", normal)):
        namespace, level = value.split(".")
        priorities += _elements({f"{kind}-resource-priority": _elements({
            "resource-priority-namespace": namespace, "resource-priority-priority": level})})
    return f"""{DECLARATION}<service-configuration-info xmlns="urn:3gpp:ns:mcpttServiceConfig:1.0">
<service-configuration-params domain={quoteattr(domain)}>
<on-network>
{on_network}{counters}{priorities}</on-network>
</service-configuration-params>
</service-configuration-info>
"""
