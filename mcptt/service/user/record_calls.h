/* The index of the calls that a user is in, whichever service has them. */
#ifndef MCPTT_SERVICE_USER_RECORD_CALLS_H
#define MCPTT_SERVICE_USER_RECORD_CALLS_H

#include "mcptt/store/ctx.h"
#include "mcptt/store/kind.h"

typedef struct
{
	span_t group; /* its key; empty in a private call */
	/* The record that holds the user's part: a leg, a relay, or the
	 * pre-established session that carries another server's call. */
	const kind_t *kind;
	span_t id;
} part_in_t;

/* Adds the part to the user's index, or removes it. */
void user_calls_set(ctx_t *ctx, span_t user, part_in_t part, bool present);
size_t user_calls_get(ctx_t *ctx, span_t user, part_in_t **parts);
size_t user_calls_count(ctx_t *ctx, span_t user);

#endif
