/* Sends the PUBLISH and SUBSCRIBE for each group of another server, and takes the
 * responses and NOTIFYs. */
#include "mcptt/service/user/remote_affiliation.h"

#include "mcptt/base/uri_set.h"
#include "mcptt/core/hooks.h"
#include "mcptt/core/outbox.h"
#include "mcptt/service/user/affiliation.h"
#include "mcptt/service/user/check_affiliation.h"
#include "mcptt/service/user/party.h"
#include "mcptt/service/user/record_calls.h"
#include "mcptt/store/alarm.h"
#include "mcptt/store/journal.h"
#include "mcptt/store/record.h"

#define PUBLISH_TIME SECONDS(40)
#define RESUBSCRIBE_TIME SECONDS(60)
#define LONGEST_BACKOFF 6 /* 2^6 s */
#define MOST_FAILURES_TO_LEAVE 10

/* Leads from a PUBLISH in flight back to its remote affiliation. */
typedef struct
{
	span_t user, group;
} publication_t;

#define RECORD publication_t
static const field_t fields[] = {FIELD(user), FIELD(group)};
static const schema_t schema = SCHEMA(fields);
kind_t publications = {KIND("p", TABLE_SUBSCRIPTIONS, &schema)};

static remote_affiliation_t *find_remote(
		const user_change_t *change, span_t group)
{
	for(size_t i = 0; i < change->user.remote_count; i++)
		if(uri_equal(change->ctx->arena, change->user.remote[i].group, group))
			return &change->user.remote[i];
	return NULL;
}

static bool lists_client(span_t list, const client_t *client)
{
	LIST_EACH(name, list)
		if(span_is(name, client_name(client)))
			return true;
	return false;
}

/* What the user's clients want, worked out once for all its remote affiliations. */
typedef struct
{
	uri_set_t *groups; /* for each client, those that it has or has asked for */
	keys_t lapsed;
	map_t calls; /* the keys of the groups whose calls the user is in */
} demand_t;

/* `groups` is NULL if memory runs out. */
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

/* The other server would drop a client from the call once it is not affiliated.
 * So a client that has expired in an emergency call stays published. */
static void add_lapsed(
		const demand_t *demand, const remote_affiliation_t *remote, buf_t *list)
{
	if(!demand->calls.count
			|| !map_get(&demand->calls, uri_key(list->arena, remote->group)))
		return;
	for(size_t i = 0; i < demand->lapsed.count; i++) {
		client_t lapsed = {.id = demand->lapsed.items[i]};

		span_cut(&lapsed.id, '|');
		if(lists_client(remote->sent, &lapsed))
			buf_item(list, S("|"), lapsed.id);
	}
}

static span_t wanting_clients(const user_change_t *change, demand_t *demand,
		const remote_affiliation_t *remote)
{
	buf_t list = BUF(change->ctx->arena);

	for(size_t i = 0; i < change->user.count; i++)
		if(uri_set_has(&demand->groups[i], remote->group))
			buf_item(&list, S("|"), client_name(&change->user.client[i]));
	add_lapsed(demand, remote, &list);
	return buf_span(&list);
}

static sip_t new_request(const user_change_t *change,
		const remote_affiliation_t *remote, span_t method, const kind_t *kind,
		mime_t *body)
{
	arena_t *arena = change->ctx->arena;
	sip_t request =
			request_out(arena, method, kind, role_psi(ROLE_PARTICIPATING),
					group_controller(arena, remote->group));
	info_t info = info_new(arena, change->service);

	headers_add(arena, &request.headers, H_P_ASSERTED_SERVICE,
			change->service->icsi);
	headers_add(arena, &request.headers, H_EVENT, S("presence"));
	info_set(arena, &info, INFO_REQUEST_URI, remote->group);
	info_set(arena, &info, INFO_CALLING_USER, change->user.id);
	mime_add(arena, body, change->service->info_type, info_write(arena, &info));
	return request;
}

static void publish(const user_change_t *change, remote_affiliation_t *remote,
		span_t clients)
{
	ctx_t *ctx = change->ctx;
	mime_t body = {0};
	sip_t request =
			new_request(change, remote, S("PUBLISH"), &publications, &body);
	xml_t *root = presence_new(ctx->arena, change->service, remote->group);
	xml_t *tuple = presence_add_tuple(ctx->arena, root, change->user.id);

	LIST_EACH(client, clients)
		presence_add_item(ctx->arena, tuple, S("client"), client, NO_SPAN, 0);
	mime_add(ctx->arena, &body, S(TYPE_PIDF),
			presence_write(ctx->arena, root, request.from_tag));
	mime_write(ctx->arena, &body, &request);
	headers_add(ctx->arena, &request.headers, H_EXPIRES,
			text_number(ctx->arena, clients.len ? UINT32_MAX : 0));
	record_keep(ctx, &publications, request.from_tag,
			&(publication_t){change->key, remote->group},
			ctx->now + PUBLISH_TIME);
	outbox_request(ctx, &request);
	remote->publication = request.from_tag;
	remote->sent = clients;
	remote->retry_at = 0;
}

static void subscribe(const user_change_t *change, remote_affiliation_t *remote)
{
	mime_t body = {0};
	sip_t request =
			new_request(change, remote, S("SUBSCRIBE"), &subscribers, &body);

	headers_add(change->ctx->arena, &request.headers, H_ACCEPT, S(TYPE_PIDF));
	mime_write(change->ctx->arena, &body, &request);
	subscriber_start(change->ctx, &request, &affiliation_listener, change->key,
			remote->group);
	remote->subscriber = request.from_tag;
}

/* Returns whether the remote affiliation is still needed. */
static bool update(const user_change_t *change, demand_t *demand,
		remote_affiliation_t *remote)
{
	ctx_t *ctx = change->ctx;
	span_t clients = wanting_clients(change, demand, remote);

	/* Neither a PUBLISH in flight nor our subscription survives a restart. */
	if(remote->publication.len
			&& !alarm_exists(ctx, &publications, remote->publication)) {
		remote->publication = NO_SPAN;
		remote->retry_at = ctx->now;
	}
	if(remote->subscriber.len
			&& !alarm_exists(ctx, &subscribers, remote->subscriber)) {
		remote->subscriber = NO_SPAN;
		remote->retry_at = ctx->now;
	}
	if(remote->publication.len)
		return true;
	if(!span_eq(clients, remote->sent)
			|| (remote->retry_at && remote->retry_at <= ctx->now))
		publish(change, remote, clients);
	if(clients.len || remote->publication.len || remote->retry_at)
		return true;
	if(remote->subscriber.len)
		outbox_task(ctx, subscriber_stop, remote->subscriber);
	return false;
}

/* Finds or adds the group's remote affiliation. `known` has the groups of those
 * that exist, in their order. */
static remote_affiliation_t *remote_for(
		user_change_t *change, uri_set_t *known, span_t group)
{
	size_t position = uri_set_find(known, group);
	remote_affiliation_t *remote;

	if(position)
		return &change->user.remote[position - 1];
	remote = PUSH(
			change->ctx->arena, change->user.remote, change->user.remote_count);
	if(remote) {
		remote->group = group;
		uri_set_put(known, group);
	}
	return remote;
}

/* In a cluster, one node runs a user's remote affiliations, and takes them over
 * from the node that did so before. Returns whether this is that node. */
static bool follow_cluster(user_change_t *change, uri_set_t *known)
{
	user_t *user = &change->user;

	if(placement()->falls_to_us(change->ctx, change->key)) {
		CLIENTS_EACH(client, user)
			LIST_EACH(group, client->server.len ? NO_SPAN : client->groups)
				if(!group_is_ours(change->ctx->arena, group))
					remote_for(change, known, group);
		return true;
	}
	for(; user->remote_count; user->remote_count--)
		if(user->remote[user->remote_count - 1].subscriber.len)
			outbox_task(change->ctx, subscriber_stop,
					user->remote[user->remote_count - 1].subscriber);
	return false;
}

void remote_affiliations_update(user_change_t *change)
{
	user_t *user = &change->user;
	uri_set_t known = URI_SET(change->ctx->arena);
	demand_t demand;

	for(size_t i = 0; i < user->remote_count; i++)
		uri_set_put(&known, user->remote[i].group);
	if(records_are_shared() && !follow_cluster(change, &known))
		return;
	CLIENTS_EACH(client, user)
		LIST_EACH(group, client->affiliating) {
			remote_affiliation_t *remote = remote_for(change, &known, group);

			/* The client left and came back while the PUBLISH was in flight. */
			if(remote && !remote->publication.len && !remote->retry_at)
				remote->retry_at = change->ctx->now;
		}
	if(!user->remote_count)
		return;
	demand = demand_of(change);
	for(size_t i = user->remote_count; demand.groups && i--;)
		if(!update(change, &demand, &user->remote[i]))
			PULL(user->remote, user->remote_count, i);
}

static void confirm(user_change_t *change, remote_affiliation_t *remote)
{
	arena_t *arena = change->ctx->arena;

	remote->failures = 0;
	CLIENTS_EACH(client, &change->user)
		if(lists_client(remote->sent, client)
				&& uri_list_has(arena, client->affiliating, remote->group)) {
			deaffiliate(arena, client, remote->group);
			client->groups = CAT(arena, client->groups,
					client->groups.len ? S("|") : NO_SPAN, remote->group);
		}
	if(remote->sent.len && !remote->subscriber.len)
		subscribe(change, remote);
}

static void conclude(ctx_t *ctx, span_t id, int status)
{
	const publication_t *publication = record_get(ctx, &publications, id);
	user_change_t change;
	remote_affiliation_t *remote;

	if(!publication) {
		alarm_clear(ctx, &publications, id);
		return;
	}
	change = user_open_key(ctx, publication->user);
	record_drop(ctx, &publications, id);
	remote = find_remote(&change, publication->group);
	if(remote && span_eq(remote->publication, id)) {
		remote->publication = NO_SPAN;
		if(status_is_success(status)) {
			confirm(&change, remote);
		} else if((status == 408 || status / 100 == 5)
				  && (remote->sent.len
						  || remote->failures < MOST_FAILURES_TO_LEAVE)) {
			remote->retry_at =
					ctx->now
					+ SECONDS(1U << (remote->failures < LONGEST_BACKOFF
											  ? remote->failures
											  : LONGEST_BACKOFF));
			remote->failures++;
		} else {
			CLIENTS_EACH(client, &change.user)
				affiliation_lose(ctx->arena, client, remote->group);
			remote->sent = NO_SPAN;
			remote->retry_at = 0;
		}
	}
	user_settle(&change);
}

void remote_affiliation_response(ctx_t *ctx, const sip_t *response)
{
	if(response->status >= 200)
		conclude(ctx, response->from_tag, response->status);
}

void remote_affiliation_alarm(ctx_t *ctx, span_t id)
{
	conclude(ctx, id, 408);
}

/* A NOTIFY may be older than our last PUBLISH. So the first NOTIFY that lacks a
 * client makes us publish again, and we believe only the second. */
static void compare(
		user_change_t *change, remote_affiliation_t *remote, span_t listed)
{
	bool lacking = false;

	CLIENTS_EACH(client, &change->user) {
		if(!uri_list_has(change->ctx->arena, client->groups, remote->group)
				|| lists_client(listed, client))
			continue;
		lacking = true;
		if(remote->doubted && !remote->publication.len)
			affiliation_lose(change->ctx->arena, client, remote->group);
	}
	if(lacking && !remote->doubted)
		remote->retry_at = change->ctx->now;
	remote->doubted = lacking;
}

static void notified(request_t *r, const subscriber_t *subscriber)
{
	const part_t *part = mime_find(&r->mime, S(TYPE_PIDF), NULL);
	buf_t listed = BUF(r->arena);
	user_change_t change;
	presence_t presence;
	xml_fault_t fault;
	remote_affiliation_t *remote;

	if(part && !presence_read(r->arena, part, &presence, &fault)) {
		request_bad_xml(r, S("pidf"), &fault);
		return;
	}
	if(!part || !uri_equal(r->arena, presence.entity, subscriber->topic))
		return;
	change = user_open_key(r->ctx, subscriber->owner);
	for(size_t i = 0; i < presence.count; i++)
		if(uri_equal(r->arena, presence.tuples[i].id, change.user.id))
			buf_item(&listed, S("|"), presence.tuples[i].clients);
	remote = find_remote(&change, subscriber->topic);
	if(remote && span_eq(remote->subscriber, subscriber->dialog.local_tag))
		compare(&change, remote, buf_span(&listed));
	else /* in case stopping it failed before */
		outbox_task(r->ctx, subscriber_stop, subscriber->dialog.local_tag);
	if(!user_settle(&change))
		request_fail(r, S("out of memory"));
}

static void ended(ctx_t *ctx, const subscriber_t *subscriber, bool try_again)
{
	user_change_t change = user_open_key(ctx, subscriber->owner);
	remote_affiliation_t *remote = find_remote(&change, subscriber->topic);

	if(remote && span_eq(remote->subscriber, subscriber->dialog.local_tag)) {
		remote->subscriber = NO_SPAN;
		remote->doubted = false;
		remote->retry_at = sooner(remote->retry_at,
				ctx->now + (try_again ? SECONDS(1) : RESUBSCRIBE_TIME));
	}
	user_settle(&change);
}

const listener_t affiliation_listener = {
		SPAN_INIT("affiliation"), notified, ended, NULL};
