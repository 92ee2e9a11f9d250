/* The hooks that later services give the users' service. They hear of each change
 * to a user through their descriptor's on_user_change. */
#ifndef MCPTT_SERVICE_USER_HOOKS_H
#define MCPTT_SERVICE_USER_HOOKS_H

#include "mcptt/core/outbox.h"

/* Records of a later service that belong to a user, other than its calls and
 * subscriptions. They are reviewed when the user may have lost a right. */
typedef struct
{
	span_t (*index)(ctx_t *ctx, span_t user);
	const kind_t *kind;
	/* They do not depend on a sign-on here, so the end of one starts no review. */
	bool outlast_sign_on;
} holdings_t;

/* Any member may be left out. */
typedef struct
{
	holdings_t holdings;
	/* Runs within the user's change, when that MCPTT client has affiliated to the
	 * group, has left it, or can now be invited to its call. */
	void (*on_affiliation)(
			ctx_t *ctx, span_t user, span_t client, span_t group);
	/* Runs when a user is barred. Returns false if it must be tried again. */
	attempt_f *on_bar;
} user_hooks_t;

extern const user_hooks_t user_hooks;

#endif
