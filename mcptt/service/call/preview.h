/* What would become of a call, found without placing it. */
#ifndef MCPTT_SERVICE_CALL_PREVIEW_H
#define MCPTT_SERVICE_CALL_PREVIEW_H

#include "mcptt/core/verdict.h"
#include "mcptt/store/ctx.h"

typedef struct
{
	verdict_t verdict; /* without a status if the call is allowed */
	span_t type;	   /* the session type */
	bool signed_on;	   /* the caller */
	span_t unchecked;  /* another server, which has the remaining checks */
	size_t reachable;  /* the called users who could be invited now */
	span_t absence;	   /* why they are too few, if so */
} preview_t;

/* Runs the checks of every role that is ours on the INVITE that the caller's
 * client would send. A caller, or a called user with a profile, counts as signed
 * on. `targets` is comma-separated users, with auto, manual or force as `option`;
 * or a group, with prearranged or chat. False if an argument is not valid. */
bool call_preview(ctx_t *ctx, span_t caller, span_t targets, span_t option,
		preview_t *preview);

#endif
