"""Tests that tshark reads each kind of floor message that we send, and that MCOP would take it."""

import pytest

from harness.media import floor as f
from harness.media.voice_call import media_servers, voice_call_factory
from harness.tools.tshark import dissect

# These are the fields that the MCOP client knows. It discards a message that has any other.
MCOP_FIELDS = {f.GRANTED: {0, 1, 6, 7, 11, 13, 14}, f.TAKEN: {4, 5, 6, 8, 11, 13, 14},
               f.IDLE: {8, 11, 13}, f.DENY: {2, 6, 11}, f.REVOKE: {2, 11},
               f.POSITION: {3, 6, 9, 11, 13}, f.ACK: {10, 11, 12}}


@pytest.fixture(scope="module")
def messages():
    """Every floor message that five radios get in one call. The last of them asks for privacy."""
    with media_servers() as servers, voice_call_factory(servers) as make:
        call = make(5, chat=True, options={3: "mc_priority=7"}, details={
            1: {"user-priority": "9"}, 2: ("on-network-recvonly",)})
        first, chief, listener, plain, private = call.radios
        call.join(0).expect(f.IDLE)
        first.request()
        first.expect(f.DENY)
        for number in (1, 2, 3):
            call.join(number).expect(f.IDLE)
        call.connect(4, call.group.dial(call.group.members[4], offer=private.sdp(),
                                        headers={"Privacy": "id"}))
        private.expect(f.IDLE)
        call.press(4)
        for radio, answer in ((listener, f.DENY), (plain, f.DENY), (first, f.POSITION)):
            radio.request()
            radio.expect(answer)
        # What MCOP sends after a Deny.
        plain.send(f.ACK, {f.SOURCE: 0, f.MESSAGE_TYPE: bytes([25, 0])})
        plain.say()
        plain.expect(f.REVOKE)
        chief.request(9)
        private.expect(f.REVOKE)
        private.send(f.RELEASE, wants_ack=True)
        private.expect(f.ACK)
        chief.until(f.GRANTED)
        call.group.rpc("revoke")
        chief.expect(f.REVOKE)
        for radio in call.radios:
            radio.pending()
        return [message for radio in call.radios for message in radio.log]


def test_tshark_reads_each_without_a_warning(messages, tmp_path):
    assert {message.kind for message in messages} == set(MCOP_FIELDS)
    rows = dissect(tmp_path, (message.data for message in messages), "rtcp", [
        "rtcp.length_check", "rtcp.app.name", "rtcp.app.subtype", "rtcp.app_data.mcptt.duration",
        "rtcp.mcptt.granted_partys_id", "rtcp.app_data.mcptt.msg_seq_num"])

    def number(message, key):
        return str(message.number(key)) if key in message.fields else ""

    assert rows == [
        ["", "", "1", "MCPT", str(one.kind + 0x10 * one.wants_ack), number(one, f.DURATION),
         one.fields.get(f.GRANTED_PARTY, b"").decode(), number(one, f.SEQUENCE)]
        for one in messages]


def test_each_has_only_fields_that_mcop_takes(messages):
    assert [one for one in messages if set(one.fields) - MCOP_FIELDS[one.kind]] == []


def test_taken_names_someone_and_has_the_permission_before_an_ssrc(messages):
    taken = [list(one.fields) for one in messages if one.kind == f.TAKEN]
    assert taken
    for keys in taken:
        assert f.GRANTED_PARTY in keys
        assert f.SSRC not in keys or f.PERMISSION in keys[:keys.index(f.SSRC)]


def test_deny_has_a_phrase_with_a_capital(messages):
    denials = [one for one in messages if one.kind == f.DENY]
    assert {one.number(f.CAUSE) for one in denials} == {1, 3, 5}
    assert all(one.fields[f.CAUSE][2:3].isupper() for one in denials)
