"""Tests how the document server fits into an operator's configuration."""

import socket
from xml.etree import ElementTree

import pytest

from harness.call.requests import mcptt_id, public_id
from harness.net import free_port, wait_until
from harness.paths import ROOT
from harness.server.config import stock_config
from harness.server.database import PostgresDatabase, SqliteDatabase
from harness.server.deployment import Deployment
from harness.server.documents import profile
from harness.server.kamailio import Kamailio
from harness.identity.certificate import Certificate
from harness.xcap import (Changes, Web, initial_path, profile_path, reader_token, service_path,
                          subscribe_request, ue_path, xcap_deployment)

ALICE = mcptt_id("alice")
INCLUDE = 'include_file "mcptt.cfg"\n'
XHTTP = 'loadmodule "xhttp.so"\n'
OWN_ROUTE = """event_route[xhttp:request] {
    if(prom_check_uri()) prom_dispatch(); else xhttp_reply("200", "OK", "text/plain", "own $hu");
}"""
PROMETHEUS = 'loadmodule "xhttp_prom.so"\nmodparam("xhttp_prom", "xhttp_prom_stats", "all")\n'


def subscribe(deployment):
    return subscribe_request(deployment.core, public_id("alice"),
                             reader_token(deployment.issuer, ALICE), [service_path()])


def root_of(deployment):
    changes = Changes(deployment.core, subscribe(deployment))
    return ElementTree.fromstring(changes.notify().body).get("xcap-root")


def test_the_define_is_all_that_it_takes(deployment, anybody):
    assert anybody.get("/other").status == 404
    assert anybody.get("/xcapx/xcap-caps/global/index").status == 404
    assert deployment.server.log_lines("WARNING|ERROR") == []


@pytest.mark.parametrize("include", [XHTTP + INCLUDE, INCLUDE], ids=["before", "by-us"])
def test_the_operators_own_routes_keep_working(include):
    with xcap_deployment(include=include + PROMETHEUS, routes=OWN_ROUTE) as own:
        web = Web(own.server.address)
        assert b"kamailio_mcptt_" in web.read("/metrics").body
        assert web.read("/xcap").body == b"own /xcap"
        assert web.read(initial_path("urn:x")).texts("Instance-ID-URN") == ["urn:x"]
        assert web.get("unknown").status == 404


def test_xhttp_may_be_loaded_first_without_a_route():
    with xcap_deployment(include=XHTTP + INCLUDE) as own:
        web = Web(own.server.address)
        assert [web.get(path).status for path in (initial_path("urn:x"), "/other")] == [200, 404]


def test_a_kemi_callback_of_xhttp_keeps_working():
    script = 'function on_http() KSR.xhttp.xhttp_reply(200, "OK", "text/plain", "own") end'
    with xcap_deployment(files={"http.lua": script}, settings=(
            'loadmodule "app_lua.so"\nmodparam("app_lua", "load", "http.lua")\ncfgengine "lua"\n'
            'modparam("xhttp", "event_callback", "on_http")')) as own:
        web = Web(own.server.address)
        assert web.read("/other").body == b"own"
        assert web.get(initial_path("urn:x"), {"If-None-Match": "*"}).status == 304
        assert web.read(initial_path("urn:x")).texts("Instance-ID-URN") == ["urn:x"]
        assert own.server.log_lines("ERROR") == []


@pytest.mark.parametrize("event", ["sl:local-response", "corex:reply-out"])
def test_a_response_is_no_error_for_those_who_watch_responses(event):
    with xcap_deployment(routes=f"event_route[{event}] {{ exit; }}") as own:
        web = Web(own.server.address)
        assert [web.get(path).status for path in ("unknown", initial_path("x"))] == [404, 200]
        assert own.server.log_lines("ERROR") == []


def test_a_document_that_is_too_large_to_send_gets_500(deployment, temporarily, alice):
    temporarily({"large": profile(alice.user, index=1) + f"<!--{' ' * 8_000_000}-->"})
    mark = deployment.server.mark()
    assert alice.get(profile_path(alice.user, index=1)).status == 500
    deployment.server.wait_for_log(r"cannot send a document of \d+ bytes.*kamailio -M", mark)


def test_while_its_key_is_being_fetched_a_token_is_told_to_try_again():
    with socket.create_server(("127.0.0.1", 0)) as silent, xcap_deployment(
            {"token_key": None, "token_jwks": "http://%s:%d/" % silent.getsockname()}) as own:
        response = Web(own.server.address, reader_token(own.issuer, ALICE)).get(service_path())
        assert response.status == 401 and response.headers["Retry-After"]
        assert own.core.ask(subscribe(own), 500)["Retry-After"]


def test_without_the_define_nothing_is_served():
    with Deployment(include=f"tcp_accept_no_cl=yes\n{XHTTP}{INCLUDE}{PROMETHEUS}",
                    routes=OWN_ROUTE) as own:
        assert Web(own.server.address).read(initial_path("urn:x")).body.startswith(b"own /xcap/")
        refusal = own.core.ask(subscribe(own), 489)
        assert "xcap-diff" not in refusal["Allow-Events"]


def test_a_kept_mcptt_cfg_says_that_xcap_is_off():
    kept = (ROOT / "test/released/1/mcptt.cfg").read_text()
    with xcap_deployment(files={"mcptt.cfg": kept}) as own:
        own.server.wait_for_log("MCPTT_WITH_XCAP is defined, but XCAP is off")
        own.core.ask(subscribe(own), 489)


@pytest.mark.parametrize("name, pattern", [("url_match", "^/metrics"), ("url_skip", "^/x")])
def test_a_filter_of_xhttp_that_hides_the_documents_is_reported(name, pattern):
    with xcap_deployment(settings=f'modparam("xhttp", "{name}", "{pattern}")') as own:
        own.server.wait_for_log(f"xhttp's {name} keeps the paths below /xcap/")


@pytest.mark.parametrize("params, message", [
    ({"xcap": 1}, 'XCAP needs this line: loadmodule "xhttp.so"'),
    ({"xcap_root": "cms.example.org/xcap/"}, "should be an http or https URL"),
    ({"xcap_root": "https://cms.example.org/?x"}, "should be a URL without a query"),
    ({"idms_auth_endpoint": "https:///auth"}, "should be an http or https URL"),
    ({"idms_token_endpoint": "https://id.example.org/a b"}, "should be an http or https URL")])
def test_a_wrong_setting_stops_the_start(params, message):
    assert message in Kamailio(stock_config(params)).start_fails()


def test_xcap_root_is_told_to_clients():
    with xcap_deployment({"xcap_root": "https://cms.example.org/documents"}) as own:
        root = "https://cms.example.org/documents/"
        assert Web(own.server.address).read(initial_path("x")).texts("GMS-XCAP-root-URI") == [root]
        changes = Changes(own.core, subscribe_request(
            own.core, public_id("alice"), reader_token(own.issuer, ALICE), [root + service_path()]))
        body = ElementTree.fromstring(changes.notify().body)
        assert (body.get("xcap-root"), body[0].get("sel")) == (root, service_path())


def test_over_tls_the_root_is_https(tmp_path):
    certificate, port = Certificate(tmp_path), free_port()
    tls_cfg = (f"[server:default]\nmethod = TLSv1.2+\ncertificate = {certificate.file}\n"
               f"private_key = {certificate.key}\n[client:default]\n")
    with xcap_deployment(defines=["WITH_TLS"], files={"tls.cfg": tls_cfg},
                         settings='modparam("tls", "config", "tls.cfg")',
                         arguments=["-l", f"tls:127.0.0.1:{port}"]) as own:
        web = Web(("127.0.0.1", port), context=certificate.for_client())
        root = f"https://127.0.0.1:{port}/xcap/"
        assert web.read(initial_path("x")).texts("CMS-XCAP-root-URI") == [root] == [root_of(own)]


def test_a_request_over_udp_gets_no_document(deployment):
    with socket.socket(type=socket.SOCK_DGRAM) as udp:
        udp.sendto(b"GET /xcap/xcap-caps/global/index HTTP/1.1\r\nHost: x\r\n\r\n",
                   deployment.server.address)
        deployment.core.sync()
        with pytest.raises(BlockingIOError):
            udp.recv(65536, socket.MSG_DONTWAIT)


def test_a_restart_keeps_the_tags_and_has_subscribers_start_anew(tmp_path):
    with xcap_deployment(defines=[f'MCPTT_DB_URL "{SqliteDatabase(tmp_path).url}"']) as own:
        own.load({"alice": profile(ALICE)})
        web = Web(own.server.address, reader_token(own.issuer, ALICE))
        paths = (profile_path(ALICE), service_path(), initial_path("x"))
        tags = [web.read(path).tag for path in paths]
        changes = Changes(own.core, subscribe(own))
        changes.notify()
        own.server.kill()
        own.server.start()
        assert changes.notify()["Subscription-State"] == "terminated;reason=deactivated"
        assert [web.read(path).tag for path in paths] == tags


def test_the_row_of_a_long_subscription_fits_a_database(postgres):
    with xcap_deployment(defines=[f'MCPTT_DB_URL "{PostgresDatabase(postgres).url}"'],
                         include=f'loadmodule "db_postgres.so"\n{INCLUDE}') as own:
        paths = [ue_path(ALICE, f"urn:device:{number}") for number in range(400)]
        Changes(own.core, subscribe_request(own.core, public_id("alice"),
                                            reader_token(own.issuer, ALICE), paths))
        wait_until(lambda: own.server.rpc("stats.get_statistics", "unsaved_rows")
                   == ["mcptt:unsaved_rows = 0"], "the row to be written")
        assert own.server.log_lines("sql_buffer_size|does not answer") == []


def test_requests_and_reloads_leak_no_memory(deployment, alice):
    def work():
        deployment.load({})
        for path in (profile_path(alice.user), service_path() + "/~~/*", initial_path("x"), "x"):
            alice.get(path)
        deployment.core.sync()
        cells = [table["all"] for table in deployment.server.rpc("htable.stats")]
        return deployment.server.pkg_used(), cells

    work()
    before = work()
    for _ in range(20):
        work()
    assert work() == before
