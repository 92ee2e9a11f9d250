/* Several nodes as one server: doc/cluster.md */
#ifndef MCPTT_SERVICE_CLUSTER_CLUSTER_H
#define MCPTT_SERVICE_CLUSTER_CLUSTER_H

#include "mcptt/core/request.h"

/* Asks each node for its changes, which also tells which are up. One process
 * calls it, at this interval. */
void cluster_beat(ctx_t *ctx);
#define BEATS_PER_TIMEOUT 4

/* Leaves new work to the other nodes, or takes it again, and tells them now. */
void cluster_drain(ctx_t *ctx, bool draining);

/* Takes a message of that node. False if it is malformed. */
bool cluster_receive(ctx_t *ctx, size_t node, span_t body);

/* For the outbox: tells the other nodes of the work's changes. */
void cluster_tell(ctx_t *ctx);

/* After a node has come or gone. */
void takeover_alarm(ctx_t *ctx, span_t id);

/* Gives a request from another node the trust that its sender had there. */
void cluster_trust(arena_t *arena, sip_t *request);

/* Sends a request of our own to that node. */
void route_to_node(arena_t *arena, sip_t *request, size_t node);
/* The same for a user's request, which we vouch for as its participating function. */
void relay_to_node(arena_t *arena, sip_t *request, size_t node);

/* Passes the request on if it is another node's, or refuses it while no node
 * can serve. False if it is ours to serve. */
bool cluster_forward(request_t *r);

#endif
