/* What the nodes of a cluster share of a group. Each of its three parts counts
 * as last changed. Its id is the group's key, and it needs the group's lock. */
#ifndef MCPTT_SERVICE_CLUSTER_RECORD_H
#define MCPTT_SERVICE_CLUSTER_RECORD_H

#include "mcptt/service/call/record.h"
#include "mcptt/service/cluster/nodes.h"

/* Of the list of a regroup's users, which travels in one message. */
#define MAX_SHARED_REGROUP 24000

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
} share_t;

extern const kind_t shares;

share_t share_get(ctx_t *ctx, span_t group);
void share_put(ctx_t *ctx, const share_t *share, bool news);
void share_alarm(ctx_t *ctx, span_t key);

/* Takes what is later in `theirs`. Returns whether anything was. */
bool share_merge(share_t *share, const share_t *theirs);

/* Tells of a change to the group's state; `before` is NULL if it had none. */
void share_state(
		ctx_t *ctx, const group_state_t *before, const group_state_t *state);
void share_regroup(ctx_t *ctx, span_t id, span_t preconfigured, span_t members);

/* Makes this node the holder of a call that began then; or none, for 0. */
void share_hold(const ctx_t *ctx, share_t *share, uint64_t since);

/* Finds the holder, unless it is down or has restarted since. */
bool share_holder(ctx_t *ctx, const share_t *share, size_t *node);

/* The node for a group, by its key: the one that has its call, else the one
 * that it falls to. Any other name just falls. */
size_t cluster_owner(ctx_t *ctx, span_t name);

#endif
