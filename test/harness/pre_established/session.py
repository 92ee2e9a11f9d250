"""Plays a client's pre-established session (TS 24.379 8), and its calls by REFER."""

from dataclasses import dataclass
from typing import Any, Iterable, Mapping
from urllib.parse import quote

from harness.call.group import Servers
from harness.call.requests import client_request
from harness.call.steps import Values, hang_up, reinvited
from harness.media import floor
from harness.server.config import DOMAIN, Param
from harness.sip.bodies import Part, info, multipart, resource_list
from harness.sip.dialog import Dialog
from harness.sip.message import Headers, Message, token, uri_of
from harness.sip.peer import Peer

PRE_ESTABLISHED_PSI = f"sip:pre-established@{DOMAIN}"
_SESSION_TYPES = {0: "", 1: "private", 3: "prearranged", 4: "chat"}


def pre_established_params(slot: int = 0) -> dict[str, Param]:
    return {"pre_established_psi": PRE_ESTABLISHED_PSI, "media_address": "127.0.0.1",
            "media_ports": floor.media_ports(slot)}


def pre_established_servers(layout: str, params: Mapping[str, Param] | None = None, slot: int = 0,
                            **options: Any) -> Servers:
    """Makes Servers that accept pre-established sessions, each with media ports of its own."""
    return Servers(layout, pre_established_params(slot) | dict(params or {}),
                   {"media_ports": floor.media_ports(slot + 1)}, **options)


def entry(target: str, session_type: str = "private", headers: Mapping[str, str] | None = None, *,
          values: Values | None = None, parts: Iterable[Part] = (), bare: bool = False,
          extra: str = "") -> str:
    """Builds the URI that a REFER's resource list has for one target, with its headers and body."""
    body = info({"session-type": session_type, **(values or {})}, extra)
    if not bare:
        body = multipart(body, *parts)
    fields = {**(headers or {}), "Content-Type": body.type, "body": body.data.decode()}
    return target + "?" + "&".join(f"{name}={quote(text, safe='')}"
                                   for name, text in fields.items())


def set_up_request(peer: Peer, identity: str, offer: Part | None,
                   headers: Headers | None = None) -> Message:
    return client_request(peer, "INVITE", identity, offer, headers, PRE_ESTABLISHED_PSI)


@dataclass
class Connection:
    """A Connect or a Disconnect. An absent field is empty."""

    message: floor.Control
    session_type: str
    identity: str
    group: str
    inviting: str
    invited: str
    warning: str

    @classmethod
    def of(cls, message: floor.Control) -> "Connection":
        identity = message.fields[floor.SESSION_IDENTITY]
        texts = (message.fields.get(key, b"").decode() for key in (
            floor.GROUP_IDENTITY, floor.INVITING_USER, floor.INVITED_USER, floor.WARNING_TEXT))
        return cls(message, _SESSION_TYPES[identity[0]], identity[1:].decode(), *texts)


class PreEstablishedSession:
    """One session, as a context manager. It is released at the end, unless a test has done so."""

    def __init__(self, peer: Peer, identity: str, headers: Headers | None = None,
                 **offer: Any) -> None:
        self.peer, self.identity = peer, identity
        self.radio = floor.Radio()
        self.offer = self.radio.sdp(**offer)
        self.answer = peer.ask(set_up_request(peer, identity, self.offer, headers), 200)
        self.radio.tune(self.answer)
        self.uri = uri_of(self.answer["Contact"])
        self.dialog = Dialog.as_caller(peer, self.answer)
        self.dialog.send("ACK")
        self.is_up = True

    def __enter__(self) -> "PreEstablishedSession":
        return self

    def __exit__(self, *_: object) -> None:
        with self.radio:
            if self.is_up:
                self.release()

    def release(self) -> None:
        self.is_up = False
        hang_up(self.dialog)

    def _request(self, headers: Headers, body: Part | None, inside: bool) -> Message:
        headers = {"Refer-Sub": "false", "Supported": "norefersub",
                   "P-Asserted-Identity": f"<{self.identity}>", **headers}
        if inside:
            return self.dialog.request("REFER", headers, body)
        target = (f"{self.dialog.call_id};local-tag={self.answer.tag('From')}"
                  f";remote-tag={self.answer.tag('To')}")
        return client_request(self.peer, "REFER", self.identity, body, {
            "Accept-Contact": None, "Target-Dialog": target, **headers}, self.uri)

    def refer_request(self, *entries: str, headers: Headers | None = None, inside: bool = False,
                      body: Part | None = None) -> Message:
        cid = f"{token()}@example.org"
        if body is None:
            body = resource_list(entries)
            body.headers["Content-ID"] = f"<{cid}>"
        return self._request({"Require": "multiple-refer", "Refer-To": f"<cid:{cid}>",
                              **(headers or {})}, body, inside)

    def refer(self, *entries: str, **options: Any) -> Message:
        return self.peer.ask(self.refer_request(*entries, **options), 200)

    def leave_request(self, call: str, inside: bool = False) -> Message:
        return self._request({"Refer-To": f"<{call};method=BYE>"}, None, inside)

    def leave(self, call: str, inside: bool = False) -> Message:
        return self.peer.ask(self.leave_request(call, inside), 200)

    def told(self, *kinds: int) -> Connection:
        """Takes the next MCPC message, which must be of one of these kinds. Skips floor control."""
        while (message := self.radio.next()).name != floor.MCPC:
            pass
        if message.kind not in kinds or not message.wants_ack:
            raise AssertionError(f"expected MCPC {kinds} that wants an answer, got {message}")
        return Connection.of(message)

    def acknowledge(self, reason: int = 0) -> None:
        self.radio.send(floor.ACKNOWLEDGEMENT, {floor.REASON_CODE: reason}, name=floor.MCPC)

    def connected(self, reason: int = 0) -> Connection:
        connect = self.told(floor.CONNECT)
        self.acknowledge(reason)
        return connect

    def disconnected(self) -> Connection:
        disconnect = self.told(floor.DISCONNECT)
        self.acknowledge()
        return disconnect

    def reinvited(self) -> Message:
        return reinvited(self.dialog, self.offer)
