"""Runs a server with one prearranged group, and plays both the caller and the members."""

from contextlib import ExitStack
from typing import Iterator, Mapping, Sequence

import population
import servers
from fleet import Fleet, client_id, copy_as
from harness.call.requests import FEATURE_TAGS, mcptt_id
from harness.call.steps import group_request
from harness.conference import CONFERENCE_STATE
from harness.server import documents
from harness.server.config import PARTICIPATING_PSI, Param
from harness.server.kamailio import Kamailio
from harness.sip.bodies import sdp
from harness.user.handset import Handset
from harness.user.tokens import Issuer
from load import BURST, Load, Template, in_dialog, lines, response

GROUP = mcptt_id("team")
# A retransmission during a slow spell of the machine would be taken for a wrong message.
SETTINGS = 'modparam("tm", "retr_timer1", 20000)\nmodparam("tm", "retr_timer2", 20000)\n'
# So many members decline a call's invitation, and can then join by themselves.
JOINERS = 5


class PrearrangedGroup:
    """A context manager. Member 0 calls; all invitations arrive at `members`."""

    def __init__(self, base_config: str, size: int, params: Mapping[str, Param] | None = None, *,
                 settings: str = "", shm_mb: int = 256) -> None:
        self.size = size
        issuer = Issuer()
        with ExitStack() as stack:
            self.caller, self.members = stack.enter_context(Load()), stack.enter_context(Load())
            self.next_hop = f"{self.members.uri};transport=udp"
            self.server = servers.with_module(base_config, {
                "token_key": "token.pem", "next_hop": self.next_hop, "initiator_ends_call": 1,
                **(params or {})}, settings=SETTINGS + settings, shm_mb=shm_mb)
            self.server.write({"token.pem": issuer.pem, **_documents(size)})
            stack.enter_context(self.server)
            self._fleet = Fleet(self.caller, issuer)
            self._fleet.sign_on(self.server, range(size))
            self._stack = stack.pop_all()
        self.model = Handset(self.caller, population.name(0), issuer)
        self.model.client = client_id(0)
        self._invite = Template(group_request(self.model, GROUP, headers={
            "Supported": "timer", "Session-Expires": "1800"}))
        self._accepting = (f"Contact: <{self.next_hop}>;{FEATURE_TAGS}\r\nRequire: timer\r\n"
                           "Session-Expires: 1800;refresher=uas\r\n"
                           "Content-Type: application/sdp\r\n").encode()
        self._sdp = sdp().data

    def __enter__(self) -> "PrearrangedGroup":
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def invite(self, server: Kamailio) -> list[bytes]:
        """Sends the caller's INVITE, and returns the invitations."""
        self.caller.send_all(server.address, [self._invite.copy()])
        self.caller.collect(1, b"SIP/2.0 100 ")
        return self.members.collect(self.size - 1, b"INVITE ", GROUP.encode(), b"m=audio")

    def decline(self, server: Kamailio, invitations: Sequence[bytes]) -> None:
        self._answer(server, invitations, b"486 Busy Here")

    def take_refusal(self) -> None:
        refusal, = self.caller.collect(1, b"SIP/2.0 486 ")
        self.caller.send_all(self.server.address, [
            b"ACK %s SIP/2.0\r\n%sCSeq: 1 ACK\r\nMax-Forwards: 70\r\nContent-Length: 0\r\n\r\n"
            % (PARTICIPATING_PSI.encode(), lines(refusal, b"Via|From|To|Call-ID"))])

    def start_call(self, declining: int = 0) -> bytes:
        """Returns the caller's 200."""
        invitations = self.invite(self.server)
        self.decline(self.server, invitations[:declining])
        self._answer(self.server, invitations[declining:], b"200 OK", self._accepting, self._sdp)
        answer, = self.caller.collect(1, b"SIP/2.0 200 ", b"isfocus")
        self.caller.send_all(self.server.address, [in_dialog(self.caller, answer, b"ACK", 1)])
        return answer

    def end_call(self, answer: bytes) -> None:
        self.leave([answer])
        for burst in _bursts(self.members.collect(self.size - 1, b"BYE ")):
            self.members.send_all(self.server.address, (response(bye, b"200 OK") for bye in burst))
            if len(burst) == BURST:
                # Nothing answers these, so a request behind them tells when they have been read.
                self._fleet.refresh(self.server, [0], lambda: 3600)

    def join_and_leave(self) -> int:
        return self.leave(self.join(range(1, 1 + JOINERS)))

    def join(self, numbers: Sequence[int]) -> list[bytes]:
        """Returns their 200s."""
        self.caller.send_all(self.server.address, (copy_as(self._invite, each) for each in numbers))
        answers = self.caller.collect(len(numbers), b"SIP/2.0 200 ", b'"123 ')
        self.caller.send_all(self.server.address,
                             (in_dialog(self.caller, each, b"ACK", 1) for each in answers))
        return answers

    def leave(self, answers: Sequence[bytes]) -> int:
        self.caller.send_all(self.server.address,
                             (in_dialog(self.caller, each, b"BYE", 2) for each in answers))
        return len(self.caller.collect(len(answers), b"SIP/2.0 200 ", b"CSeq: 2 BYE"))

    def _answer(self, server: Kamailio, invitations: Sequence[bytes], *answer: bytes) -> None:
        for burst in _bursts(invitations):
            self.members.send_all(server.address, (response(each, *answer) for each in burst))
            self.members.collect(len(burst), b"ACK ")


def _bursts(messages: Sequence[bytes]) -> Iterator[Sequence[bytes]]:
    return (messages[first:first + BURST] for first in range(0, len(messages), BURST))


def _documents(size: int) -> dict[str, str]:
    users = [mcptt_id(population.name(number)) for number in range(size)]
    affiliation = (f"<ImplicitAffiliations>{documents.entries('entry', [GROUP])}"
                   "</ImplicitAffiliations>")
    group = documents.group_document(GROUP, users, actions=[CONFERENCE_STATE])
    return {"documents/group.xml": group} | {
        f"documents/{number}.xml": documents.profile(user, on_network=affiliation)
        for number, user in enumerate(users)}
