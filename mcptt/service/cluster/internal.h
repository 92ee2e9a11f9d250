/* What the cluster's files share: records as they travel between nodes, and the
 * functions that the descriptor lists. */
#ifndef MCPTT_SERVICE_CLUSTER_INTERNAL_H
#define MCPTT_SERVICE_CLUSTER_INTERNAL_H

#include "mcptt/format/sip.h"
#include "mcptt/store/index.h"

/* replica.c: the lines in which a record travels. Each has the record's key, a
 * space and one of its parts. */
keys_t replica_lines(ctx_t *ctx, span_t key);

/* Merges one such line, in a context of its own. False if that must be tried
 * again. */
bool replica_take(ctx_t *parent, span_t line);

/* The `export` and `import` of a group's shared state. */
keys_t shared_state_export(ctx_t *ctx, span_t key);
int shared_state_import(ctx_t *ctx, span_t key, span_t value);

/* takeover.c: sets the takeover alarms if a node has come or gone since the
 * last beat. */
void follow_nodes(ctx_t *ctx);

/* forward.c: two of the placement hooks. */
bool cluster_route_by_name(ctx_t *ctx, sip_t *request, span_t name);
void cluster_route_by_address(
		arena_t *arena, sip_t *request, span_t uri, bool own);

#endif
