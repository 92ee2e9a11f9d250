/* Keeping the identities of a subscriber: store/identity_set.h */
#ifndef MCPTT_SERVICE_USER_IDENTITY_SET_H
#define MCPTT_SERVICE_USER_IDENTITY_SET_H

#include "mcptt/service/user/change.h"
#include "mcptt/service/user/record_identity_set.h"

/* For a third-party REGISTER; 0 seconds removes it. False leaves a verdict. */
bool identity_set_register(
		request_t *r, const identity_set_t *set, uint64_t seconds);

/* A task, for the list that a sign-on was asserted with. The client's identity
 * comes first. */
void identity_set_assume(ctx_t *ctx, span_t members);

/* Ends such a set with the last sign-on under it. */
void identity_sets_follow(const user_change_t *change);

#endif
