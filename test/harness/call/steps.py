"""Plays a handset's steps in a call that the module controls: invite, answer, hang up."""
from typing import Mapping

from harness.call.requests import FEATURE_TAGS, call_body, client_request
from harness.server.config import PARTICIPATING_PSI
from harness.sip.bodies import Part, info, multipart, sdp
from harness.sip.dialog import Dialog
from harness.sip.message import Headers, Message
from harness.user.handset import Handset

Values = Mapping[str, str | bool]


def private_request(caller: Handset, *targets: Handset, values: Values | None = None,
                    offer: Part | None = None, headers: Headers | None = None) -> Message:
    """Builds the INVITE of a private call or, with several targets, of a first-to-answer call."""
    body = call_body(*(target.user for target in targets), offer=offer, values=values)
    return client_request(caller.peer, "INVITE", caller.identity, body, headers)


def group_request(caller: Handset, group: str, session_type: str = "prearranged", *,
                  values: Values | None = None, offer: Part | None = None,
                  headers: Headers | None = None, uri: str = PARTICIPATING_PSI) -> Message:
    body = multipart(offer or sdp(), info({
        "session-type": session_type, "mcptt-request-uri": group,
        "mcptt-client-id": caller.client, **(values or {})}))
    return client_request(caller.peer, "INVITE", caller.identity, body, headers, uri)


def invitation(callee: Handset) -> Message:
    """Takes the next initial INVITE for that handset; others may share its peer."""
    return callee.peer.take(
        lambda message: not message.status and message.method == "INVITE"
        and not message.tag("To") and message.uri == callee.identity,
        f"INVITE for {callee.identity}")


def accept(callee: Handset, invite: Message, answer: Part | None = None,
           headers: Headers | None = None) -> Dialog:
    """Answers 200. The test has yet to take the ACK."""
    response = callee.peer.reply(
        invite, 200, {"Contact": f"<{callee.peer.uri}>;{FEATURE_TAGS}", **(headers or {})},
        answer or sdp())
    return Dialog.as_callee(callee.peer, invite, response)


def pick_up(callee: Handset, answer: Part | None = None, headers: Headers | None = None) -> Dialog:
    """Takes the next invitation and answers it, up to the ACK."""
    dialog = accept(callee, invitation(callee), answer, headers)
    dialog.expect("ACK")
    return dialog


def connected(caller: Handset, invite: Message) -> tuple[Dialog, Message]:
    """Awaits the 200 to an INVITE that was sent, and acknowledges it."""
    response = caller.peer.response(invite, 200)
    dialog = Dialog.as_caller(caller.peer, response)
    dialog.send("ACK")
    return dialog, response


def hang_up(dialog: Dialog) -> None:
    dialog.peer.response(dialog.send("BYE"), 200)


def released(dialog: Dialog) -> Message:
    """Takes the BYE and answers it."""
    bye = dialog.expect("BYE")
    dialog.peer.reply(bye, 200)
    return bye


def end(near: Dialog, far: Dialog) -> Message:
    """One side of a private call hangs up; returns the other side's BYE."""
    hang_up(near)
    return released(far)


def cancelled(callee: Handset, invite: Message) -> None:
    """Takes the CANCEL of an invitation, and ends both transactions."""
    callee.peer.reply(callee.peer.expect("CANCEL", invite.call_id), 200)
    refuse(callee, invite, 487)


def refuse(callee: Handset, invite: Message, status: int, headers: Headers | None = None) -> None:
    callee.peer.reply(invite, status, headers)
    callee.peer.expect("ACK", invite.call_id)


def reinvite(dialog: Dialog, body: Part | None, headers: Headers | None = None) -> Message:
    """Sends a re-INVITE that the server answers by itself, and returns the 200."""
    response = dialog.peer.response(dialog.send("INVITE", headers, body), 200)
    dialog.send("ACK")
    return response


def reinvited(dialog: Dialog, answer: Part, headers: Headers | None = None) -> Message:
    """Takes a re-INVITE and answers it, up to the ACK."""
    request = dialog.expect("INVITE")
    dialog.peer.reply(request, 200, headers, answer)
    dialog.expect("ACK")
    return request
