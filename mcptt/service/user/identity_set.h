/* Making and ending the identity sets of record_identity_set.h. */
#ifndef MCPTT_SERVICE_USER_IDENTITY_SET_H
#define MCPTT_SERVICE_USER_IDENTITY_SET_H

#include "mcptt/service/user/change.h"
#include "mcptt/service/user/record_identity_set.h"

/* Stores the set of a third-party REGISTER; 0 seconds removes it. False leaves a
 * verdict. */
bool identity_set_register(
		request_t *r, const identity_set_t *set, uint64_t seconds);

/* A task that makes a set of the identities that the core asserted in a sign-on.
 * The client's own identity comes first in the list. */
void identity_set_assume(ctx_t *ctx, span_t members);

/* Ends a set that identity_set_assume made, once the last sign-on under it has
 * gone. */
void identity_sets_follow(const user_change_t *change);

#endif
