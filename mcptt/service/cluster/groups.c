/* Applies other nodes' changes to a group, and decides which of its two calls
 * goes on after a partition. */
#include "mcptt/core/outbox.h"
#include "mcptt/service/call/engine.h"
#include "mcptt/service/cluster/cluster.h"
#include "mcptt/service/cluster/nodes.h"
#include "mcptt/store/alarm.h"

static bool is_older(const holder_t *holder, size_t node, uint64_t since)
{
	return holder->since != since
				   ? holder->since < since
				   : strcmp(cluster_uri(node).s, cluster_uri(cluster_self()).s)
							 < 0;
}

/* If two nodes have a call for the group, the older call goes on. A holder that
 * seems down to us may be up for others, so we replace it only if `insist` is
 * set. Otherwise two nodes would replace each other for ever. */
static void settle(locked_call_t *locked, span_t group, bool insist)
{
	const group_state_t *state = group_state_get(locked->ctx, group);
	shared_state_t shared = shared_state_get(locked->ctx, group);
	size_t node = cluster_self();
	bool held = shared_state_holder(locked->ctx, &shared, &node);

	if(!locked->call || !state || (held && node == cluster_self()))
		return;
	if(held && is_older(&shared.holder, node, state->since)) {
		shared.yielded = stamp_new(locked->ctx, shared.yielded);
		shared_state_put(locked->ctx, &shared, true);
		call_end(locked, S("other-node"));
	} else if(held || !shared.holder.run || insist) {
		shared_state_hold(locked->ctx, &shared, state->since);
		shared_state_put(locked->ctx, &shared, true);
	}
}

/* Invites the members whose call on another node has ended in favour of this
 * one. In an ordinary chat call they rejoin by themselves. */
static void gather(locked_call_t *locked)
{
	invitation_t invitation;

	if(!locked->call || locked->call->setup.caller.len
			|| !(span_eq(locked->call->type, TYPE_PREARRANGED)
					|| locked->call->priority.level))
		return;
	invitation = invitation_new(locked, NULL);
	invite_members(locked, &invitation, NO_SPAN);
}

bool group_import(ctx_t *ctx, const shared_state_t *theirs)
{
	locked_call_t locked = lock_group(ctx, theirs->id);
	shared_state_t before = shared_state_get(ctx, theirs->id), shared = before;

	if(!shared_state_merge(&shared, theirs))
		return change_cancel(ctx);
	shared_state_put(ctx, &shared, false);
	if(version_is_later(shared.version, before.version))
		level_set(&locked, shared.id, shared.priority, NO_SPAN);
	settle(&locked, shared.id, false);
	if(shared.yielded > before.yielded)
		gather(&locked);
	return call_unlock(&locked);
}

static void settle_group(ctx_t *ctx, span_t key)
{
	locked_call_t locked = lock_group(ctx, key);

	settle(&locked, key, true);
	call_unlock(&locked);
}

void groups_settle(ctx_t *ctx)
{
	task_run_each(ctx, settle_group, alarm_ids(ctx, &group_states));
}
