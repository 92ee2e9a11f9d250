"""Tests the loading of user profiles, group documents and the service configuration."""

import re
import shutil
from concurrent.futures import ThreadPoolExecutor

import pytest

from harness.call.requests import mcptt_id, public_id
from harness.net import wait_until
from harness.paths import SHARED
from harness.relay import BOB, CAROL, DAVE, FORWARDED, Relay
from harness.server.config import stock_config
from harness.server.documents import (ANY_USER, CALL_RIGHTS, FIRST_TO_ANSWER, PRIVATE, entries,
                                      group_document, profile, service_configuration)
from harness.server.kamailio import Kamailio, RpcError
from harness.tools import schemas

ALICE = mcptt_id("alice")
CLEAN = profile(ALICE, call_list=[BOB]).replace("<Status>", "<Name>Zoë</Name>\n<Status>")
GROUP = group_document(mcptt_id("fire"), [ALICE, BOB])
SERVICE = service_configuration("mc.example.org")
PROFILE_NS = ' xmlns="urn:3gpp:mcptt:user-profile:1.0"'


def counts(result):
    return [result[name] for name in ("profiles", "groups", "configurations", "warnings")]


def verdicts(relay):
    return [relay.verdict(relay.invite("alice", target)) for target in (BOB, CAROL)]


def line_of(text, needle):
    return text[:text.index(needle)].count("\n") + 1


@pytest.mark.shared
def test_documents_of_these_tests_are_standard():
    assert schemas.errors(CLEAN, schemas.USER_PROFILE) == ""
    assert schemas.errors(GROUP, schemas.GROUP) == ""
    assert schemas.errors(SERVICE, schemas.SERVICE_CONFIGURATION) == ""


def test_folder_is_read_recursively_and_by_root_element(relay):
    mark = relay.server.mark()
    result = relay.server.load({
        "a/b c/group.xml": CLEAN, "profile.xml": GROUP, "x.xml/y.xml": SERVICE,
        "bob.xml": profile(BOB), "notes.txt": "<", "bob.xml.bak": "<", "page.xml": "<html/>"})
    assert counts(result) == [2, 1, 1, 1]
    relay.server.wait_for_log(r"WARNING.*page\.xml", mark)
    assert verdicts(relay) == [FORWARDED, "403/144"]


def declared(encoding, codec=None, mark=""):
    return (mark + CLEAN.replace("UTF-8", encoding)).encode(codec or encoding)


FORMS = {
    "utf-8-mark": declared("UTF-8", mark="\ufeff"),
    "utf-16-le": declared("UTF-16", "utf-16-le", "\ufeff"),
    "utf-16-be": declared("UTF-16", "utf-16-be", "\ufeff"),
    "utf-16-undeclared": CLEAN.split("\n", 1)[1].encode("utf-16"),
    "utf-32": declared("UTF-32", "utf-32-be"),
    "latin-1": declared("ISO-8859-1"),
    "windows-1252": declared("windows-1252"),
    "shift-jis": CLEAN.replace("Zoë", "消防").replace("UTF-8", "Shift_JIS").encode("shift_jis"),
    "ebcdic": declared("IBM037", "cp037"),
    "no-declaration": CLEAN.split("\n", 1)[1],
    "crlf": CLEAN.replace("\n", "\r\n"),
    "white-space": re.sub(r">(true|sip:[^<]*)<", ">\r\n\t \\1 \r\n<", CLEAN),
    "one": CLEAN.replace(">true<", ">1<"),
    "capitals": CLEAN.replace(">true<", ">TRUE<"),
    "cdata-and-comment": CLEAN.replace(">true<", "><![CDATA[tr]]><!-- c -->&#117;e<"),
    "no-namespace": CLEAN.replace(PROFILE_NS, "").replace("cp:", ""),
    "prefix": re.sub(r"<(/?)(?!cp:)(?=\w)", r"<\1p:", CLEAN).replace(" xmlns=", " xmlns:p="),
    "rights-in-the-policy-namespace": re.sub(r"<(/?)allow", r"<\1cp:allow", CLEAN),
    "rights-in-any-ext": re.sub(r"(<allow-private-call>.*)", r"<anyExt>\1</anyExt>", CLEAN),
    "xui-is-not-the-identity": CLEAN.replace(f'XUI-URI="{ALICE}"', 'XUI-URI="urn:uuid:1"'),
    "list-as-the-clause-writes-it": profile(
        ALICE, common=f"<PrivateCall>{entries('entry', [BOB])}</PrivateCall>"),
    "two-rules": CLEAN.replace("<allow-automatic", '</cp:actions></cp:rule><cp:rule id="b">'
                                                   "<cp:actions><allow-automatic"),
}


@pytest.mark.parametrize("form", FORMS)
def test_form_of_a_profile_makes_no_difference(relay, form):
    assert counts(relay.server.load({"alice.xml": FORMS[form]})) == [1, 0, 0, 0]
    assert verdicts(relay) == [FORWARDED, "403/144"]


@pytest.mark.parametrize("document", [
    profile(ALICE, {PRIVATE: "0"}),
    profile(ALICE, status="false"),
    profile(ALICE, [], actions=f'<{PRIVATE} xmlns="urn:example:vendor">true</{PRIVATE}>'),
    profile(ALICE, [], actions=f'<v:x xmlns:v="urn:example"><{PRIVATE}>true</{PRIVATE}></v:x>'),
    profile(ALICE, [], actions=f"<!-- <{PRIVATE}>true</{PRIVATE}> -->"),
    profile(ALICE, [], common=f"<{PRIVATE}>true</{PRIVATE}>"),
    profile(ALICE, [ANY_USER, "allow-private-call-participation"]),
], ids=["zero", "disabled", "vendor", "inside-vendor", "comment", "outside-actions", "longer"])
def test_what_grants_nothing(relay, document):
    relay.server.load({"alice.xml": document})
    assert relay.verdict(relay.invite()) == "403/107"


@pytest.mark.parametrize("name, value", [
    ("allow-privat-call", "true"), ("allow-private-calls", "true"), ("Allow-Private-Call", "true"),
    ("allow_private_call", "true"), (PRIVATE, "yes"), (PRIVATE, "truely"), (PRIVATE, "")])
def test_near_miss_or_malformed_right_warns_and_grants_nothing(relay, name, value):
    document, mark = profile(ALICE, {name: value}), relay.server.mark()
    assert counts(relay.server.load({"alice.xml": document})) == [1, 0, 0, 1]
    line = relay.server.wait_for_log(rf"WARNING.*alice\.xml:{line_of(document, f'<{name}>')}\b",
                                     mark)
    assert name in line and PRIVATE in line
    assert relay.verdict(relay.invite()) == "403/107"


def test_standard_rights_and_unrelated_elements_do_not_warn(relay):
    rights = [*CALL_RIGHTS, "allow-emergency-group-call", "allow-cancel-group-emergency",
              "allow-private-call-media-protection", "allow-regroup", "coffee-break"]
    assert counts(relay.server.load({"alice.xml": profile(ALICE, rights)})) == [1, 0, 0, 0]


def test_only_the_private_call_list_counts_as_one(relay):
    other = ("<PrivateCall><PrivateCallList>" + entries("PrivateCallURI", [BOB])
             + "</PrivateCallList><EmergencyCall><MCPTTPrivateRecipient>"
             + entries("entry", [CAROL]) + "</MCPTTPrivateRecipient></EmergencyCall></PrivateCall>")
    incoming = ("<anyExt><IncomingPrivateCallList>" + entries("PrivateCallURI", [CAROL])
                + "</IncomingPrivateCallList></anyExt>")
    relay.server.load({"alice.xml": profile(ALICE, common=other, on_network=incoming)})
    assert verdicts(relay) == [FORWARDED, "403/144"]


def test_list_with_only_an_unusable_entry_still_restricts(relay):
    relay.server.load({"alice.xml": CLEAN})
    try:
        relay.server.load({"alice.xml": profile(ALICE, call_list=["not a uri"])})
    except RpcError as fault:
        assert "alice.xml" in fault.message
    assert relay.verdict(relay.invite("alice", CAROL)) == "403/144"


@pytest.mark.parametrize("chosen", [0, 1])
def test_pre_selected_profile_is_in_force(relay, chosen):
    relay.server.load({f"{index}.xml": profile(ALICE, call_list=[target], index=index,
                                               preselected=index == chosen)
                       for index, target in enumerate([BOB, CAROL])})
    assert verdicts(relay).index(FORWARDED) == chosen
    assert "403/144" in verdicts(relay)


OTHER = profile(DAVE)
# Each entry has a broken document, and text from the line that the error must name.
BROKEN = {
    "mismatched-tag": (OTHER.replace("</Common>", "</Uncommon>"), "</Uncommon>"),
    "entity": (OTHER.replace("<Status>", "<Status>&nbsp;"), "&nbsp;"),
    "dtd": (OTHER.replace("?>\n", "?>\n<!DOCTYPE x>\n"), "<!DOCTYPE"),
    "cut": (OTHER[:OTHER.index("<OnNetwork") + 5], "<OnNe"),
    "empty": ("", ""),
    "bad-byte": (OTHER.replace("<Status>", "<Status>\udcff"), "<Status>"),
    "group-tag": (GROUP.replace("</list>", "</lust>"), "</lust>"),
    "group-without-uri": (re.sub("<list-service [^>]*", "<list-service", GROUP), "<list-service"),
    "service-tag": (SERVICE.replace("</on-network>", "</off>"), "</off>"),
}


def broken(case):
    text, needle = BROKEN[case]
    return text.encode(errors="surrogateescape"), rf"bad\.xml:{line_of(text, needle)}: \S"


@pytest.mark.parametrize("case", BROKEN)
def test_broken_file_stops_start_up(case):
    document, named = broken(case)
    server = Kamailio(stock_config(), documents={"alice.xml": CLEAN, "bad.xml": document})
    assert re.search(named, server.start_fails())


@pytest.mark.parametrize("case", BROKEN)
def test_broken_file_leaves_the_old_set_in_force(relay, case):
    document, named = broken(case)
    relay.server.load({"alice.xml": CLEAN})
    with pytest.raises(RpcError, match=named):
        relay.server.load({"alice.xml": profile(ALICE, call_list=[CAROL]), "bad.xml": document})
    assert verdicts(relay) == [FORWARDED, "403/144"]
    relay.server.load({})
    assert verdicts(relay) == ["403/107"] * 2, "nothing of the failed load is left"


@pytest.mark.parametrize("documents", [
    {"a.xml": CLEAN, "b.xml": CLEAN.replace("alice@mc", "alice@MC")},
    {"a.xml": GROUP, "b.xml": GROUP},
    {"a.xml": re.sub('XUI-URI="[^"]*"|<MCPTTUserID>.*', "", CLEAN)},
], ids=["same-user", "same-group", "nobody"])
def test_identity_must_be_there_and_unique(relay, documents):
    with pytest.raises(RpcError, match=r"[ab]\.xml:\d+: \S"):
        relay.server.load(documents)


def test_missing_folder_leaves_the_old_set_in_force(relay):
    relay.server.load({"alice.xml": CLEAN})
    shutil.rmtree(relay.server.documents)
    try:
        with pytest.raises(RpcError, match="documents"):
            relay.server.rpc("mcptt.reload")
    finally:
        relay.server.documents.mkdir()
    assert verdicts(relay) == [FORWARDED, "403/144"]


def test_fault_names_every_broken_file(relay):
    mark = relay.server.mark()
    with pytest.raises(RpcError, match=r"a\.xml:1.*c\.xml:3 and b\.xml:3.*d/e\.xml:1"):
        relay.server.load({"a.xml": "<", "b.xml": CLEAN, "c.xml": CLEAN, "d/e.xml": "<group/>"})
    relay.server.wait_for_log(r"ERROR.*c\.xml:3: another document, \S*b\.xml:3", mark)
    answer = relay.server.kamcmd("mcptt.reload")
    assert re.search(r"a\.xml:1: .*b\.xml:3: both define .*e\.xml:1: the group has no", answer)


def test_reload_shows_its_warnings(relay):
    result = relay.server.load({f"{number:02}.xml": "<a/>" for number in range(30)})
    assert result["warnings"] == 30 and len(result["first_warnings"]) == 24
    assert result["first_warnings"][0].startswith("00.xml:1: skipped")
    assert "23.xml:1: skipped" in relay.server.kamcmd("mcptt.reload")


@pytest.mark.parametrize("left", [{}, {"page.xml": "<html/>"}, {"service.xml": SERVICE}],
                         ids=["nothing", "no-document", "no-user"])
def test_emptied_folder_needs_force(relay, left):
    relay.server.load({"alice.xml": CLEAN} | left)
    (relay.server.documents / "alice.xml").unlink()
    with pytest.raises(RpcError, match="empty.*mcptt.reload force"):
        relay.server.rpc("mcptt.reload")
    with pytest.raises(RpcError, match="^400"):
        relay.server.rpc("mcptt.reload", "forse")
    assert verdicts(relay) == [FORWARDED, "403/144"]
    assert "profiles: 0" in relay.server.kamcmd("mcptt.reload", "force")
    assert verdicts(relay) == ["403/107"] * 2
    assert relay.server.rpc("mcptt.reload")["profiles"] == 0, "nothing more is lost"


def test_losing_the_last_configuration_needs_force(relay):
    relay.server.load({"service.xml": SERVICE})
    assert relay.server.rpc("mcptt.reload")["configurations"] == 1
    (relay.server.documents / "service.xml").unlink()
    with pytest.raises(RpcError, match="mcptt.reload force"):
        relay.server.rpc("mcptt.reload")


def test_long_warning_is_cut_between_characters(relay):
    result = relay.server.load({f"{name}.xml": f"<{'é' * 200}/>" for name in ("a", "ab")})
    assert [each[-4:] for each in result["first_warnings"]] == ["é..."] * 2


def test_link_to_a_missing_folder_is_reported(relay):
    relay.server.load({"alice.xml": CLEAN, "README": "not a document"})
    (relay.server.documents / "groups").symlink_to("not-mounted")
    assert relay.server.rpc("mcptt.reload")["first_warnings"] == [
        "groups: skipped: No such file or directory"]


def test_reload_takes_away_what_is_gone_and_keeps_bindings(relay):
    relay.server.load({"alice.xml": profile(ALICE, call_list=[BOB, CAROL])})
    assert verdicts(relay) == [FORWARDED, FORWARDED]
    relay.server.load({"alice.xml": profile(ALICE, call_list=[CAROL])})
    assert verdicts(relay) == ["403/144", FORWARDED]
    assert counts(relay.server.load({})) == [0, 0, 0, 0]
    assert verdicts(relay) == ["403/107"] * 2


def test_reload_is_all_or_nothing_under_traffic():
    """Each set of documents refuses the call in its own way.

    A mixture of the two, or a moment with none, would give a third result.
    """
    sets = [profile(ALICE, [PRIVATE], call_list=[BOB]),
            profile(ALICE, [PRIVATE, FIRST_TO_ANSWER], call_list=[DAVE])]
    with Relay(workers=2) as relay, ThreadPoolExecutor(1) as pool:
        relay.server.load({"alice.xml": sets[0]} | {
            f"{number}.xml": profile(mcptt_id(f"u{number}")) for number in range(200)})

        def reload():
            for turn in range(1, 31):
                relay.server.write({"documents/alice.xml": sets[turn % 2]})
                relay.server.rpc("mcptt.reload")
                # Let the traffic see this set before the next.
                seen.clear()
                wait_until(lambda: ["403/156", "403/153"][turn % 2] in seen, "the new set")

        seen, every = set(), set()
        reloading = pool.submit(reload)
        while not reloading.done():
            verdict = relay.verdict(relay.invite("alice", BOB, CAROL))
            seen.add(verdict)
            every.add(verdict)
        reloading.result()
        assert every == {"403/156", "403/153"}


@pytest.mark.shared
def test_every_sample_document(relay):
    samples = {path.name: path.read_bytes() for path in (SHARED / "samples").glob("*.xml")}
    result = relay.server.load(samples)
    assert result["profiles"] >= 2 and counts(result)[1:3] == [2, 1]
    for identity in ("sip:police_chief@example.org", "sip:driver@example.test", "sip:d@x"):
        relay.server.bind(public_id("sample"), identity)
        assert relay.verdict(relay.invite("sample")) == "403/107", "none grants an MCPTT right"
    headers = {"Resource-Priority": "mcptt.5", "Require": "resource-priority"}
    assert relay.verdict(relay.invite("sample", headers=headers)) == "403/107"


@pytest.mark.shared
@pytest.mark.parametrize("name, identity, others", [
    ("mcop-user-profile.xml", "sip:police_chief@example.org", FORWARDED),
    ("vectorcore-user-profile.xml", "sip:driver@example.test", "403/144")])
def test_sample_profile_with_a_right_added(relay, name, identity, others):
    rule = ('<c:ruleset xmlns:c="urn:ietf:params:xml:ns:common-policy"><c:rule id="r"><c:actions>'
            f"<{PRIVATE}>true</{PRIVATE}></c:actions></c:rule></c:ruleset></mcptt-user-profile>")
    relay.server.load({
        name: (SHARED / "samples" / name).read_text().replace("</mcptt-user-profile>", rule)})
    relay.server.bind(public_id("sample"), identity)
    assert relay.verdict(relay.invite("sample", identity)) == FORWARDED
    assert relay.verdict(relay.invite("sample", BOB)) == others
