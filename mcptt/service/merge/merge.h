/* Merged calls: the calls of a temporary group and of its constituents become one. */
#ifndef MCPTT_SERVICE_MERGE_MERGE_H
#define MCPTT_SERVICE_MERGE_MERGE_H

#include "mcptt/core/request.h"

/* Serves an INVITE that merge_authorise has allowed. */
bool call_merge(request_t *r);

/* For operators: starts a temporary group's call, or invites the constituents
 * that it lacks. Returns 200, 404 or 500; or 409 if the group is another node's. */
int group_merge(ctx_t *ctx, span_t group);

#endif
