/* The nodes of a cluster reload one after the other, so a node can hear of an
 * affiliation before its own documents make the user a member. It cannot invite
 * the user to the group's call until they do. */
#ifndef MCPTT_SERVICE_USER_EARLY_GROUPS_H
#define MCPTT_SERVICE_USER_EARLY_GROUPS_H

#include "mcptt/service/user/change.h"

/* Notes such groups, after another node's copy of the user has been merged. */
void early_groups_note(user_change_t *change);

/* After a reload and affiliations_review: tells the later services once more of
 * the affiliations to them that are left. */
void early_groups_announce(user_change_t *change);

#endif
