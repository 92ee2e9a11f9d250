/* Stamps the changes that this node makes to a user, and forgets old stamps. */
#include "mcptt/service/user/stamps.h"

#include <stdlib.h>

#include "mcptt/base/uri_set.h"
#include "mcptt/store/documents.h"
#include "mcptt/store/journal.h"

static span_t stamps_name(ctx_t *ctx, const client_t *client)
{
	/* A client that an operator bound can exist beside a device that has told no
	 * ID. */
	return !client->id.len && client->by_operator
				   ? CAT(ctx->arena, client->identity, S("|operator"))
				   : client_name(client);
}

client_t *stamped_client(ctx_t *ctx, const user_t *user, span_t name)
{
	CLIENTS_EACH(client, user)
		if(span_is(stamps_name(ctx, client), name))
			return client;
	return NULL;
}

static change_stamps_t *find_stamps(const user_t *user, span_t name)
{
	for(size_t i = 0; i < user->stamps_count; i++)
		if(span_is(user->stamps[i].name, name))
			return &user->stamps[i];
	return NULL;
}

change_stamps_t *stamps_of(ctx_t *ctx, user_t *user, span_t name)
{
	change_stamps_t *stamps = find_stamps(user, name);

	if(!stamps && (stamps = PUSH(ctx->arena, user->stamps, user->stamps_count)))
		stamps->name = name;
	return stamps;
}

void stamps_copy(ctx_t *ctx, const user_t *before, user_t *user)
{
	user->stamps = NULL;
	user->stamps_count = 0;
	for(size_t i = 0; records_are_shared() && i < before->stamps_count; i++) {
		const change_stamps_t *model = &before->stamps[i];
		change_stamps_t *stamps =
				PUSH(ctx->arena, user->stamps, user->stamps_count);

		if(!stamps)
			return;
		*stamps = *model;
		stamps->mark = NULL;
		stamps->mark_count = 0;
		for(size_t j = 0; j < model->mark_count; j++)
			if(PUSH(ctx->arena, stamps->mark, stamps->mark_count))
				stamps->mark[stamps->mark_count - 1] = model->mark[j];
	}
}

static void set_absent(change_stamps_t *stamps)
{
	stamps->present = false;
	stamps->settings = stamps->affiliation_tag = stamps->settled = 0;
}

void stamps_lapse(ctx_t *ctx, user_t *user, const client_t *client)
{
	change_stamps_t *stamps =
			user->stamps_count ? find_stamps(user, stamps_name(ctx, client))
							   : NULL;

	if(stamps) {
		set_absent(stamps);
		stamps->version.stamp = stamp_sequel(stamps->version.stamp);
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
	copy_settled(&client, &blank);
	client.affiliation_tag = client.groups = client.affiliating = NO_SPAN;
	return codec_write(
			ctx->arena, users.schema, &(user_t){.client = &client, .count = 1});
}

static bool was_merged(
		const change_stamps_t *stamps, const change_stamps_t *was)
{
	return stamps->present
		   && (!was || version_is_later(stamps->version, was->version)
				   || stamps->settings != was->settings
				   || stamps->affiliation_tag != was->affiliation_tag
				   || stamps->settled != was->settled);
}

static bool stamp_client(ctx_t *ctx, const user_t *before,
		change_stamps_t *stamps, const client_t *client)
{
	const client_t *old =
			stamps->present ? stamped_client(ctx, before, stamps->name) : NULL;
	const client_t *model = old ? old : &blank;
	bool settings, tag, settled, sign_on;

	if(was_merged(stamps, find_stamps(before, stamps->name)))
		return false;
	settings = !same_settings(model, client);
	tag = !span_eq(model->affiliation_tag, client->affiliation_tag);
	settled = !span_eq(model->settled, client->settled)
			  || model->tells_settled != client->tells_settled;
	sign_on = !old || !span_eq(sign_on_of(ctx, *old), sign_on_of(ctx, *client));
	if(settings)
		stamps->settings = stamp_new(ctx, stamps->settings);
	if(tag)
		stamps->affiliation_tag = stamp_new(ctx, stamps->affiliation_tag);
	if(settled)
		stamps->settled = stamp_new(ctx, stamps->settled);
	if(sign_on)
		version_raise(
				ctx, &stamps->version, !old || old->since != client->since);
	stamps->present = true;
	return settings || tag || settled || sign_on;
}

static void add_marks(
		ctx_t *ctx, change_stamps_t *stamps, const client_t *client)
{
	map_t marked = MAP(ctx->arena);

	for(size_t i = 0; i < stamps->mark_count; i++)
		map_add(&marked, stamps->mark[i].group);
	LIST_EACH(group,
			CAT(ctx->arena, client->groups, S("|"), client->affiliating)) {
		span_t key = uri_key(ctx->arena, group);

		if(key.len && map_add(&marked, key)
				&& PUSH(ctx->arena, stamps->mark, stamps->mark_count))
			stamps->mark[stamps->mark_count - 1].group = key;
	}
}

static bool stamp_marks(
		ctx_t *ctx, change_stamps_t *stamps, const client_t *client)
{
	uri_set_t groups = uri_set_of(ctx->arena, client->groups);
	uri_set_t affiliating = uri_set_of(ctx->arena, client->affiliating);
	bool stamped = false;

	add_marks(ctx, stamps, client);
	for(size_t i = 0; i < stamps->mark_count; i++) {
		mark_t *mark = &stamps->mark[i];
		uint64_t state = MARK_LEFT;

		if(uri_set_has(&groups, mark->group))
			state = MARK_AFFILIATED;
		else if(uri_set_has(&affiliating, mark->group))
			state = MARK_AFFILIATING;
		if(state == mark->state)
			continue;
		/* Another server's confirmation must not outrank a later deaffiliation at
		 * another node. */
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

/* Only so many deaffiliations are remembered. Returns the stamp of the earliest
 * of those, or 0 if all fit. */
static uint64_t earliest_kept(ctx_t *ctx, const change_stamps_t *stamps)
{
	uint64_t *times = NULL;
	size_t count = 0;

	for(size_t i = 0; i < stamps->mark_count; i++)
		if(!stamps->mark[i].state && PUSH(ctx->arena, times, count))
			times[count - 1] = stamps->mark[i].stamp;
	if(count <= MAX_AFFILIATIONS_PER_USER)
		return 0;
	qsort(times, count, sizeof(*times), latest_first);
	return times[MAX_AFFILIATIONS_PER_USER - 1];
}

static void forget_marks(ctx_t *ctx, change_stamps_t *stamps)
{
	uint64_t earliest = earliest_kept(ctx, stamps);
	size_t kept = 0;

	for(size_t i = 0; i < stamps->mark_count; i++) {
		mark_t mark = stamps->mark[i];

		if(mark.state || (mark.stamp >= earliest && !is_old(ctx, mark.stamp)))
			stamps->mark[kept++] = mark;
	}
	stamps->mark_count = kept;
}

static void forget_stamps(ctx_t *ctx, user_t *user)
{
	for(size_t i = user->stamps_count; i--;) {
		change_stamps_t *stamps = &user->stamps[i];
		size_t later = 0;

		forget_marks(ctx, stamps);
		if(stamps->present)
			continue;
		for(size_t j = 0; j < user->stamps_count; j++)
			later += !user->stamps[j].present
					 && user->stamps[j].version.stamp > stamps->version.stamp;
		if(later >= MAX_CLIENTS_PER_USER || is_old(ctx, stamps->version.stamp))
			PULL(user->stamps, user->stamps_count, i);
	}
}

bool stamps_update(ctx_t *ctx, const user_t *before, user_t *user)
{
	bool stamped = false;

	CLIENTS_EACH(client, user)
		stamps_of(ctx, user, stamps_name(ctx, client));
	for(size_t i = 0; i < user->stamps_count; i++) {
		change_stamps_t *stamps = &user->stamps[i];
		const client_t *client = stamped_client(ctx, user, stamps->name);

		if(client) {
			stamped |= stamp_client(ctx, before, stamps, client);
			stamped |= stamp_marks(ctx, stamps, client);
		} else if(stamps->present) {
			version_raise(ctx, &stamps->version, true);
			set_absent(stamps);
			stamp_marks(ctx, stamps,
					&(client_t){.groups = NO_SPAN, .affiliating = NO_SPAN});
			stamped = true;
		}
	}
	forget_stamps(ctx, user);
	return stamped;
}
