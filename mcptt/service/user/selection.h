/* Which of a user's profiles counts. Only the participating function knows what
 * a client has selected (TS 24.379 7.3.4), but the controlling function judges
 * its emergencies. No standard element carries that, so a header of ours does. */
#ifndef MCPTT_SERVICE_USER_SELECTION_H
#define MCPTT_SERVICE_USER_SELECTION_H

#include "mcptt/core/party.h"
#include "mcptt/core/request.h"

/* Each returns an index, or DEFAULT_PROFILE. */

/* Of a client of ours, as it is now; `before` if it is no longer signed on. */
uint64_t party_selection(
		ctx_t *ctx, span_t user, const party_t *party, uint64_t before);
/* As a participating function has told it in the request. */
uint64_t selection_told(const sip_t *request);
/* Of the user who makes an initial request. */
uint64_t caller_selection(request_t *r);

/* Tells it in a request for a controlling function. The default needs no word. */
void selection_tell(arena_t *arena, sip_t *request, uint64_t index);

#endif
