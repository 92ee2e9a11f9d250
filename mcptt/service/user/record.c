/* Stores users, keeps their bindings and alarms in step, and answers questions
 * about their clients. */
#include "mcptt/service/user/record.h"

#include "mcptt/base/uri_set.h"
#include "mcptt/core/party.h"
#include "mcptt/service/user/record_bar.h"
#include "mcptt/store/alarm.h"
#include "mcptt/store/record.h"

#define RECORD client_t
kind_t uncounted_users = {.name = SPAN_INIT("f"), .in_bulk = true};

static const field_t client_fields[] = {FIELD(id), FIELD(identity),
		FIELD(server), FIELD(since), FIELD(expires), FIELD(by_operator),
		FIELD(by_register), FIELD(by_publish), FIELD(contact), FIELD(route),
		FIELD(source), FIELD(settings_tag), FIELD(answer_mode),
		LIMIT_FIELD(profile), FIELD(affiliation_tag), FIELD(groups),
		FIELD(affiliating), FIELD(call_id), FIELD(flow), FIELD(socket),
		FIELD(called), FIELD(former_contact), FIELD(former_flow),
		FIELD(settled), FIELD(tells_settled)};
static const schema_t client_schema = SCHEMA(client_fields);
#undef RECORD

#define RECORD remote_affiliation_t
static const field_t remote_fields[] = {FIELD(group), FIELD(sent),
		FIELD(publication), FIELD_AS("watch", subscriber), FIELD(retry_at),
		FIELD(failures), FIELD(doubted)};
static const schema_t remote_schema = SCHEMA(remote_fields);
#undef RECORD

#define RECORD mark_t
static const field_t mark_fields[] = {FIELD(group), FIELD(stamp), FIELD(state)};
static const schema_t mark_schema = SCHEMA(mark_fields);
#undef RECORD

#define RECORD change_stamps_t
static const field_t stamps_fields[] = {FIELD(name),
		RECORD_FIELD(version, version_schema), FIELD(present), FIELD(settings),
		FIELD(affiliation_tag), FIELD(settled),
		ARRAY_FIELD(mark, mark_count, mark_schema)};
static const schema_t stamps_schema = SCHEMA(stamps_fields);
#undef RECORD

#define RECORD user_t
static const field_t user_fields[] = {FIELD(id), FIELD(publication_id),
		ARRAY_FIELD(client, count, client_schema),
		ARRAY_FIELD_AS("link", remote, remote_count, remote_schema),
		ARRAY_FIELD_AS("trace", stamps, stamps_count, stamps_schema),
		FIELD(early_groups)};
static const schema_t user_schema = SCHEMA(user_fields);
#undef RECORD

#define RECORD binding_t
static const field_t binding_fields[] = {FIELD(user), FIELD(identity),
		FIELD(since), FIELD(expires), LIMIT_FIELD(profile)};
static const schema_t binding_schema = SCHEMA(binding_fields);
#undef RECORD

kind_t users = {KIND("u", TABLE_USERS, &user_schema), .in_bulk = true};
kind_t bindings = {KIND("b", TABLE_BINDINGS, &binding_schema)};

const service_t identity_sets = {.name = SPAN_INIT("ims")};

bool record_is_barred(ctx_t *ctx, const service_t *service, span_t id)
{
	return service != &identity_sets && user_is_barred(ctx, id);
}

const service_t *record_key_split(span_t key, span_t *id)
{
	span_t name = span_cut(&key, ':');

	*id = key;
	return span_eq(name, identity_sets.name) ? &identity_sets
											 : service_named(name);
}

user_t user_get(ctx_t *ctx, const service_t *service, span_t id)
{
	const user_t *user = record_get(ctx, &users, user_key(ctx, service, id));

	return user ? *user : (user_t){.id = id};
}

const binding_t *binding_get(
		ctx_t *ctx, const service_t *service, span_t identity)
{
	const binding_t *binding =
			record_get(ctx, &bindings, user_key(ctx, service, identity));

	if(!binding
			|| (binding->identity.len
					&& !uri_equal(ctx->arena, binding->identity, identity)))
		return NULL;
	return binding->expires > ctx->now
						   && !record_is_barred(ctx, service, binding->user)
				   ? binding
				   : NULL;
}

/* The binding that the user's clients give that identity. Its expiry is 0 if no
 * client has the identity. */
static binding_t binding_of(ctx_t *ctx, const user_t *user, span_t identity)
{
	binding_t binding = {.user = user->id};

	for(size_t i = 0; i < user->count; i++) {
		const client_t *client = &user->client[i];

		if(!span_eq(uri_key(ctx->arena, client->identity),
				   uri_key(ctx->arena, identity)))
			continue;
		if(client->expires > binding.expires)
			binding.expires = client->expires;
		if(client->since >= binding.since) {
			binding.since = client->since;
			binding.identity = span_chr(client->identity, ';')
									   ? client->identity
									   : NO_SPAN;
			binding.profile = client->profile;
		}
	}
	return binding;
}

static void update_binding(ctx_t *ctx, const service_t *service,
		const user_t *user, span_t identity, buf_t *losers)
{
	span_t key = user_key(ctx, service, identity);
	binding_t wanted = binding_of(ctx, user, identity);
	const binding_t *held;

	port_lock(LOCK_BINDING, span_hash(key, 0));
	held = record_get(ctx, &bindings, key);
	if(held && !uri_equal(ctx->arena, held->user, user->id)) {
		if(wanted.expires && wanted.since >= held->since) {
			uri_list_add(losers, held->user);
			record_put(ctx, &bindings, key, &wanted);
		} else if(wanted.expires) {
			uri_list_add(losers, user->id);
		}
	} else if(wanted.expires) {
		record_put(ctx, &bindings, key, &wanted);
	} else {
		record_remove(ctx, &bindings, key);
	}
	port_unlock(LOCK_BINDING, span_hash(key, 0));
}

/* Identity sets, and users who have no clients left, get an alarm of another
 * kind, so that they do not count as users. */
static void keep_uncounted(
		ctx_t *ctx, span_t key, const user_t *user, uint64_t deadline)
{
	record_put(ctx, &users, key, user);
	alarm_clear(ctx, &users, key);
	alarm_set(ctx, &uncounted_users, key, deadline);
}

static void keep(ctx_t *ctx, span_t key, const user_t *user, uint64_t deadline)
{
	uint64_t latest = 0;

	if(user->count || user->remote_count) {
		record_keep(ctx, &users, key, user, deadline);
	} else if(user->stamps_count) {
		for(size_t i = 0; i < user->stamps_count; i++)
			if(user->stamps[i].version.stamp > latest)
				latest = user->stamps[i].version.stamp;
		keep_uncounted(ctx, key, user, stamp_time(latest) + REMEMBERED);
		return;
	} else {
		record_drop(ctx, &users, key);
	}
	if(alarm_count(&uncounted_users))
		alarm_clear(ctx, &uncounted_users, key);
}

span_t user_put(ctx_t *ctx, const service_t *service, const user_t *before,
		const user_t *user)
{
	span_t key = user_key(ctx, service, user->id);
	buf_t losers = BUF(ctx->arena);
	uint64_t deadline = 0;

	for(size_t i = 0; i < before->count; i++)
		if(before->client[i].identity.len
				&& !binding_of(ctx, user, before->client[i].identity).expires)
			update_binding(
					ctx, service, user, before->client[i].identity, &losers);
	for(size_t i = 0; i < user->count; i++) {
		if(user->client[i].identity.len)
			update_binding(
					ctx, service, user, user->client[i].identity, &losers);
		deadline = sooner(deadline, user->client[i].expires);
	}
	for(size_t i = 0; i < user->remote_count; i++)
		if(!user->remote[i].publication.len)
			deadline = sooner(deadline, user->remote[i].retry_at);
	if(service == &identity_sets && user->count)
		keep_uncounted(ctx, key, user, deadline);
	else
		keep(ctx, key, user, deadline);
	return buf_span(&losers);
}

bool client_is_ousted(ctx_t *ctx, const service_t *service, span_t user,
		const client_t *client)
{
	const binding_t *binding =
			client->identity.len ? binding_get(ctx, service, client->identity)
								 : NULL;

	return binding && !uri_equal(ctx->arena, binding->user, user);
}

client_t *user_client(const ctx_t *ctx, const user_t *user, span_t name)
{
	CLIENTS_EACH(client, user)
		if(client->expires > ctx->now && span_is(client_name(client), name))
			return client;
	return NULL;
}

client_t *operators_client(ctx_t *ctx, const user_t *user, span_t identity)
{
	client_t *found = NULL;

	CLIENTS_EACH(client, user)
		if(client->by_operator && client->expires > ctx->now
				&& (!found || found->id.len)
				&& (!identity.len
						|| uri_equal(ctx->arena, client->identity, identity)))
			found = client;
	return found;
}

client_t *adoptable_client(ctx_t *ctx, const user_t *user, span_t identity)
{
	CLIENTS_EACH(client, user)
		if(!client->id.len && client->expires > ctx->now
				&& (!identity.len
						|| uri_equal(ctx->arena, client->identity, identity)))
			return client;
	return operators_client(ctx, user, identity);
}

bool user_is_signed_on(const ctx_t *ctx, const user_t *user)
{
	CLIENTS_EACH(client, user)
		if(client->expires > ctx->now && client->identity.len)
			return true;
	return false;
}

bool user_is_affiliated(
		ctx_t *ctx, const user_t *user, span_t group, span_t name)
{
	CLIENTS_EACH(client, user)
		if(client->expires > ctx->now
				&& (!name.len || !client->id.len || span_is(client->id, name))
				&& uri_list_has(ctx->arena, client->groups, group))
			return true;
	return false;
}

bool client_wants(arena_t *arena, const client_t *client, span_t group)
{
	return uri_list_has(arena, client->groups, group)
		   || uri_list_has(arena, client->affiliating, group);
}

span_t user_groups(ctx_t *ctx, const user_t *user)
{
	uri_set_t seen = URI_SET(ctx->arena);
	map_t texts = MAP(ctx->arena); /* clients mostly repeat each other */
	buf_t all = BUF(ctx->arena);

	CLIENTS_EACH(client, user)
		LIST_EACH(group,
				CAT(ctx->arena, client->groups, S("|"), client->affiliating))
			if(map_add(&texts, group) && uri_set_add(&seen, group))
				buf_item(&all, S("|"), group);
	return buf_span(&all);
}
