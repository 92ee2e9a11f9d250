/* Passing a refusal on from the leg that it came by to another. */
#ifndef MCPTT_SERVICE_CALL_REFUSAL_H
#define MCPTT_SERVICE_CALL_REFUSAL_H

#include "mcptt/service/call/engine.h"

/* RFC 3261 16.7: a 503 would say that we are unavailable. */
static inline int status_passed_on(int status)
{
	return status == 503 ? 500 : status;
}

/* Keeps the Retry-After and the body of a private callee's refusal, for our
 * response to the caller. */
void refusal_keep(
		locked_call_t *locked, const leg_t *callee, const sip_t *response);

/* Puts those in a response. An empty value leaves the response as it is. */
void refusal_fill(arena_t *arena, sip_t *response, span_t retry_after,
		span_t content_type, span_t body);

#endif
