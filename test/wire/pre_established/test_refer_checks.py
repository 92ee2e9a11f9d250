"""Tests TS 24.379 11.1.1.3.1.2 step by step, in front of a scripted controlling function."""

import contextlib

import pytest

from harness.call.group import indicators
from harness.call.requests import ACCEPT_CONTACT, ICSI, mcptt_id, public_id
from harness.call.steps import hang_up, released
from harness.media.floor import media_of
from harness.pre_established.session import PreEstablishedSession, entry, pre_established_params
from harness.relay import BOB, CAROL, DAVE, Relay
from harness.server.config import CONTROLLING_PSI, DOMAIN, PARTICIPATING_PSI
from harness.server.documents import (ANY_USER, AUTOMATIC, CALL_RIGHTS, FIRST_TO_ANSWER, FORCE,
                                      MANUAL, PRIVATE, profile, service_configuration)
from harness.sip.bodies import (INFO, LISTS, SDP, Part, info, info_values, list_entries, multipart,
                                part_of, parts_of, resource_list, sdp)
from harness.sip.dialog import Dialog
from harness.sip.message import uri_of

FIRST = "first-to-answer"
URGENT = {"emergency-ind": True}
URGENT_RIGHTS = [*CALL_RIGHTS, "allow-emergency-private-call"]
PENDING = '399 cf "149 SIP INFO request pending"'
PREPARE = """route[MCPTT_PREPARE] {
    if(is_present_hf("X-Overload")) mcptt_set_overloaded();
    if(is_present_hf("X-Controlling")) mcptt_set_controlling("$hdr(X-Controlling)");
}"""


@pytest.fixture(scope="module")
def relay():
    with Relay(pre_established_params(), defines=["MCPTT_WITH_PREPARE"], routes=PREPARE) as running:
        running.server.write({"documents/service.xml": service_configuration(DOMAIN)})
        running.server.rpc("mcptt.reload")
        yield running


@pytest.fixture
def user(relay):
    """A function that makes a new user, and returns its pre-established session."""
    with contextlib.ExitStack() as stack:
        def make(*arguments, **options):
            name = relay.user(*arguments, **options)
            return stack.enter_context(PreEstablishedSession(relay.client, public_id(name)))
        yield make


def without(*rights):
    return [right for right in CALL_RIGHTS if right not in rights]


def name_of(session):
    return session.identity[4:].partition("@")[0]


def verdict(session, *entries, **options):
    return session.peer.ask(session.refer_request(*entries, **options)).verdict


def refusing_step(relay, session, *entries, **options):
    """Steps 4 to 6 all answer 403/145, so only the log tells them apart."""
    mark = relay.server.mark()
    assert verdict(session, *entries, **options) == "403/145"
    return relay.server.wait_for_log("refused REFER", mark).split("11.1.1.3.1.2 step ")[1][0]


def placed(relay, session, *entries, **options):
    session.refer(*entries, **options)
    return relay.far.expect("INVITE")


def decline(relay, session, invite, status=486, headers=None):
    relay.far.reply(invite, status, headers)
    relay.far.expect("ACK", invite.call_id)
    return session.disconnected()


def forwarded(relay, session, *entries, **options):
    invite = placed(relay, session, *entries, **options)
    decline(relay, session, invite)
    return invite


def answer(relay, invite, headers=None):
    ok = relay.far.reply(invite, 200, {"Contact": relay.focus(), **(headers or {})}, sdp(port=9000))
    relay.far.expect("ACK", invite.call_id)
    return Dialog.as_callee(relay.far, invite, ok)


def test_step_1_overload_spares_emergencies(relay, user):
    session, overload = user(URGENT_RIGHTS), {"X-Overload": "1"}
    refusal = relay.client.ask(session.refer_request(entry(BOB), headers=overload), 500)
    assert int(refusal["Retry-After"]) > 0
    forwarded(relay, session, entry(BOB, values=URGENT), headers=overload)


def test_step_2_the_caller_is_the_asserted_user(relay, user):
    session = user()
    invite = forwarded(relay, session, entry(BOB, values={"mcptt-calling-user-id": CAROL}),
                       headers={"From": f"<{public_id('alice')}>;tag=1"})
    assert info_values(invite, "mcptt-calling-user-id") == [mcptt_id(name_of(session))]


@pytest.mark.parametrize("inside", [False, True])
def test_step_3_binding_has_gone(relay, user, inside):
    session = user()
    assert verdict(session, entry(BOB), inside=inside,
                   headers={"P-Asserted-Identity": f"<{public_id('nobody')}>"}) == "404/141"


@pytest.mark.parametrize("headers", [
    {"Refer-To": "<cid:other@example.org>"}, {"Refer-To": f"<{BOB}>"}, {"Content-ID": None},
    {"Content-Type": "text/plain"}])
def test_step_4_no_list_by_that_cid(relay, user, headers):
    assert refusing_step(relay, user(), entry(BOB), headers=headers) == "4"


def test_step_4_empty_list(user):
    assert verdict(user()) == "403/145"


def test_step_4_cid_is_escaped_and_picks_its_part(relay, user):
    session, lists = user(), [resource_list([entry(uri)]) for uri in (CAROL, BOB)]
    lists[0].headers["Content-ID"] = "<other@example.org>"
    lists[1].headers["Content-ID"] = "<a%b@example.org>"
    invite = forwarded(relay, session, body=multipart(*lists),
                       headers={"Refer-To": "<cid:a%25b@example.org>"})
    assert list_entries(invite) == [BOB]


@pytest.mark.parametrize("content_id", [
    "<cid:a%25b@example.org>", "cid:a%25b@example.org", "<CID:a%b@example.org>"])
@pytest.mark.parametrize("where", ["whole", "part", "request"])
def test_step_4_content_id_may_be_the_cid_url(relay, user, content_id, where):
    body, headers = resource_list([entry(BOB)]), {"Refer-To": "<cid:a%25b@example.org>"}
    (headers if where == "request" else body.headers)["Content-ID"] = content_id
    session, body = user(), body if where == "whole" else multipart(body)
    assert list_entries(forwarded(relay, session, body=body, headers=headers)) == [BOB]
    assert verdict(session, body=body, headers=headers | {"Refer-To": "<cid:b@c>"}) == "403/145"


@pytest.mark.parametrize("types", [("private", "private"), (FIRST, "private"), ("private", FIRST),
                                   (FIRST, "chat"), ("chat", "chat")])
def test_step_5a_several_entries(relay, user, types):
    assert refusing_step(relay, user(), entry(BOB, types[0]), entry(CAROL, types[1])) == "5"


def test_step_5b_first_to_answer(relay, user):
    invite = forwarded(relay, user(), entry(BOB, FIRST), entry(CAROL, FIRST))
    assert (info_values(invite, "session-type"), list_entries(invite)) == ([FIRST], [BOB, CAROL])


@pytest.mark.parametrize("only", [entry(BOB, FIRST), entry(BOB, "unheard-of"), BOB],
                         ids=lambda uri: uri.partition("?")[0] + "-" + str(len(uri)))
def test_step_6a_one_entry(relay, user, only):
    assert refusing_step(relay, user(), only) == "6"


@pytest.mark.parametrize("bare", [False, True])
def test_steps_6b_16_17_20_the_invite(relay, user, bare):
    session = user()
    invite = forwarded(relay, session, entry(BOB, bare=bare))
    assert (invite.uri, list_entries(invite)) == (CONTROLLING_PSI, [BOB])
    assert sorted(part.type for part in parts_of(invite)) == [LISTS, SDP, INFO]
    assert info_values(invite, "session-type") == ["private"]
    assert uri_of(invite["P-Asserted-Identity"]) == PARTICIPATING_PSI
    assert (invite["P-Asserted-Service"], invite.values("Accept-Contact")) == (ICSI, ACCEPT_CONTACT)
    assert "timer" in invite.values("Supported") and "+g.3gpp.mcptt" in invite["Contact"]
    assert "isfocus" not in invite["Contact"]
    offer = part_of(invite, SDP).data
    assert b"AMR-WB/16000" in offer and b" udp MCPTT" in offer
    assert invite.get("Resource-Priority") is None and invite.get("Answer-Mode") is None


def test_steps_7_and_17_controlling_function_of_the_user(relay, user):
    psi = "sip:other@mc.example.org"
    assert forwarded(relay, user(), entry(BOB), headers={"X-Controlling": psi}).uri == psi


def test_step_8_comes_between_145_and_107():
    with Relay(pre_established_params() | {"controlling_psi": None}) as relay:
        with PreEstablishedSession(relay.client, public_id(relay.user([]))) as session:
            assert verdict(session, entry(BOB, FIRST)) == "403/145"
            assert verdict(session, entry(BOB)) == "404/142"


def test_step_9(user):
    session = user(without(PRIVATE))
    assert verdict(session, entry(BOB)) == "403/107"
    assert verdict(session, entry(BOB, FIRST), entry(CAROL, FIRST)) == "403/107"


@pytest.mark.parametrize("right, header, expected", [
    (AUTOMATIC, {"Answer-Mode": "Auto"}, "403/125"),
    (AUTOMATIC, {"answer-mode": "AUTO;require"}, "403/125"),
    (MANUAL, {"Answer-Mode": "Manual"}, "403/126"),
    (FORCE, {"Priv-Answer-Mode": "Auto"}, "403/143")])
def test_steps_10a_to_c_read_the_uri_of_a_private_call(relay, user, right, header, expected):
    session = user(without(right))
    assert verdict(session, entry(BOB, headers=header)) == expected
    for invite in (
            forwarded(relay, session, entry(BOB), headers=header),
            forwarded(relay, session, entry(BOB, FIRST, header), entry(CAROL, FIRST, header))):
        assert (invite.get("Answer-Mode"), invite.get("Priv-Answer-Mode")) == (None, None)


def test_step_10d(relay, user):
    session = user(call_list=[CAROL])
    assert verdict(session, entry(BOB)) == "403/144"
    forwarded(relay, session, entry(CAROL))
    forwarded(relay, user([*CALL_RIGHTS, ANY_USER], [CAROL]), entry(BOB))


def test_steps_11_and_12(relay, user):
    both = entry(BOB, FIRST), entry(CAROL, FIRST)
    assert verdict(user(without(FIRST_TO_ANSWER), [DAVE]), *both) == "403/153"
    assert verdict(user(without(FIRST_TO_ANSWER), [BOB]), *both) == "403/156"
    invite = forwarded(relay, user([*CALL_RIGHTS, ANY_USER], [DAVE]), *both)
    assert list_entries(invite) == [BOB, CAROL]


def test_order_of_the_steps(relay, user):
    """Here 143 is checked before 144, unlike in a call on demand."""
    session = user([], [CAROL])
    name, rights = name_of(session), []
    target = entry(BOB, headers={"Answer-Mode": "Auto", "Priv-Answer-Mode": "Auto"})
    stranger = {"P-Asserted-Identity": f"<{public_id('nobody')}>"}
    assert verdict(session, target, target, headers=stranger | {"X-Overload": "1"}) == "500"
    assert verdict(session, target, target, headers=stranger) == "404/141"
    assert verdict(session, target, target) == "403/145"
    for expected, right in (("107", PRIVATE), ("125", AUTOMATIC), ("143", FORCE),
                            ("144", ANY_USER)):
        assert verdict(session, target) == f"403/{expected}"
        rights.append(right)
        relay.add(name, profile(mcptt_id(name), rights, call_list=[CAROL]))
    forwarded(relay, session, target)


@pytest.mark.parametrize("inside", [False, True])
def test_steps_13_to_15_no_subscription(relay, user, inside):
    session = user()
    ok = session.refer(entry(BOB), inside=inside)
    assert (ok["Refer-Sub"], ok["Supported"]) == ("false", "norefersub")
    assert uri_of(ok["Contact"]) == session.uri
    decline(relay, session, relay.far.expect("INVITE"))
    relay.client.sync()
    assert relay.client.pending() == []


@pytest.mark.parametrize("allowed, session_type", [([CAROL], "private"), ([BOB, DAVE], FIRST)])
def test_step_16_filters_the_list(relay, user, allowed, session_type):
    invite = forwarded(relay, user(call_list=allowed),
                       *(entry(uri, FIRST) for uri in (BOB, CAROL, DAVE)))
    assert (list_entries(invite), info_values(invite, "session-type")) == (allowed, [session_type])


def loaded(uri):
    """Builds a list entry that has every header and body that an entry can have."""
    return entry(uri, FIRST, {"Privacy": "id"}, values=URGENT, extra="<anyExt><car/></anyExt>",
                 parts=[Part("text/plain", "secret"), sdp(extra=["a=key-mgmt:mikey AQID"])])


def brought(invite):
    return [word in invite.raw for word in (
        b"Privacy: id", b"emergency-ind", b"<car", b"secret", b"key-mgmt")]


@pytest.mark.parametrize("dropped, allowed", [
    (BOB, [CAROL]), (BOB, [CAROL, DAVE]), ("nonsense", [])])
def test_step_16_takes_nothing_from_a_dropped_entry(relay, user, dropped, allowed):
    session = user(URGENT_RIGHTS, allowed)
    entries = loaded(dropped), entry(CAROL, FIRST), entry(DAVE, FIRST)
    assert not any(brought(forwarded(relay, session, *entries)))
    assert verdict(session, *entries, headers={"X-Overload": "1"}) == "500"
    assert all(brought(forwarded(relay, session, entry(dropped, FIRST), loaded(CAROL),
                                 headers={"X-Overload": "1"})))


def test_step_16_the_entrys_offer_says_how_the_floor_is_wanted(relay, user):
    def offered(offer):
        return media_of(forwarded(relay, session, entry(BOB, parts=[offer])))

    session = user()
    assert offered(sdp(floor=False)).floor is None
    assert "mc_implicit_request" not in offered(sdp()).options
    talking = Part(SDP, sdp().content.replace("mc_priority=5", "mc_implicit_request"))
    assert "mc_implicit_request" in offered(talking).options


def test_step_16_passes_on_privacy(relay, user):
    invite = forwarded(relay, user(), entry(BOB), headers={"Privacy": "id;header"})
    assert invite["Privacy"] == "id;header"


def test_step_16_passes_on_other_parts(relay, user):
    place = Part("application/vnd.3gpp.mcptt-location-info+xml", "<location-info/>")
    invite = forwarded(relay, user(), entry(BOB, parts=[place]))
    assert part_of(invite, place.type).data == place.data


@pytest.mark.parametrize("mode, forced, expected", [
    ("Auto", None, ("Auto", None)), ("Manual", None, ("Manual", None)),
    (None, "Manual", (None, "Manual")), ("Auto", "Manual", ("Auto", "Manual")),
    ("Manual", "Auto", (None, "Auto")), ("Auto;require", None, ("Auto;require", None)),
    (None, "Manual;require", (None, "Manual;require")),
    (None, "Auto;require;x=1", (None, "Auto;require;x=1")),
    (None, "Manual, Auto", (None, "Manual"))])
def test_step_18(relay, user, mode, forced, expected):
    asked = {"Answer-Mode": mode, "Priv-Answer-Mode": forced}
    invite = forwarded(relay, user(), entry(BOB, headers={k: v for k, v in asked.items() if v}))
    assert (invite.get("Answer-Mode"), invite.get("Priv-Answer-Mode")) == expected


@pytest.mark.parametrize("allowed", [[], [BOB]], ids=["stays", "becomes-private"])
def test_step_18_first_to_answer_carries_no_answer_mode(relay, user, allowed):
    modes = {"Answer-Mode": "Auto", "Priv-Answer-Mode": "Auto"}
    invite = forwarded(relay, user([PRIVATE, FIRST_TO_ANSWER], allowed),
                       entry(BOB, FIRST, modes), entry(CAROL, FIRST, modes))
    assert invite.all("Answer-Mode") + invite.all("Priv-Answer-Mode") == []


def test_step_19(relay, user):
    invite = forwarded(relay, user(), entry(BOB), headers={"Resource-Priority": "mcpttp.4"})
    assert invite["Resource-Priority"] == "mcpttp.4"


def test_uri_cannot_add_headers(relay, user):
    session = user()
    assert b"evil" not in forwarded(relay, session, entry(BOB, headers={
        "P-Asserted-Identity": "<sip:chief@evil.example>", "Route": "<sip:evil@127.0.0.2;lr>"})).raw
    for value in ("Auto;a\r\nX-Evil: evil", "Manual;a\nX-Evil: evil", "Auto;\0a"):
        assert verdict(session, entry(BOB, headers={"Answer-Mode": value})) == "400"


@pytest.mark.parametrize("tail, expected", [
    ("body=%", "400"), ("body=%3Cmcpttinfo", "400"), ("body=a&body=b", "400"), ("&&=&", "403/145")])
def test_broken_entry_is_refused_and_the_session_stays(relay, user, tail, expected):
    session = user()
    assert verdict(session, f"{BOB}?{tail}") == expected
    forwarded(relay, session, entry(BOB))


def test_provisional_responses_are_discarded_and_200_connects(relay, user):
    session = user()
    invite = placed(relay, session, entry(BOB))
    for status in (180, 183):
        relay.far.reply(invite, status, {"Contact": relay.focus()})
    far = answer(relay, invite, {"Warning": '399 cf "111 group call proceeded"'})
    connect = session.connected()
    assert (connect.session_type, connect.warning) == ("private", "111 group call proceeded")
    hang_up(far)
    assert session.disconnected().identity == connect.identity
    relay.client.sync()
    assert relay.client.pending() == []


def test_emergency_200_brings_a_re_invite(relay, user):
    session = user(URGENT_RIGHTS)
    invite = placed(relay, session, entry(BOB, values=URGENT),
                    headers={"Resource-Priority": "mcpttp.15"})
    assert info_values(invite, "emergency-ind") == ["true"]
    far = answer(relay, invite)
    connect = session.connected()
    told = session.reinvited()
    assert told["Resource-Priority"] == "mcpttp.15"
    own = [mcptt_id(name_of(session))]
    assert [info_values(told, name) for name in (
        "session-type", "mcptt-request-uri", "mcptt-calling-user-id")] == [["private"], own, own]
    assert indicators(told) == URGENT
    assert part_of(told, SDP).data.split(b"m=")[1:] == session.answer.body.split(b"m=")[1:]
    session.leave(connect.identity)
    released(far)


def test_emergency_200_with_149_waits_for_the_info(relay, user):
    session = user(URGENT_RIGHTS)
    far = answer(relay, placed(relay, session, entry(BOB, values=URGENT | {"alert-ind": True})),
                 {"Warning": PENDING})
    session.connected()
    relay.client.sync()
    assert relay.client.pending() == []
    inform(relay, far, info(URGENT | {"alert-ind": False}))
    told = session.reinvited()
    assert [info_values(told, name) for name in ("emergency-ind", "alert-ind")] == [
        ["true"], ["false"]]
    hang_up(far)
    session.disconnected()


def inform(relay, far, body):
    relay.far.response(far.send("INFO", {"Info-Package": "g.3gpp.mcptt-info"}, body), 200)


@pytest.mark.parametrize("warning", [None, PENDING])
def test_emergency_every_info_brings_a_re_invite(relay, user, warning):
    session = user(URGENT_RIGHTS)
    far = answer(relay, placed(relay, session, entry(BOB, values=URGENT)), {"Warning": warning})
    session.connected()
    if not warning:
        session.reinvited()
    for body, expected in (
            (info({"alert-ind": True}), URGENT | {"alert-ind": True}), (None, URGENT),
            (info({"emergency-ind": False}), {"emergency-ind": False}),
            (info({"alert-ind": False}), {"emergency-ind": False, "alert-ind": False})):
        inform(relay, far, body)
        assert indicators(session.reinvited()) == expected
    hang_up(far)
    session.disconnected()
    assert relay.client.pending() == []


def test_emergency_infos_that_must_wait_are_joined(relay, user):
    session = user(URGENT_RIGHTS)
    far = answer(relay, placed(relay, session, entry(BOB, values=URGENT)))
    session.connected()
    inform(relay, far, info({"alert-ind": True}))
    inform(relay, far, info({}, "<anyExt><car>7</car></anyExt>"))
    session.reinvited()
    told = session.reinvited()
    assert (indicators(told), info_values(told, "car")) == (URGENT | {"alert-ind": True}, ["7"])
    hang_up(far)
    session.disconnected()


@pytest.mark.parametrize("warning", [None, PENDING])
@pytest.mark.parametrize("values", [{}, {"imminentperil-ind": True}], ids=["plain", "peril"])
def test_emergency_alone_brings_a_re_invite(relay, user, values, warning):
    session = user(URGENT_RIGHTS)
    far = answer(relay, placed(relay, session, entry(BOB, values=values)), {"Warning": warning})
    session.connected()
    body = info({"alert-ind": False})
    inform(relay, far, body)
    request = session.dialog.expect("INFO")
    relay.client.reply(request, 200)
    assert (request["Info-Package"], request.body) == ("g.3gpp.mcptt-info", body.data)
    hang_up(far)
    session.disconnected()
    assert relay.client.pending() == []


def test_imminent_peril_without_the_right_is_not_confirmed_in_a_group(relay, user):
    session = user(CALL_RIGHTS)
    far = answer(relay, placed(relay, session, entry(
        mcptt_id("fire"), "prearranged", values={"imminentperil-ind": True})))
    session.connected()
    hang_up(far)
    session.disconnected()
    assert session.peer.pending(session.dialog.call_id) == []


def test_imminent_peril_is_not_confirmed_in_a_groups_emergency(relay, user):
    session = user([*CALL_RIGHTS, "allow-imminent-peril-call"])
    far = answer(relay, placed(relay, session, entry(
        mcptt_id("fire"), "prearranged", values={"imminentperil-ind": True})), {"Warning": PENDING})
    session.connected()
    inform(relay, far, info(URGENT))
    assert indicators(session.reinvited()) == URGENT | {"imminentperil-ind": False}
    hang_up(far)
    session.disconnected()


def test_refused_change_keeps_its_body_warning_and_retry_after(relay, user):
    session, body = user(), info({"emergency-ind": False})
    far = answer(relay, placed(relay, session, entry(BOB)))
    session.connected()
    sent = session.dialog.send("INVITE", None, multipart(session.offer, info(URGENT)))
    relay.far.reply(far.expect("INVITE"), 503,
                    {"Warning": '399 cf "301 later"', "Retry-After": "120"}, body)
    refusal = relay.client.response(sent)
    assert (refusal.verdict, refusal["Retry-After"], refusal.body) == ("500/301", "120", body.data)
    far.expect("ACK")
    hang_up(far)
    session.disconnected()


@pytest.mark.parametrize("status", [403, 480, 503, 603])
def test_failure_disconnects_and_frees_the_session(relay, user, status):
    session = user()
    for _ in range(2):
        decline(relay, session, placed(relay, session, entry(BOB)), status)


def test_only_the_owner_may_use_a_session(relay, user):
    session, other = user(), {"P-Asserted-Identity": f"<{public_id('alice')}>"}
    for inside in (False, True):
        assert verdict(session, entry(BOB), headers=other, inside=inside).startswith("403")
    far = answer(relay, placed(relay, session, entry(BOB)))
    identity = session.connected().identity
    assert relay.client.ask(session.leave_request(identity).update(other)).status == 403
    session.leave(identity)
    released(far)


def test_busy_session_gets_486(relay, user):
    session = user()
    invite = placed(relay, session, entry(BOB))
    assert verdict(session, entry(CAROL)) == "486"
    far = answer(relay, invite)
    session.connected()
    assert verdict(session, entry(CAROL)) == "486"
    hang_up(far)
    session.disconnected()


def test_released_session_cancels_its_call_and_gets_481(relay, user):
    session = user()
    invite = placed(relay, session, entry(BOB))
    relay.far.reply(invite, 180)
    session.release()
    relay.far.reply(relay.far.expect("CANCEL", invite.call_id), 200)
    relay.far.reply(invite, 487)
    relay.far.expect("ACK", invite.call_id)
    for inside in (False, True):
        assert verdict(session, entry(BOB), inside=inside) == "481"
