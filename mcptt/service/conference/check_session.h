/* Which call a conference SUBSCRIBE is for: TS 24.379 10.1.3.3 steps 1 and 2. The
 * subscriber of a merged call may name the temporary group or its constituent. */
#ifndef MCPTT_SERVICE_CONFERENCE_CHECK_SESSION_H
#define MCPTT_SERVICE_CONFERENCE_CHECK_SESSION_H

#include "mcptt/core/request.h"
#include "mcptt/service/call/record.h"

/* Steps. One finds a call that we control; the other also finds another server's,
 * and then sets the controller. */
bool conference_finds_call(request_t *r);
bool conference_resolves_session(request_t *r);

/* The leg of the server whose group that is, if the call is merged with it. */
const leg_t *call_partner(ctx_t *ctx, const call_t *call, span_t group);

/* In a cluster: the key of the group whose owner should serve the request; empty
 * if this node relays the user's call. */
span_t conference_group(request_t *r);

#endif
