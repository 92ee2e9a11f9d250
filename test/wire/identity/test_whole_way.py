"""Takes handsets that know one URL from power-on to a group call, over HTTPS and SIP over TLS.

The server is examples/agency, its documents come from a spreadsheet, and the identity server is
glewlwyd as examples/identity sets it up.
"""

import contextlib
import subprocess
from urllib.parse import urlsplit
from xml.etree import ElementTree

import pytest

from harness import xcap
from harness.call.steps import group_request, hang_up, released
from harness.identity.certificate import Certificate
from harness.identity.login import Browser, Login, Refused, token_part
from harness.identity.provider import Provider
from harness.media import floor
from harness.net import wait_until
from harness.paths import ROOT
from harness.user.handset import Subscription, affiliated
from wire.agency.members import HandsetUser
from wire.agency.test_example import HOST, Agency
from wire.manual.test_standalone import ISSUER, Subscriber

SHEET = """user,name,groups
sip:ines@mc.example.org,Inès,sip:rescue@mc.example.org
sip:omar@mc.example.org,Omar,sip:rescue@mc.example.org
"""


class FreshHandset(HandsetUser):
    """Beside `root` it has only its SIP account and the authorities that it trusts.

    It takes its registrar to be at the host and port of that URL. All else comes from documents
    and from its token.
    """

    def __init__(self, peer, radio, root, tls):
        super().__init__(peer, radio, peer.user, ISSUER)
        self.user = self.handset.user = self.handset.token = ""
        self.root, self.tls = root, tls
        self.peer.server = urlsplit(root).hostname, urlsplit(root).port
        self.retries = 0

    def get(self, url):
        """Returns a document and its tag."""
        web, token = Browser(self.tls), self.handset.token
        body = web.ask("GET", url, headers={"Authorization": f"Bearer {token}"} if token else {})
        return ElementTree.fromstring(body), web.headers["ETag"].strip('"')

    def setting(self, path):
        return self.initial.findtext(".//" + "/".join(f"{{*}}{step}" for step in path.split("/")))

    def ask(self, make):
        """Sends a request to the server that the initial configuration names."""
        def attempt():
            request = make()
            if request.method != "REGISTER":
                request.start = f"{request.method} {self.psi} SIP/2.0"
            response = self.peer.ask(request)
            if response.status == 500 and response.get("Retry-After"):
                self.retries += 1
                return None
            assert response.status == 200, response
            return response

        return wait_until(attempt, "an answer other than 'try again'")

    def follow(self, root, paths):
        """Subscribes to those paths, and fetches what the NOTIFY lists."""
        response = self.ask(lambda: xcap.subscribe_request(
            self.peer, self.handset.identity, self.handset.token, paths))
        documents = {}
        for path, (_, tag) in xcap.diff_of(Subscription(self.peer, response).notify()).items():
            document, served = self.get(self.setting(root) + path)
            assert served == tag
            documents[document.tag.partition("}")[2]] = document
        return documents

    def log_in(self, name, password):
        self.initial, _ = self.get(self.root + xcap.initial_path(self.handset.client))
        self.psi = self.setting("MCPTT-Service-Details/Server-URI")
        self.login = Login(self.tls, self.setting("idms-auth-endpoint"),
                           self.setting("idms-token-endpoint"))
        self.handset.token = self.login.redeem(self.login.authorise(name, password))
        self.user = self.handset.user = token_part(self.handset.token, 1)["mcptt_id"]

    def start(self):
        """Returns the group that it has affiliated to."""
        handset = self.handset
        self.ask(lambda: handset.own_register_request(None))
        own = self.follow("CMS-XCAP-root-URI", [
            xcap.ue_path(handset.client), xcap.profile_folder(self.user), xcap.service_path()])
        assert set(own) == {"mcptt-UE-configuration", "mcptt-user-profile",
                            "service-configuration-info"}
        self.ask(handset.sign_on_request)
        groups = [entry.text for entry in own["mcptt-user-profile"].iterfind(
            ".//{*}MCPTTGroupInfo//{*}uri-entry")]
        document = self.follow("GMS-XCAP-root-URI", map(xcap.group_path, groups))["group"]
        group = document.find("{*}list-service").get("uri")
        status = Subscription(self.peer, self.ask(handset.subscribe_request))
        self.ask(lambda: handset.affiliate_request([group]))
        status.until({handset.client: affiliated(group)})
        return group

    def call(self, group):
        return self.peer.send(self.peer.authorised(group_request(
            self.handset, group, offer=self.sdp(), uri=self.psi)))


@pytest.fixture
def site(tmp_path):
    """The identity server, the MCPTT server, and a function that switches a handset on."""
    (tmp_path / "fleet.csv").write_text(SHEET)
    subprocess.run([ROOT / "mcpttctl", "import", "fleet.csv", "fleet"], cwd=tmp_path, check=True,
                   capture_output=True)
    certificate = Certificate(tmp_path, "idms")

    with contextlib.ExitStack() as stack:
        provider = stack.enter_context(Provider(tmp_path / "idms", certificate))
        passwords = provider.add(*(row.split(",")[0] for row in SHEET.splitlines()[1:]))
        server = Agency(tmp_path, ["ines", "omar"], DOCUMENTS=tmp_path / "fleet",
                        TOKEN_JWKS_CA=certificate.file,
                        **{name.upper(): value for name, value in provider.params.items()})
        tls = server.certificate.for_client()
        tls.load_verify_locations(certificate.file)
        with (server.folder / "kamailio.cfg").open("a") as config:
            config.write('modparam("mcptt", "token_jwks_pause", 1)\n')
        stack.enter_context(server)

        def switch_on(name):
            handset = FreshHandset(stack.enter_context(Subscriber(server, name, tls=tls)),
                                   stack.enter_context(floor.Radio("127.0.0.1")),
                                   f"https://{HOST}:{server.tls_port}/xcap/", tls)
            login = f"{name}@mc.example.org"
            handset.log_in(login, passwords[login])
            return handset

        yield provider, server, switch_on
        assert server.log_lines("ERROR") == []
        server.stop_cleanly()


def kid_of(handset):
    return token_part(handset.handset.token, 0)["kid"]


def kids_at(server):
    return [key["kid"] for key in server.rpc("mcptt.token_keys")["keys"]]


def test_from_one_url_to_a_group_call_while_the_key_is_rotated(site):
    provider, server, switch_on = site
    ines = switch_on("ines")
    group = ines.start()
    assert kids_at(server) == [kid_of(ines)]

    provider.run("rotate")
    omar = switch_on("omar")
    assert omar.start() == group == "sip:rescue@mc.example.org"
    assert omar.retries > 0
    assert kids_at(server) == [kid_of(omar), kid_of(ines)]
    profile = ines.root + xcap.profile_path(ines.user)
    assert ines.get(profile)[0].findtext("{*}Name") == "Inès"

    provider.run("withdraw")
    server.rpc("mcptt.reload")
    wait_until(lambda: kids_at(server) == [kid_of(omar)], "the old key to go")
    with pytest.raises(Refused, match="401"):
        ines.get(profile)
    assert ines.peer.ask(ines.handset.sign_on_request()).verdict == "403/101"

    # An ID token has the same key and the same ID, but is for the handset alone.
    token, omar.handset.token = omar.handset.token, omar.login.tokens["id_token"]
    assert omar.peer.ask(omar.handset.sign_on_request()).verdict == "403/101"
    omar.handset.token = token

    ines.handset.token = ines.login.refresh()
    ines.get(profile)
    ines.ask(ines.handset.sign_on_request)

    invite = ines.call(group)
    omar.pick_up()
    ines.connect(invite)
    ines.press()
    ines.is_heard_by(omar)
    hang_up(ines.dialog)
    released(omar.dialog)
