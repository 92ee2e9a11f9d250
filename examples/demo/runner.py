"""Gives the scenes of the demo a running Kamailio and callers, and counts their outcomes."""

import re
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from harness.call.requests import mcptt_id, public_id
from harness.call.sipp_users import LOG, USERS, log_of, place
from harness.paths import EXAMPLES
from harness.server.config import stock_config
from harness.server.kamailio import Kamailio
from harness.tools.sipp import Sipp, sipsak

YEAR = 365 * 24 * 3600


@dataclass
class Answer:
    """The final response that a caller saw."""

    tool: str
    status: str
    warning: str
    # Whether the tool's exit status says success.
    completed: bool
    # Where Kamailio's log stood before the call.
    mark: int

    @classmethod
    def read(cls, tool: str, output: str, completed: bool, mark: int) -> "Answer":
        status = re.search(r"(?m)^(?:SIP/2.0 )?([2-6]\d\d [ -~]*)", output)
        warning = re.search(r'(?m)^Warning: 399 \S+ "(.*)"', output)
        return cls(tool, status[1] if status else "no answer", warning[1] if warning else "",
                   completed, mark)

    @property
    def verdict(self) -> str:
        """As in "403/144" or "488"."""
        return self.status[:3] + (f"/{self.warning[:3]}" if self.warning else "")


class Runner:
    """Kamailio as participating function, with SIPp as controlling function behind next_hop."""

    def __init__(self, documents: Path, port: int) -> None:
        self.documents = documents
        self.right = 0
        self.wrong = 0
        with ExitStack() as stack:
            self.controlling = stack.enter_context(Sipp(
                EXAMPLES / "sipp/controlling-function.xml", calls=1_000_000, timeout=0,
                arguments=LOG))
            self.kamailio = stack.enter_context(Kamailio(stock_config({
                "documents": str(documents), "roles": "participating",
                "next_hop": f"sip:{self.controlling.host}:{self.controlling.port}"}), port=port))
            for user in USERS:
                self.kamailio.bind(public_id(user), mcptt_id(user), YEAR)
            print(f"Kamailio is up at {self.kamailio.uri}, with the documents in {documents}.")
            print(f"Bound users: {', '.join(USERS)}.")
            self._stack = stack.pop_all()

    def __enter__(self) -> "Runner":
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def sipp(self, scenario: str, **keys: str) -> Answer:
        """One call with a scenario of examples/sipp."""
        mark = self.kamailio.mark()
        with place(self.kamailio, scenario, 0, **keys) as caller:
            completed = caller.wait() == 0
            return Answer.read(f"sipp/{scenario}", "\n".join(log_of(caller)), completed, mark)

    def sipsak(self, request: str) -> Answer:
        """One request of examples/sipsak."""
        mark = self.kamailio.mark()
        result = sipsak(self.kamailio.address, "-f", str(EXAMPLES / "sipsak" / request))
        return Answer.read(f"sipsak/{request}", result.stdout, result.returncode == 0, mark)

    def refused(self, title: str, answer: Answer, expected: str,
                server: Kamailio | None = None) -> None:
        """Shows a refusal, with the clause and the reason from the module's log line."""
        log = (server or self.kamailio).log(answer.mark)
        logged = re.search(r"refused \w+: (\S+) \[(.*?)\] (.*)", log)
        facts = {"clause": logged[2], "why": logged[3]} if logged else {}
        right = logged is not None and answer.verdict == logged[1] == expected
        self.show(title, answer, facts, right, expected)

    def show(self, title: str, answer: Answer, facts: dict[str, str], right: bool,
             expected: str) -> None:
        """Prints one outcome and counts it."""
        print(f"\n{title} ({answer.tool})")
        for name, text in {"answer": answer.status, "warning": answer.warning, **facts}.items():
            if text:
                print(f"  {name:10}{text}")
        if right:
            self.right += 1
        else:
            self.wrong += 1
            print(f"  {'WRONG':10}expected {expected}")
