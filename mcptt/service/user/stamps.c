/* Stamping the changes that are made here. */
#include "mcptt/service/user/stamps.h"

#include <stdlib.h>

#include "mcptt/base/uri_set.h"
#include "mcptt/store/documents.h"

static span_t trace_name(ctx_t *ctx, const client_t *client)
{
	/* An operator's binding can stand beside a device that has told no ID. */
	return !client->id.len && client->by_operator
				   ? CAT(ctx->arena, client->identity, S("|operator"))
				   : client_name(client);
}

client_t *traced_client(ctx_t *ctx, const user_t *user, span_t name)
{
	CLIENTS_EACH(client, user)
		if(span_is(trace_name(ctx, client), name))
			return client;
	return NULL;
}

static trace_t *find_trace(const user_t *user, span_t name)
{
	for(size_t i = 0; i < user->trace_count; i++)
		if(span_is(user->trace[i].name, name))
			return &user->trace[i];
	return NULL;
}

trace_t *trace_of(ctx_t *ctx, user_t *user, span_t name)
{
	trace_t *trace = find_trace(user, name);

	if(!trace && (trace = PUSH(ctx->arena, user->trace, user->trace_count)))
		trace->name = name;
	return trace;
}

void traces_copy(ctx_t *ctx, const user_t *before, user_t *user)
{
	user->trace = NULL;
	user->trace_count = 0;
	for(size_t i = 0; cluster_size() && i < before->trace_count; i++) {
		const trace_t *model = &before->trace[i];
		trace_t *trace = PUSH(ctx->arena, user->trace, user->trace_count);

		if(!trace)
			return;
		*trace = *model;
		trace->mark = NULL;
		trace->mark_count = 0;
		for(size_t j = 0; j < model->mark_count; j++)
			if(PUSH(ctx->arena, trace->mark, trace->mark_count))
				trace->mark[trace->mark_count - 1] = model->mark[j];
	}
}

static void set_absent(trace_t *trace)
{
	trace->present = false;
	trace->settings = trace->affiliation_tag = 0;
}

void trace_lapse(ctx_t *ctx, user_t *user, const client_t *client)
{
	trace_t *trace = user->trace_count
							 ? find_trace(user, trace_name(ctx, client))
							 : NULL;

	if(trace) {
		set_absent(trace);
		trace->version.stamp = stamp_sequel(trace->version.stamp);
	}
}

static const client_t blank = {.profile = DEFAULT_PROFILE};

static bool same_settings(const client_t *a, const client_t *b)
{
	return span_eq(a->settings_tag, b->settings_tag)
		   && span_eq(a->source, b->source)
		   && span_eq(a->answer_mode, b->answer_mode)
		   && a->profile == b->profile;
}

static span_t sign_on_of(ctx_t *ctx, client_t client)
{
	copy_settings(&client, &blank);
	client.affiliation_tag = client.groups = client.affiliating = NO_SPAN;
	return codec_write(
			ctx->arena, users.schema, &(user_t){.client = &client, .count = 1});
}

static bool was_merged(const trace_t *trace, const trace_t *was)
{
	return trace->present
		   && (!was || version_is_later(trace->version, was->version)
				   || trace->settings != was->settings
				   || trace->affiliation_tag != was->affiliation_tag);
}

static bool stamp_client(ctx_t *ctx, const user_t *before, trace_t *trace,
		const client_t *client)
{
	const client_t *old =
			trace->present ? traced_client(ctx, before, trace->name) : NULL;
	const client_t *model = old ? old : &blank;
	bool settings, tag, sign_on;

	if(was_merged(trace, find_trace(before, trace->name)))
		return false;
	settings = !same_settings(model, client);
	tag = !span_eq(model->affiliation_tag, client->affiliation_tag);
	sign_on = !old || !span_eq(sign_on_of(ctx, *old), sign_on_of(ctx, *client));
	if(settings)
		trace->settings = stamp_new(ctx, trace->settings);
	if(tag)
		trace->affiliation_tag = stamp_new(ctx, trace->affiliation_tag);
	if(sign_on)
		version_raise(
				ctx, &trace->version, !old || old->since != client->since);
	trace->present = true;
	return settings || tag || sign_on;
}

static void add_marks(ctx_t *ctx, trace_t *trace, const client_t *client)
{
	map_t marked = MAP(ctx->arena);

	for(size_t i = 0; i < trace->mark_count; i++)
		map_add(&marked, trace->mark[i].group);
	LIST_EACH(group,
			CAT(ctx->arena, client->groups, S("|"), client->affiliating)) {
		span_t key = uri_key(ctx->arena, group);

		if(key.len && map_add(&marked, key)
				&& PUSH(ctx->arena, trace->mark, trace->mark_count))
			trace->mark[trace->mark_count - 1].group = key;
	}
}

static bool stamp_marks(ctx_t *ctx, trace_t *trace, const client_t *client)
{
	uri_set_t groups = uri_set_of(ctx->arena, client->groups);
	uri_set_t affiliating = uri_set_of(ctx->arena, client->affiliating);
	bool stamped = false;

	add_marks(ctx, trace, client);
	for(size_t i = 0; i < trace->mark_count; i++) {
		mark_t *mark = &trace->mark[i];
		uint64_t state = MARK_LEFT;

		if(uri_set_has(&groups, mark->group))
			state = MARK_AFFILIATED;
		else if(uri_set_has(&affiliating, mark->group))
			state = MARK_AFFILIATING;
		if(state == mark->state)
			continue;
		/* Another server's consent must not undo the user's leaving. */
		mark->stamp =
				mark->state == MARK_AFFILIATING && state == MARK_AFFILIATED
						? stamp_sequel(mark->stamp)
						: stamp_new(ctx, mark->stamp);
		mark->state = state;
		stamped = true;
	}
	return stamped;
}

static bool is_old(const ctx_t *ctx, uint64_t stamp)
{
	return stamp_time(stamp) + REMEMBERED <= ctx->now;
}

static int latest_first(const void *left, const void *right)
{
	uint64_t a = *(const uint64_t *)left, b = *(const uint64_t *)right;

	return (a < b) - (a > b);
}

/* The stamp of the earliest leaving that there is room for, or 0. */
static uint64_t earliest_kept(ctx_t *ctx, const trace_t *trace)
{
	uint64_t *stamps = NULL;
	size_t count = 0;

	for(size_t i = 0; i < trace->mark_count; i++)
		if(!trace->mark[i].state && PUSH(ctx->arena, stamps, count))
			stamps[count - 1] = trace->mark[i].stamp;
	if(count <= MAX_AFFILIATIONS_PER_USER)
		return 0;
	qsort(stamps, count, sizeof(*stamps), latest_first);
	return stamps[MAX_AFFILIATIONS_PER_USER - 1];
}

static void forget_marks(ctx_t *ctx, trace_t *trace)
{
	uint64_t earliest = earliest_kept(ctx, trace);
	size_t kept = 0;

	for(size_t i = 0; i < trace->mark_count; i++) {
		mark_t mark = trace->mark[i];

		if(mark.state || (mark.stamp >= earliest && !is_old(ctx, mark.stamp)))
			trace->mark[kept++] = mark;
	}
	trace->mark_count = kept;
}

static void forget_traces(ctx_t *ctx, user_t *user)
{
	for(size_t i = user->trace_count; i--;) {
		trace_t *trace = &user->trace[i];
		size_t later = 0;

		forget_marks(ctx, trace);
		if(trace->present)
			continue;
		for(size_t j = 0; j < user->trace_count; j++)
			later += !user->trace[j].present
					 && user->trace[j].version.stamp > trace->version.stamp;
		if(later >= MAX_CLIENTS_PER_USER || is_old(ctx, trace->version.stamp))
			PULL(user->trace, user->trace_count, i);
	}
}

bool traces_update(ctx_t *ctx, const user_t *before, user_t *user)
{
	bool stamped = false;

	CLIENTS_EACH(client, user)
		trace_of(ctx, user, trace_name(ctx, client));
	for(size_t i = 0; i < user->trace_count; i++) {
		trace_t *trace = &user->trace[i];
		const client_t *client = traced_client(ctx, user, trace->name);

		if(client) {
			stamped |= stamp_client(ctx, before, trace, client);
			stamped |= stamp_marks(ctx, trace, client);
		} else if(trace->present) {
			version_raise(ctx, &trace->version, true);
			set_absent(trace);
			stamp_marks(ctx, trace,
					&(client_t){.groups = NO_SPAN, .affiliating = NO_SPAN});
			stamped = true;
		}
	}
	forget_traces(ctx, user);
	return stamped;
}
