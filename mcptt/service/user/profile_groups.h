/* The groups that a client gets from its profile's ImplicitAffiliations (TS 24.484
 * 8.3). A client gets each of them once, at sign-on or as soon as it may have it,
 * so a group that the user has left does not come back. */
#ifndef MCPTT_SERVICE_USER_PROFILE_GROUPS_H
#define MCPTT_SERVICE_USER_PROFILE_GROUPS_H

#include "mcptt/service/user/change.h"

/* Affiliates a client that has just signed on to all of them. */
void profile_groups_start(user_change_t *change, client_t *client);

/* Affiliates the client to those that it has not had yet. One for which N2 leaves
 * no room waits for the next call of this function. */
void profile_groups_follow(user_change_t *change, client_t *client);

/* Notes that the client has chosen its groups, so that it is given none of the
 * profile's present ones. */
void profile_groups_settle(user_change_t *change, client_t *client);

/* The record of an earlier release does not tell which groups a client has left.
 * If it may have chosen its groups, this takes it to have left all that it lacks. */
void profile_groups_assume(user_change_t *change, client_t *client);

/* Notes that the client has lost the group against its will, and so may be given
 * it again. */
void profile_group_unsettle(arena_t *arena, client_t *client, span_t group);

#endif
