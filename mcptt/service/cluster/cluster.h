/* Several nodes as one server: doc/cluster.md */
#ifndef MCPTT_SERVICE_CLUSTER_CLUSTER_H
#define MCPTT_SERVICE_CLUSTER_CLUSTER_H

#include "mcptt/core/request.h"
#include "mcptt/service/cluster/record.h"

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

/* Alarms only: the work that is due after a node has come or gone. */
extern kind_t takeovers;

/* After a node has come or gone. */
void takeover_alarm(ctx_t *ctx, span_t id);

/* Gives a request from another node the trust that its sender had there. */
void cluster_trust(arena_t *arena, sip_t *request);

/* Passes the request on if it is another node's, or refuses it while no node
 * can serve. False if it is ours to serve. */
bool cluster_forward(request_t *r);

/* Takes another node's changes to a group; false if memory is out. */
bool group_import(ctx_t *ctx, const shared_state_t *theirs);

/* After a node has come or gone: leaves each group one call. */
void groups_settle(ctx_t *ctx);

#endif
