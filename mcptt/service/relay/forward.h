/* The participating function, for what its users send. */
#ifndef MCPTT_SERVICE_RELAY_FORWARD_H
#define MCPTT_SERVICE_RELAY_FORWARD_H

#include "mcptt/core/request.h"
#include "mcptt/service/relay/record.h"

/* Makes a user's mcptt-info one that we stand for, and returns its text. */
span_t vouch_for_info(arena_t *arena, info_t *info, span_t user);

/* The user's request as another server may see it: under our identity, with
 * mcptt-calling-user-id set to `user`, and with its replaced parts. */
sip_t vouch_for(request_t *r, span_t user);
/* Gives `out` the parts of a request that has no info part, and that one. */
void add_info_part(request_t *r, info_t *info, sip_t *out);

/* Proxies the user's initial request, as `out`, to that controlling function. The
 * relay says what kind of call or subscription it is. */
bool relay_forward(request_t *r, sip_t *out, span_t controller, relay_t relay);

#endif
