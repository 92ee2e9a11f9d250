/* The emergency state of a phone's user. The rest of a gateway's call is part of
 * its relay: gateway_t in service/relay/record.h. */
#ifndef MCPTT_SERVICE_GATEWAY_RECORD_H
#define MCPTT_SERVICE_GATEWAY_RECORD_H

#include "mcptt/store/ctx.h"

/* The MCPTT emergency state of a phone's user (TS 24.379 G.1), which outlasts its
 * calls. Setting it returns what it was. */
bool phone_is_in_emergency(ctx_t *ctx, span_t user);
bool phone_set_emergency(ctx_t *ctx, span_t user, bool set);

/* For operators: clears that state. Returns 200, 404 or 500. */
int phone_cancel_emergency(ctx_t *ctx, span_t user);

#endif
