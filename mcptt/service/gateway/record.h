/* The emergency state of a phone's user. A gateway's call is stored with its
 * relay, as gateway_t in mcptt/service/relay/record.h. */
#ifndef MCPTT_SERVICE_GATEWAY_RECORD_H
#define MCPTT_SERVICE_GATEWAY_RECORD_H

#include "mcptt/store/ctx.h"

/* The MCPTT emergency state (TS 24.379 G.1) outlasts the user's calls. Setting
 * it returns its previous value. */
bool phone_is_in_emergency(ctx_t *ctx, span_t user);
bool phone_set_emergency(ctx_t *ctx, span_t user, bool set);

/* For operators: clears that state. Returns 200, 404 if it was not set, or
 * 500. */
int phone_cancel_emergency(ctx_t *ctx, span_t user);

#endif
