/* The implicit affiliation that a chat call or a priority call brings (TS 24.379
 * 9.2.2.2.12). */
#ifndef MCPTT_SERVICE_CALL_IMPLICIT_H
#define MCPTT_SERVICE_CALL_IMPLICIT_H

#include "mcptt/core/request.h"

/* Encodes that affiliation for the request's sender, as text to keep until the
 * request gets its 200. */
span_t implicit_affiliation(
		request_t *r, span_t user, span_t client, span_t group);

/* A task that takes that text and makes the affiliation. */
void implicit_affiliate(ctx_t *ctx, span_t text);

#endif
