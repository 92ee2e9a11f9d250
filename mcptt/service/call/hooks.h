/* The hooks that later services give the call service. They hear of each change
 * to a call through their descriptor's on_call_change, and give legs of their own
 * a conduct_t. */
#ifndef MCPTT_SERVICE_CALL_HOOKS_H
#define MCPTT_SERVICE_CALL_HOOKS_H

#include "mcptt/core/extension.h"
#include "mcptt/core/outbox.h"
#include "mcptt/format/answer_mode.h"
#include "mcptt/format/group.h"
#include "mcptt/service/call/engine.h"

/* Any member may be left out. Those that take a locked call run within its change. */
typedef struct
{
	/* A prearranged call is about to invite the members of its group. */
	void (*on_start)(locked_call_t *locked, invitation_t *invitation,
			const group_t *group);
	/* The call ends, and its legs have left. */
	void (*on_end)(locked_call_t *locked);
	/* A group's state is changing, on a server that shares records with others.
	 * `before` is NULL if the group had none. */
	void (*on_group_state)(ctx_t *ctx, const group_state_t *before,
			const group_state_t *state);
	/* A task: somebody has subscribed to the roster of a call that has partners. */
	task_f *on_roster_wanted;
} call_hooks_t;

/* For a call that a REFER asks for in a pre-established session. The same steps
 * run as for an INVITE, and these hooks are where the two differ. */
typedef struct
{
	/* Whether the list has one entry that is private, or several that are all
	 * first-to-answer. */
	bool (*types_fit)(request_t *r);
	/* Takes the request's facts again, now that some entries are unwanted. */
	void (*adopt)(request_t *r);
	/* Two steps. The first leaves its own verdict. */
	bool (*session_is_usable)(request_t *r);
	bool (*protection_suits)(request_t *r);
	/* Acts on the allowed REFER. */
	bool (*place_call)(request_t *r, span_t controller, answer_modes_t modes);
} referral_hooks_t;

extern const call_hooks_t call_hooks;
extern const referral_hooks_t referral_hooks;

/* The two steps, for the tables. */
static inline bool referred_session_is_usable(request_t *r)
{
	return EXTENSION(referral_hooks)->session_is_usable(r);
}

static inline bool referred_protection_suits(request_t *r)
{
	return EXTENSION(referral_hooks)->protection_suits(r);
}

#endif
