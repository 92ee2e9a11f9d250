/* Changes the groups of a user's clients, within the user's limits, and serves
 * the PUBLISH that asks for it. */
#include "mcptt/service/user/affiliation.h"

#include "mcptt/base/uri_set.h"
#include "mcptt/core/outbox.h"
#include "mcptt/core/respond.h"
#include "mcptt/service/user/check_affiliation.h"
#include "mcptt/service/user/check_publication.h"
#include "mcptt/service/user/profile_groups.h"
#include "mcptt/store/documents.h"

#define FOR_EVER SECONDS(UINT32_MAX)

/* A remote affiliation outlasts the client's wish for it while the other server
 * does not answer. */
#define MANY_REMOTE_AFFILIATIONS (2 * MAX_AFFILIATIONS_PER_USER)

/* Each change to a user reads all of its groups, and a client can make each
 * group's URI as long as a URI may be. These limits bound one client's lists. */
#define MAX_GROUP_BYTES 32768
#define MAX_GROUP_PARAMETERS 256

/* One of a client's lists, while groups are added to it. */
typedef struct
{
	uri_set_t set;
	buf_t list;
	size_t parameters;
} growing_t;

/* Counts the parameters and the headers of the URIs in the text. */
static size_t parameters_in(span_t text)
{
	size_t count = 0;

	for(size_t i = 0; i < text.len; i++)
		count += text.s[i] == ';' || text.s[i] == '?' || text.s[i] == '&';
	return count;
}

static growing_t growing_from(arena_t *arena, span_t list)
{
	growing_t growing = {
			uri_set_of(arena, list), BUF(arena), parameters_in(list)};

	buf_put(&growing.list, list);
	return growing;
}

static void grow(growing_t *growing, span_t group)
{
	uri_set_put(&growing->set, group);
	uri_list_add(&growing->list, group);
	growing->parameters += parameters_in(group);
}

/* A client's groups, the user's, and how many the user may have. */
typedef struct
{
	growing_t groups, affiliating;
	uri_set_t all;
	size_t limit;
} allowance_t;

static allowance_t allowance_of(
		const user_change_t *change, const client_t *client)
{
	arena_t *arena = change->ctx->arena;

	/* N2 is for the user's own participating function to apply. */
	return (allowance_t){growing_from(arena, client->groups),
			growing_from(arena, client->affiliating),
			uri_set_of(arena, user_groups(change->ctx, &change->user)),
			affiliation_limit(
					client->server.len
							? NULL
							: profile_get(change->ctx, change->service,
									change->user.id, client->profile))};
}

static bool text_fits(const allowance_t *allowance, span_t group)
{
	const growing_t *a = &allowance->groups, *b = &allowance->affiliating;

	return a->list.len + b->list.len + group.len < MAX_GROUP_BYTES
		   && a->parameters + b->parameters + parameters_in(group)
					  <= MAX_GROUP_PARAMETERS;
}

static affiliated_t affiliate_within(const user_change_t *change,
		const client_t *client, span_t group, allowance_t *allowance)
{
	arena_t *arena = change->ctx->arena;
	bool ours = client->server.len || group_is_ours(arena, group);
	growing_t *growing = ours ? &allowance->groups : &allowance->affiliating;

	if(uri_set_has(&allowance->groups.set, group))
		return AFFILIATION_DONE;
	if(ours ? !member_get(change->ctx, change->service, group, change->user.id)
			: !group_controller(arena, group).len)
		return AFFILIATION_NOT_MEMBER;
	if(!ours && uri_set_has(&growing->set, group))
		return AFFILIATION_DONE;
	if(!text_fits(allowance, group)) {
		if(!ours)
			return AFFILIATION_TOO_MANY;
		/* The key names the same document, and the operator chose its length. */
		group = uri_key(arena, group);
		if(uri_set_has(&growing->set, group))
			return AFFILIATION_DONE;
	}
	if(!uri_set_has(&allowance->all, group)) {
		if(allowance->all.count >= allowance->limit
				|| (!ours
						&& change->user.remote_count
								   >= MANY_REMOTE_AFFILIATIONS))
			return AFFILIATION_TOO_MANY;
		uri_set_put(&allowance->all, group);
	}
	grow(growing, group);
	return AFFILIATION_DONE;
}

static void take_lists(client_t *client, allowance_t *allowance)
{
	client->groups = buf_span(&allowance->groups.list);
	client->affiliating = buf_span(&allowance->affiliating.list);
}

affiliated_t affiliate(user_change_t *change, client_t *client, span_t group)
{
	allowance_t allowance = allowance_of(change, client);
	affiliated_t result = affiliate_within(change, client, group, &allowance);

	take_lists(client, &allowance);
	return result;
}

left_out_t affiliate_all(user_change_t *change, client_t *client, span_t groups)
{
	left_out_t left_out = {.why = AFFILIATION_DONE};
	allowance_t allowance;

	if(!groups.len)
		return left_out;
	allowance = allowance_of(change, client);
	LIST_EACH(group, groups) {
		affiliated_t result =
				affiliate_within(change, client, group, &allowance);

		if(result == AFFILIATION_DONE)
			continue;
		left_out.why = result;
		left_out.last = group;
		left_out.lacked_room |= result == AFFILIATION_TOO_MANY;
	}
	take_lists(client, &allowance);
	return left_out;
}

void deaffiliate(arena_t *arena, client_t *client, span_t group)
{
	client->groups = uri_list_without(arena, client->groups, group);
	client->affiliating = uri_list_without(arena, client->affiliating, group);
}

void affiliation_lose(arena_t *arena, client_t *client, span_t group)
{
	if(client_wants(arena, client, group))
		profile_group_unsettle(arena, client, group);
	deaffiliate(arena, client, group);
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

	CLIENTS_EACH(client, &change->user) {
		uri_set_t lost = URI_SET(arena);

		LIST_EACH(group, client->groups)
			if((client->server.len || group_is_ours(arena, group))
					&& !member_get(change->ctx, change->service, group,
							change->user.id)) {
				uri_set_put(&lost, group);
				profile_group_unsettle(arena, client, group);
			}
		if(!lost.count)
			continue;
		client->groups = uri_list_outside(client->groups, &lost);
		client->affiliating = uri_list_outside(client->affiliating, &lost);
	}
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

static span_t position_of(const user_change_t *change, const client_t *client)
{
	return text_number(
			change->ctx->arena, (uint64_t)(client - change->user.client));
}

/* 9.2.2.3.3: the publication replaces this user's clients in this group. */
static bool replace_clients(request_t *r, user_change_t *change)
{
	const affiliation_t *facts = affiliation_facts(r);
	const presence_t *presence = &facts->presence;
	uri_set_t user = uri_set_of(r->arena, facts->user);
	span_t server = request_server(r);
	map_t done = MAP(r->arena);

	if(facts->seconds && !uri_equal(r->arena, presence->entity, facts->group))
		return true;
	CLIENTS_EACH(client, &change->user)
		if(client->server.len)
			deaffiliate(r->arena, client, facts->group);
	for(size_t i = 0; facts->seconds && i < presence->count; i++) {
		if(!uri_set_has(&user, presence->tuples[i].id))
			continue;
		LIST_EACH(id, presence->tuples[i].clients) {
			client_t *client = remote_client(change, id, server);

			/* Each client is affiliated once, however often it is listed. */
			if(client && !map_add(&done, position_of(change, client)))
				continue;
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

/* The groups that stay are counted first, so a new one never displaces them under
 * N2. */
left_out_t affiliations_replace(
		user_change_t *change, client_t *client, span_t wanted)
{
	if(client->groups.len || client->affiliating.len) {
		uri_set_t set = uri_set_of(change->ctx->arena, wanted);

		client->groups = uri_list_within(client->groups, &set);
		client->affiliating = uri_list_within(client->affiliating, &set);
	}
	profile_groups_settle(change, client);
	return affiliate_all(change, client, wanted);
}

/* Whether a PUBLISH that has no tuple is about this client. Its entity tag,
 * client ID or identity tells. */
static bool is_meant(request_t *r, const client_t *client)
{
	span_t id = info_get(&r->info, INFO_CLIENT_ID);

	if(affiliation_facts(r)->after_removal && client->affiliation_tag.len)
		return false;
	if(affiliation_facts(r)->tag.len)
		return span_eq(client->affiliation_tag, affiliation_facts(r)->tag);
	if(id.len)
		return span_is(client->id, id);
	return !uri_equal(r->arena, affiliation_facts(r)->user, request_user(r))
		   || uri_equal(r->arena, client->identity, request_identity(r));
}

/* What a publication says of a client. */
typedef struct
{
	size_t client; /* its position among the user's */
	span_t groups;
} wish_t;

/* Each tuple replaces the one before it for the same client, so only the last
 * is kept. */
static bool read_wishes(
		request_t *r, user_change_t *change, wish_t **wishes, size_t *count)
{
	const affiliation_t *facts = affiliation_facts(r);

	for(size_t i = 0; i < facts->presence.count; i++) {
		const tuple_t *tuple = &facts->presence.tuples[i];
		client_t *client = user_client(r->ctx, &change->user, tuple->id);
		size_t position, at = 0;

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
		position = (size_t)(client - change->user.client);
		while(at < *count && (*wishes)[at].client != position)
			at++;
		if(at < *count || PUSH(r->arena, *wishes, *count))
			(*wishes)[at] = (wish_t){position, tuple->groups};
	}
	return true;
}

/* 9.2.2.2.3: each tuple replaces the groups of that client. */
static bool apply_publication(
		request_t *r, user_change_t *change, sip_t *response)
{
	const affiliation_t *facts = affiliation_facts(r);
	span_t tag = sip_header(response, H_SIP_ETAG);
	wish_t *wishes = NULL;
	size_t count = 0;
	/* A document about someone else changes nothing but the entity tag. */
	bool passed_over =
			facts->has_presence
			&& !uri_equal(r->arena, facts->presence.entity, facts->user);
	bool room = true;

	if(!affiliation_tag_matches(facts, &change->user))
		return request_refuse(r, 412, WARN_NONE, S("RFC 3903 section 6"),
				S("another request changed the publication first"));
	if(!passed_over && !read_wishes(r, change, &wishes, &count))
		return false;
	for(size_t i = 0; i < count; i++) {
		client_t *client = &change->user.client[wishes[i].client];
		span_t wanted = facts->seconds ? wishes[i].groups : NO_SPAN;

		room &= !affiliations_replace(change, client, wanted).lacked_room;
		client->affiliation_tag = facts->seconds ? tag : NO_SPAN;
	}
	CLIENTS_EACH(client, &change->user) {
		if(count || client->server.len || !is_meant(r, client))
			continue;
		if(!passed_over && (!facts->seconds || facts->has_presence))
			affiliations_replace(change, client, NO_SPAN);
		client->affiliation_tag = facts->seconds ? tag : NO_SPAN;
	}
	if(!room)
		warn_in(r->arena, &response->headers,
				&(warning_t){r->service, WARN_TOO_MANY_AFFILIATIONS, NO_SPAN});
	change->announce = facts->has_presence && !passed_over;
	return true;
}

bool affiliation_publish(request_t *r)
{
	const affiliation_t *facts = affiliation_facts(r);
	user_change_t change;
	sip_t response;

	if(!accept_request(r))
		return !r->verdict.status;
	response = response_granting(r, facts->seconds);
	headers_add(r->arena, &response.headers, H_SIP_ETAG,
			CAT(r->arena, entity_tag_new(r),
					facts->seconds ? NO_SPAN : S(REMOVAL_MARK)));
	change = user_open(r->ctx, r->service, facts->user);
	if(facts->group.len ? !replace_clients(r, &change)
						: !apply_publication(r, &change, &response))
		return user_refuse(r, &change);
	change.user.publication_id = facts->presence.publication_id;
	outbox_response(r->ctx, &response);
	return user_commit(r, &change);
}
