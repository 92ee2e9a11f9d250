"""Lists what the users of the soak do. Any step may fail, and a handset may vanish at any point."""

import asyncio
import contextlib
from typing import AsyncIterator

from harness import location, sds
from harness.call.requests import client_request, mcptt_id
from harness.call.steps import group_request, private_request
from harness.conference import roster_request
from harness.pre_established.session import entry, set_up_request
from harness.sip.bodies import INFO, Part, info, multipart, resource_list, sdp
from harness.sip.dialog import Dialog
from harness.sip.lossy import REPEAT
from harness.sip.message import Message, token
from harness.soak.users import SoakUsers
from harness.user.handset import Handset


async def sign_on(users: SoakUsers, handset: Handset, seconds: int = 3600) -> bool:
    response = await users.ask("sign on", handset.sign_on_request({"Expires": str(seconds)}))
    if response:
        groups = [users.groups["prearranged"]] if handset in users.data else users.groups.values()
        await users.ask("affiliate", handset.affiliate_request(groups))
    return response is not None


async def log_off(users: SoakUsers, handset: Handset) -> bool:
    # This does not use the entity tag, which a late copy of the sign-on may have replaced.
    return await users.ask("log off", handset.settings_request({"Expires": "0"})) is not None


@contextlib.asynccontextmanager
async def _subscribed(users: SoakUsers, request: Message) -> AsyncIterator[None]:
    """Subscribes for a while. Afterwards the subscription is ended, or left to expire."""
    event = request["Event"]
    users.subscriptions.add(request.call_id)
    response = await users.ask(f"subscribe {event}", request)
    yield
    if response and users.maybe(0.7):
        await users.ask("unsubscribe", Dialog.as_caller(users.peer, response).request(
            "SUBSCRIBE", {"Event": event, "Expires": "0"}))
    users.subscriptions.remove(request.call_id)


async def _converse(users: SoakUsers) -> None:
    await users.talk(users.chance.choice(users.members))
    await asyncio.gather(*map(users.talk, users.members))


async def _call(users: SoakUsers, what: str, caller: Handset, request: Message) -> Dialog | None:
    """Makes a call. Cancels it if it takes long, and sometimes at once."""
    inviting = asyncio.create_task(users.invite(what, request, users.radios[caller.identity]))
    if not (await asyncio.wait([inviting], timeout=0 if users.maybe(0.1) else 6 * REPEAT))[0]:
        await users.peer.withdraw(request)
    return await inviting


async def visit(users: SoakUsers) -> None:
    """Signs on for one second: a further device of a member, or a user who never comes again."""
    name = users.chance.choice([users.members[0].name, ""])
    handset = users.deployment.handset(name=name, peer=users.peer)
    if users.maybe(0.3):
        await users.ask("register", handset.register_request({"Expires": "1"}))
    elif await sign_on(users, handset, 1):
        async with _subscribed(users, handset.subscribe_request()):
            await users.ask("affiliate", handset.affiliate_request([]))
        if users.maybe(0.5):
            await log_off(users, handset)


async def private_call(users: SoakUsers) -> None:
    caller, *others = users.chance.sample(users.members, users.chance.randint(2, 3))
    if await _call(users, "private call", caller,
                   private_request(caller, *others, offer=users.offer(caller))):
        await _converse(users)


async def group_call(users: SoakUsers) -> None:
    kind = users.chance.choice(list(users.groups))
    uri, callers = users.groups[kind], users.members[:None if kind == "chat" else 1]
    dialog, *_ = await asyncio.gather(*(
        _call(users, "group call", one, group_request(one, uri, kind, offer=users.offer(one)))
        for one in callers))
    async with _subscribed(users, roster_request(callers[0], uri)):
        await _converse(users)
        if dialog is None or users.maybe(0.5):
            return
        for urgent in True, False:
            body = multipart(users.offer(callers[0]), info({"emergency-ind": urgent}))
            await users.invite("emergency", dialog.request("INVITE", None, body),
                               users.radios[callers[0].identity])


async def pre_established_call(users: SoakUsers) -> None:
    """Makes a call from a pre-established session, or to one."""
    owner, other = users.chance.sample(users.members, 2)
    session = await _call(users, "session", owner,
                          set_up_request(users.peer, owner.identity, users.offer(owner)))
    if session is None:
        return
    if users.maybe(0.3):
        await _call(users, "private call", other, private_request(
            other, owner, offer=users.offer(other), headers={"Answer-Mode": "Auto"}))
    else:
        target = entry(other.user) if users.maybe(0.5) else entry(
            users.groups["prearranged"], "prearranged", values={"mcptt-client-id": owner.client})
        body = resource_list([target])
        body.headers["Content-ID"] = "<list@example.org>"
        await users.ask("refer", session.request("REFER", {
            "P-Asserted-Identity": f"<{owner.identity}>", "Refer-To": "<cid:list@example.org>",
            "Refer-Sub": "false"}, body))
        await asyncio.sleep(REPEAT)
    await _converse(users)


async def location_subscription(users: SoakUsers) -> None:
    subscriber, target = users.chance.sample(users.members, 2)
    body = (location.targets(target.user) if users.maybe(0.5)
            else location.targets(groups=[users.groups["chat"]]))
    async with _subscribed(users, location.subscribe_request(subscriber, body)):
        await users.ask("position", location.report_request(target, location.coded_report(
            *location.codes(users.chance.uniform(-80, 80), users.chance.uniform(-170, 170)))))


async def short_data(users: SoakUsers) -> None:
    (sender, recipient), ids = users.chance.sample(users.data, 2), sds.Ids()
    group = users.chance.choice([users.groups["prearranged"], ""])
    write = sds.group_request if group else sds.user_request
    await users.ask("short data", write(sender, group or recipient.user, ids=ids, ask=sds.ASK_BOTH))
    await users.ask("report", sds.report_request(
        recipient, sender.user, ids, users.chance.choice([sds.DELIVERED, sds.UNDELIVERED]),
        group=group))


async def refusals(users: SoakUsers) -> None:
    member, stranger = users.members[0], users.deployment.handset(peer=users.peer)
    stranger.token = stranger.token[:-8] + "A" * 8
    await asyncio.gather(*(users.ask("refusal", request) for request in (
        stranger.sign_on_request(), private_request(stranger, member),
        private_request(member, users.members[1], offer=sdp("PCMU/8000")),
        group_request(member, mcptt_id(token())),
        client_request(users.peer, "INVITE", member.identity, Part(INFO, "<mcpttinfo><a>")))))


ACTIVITIES = (visit, private_call, group_call, pre_established_call, location_subscription,
              short_data, refusals)


async def run_rounds(users: SoakUsers, rounds: int, loss: float) -> None:
    """Signs everybody on, runs each activity once in each round, and logs everybody off."""
    handsets = users.members + users.data
    if not all(await asyncio.gather(*(sign_on(users, one) for one in handsets))):
        raise AssertionError(f"not signed on: {users.seen}")
    users.peer.loss = loss
    for _ in range(rounds):
        for activity in users.chance.sample(ACTIVITIES, len(ACTIVITIES)):
            await activity(users)
            await users.hang_up()
    users.peer.loss = 0
    if not all(await asyncio.gather(*(log_off(users, one) for one in handsets))):
        raise AssertionError(f"not logged off: {users.seen}")
