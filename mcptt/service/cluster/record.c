#include "mcptt/service/cluster/record.h"

#include "mcptt/base/uri.h"
#include "mcptt/store/journal.h"

#define RECORD holder_t
static const field_t holder_fields[] = {
		FIELD(stamp), FIELD(node), FIELD(run), FIELD(since)};
static const schema_t holder_schema = SCHEMA(holder_fields);
#undef RECORD

#define RECORD regrouping_t
static const field_t regrouping_fields[] = {
		FIELD(stamp), FIELD(preconfigured), FIELD(members)};
static const schema_t regrouping_schema = SCHEMA(regrouping_fields);
#undef RECORD

#define RECORD share_t
static const field_t fields[] = {FIELD(id),
		RECORD_FIELD(priority, priority_schema),
		RECORD_FIELD(version, version_schema),
		RECORD_FIELD(holder, holder_schema), FIELD(yielded),
		RECORD_FIELD(regrouping, regrouping_schema)};
static const schema_t schema = SCHEMA(fields);
#undef RECORD

const kind_t shares = {TABLE_GROUPS, KIND_SHARE, &schema};

share_t share_get(ctx_t *ctx, span_t group)
{
	const share_t *share = record_get(ctx, &shares, uri_key(ctx->arena, group));

	return share ? *share : (share_t){.id = group};
}

static uint64_t later(uint64_t a, uint64_t b)
{
	return a > b ? a : b;
}

/* By the stamps, so that no node hands back what another has forgotten. */
static uint64_t forgotten_at(const share_t *share)
{
	return stamp_time(later(later(share->version.stamp, share->holder.stamp),
				   share->regrouping.stamp))
		   + REMEMBERED;
}

/* Returns whether it is kept. */
static bool keep(ctx_t *ctx, span_t key, const share_t *share)
{
	uint64_t until = forgotten_at(share);
	size_t node;

	if(until <= ctx->now
			&& (share->priority.level || share->regrouping.preconfigured.len
					|| share_holder(ctx, share, &node)))
		until = ctx->now + REMEMBERED;
	if(until > ctx->now) {
		record_keep(ctx, &shares, key, share, until);
		return true;
	}
	record_drop(ctx, &shares, key);
	journal_drop(ctx, &shares, key);
	return false;
}

void share_put(ctx_t *ctx, const share_t *share, bool news)
{
	span_t key = uri_key(ctx->arena, share->id);

	if(keep(ctx, key, share))
		journal_note(ctx, &shares, key, news);
}

void share_alarm(ctx_t *ctx, span_t key)
{
	share_t share;

	change_begin(ctx, LOCK_SESSION, key);
	share = share_get(ctx, key);
	keep(ctx, key, &share);
	change_end(ctx);
}

bool share_merge(share_t *share, const share_t *theirs)
{
	bool level = version_is_later(theirs->version, share->version);
	bool holder = theirs->holder.stamp > share->holder.stamp;
	bool regrouping = theirs->regrouping.stamp > share->regrouping.stamp;
	bool yielded = theirs->yielded > share->yielded;

	if(level) {
		share->priority = theirs->priority;
		share->version = theirs->version;
	}
	if(holder)
		share->holder = theirs->holder;
	if(regrouping)
		share->regrouping = theirs->regrouping;
	if(yielded)
		share->yielded = theirs->yielded;
	return level || holder || regrouping || yielded;
}

void share_hold(const ctx_t *ctx, share_t *share, uint64_t since)
{
	holder_t *holder = &share->holder;

	*holder =
			(holder_t){.stamp = stamp_new(ctx, holder->stamp), .since = since};
	if(since) {
		holder->node = cluster_uri(cluster_self());
		holder->run = peer_get(cluster_self()).run;
	}
}

static bool differ(const priority_t *a, const priority_t *b)
{
	return a->level != b->level
		   || (a->level
				   && (a->alert != b->alert || a->until != b->until
						   || !span_eq(a->user, b->user)));
}

/* Neither an imminent peril nor the end of TNG2 outranks an emergency that was
 * raised elsewhere meanwhile. */
static void stamp_level(const ctx_t *ctx, share_t *share, uint64_t level)
{
	const priority_t *was = &share->priority;
	bool lapsed = !level && was->until && was->until <= ctx->now;

	/* An old stamp would be forgotten before the other nodes have read it. */
	if(lapsed && stamp_time(share->version.stamp) + REMEMBERED / 2 > ctx->now)
		share->version.stamp = stamp_sequel(share->version.stamp);
	else
		version_raise(ctx, &share->version,
				was->level == LEVEL_EMERGENCY || level == LEVEL_EMERGENCY);
}

void share_state(
		ctx_t *ctx, const group_state_t *before, const group_state_t *state)
{
	share_t share = share_get(ctx, state->id);
	bool level = differ(&share.priority, &state->priority);
	bool holder = state->call.len
						  ? !before || !span_eq(before->call, state->call)
						  : share.holder.run == peer_get(cluster_self()).run;

	if(level) {
		stamp_level(ctx, &share, state->priority.level);
		share.priority = state->priority;
	}
	if(holder)
		share_hold(ctx, &share, state->since);
	if(level || holder)
		share_put(ctx, &share, true);
}

void share_regroup(ctx_t *ctx, span_t id, span_t preconfigured, span_t members)
{
	share_t share;

	if(!cluster_size())
		return;
	share = share_get(ctx, id);
	share.regrouping = (regrouping_t){
			stamp_new(ctx, share.regrouping.stamp), preconfigured, members};
	share_put(ctx, &share, true);
}

bool share_holder(ctx_t *ctx, const share_t *share, size_t *node)
{
	return share->holder.run
		   && cluster_find(ctx->arena, share->holder.node, node)
		   && peer_get(*node).run == share->holder.run
		   && peer_is_up(ctx, *node);
}

size_t cluster_owner(ctx_t *ctx, span_t name)
{
	const group_state_t *state =
			cluster_size() ? record_get(ctx, &group_states, name) : NULL;
	const share_t *share;
	size_t node;

	if(!cluster_size() || (state && state->call.len))
		return cluster_self();
	share = record_get(ctx, &shares, name);
	return share && share_holder(ctx, share, &node) ? node
													: cluster_pick(ctx, name);
}
