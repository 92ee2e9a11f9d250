"""Tests what follows the removal of a publication (RFC 3903), and a PUBLISH on another subject."""

import pytest

from harness.sip.bodies import DECLARATION, Part, multipart
from harness.user.handset import FOREVER
from harness.user.presence import PIDF, PIDF_NS, pidf, poc_settings
from harness.user.services import MCDATA, MCPTT, SERVICES

MCVIDEO = "urn:urn-7:3gpp-service.ims.icsi.mcvideo"


@pytest.fixture(params=SERVICES, ids=str)
def member(request, deployment):
    """A handset that is affiliated to `group`; `tag` is that of its publication."""
    handset = deployment.signed_on(request.param)
    (handset.group,) = deployment.groups(1, handset)
    handset.tag = handset.affiliate(handset.group)["SIP-ETag"]
    return handset


def remove(member, tag, document=False):
    headers = {"Event": "presence", "Expires": "0", "SIP-If-Match": tag}
    return member.peer.ask(member.affiliate_request([], headers) if document
                           else member.request("PUBLISH", None, headers), 200)["SIP-ETag"]


def affiliate(member, tag):
    return member.peer.ask(member.affiliate_request([member.group], {"SIP-If-Match": tag})).status


@pytest.mark.parametrize("document", [False, True], ids=["bare", "with a document"])
def test_affiliating_with_the_tag_of_a_removal(member, document):
    tag = remove(member, remove(member, member.tag, document), document)
    assert (affiliate(member, member.tag), member.groups()) == (412, set())
    refresh = member.request("PUBLISH", None, {"Event": "presence", "SIP-If-Match": tag})
    member.peer.ask(refresh, 412)
    assert (affiliate(member, tag), member.groups()) == (200, {member.group})
    assert affiliate(member, tag) == 412


def test_the_tag_of_a_removal_outlasts_the_sign_on(member):
    tag = remove(member, member.tag)
    member.sign_on({"SIP-If-Match": member.log_off()["SIP-ETag"]})
    assert (affiliate(member, tag), member.groups()) == (200, {member.group})


def test_settings_with_the_tag_of_a_log_off(deployment, member):
    gone = {"SIP-If-Match": member.log_off()["SIP-ETag"]}
    assert deployment.core.ask(member.settings_request(gone)).verdict == "404/141"
    member.register()
    member.publish(member.settings_request(gone, answer_mode="manual"))
    deployment.core.ask(member.settings_request(gone), 412)
    assert deployment.clients(member)[member.client]["answer_mode"] == "manual"


def test_a_repeated_removal_spares_the_other_device(deployment, member):
    other = deployment.handset(member.service, member.name)
    other.identity = member.identity
    other.sign_on()
    other.affiliate(member.group)
    remove(member, remove(member, member.tag))
    member.etag = member.log_off()["SIP-ETag"]
    deployment.core.ask(member.refresh_request({"Expires": "0"}), 412)
    assert other.groups() == {member.group}


def test_the_tag_of_a_publication_that_was_passed_over(member):
    """TS 24.379 9.2.2.2.3 answers 200 where the entity is not the user."""
    body = multipart(member.service.info({"request-uri": member.user}),
                     pidf("sip:other@example.org", {member.client: []}, member.service))
    response = member.peer.ask(member.request(
        "PUBLISH", body, {"Event": "presence", "SIP-If-Match": member.tag}), 200)
    assert member.groups() == {member.group}
    assert affiliate(member, response["SIP-ETag"]) == 200


def presence(member, namespaces, status="", after=""):
    names = {"mc": member.service.presence_ns, "fa": f"urn:3gpp:ns:{member.service}PresInfoFA:1.0",
             "video": "urn:3gpp:ns:mcvideoPresInfo:1.0", "x": "urn:example:vendor"}
    declared = "".join(f' xmlns:{prefix}="{names[prefix]}"' for prefix in namespaces.split())
    return Part(PIDF, f'{DECLARATION}<presence xmlns="{PIDF_NS}"{declared} entity="{member.user}">'
                f'<tuple id="{member.client}"><status>{status}</status></tuple>{after}</presence>')


def publish(member, *parts, **headers):
    body = multipart(member.service.info({"request-uri": member.user}), *parts)
    return member.peer.ask(member.request("PUBLISH", body, {"Event": "presence", **headers}))


ALIAS = '<fa:functionalAlias functionalAliasID="sip:driver@mc.example.org"/>'
ELSEWHERE = 'affiliation group="sip:other@mc.example.org"/>'
NO_AFFILIATION = {
    "an alias": ("fa", ALIAS, "<fa:p-id-fa>1</fa:p-id-fa>"),
    "an alias, both declared": ("mc fa", ALIAS),
    "an alias and a group": ("mc fa", f"<mc:{ELSEWHERE}{ALIAS}"),
    "an alias in no namespace of its own": ("", ALIAS.replace("fa:", "")),
    "no alias": ("fa",),
    "no alias, both declared": ("mc fa", "", "<fa:p-id-fa>1</fa:p-id-fa>"),
    "either": ("mc fa",),
    "video": ("video", f"<video:{ELSEWHERE}"),
    "plain presence": ("", "<basic>open</basic>"),
    "a vendor's": ("x", "<x:mood>calm</x:mood>"),
    "a vendor's, both declared": ("mc x", '<x:alias id="sip:driver@mc.example.org"/>'),
    "a group by another name": ("mc", '<mc:affiliation groupID="sip:other@mc.example.org"/>'),
    "a group that is no URI": ("mc", '<mc:affiliation group="fire"/>'),
    "a later release's": ("mc", "<mc:subscription/>"),
    "a group out of place": ("mc", "", f"<mc:{ELSEWHERE}"),
}


@pytest.mark.parametrize("kind", NO_AFFILIATION)
def test_other_presence_is_refused_and_changes_nothing(member, kind):
    for expires in (FOREVER, "0"):
        document = presence(member, *NO_AFFILIATION[kind])
        assert publish(member, document, Expires=expires).status == 403
    assert member.groups() == {member.group}
    assert affiliate(member, member.tag) == 200


@pytest.mark.parametrize("document", [
    ("",), ("mc",), ("mc x", "<basic>open</basic>", "<x:mood/>"),
    ("mc fa", "", "<mc:p-id>1</mc:p-id>")], ids=str)
def test_an_empty_set_of_groups_is_understood(member, document):
    assert (publish(member, presence(member, *document)).status, member.groups()) == (200, set())
    listed = presence(member, "mc fa x", f'<x:y/><mc:affiliation group="{member.group}"/>')
    assert (publish(member, listed).status, member.groups()) == (200, {member.group})


def test_the_other_services_groups_are_not_taken_for_this_ones(deployment, member):
    other = MCDATA if member.service == MCPTT else MCPTT
    body = pidf(member.user, {member.client: []}, other)
    deployment.core.ask(member.request("PUBLISH", body, {"Event": "presence"}), 403)
    assert member.groups() == {member.group}


@pytest.mark.parametrize("event", ["presence", "poc-settings"])
def test_a_removal_in_a_form_that_we_do_not_know(deployment, member, event):
    body = Part("application/pidf-diff+xml", "<pidf-diff/>")
    response = deployment.core.ask(member.request("PUBLISH", body,
                                                  {"Event": event, "Expires": "0"}), 415)
    assert {"presence": PIDF, "poc-settings": poc_settings("").type}[event] in response["Accept"]
    assert member.groups() == {member.group}


@pytest.mark.parametrize("event", ["presence", "poc-settings"])
def test_leaving_mcvideo_leaves_nothing_else(deployment, event):
    handset = deployment.signed_on()
    (group,) = deployment.groups(1, handset)
    handset.affiliate(group)
    video = multipart(Part("application/vnd.3gpp.mcvideo-info+xml", "<mcvideoinfo/>"),
                      poc_settings(handset.client), pidf(handset.user, {handset.client: []}))
    for body, service in ((None, MCVIDEO), (video, None)):
        deployment.core.ask(handset.request("PUBLISH", body, {
            "Event": event, "Expires": "0", "P-Preferred-Service": service}), 403)
    assert handset.groups() == {group}


def test_a_subscription_to_aliases_is_not_told_of_groups(deployment, member):
    body = member.service.info({"request-uri": member.user})
    body = Part(body.type, body.data.replace(
        f"</{member.service}-Params>".encode(),
        "<anyExt><request-type>functional-alias-status-determination</request-type></anyExt>"
        f"</{member.service}-Params>".encode()))
    deployment.core.ask(member.request("SUBSCRIBE", body, {"Event": "presence"}), 403)
    assert deployment.subscriptions(member.user) == []
