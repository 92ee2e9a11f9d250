/* Stamps, stores and merges the state of a group that all nodes keep. */
#include "mcptt/service/cluster/record.h"

#include "mcptt/service/cluster/nodes.h"
#include "mcptt/store/journal.h"
#include "mcptt/store/record.h"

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

#define RECORD shared_state_t
static const field_t fields[] = {FIELD(id),
		RECORD_FIELD(priority, priority_schema),
		RECORD_FIELD(version, version_schema),
		RECORD_FIELD(holder, holder_schema), FIELD(yielded),
		RECORD_FIELD(regrouping, regrouping_schema)};
static const schema_t schema = SCHEMA(fields);
#undef RECORD

kind_t shared_states = {KIND("h", TABLE_GROUPS, &schema)};

shared_state_t shared_state_get(ctx_t *ctx, span_t group)
{
	const shared_state_t *shared =
			record_get(ctx, &shared_states, uri_key(ctx->arena, group));

	return shared ? *shared : (shared_state_t){.id = group};
}

static uint64_t later(uint64_t a, uint64_t b)
{
	return a > b ? a : b;
}

/* The time comes from the stamps, so all nodes agree on it and none hands back
 * what another has forgotten. */
static uint64_t forgotten_at(const shared_state_t *shared)
{
	return stamp_time(later(later(shared->version.stamp, shared->holder.stamp),
				   shared->regrouping.stamp))
		   + REMEMBERED;
}

/* Stores the state, or drops it if it is old and says nothing. Returns whether
 * it is kept. */
static bool keep(ctx_t *ctx, span_t key, const shared_state_t *shared)
{
	uint64_t until = forgotten_at(shared);
	size_t node;

	if(until <= ctx->now
			&& (shared->priority.level || shared->regrouping.preconfigured.len
					|| shared_state_holder(ctx, shared, &node)))
		until = ctx->now + REMEMBERED;
	if(until > ctx->now) {
		record_keep(ctx, &shared_states, key, shared, until);
		return true;
	}
	record_drop(ctx, &shared_states, key);
	journal_drop(ctx, &shared_states, key);
	return false;
}

void shared_state_put(ctx_t *ctx, const shared_state_t *shared, bool news)
{
	span_t key = uri_key(ctx->arena, shared->id);

	if(keep(ctx, key, shared))
		journal_note(ctx, &shared_states, key, news);
}

void shared_state_alarm(ctx_t *ctx, span_t key)
{
	shared_state_t shared;

	change_begin(ctx, LOCK_SESSION, key);
	shared = shared_state_get(ctx, key);
	keep(ctx, key, &shared);
	change_end(ctx);
}

bool shared_state_merge(shared_state_t *shared, const shared_state_t *theirs)
{
	bool level = version_is_later(theirs->version, shared->version);
	bool holder = theirs->holder.stamp > shared->holder.stamp;
	bool regrouping = theirs->regrouping.stamp > shared->regrouping.stamp;
	bool yielded = theirs->yielded > shared->yielded;

	if(level) {
		shared->priority = theirs->priority;
		shared->version = theirs->version;
	}
	if(holder)
		shared->holder = theirs->holder;
	if(regrouping)
		shared->regrouping = theirs->regrouping;
	if(yielded)
		shared->yielded = theirs->yielded;
	return level || holder || regrouping || yielded;
}

void shared_state_hold(const ctx_t *ctx, shared_state_t *shared, uint64_t since)
{
	holder_t *holder = &shared->holder;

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
static void stamp_level(
		const ctx_t *ctx, shared_state_t *shared, uint64_t level)
{
	const priority_t *was = &shared->priority;
	bool lapsed = !level && was->until && was->until <= ctx->now;

	/* An old stamp would be forgotten before the other nodes have read it. */
	if(lapsed && stamp_time(shared->version.stamp) + REMEMBERED / 2 > ctx->now)
		shared->version.stamp = stamp_sequel(shared->version.stamp);
	else
		version_raise(ctx, &shared->version,
				was->level == LEVEL_EMERGENCY || level == LEVEL_EMERGENCY);
}

void shared_state_follow(
		ctx_t *ctx, const group_state_t *before, const group_state_t *state)
{
	shared_state_t shared = shared_state_get(ctx, state->id);
	bool level = differ(&shared.priority, &state->priority);
	bool holder = state->call.len
						  ? !before || !span_eq(before->call, state->call)
						  : shared.holder.run == peer_get(cluster_self()).run;

	if(level) {
		stamp_level(ctx, &shared, state->priority.level);
		shared.priority = state->priority;
	}
	if(holder)
		shared_state_hold(ctx, &shared, state->since);
	if(level || holder)
		shared_state_put(ctx, &shared, true);
}

void shared_state_set_regroup(
		ctx_t *ctx, span_t id, span_t preconfigured, span_t members)
{
	shared_state_t shared;

	if(!cluster_size())
		return;
	shared = shared_state_get(ctx, id);
	shared.regrouping = (regrouping_t){
			stamp_new(ctx, shared.regrouping.stamp), preconfigured, members};
	shared_state_put(ctx, &shared, true);
}

bool shared_state_holder(ctx_t *ctx, const shared_state_t *shared, size_t *node)
{
	return shared->holder.run
		   && cluster_find(ctx->arena, shared->holder.node, node)
		   && peer_get(*node).run == shared->holder.run
		   && peer_is_up(ctx, *node);
}

size_t cluster_owner(ctx_t *ctx, span_t name)
{
	const group_state_t *state =
			cluster_size() ? record_get(ctx, &group_states, name) : NULL;
	const shared_state_t *shared;
	size_t node;

	if(!cluster_size() || (state && state->call.len))
		return cluster_self();
	shared = record_get(ctx, &shared_states, name);
	return shared && shared_state_holder(ctx, shared, &node)
				   ? node
				   : cluster_pick(ctx, name);
}
