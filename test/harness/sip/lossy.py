"""A SIP endpoint behind a network that loses datagrams, for asyncio."""

import asyncio
import contextlib
import random
from typing import Callable

from harness.net import Address
from harness.sip.bodies import Part
from harness.sip.message import Headers, Message
from harness.sip.peer import Peer, same_transaction

# The seconds between retransmissions, which do not double, and the most that are sent.
REPEAT, TRIES = 0.05, 12
# A transaction that has ended still answers retransmissions for this many seconds.
_LINGER = 2.0


class LossyPeer(Peer):
    """Loses the fraction `loss` of what it sends and of what it receives, and retransmits.

    Each new request goes to `serve`, which answers it with answer().
    """

    def __init__(self, server: Address, chance: random.Random,
                 serve: Callable[[Message], None]) -> None:
        super().__init__(server, accepts_tcp=False)
        self.loss = 0.0
        self.lost = {"sent": 0, "received": 0}
        self._chance, self._serve = chance, serve
        self._asked: dict[tuple[str, str], Callable[[Message], None]] = {}
        self._answers: dict[tuple[str, str], Message | None] = {}
        self._unacknowledged: set[tuple[str, int]] = set()

    def loses(self, direction: str) -> bool:
        lost = self._chance.random() < self.loss
        self.lost[direction] += lost
        return lost

    def send_bytes(self, data: bytes, to: Address | None = None) -> None:
        if not self.loses("sent"):
            super().send_bytes(data, to)

    def send_back(self, received: Message, message: Message) -> None:
        if message.status:
            self._answers[received.branch, received.method] = message
        if not self.loses("sent"):
            super().send_back(received, message)

    async def transact(self, request: Message, *, patience: float = 3.0,
                       accepted: Callable[[Message], object] | None = None) -> Message | None:
        """The final response, or None. `accepted` gets each copy of a 2xx, to acknowledge it."""
        loop, key = asyncio.get_running_loop(), (request.branch, request.method)
        final: asyncio.Future[Message] = loop.create_future()
        proceeding = False

        def responded(response: Message) -> None:
            nonlocal proceeding
            proceeding = request.method == "INVITE"
            if response.status >= 300 and proceeding:
                self.send(same_transaction("ACK", request, response["To"]))
            elif 200 <= response.status < 300 and accepted:
                accepted(response)
            if response.status >= 200 and not final.done():
                final.set_result(response)

        self._asked[key] = responded
        self._repeat(lambda: self.send(request), lambda: proceeding or final.done())
        try:
            with contextlib.suppress(asyncio.TimeoutError):
                return await asyncio.wait_for(final, patience)
            return None
        finally:
            loop.call_later(_LINGER, self._asked.pop, key)

    async def withdraw(self, invite: Message) -> None:
        await self.transact(same_transaction("CANCEL", invite, invite["To"]))

    def answer(self, request: Message, status: int, headers: Headers | None = None,
               body: Part | None = None) -> Message:
        """An INVITE's final response is repeated until its ACK comes."""
        response = self.reply(request, status, headers, body)
        if request.method == "INVITE" and status >= 200:
            key = request.call_id, request.cseq
            self._unacknowledged.add(key)
            asyncio.get_running_loop().call_later(
                REPEAT, self._repeat, lambda: self.send_back(request, response),
                lambda: key not in self._unacknowledged)
        return response

    def _repeat(self, send: Callable[[], object], done: Callable[[], bool],
                tries: int = TRIES) -> None:
        if tries and not done():
            send()
            asyncio.get_running_loop().call_later(REPEAT, self._repeat, send, done, tries - 1)

    def _deliver(self, data: bytes, transport: str, channel: object) -> None:
        if self.loses("received"):
            return
        message = Message.parse(data)
        message.transport, message.channel = transport, channel
        key = message.branch, message.method
        if message.status:
            if key in self._asked:
                self._asked[key](message)
        elif message.method == "ACK":
            self._unacknowledged.discard((message.call_id, message.cseq))
        elif key not in self._answers:
            self._answers[key] = None
            asyncio.get_running_loop().call_later(2 * _LINGER, self._answers.pop, key)
            self._serve(message)
        elif (answer := self._answers[key]) is not None:
            self.send_back(message, answer)
