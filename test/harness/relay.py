"""Runs a participating function that relays calls, and plays the parties on both its sides."""

import contextlib
import itertools
import select
from dataclasses import dataclass
from typing import Any, Iterable, Mapping

from harness.call.requests import FEATURE_TAGS, call_body, client_request, mcptt_id, public_id
from harness.net import TIMEOUT
from harness.server.config import Param, stock_config
from harness.server.documents import CALL_RIGHTS, Elements, profile
from harness.server.kamailio import Kamailio
from harness.sip.bodies import Part, sdp
from harness.sip.dialog import Dialog
from harness.sip.message import Headers, Message, token
from harness.sip.peer import Peer

BOB, CAROL, DAVE = mcptt_id("bob"), mcptt_id("carol"), mcptt_id("dave")
FORWARDED = "forwarded"


@dataclass
class Call:
    """An answered call. `invite` and `answer` are as the other side received them."""

    invite: Message
    answer: Message
    caller: Dialog
    callee: Dialog

    def sides(self, first: str) -> tuple[Dialog, Dialog]:
        return {"caller": (self.caller, self.callee), "callee": (self.callee, self.caller)}[first]

    def exchange(self, sender: str, method: str, headers: Headers | None = None,
                 body: Part | None = None, *, status: int = 200,
                 reply_headers: Headers | None = None) -> tuple[Message, Message]:
        """Runs one transaction from "caller" or "callee". Returns its request and its response,
        each as the other side received it."""
        near, far = self.sides(sender)
        sent = near.send(method, headers, body)
        request = far.expect(method)
        far.peer.reply(request, status, reply_headers, sdp() if body and status == 200 else None)
        response = near.peer.response(sent, status)
        if method == "INVITE":
            if status < 300:
                near.send("ACK")
            far.expect("ACK")
        return request, response

    def hang_up(self, sender: str = "caller") -> None:
        self.exchange(sender, "BYE")


class Relay:
    """A Kamailio with the participating role alone, as a context manager.

    `client` is the peer that sends it calls, and `far` the peer at its next hop, which plays the
    controlling function. The user alice is bound from the start, and has CALL_RIGHTS.

    `script` goes to stock_config(). `config` replaces the whole configuration; in it, NEXT_HOP
    stands for the URI of `far`.
    """

    def __init__(self, params: Mapping[str, Param] | None = None, *, transport: str = "udp",
                 far_transport: str = "udp", workers: int = 1, config: str = "",
                 files: Mapping[str, str | bytes] | None = None, **script: Any) -> None:
        self._names = (f"user{number}" for number in itertools.count())
        with contextlib.ExitStack() as stack:
            self.far = stack.enter_context(
                Peer(host="127.0.0.2", transport=far_transport, user="controlling"))
            defaults: dict[str, Param] = {"roles": "participating", "next_hop": self.far.uri}
            config = (config.replace("NEXT_HOP", self.far.uri)
                      or stock_config(defaults | dict(params or {}), **script))
            self.server = stack.enter_context(Kamailio(
                config, documents={"alice.xml": profile(mcptt_id("alice"))}, files=files,
                workers=workers))
            self.client = stack.enter_context(Peer(self.server.address, transport=transport))
            self.server.bind(public_id("alice"), mcptt_id("alice"))
            self._stack = stack.pop_all()

    def __enter__(self) -> "Relay":
        return self

    def __exit__(self, *_: object) -> None:
        with self._stack:
            self.server.stop_cleanly()

    def name(self) -> str:
        """Returns a user name that has not been used before."""
        return next(self._names)

    def add(self, name: str, document: str | bytes) -> str:
        """Loads a user's profile and binds the user."""
        path = self.server.documents / f"{name}.xml"
        self.server.write({f"documents/{path.name}": document})
        try:
            self.server.rpc("mcptt.reload")
        except Exception:
            path.unlink()
            raise
        self.server.bind(public_id(name), mcptt_id(name))
        return name

    def user(self, rights: Elements = CALL_RIGHTS, call_list: Iterable[str] = (),
             **details: Any) -> str:
        """Loads and binds a new user, and returns its name."""
        name = self.name()
        return self.add(name, profile(mcptt_id(name), rights, call_list=call_list, **details))

    def invite(self, name: str = "alice", *targets: str, headers: Headers | None = None,
               body: Part | None = None, **options: Any) -> Message:
        """Builds an INVITE, to bob by default; `options` go to calls.call_body."""
        return client_request(self.client, "INVITE", public_id(name),
                              body or call_body(*(targets or [BOB]), **options), headers)

    def attempt(self, request: Message, client: Peer | None = None) -> Message:
        """Sends a request.

        If it is forwarded, `far` declines it, and this returns it as `far` received it. Otherwise
        this returns the refusal.
        """
        client = client or self.client
        client.send(request)
        while True:
            answered = any(m.status >= 200 for m in client.pending(request.call_id))
            if any(m.method == request.method for m in self.far.pending(request.call_id)):
                forwarded = self.far.expect(request.method, request.call_id)
                self.far.reply(forwarded, 486)
                client.response(request, 486)
                if request.method == "INVITE":
                    self.far.expect("ACK", request.call_id)
                return forwarded
            if answered:
                return client.response(request)
            if not select.select([client, self.far], [], [], TIMEOUT)[0]:
                raise TimeoutError(f"neither answered nor forwarded:\n{self.server.log()[-2000:]}")

    def verdict(self, request: Message, client: Peer | None = None) -> str:
        """Sends a request. Returns FORWARDED, or the refusal in the form "403/107"."""
        result = self.attempt(request, client)
        return result.verdict if result.status else FORWARDED

    def forwarded(self, request: Message) -> Message:
        result = self.attempt(request)
        if result.status:
            raise AssertionError(f"not forwarded: {result!r}")
        return result

    def refused(self, request: Message) -> Message:
        result = self.attempt(request)
        if not result.status:
            raise AssertionError(f"not refused: {result!r}")
        return result

    def offer(self, request: Message | None = None) -> tuple[Message, Message]:
        """Sends an INVITE and leaves it open; returns it as sent and as forwarded."""
        sent = self.client.send(request or self.invite())
        return sent, self.far.expect("INVITE", sent.call_id)

    def focus(self) -> str:
        """A Contact with a new session identity of the controlling function."""
        return f"<{self.far.uri};gr={token()}>;{FEATURE_TAGS};isfocus"

    def answer(self, sent: Message, invite: Message, headers: Headers | None = None,
               body: Part | None = None) -> Call:
        """Completes what offer() began, with 200 and ACK."""
        ok = self.far.reply(invite, 200, {"Contact": self.focus(), **(headers or {})},
                            body or sdp(port=50000))
        answer = self.client.response(sent, 200)
        call = Call(invite, answer, Dialog.as_caller(self.client, answer),
                    Dialog.as_callee(self.far, invite, ok))
        call.caller.send("ACK")
        call.callee.expect("ACK")
        return call

    def call(self, request: Message | None = None, headers: Headers | None = None,
             body: Part | None = None) -> Call:
        """Sets up a whole call. `headers` and `body` are those of the 200."""
        return self.answer(*self.offer(request), headers, body)

    def has_session(self, call_id: str) -> bool:
        return call_id in str(self.server.rpc("mcptt.sessions"))
