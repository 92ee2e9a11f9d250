/* Opens a user for a change, stores the result, and tells the services and other
 * nodes. */
#include "mcptt/service/user/change.h"

#include "mcptt/core/bulk.h"
#include "mcptt/core/descriptor.h"
#include "mcptt/core/hooks.h"
#include "mcptt/service/user/affiliation.h"
#include "mcptt/service/user/check_entitlement.h"
#include "mcptt/service/user/early_groups.h"
#include "mcptt/service/user/profile_groups.h"
#include "mcptt/service/user/remote_affiliation.h"
#include "mcptt/service/user/review.h"
#include "mcptt/service/user/stamps.h"
#include "mcptt/store/alarm.h"
#include "mcptt/store/durable.h"
#include "mcptt/store/journal.h"
#include "mcptt/store/record.h"

static bool is_live(const user_change_t *change, const client_t *client)
{
	ctx_t *ctx = change->ctx;
	const binding_t *binding;

	if(client->expires <= ctx->now)
		return false;
	if(!client->identity.len)
		return true;
	binding = binding_get(ctx, change->service, client->identity);
	return binding && uri_equal(ctx->arena, binding->user, change->before.id);
}

user_change_t user_open(ctx_t *ctx, const service_t *service, span_t id)
{
	user_change_t change = {
			.ctx = ctx, .service = service, .key = user_key(ctx, service, id)};
	user_t *user = &change.user;

	change_begin(ctx, LOCK_USER, change.key);
	*user = change.before = user_get(ctx, service, id);
	user->count = user->remote_count = 0;
	stamps_copy(ctx, &change.before, user);
	CLIENTS_EACH(client, &change.before)
		if(!is_live(&change, client))
			stamps_lapse(ctx, user, client);
		else if(PUSH(ctx->arena, user->client, user->count))
			user->client[user->count - 1] = *client;
	for(size_t i = 0; i < change.before.remote_count; i++)
		if(PUSH(ctx->arena, user->remote, user->remote_count))
			user->remote[user->remote_count - 1] = change.before.remote[i];
	return change;
}

user_change_t user_open_key(ctx_t *ctx, span_t key)
{
	span_t id;
	const service_t *service = record_key_split(key, &id);
	user_change_t change = user_open(ctx, service ? service : MCPTT, id);

	/* The key must be right even if there was no memory to build it again. */
	change.key = key;
	return change;
}

/* A client with a disabled profile keeps no groups, however it came by them. */
static void take_groups_of_disabled(user_change_t *change)
{
	user_t *user = &change->user;

	for(size_t i = user->count; i--;) {
		client_t *client = &user->client[i];

		if(!(client->groups.len || client->affiliating.len)
				|| !client_is_disabled(
						change->ctx, change->service, user->id, client))
			continue;
		client->groups = client->affiliating = client->settled = NO_SPAN;
		if(client->server.len)
			PULL(user->client, user->count, i);
	}
}

static bool has_changed(const user_change_t *change)
{
	arena_t *arena = change->ctx->arena;

	return !span_eq(codec_write(arena, users.schema, &change->before),
			codec_write(arena, users.schema, &change->user));
}

/* `written` says that the database has the change already. */
static bool finish(user_change_t *change, bool written)
{
	ctx_t *ctx = change->ctx;
	bool news, changed;

	if(record_is_barred(ctx, change->service, change->user.id)) {
		change->user.count = 0;
		change->logs_off = true;
	}
	if(change->logs_off)
		lapses_end(change);
	lapses_note(change);
	remote_affiliations_update(change);
	news = records_are_shared()
		   && stamps_update(ctx, &change->before, &change->user);
	LIST_EACH(loser,
			user_put(ctx, change->service, &change->before, &change->user))
		outbox_task(ctx, user_tidy, user_key(ctx, change->service, loser));
	DESCRIPTORS_EACH(service)
		if(service->on_user_change)
			service->on_user_change(change);
	changed =
			(port_is_durable() || records_are_shared()) && has_changed(change);
	if(changed && change->user.stamps_count)
		journal_note(ctx, &users, change->key, news && !change->no_news);
	else if(changed && records_are_shared())
		journal_drop(ctx, &users, change->key);
	if(changed && !written)
		durable_owe(ctx, &users, change->key);
	return change_end(ctx);
}

/* The row as finish will leave it, except for the remote affiliations. */
static span_t next_row(const user_change_t *change)
{
	ctx_t *ctx = change->ctx;
	user_t user = change->user;

	if(records_are_shared()) {
		stamps_copy(ctx, &change->user, &user);
		stamps_update(ctx, &change->before, &user);
	}
	return user.count || user.remote_count || user.stamps_count
				   ? codec_write(ctx->arena, users.schema, &user)
				   : NO_SPAN;
}

/* The row is written first, so a change that the database refuses has no effect. */
bool user_close(user_change_t *change)
{
	ctx_t *ctx = change->ctx;
	row_write_t *write = NULL;
	write_state_t state;
	bool whole;

	take_groups_of_disabled(change);
	if(!port_is_durable() || !port_may_wait() || !has_changed(change))
		return finish(change, false);
	state = durable_write_ahead(
			ctx, &users, change->key, next_row(change), &write);
	if(state == WRITE_DONE && change->user.count
			&& record_is_barred(ctx, change->service, change->user.id))
		state = WRITE_OVERTAKEN;
	ctx->overtaken = state == WRITE_OVERTAKEN;
	whole = state == WRITE_DONE && finish(change, true);
	if(state != WRITE_DONE)
		change_cancel(ctx);
	durable_release(ctx, write);
	return whole;
}

bool user_commit(request_t *r, user_change_t *change)
{
	return user_close(change)
		   || request_fail(r, CAT(r->arena, S("the change to "),
									  change->user.id, S(" cannot be stored")));
}

bool user_settle(user_change_t *change)
{
	ctx_t *ctx = change->ctx;

	take_groups_of_disabled(change);
	if(finish(change, false))
		return true;
	/* user_tidy will make up for as much of the change as it can. */
	if(change->key.len)
		alarm_set(ctx, &users, change->key, ctx->now + SECONDS(1));
	return false;
}

bool user_refuse(request_t *r, user_change_t *change)
{
	return !change_end(change->ctx) && request_fail(r, S("out of memory"));
}

client_t *client_add(user_change_t *change, span_t identity)
{
	user_t *user = &change->user;
	client_t *client = user->count < MAX_CLIENTS_PER_USER ? PUSH(
							   change->ctx->arena, user->client, user->count)
														  : NULL;

	if(client)
		*client = (client_t){.identity = identity,
				.since = change->ctx->now,
				.profile = DEFAULT_PROFILE};
	return client;
}

client_t *client_adopt(user_change_t *change, span_t identity, span_t id)
{
	client_t *client = adoptable_client(change->ctx, &change->user, identity);

	if(client && client->id.len) {
		client_t model = *client;

		client = client_add(change, model.identity);
		if(client) {
			client->expires = model.expires;
			client->answer_mode = model.answer_mode;
			client->by_operator = true;
			copy_settled(client, &model);
		}
	}
	if(client)
		client->id = id;
	return client;
}

static void follow_documents(user_change_t *change)
{
	early_groups_announce(change);
	CLIENTS_EACH(client, &change->user)
		profile_groups_follow(change, client);
}

static bool tidy(ctx_t *ctx, span_t key, bool documents_changed)
{
	user_change_t change = user_open_key(ctx, key);

	/* A reload can change every user, and tm would hold a message to the other
	 * nodes for each. */
	change.no_news = true;
	/* A node that is still catching up may not know of a regroup yet. */
	if(placement()->has_state()) {
		affiliations_review(&change);
		if(documents_changed)
			follow_documents(&change);
	}
	return user_settle(&change);
}

void user_tidy(ctx_t *ctx, span_t key)
{
	tidy(ctx, key, false);
}

bool user_recheck(ctx_t *ctx, span_t key)
{
	return tidy(ctx, key, true);
}

bool user_restore(ctx_t *ctx, span_t key, span_t value)
{
	const user_t *user = codec_read(ctx->arena, users.schema, value);
	span_t id;
	const service_t *service = record_key_split(key, &id);

	if(!user || !service || !uri_is_valid(user->id))
		return false;
	user_put(ctx, service, &(user_t){0}, user);
	if(records_are_shared() && user->stamps_count)
		journal_note(ctx, &users, key, false);
	/* The documents may have changed meanwhile, and the user's remote
	 * affiliations must be set up again. */
	recheck_later(ctx, &users, key);
	return !ctx_failed(ctx);
}

keys_t user_export(ctx_t *ctx, span_t key)
{
	const user_t *user;

	/* We take the lock because a change enters the journal before it is complete. */
	port_lock(LOCK_USER, span_hash(key, 0));
	user = record_get(ctx, &users, key);
	port_unlock(LOCK_USER, span_hash(key, 0));
	return user ? stamps_export(ctx, user) : (keys_t){0};
}

int user_import(ctx_t *ctx, span_t key, span_t value)
{
	const user_t *theirs = codec_read(ctx->arena, users.schema, value);
	span_t id;
	const service_t *service = record_key_split(key, &id);
	user_change_t change;

	if(!theirs || !service || !stamps_are_sound(theirs))
		return ctx_failed(ctx) ? 500 : 400;
	change = user_open(ctx, service, theirs->id);
	if(!stamps_merge(ctx, &change.user, theirs))
		return change_end(ctx) ? 200 : 500;
	early_groups_note(&change);
	CLIENTS_EACH(client, &change.user)
		profile_groups_assume(&change, client);
	change.announce =
			!span_eq(theirs->publication_id, change.user.publication_id);
	change.user.publication_id = theirs->publication_id;
	return finish(&change, false) ? 200 : 500;
}
