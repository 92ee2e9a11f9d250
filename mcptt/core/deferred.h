/* Requests whose 200 must follow a write to the database. The SIP worker checks
 * one, and leaves it here for a process that may wait. */
#ifndef MCPTT_CORE_DEFERRED_H
#define MCPTT_CORE_DEFERRED_H

#include "mcptt/core/request.h"
#include "mcptt/store/kind.h"

extern kind_t deferred_requests;

/* Whether the allowed request is one of those. */
bool request_is_deferrable(request_t *r, const procedure_t *procedure);

/* False leaves a verdict. */
bool request_defer(request_t *r, const procedure_t *procedure);

/* Takes the one that has waited longest, to be checked anew. Gives its
 * procedure, or NULL if there is none. */
const procedure_t *deferred_take(ctx_t *ctx, request_t *r, uint64_t *arrived);

#endif
