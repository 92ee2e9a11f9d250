"""Plays the example users with the SIPp scenarios of examples/sipp."""

from typing import Any

from harness.call.requests import mcptt_id
from harness.net import free_port, wait_until
from harness.paths import EXAMPLES
from harness.server.deployment import Deployment
from harness.server.kamailio import Kamailio
from harness.tools.sipp import Sipp
from harness.user.handset import Handset

USERS = ("alice", "bob", "carol", "dave")
LOG = ("-trace_logs", "-log_file", "log")
# This many milliseconds are longer than a scenario may run, so the other side must end the call.
UNTIL_RELEASED = 60_000


def place(server: Kamailio, scenario: str, hold: int = 0, **keys: str) -> Sipp:
    """Starts one call."""
    arguments = [word for key, value in keys.items() for word in ("-key", key, value)]
    return Sipp(EXAMPLES / "sipp" / scenario, server.address,
                arguments=[*arguments, "-d", str(hold), *LOG])


def log_of(sipp: Sipp) -> list[str]:
    """What the scenario's log actions wrote."""
    log = sipp.folder / "log"
    return log.read_text(errors="replace").splitlines() if log.exists() else []


class SippUsers:
    """Signs the example users on at `deployment`, each with a port of its own.

    `focus` controls their calls, if another server does.
    """

    def __init__(self, deployment: Deployment, focus: Deployment | None = None) -> None:
        self.server = deployment.server
        self.focus = (focus or deployment).server
        self._ports = {name: free_port() for name in USERS}
        self._clients = {}
        for name, port in self._ports.items():
            handset = Handset(deployment.core, name, deployment.issuer)
            handset.register({"Contact": f"<sip:127.0.0.1:{port}>"})
            handset.publish(handset.settings_request())
            self._clients[name] = handset.client
        wait_until(lambda: len((focus or deployment).affiliations(mcptt_id("fire"))) == len(USERS),
                   "the profiles to affiliate their users to fire")

    def called(self, name: str, scenario: str = "handset.xml") -> Sipp:
        """Starts a SIPp that takes one call for that user."""
        return Sipp(EXAMPLES / "sipp" / scenario, port=self._ports[name], arguments=LOG)

    def group_call(self, name: str, group: str, hold: int = UNTIL_RELEASED, **keys: str) -> Sipp:
        return place(self.server, "group-call.xml", hold, **{
            "caller": name, "client": self._clients[name], "group": group, "type": "prearranged",
            "emergency": "false", "broadcast": "false", **keys})

    def call_of(self, count: int) -> Any:
        """What mcptt.call says, once a call has that many participants."""
        found = wait_until(lambda: [call for call in self.focus.rpc("mcptt.calls") or []
                                    if call["joined"] == count], f"a call of {count}")
        return self.focus.rpc("mcptt.call", found[0]["id"])
