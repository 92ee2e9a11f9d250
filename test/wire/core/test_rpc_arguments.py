"""Tests that text reaches an RPC command as it was typed, or else the command does nothing."""

import re

import pytest

from harness import sds
from harness.call.group import Servers
from harness.call.requests import mcptt_id, public_id
from harness.server.kamailio import RpcError

DISPATCH, USER = mcptt_id("dispatch"), mcptt_id("somebody")
WITHOUT_ARGUMENTS = {"mcptt.media", "mcptt.sds_stats"}


@pytest.fixture(scope="module")
def group():
    with Servers() as servers, servers.data_group_factory() as make:
        yield make(1)


@pytest.fixture
def server(group):
    return group.servers.home.server


@pytest.mark.parametrize("text", ["07700900123", "+112", "007", "3.50", "1e3", "0x10", "inf"])
def test_kamcmd_needs_a_prefix_for_a_number(group, server, text):
    [member] = group.members
    answer = server.kamcmd("mcptt.send_text", DISPATCH, member.user, text)
    assert re.search("400 - Argument 3 must be text.* s:", answer)
    assert not group.unread()
    assert "recipients: 1" in server.kamcmd("mcptt.send_text", DISPATCH, member.user, f"s:{text}")
    assert sds.contents(sds.receive(member)) == [text]


@pytest.mark.parametrize("words, complaint", [
    ([""], "must be text"), (["Road", "closed"], "Too many arguments"),
    (["Go", "to", "5"], "Too many arguments")])
def test_no_other_text_is_sent(group, server, words, complaint):
    assert complaint in server.kamcmd("mcptt.send_text", DISPATCH, group.members[0].user, *words)
    assert not group.unread()


@pytest.mark.parametrize("value", [7700900123, 1.5, True, None, ["a"]], ids=str)
def test_json_needs_a_string(group, server, value):
    with pytest.raises(RpcError, match="^400 Argument 3 must be text"):
        server.rpc("mcptt.send_text", DISPATCH, group.members[0].user, value)
    assert not group.unread()


def test_no_command_reads_a_number_as_text(server):
    names = {name for name in server.rpc("system.listMethods") if name.startswith("mcptt.")}
    assert len(names) > 30
    for name in names - WITHOUT_ARGUMENTS:
        assert "400 - Argument 1 must be text" in server.kamcmd(name, "0123"), name


@pytest.mark.parametrize("last", ["1", "1.5"])
def test_a_number_does_not_pass_for_an_absent_argument(server, last):
    server.bind(public_id("somebody"), USER)
    assert "Argument 2 must be text" in server.kamcmd("mcptt.log_off", USER, last)
    assert server.rpc("mcptt.user", USER)["clients"]


@pytest.mark.parametrize("seconds", [60, "60"])
def test_seconds_may_be_a_number_or_text(server, seconds):
    server.bind(public_id("somebody"), USER, 3600)
    server.rpc("mcptt.bind", public_id("somebody"), USER, seconds)
    assert 0 < server.rpc("mcptt.user", USER)["clients"][0]["expires_in"] <= 60


@pytest.mark.parametrize("seconds", ["-5", "1.5", "soon"])
def test_bad_seconds_bind_nobody(server, seconds):
    assert "400" in server.kamcmd("--", "mcptt.bind", public_id("late"), mcptt_id("late"), seconds)
    assert not server.rpc("mcptt.users", "filter=sip:late@")


def test_a_list_with_spaces_is_not_cut_short(group, server):
    answer = server.kamcmd("mcptt.regroup", mcptt_id("flood"), group.uri, USER, DISPATCH)
    assert "Too many arguments" in answer and not server.rpc("mcptt.regroups")
