/* Gives each client the implicit affiliations of its profile, and remembers which
 * of them it has had. */
#include "mcptt/service/user/profile_groups.h"

#include "mcptt/service/user/affiliation.h"
#include "mcptt/service/user/check_affiliation.h"
#include "mcptt/store/documents.h"

/* The record has a fingerprint in place of the group's ID, which would double its
 * size. */
static span_t fingerprint(arena_t *arena, span_t group)
{
	return text_number(arena, span_fingerprint(uri_key(arena, group)));
}

static bool may_have(
		const user_change_t *change, const client_t *client, span_t group)
{
	arena_t *arena = change->ctx->arena;

	if(group_is_ours(arena, group))
		return member_get(change->ctx, change->service, group, change->user.id);
	/* We publish to another server only for clients that have really signed on. */
	return !client->by_operator || client_is_gateways(client);
}

/* The groups of the client's profile that it may have now. */
static span_t due_groups(const user_change_t *change, const client_t *client)
{
	const profile_t *profile = profile_get(
			change->ctx, change->service, change->user.id, client->profile);
	buf_t due = BUF(change->ctx->arena);

	if(!profile || profile->disabled)
		return NO_SPAN;
	LIST_EACH(group, profile->implicit_groups)
		if(may_have(change, client, group))
			uri_list_add(&due, group);
	return buf_span(&due);
}

/* The client of another server gets its groups from that server. */
static bool has_profile_here(
		const user_change_t *change, const client_t *client)
{
	return !client->server.len && change->service != &identity_sets;
}

void profile_groups_start(user_change_t *change, client_t *client)
{
	client->settled = NO_SPAN;
	client->tells_settled = true;
	profile_groups_follow(change, client);
}

/* Whether the client's groups may be its own choice. A PUBLISH leaves an entity
 * tag, unless it has removed all groups. */
static bool may_have_chosen(const client_t *client)
{
	return client->affiliation_tag.len || client_is_gateways(client)
		   || !(client->groups.len || client->affiliating.len);
}

void profile_groups_assume(user_change_t *change, client_t *client)
{
	if(!client->tells_settled && may_have_chosen(client))
		profile_groups_settle(change, client);
}

void profile_groups_follow(user_change_t *change, client_t *client)
{
	arena_t *arena = change->ctx->arena;
	buf_t wanted = BUF(arena), kept = BUF(arena);
	map_t settled;
	span_t due;

	if(!has_profile_here(change, client))
		return;
	profile_groups_assume(change, client);
	due = due_groups(change, client);
	settled = list_map(arena, client->settled);
	LIST_EACH(group, due)
		if(!map_get(&settled, fingerprint(arena, group)))
			uri_list_add(&wanted, group);
	if(wanted.len) {
		affiliate_all(change, client, buf_span(&wanted));
		LIST_EACH(group, list_with(arena, client->groups, client->affiliating))
			map_add(&settled, fingerprint(arena, group));
	}
	/* A group that is no longer due is forgotten, so it counts as new if the
	 * operator adds the user to it again. */
	LIST_EACH(group, due) {
		span_t name = fingerprint(arena, group);

		if(map_get(&settled, name))
			buf_item(&kept, S("|"), name);
	}
	client->settled = buf_span(&kept);
	client->tells_settled = true;
}

void profile_groups_settle(user_change_t *change, client_t *client)
{
	arena_t *arena = change->ctx->arena;
	map_t settled = list_map(arena, client->settled);
	buf_t list = BUF(arena);

	if(!has_profile_here(change, client))
		return;
	/* Nothing is forgotten here, as another node may have newer documents. */
	buf_put(&list, client->settled);
	LIST_EACH(group, due_groups(change, client)) {
		span_t name = fingerprint(arena, group);

		/* Another server's group that is not settled yet was refused there, so
		 * the client has had no choice. */
		if((!client->tells_settled || group_is_ours(arena, group))
				&& map_add(&settled, name))
			buf_item(&list, S("|"), name);
	}
	client->settled = buf_span(&list);
	client->tells_settled = true;
}

void profile_group_unsettle(arena_t *arena, client_t *client, span_t group)
{
	span_t lost = fingerprint(arena, group);
	buf_t kept = BUF(arena);

	LIST_EACH(name, client->settled)
		if(!span_eq(name, lost))
			buf_item(&kept, S("|"), name);
	client->settled = buf_span(&kept);
}
