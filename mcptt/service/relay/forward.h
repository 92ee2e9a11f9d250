/* How the participating function passes on what its users send. */
#ifndef MCPTT_SERVICE_RELAY_FORWARD_H
#define MCPTT_SERVICE_RELAY_FORWARD_H

#include "mcptt/core/request.h"
#include "mcptt/service/relay/record.h"

/* Drops from a user's mcptt-info what only a server may claim, names the user as
 * the caller, and returns the text. */
span_t vouch_for_info(arena_t *arena, info_t *info, span_t user);

/* A copy of the user's request that another server may trust. It asserts our
 * identity, has `user` as mcptt-calling-user-id, and has the body parts that were
 * replaced. */
sip_t vouch_for(request_t *r, span_t user);
/* For a request without an info part: gives `out` the request's parts, and `info`
 * as one more. */
void add_info_part(request_t *r, info_t *info, sip_t *out);

/* Proxies the user's initial request, as `out`, to that controlling function. The
 * relay says what kind of call or subscription it is. */
bool relay_forward(request_t *r, sip_t *out, span_t controller, relay_t relay);

#endif
