"""Tests the pages and filters of RPC lists, and replies that are too large for kamcmd."""

import json
import os
import re
import select

import pytest

from harness.call.group import Servers
from harness.call.requests import mcptt_id, public_id
from harness.net import TIMEOUT
from harness.server.deployment import Deployment
from harness.server.documents import data_group_document, entries, group_document, profile
from harness.server.kamailio import RpcError

USERS = [mcptt_id(f"unit-{number:04}") for number in range(2500)]
LONG_USERS = [mcptt_id(f"unit-{number:0230}") for number in range(470)]
FLEET = mcptt_id("fleet")
LISTS = ["users", "groups", "bars", "subscriptions", "client_subscriptions", "regroups", "calls",
         "emergencies", "sessions", "nodes", "user", "affiliations", "positions", "call"]


def ids(text):
    return re.findall(r"\bid: (\S+)", text)


def rows_that_fit(fault):
    return int(re.search(r"Only (\d+) rows", fault)[1])


def bind_all(server, users):
    """Binds the users in reverse, each with its own expiry, so that neither order is that of a
    list."""
    for number, user in reversed(list(enumerate(users))):
        server.bind(public_id(f"unit-{number}"), user, 3600 + number * 7 % 100)


@pytest.fixture(scope="module")
def crowd():
    with Deployment(settings='modparam("jsonrpcs", "fifo_reply_dir", "./")') as running:
        bind_all(running.server, USERS)
        yield running.server


@pytest.fixture(scope="module")
def servers():
    with Servers() as running:
        yield running


def test_kamcmd_pages_through_all_users(crowd):
    pages = [ids(crowd.kamcmd("mcptt.users", f"page={page}", "limit=1000")) for page in range(1, 5)]
    assert pages == [USERS[:1000], USERS[1000:2000], USERS[2000:], []]


def test_without_arguments_ctl_sends_the_whole_list_and_the_log_says_how_to_page(crowd):
    mark = crowd.mark()
    assert "reply too big" in crowd.kamcmd("mcptt.users")
    assert len(crowd.log_lines("too big for kamcmd.*page=1", mark)) == 1


def test_kamcmd_is_told_how_to_page(crowd):
    answer = crowd.kamcmd("mcptt.users", "limit=2500")
    assert "413" in answer and "page=1" in answer
    fit = rows_that_fit(answer)
    assert ids(crowd.kamcmd("mcptt.users", f"limit={fit}")) == USERS[:fit]
    assert "413" in crowd.kamcmd("mcptt.users", f"limit={fit + 1}")


def test_no_reply_is_refused_that_kamcmd_could_read():
    with Deployment() as deployment, \
            Deployment(settings='modparam("ctl", "binrpc_max_body_size", 256)') as unlimited:
        bind_all(deployment.server, LONG_USERS)
        bind_all(unlimited.server, LONG_USERS)
        fit = rows_that_fit(deployment.server.kamcmd("mcptt.users", "filter=unit"))
        assert "reply too big" in unlimited.server.kamcmd("mcptt.users", f"limit={fit + 1}")


@pytest.mark.parametrize("pretty", [0, 1])
def test_datagram_of_json_rpc_is_not_lost(pretty):
    with Deployment(settings=f'modparam("jsonrpcs", "pretty_format", {pretty})') as deployment:
        bind_all(deployment.server, LONG_USERS)
        with pytest.raises(RpcError, match="^413 .*filter=TEXT$") as fault:
            deployment.server.rpc("mcptt.users")
        fit = rows_that_fit(fault.value.message)
        assert fit > 400 and deployment.server.rpc("mcptt.users", f"limit={fit}") == [
            {"id": user, "service": "mcptt", "clients": 1} for user in LONG_USERS[:fit]]


def test_fifo_of_json_rpc_gets_the_whole_list(crowd):
    """kamctl sends its commands this way."""
    os.mkfifo(crowd.folder / "reply")
    with open(os.open(crowd.folder / "reply", os.O_RDONLY | os.O_NONBLOCK), "rb") as reply:
        (crowd.folder / "kamailio_rpc.fifo").write_text(
            '{"jsonrpc": "2.0", "id": 1, "reply_name": "reply", "method": "mcptt.users"}\n')
        assert select.select([reply], [], [], TIMEOUT)[0]
        os.set_blocking(reply.fileno(), True)
        assert [row["id"] for row in json.load(reply)["result"]] == USERS


@pytest.mark.parametrize("arguments, users", [
    (["page=2"], USERS[100:200]), (["limit=3"], USERS[:3]),
    (["mcptt", "limit=2", "page=3"], USERS[4:6]), (["limit=2", "mcptt"], USERS[:2]),
    (["mcdata", "page=1"], []), (["filter=0012"], [USERS[12]]),
    (["filter=UNIT-1"], USERS[1000:2000]), (["filter=unit-1", "page=2"], USERS[1100:1200]),
    (["filter=nobody"], []), (["page=4294967295", "limit=99999999999999999999999"], [])],
    ids=lambda value: " ".join(value) if len(value) < 4 else "")
def test_page_and_filter(crowd, arguments, users):
    assert [row["id"] for row in crowd.rpc("mcptt.users", *arguments) or []] == users
    assert ids(crowd.kamcmd("mcptt.users", *arguments)) == users


def test_a_refresh_does_not_move_a_row(crowd):
    crowd.bind(public_id("unit-1"), USERS[1], 7201)
    assert ids(crowd.kamcmd("mcptt.users", "limit=3")) == USERS[:3]


@pytest.mark.parametrize("arguments", [
    ["page=0"], ["limit=0"], ["page=-1"], ["page=two"], ["page="], ["filter="], ["pages=2"],
    ["page=1", "page=2"], ["mcptt", "mcdata"]], ids=" ".join)
def test_bad_option_is_a_fault(crowd, arguments):
    with pytest.raises(RpcError, match="^400 .*page=NUMBER"):
        crowd.rpc("mcptt.users", *arguments)


@pytest.mark.parametrize("name", LISTS)
def test_every_list_reads_the_options_and_has_them_in_its_help(crowd, name):
    assert "400 - A list takes page=" in crowd.kamcmd(f"mcptt.{name}", "page=0")
    assert "[page=NUMBER] [limit=ROWS] [filter=TEXT]" in crowd.kamcmd("help", f"mcptt.{name}")


def test_lists_of_a_group_and_its_call(servers, new_group):
    group = new_group(4, chat=True)
    group.start(*group.members)
    users, rpc = [member.user for member in group.members], servers.focus.server.rpc

    def column(rows):
        return [row["user"] for row in rows]

    assert column(rpc("mcptt.affiliations", group.uri, "page=2", "limit=3")) == sorted(users)[3:]
    call = rpc("mcptt.call", group.uri, "page=2", "limit=2")
    assert (call["joined"], column(call["participants"])) == (4, users[2:])
    assert column(rpc("mcptt.call", group.uri, f"filter={users[1]}")["participants"]) == users[1:2]
    assert [row["id"] for row in rpc("mcptt.calls", f"filter={group.name}")] == [call["id"]]
    assert not rpc("mcptt.calls", "filter=emergency")
    assert len(rpc("mcptt.user", users[0], f"filter={group.name}")["clients"]) == 1
    assert not rpc("mcptt.user", users[0], "page=2")["clients"]


def test_positions_come_in_pages_of_geojson():
    users = USERS[:500]

    def features(*options):
        answer = json.loads(server.kamcmd("mcptt.positions", FLEET, *options))
        return [feature["id"] for feature in answer["features"]]

    with Deployment() as deployment:
        server = deployment.server
        implicit = "<ImplicitAffiliations>" + entries("entry", [FLEET]) + "</ImplicitAffiliations>"
        deployment.load({"fleet": group_document(FLEET, users)}
                        | {f"u{n}": profile(user, on_network=implicit)
                           for n, user in enumerate(users)})
        bind_all(server, users)
        fit = rows_that_fit(server.kamcmd("mcptt.positions", FLEET))
        assert features(f"limit={fit}") == users[:fit]
        assert features("page=2") == users[100:200]
        assert features("filter=unit-001") == users[10:20]
        assert len(json.loads(server.rpc("mcptt.positions", FLEET))["features"]) == len(users)


def test_list_within_a_row_says_what_kamcmd_did_not_get():
    with Deployment() as deployment:
        deployment.load({"fleet": data_group_document(FLEET, [])})
        deployment.server.rpc("mcptt.regroup", mcptt_id("flood"), FLEET, ",".join(USERS[:400]))
        answer = deployment.server.kamcmd("mcptt.regroups")
        assert answer.count("sip:unit-") + int(re.search(r"users_omitted: (\d+)", answer)[1]) == 400
        [row] = deployment.server.rpc("mcptt.regroups", "filter=unit-0399")
        assert len(row["users"]) == 400 and "users_omitted" not in row
