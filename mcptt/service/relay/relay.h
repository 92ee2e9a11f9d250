/* The participating function as a record-routing proxy. It hides the
 * controlling function's session identity behind one of its own, and runs the
 * session timer. In-dialog requests go where the dialog says, not where their
 * Route does, so a user cannot make us an open relay. */
#ifndef MCPTT_SERVICE_RELAY_RELAY_H
#define MCPTT_SERVICE_RELAY_RELAY_H

#include "mcptt/core/request.h"
#include "mcptt/service/relay/record.h"

/* Proxies the initial INVITE `r` as `out`. The caller has said in `relay` whose
 * call it is, and of what kind. If the user has a session identity for the call
 * already, `identity` is its token. */
bool relay_start(request_t *r, sip_t *out, relay_t *relay);

/* Proxies an in-dialog request of the relay `id`. */
bool relay_request(request_t *r, span_t id);

/* Takes each 1xx and 2xx that is about to be forwarded, and changes it. */
void relay_response(ctx_t *ctx, sip_t *response);

/* Changes a repeated 2xx whose transaction has ended, in the same way. */
void relay_late_response(ctx_t *ctx, sip_t *response);

/* Takes each refusal of a gateway's INVITE, as it came. */
void relay_refusal(ctx_t *ctx, const sip_t *response);

/* Takes the failure that ends a proxied transaction. */
void relay_failure(ctx_t *ctx, const sip_t *response);

/* Ends the relay if its user has no right to it now. Returns false if that must
 * be looked at again: service/review.h */
bool relay_review(ctx_t *ctx, span_t id);

void relay_alarm(ctx_t *ctx, span_t id);

void mapping_alarm(ctx_t *ctx, span_t token);

#endif
