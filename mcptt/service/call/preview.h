/* Finding out what would become of a call, without placing it. */
#ifndef MCPTT_SERVICE_CALL_PREVIEW_H
#define MCPTT_SERVICE_CALL_PREVIEW_H

#include "mcptt/core/verdict.h"
#include "mcptt/store/ctx.h"

typedef struct
{
	verdict_t verdict; /* it has no status if the call is allowed */
	span_t type;	   /* the session type */
	bool signed_on;	   /* whether the caller is */
	span_t unchecked; /* the other server that would run the remaining checks */
	size_t reachable; /* the called users who could be invited now */
	span_t absence;	  /* why too few can be invited, if that is so */
} preview_t;

/* Runs the checks of each role that is ours on the INVITE that the caller's
 * client would send. The caller counts as signed on, and so does a called user
 * who has a profile.
 *
 * `targets` is either users, separated by commas, with auto, manual or force as
 * `option`; or a group, with prearranged or chat. Returns false if an argument is
 * not valid. */
bool call_preview(ctx_t *ctx, span_t caller, span_t targets, span_t option,
		preview_t *preview);

#endif
