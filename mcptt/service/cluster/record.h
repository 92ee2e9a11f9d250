/* The state of a group that all nodes keep: its priority, the node that has its
 * call, and its regroup. For each of the three the latest change wins. The
 * record's id is the group's key, and it needs the group's lock. */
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

/* An MCData regroup. None if `preconfigured` is empty. */
typedef struct
{
	uint64_t stamp;
	span_t preconfigured, members;
} regrouping_t;

typedef struct
{
	span_t id;
	priority_t priority;
	version_t version; /* of `priority` */
	holder_t holder;
	uint64_t yielded; /* when a node last gave up its call for the holder's */
	regrouping_t regrouping;
} shared_state_t;

extern kind_t shared_states;

shared_state_t shared_state_get(ctx_t *ctx, span_t group);
/* Stores the state and notes it in the journal. With `news` it is also sent to
 * the other nodes at once. */
void shared_state_put(ctx_t *ctx, const shared_state_t *shared, bool news);
/* Forgets the state once it is old and says nothing. */
void shared_state_alarm(ctx_t *ctx, span_t key);

/* Copies each part that is later in `theirs`. Returns whether any was. */
bool shared_state_merge(shared_state_t *shared, const shared_state_t *theirs);

/* Passes a change of the group's local state on to the other nodes. `before` is
 * NULL if it had none. */
void shared_state_follow(
		ctx_t *ctx, const group_state_t *before, const group_state_t *state);
/* Does the same for a regroup that an operator has created or removed. */
void shared_state_set_regroup(
		ctx_t *ctx, span_t id, span_t preconfigured, span_t members);

/* Makes this node the holder of a call that began at `since`. With 0 the group
 * has no holder. */
void shared_state_hold(
		const ctx_t *ctx, shared_state_t *shared, uint64_t since);

/* Finds the node that has the group's call. False if there is none, or if that
 * node is down or has restarted since. */
bool shared_state_holder(
		ctx_t *ctx, const shared_state_t *shared, size_t *node);

/* The node that serves a name. For a group's key it is the node that has the
 * group's call. For a group without a call, and any other name, it is that of
 * cluster_pick. */
size_t cluster_owner(ctx_t *ctx, span_t name);

#endif
