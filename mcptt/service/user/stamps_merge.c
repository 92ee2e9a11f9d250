/* A user's way from one node to another. */
#include "mcptt/service/user/stamps.h"

#include "mcptt/base/uri.h"

/* A part ends once it has about this many bytes. */
#define PART_SIZE 6000
#define MARK_SIZE 50

typedef struct
{
	user_t user;
	size_t size;
	keys_t done;
} parts_t;

static void end_part(ctx_t *ctx, parts_t *parts)
{
	user_t *user = &parts->user;

	if(user->trace_count
			&& PUSH(ctx->arena, parts->done.items, parts->done.count))
		parts->done.items[parts->done.count - 1] =
				codec_write(ctx->arena, users.schema, user);
	*user = (user_t){.id = user->id, .publication_id = user->publication_id};
	parts->size = 0;
}

static void add_trace(ctx_t *ctx, parts_t *parts, const trace_t *whole,
		const client_t *client)
{
	user_t *user = &parts->user;
	size_t next = 0;

	do {
		trace_t *trace = PUSH(ctx->arena, user->trace, user->trace_count);
		client_t *copy =
				client ? PUSH(ctx->arena, user->client, user->count) : NULL;

		if(!trace)
			return;
		*trace = *whole;
		trace->mark_count = 0;
		if(copy) {
			/* The marks tell its groups. */
			*copy = *client;
			copy->groups = copy->affiliating = NO_SPAN;
		}
		parts->size = codec_write(ctx->arena, users.schema, user).len;
		if(whole->mark_count)
			trace->mark = whole->mark + next;
		while(next < whole->mark_count
				&& (!trace->mark_count || parts->size < PART_SIZE)) {
			parts->size += MARK_SIZE + whole->mark[next++].group.len;
			trace->mark_count++;
		}
		if(parts->size >= PART_SIZE)
			end_part(ctx, parts);
	} while(next < whole->mark_count);
}

keys_t traces_export(ctx_t *ctx, const user_t *user)
{
	parts_t parts = {
			.user = {.id = user->id, .publication_id = user->publication_id}};

	/* Endings last: a client that changes its name is never missing. */
	for(size_t i = 0; i < user->trace_count; i++)
		if(user->trace[i].present)
			add_trace(ctx, &parts, &user->trace[i],
					traced_client(ctx, user, user->trace[i].name));
	for(size_t i = 0; i < user->trace_count; i++)
		if(!user->trace[i].present)
			add_trace(ctx, &parts, &user->trace[i], NULL);
	end_part(ctx, &parts);
	return parts.done;
}

bool traces_are_sound(const user_t *theirs)
{
	bool sound = uri_is_valid(theirs->id);

	CLIENTS_EACH(client, theirs)
		sound &= uri_is_valid(span_or(client->identity, client->server));
	for(size_t i = 0; i < theirs->trace_count; i++)
		for(size_t j = 0; j < theirs->trace[i].mark_count; j++)
			sound &= uri_is_valid(theirs->trace[i].mark[j].group)
					 && theirs->trace[i].mark[j].state <= MARK_AFFILIATED;
	return sound;
}

static void take_client(
		ctx_t *ctx, user_t *user, trace_t *trace, const client_t *theirs)
{
	client_t *client = traced_client(ctx, user, trace->name);

	trace->present = theirs;
	if(theirs && theirs->expires <= ctx->now)
		trace_lapse(ctx, user, theirs);
	if(trace->present && !client)
		client = PUSH(ctx->arena, user->client, user->count);
	if(client && theirs && trace->present)
		*client = *theirs;
	else if(client)
		PULL(user->client, user->count, (size_t)(client - user->client));
}

static span_t groups_in(ctx_t *ctx, const trace_t *trace, uint64_t state)
{
	buf_t list = BUF(ctx->arena);

	for(size_t i = 0; i < trace->mark_count; i++)
		if(trace->mark[i].state == state)
			uri_list_add(&list, trace->mark[i].group);
	return buf_span(&list);
}

/* Of two copies of one sign-on. Returns whether `other` had anything later. */
static bool take_published(trace_t *trace, client_t *client,
		const trace_t *other, const client_t *others)
{
	bool settings = other->settings > trace->settings;
	bool tag = other->affiliation_tag > trace->affiliation_tag;

	if(settings) {
		trace->settings = other->settings;
		copy_settings(client, others);
	}
	if(tag) {
		trace->affiliation_tag = other->affiliation_tag;
		client->affiliation_tag = others->affiliation_tag;
	}
	return settings || tag;
}

static bool merge_client(ctx_t *ctx, user_t *user, trace_t *trace,
		const trace_t *theirs, const client_t *their_client)
{
	client_t *client = traced_client(ctx, user, trace->name);
	bool same = client && their_client && client->since == their_client->since;
	trace_t winner = *theirs;
	client_t merged = their_client ? *their_client : (client_t){0};

	if(!version_is_later(theirs->version, trace->version))
		return same && take_published(trace, client, theirs, their_client);
	if(same)
		take_published(&winner, &merged, trace, client);
	trace->version = winner.version;
	trace->settings = winner.settings;
	trace->affiliation_tag = winner.affiliation_tag;
	take_client(ctx, user, trace, their_client ? &merged : NULL);
	return true;
}

static bool merge_marks(ctx_t *ctx, trace_t *trace, const trace_t *theirs)
{
	map_t positions = MAP(ctx->arena); /* from 1 */
	bool changed = false;
	size_t *at;

	for(size_t i = 0; i < trace->mark_count; i++)
		if((at = map_at(&positions, trace->mark[i].group)))
			*at = i + 1;
	for(size_t i = 0; i < theirs->mark_count; i++) {
		const mark_t *mark = &theirs->mark[i];

		at = map_at(&positions, mark->group);
		if(at && !*at && PUSH(ctx->arena, trace->mark, trace->mark_count)) {
			*at = trace->mark_count;
			trace->mark[*at - 1].group = mark->group;
		}
		if(at && *at && mark->stamp > trace->mark[*at - 1].stamp) {
			trace->mark[*at - 1] = *mark;
			changed = true;
		}
	}
	return changed;
}

static bool merge_trace(ctx_t *ctx, user_t *user, const trace_t *theirs,
		const client_t *their_client)
{
	trace_t *trace = trace_of(ctx, user, theirs->name);
	bool changed = trace
				   && merge_client(ctx, user, trace, theirs,
						   theirs->present ? their_client : NULL);
	client_t *client;

	changed |= trace && merge_marks(ctx, trace, theirs);
	client = changed ? traced_client(ctx, user, trace->name) : NULL;
	if(client) {
		client->groups = groups_in(ctx, trace, MARK_AFFILIATED);
		client->affiliating = groups_in(ctx, trace, MARK_AFFILIATING);
	}
	return changed;
}

bool traces_merge(ctx_t *ctx, user_t *user, const user_t *theirs)
{
	bool changed = false;

	for(size_t i = 0; i < theirs->trace_count; i++)
		changed |= merge_trace(ctx, user, &theirs->trace[i],
				traced_client(ctx, theirs, theirs->trace[i].name));
	return changed;
}
