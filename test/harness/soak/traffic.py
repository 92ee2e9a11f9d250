"""What a crew does in a soak. Any step may fail, and a handset may vanish at any point."""

import asyncio
import contextlib
from typing import AsyncIterator

from . import location, sds
from .bodies import INFO, Part, info, multipart, resource_list, sdp
from .calls import client_request, mcptt_id
from .crew import Crew
from .dialog import Dialog
from .handset import Handset
from .lossy import REPEAT
from .message import Message, token
from .roster import roster_request
from .session import group_request, private_request
from .standing import entry, set_up_request


async def sign_on(crew: Crew, handset: Handset, seconds: int = 3600) -> bool:
    response = await crew.ask("sign on", handset.sign_on_request({"Expires": str(seconds)}))
    if response:
        groups = [crew.groups["prearranged"]] if handset in crew.data else crew.groups.values()
        await crew.ask("affiliate", handset.affiliate_request(groups))
    return response is not None


async def log_off(crew: Crew, handset: Handset) -> bool:
    # Not by the entity tag, which a late copy of the sign-on may have replaced.
    return await crew.ask("log off", handset.settings_request({"Expires": "0"})) is not None


@contextlib.asynccontextmanager
async def _subscribed(crew: Crew, request: Message) -> AsyncIterator[None]:
    """Afterwards the subscription is ended, or left to expire."""
    event = request["Event"]
    crew.watching.add(request.call_id)
    response = await crew.ask(f"subscribe {event}", request)
    yield
    if response and crew.maybe(0.7):
        await crew.ask("unsubscribe", Dialog.as_caller(crew.peer, response).request(
            "SUBSCRIBE", {"Event": event, "Expires": "0"}))
    crew.watching.remove(request.call_id)


async def _converse(crew: Crew) -> None:
    await crew.talk(crew.chance.choice(crew.members))
    await asyncio.gather(*map(crew.talk, crew.members))


async def _call(crew: Crew, what: str, caller: Handset, request: Message) -> Dialog | None:
    """Cancels the call if it takes long, and sometimes at once."""
    inviting = asyncio.create_task(crew.invite(what, request, crew.radios[caller.identity]))
    if not (await asyncio.wait([inviting], timeout=0 if crew.maybe(0.1) else 6 * REPEAT))[0]:
        await crew.peer.withdraw(request)
    return await inviting


async def visit(crew: Crew) -> None:
    """A member's further device, or a user who never comes again."""
    name = crew.chance.choice([crew.members[0].name, ""])
    handset = crew.site.handset(name=name, peer=crew.peer)
    if crew.maybe(0.3):
        await crew.ask("register", handset.register_request({"Expires": "1"}))
    elif await sign_on(crew, handset, 1):
        async with _subscribed(crew, handset.subscribe_request()):
            await crew.ask("affiliate", handset.affiliate_request([]))
        if crew.maybe(0.5):
            await log_off(crew, handset)


async def private_call(crew: Crew) -> None:
    caller, *others = crew.chance.sample(crew.members, crew.chance.randint(2, 3))
    if await _call(crew, "private call", caller,
                   private_request(caller, *others, offer=crew.offer(caller))):
        await _converse(crew)


async def group_call(crew: Crew) -> None:
    kind = crew.chance.choice(list(crew.groups))
    uri, callers = crew.groups[kind], crew.members[:None if kind == "chat" else 1]
    dialog, *_ = await asyncio.gather(*(
        _call(crew, "group call", one, group_request(one, uri, kind, offer=crew.offer(one)))
        for one in callers))
    async with _subscribed(crew, roster_request(callers[0], uri)):
        await _converse(crew)
        if dialog is None or crew.maybe(0.5):
            return
        for urgent in True, False:
            body = multipart(crew.offer(callers[0]), info({"emergency-ind": urgent}))
            await crew.invite("emergency", dialog.request("INVITE", None, body),
                              crew.radios[callers[0].identity])


async def standing_call(crew: Crew) -> None:
    """A call from a pre-established session, or to it."""
    owner, other = crew.chance.sample(crew.members, 2)
    session = await _call(crew, "session", owner,
                          set_up_request(crew.peer, owner.identity, crew.offer(owner)))
    if session is None:
        return
    if crew.maybe(0.3):
        await _call(crew, "private call", other, private_request(
            other, owner, offer=crew.offer(other), headers={"Answer-Mode": "Auto"}))
    else:
        target = entry(other.user) if crew.maybe(0.5) else entry(
            crew.groups["prearranged"], "prearranged", values={"mcptt-client-id": owner.client})
        body = resource_list([target])
        body.headers["Content-ID"] = "<list@example.org>"
        await crew.ask("refer", session.request("REFER", {
            "P-Asserted-Identity": f"<{owner.identity}>", "Refer-To": "<cid:list@example.org>",
            "Refer-Sub": "false"}, body))
        await asyncio.sleep(REPEAT)
    await _converse(crew)


async def tracking(crew: Crew) -> None:
    watcher, target = crew.chance.sample(crew.members, 2)
    body = (location.targets(target.user) if crew.maybe(0.5)
            else location.targets(groups=[crew.groups["chat"]]))
    async with _subscribed(crew, location.subscribe_request(watcher, body)):
        await crew.ask("position", location.report_request(target, location.coded_report(
            *location.codes(crew.chance.uniform(-80, 80), crew.chance.uniform(-170, 170)))))


async def short_data(crew: Crew) -> None:
    (sender, recipient), ids = crew.chance.sample(crew.data, 2), sds.Ids()
    group = crew.chance.choice([crew.groups["prearranged"], ""])
    write = sds.group_request if group else sds.user_request
    await crew.ask("short data", write(sender, group or recipient.user, ids=ids, ask=sds.ASK_BOTH))
    await crew.ask("report", sds.report_request(
        recipient, sender.user, ids, crew.chance.choice([sds.DELIVERED, sds.UNDELIVERED]),
        group=group))


async def refusals(crew: Crew) -> None:
    member, stranger = crew.members[0], crew.site.handset(peer=crew.peer)
    stranger.token = stranger.token[:-8] + "A" * 8
    await asyncio.gather(*(crew.ask("refusal", request) for request in (
        stranger.sign_on_request(), private_request(stranger, member),
        private_request(member, crew.members[1], offer=sdp("PCMU/8000")),
        group_request(member, mcptt_id(token())),
        client_request(crew.peer, "INVITE", member.identity, Part(INFO, "<mcpttinfo><a>")))))


SCENES = (visit, private_call, group_call, standing_call, tracking, short_data, refusals)


async def shift(crew: Crew, rounds: int, loss: float) -> None:
    """Everybody signs on, plays each scene so many times, and logs off."""
    handsets = crew.members + crew.data
    if not all(await asyncio.gather(*(sign_on(crew, one) for one in handsets))):
        raise AssertionError(f"not signed on: {crew.seen}")
    crew.peer.loss = loss
    for _ in range(rounds):
        for scene in crew.chance.sample(SCENES, len(SCENES)):
            await scene(crew)
            await crew.hang_up()
    crew.peer.loss = 0
    if not all(await asyncio.gather(*(log_off(crew, one) for one in handsets))):
        raise AssertionError(f"not logged off: {crew.seen}")
