"""Tests how we read a partner's roster (RFC 4575 4.6, TS 24.379 6.3.4.4)."""

import pytest

from harness.call.requests import mcptt_id
from harness.call.steps import hang_up
from harness.conference import CONFERENCE_INFO, SCHEMA, roster_request, subscribe_to_roster
from harness.merge.agency import agencies
from harness.merge.partner import PARTNER_PSI, Partner, conference_info
from harness.sip.bodies import Part
from harness.tools import schemas

ANN, BEN, CAT = (mcptt_id(name) for name in ("ann", "ben", "cat"))
STATUSES = ["pending", "dialing-out", "dialing-in", "alerting", "on-hold", "muted-via-focus",
            "disconnecting", "connected"]


@pytest.fixture(scope="module", params=[0, 1], ids=["full", "partial"])
def agency(request):
    with agencies(1, {"conference_partial": request.param}, mutual_aid=[PARTNER_PSI]) as [running]:
        yield running


class MergedCall:
    """A chat call that is merged into a partner's.

    One of its three members is in it, and subscribes to the roster.
    """

    def __init__(self, call, partner):
        self.call, self.partner = call, partner
        self.own = {call.users[0]: "connected"}
        call.join(0)
        self.subscription = subscribe_to_roster(call.group.members[0], call.group.uri)
        self.subscription.next()
        partner.merge(call.group.uri)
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
        """Checks that after the next NOTIFY the roster has these users, besides our own."""
        self.subscription.next()
        statuses = users if isinstance(users, dict) else dict.fromkeys(users, "connected")
        assert self.subscription.users == self.own | statuses

    def refreshed(self):
        request = self.dialog.expect("SUBSCRIBE")
        assert request["Expires"] != "0"
        self.partner.peer.reply(request, 200, {"Expires": "3600"})

    def is_quiet(self):
        self.partner.peer.sync()
        return self.partner.peer.pending() == [] and self.call.group.peer.pending() == []


@pytest.fixture
def merged(agency):
    with agency.voice_call_factory() as make, Partner(agency) as partner:
        yield MergedCall(make(chat=True), partner)


@pytest.mark.parametrize("first", [0, 7])
def test_gap_causes_a_refresh(merged, first):
    merged.tell([ANN], first)
    merged.shows([ANN])
    merged.tell([CAT], first + 2, partial=True)
    merged.refreshed()
    assert merged.is_quiet()
    merged.tell([BEN, CAT], first + 3)
    merged.shows([BEN, CAT])
    merged.tell([ANN], first + 4, partial=True)
    merged.shows([ANN, BEN, CAT])
    merged.tell([ANN], first + 9)
    merged.shows([ANN])
    assert merged.is_quiet()


def test_gap_at_the_start_and_a_partner_that_never_sends_the_whole(merged):
    merged.tell([ANN], 1, partial=True)
    merged.refreshed()
    merged.tell([BEN], 2, partial=True)
    assert merged.is_quiet()
    merged.tell([CAT], 3, partial=True)
    merged.refreshed()


@pytest.mark.parametrize("partial", [False, True], ids=["whole", "part"])
def test_older_version_is_dropped(merged, partial):
    merged.tell([ANN], 5)
    merged.shows([ANN])
    for version in 4, 0, 5:
        merged.tell([BEN], version, partial=partial)
    assert merged.is_quiet()
    merged.tell([CAT], 6, partial=True)
    merged.shows([ANN, CAT])


def test_documents_without_a_version_count_in_their_order(merged):
    merged.tell_xml("", f'<users><user entity="{ANN}"/></users>')
    merged.shows([ANN])
    merged.tell_xml('state="partial"', f'<users state="partial"><user entity="{BEN}"/></users>')
    merged.shows([ANN, BEN])
    merged.tell_xml("", f'<users><user entity="{CAT}"/></users>')
    merged.shows([CAT])


def test_state_of_each_element(merged):
    merged.tell({ANN: "on-hold", BEN: "connected"}, 1)
    merged.shows({ANN: "on-hold", BEN: "connected"})
    merged.tell_xml('state="partial" version="2"', "<conference-state/>")
    merged.tell_xml('state="partial" version="3"', (
        f'<users state="partial"><user entity="{ANN}" state="partial">'
        f'<display-text>Ann</display-text></user><user entity="{BEN}" state="partial">'
        '<endpoint entity="x" state="deleted"/></user></users>'))
    merged.shows({ANN: "on-hold"})
    merged.tell_xml('state="partial" version="4"', f'<users><user entity="{CAT}"/></users>')
    merged.shows([CAT])
    merged.tell_xml('state="deleted" version="5"', f'<users><user entity="{CAT}"/></users>')
    merged.shows([])


def test_what_we_do_not_understand_changes_nothing(merged):
    merged.tell([ANN], 1)
    merged.shows([ANN])
    merged.tell_xml('version="two"', "<users/>", 400)
    merged.tell_xml('version="2" state="gone"', "<users/>", 400)
    merged.send(conference_info(merged.partner.group, {BEN: "asleep"}, 2), 400)
    assert merged.is_quiet()


def test_statuses_pass_on(merged):
    merged.tell({ANN: "on-hold", BEN: "disconnected"}, 1)
    merged.shows({ANN: "on-hold"})
    for version, status in enumerate(STATUSES, 2):
        merged.tell({ANN: status}, version, partial=version % 2)
        merged.shows({ANN: status})
    merged.tell({ANN: "disconnected"}, version + 1, partial=True)
    merged.shows({})


def test_statuses_yield_to_our_own_knowledge_and_grant_nothing(merged):
    group, user = merged.call.group, merged.call.users[1]
    merged.tell({user: "alerting"}, 1)
    merged.shows({user: "alerting"})
    assert group.peer.ask(roster_request(group.members[1], group.uri)).verdict == "403/138"
    dialog, _ = group.join(group.members[1])
    merged.shows({user: "connected"})
    subscription = subscribe_to_roster(group.members[1], group.uri)
    subscription.next()
    hang_up(dialog)
    merged.shows({user: "alerting"})
    subscription.end()


@pytest.mark.shared
def test_statuses_are_valid(merged):
    merged.tell({mcptt_id(status): status for status in STATUSES}, 1)
    assert schemas.errors(merged.subscription.next().document, SCHEMA) == ""


def test_anonymous_users_under_one_entity_stay_apart(merged):
    nobody = "sip:anonymous@anonymous.invalid"
    merged.tell([nobody, nobody], 1)
    merged.subscription.next()
    aliases = set(merged.subscription.users) - set(merged.own)
    assert len(aliases) == 2 and all("anonymous" in alias for alias in aliases)
    merged.tell([nobody, ANN, nobody], 2)
    merged.shows([ANN, *aliases])
