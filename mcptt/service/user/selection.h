/* Which of a user's profiles counts. Only the participating function knows what
 * a client has selected (TS 24.379 7.3.4), but the controlling function judges
 * its emergencies. No standard element carries that, so a header of ours does. */
#ifndef MCPTT_SERVICE_USER_SELECTION_H
#define MCPTT_SERVICE_USER_SELECTION_H

#include "mcptt/core/party.h"
#include "mcptt/core/request.h"

/* The first three functions return a profile's index, or DEFAULT_PROFILE. */

/* What a client of ours has selected now, or `before` if it is no longer signed
 * on. */
uint64_t party_selection(
		ctx_t *ctx, span_t user, const party_t *party, uint64_t before);
/* What a participating function has told us in the request. */
uint64_t selection_told(const sip_t *request);
/* What the sender of an initial request has selected. */
uint64_t caller_selection(request_t *r);

/* Puts the index in a request for a controlling function. The default gets no
 * header. */
void selection_tell(arena_t *arena, sip_t *request, uint64_t index);

#endif
