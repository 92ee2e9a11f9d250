/* What the nodes of a cluster share of a group. Each of its three parts counts
 * as last changed. Its id is the group's key, and it needs the group's lock. */
#ifndef MCPTT_SERVICE_CLUSTER_RECORD_H
#define MCPTT_SERVICE_CLUSTER_RECORD_H

#include "mcptt/service/call/record.h"
#include "mcptt/store/stamp.h"

/* The node that has the group's call. None if `run` is 0. */
typedef struct
{
	uint64_t stamp;
	span_t node;
	uint64_t run, since;
} holder_t;

/* None if `preconfigured` is empty. */
typedef struct
{
	uint64_t stamp;
	span_t preconfigured, members;
} regrouping_t;

typedef struct
{
	span_t id;
	priority_t priority;
	version_t version; /* of that */
	holder_t holder;
	uint64_t yielded; /* when a node last gave up its call for the holder's */
	regrouping_t regrouping;
} shared_state_t;

extern kind_t shared_states;

shared_state_t shared_state_get(ctx_t *ctx, span_t group);
void shared_state_put(ctx_t *ctx, const shared_state_t *shared, bool news);
void shared_state_alarm(ctx_t *ctx, span_t key);

/* Takes what is later in `theirs`. Returns whether anything was. */
bool shared_state_merge(shared_state_t *shared, const shared_state_t *theirs);

/* Tells of a change to the group's state; `before` is NULL if it had none. */
void shared_state_follow(
		ctx_t *ctx, const group_state_t *before, const group_state_t *state);
void shared_state_set_regroup(
		ctx_t *ctx, span_t id, span_t preconfigured, span_t members);

/* Makes this node the holder of a call that began then; or none, for 0. */
void shared_state_hold(
		const ctx_t *ctx, shared_state_t *shared, uint64_t since);

/* Finds the holder, unless it is down or has restarted since. */
bool shared_state_holder(
		ctx_t *ctx, const shared_state_t *shared, size_t *node);

/* The node for a group, by its key: the one that has its call, else the one
 * that it falls to. Any other name just falls. */
size_t cluster_owner(ctx_t *ctx, span_t name);

#endif
