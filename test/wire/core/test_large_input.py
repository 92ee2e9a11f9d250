"""Tests that large inputs are answered as small ones are. `make bench BENCH=shapes` times them."""

import pytest

from harness.relay import BOB, CAROL, FORWARDED, Relay
from harness.server.documents import CALL_RIGHTS
from harness.sip.bodies import info, list_entries, multipart, resource_list, sdp

PARAMETERS = "".join(f";p{number}" for number in range(150))


@pytest.fixture(scope="module")
def relay():
    with Relay() as running:
        yield running


def with_info(relay, part):
    return relay.invite(body=multipart(sdp(), part, resource_list([BOB])))


def test_list_of_uris_with_many_parameters_is_filtered(relay):
    name = relay.user(CALL_RIGHTS, [f"{BOB};z=1", CAROL])
    targets = [f"{user}{PARAMETERS};z={number % 3}" for number in range(9) for user in (BOB, CAROL)]
    assert list_entries(relay.forwarded(relay.invite(name, *targets))) == [
        f"{user}{PARAMETERS};z={number}"
        for user, number in ((CAROL, 0), (BOB, 1), (CAROL, 1), (CAROL, 2))]


def test_headers_are_removed_from_among_others(relay):
    request = relay.invite()
    for number in range(300):
        request.headers += [("X-Kept", str(number)), ("P-Preferred-Service", "urn:a")]
    forwarded = relay.forwarded(request)
    assert forwarded.all("X-Kept") == [str(number) for number in range(300)]
    assert forwarded.all("P-Preferred-Service") == []


@pytest.mark.parametrize("pattern, most, reason", [
    (' a{}=""', 256, "too many attributes"),
    # The root declares one too.
    (' xmlns:a{}="u:a"', 255, "too many namespaces")])
def test_xml_limits(relay, pattern, most, reason):
    def request(count):
        element = f"<a{''.join(map(pattern.format, range(count)))}/>"
        return with_info(relay, info({"session-type": "private"}, element))

    for count in (most + 1, 3000):
        assert relay.refused(request(count)).start == f"SIP/2.0 400 Bad mcptt-info: {reason}"
    assert relay.verdict(request(most)) == FORWARDED
