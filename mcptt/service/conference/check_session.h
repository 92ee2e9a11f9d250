/* Which call a conference SUBSCRIBE is for: TS 24.379 10.1.3.3 steps 1 and 2. The
 * subscriber of a merged call may name the temporary group or its constituent. */
#ifndef MCPTT_SERVICE_CONFERENCE_CHECK_SESSION_H
#define MCPTT_SERVICE_CONFERENCE_CHECK_SESSION_H

#include "mcptt/core/request.h"
#include "mcptt/service/call/record.h"

/* Two steps. The first finds a call that we control. The second also finds
 * another server's call, and then sets the controller in the facts. */
bool conference_finds_call(request_t *r);
bool conference_resolves_session(request_t *r);

/* The leg of that group's server, if the call is merged with the group's call;
 * else NULL. */
const leg_t *call_partner(ctx_t *ctx, const call_t *call, span_t group);

/* In a cluster: the key of the group whose owner should serve the request. It is
 * empty if this node relays the user's call. */
span_t conference_group(request_t *r);

#endif
