/* Deferred requests: those whose 200 must follow a write to the database. The
 * SIP worker checks such a request, and queues it for a process that may
 * wait. */
#ifndef MCPTT_CORE_DEFERRED_H
#define MCPTT_CORE_DEFERRED_H

#include "mcptt/core/request.h"
#include "mcptt/store/kind.h"

extern kind_t deferred_requests;

/* Whether a request that has passed its checks must be deferred. */
bool request_is_deferrable(request_t *r, const procedure_t *procedure);

/* Queues the request, and keeps its transaction open. False leaves a
 * verdict. */
bool request_defer(request_t *r, const procedure_t *procedure);

/* Takes the request that has waited longest, which must be checked again.
 * Returns its procedure, or NULL if there is none. */
const procedure_t *deferred_take(ctx_t *ctx, request_t *r, uint64_t *arrived);

#endif
