#include "mcptt/service/affiliation.h"

#include "mcptt/check/affiliation.h"
#include "mcptt/service/respond.h"

#define FOR_EVER SECONDS(UINT32_MAX)

/* A link outlives its affiliation while the other server does not answer. */
#define MANY_LINKS (2 * MAX_AFFILIATIONS_PER_USER)

static void list_add(arena_t *arena, span_t *list, span_t uri)
{
	buf_t out = BUF(arena);

	if(uri_list_has(arena, *list, uri))
		return;
	buf_put(&out, *list);
	uri_list_add(&out, uri);
	*list = buf_span(&out);
}

/* How many more groups the user may have, and which it has. */
typedef struct
{
	span_t groups;
	size_t count, limit;
} allowance_t;

static allowance_t allowance_of(
		const user_change_t *change, const client_t *client)
{
	span_t groups = user_groups(change->ctx, &change->user);

	/* N2 is for the user's own participating function to apply. */
	return (allowance_t){groups, uri_list_count(groups),
			affiliation_limit(
					client->server.len
							? NULL
							: profile_get(change->ctx, change->service,
									change->user.id, client->profile))};
}

static affiliated_t affiliate_within(user_change_t *change, client_t *client,
		span_t group, allowance_t *allowance)
{
	arena_t *arena = change->ctx->arena;
	bool ours = client->server.len || group_is_ours(arena, group);

	if(uri_list_has(arena, client->groups, group))
		return AFFILIATION_DONE;
	if(ours ? !member_get(change->ctx, change->service, group, change->user.id)
			: !group_controller(arena, group).len)
		return AFFILIATION_NOT_MEMBER;
	if(!uri_list_has(arena, allowance->groups, group)) {
		if(allowance->count >= allowance->limit
				|| (!ours && change->user.link_count >= MANY_LINKS))
			return AFFILIATION_TOO_MANY;
		list_add(arena, &allowance->groups, group);
		allowance->count++;
	}
	list_add(arena, ours ? &client->groups : &client->affiliating, group);
	return AFFILIATION_DONE;
}

affiliated_t affiliate(user_change_t *change, client_t *client, span_t group)
{
	allowance_t allowance = allowance_of(change, client);

	return affiliate_within(change, client, group, &allowance);
}

/* Returns whether N2 left room for all. */
static bool affiliate_all(
		user_change_t *change, client_t *client, span_t groups)
{
	allowance_t allowance = allowance_of(change, client);
	bool room = true;

	LIST_EACH(group, groups)
		room &= affiliate_within(change, client, group, &allowance)
				!= AFFILIATION_TOO_MANY;
	return room;
}

void deaffiliate(arena_t *arena, client_t *client, span_t group)
{
	client->groups = uri_list_without(arena, client->groups, group);
	client->affiliating = uri_list_without(arena, client->affiliating, group);
}

void affiliate_implicitly(user_change_t *change, client_t *client)
{
	const profile_t *profile = profile_get(
			change->ctx, change->service, change->user.id, client->profile);

	if(profile && profile->implicit_groups.len)
		affiliate_all(change, client, profile->implicit_groups);
}

static void drop_idle_remote_clients(user_t *user)
{
	for(size_t i = user->count; i--;)
		if(user->client[i].server.len && !user->client[i].groups.len)
			PULL(user->client, user->count, i);
}

void affiliations_review(user_change_t *change)
{
	arena_t *arena = change->ctx->arena;

	CLIENTS_EACH(client, &change->user)
		LIST_EACH(group, client->groups)
			if((client->server.len || group_is_ours(arena, group))
					&& !member_get(change->ctx, change->service, group,
							change->user.id))
				deaffiliate(arena, client, group);
	drop_idle_remote_clients(&change->user);
}

client_t *remote_client(user_change_t *change, span_t id, span_t server)
{
	client_t *client = user_client(change->ctx, &change->user, id);

	if(client && !client->server.len)
		return client;
	if(!client)
		client = client_add(change, NO_SPAN);
	if(client) {
		client->id = id;
		client->server = server;
		client->expires = change->ctx->now + FOR_EVER;
	}
	return client;
}

/* 9.2.2.3.3: the publication replaces this user's clients in this group. */
static bool replace_clients(request_t *r, user_change_t *change)
{
	const affiliation_t *facts = r->affiliation;
	const presence_t *presence = &facts->presence;

	if(facts->seconds && !uri_equal(r->arena, presence->entity, facts->group))
		return true;
	CLIENTS_EACH(client, &change->user)
		if(client->server.len)
			deaffiliate(r->arena, client, facts->group);
	for(size_t i = 0; facts->seconds && i < presence->count; i++) {
		if(!uri_equal(r->arena, presence->tuples[i].id, facts->user))
			continue;
		LIST_EACH(id, presence->tuples[i].clients) {
			client_t *client = remote_client(change, id, request_server(r));

			if(!client
					|| affiliate(change, client, facts->group)
							   != AFFILIATION_DONE)
				return request_refuse(r, 486, WARN_TOO_MANY_AFFILIATIONS,
						S("24.379 9.2.2.3.3"),
						CAT(r->arena, facts->user,
								S(" has too many clients or affiliations")));
		}
	}
	drop_idle_remote_clients(&change->user);
	return true;
}

/* What stays is kept first, so N2 never displaces it. */
static bool replace_groups(
		user_change_t *change, client_t *client, span_t wanted)
{
	arena_t *arena = change->ctx->arena;

	LIST_EACH(group, CAT(arena, client->groups, S("|"), client->affiliating))
		if(group.len && !uri_list_has(arena, wanted, group))
			deaffiliate(arena, client, group);
	return affiliate_all(change, client, wanted);
}

/* Without a document, the tag, the client ID or the identity tells the client. */
static bool is_meant(request_t *r, const client_t *client)
{
	span_t id = info_get(&r->info, INFO_CLIENT_ID);

	if(r->affiliation->tag.len)
		return span_eq(client->affiliation_tag, r->affiliation->tag);
	if(id.len)
		return span_is(client->id, id);
	return !uri_equal(r->arena, r->affiliation->user, request_user(r))
		   || uri_equal(r->arena, client->identity, request_identity(r));
}

/* 9.2.2.2.3: each tuple replaces the groups of that client. */
static bool apply_publication(
		request_t *r, user_change_t *change, sip_t *response)
{
	const affiliation_t *facts = r->affiliation;
	span_t tag = sip_header(response, H_SIP_ETAG);
	bool room = true;

	if(!affiliation_tag_matches(facts, &change->user))
		return request_refuse(r, 412, WARN_NONE, S("RFC 3903 section 6"),
				S("another request changed the publication first"));
	if(facts->has_presence
			&& !uri_equal(r->arena, facts->presence.entity, facts->user))
		return true;
	for(size_t i = 0; i < facts->presence.count; i++) {
		const tuple_t *tuple = &facts->presence.tuples[i];
		client_t *client = user_client(r->ctx, &change->user, tuple->id);

		if(!client)
			client = client_adopt(change,
					uri_equal(r->arena, facts->user, request_user(r))
							? request_identity(r)
							: NO_SPAN,
					tuple->id);
		if(!client)
			return request_refuse(r, 403, WARN_NONE, S("24.379 9.2.2.2.3"),
					CAT(r->arena, S("the client "), tuple->id,
							S(" is not signed on")));
		room &= replace_groups(
				change, client, facts->seconds ? tuple->groups : NO_SPAN);
		client->affiliation_tag = facts->seconds ? tag : NO_SPAN;
	}
	CLIENTS_EACH(client, &change->user) {
		if(facts->presence.count || client->server.len || !is_meant(r, client))
			continue;
		if(!facts->seconds || facts->has_presence)
			replace_groups(change, client, NO_SPAN);
		client->affiliation_tag = facts->seconds ? tag : NO_SPAN;
	}
	if(!room)
		warn_in(r->arena, &response->headers,
				&(warning_t){r->service, WARN_TOO_MANY_AFFILIATIONS, NO_SPAN});
	change->announce = facts->has_presence;
	return true;
}

bool affiliation_publish(request_t *r)
{
	const affiliation_t *facts = r->affiliation;
	user_change_t change;
	sip_t response;

	if(!accept_request(r))
		return !r->verdict.status;
	response = response_granting(r, facts->seconds);
	headers_add(r->arena, &response.headers, H_SIP_ETAG, entity_tag_new(r));
	change = user_open(r->ctx, r->service, facts->user);
	if(facts->group.len ? !replace_clients(r, &change)
						: !apply_publication(r, &change, &response))
		return user_refuse(r, &change);
	change.user.publication_id = facts->presence.publication_id;
	outbox_response(r->ctx, &response);
	return user_commit(r, &change);
}
