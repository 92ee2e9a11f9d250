/* Stores and lifts bars, and ends what a barred user has. */
#include "mcptt/service/user/bar.h"

#include "mcptt/core/extension.h"
#include "mcptt/core/party.h"
#include "mcptt/service/user/hooks.h"
#include "mcptt/service/user/record_bar.h"
#include "mcptt/service/user/record_identity_set.h"
#include "mcptt/service/user/review.h"
#include "mcptt/store/alarm.h"
#include "mcptt/store/documents.h"
#include "mcptt/store/durable.h"
#include "mcptt/store/journal.h"
#include "mcptt/store/record.h"

/* Needs the bar's lock. A bar's alarm rings until it has been enforced. */
static void keep(ctx_t *ctx, span_t key, const bar_t *bar, bool news)
{
	uint64_t forgotten = stamp_time(bar->stamp) + REMEMBERED;

	if(bar->lifted && (!records_are_shared() || forgotten <= ctx->now)) {
		record_drop(ctx, &bars, key);
		if(records_are_shared())
			journal_drop(ctx, &bars, key);
		return;
	}
	record_keep(ctx, &bars, key, bar, bar->lifted ? forgotten : ctx->now);
	if(records_are_shared())
		journal_note(ctx, &bars, key, news);
}

static bool drop_clients(ctx_t *ctx, span_t key)
{
	user_change_t change = user_open_key(ctx, key);

	return user_settle(&change);
}

void bar_alarm(ctx_t *ctx, span_t key)
{
	bool enforced = user_is_barred(ctx, key);
	const bar_t *bar;

	for(size_t i = 0; enforced && i < COUNT(services); i++)
		enforced = task_attempt(
				ctx, drop_clients, user_key(ctx, &services[i], key));
	EXTENSIONS_EACH(hooks, user_hooks)
		if(enforced && hooks->on_bar)
			enforced = task_attempt(ctx, hooks->on_bar, key);

	change_begin(ctx, LOCK_USER, key);
	bar = bar_get(ctx, key);
	if(!bar) {
		alarm_clear(ctx, &bars, key);
	} else if(bar->lifted) {
		keep(ctx, key, bar, false);
		durable_owe(ctx, &bars, key);
	} else if(enforced) {
		/* Another server's user has calls here, but perhaps no record. */
		review_later(ctx, key);
		alarm_set(ctx, &bars, key, 0);
	}
	change_end(ctx);
}

/* A `bar` that has a stamp already comes from another node. Returns false if
 * memory ran out. */
static bool store(ctx_t *ctx, bar_t bar)
{
	span_t key = uri_key(ctx->arena, bar.id);
	bool ours = !bar.stamp, was_barred;
	const bar_t *known;

	change_begin(ctx, LOCK_USER, key);
	known = bar_get(ctx, key);
	was_barred = known && !known->lifted;
	if(ours)
		bar.stamp = stamp_new(ctx, known ? known->stamp : 0);
	if(known && known->stamp >= bar.stamp)
		return change_end(ctx);
	keep(ctx, key, &bar, ours);
	durable_owe(ctx, &bars, key);
	if(was_barred == bar.lifted)
		outbox_warning(
				ctx, CAT(ctx->arena, bar.id,
							 bar.lifted ? S(" is no longer barred")
										: S(" is barred"),
							 ours ? NO_SPAN : S(", as another node tells")));
	if(!bar.lifted)
		outbox_task(ctx, bar_alarm, key);
	return change_end(ctx);
}

/* Waits until the database has the bar, and also the end of the user's sign-ons.
 * Otherwise a crash could bring those back. */
static bool is_stored(ctx_t *ctx, span_t id)
{
	bool stored = durable_await(ctx, &bars, uri_key(ctx->arena, id));

	for(size_t i = 0; stored && i < COUNT(services); i++)
		stored = durable_await(ctx, &users, user_key(ctx, &services[i], id));
	return stored;
}

/* The bars take effect first, whatever the database does. */
static barring_t store_all(ctx_t *ctx, span_t named, span_t ids, bool lifted)
{
	barring_t result = {.status = ctx_failed(ctx) ? 500 : 200,
			.ids = ids,
			.stored = port_is_durable()};

	LIST_EACH(id, ids)
		if(!store(ctx,
				   (bar_t){.id = id,
						   .with = uri_equal(ctx->arena, id, named) ? NO_SPAN
																	: named,
						   .lifted = lifted}))
			result.status = 500;
	outbox_flush(ctx);
	LIST_EACH(id, ids)
		result.stored = result.stored && is_stored(ctx, id);
	return result;
}

static void add_id(ctx_t *ctx, buf_t *ids, span_t id)
{
	if(id.len && !user_is_barred(ctx, id)
			&& !uri_list_has(ctx->arena, buf_span(ids), id))
		uri_list_add(ids, id);
}

/* Adds the user's IDs in the other service: the one that a group's entry gives
 * beside this one, and those that its devices are signed on with. */
static void add_other_ids(
		ctx_t *ctx, buf_t *ids, const service_t *service, span_t id)
{
	user_t user = user_get(ctx, service, id);

	add_id(ctx, ids, other_id_get(ctx, service, id));
	CLIENTS_EACH(client, &user) {
		span_t identity = client->identity;
		const binding_t *binding =
				identity.len && client->expires > ctx->now ? binding_find(
						ctx, service == MCPTT ? MCDATA : MCPTT, &identity)
														   : NULL;

		if(binding)
			add_id(ctx, ids, binding->user);
	}
}

barring_t user_bar(ctx_t *ctx, span_t id)
{
	buf_t ids = BUF(ctx->arena);
	barring_t result;
	bool known = false;

	if(!uri_is_valid(id))
		return (barring_t){.status = 400};
	uri_list_add(&ids, id);
	for(size_t i = 0; i < COUNT(services); i++) {
		add_other_ids(ctx, &ids, &services[i], id);
		known |= user_get(ctx, &services[i], id).count
				 || profile_get(ctx, &services[i], id, DEFAULT_PROFILE);
	}
	result = store_all(ctx, id, buf_span(&ids), false);
	result.known = known;
	return result;
}

barring_t user_unbar(ctx_t *ctx, span_t id)
{
	buf_t ids = BUF(ctx->arena);
	keys_t keys = alarm_ids(ctx, &bars);

	if(!uri_is_valid(id))
		return (barring_t){.status = 400};
	for(size_t i = 0; i < keys.count; i++) {
		const bar_t *bar = bar_get(ctx, keys.items[i]);

		if(bar && !bar->lifted
				&& (span_eq(keys.items[i], uri_key(ctx->arena, id))
						|| uri_equal(ctx->arena, bar->with, id)))
			uri_list_add(&ids, bar->id);
	}
	if(!ids.len && !ctx_failed(ctx))
		return (barring_t){.status = 404};
	/* Just after a restart, a bar may not have been enforced yet. */
	LIST_EACH(barred, buf_span(&ids))
		task_run(ctx, bar_alarm, uri_key(ctx->arena, barred));
	return store_all(ctx, id, buf_span(&ids), true);
}

static const bar_t *read_bar(ctx_t *ctx, span_t value)
{
	const bar_t *bar = codec_read(ctx->arena, bars.schema, value);

	return bar && bar->stamp && uri_is_valid(bar->id) ? bar : NULL;
}

bool bar_restore(ctx_t *ctx, span_t key, span_t value)
{
	const bar_t *bar = read_bar(ctx, value);

	if(!bar || !span_eq(key, uri_key(ctx->arena, bar->id)))
		return false;
	keep(ctx, key, bar, false);
	if(!alarm_exists(ctx, &bars, key))
		durable_owe(ctx, &bars, key);
	return !ctx_failed(ctx);
}

keys_t bar_export(ctx_t *ctx, span_t key)
{
	return record_export(ctx, &bars, LOCK_USER, key);
}

int bar_import(ctx_t *ctx, span_t key, span_t value)
{
	const bar_t *bar = read_bar(ctx, value);

	(void)key;

	if(!bar)
		return ctx_failed(ctx) ? 500 : 400;
	return store(ctx, *bar) ? 200 : 500;
}
