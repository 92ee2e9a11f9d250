/* Splits a user into parts for other nodes, and merges the parts that they send. */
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

	if(user->stamps_count
			&& PUSH(ctx->arena, parts->done.items, parts->done.count))
		parts->done.items[parts->done.count - 1] =
				codec_write(ctx->arena, users.schema, user);
	*user = (user_t){.id = user->id, .publication_id = user->publication_id};
	parts->size = 0;
}

static void add_stamps(ctx_t *ctx, parts_t *parts, const change_stamps_t *whole,
		const client_t *client)
{
	user_t *user = &parts->user;
	size_t next = 0;

	do {
		change_stamps_t *stamps =
				PUSH(ctx->arena, user->stamps, user->stamps_count);
		client_t *copy =
				client ? PUSH(ctx->arena, user->client, user->count) : NULL;

		if(!stamps)
			return;
		*stamps = *whole;
		stamps->mark_count = 0;
		if(copy) {
			/* The marks tell its groups. */
			*copy = *client;
			copy->groups = copy->affiliating = NO_SPAN;
		}
		parts->size = codec_write(ctx->arena, users.schema, user).len;
		if(whole->mark_count)
			stamps->mark = whole->mark + next;
		while(next < whole->mark_count
				&& (!stamps->mark_count || parts->size < PART_SIZE)) {
			parts->size += MARK_SIZE + whole->mark[next++].group.len;
			stamps->mark_count++;
		}
		if(parts->size >= PART_SIZE)
			end_part(ctx, parts);
	} while(next < whole->mark_count);
}

keys_t stamps_export(ctx_t *ctx, const user_t *user)
{
	parts_t parts = {
			.user = {.id = user->id, .publication_id = user->publication_id}};

	/* Clients that have gone come last, so one that has changed its name is never
	 * missing. */
	for(size_t i = 0; i < user->stamps_count; i++)
		if(user->stamps[i].present)
			add_stamps(ctx, &parts, &user->stamps[i],
					stamped_client(ctx, user, user->stamps[i].name));
	for(size_t i = 0; i < user->stamps_count; i++)
		if(!user->stamps[i].present)
			add_stamps(ctx, &parts, &user->stamps[i], NULL);
	end_part(ctx, &parts);
	return parts.done;
}

bool stamps_are_sound(const user_t *theirs)
{
	bool sound = uri_is_valid(theirs->id);

	CLIENTS_EACH(client, theirs)
		sound &= uri_is_valid(span_or(client->identity, client->server));
	for(size_t i = 0; i < theirs->stamps_count; i++)
		for(size_t j = 0; j < theirs->stamps[i].mark_count; j++)
			sound &= uri_is_valid(theirs->stamps[i].mark[j].group)
					 && theirs->stamps[i].mark[j].state <= MARK_AFFILIATED;
	return sound;
}

static void take_client(ctx_t *ctx, user_t *user, change_stamps_t *stamps,
		const client_t *theirs)
{
	client_t *client = stamped_client(ctx, user, stamps->name);

	stamps->present = theirs;
	if(theirs && theirs->expires <= ctx->now)
		stamps_lapse(ctx, user, theirs);
	if(stamps->present && !client)
		client = PUSH(ctx->arena, user->client, user->count);
	if(client && theirs && stamps->present)
		*client = *theirs;
	else if(client)
		PULL(user->client, user->count, (size_t)(client - user->client));
}

static span_t groups_in(
		ctx_t *ctx, const change_stamps_t *stamps, uint64_t state)
{
	buf_t list = BUF(ctx->arena);

	for(size_t i = 0; i < stamps->mark_count; i++)
		if(stamps->mark[i].state == state)
			uri_list_add(&list, stamps->mark[i].group);
	return buf_span(&list);
}

/* Merges the settings, the entity tag and the settled groups of two copies of one
 * sign-on. Returns whether `other` had anything later. */
static bool take_published(change_stamps_t *stamps, client_t *client,
		const change_stamps_t *other, const client_t *others)
{
	bool settings = other->settings > stamps->settings;
	bool tag = other->affiliation_tag > stamps->affiliation_tag;
	bool settled = other->settled > stamps->settled;

	if(settings) {
		stamps->settings = other->settings;
		copy_settings(client, others);
	}
	if(tag) {
		stamps->affiliation_tag = other->affiliation_tag;
		client->affiliation_tag = others->affiliation_tag;
	}
	if(settled) {
		stamps->settled = other->settled;
		copy_settled(client, others);
	}
	return settings || tag || settled;
}

static bool merge_client(ctx_t *ctx, user_t *user, change_stamps_t *stamps,
		const change_stamps_t *theirs, const client_t *their_client)
{
	client_t *client = stamped_client(ctx, user, stamps->name);
	bool same = client && their_client && client->since == their_client->since;
	change_stamps_t winner = *theirs;
	client_t merged = their_client ? *their_client : (client_t){0};

	if(!version_is_later(theirs->version, stamps->version))
		return same && take_published(stamps, client, theirs, their_client);
	if(same)
		take_published(&winner, &merged, stamps, client);
	stamps->version = winner.version;
	stamps->settings = winner.settings;
	stamps->affiliation_tag = winner.affiliation_tag;
	stamps->settled = winner.settled;
	take_client(ctx, user, stamps, their_client ? &merged : NULL);
	return true;
}

static bool merge_marks(
		ctx_t *ctx, change_stamps_t *stamps, const change_stamps_t *theirs)
{
	map_t positions = MAP(ctx->arena); /* from 1 */
	bool changed = false;
	size_t *at;

	for(size_t i = 0; i < stamps->mark_count; i++)
		if((at = map_at(&positions, stamps->mark[i].group)))
			*at = i + 1;
	for(size_t i = 0; i < theirs->mark_count; i++) {
		const mark_t *mark = &theirs->mark[i];

		at = map_at(&positions, mark->group);
		if(at && !*at && PUSH(ctx->arena, stamps->mark, stamps->mark_count)) {
			*at = stamps->mark_count;
			stamps->mark[*at - 1].group = mark->group;
		}
		if(at && *at && mark->stamp > stamps->mark[*at - 1].stamp) {
			stamps->mark[*at - 1] = *mark;
			changed = true;
		}
	}
	return changed;
}

static bool merge_stamps(ctx_t *ctx, user_t *user,
		const change_stamps_t *theirs, const client_t *their_client)
{
	change_stamps_t *stamps = stamps_of(ctx, user, theirs->name);
	bool changed = stamps
				   && merge_client(ctx, user, stamps, theirs,
						   theirs->present ? their_client : NULL);
	client_t *client;

	changed |= stamps && merge_marks(ctx, stamps, theirs);
	client = changed ? stamped_client(ctx, user, stamps->name) : NULL;
	if(client) {
		client->groups = groups_in(ctx, stamps, MARK_AFFILIATED);
		client->affiliating = groups_in(ctx, stamps, MARK_AFFILIATING);
	}
	return changed;
}

bool stamps_merge(ctx_t *ctx, user_t *user, const user_t *theirs)
{
	bool changed = false;

	for(size_t i = 0; i < theirs->stamps_count; i++)
		changed |= merge_stamps(ctx, user, &theirs->stamps[i],
				stamped_client(ctx, theirs, theirs->stamps[i].name));
	return changed;
}
