"""Adds a user to groups as an operator does: in each group's document, and in the profile."""

from typing import Iterable

from harness.call.group import Group
from harness.server.documents import (PRIORITY_RIGHTS, data_group_document, data_profile, entries,
                                      profile)
from harness.user.handset import Handset
from harness.user.services import MCPTT


def implicit_profile(handset: Handset, *groups: str, limit: int = 0, index: int = 0,
                     status: str = "true") -> dict[str, str]:
    """Returns a profile with these ImplicitAffiliations, for load(). `limit` is N2."""
    n2 = f"<MaxAffiliationsN2>{limit}</MaxAffiliationsN2>" if limit else ""
    listed = f'<ImplicitAffiliations index="0">{entries("entry", groups)}</ImplicitAffiliations>'
    text = profile(handset.user, PRIORITY_RIGHTS, index=index, status=status,
                   on_network=n2 + (listed if groups else ""))
    return {f"{handset.name}-{handset.service}-{index}":
            text if handset.service == MCPTT else data_profile(text)}


def memberships(groups: Iterable[str], *members: Handset) -> dict[str, str]:
    """Returns the documents of these groups, for load(). They serve both services."""
    users = sorted({member.user for member in members})
    return {uri.partition(":")[2]: data_group_document(uri, users) for uri in groups}


def enrolment(handset: Handset, *groups: str) -> dict[str, str]:
    return implicit_profile(handset, *groups) | memberships(groups, handset)


def enrolment_in(group: Group, member: Handset) -> dict[str, str]:
    """As enrolment(), under the names that a Group gives its documents."""
    own, = implicit_profile(member, group.uri).values()
    return {group.name: group.document(), member.name: own}
