/* Shared by the files of this folder only. */
#ifndef MCPTT_SERVICE_CLUSTER_INTERNAL_H
#define MCPTT_SERVICE_CLUSTER_INTERNAL_H

#include "mcptt/service/cluster/cluster.h"
#include "mcptt/service/cluster/nodes.h"

/* replica.c. A record travels as lines of its key, a space and one of its parts. */
keys_t replica_lines(ctx_t *ctx, span_t key);

/* Merges a line, as work of its own. False if that must be tried again. */
bool replica_take(ctx_t *parent, span_t line);

/* takeover.c: sees whether a node has come or gone since the last beat. */
void follow_nodes(ctx_t *ctx);

#endif
