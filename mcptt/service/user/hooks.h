/* What the later services tell the users' service, and learn from it. They hear
 * of each change through their descriptor's on_user_change. */
#ifndef MCPTT_SERVICE_USER_HOOKS_H
#define MCPTT_SERVICE_USER_HOOKS_H

#include "mcptt/core/outbox.h"

/* Records that a user holds beside its calls and subscriptions. */
typedef struct
{
	span_t (*index)(ctx_t *ctx, span_t user);
	const kind_t *kind;
	/* They do not rest on a sign-on here, so the end of one is no cause to review them. */
	bool outlast_sign_on;
} holdings_t;

/* Any member may be left out. */
typedef struct
{
	holdings_t holdings;
	/* Within the user's change: that MCPTT client has joined or left the group, or can
	 * now be invited to its call. */
	void (*on_affiliation)(
			ctx_t *ctx, span_t user, span_t client, span_t group);
	/* The user is barred. False if this must be tried again. */
	attempt_f *on_bar;
} user_hooks_t;

extern const user_hooks_t user_hooks;

#endif
