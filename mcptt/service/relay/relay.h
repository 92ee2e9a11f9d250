/* The participating function as a record-routing proxy. It hides the
 * controlling function's session identity behind one of its own, and runs the
 * session timer. In-dialog requests go where the dialog says, not where their
 * Route does, so a user cannot make us an open relay. */
#ifndef MCPTT_SERVICE_RELAY_RELAY_H
#define MCPTT_SERVICE_RELAY_RELAY_H

#include "mcptt/core/request.h"
#include "mcptt/service/relay/record.h"

/* Proxies the initial INVITE or SUBSCRIBE `r` as `out`. The caller has set in
 * `relay` whose it is, and of what kind. If the user has a session identity for
 * the call already, `relay->identity` is its token. */
bool relay_start(request_t *r, sip_t *out, relay_t *relay);

/* Proxies an in-dialog request of the relay `id`. */
bool relay_request(request_t *r, span_t id);

/* Takes each 1xx and 2xx that is about to be forwarded, and rewrites it. */
void relay_response(ctx_t *ctx, sip_t *response);

/* Rewrites a repeated 2xx in the same way, after its transaction has ended. */
void relay_late_response(ctx_t *ctx, sip_t *response);

/* Takes each refusal of a gateway's INVITE, as it came. */
void relay_refusal(ctx_t *ctx, const sip_t *response);

/* Takes the failure that ends a proxied transaction. */
void relay_failure(ctx_t *ctx, const sip_t *response);

/* Ends the relay if its user has no right to it now. Returns false if it must be
 * reviewed again; see service/user/review.h. */
bool relay_review(ctx_t *ctx, span_t id);

void relay_alarm(ctx_t *ctx, span_t id);

void mapping_alarm(ctx_t *ctx, span_t token);

#endif
