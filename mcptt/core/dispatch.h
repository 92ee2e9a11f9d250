/* The entry points by which the host hands requests, responses, alarms and
 * reloads to the services. */
#ifndef MCPTT_CORE_DISPATCH_H
#define MCPTT_CORE_DISPATCH_H

#include "mcptt/core/request.h"

/* Runs the action of a request whose checks have passed. It runs at most
 * once. */
bool dispatch_serve(request_t *r);

bool dispatch_in_dialog(request_t *r);

/* Checks and serves a request from another role of ours (core/inner.h), as the
 * script would. */
bool dispatch_inner(request_t *r);

/* Checks and serves the next deferred request (core/deferred.h), first calling
 * `begin` with the time at which it arrived. False if there is none. */
bool dispatch_deferred(ctx_t *ctx, void (*begin)(uint64_t arrived));

/* Takes a response to a request of our own, or the 408 or 503 that stands in
 * when none came. */
void dispatch_response(ctx_t *ctx, const sip_t *response);

/* A request that we had not yet answered was cancelled, or our answer could not
 * be sent. */
void dispatch_unanswered(ctx_t *ctx, span_t our_tag, uint32_t cseq);

/* Rings one alarm that is due, or does other work of a service. False if
 * there is neither. */
bool dispatch_alarm(ctx_t *ctx);

/* Restores a record from its row in the database, at start-up. False if the row
 * cannot be used. */
bool dispatch_row(ctx_t *ctx, span_t key, span_t value);

/* After a reload: ends what the new documents no longer allow. */
void dispatch_reloaded(ctx_t *ctx);

#endif
