/* A group in a cluster: other nodes' changes to its state, and which of two
 * calls goes on after a partition. */
#include "mcptt/service/call/engine.h"

static bool is_older(const holder_t *holder, size_t node, uint64_t since)
{
	return holder->since != since
				   ? holder->since < since
				   : strcmp(cluster_uri(node).s, cluster_uri(cluster_self()).s)
							 < 0;
}

/* The older call goes on. A holder that seems down may be up for others, so it
 * is replaced only if `insist`: the two would else take turns for ever. */
static void settle(session_t *s, span_t group, bool insist)
{
	const group_state_t *state = group_state_get(s->ctx, group);
	share_t share = share_get(s->ctx, group);
	size_t node = cluster_self();
	bool held = share_holder(s->ctx, &share, &node);

	if(!s->call || !state || (held && node == cluster_self()))
		return;
	if(held && is_older(&share.holder, node, state->since)) {
		share.yielded = stamp_new(s->ctx, share.yielded);
		share_put(s->ctx, &share, true);
		call_end(s, S("other-node"));
	} else if(held || !share.holder.run || insist) {
		share_hold(s->ctx, &share, state->since);
		share_put(s->ctx, &share, true);
	}
}

/* Those whose call has ended in favour of this one. In a chat they rejoin. */
static void gather(session_t *s)
{
	invitation_t invitation;

	if(!s->call || s->call->setup.caller.len
			|| !(span_eq(s->call->type, TYPE_PREARRANGED)
					|| s->call->priority.level))
		return;
	invitation = invitation_new(s, NULL);
	invite_members(s, &invitation, NO_SPAN);
}

bool group_import(ctx_t *ctx, const share_t *theirs)
{
	session_t s = session_of_group(ctx, theirs->id);
	share_t before = share_get(ctx, theirs->id), share = before;

	if(!share_merge(&share, theirs))
		return change_cancel(ctx);
	share_put(ctx, &share, false);
	if(version_is_later(share.version, before.version))
		level_set(&s, share.id, share.priority, NO_SPAN);
	settle(&s, share.id, false);
	if(share.yielded > before.yielded)
		gather(&s);
	return session_close(&s);
}

static void settle_group(ctx_t *ctx, span_t key)
{
	session_t s = session_of_group(ctx, key);

	settle(&s, key, true);
	session_close(&s);
}

void groups_settle(ctx_t *ctx)
{
	task_run_each(ctx, settle_group, alarm_ids(ctx, KIND_GROUP));
}
