"""Tests that a release's mcptt.cfg, its stored state and its public names still work.

The files in test/released/1 never change. If a test here fails, change the module.
"""

import os
import re
import sqlite3
import subprocess
import time
from contextlib import ExitStack, closing, contextmanager

import pytest

from harness import location, sds
from harness.call.private import PrivateCallSystem, call, dial
from harness.call.requests import mcptt_id, public_id
from harness.call.steps import (connected, end, group_request, hang_up, invitation, pick_up, refuse,
                                released)
from harness.cluster import Cluster, cluster_group
from harness.conference import subscribe_to_roster
from harness.merge.agency import Agency
from harness.merge.partner import PARTNER_HOST, PARTNER_PSI, Partner
from harness.net import TIMEOUT, free_port, wait_until
from harness.paths import EXAMPLES, ROOT
from harness.pre_established.session import PreEstablishedSession, pre_established_params
from harness.server import lua
from harness.server.config import stock_config
from harness.server.deployment import Deployment
from harness.server.documents import entries, group_document
from harness.server.kamailio import Kamailio
from harness.sip.bodies import Part, info_values
from harness.sip.message import uri_of
from harness.sip.peer import Peer
from harness.user.handset import Handset, affiliated, enclosed
from harness.user.presence import Presence
from harness.user.services import MCDATA, MCPTT

RELEASE = ROOT / "test/released/1"
# For the `files` of a server, where they replace the present mcptt.cfg.
SCRIPT = {"mcptt.cfg": (RELEASE / "mcptt.cfg").read_bytes()}
DOCUMENTS = {str(path.relative_to(RELEASE)): path.read_bytes()
             for path in (RELEASE / "documents").rglob("*.xml")}

ALICE, BOB, CAROL, DAVE, FIRE, STATION = map(
    mcptt_id, ("alice", "bob", "carol", "dave", "fire", "station"))
RAIL, YARD = "sip:rail@partner.example.net", "sip:yard@partner.example.net"


def names(kind):
    """The rest of each line of names.txt that begins with that word."""
    lines = (line.partition(" ") for line in (RELEASE / "names.txt").read_text().splitlines())
    found = [rest for first, _, rest in lines if first == kind]
    assert found
    return found


def new_database(folder, dump):
    """Makes a database from the dump, and returns the define that selects it."""
    with closing(sqlite3.connect(folder / "mcptt.db")) as connection:
        # The released schema set this, but a dump leaves it out.
        connection.executescript("PRAGMA journal_mode = WAL;" + dump)
    return f'MCPTT_DB_URL "sqlite:///{folder}/mcptt.db"'


def rows(folder):
    with closing(sqlite3.connect(folder / "mcptt.db")) as connection:
        return dict(connection.execute("SELECT name, value FROM mcptt_state"))


# The released mcptt.cfg and documents.

ROUTES = """
route[MCPTT_PREPARE] {
    if(is_present_hf("X-As")) mcptt_assert_identity("$hdr(X-As)");
}
route[MCPTT_POLICY] {
    if(is_present_hf("X-Forbid")) {
        mcptt_reject_warn(403, "100", "$mcptt(user) to $mcptt(target)");
        exit;
    }
}
""" + "".join(f'event_route[{name}] {{ xlog("L_ERR", "ran {name}\\n"); }}\n'
              for name in names("event"))


@pytest.fixture(scope="module", params=["memory", "database"])
def deployment(request, tmp_path_factory):
    defines = ["MCPTT_WITH_PREPARE", "MCPTT_WITH_POLICY"]
    if request.param == "database":
        empty = (RELEASE / "server.sql").read_text() + "DELETE FROM mcptt_state;"
        defines.append(new_database(tmp_path_factory.mktemp("released"), empty))
    params = {**pre_established_params(), "trusted_servers": PARTNER_HOST,
              "mutual_aid": PARTNER_PSI,
              "non_controlling_psi": "sip:non-controlling@mc.example.org"}
    with Deployment(params, files=SCRIPT | DOCUMENTS, defines=defines, routes=ROUTES) as running:
        yield running


@pytest.fixture
def sign_on(deployment):
    """Signs on users of the released documents, and logs them off after the test."""
    with Peer(deployment.server.address) as peer:
        yield lambda *users, \
            service=MCPTT: [deployment.signed_on(service, name, peer) for name in users]
        for row in deployment.server.rpc("mcptt.calls") or []:
            deployment.server.rpc("mcptt.end_call", row["id"])
        for user in deployment.server.rpc("mcptt.users") or []:
            deployment.server.rpc("mcptt.log_off", user["id"], user["service"])


def test_script_serves_sign_on_and_affiliation(deployment, sign_on):
    [alice] = sign_on("alice")
    second = deployment.handset(name="alice", peer=alice.peer)
    second.register()
    subscription = alice.subscribe()
    subscription.until({alice.client: affiliated(FIRE), second.client: affiliated(FIRE)})
    alice.affiliate(STATION)
    second.peer.ask(second.third_party_request(None, {"Expires": "0"}), 200)
    subscription.until({alice.client: affiliated(STATION)})
    assert subscription.refresh("0").status == 200
    subscription.end()


def test_script_serves_a_private_call(sign_on):
    alice, bob = sign_on("alice", "bob")
    answered = call(alice, bob)
    assert info_values(answered.invite, "mcptt-calling-user-id") == [ALICE]
    end(answered.caller, answered.callee)


def test_script_refuses_what_the_documents_forbid(sign_on):
    bob, dave = sign_on("bob", "dave")
    assert dave.peer.response(dial(dave, bob)).verdict == "403/107"
    assert bob.peer.response(dial(bob, dave)).verdict == "403/144"


def test_script_runs_the_users_routes(sign_on):
    alice, bob = sign_on("alice", "bob")
    refusal = bob.peer.response(dial(bob, bob, headers={"X-As": alice.identity, "X-Forbid": "1"}))
    assert refusal.verdict == "403/100" and f"{ALICE} to {BOB}" in refusal.warnings[0]


def test_script_serves_a_group_call_and_its_roster(sign_on):
    alice, bob = sign_on("alice", "bob")
    invite = alice.peer.send(group_request(alice, FIRE))
    member = pick_up(bob)
    caller, _ = connected(alice, invite)
    subscribe_to_roster(alice, FIRE).until(alice, bob)
    end(member, caller)


def test_script_serves_a_pre_established_session(sign_on):
    [alice] = sign_on("alice")
    with PreEstablishedSession(alice.peer, alice.identity) as session:
        assert session.answer.status == 200


def test_script_serves_a_merge(deployment, sign_on):
    [alice] = sign_on("alice")
    alice.affiliate(STATION)
    connected(alice, alice.peer.send(group_request(alice, STATION, "chat")))
    agency = Agency(0)
    agency.host, agency.port = deployment.server.address
    agency.non_controlling_psi = "sip:non-controlling@mc.example.org"
    with Partner(agency) as partner:
        merged = partner.merge(STATION)
        assert deployment.server.rpc("mcptt.call", STATION)["merged_into"] == partner.group
        hang_up(merged)


def test_script_serves_location(sign_on):
    # Alice has the right from her profile, and Carol from a location configuration.
    *subscribers, bob = sign_on("alice", "carol", "bob")
    location.report(bob, 52.5, 13.4)
    for subscriber in subscribers:
        subscription = location.LocationSubscription(subscriber,
                                                     location.targets(subscriber.user, users=[BOB]))
        assert subscription.positions()[BOB].is_at(52.5, 13.4)


def test_script_serves_short_data(sign_on):
    alice, bob = sign_on("alice", "bob", service=MCDATA)
    for handset in (alice, bob):
        handset.affiliate(FIRE)
    for request in (sds.user_request(alice, BOB, "Hi"), sds.group_request(alice, FIRE, "Hi")):
        alice.peer.ask(request, 202)
        assert sds.contents(sds.receive(bob)) == ["Hi"]
    # The limits of Bob's profile, and of the service configuration.
    bob.peer.ask(sds.user_request(bob, ALICE, "x" * 21), 403)
    alice.peer.ask(sds.user_request(alice, BOB, "x" * 101), 403)


def test_script_serves_split_roles():
    with PrivateCallSystem("split", files=SCRIPT) as system:
        answered = call(system.user(), system.user())
        end(answered.caller, answered.callee)


def test_script_serves_a_cluster():
    with Cluster(2, files=SCRIPT) as cluster, cluster.group_factory() as make:
        group = cluster_group(cluster, make, 2)
        caller, member = group.start()
        assert cluster.calls(group.uri) == [cluster.focus]
        hang_up(caller)
        released(member)


# What the release stored, and sent to other nodes.

# When the recorded sign-ons end, in seconds since 1970: by PUBLISH, and in any other way.
RECORDED = 1798114312
PUBLISHED, REGISTERED = RECORDED + 4294967295, RECORDED + 2000000000
UUID = "urn:uuid:00000000-0000-4000-8000-0000000000"
OTHER_NODE_HOST = "127.0.0.12"
# The gateway's phone is called through our own script, which must not relay that.
PHONE = 'if($rU == "carol-phone") { sl_send_reply(486, "Busy"); exit; }'


class Restored:
    """A server with the released script and documents, among the peers that the recordings name.

    Those are on other ports now, so moved() puts the new ones into a recording.
    """

    def __init__(self, stack, folder, dump, node):
        self.folder = folder
        address = ("127.0.0.1", free_port())
        self.core = stack.enter_context(Peer(address, user="core"))
        self.partner = stack.enter_context(Peer(address, host=PARTNER_HOST, user="partner"))
        self.node = stack.enter_context(Peer(address, host=OTHER_NODE_HOST))
        self.uri = "sip:{}:{}".format(*address)
        self._ports = {"9060": address[1], "9070": self.core.port, "9080": self.partner.port}
        params = {"trusted_servers": PARTNER_HOST,
                  "group_home": f"partner.example.net={self.partner.uri}"}
        defines = [new_database(folder, self.moved(dump))] if dump else []
        documents = dict(DOCUMENTS)
        if node:
            params |= {"cluster_node": [self.uri, f"sip:{OTHER_NODE_HOST}:{self.node.port}"],
                       "node_timeout": 8000}
            defines.append(f'MCPTT_NODE "{self.uri}"')
            # As in the recording. Its time limit would end the recorded emergency.
            del documents["documents/service-configuration.xml"]
        self.deployment = stack.enter_context(Deployment(
            params, port=address[1], files=SCRIPT | documents, defines=defines, before=PHONE))
        self.rpc = self.deployment.server.rpc

    def moved(self, name):
        return re.sub(r"(127\.0\.0\.\d+):(90[678]0)\b",
                      lambda found: f"{found[1]}:{self._ports[found[2]]}",
                      (RELEASE / name).read_text())

    def handset(self, name, device, client, service=MCPTT):
        """A recorded client, which does not sign on again."""
        handset = Handset(self.core, name, self.deployment.issuer, service, device=device)
        handset.client = UUID + client
        return handset

    def recorded_users(self):
        """The clients of each user in the recordings, as users() gives them."""
        def client(device, ends, **fields):
            return {"identity": public_id(device), "ends": ends, **fields}

        return {
            ("mcptt", ALICE): [
                client("alice-desk", REGISTERED, id="urn:o'brien:\\%", route=self.core.uri,
                       affiliated={STATION}),
                client("alice-radio", PUBLISHED, id=UUID + "a1", answer_mode="manual", profile=1,
                       affiliated={FIRE, STATION, RAIL})],
            ("mcptt", BOB): [
                client("bob-radio", REGISTERED, id=UUID + "b1", route=self.core.uri,
                       answer_mode="automatic", affiliated={FIRE, STATION}, affiliating={YARD})],
            ("mcptt", CAROL): [
                client("carol-phone", REGISTERED, route=self.uri, answer_mode="manual",
                       affiliated={FIRE}),
                client("carol", REGISTERED, answer_mode="manual", affiliated={FIRE})],
            ("mcptt", DAVE): [
                {"id": UUID + "d1", "ends": PUBLISHED, "affiliated": {STATION},
                 "server": f"sip:participating@{PARTNER_HOST}:{self.partner.port}"}],
            ("mcdata", ALICE): [
                client("alice-radio", PUBLISHED, id=UUID + "a2", answer_mode="automatic",
                       affiliated={FIRE}),
                client("alice-tablet", REGISTERED, id=UUID + "a3", route=self.core.uri)],
            ("mcdata", BOB): [
                client("bob-radio", PUBLISHED, id=UUID + "b2", answer_mode="automatic",
                       affiliated={FIRE})]}

    def users(self):
        """All that the release's RPC said of each client. A later release may say more."""
        def client(row):
            fields = {key: row[key] for key in (
                "id", "identity", "answer_mode", "profile", "route", "server") if key in row}
            groups = {key: set(row[key]) for key in ("affiliated", "affiliating") if row.get(key)}
            # RPC shows at most 2**31 - 1 seconds.
            ends = next((when for when in (REGISTERED, PUBLISHED)
                         if abs(min(when - time.time(), 2 ** 31 - 1) - row["expires_in"]) < 60),
                        row["expires_in"])
            return {**fields, **groups, "ends": ends}

        return {(user["service"], user["id"]): sorted(
            map(client, self.rpc("mcptt.user", user["id"], user["service"])["clients"]),
            key=lambda one: one.get("identity", "")) for user in self.rpc("mcptt.users") or []}

    def tell(self, name):
        """Sends a recorded message as the other node."""
        text = self.moved(name).replace(f"node={self.uri}",
                                        f"node=sip:{OTHER_NODE_HOST}:{self.node.port}")
        uri = self.uri.replace("sip:", "sip:mcptt@")
        self.node.ask(self.node.request("KDMQ", uri, body=Part("text/plain", text)), 200)


@contextmanager
def restored(folder, dump="", node=False):
    with ExitStack() as stack:
        yield Restored(stack, folder, dump, node)


@pytest.fixture
def old(tmp_path):
    with restored(tmp_path, "server.sql") as running:
        yield running


@pytest.mark.parametrize("dump, node", [
    ("server.sql", False), ("node.sql", False), ("node.sql", True)],
    ids=["server", "node's at a lone server", "node"])
def test_database_opens_whole(tmp_path, dump, node):
    with restored(tmp_path, dump, node) as old:
        assert old.users() == old.recorded_users()
        assert old.deployment.affiliations(STATION) == {
            (ALICE, UUID + "a1"), (ALICE, "urn:o'brien:\\%"), (BOB, UUID + "b1"),
            (DAVE, UUID + "d1")}


def test_stored_change_stamps_keep_their_order(tmp_path):
    """The other node's change is later than the stored change stamps, but earlier than any stamp
    that would be made afresh."""
    with restored(tmp_path, "node.sql", node=True) as old:
        wanted = old.recorded_users()
        wanted["mcptt", BOB][0]["affiliated"] = {STATION}
        old.tell("node-news.txt")
        wait_until(lambda: old.users() == wanted, "the news to count")


def test_stored_subscriptions_end(old):
    core, partner = old.core, old.partner
    for peer, call_id, event, psi, ours, theirs in [
            (core, "affiliations", "presence;id=7", "sip:mcptt@mc.example.org",
             ("sip:alice-radio@ims.example.org", "mcs-c3fc622b5dbaf5daa668a8932439b796"),
             ("sip:alice-radio@ims.example.org", "51b7aa26613da7aa")),
            (core, "mcdata-affiliations", "presence", "sip:mcptt@mc.example.org",
             ("sip:bob-radio@ims.example.org", "mcs-d7818528ac39604ad4b51aee627ab175"),
             ("sip:bob-radio@ims.example.org", "d31995d466e5d3df")),
            (partner, "group-affiliations", "presence", "sip:controlling@mc.example.org",
             ("sip:controlling@mc.example.org", "mcs-50be3343815bd1cfd597e2f779062dc9"),
             ("sip:partner@127.0.0.5", "d21660308a9bd4f1")),
            (core, "location", "location", "sip:mcptt@mc.example.org",
             ("sip:alice-radio@ims.example.org", "mcs-ba83e31b03021bf578d1a4cfe644f2d2"),
             ("sip:alice-radio@ims.example.org", "ff8b29f213b7dab5")),
            (core, "conference", "conference", "sip:controlling@mc.example.org",
             ("sip:mcptt@mc.example.org", "mcs-789e168f2d86915576abff9a0fd665e6"),
             ("sip:alice-radio@ims.example.org", "9cdd2045fa2a0b3b")),
            (partner, "partner-conference", "conference", "sip:non-controlling@mc.example.org",
             ("sip:non-controlling@mc.example.org", "mcs-10ff9d9508e6629fd096dd73dc7a47a3"),
             ("sip:partner@127.0.0.5", "890e2eaedcdad06d"))]:
        notify = peer.expect("NOTIFY", call_id)
        peer.reply(notify, 200)
        assert (notify.uri, notify["Event"], notify["Subscription-State"]) == (
            peer.uri, event, "terminated;reason=deactivated")
        assert [(uri_of(notify[name]), notify.tag(name)) for name in ("From", "To")] == [
            ours, theirs]
        assert uri_of(notify["P-Asserted-Identity"]) == psi
        # Each subscriber has had one NOTIFY. RFC 3261 12.2.2: the client would refuse a lower
        # number.
        assert notify.cseq > 1
        assert [uri_of(route) for route in notify.values("Route")] == (
            [f"sip:edge@127.0.0.1:{core.port};lr"] if call_id == "mcdata-affiliations" else [])
    wait_until(lambda: not any(name.startswith("s:") for name in rows(old.folder)),
               "the subscriptions' rows to go")


def test_stored_affiliations_at_another_server_are_taken_up(old):
    published = {}
    while len(published) < 2:
        publish = old.partner.expect("PUBLISH")
        old.partner.reply(publish, 200, {"Expires": publish["Expires"], "SIP-ETag": "new"})
        presence = Presence(publish, MCPTT, "client")
        published[presence.entity] = {user: list(ids) for user, ids in presence.tuples.items()}
    assert published == {RAIL: {ALICE: [UUID + "a1"]}, YARD: {BOB: [UUID + "b1"]}}
    bob = old.handset("bob", "bob-radio", "b1")
    wait_until(lambda: bob.groups() == {FIRE, STATION, YARD}, "the confirmation")


def test_stored_users_call_and_send_without_signing_on(old):
    alice, bob = old.handset("alice", "alice-radio", "a1"), old.handset("bob", "bob-radio", "b1")
    answered = call(alice, bob)
    end(answered.caller, answered.callee)

    # Alice's radio is reached where its PUBLISH came from, and Bob's through his S-CSCF.
    invite = bob.peer.send(group_request(bob, FIRE))
    member = pick_up(alice)
    end(connected(bob, invite)[0], member)

    sender = old.handset("alice", "alice-radio", "a2", MCDATA)
    old.core.ask(sds.group_request(sender, FIRE, "Hi"), 202)
    assert sds.contents(sds.receive(old.handset("bob", "bob-radio", "b2", MCDATA))) == ["Hi"]


def test_stored_sign_ons_are_refreshed_as_they_were_made(old):
    published = old.handset("alice", "alice-radio", "a2", MCDATA)
    published.etag = "mcdata-71bdb3c745e9dfc8"
    published.publish(published.refresh_request({"Expires": "500"}))
    registered = old.handset("alice", "alice-tablet", "a3", MCDATA)
    old.core.ask(registered.third_party_request(None, {"Expires": "500"}), 200)
    # Another device with that identity leaves, which the stored Contact tells apart.
    other = old.handset("alice", "alice-tablet", "ff", MCDATA)
    leaving = {"Expires": "0"}
    old.core.ask(other.third_party_request(
        enclosed(other.own_register_request(None, leaving)), leaving), 200)
    assert {name: 400 < client["expires_in"] <= 500
            for name, client in old.deployment.clients(published).items()} == {
        published.client: True, registered.client: True}


def test_stored_rows_can_be_changed(old):
    alice, bob = old.handset("alice", "alice-radio", "a1"), old.handset("bob", "bob-radio", "b1")
    data = old.handset("bob", "bob-radio", "b2", MCDATA)
    tablet = old.handset("alice", "alice-tablet", "a3", MCDATA)
    wanted = old.recorded_users()
    assert alice.subscribe({"Expires": "0"}).next().p_id == "p-1"

    # The stored entity tags still name the publications.
    old.core.ask(alice.affiliate_request([FIRE], {"SIP-If-Match": "mcptt-353041291b478736"}), 200)
    wanted["mcptt", ALICE][1]["affiliated"] = {FIRE}
    data.etag = "mcdata-2be1247bccdec93a"
    data.log_off()
    del wanted["mcdata", BOB]
    bob.publish(bob.settings_request(answer_mode="manual"))
    wanted["mcptt", BOB][0]["answer_mode"] = "manual"
    old.core.ask(tablet.third_party_request(None, {"Expires": "0"}), 200)
    del wanted["mcdata", ALICE][1]
    old.rpc("mcptt.unbind", public_id("carol"))
    del wanted["mcptt", CAROL][1]
    assert old.users() == wanted

    def written():
        now = rows(old.folder)
        return (f"u:mcdata:{BOB}" not in now and "manual" in now[f"u:mcptt:{BOB}"]
                and "alice-tablet" not in now[f"u:mcdata:{ALICE}"]
                and public_id("carol") not in now[f"u:mcptt:{CAROL}"]
                and "mcptt-353041291b478736" not in now[f"u:mcptt:{ALICE}"])

    wait_until(written, "the rows to change")
    old.deployment.server.kill()
    old.deployment.server.start()
    assert old.users() == wanted


@pytest.mark.parametrize("node", [False, True], ids=["stored", "from a released node"])
def test_reload_gives_a_new_group_but_not_one_that_the_client_had_left(tmp_path, node):
    """Alice's profile has fire, and the client on her desk has chosen only station."""
    with restored(tmp_path, "" if node else "server.sql", node) as old:
        if node:
            old.tell("node-answer.txt")
            wait_until(lambda: {row["state"] for row in old.rpc("mcptt.nodes")} == {"serving"},
                       "the node to be filled")
        else:
            wait_until(lambda: "settled" in rows(tmp_path)[f"u:mcptt:{ALICE}"], "the review")
        harbour, end_of_list = mcptt_id("harbour"), "</ImplicitAffiliations>"
        old.deployment.load({
            "harbour": group_document(harbour, [ALICE]),
            "users/alice": DOCUMENTS["documents/users/alice.xml"].decode().replace(
                end_of_list, entries("entry", [harbour]) + end_of_list)})
        assert [client["affiliated"] for client in old.users()["mcptt", ALICE]] == [
            {STATION, harbour}, {FIRE, STATION, RAIL, harbour}]


def test_node_understands_a_released_node(tmp_path):
    with restored(tmp_path, node=True) as new:
        new.tell("node-answer.txt")
        wanted = new.recorded_users()
        wait_until(lambda: {row["state"] for row in new.rpc("mcptt.nodes")} == {"serving"},
                   "the node to be filled")
        assert new.users() == wanted
        [regroup], [emergency] = new.rpc("mcptt.regroups"), new.rpc("mcptt.emergencies")
        assert (regroup["id"], regroup["preconfigured"], regroup["users"]) == (
            mcptt_id("north"), FIRE, [ALICE, BOB])
        assert (emergency["group"], emergency["level"], emergency["user"]) == (
            STATION, "emergency", ALICE)
        assert OTHER_NODE_HOST in new.rpc("mcptt.owner", STATION)["node"]

        new.tell("node-news.txt")
        wanted["mcptt", BOB][0]["affiliated"] = {STATION}
        wait_until(lambda: new.users() == wanted, "the news to be taken")

        # A released node reads only what begins with version 1 and has these keys.
        new.tell("node-ask.txt")
        answer = new.node.take(lambda one: re.match(rb"1 .*\btype=answer\b", one.body), "an answer")
        keys = {tuple(line.split()[:2]) for line in answer.body.decode().splitlines()[1:]}
        assert keys >= {tuple(line.split()[:2])
                        for line in new.moved("node-answer.txt").splitlines()[1:]}


# The released names.

def test_script_with_every_function_parameter_and_variable_is_accepted():
    calls = {"request": "", "failure": "", "any": ""}
    for name, count, routes in map(str.split, names("function")):
        arguments = ", ".join(['"$var(x)"'] * int(count))
        for route in calls if routes == "any" else routes.split(","):
            calls[route] += f"{name}({arguments});\n"
    variables = "".join(f"$var(x) = $mcptt({name});\n" for name in names("variable"))
    settings = "".join('modparam("mcptt", "{}", {})\n'.format(*line.split(" ", 1))
                       for line in names("parameter"))
    config = stock_config(
        dict.fromkeys(("documents", "participating_psi", "controlling_psi", "trusted_core")),
        settings=settings, before=variables + calls["request"],
        routes=f"failure_route[OLD] {{ {calls['failure']} }}\n"
               f"onreply_route[OLD] {{ {calls['any']} }}\n"
               f"branch_route[OLD] {{ {calls['any']} }}")
    # With -c Kamailio only reads the script, and then ends.
    log = Kamailio(config, files=SCRIPT, arguments=["-c"]).start_fails()
    assert "config file ok" in log and "ERROR" not in log, log


def test_kemi_functions_rpc_commands_and_statistics_exist():
    options = lua.script()
    with Deployment(**options | {"files": options["files"] | SCRIPT}) as deployment:
        rpc = deployment.server.rpc
        methods = (entry.get("func", entry) for entry in rpc("app_lua.api_list")["methods"])
        kemi = {f"{row['name']} {row['params'].replace(' ', '')}"
                for row in methods if row["module"] == "mcptt"}
        statistics = {re.match(r"mcptt:(\w+)", line)[1]
                      for line in rpc("stats.get_statistics", "mcptt:")}
        assert set(names("kemi")) - kemi == set()
        assert set(names("rpc")) - set(rpc("system.listMethods")) == set()
        assert set(names("statistic")) - statistics == set()


def test_every_event_route_runs(deployment, sign_on):
    mark = deployment.server.mark()
    alice, bob = sign_on("alice", "bob")
    refused = dial(alice, bob)
    refuse(bob, invitation(bob), 486)
    alice.peer.response(refused)

    invite = alice.peer.send(group_request(alice, FIRE))
    member = pick_up(bob)
    caller, _ = connected(alice, invite)
    deployment.server.rpc("mcptt.client_fetch", alice.identity, "conference", FIRE)
    deployment.server.rpc("mcptt.client_fetch", alice.identity, "location", BOB)
    end(member, caller)

    sender, receiver = sign_on("alice", "bob", service=MCDATA)
    sender.peer.ask(sds.user_request(sender, BOB), 202)
    sds.receive(receiver, 480)
    for name in names("event"):
        deployment.server.wait_for_log(f"ran {name}$", mark)


def test_present_script_has_the_routes_and_defines():
    text = re.sub(r"(?m)^\s*#(?!!).*", "", (EXAMPLES / "mcptt.cfg").read_text())
    assert set(names("route")) - set(re.findall(r"\broute[(\[](\w+)", text)) == set()
    assert set(names("define")) - set(re.findall(r"#!ifn?def (\w+)", text)) == set()


def test_make_targets_exist():
    # Asked about a target that does not exist, make prints its rules and runs none.
    rules = subprocess.run(["make", "-pqrR", "no-such-target"], cwd=ROOT, text=True,
                           env={"PATH": os.environ["PATH"], "LC_ALL": "C"}, capture_output=True,
                           timeout=TIMEOUT).stdout
    # A name that is only listed in .PHONY has neither a recipe nor prerequisites.
    targets = {found[1] for rule in rules.split("\n\n")
               if (found := re.search(r"(?m)^([\w-]+):( \S[^=\n]*)?$", rule))
               and (found[2] or "\n\t" in rule)}
    assert set(names("target")) - targets == set()
