"""Sets up users and their private calls, on one Kamailio or on two with the roles split."""

import contextlib
from dataclasses import dataclass
from typing import Any, Mapping

from harness.call.group import Servers
from harness.call.steps import Values, accept, connected, invitation, private_request
from harness.net import wait_until
from harness.server.config import Param
from harness.server.documents import CALL_RIGHTS, Elements, profile
from harness.sip.bodies import Part, sdp
from harness.sip.dialog import Dialog
from harness.sip.message import Headers, Message
from harness.sip.peer import Peer
from harness.user.handset import Handset

CALLEE_SDP = sdp(port=50000)


@dataclass
class PrivateCall:
    """An answered call. `invite` and `answer` are as the other side received them."""

    invite: Message
    answer: Message
    caller: Dialog
    callee: Dialog

    def sides(self, first: str) -> tuple[Dialog, Dialog]:
        return {"caller": (self.caller, self.callee), "callee": (self.callee, self.caller)}[first]


class PrivateCallSystem(Servers):
    """Servers whose users each have a peer of their own."""

    def __init__(self, layout: str, params: Mapping[str, Param] | None = None,
                 **options: Any) -> None:
        super().__init__(layout, params, **options)
        self._peers = self._stack.enter_context(contextlib.ExitStack())
        self._left_over: list[str] = []

    def peer(self, transport: str = "udp") -> Peer:
        """Makes a new endpoint, which the server can reach only by that transport."""
        return self._peers.enter_context(Peer(
            self.home.server.address, transport=transport, accepts_tcp=transport == "tcp"))

    def device(self, name: str = "", answer_mode: str | None = "automatic",
               transport: str = "udp") -> Handset:
        """Signs on a client with a peer of its own.

        If `answer_mode` is None, it publishes no settings.
        """
        handset = self.home.handset(name=name, peer=self.peer(transport))
        if answer_mode:
            handset.publish(handset.sign_on_request(answer_mode=answer_mode))
        else:
            handset.register()
        return handset

    def user(self, rights: Elements = CALL_RIGHTS, answer_mode: str | None = "automatic",
             transport: str = "udp", **details: Any) -> Handset:
        """Loads a new user, and signs its first device on. `details` go to profile()."""
        unnamed = self.home.handset()
        self.load({unnamed.name: profile(unnamed.user, rights, **details)})
        return self.device(unnamed.name, answer_mode, transport)

    def held(self) -> list[str]:
        """Returns the calls and the relayed sessions that any of the servers holds."""
        return [row[key] for deployment in self.deployments
                for command, key in (("mcptt.calls", "id"), ("mcptt.sessions", "identity"))
                for row in deployment.server.rpc(command) or [] if row[key] not in self._left_over]

    def wait_until_idle(self) -> None:
        wait_until(lambda: not self.held(), "every call to be cleared")

    def clear(self) -> None:
        """Ends a test, which may leave no call behind."""
        try:
            self.wait_until_idle()
        finally:
            # One failure must not fail the tests after it.
            self._left_over += self.held()
            self._peers.close()


def dial(caller: Handset, *targets: Handset, values: Values | None = None,
         offer: Part | None = None, headers: Headers | None = None) -> Message:
    return caller.peer.send(
        private_request(caller, *targets, values=values, offer=offer, headers=headers))


def complete(caller: Handset, sent: Message, callee: Handset, invite: Message | None = None,
             headers: Headers | None = None) -> PrivateCall:
    """The callee answers with `headers`, and both 200s are acknowledged."""
    invite = invite or invitation(callee)
    far = accept(callee, invite, CALLEE_SDP, headers)
    far.expect("ACK")
    near, answer = connected(caller, sent)
    return PrivateCall(invite, answer, near, far)


def call(caller: Handset, callee: Handset, **options: Any) -> PrivateCall:
    """Sets up a whole call. `options` go to dial()."""
    return complete(caller, dial(caller, callee, **options), callee)
