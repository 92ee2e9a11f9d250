/* What the host calls to make several nodes act as one server. See
 * doc/cluster.md. */
#ifndef MCPTT_SERVICE_CLUSTER_CLUSTER_H
#define MCPTT_SERVICE_CLUSTER_CLUSTER_H

#include "mcptt/core/request.h"
#include "mcptt/service/cluster/record.h"

/* Asks each node for its changes, which also shows which nodes are up. One
 * process calls it, BEATS_PER_TIMEOUT times in each node_timeout. */
void cluster_beat(ctx_t *ctx);
#define BEATS_PER_TIMEOUT 4

/* Starts or stops draining, and tells the other nodes at once. A draining node
 * leaves new work to the others. */
void cluster_drain(ctx_t *ctx, bool draining);

/* Handles a message from that node. False if it is malformed. */
bool cluster_receive(ctx_t *ctx, size_t node, span_t body);

/* The outbox calls this to send the changes made under `ctx` to the other
 * nodes. */
void cluster_tell(ctx_t *ctx);

/* This kind has no records, only alarms: the work that is due after a node has
 * come or gone. */
extern kind_t takeovers;

/* Does one piece of that work. */
void takeover_alarm(ctx_t *ctx, span_t id);

/* Gives a request from another node the trust that its sender had there. */
void cluster_trust(arena_t *arena, sip_t *request);

/* Forwards the request if another node must serve it, or refuses it with 503
 * while no node can. False if this node is to serve it. */
bool cluster_forward(request_t *r);

/* Merges another node's state of a group into ours. False if memory ran out. */
bool group_import(ctx_t *ctx, const shared_state_t *theirs);

/* Makes sure that each group has at most one call, after a node has come or
 * gone. */
void groups_settle(ctx_t *ctx);

#endif
