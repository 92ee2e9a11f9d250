"""What we make of a partner's roster (RFC 4575 4.6, TS 24.379 6.3.4.4)."""

import pytest

from harness import schemas
from harness.bodies import Part
from harness.calls import mcptt_id
from harness.merge import agencies
from harness.partner import PARTNER_PSI, Partner, conference_info
from harness.roster import CONFERENCE_INFO, SCHEMA, roster_request, watch_roster
from harness.session import hang_up

ANN, BEN, CAT = (mcptt_id(name) for name in ("ann", "ben", "cat"))
STATUSES = ["pending", "dialing-out", "dialing-in", "alerting", "on-hold", "muted-via-focus",
            "disconnecting", "connected"]


@pytest.fixture(scope="module", params=[0, 1], ids=["full", "partial"])
def agency(request):
    with agencies(1, {"conference_partial": request.param}, mutual_aid=[PARTNER_PSI]) as [running]:
        yield running


class Scene:
    """A chat of three with one in it, who watches; and the partner that it is merged into."""

    def __init__(self, air, partner):
        self.air, self.partner = air, partner
        self.own = {air.users[0]: "connected"}
        air.join(0)
        self.watch = watch_roster(air.team.members[0], air.team.uri)
        self.watch.next()
        partner.merge(air.team.uri)
        self.dialog, _ = partner.subscribed()

    def send(self, body, status=200):
        assert self.partner.notify(self.dialog, body) == status

    def tell(self, users, version, **options):
        self.send(conference_info(self.partner.group, users, version, **options))

    def tell_xml(self, attributes, content="", status=200):
        self.send(Part(CONFERENCE_INFO, (
            '<conference-info xmlns="urn:ietf:params:xml:ns:conference-info"'
            f' entity="{self.partner.group}" {attributes}>{content}</conference-info>')), status)

    def shows(self, users):
        """The next NOTIFY leaves these besides our own user."""
        self.watch.next()
        statuses = users if isinstance(users, dict) else dict.fromkeys(users, "connected")
        assert self.watch.users == self.own | statuses

    def refreshed(self):
        request = self.dialog.expect("SUBSCRIBE")
        assert request["Expires"] != "0"
        self.partner.peer.reply(request, 200, {"Expires": "3600"})

    def is_quiet(self):
        self.partner.peer.sync()
        return self.partner.peer.pending() == [] and self.air.team.peer.pending() == []


@pytest.fixture
def scene(agency):
    with agency.airs() as make, Partner(agency) as partner:
        yield Scene(make(chat=True), partner)


@pytest.mark.parametrize("first", [0, 7])
def test_gap_causes_a_refresh(scene, first):
    scene.tell([ANN], first)
    scene.shows([ANN])
    scene.tell([CAT], first + 2, partial=True)
    scene.refreshed()
    assert scene.is_quiet()
    scene.tell([BEN, CAT], first + 3)
    scene.shows([BEN, CAT])
    scene.tell([ANN], first + 4, partial=True)
    scene.shows([ANN, BEN, CAT])
    scene.tell([ANN], first + 9)
    scene.shows([ANN])
    assert scene.is_quiet()


def test_gap_at_the_start_and_a_partner_that_never_sends_the_whole(scene):
    scene.tell([ANN], 1, partial=True)
    scene.refreshed()
    scene.tell([BEN], 2, partial=True)
    assert scene.is_quiet()
    scene.tell([CAT], 3, partial=True)
    scene.refreshed()


@pytest.mark.parametrize("partial", [False, True], ids=["whole", "part"])
def test_older_version_is_dropped(scene, partial):
    scene.tell([ANN], 5)
    scene.shows([ANN])
    for version in 4, 0, 5:
        scene.tell([BEN], version, partial=partial)
    assert scene.is_quiet()
    scene.tell([CAT], 6, partial=True)
    scene.shows([ANN, CAT])


def test_documents_without_a_version_count_in_their_order(scene):
    scene.tell_xml("", f'<users><user entity="{ANN}"/></users>')
    scene.shows([ANN])
    scene.tell_xml('state="partial"', f'<users state="partial"><user entity="{BEN}"/></users>')
    scene.shows([ANN, BEN])
    scene.tell_xml("", f'<users><user entity="{CAT}"/></users>')
    scene.shows([CAT])


def test_state_of_each_element(scene):
    scene.tell({ANN: "on-hold", BEN: "connected"}, 1)
    scene.shows({ANN: "on-hold", BEN: "connected"})
    scene.tell_xml('state="partial" version="2"', "<conference-state/>")
    scene.tell_xml('state="partial" version="3"', (
        f'<users state="partial"><user entity="{ANN}" state="partial">'
        f'<display-text>Ann</display-text></user><user entity="{BEN}" state="partial">'
        '<endpoint entity="x" state="deleted"/></user></users>'))
    scene.shows({ANN: "on-hold"})
    scene.tell_xml('state="partial" version="4"', f'<users><user entity="{CAT}"/></users>')
    scene.shows([CAT])
    scene.tell_xml('state="deleted" version="5"', f'<users><user entity="{CAT}"/></users>')
    scene.shows([])


def test_what_we_do_not_understand_changes_nothing(scene):
    scene.tell([ANN], 1)
    scene.shows([ANN])
    scene.tell_xml('version="two"', "<users/>", 400)
    scene.tell_xml('version="2" state="gone"', "<users/>", 400)
    scene.send(conference_info(scene.partner.group, {BEN: "asleep"}, 2), 400)
    assert scene.is_quiet()


def test_statuses_pass_on(scene):
    scene.tell({ANN: "on-hold", BEN: "disconnected"}, 1)
    scene.shows({ANN: "on-hold"})
    for version, status in enumerate(STATUSES, 2):
        scene.tell({ANN: status}, version, partial=version % 2)
        scene.shows({ANN: status})
    scene.tell({ANN: "disconnected"}, version + 1, partial=True)
    scene.shows({})


def test_statuses_yield_to_our_own_knowledge_and_grant_nothing(scene):
    team, user = scene.air.team, scene.air.users[1]
    scene.tell({user: "alerting"}, 1)
    scene.shows({user: "alerting"})
    assert team.peer.ask(roster_request(team.members[1], team.uri)).verdict == "403/138"
    dialog, _ = team.join(team.members[1])
    scene.shows({user: "connected"})
    watch = watch_roster(team.members[1], team.uri)
    watch.next()
    hang_up(dialog)
    scene.shows({user: "alerting"})
    watch.end()


@pytest.mark.shared
def test_statuses_are_valid(scene):
    scene.tell({mcptt_id(status): status for status in STATUSES}, 1)
    assert schemas.errors(scene.watch.next().document, SCHEMA) == ""


def test_anonymous_users_under_one_entity_stay_apart(scene):
    nobody = "sip:anonymous@anonymous.invalid"
    scene.tell([nobody, nobody], 1)
    scene.watch.next()
    aliases = set(scene.watch.users) - set(scene.own)
    assert len(aliases) == 2 and all("anonymous" in alias for alias in aliases)
    scene.tell([nobody, ANN, nobody], 2)
    scene.shows([ANN, *aliases])
