"""Tests how handsets are configured and asked, and their reports (TS 24.379 13.2.2 to 13.2.4)."""

import json
from datetime import datetime, timezone

import pytest

from harness.location import (LOCATE, LOCATION_INFO, LocationSubscription, coded_report, codes,
                              instruction, location_info, report, report_request, targets)
from harness.paths import SHARED
from harness.server.config import PARTICIPATING_PSI
from harness.server.deployment import Deployment
from harness.server.kamailio import RpcError
from harness.sip.bodies import Part, info, info_values, multipart, part_of, parts_of
from harness.sip.message import Message, uri_of
from harness.tools import schemas
from harness.user.services import MCPTT


@pytest.fixture(scope="module")
def deployment():
    with Deployment({"location_distance": 200}) as running:
        yield running


@pytest.fixture
def dispatcher(deployment):
    handset = deployment.signed_on()
    deployment.profile(handset, [LOCATE])
    return handset


@pytest.fixture
def target(deployment):
    return deployment.signed_on()


def features(deployment, uri):
    collection = json.loads(deployment.server.rpc("mcptt.positions", uri))
    assert collection["type"] == "FeatureCollection"
    return {feature["id"]: feature for feature in collection["features"]}


def point(deployment, handset):
    geometry = features(deployment, handset.user)[handset.user]["geometry"]
    return geometry and geometry["coordinates"]


def triggers(handset):
    _, configuration = instruction(handset)
    return {node.get("TriggerId"): node.text
            for node in configuration.find("{*}TriggeringCriteria") if node.text}


def assert_not_told(deployment, handset):
    deployment.core.sync()
    assert [m for m in deployment.core.pending() if handset.identity in m["To"]] == []


def in_degrees(latitude, longitude):
    return location_info(
        f"<Report><CurrentLocation><PointCoordinate><longitude>{longitude}</longitude><latitude>"
        f"{latitude}</latitude></PointCoordinate></CurrentLocation></Report>")


@pytest.mark.parametrize("latitude, longitude, expected", [
    (4194304, 4194304, (45, 90)), (12582912, 4194304, (-45, 90)),
    (4194304, 12582912, (45, -90)), (12582912, 12582912, (-45, -90)),
    (8388607, 0, (89.999989, 0)), (16777215, 0, (-89.999989, 0)),
    (0, 8388607, (0, 179.999979)), (0, 8388608, (0, -180)),
    (8388608, 16777215, (0, -0.000021)), (8388609, 1, (-0.000011, 0.000021))])
def test_all_over_the_globe(deployment, dispatcher, target, latitude, longitude, expected):
    subscription = LocationSubscription(dispatcher, targets(target.user))
    subscription.notify()
    deployment.core.ask(report_request(target, coded_report(latitude, longitude)), 200)
    assert subscription.positions()[target.user].point == expected
    assert point(deployment, target) == [expected[1], expected[0]]


def test_handset_reports_only_while_someone_subscribes(deployment, dispatcher, target):
    assert_not_told(deployment, target)
    subscription = LocationSubscription(dispatcher, targets(target.user))
    subscription.notify()
    assert triggers(target) == {"PeriodicReport": "30", "TravelledDistance": "200"}
    message, request = instruction(target)
    assert request.tag.endswith("}Request") and request.get("RequestId")
    assert uri_of(message["P-Asserted-Identity"]) == PARTICIPATING_PSI
    assert message["P-Asserted-Service"] == MCPTT.icsi and message.all("Accept-Contact")
    assert info_values(message, "mcptt-request-uri") == [target.user]
    LocationSubscription(dispatcher, targets(target.user), {"Expires": "0"}).notify()
    assert_not_told(deployment, target)
    subscription.refresh("0")
    subscription.end()
    report(target, 1, 2)
    assert triggers(target) == {}


def test_fresh_position_is_not_asked_for(deployment, dispatcher, target):
    report(target, 1, 2)
    assert LocationSubscription(
        dispatcher, targets(target.user)).positions()[target.user].is_at(1, 2)
    assert triggers(target)
    assert_not_told(deployment, target)


def test_target_of_a_subscription_signs_on(deployment, dispatcher):
    target = deployment.handset()
    LocationSubscription(dispatcher, targets(target.user)).notify()
    target.sign_on()
    assert triggers(target)
    assert instruction(target)[1].tag.endswith("}Request")


def test_location_always():
    with Deployment({"location_always": 1, "location_interval": 5}) as deployment:
        assert triggers(deployment.signed_on()) == {"PeriodicReport": "5"}


def test_time_of_the_report(deployment, dispatcher, target):
    subscription = LocationSubscription(dispatcher, targets(target.user))
    subscription.notify()
    report(target, 1, 2, time="2020-03-01T00:30:15.25+02:00")
    assert subscription.positions()[target.user].time == "2020-02-29T22:30:15Z"
    report(target, 3, 4, time="2020-02-29T22:30:14Z")
    assert point(deployment, target) == pytest.approx([2, 1], abs=1e-4)
    for time in ("2999-01-01T00:00:00Z", ""):
        start = datetime.now(timezone.utc).replace(microsecond=0)
        report(target, 5, 6, time=time)
        told = datetime.fromisoformat(subscription.positions()[target.user].time)
        assert start <= told <= datetime.now(timezone.utc)


@pytest.mark.parametrize("body, verdict", [
    (coded_report(16777216, 1234567), "400"), (coded_report(1234567, 16777216), "400"),
    (coded_report(-1, 1234567), "400"), (coded_report("", 1234567), "400"),
    (coded_report(1234567, "9" * 40), "400"), (coded_report(1234567, "1.5"), "400"),
    (in_degrees("90.0000001", 0), "400"), (in_degrees(0, -181), "400"),
    (in_degrees("nan", 0), "400"),
    (coded_report(1234567, 1, time="2021-02-30T00:00:00Z"), "400"),
    (coded_report(1234567, 1, time="today"), "400"),
    (location_info("<Report/>"), "400"), (location_info("<a1234567>"), "400"),
    (multipart(coded_report(1, 1), coded_report(2, 2)), "400"),
    (location_info('<Report><CurrentLocation><CurrentCoordinate><latitude type="Encrypted"/>'
                   "</CurrentCoordinate></CurrentLocation></Report>"), "403/140"),
    (location_info('<Request RequestId="1"/>'), "403"),
    (coded_report(1234567, 1, extra="<mcptt-reporting-uri>sip:bob@x</mcptt-reporting-uri>"), "403"),
    (multipart(info({"mcptt-calling-user-id": "sip:bob@x"}), coded_report(1234567, 1)), "403"),
    (location_info("<Report><CurrentLocation/></Report>"), "200"),
])
def test_report_that_changes_nothing(deployment, target, body, verdict):
    report(target, 45, 90)
    mark = deployment.server.mark()
    assert deployment.core.ask(report_request(target, body)).verdict == verdict
    assert point(deployment, target) == [90, 45]
    assert "1234567" not in deployment.server.log(mark)


def test_stranger_cannot_report(deployment):
    stranger = deployment.handset()
    assert deployment.core.ask(report_request(stranger, coded_report(1, 1))).verdict == "404/141"
    assert point(deployment, stranger) is None


def test_position_goes_at_log_off(deployment, dispatcher, target):
    report(target, 45, 90)
    subscription = LocationSubscription(dispatcher, targets(target.user))
    subscription.notify()
    target.log_off()
    assert subscription.positions()[target.user].point is None
    assert target.name not in json.dumps(deployment.server.rpc("htable.dump", "mcptt_users"))


def test_position_goes_with_its_handset(deployment, target):
    second, third = deployment.signed_on(name=target.name), deployment.signed_on(name=target.name)
    report(second, 45, 90)
    third.log_off()
    assert point(deployment, target) == [90, 45]
    second.log_off()
    assert point(deployment, target) is None


def test_group_as_geojson(deployment, target):
    silent, absent = deployment.signed_on(), deployment.signed_on()
    group, = deployment.groups(1, target, silent, absent)
    target.affiliate(group)
    silent.affiliate(group)
    body = coded_report(*codes(-45, 90), time="2020-01-01T00:00:00Z", kind="Emergency")
    deployment.core.ask(report_request(target, body), 200)
    assert features(deployment, group) == {
        target.user: {"type": "Feature", "id": target.user,
                      "geometry": {"type": "Point", "coordinates": [90, -45]},
                      "properties": {"time": "2020-01-01T00:00:00Z", "emergency": True}},
        silent.user: {"type": "Feature", "id": silent.user, "geometry": None, "properties": {}}}
    with pytest.raises(RpcError):
        deployment.server.rpc("mcptt.positions", 'sip:a"b@x')


@pytest.mark.shared
def test_reports_of_other_implementations(deployment, target):
    samples = SHARED / "samples"
    for data, expected in (
            ((samples / "openmcx-location-report.xml").read_bytes(), [90, 0]),
            (Message.parse((samples / "vectorcore-message-location-report.sip").read_bytes()).body,
             [-121.5, 38.5])):
        deployment.core.ask(report_request(target, Part(LOCATION_INFO, data)), 200)
        assert point(deployment, target) == expected


@pytest.mark.shared
def test_documents_are_valid(deployment, dispatcher, target):
    report(dispatcher, 1, 2)
    parts = parts_of(LocationSubscription(dispatcher,
                                          targets(users=[target.user, dispatcher.user])).notify())
    assert [schemas.errors(part.data, "pidf.xsd") for part in parts] == ["", ""]
    for _ in range(2):
        document = part_of(instruction(target)[0], LOCATION_INFO).data
        assert schemas.errors(document, "mcptt-location-info.xsd") == ""
