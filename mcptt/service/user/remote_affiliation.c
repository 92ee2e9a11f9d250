#include "mcptt/service/user/remote_affiliation.h"

#include "mcptt/base/uri_set.h"
#include "mcptt/service/user/check_affiliation.h"
#include "mcptt/service/user/affiliation.h"
#include "mcptt/core/outbox.h"
#include "mcptt/service/call/record.h"

#define PUBLISH_TIME SECONDS(40)
#define RESUBSCRIBE_TIME SECONDS(60)
#define LONGEST_BACKOFF 6 /* 2^6 s */
#define MOST_FAILURES_TO_LEAVE 10

/* Leads from a PUBLISH in flight back to its link. */
typedef struct
{
	span_t user, group;
} publication_t;

#define RECORD publication_t
static const field_t fields[] = {FIELD(user), FIELD(group)};
static const schema_t schema = SCHEMA(fields);
static const kind_t publications = {
		TABLE_SUBSCRIPTIONS, KIND_PUBLICATION, &schema};

static link_t *find_link(const user_change_t *change, span_t group)
{
	for(size_t i = 0; i < change->user.link_count; i++)
		if(uri_equal(change->ctx->arena, change->user.link[i].group, group))
			return &change->user.link[i];
	return NULL;
}

static bool lists_client(span_t list, const client_t *client)
{
	LIST_EACH(name, list)
		if(span_is(name, client_name(client)))
			return true;
	return false;
}

/* What a user's links follow, found once for all of them. */
typedef struct
{
	uri_set_t *groups; /* for each client, those that it has or has asked for */
	keys_t lapsed;
	map_t calls; /* the keys of the groups whose calls the user is in */
} demand_t;

/* Without groups on failure. */
static demand_t demand_of(const user_change_t *change)
{
	ctx_t *ctx = change->ctx;
	const user_t *user = &change->user;
	demand_t demand = {
			.groups = arena_alloc(ctx->arena, user->count * sizeof(uri_set_t)),
			.calls = MAP(ctx->arena)};
	part_in_t *parts;

	for(size_t i = 0; demand.groups && i < user->count; i++) {
		demand.groups[i] = uri_set_of(ctx->arena, user->client[i].groups);
		uri_set_put_all(&demand.groups[i], user->client[i].affiliating);
	}
	if(change->service == MCPTT)
		demand.lapsed = index_keys(ctx, lapsed_index(ctx, user->id));
	if(demand.lapsed.count)
		for(size_t i = user_calls_get(ctx, user->id, &parts); i--;)
			map_add(&demand.calls, parts[i].group);
	return demand;
}

/* The other server would drop a client that it no longer takes for affiliated,
 * so one that has expired in an emergency call stays published. */
static void add_lapsed(const demand_t *demand, const link_t *link, buf_t *list)
{
	if(!demand->calls.count
			|| !map_get(&demand->calls, uri_key(list->arena, link->group)))
		return;
	for(size_t i = 0; i < demand->lapsed.count; i++) {
		client_t lapsed = {.id = demand->lapsed.items[i]};

		span_cut(&lapsed.id, '|');
		if(lists_client(link->sent, &lapsed))
			buf_item(list, S("|"), lapsed.id);
	}
}

static span_t wanting_clients(
		const user_change_t *change, demand_t *demand, const link_t *link)
{
	buf_t list = BUF(change->ctx->arena);

	for(size_t i = 0; i < change->user.count; i++)
		if(uri_set_has(&demand->groups[i], link->group))
			buf_item(&list, S("|"), client_name(&change->user.client[i]));
	add_lapsed(demand, link, &list);
	return buf_span(&list);
}

static sip_t new_request(const user_change_t *change, const link_t *link,
		span_t method, char kind, mime_t *body)
{
	arena_t *arena = change->ctx->arena;
	sip_t request = request_out(arena, method, kind,
			role_psi(ROLE_PARTICIPATING), group_controller(arena, link->group));
	info_t info = info_new(arena, change->service);

	headers_add(arena, &request.headers, H_P_ASSERTED_SERVICE,
			change->service->icsi);
	headers_add(arena, &request.headers, H_EVENT, S("presence"));
	info_set(arena, &info, INFO_REQUEST_URI, link->group);
	info_set(arena, &info, INFO_CALLING_USER, change->user.id);
	mime_add(arena, body, change->service->info_type, info_write(arena, &info));
	return request;
}

static void publish(const user_change_t *change, link_t *link, span_t clients)
{
	ctx_t *ctx = change->ctx;
	mime_t body = {0};
	sip_t request =
			new_request(change, link, S("PUBLISH"), KIND_PUBLICATION, &body);
	xml_t *root = presence_new(ctx->arena, change->service, link->group);
	xml_t *tuple = presence_add_tuple(ctx->arena, root, change->user.id);

	LIST_EACH(client, clients)
		presence_add_item(ctx->arena, tuple, S("client"), client, NO_SPAN, 0);
	mime_add(ctx->arena, &body, S(TYPE_PIDF),
			presence_write(ctx->arena, root, request.from_tag));
	mime_write(ctx->arena, &body, &request);
	headers_add(ctx->arena, &request.headers, H_EXPIRES,
			text_number(ctx->arena, clients.len ? UINT32_MAX : 0));
	record_keep(ctx, &publications, request.from_tag,
			&(publication_t){change->key, link->group},
			ctx->now + PUBLISH_TIME);
	outbox_request(ctx, &request);
	link->publication = request.from_tag;
	link->sent = clients;
	link->retry_at = 0;
}

static void subscribe(const user_change_t *change, link_t *link)
{
	mime_t body = {0};
	sip_t request =
			new_request(change, link, S("SUBSCRIBE"), KIND_WATCH, &body);

	headers_add(change->ctx->arena, &request.headers, H_ACCEPT, S(TYPE_PIDF));
	mime_write(change->ctx->arena, &body, &request);
	watch_start(change->ctx, &request, &link_watcher, change->key, link->group);
	link->watch = request.from_tag;
}

/* Returns whether the link is still needed. */
static bool update(const user_change_t *change, demand_t *demand, link_t *link)
{
	ctx_t *ctx = change->ctx;
	span_t clients = wanting_clients(change, demand, link);

	/* Neither outlives a restart. */
	if(link->publication.len
			&& !alarm_exists(ctx, KIND_PUBLICATION, link->publication)) {
		link->publication = NO_SPAN;
		link->retry_at = ctx->now;
	}
	if(link->watch.len && !alarm_exists(ctx, KIND_WATCH, link->watch)) {
		link->watch = NO_SPAN;
		link->retry_at = ctx->now;
	}
	if(link->publication.len)
		return true;
	if(!span_eq(clients, link->sent)
			|| (link->retry_at && link->retry_at <= ctx->now))
		publish(change, link, clients);
	if(clients.len || link->publication.len || link->retry_at)
		return true;
	if(link->watch.len)
		outbox_task(ctx, watch_stop, link->watch);
	return false;
}

/* `linked` has the links' groups, in their order. */
static link_t *link_to(user_change_t *change, uri_set_t *linked, span_t group)
{
	size_t position = uri_set_find(linked, group);
	link_t *link;

	if(position)
		return &change->user.link[position - 1];
	link = PUSH(change->ctx->arena, change->user.link, change->user.link_count);
	if(link) {
		link->group = group;
		uri_set_put(linked, group);
	}
	return link;
}

/* In a cluster one node has a user's links, and takes over those of the last.
 * Returns whether this one does. */
static bool follow_cluster(user_change_t *change, uri_set_t *linked)
{
	user_t *user = &change->user;

	if(cluster_gives_us(change->ctx, change->key)) {
		CLIENTS_EACH(client, user)
			LIST_EACH(group, client->server.len ? NO_SPAN : client->groups)
				if(!group_is_ours(change->ctx->arena, group))
					link_to(change, linked, group);
		return true;
	}
	for(; user->link_count; user->link_count--)
		if(user->link[user->link_count - 1].watch.len)
			outbox_task(change->ctx, watch_stop,
					user->link[user->link_count - 1].watch);
	return false;
}

void links_update(user_change_t *change)
{
	user_t *user = &change->user;
	uri_set_t linked = URI_SET(change->ctx->arena);
	demand_t demand;

	for(size_t i = 0; i < user->link_count; i++)
		uri_set_put(&linked, user->link[i].group);
	if(cluster_size() && !follow_cluster(change, &linked))
		return;
	CLIENTS_EACH(client, user)
		LIST_EACH(group, client->affiliating) {
			link_t *link = link_to(change, &linked, group);

			/* It left and came back while its PUBLISH was in flight. */
			if(link && !link->publication.len && !link->retry_at)
				link->retry_at = change->ctx->now;
		}
	if(!user->link_count)
		return;
	demand = demand_of(change);
	for(size_t i = user->link_count; demand.groups && i--;)
		if(!update(change, &demand, &user->link[i]))
			PULL(user->link, user->link_count, i);
}

static void confirm(user_change_t *change, link_t *link)
{
	arena_t *arena = change->ctx->arena;

	link->failures = 0;
	CLIENTS_EACH(client, &change->user)
		if(lists_client(link->sent, client)
				&& uri_list_has(arena, client->affiliating, link->group)) {
			deaffiliate(arena, client, link->group);
			client->groups = CAT(arena, client->groups,
					client->groups.len ? S("|") : NO_SPAN, link->group);
		}
	if(link->sent.len && !link->watch.len)
		subscribe(change, link);
}

static void conclude(ctx_t *ctx, span_t id, int status)
{
	const publication_t *publication = record_get(ctx, &publications, id);
	user_change_t change;
	link_t *link;

	if(!publication) {
		alarm_clear(ctx, KIND_PUBLICATION, id);
		return;
	}
	change = user_open_key(ctx, publication->user);
	record_drop(ctx, &publications, id);
	link = find_link(&change, publication->group);
	if(link && span_eq(link->publication, id)) {
		link->publication = NO_SPAN;
		if(status_is_success(status)) {
			confirm(&change, link);
		} else if((status == 408 || status / 100 == 5)
				  && (link->sent.len
						  || link->failures < MOST_FAILURES_TO_LEAVE)) {
			link->retry_at = ctx->now
							 + SECONDS(1U << (link->failures < LONGEST_BACKOFF
													   ? link->failures
													   : LONGEST_BACKOFF));
			link->failures++;
		} else {
			CLIENTS_EACH(client, &change.user)
				deaffiliate(ctx->arena, client, link->group);
			link->sent = NO_SPAN;
			link->retry_at = 0;
		}
	}
	user_settle(&change);
}

void link_response(ctx_t *ctx, const sip_t *response)
{
	if(response->status >= 200)
		conclude(ctx, response->from_tag, response->status);
}

void link_alarm(ctx_t *ctx, span_t id)
{
	conclude(ctx, id, 408);
}

/* A NOTIFY may be older than our last PUBLISH. So the first that lacks a client
 * makes us publish again, and only the next is believed. */
static void compare(user_change_t *change, link_t *link, span_t listed)
{
	bool lacking = false;

	CLIENTS_EACH(client, &change->user) {
		if(!uri_list_has(change->ctx->arena, client->groups, link->group)
				|| lists_client(listed, client))
			continue;
		lacking = true;
		if(link->doubted && !link->publication.len)
			deaffiliate(change->ctx->arena, client, link->group);
	}
	if(lacking && !link->doubted)
		link->retry_at = change->ctx->now;
	link->doubted = lacking;
}

static void notified(request_t *r, const watch_t *watch)
{
	const part_t *part = mime_find(&r->mime, S(TYPE_PIDF), NULL);
	buf_t listed = BUF(r->arena);
	user_change_t change;
	presence_t presence;
	xml_fault_t fault;
	link_t *link;

	if(part && !presence_read(r->arena, part, &presence, &fault)) {
		request_bad_xml(r, S("pidf"), &fault);
		return;
	}
	if(!part || !uri_equal(r->arena, presence.entity, watch->topic))
		return;
	change = user_open_key(r->ctx, watch->owner);
	for(size_t i = 0; i < presence.count; i++)
		if(uri_equal(r->arena, presence.tuples[i].id, change.user.id))
			buf_item(&listed, S("|"), presence.tuples[i].clients);
	link = find_link(&change, watch->topic);
	if(link && span_eq(link->watch, watch->dialog.local_tag))
		compare(&change, link, buf_span(&listed));
	else /* in case stopping it failed before */
		outbox_task(r->ctx, watch_stop, watch->dialog.local_tag);
	if(!user_settle(&change))
		request_fail(r, S("out of memory"));
}

static void ended(ctx_t *ctx, const watch_t *watch, bool try_again)
{
	user_change_t change = user_open_key(ctx, watch->owner);
	link_t *link = find_link(&change, watch->topic);

	if(link && span_eq(link->watch, watch->dialog.local_tag)) {
		link->watch = NO_SPAN;
		link->doubted = false;
		link->retry_at = sooner(link->retry_at,
				ctx->now + (try_again ? SECONDS(1) : RESUBSCRIBE_TIME));
	}
	user_settle(&change);
}

const watcher_t link_watcher = {
		SPAN_INIT("affiliation"), notified, ended, NULL};
