/* Notes the clients that expire during a call, and has each record of a user
 * reviewed by its service. */
#include "mcptt/service/user/review.h"

#include "mcptt/core/check_subscribe.h"
#include "mcptt/core/descriptor.h"
#include "mcptt/service/user/affiliation.h"
#include "mcptt/service/user/hooks.h"
#include "mcptt/service/user/party.h"
#include "mcptt/service/user/record_calls.h"
#include "mcptt/service/user/stamps.h"
#include "mcptt/store/alarm.h"

#define REVIEW_INTERVAL SECONDS(1)

kind_t reviews = {.name = SPAN_INIT("q")};

static bool has_calls(ctx_t *ctx, span_t user)
{
	if(user_calls_count(ctx, user))
		return true;
	EXTENSIONS_EACH(hooks, user_hooks)
		if(hooks->holdings.kind && !hooks->holdings.outlast_sign_on
				&& index_count(ctx, hooks->holdings.index(ctx, user)))
			return true;
	return false;
}

void review_later(ctx_t *ctx, span_t user)
{
	span_t key = uri_key(ctx->arena, user);

	alarm_set(ctx, &reviews, key, ctx->now + REVIEW_INTERVAL);
	outbox_task(ctx, user_review, key);
}

/* Another node's clock may have reached the expiry before ours. */
static bool has_expired(const user_change_t *change, const client_t *client)
{
	for(size_t i = 0; i < change->user.stamps_count; i++) {
		const change_stamps_t *stamps = &change->user.stamps[i];

		if(!stamps->present
				&& stamps->version.stamp == stamp_sequel(stamps->version.stamp)
				&& stamped_client(change->ctx, &change->before, stamps->name)
						   == client)
			return true;
	}
	return client->expires <= change->ctx->now;
}

static bool is_clients(ctx_t *ctx, const part_in_t *part, client_t *client)
{
	const party_t *party = rules_of(part->kind)->party(ctx, part->id);

	return party
		   && party_client(ctx, &(user_t){.client = client, .count = 1}, party);
}

/* A client that signs on again lost its affiliations when it expired, and needs
 * those of its calls back. */
static void readmit(user_change_t *change, client_t *client)
{
	ctx_t *ctx = change->ctx;
	span_t index = lapsed_index(ctx, change->user.id),
		   entry = lapsed_entry(ctx, client);
	part_in_t *parts;

	if(!index_has(ctx, index, entry))
		return;
	index_remove(ctx, index, entry);
	for(size_t i = user_calls_get(ctx, change->user.id, &parts); i--;)
		if(parts[i].group.len && is_clients(ctx, &parts[i], client))
			affiliate(change, client, parts[i].group);
}

void lapses_note(user_change_t *change)
{
	ctx_t *ctx = change->ctx;
	span_t user = change->user.id;
	bool has_lapsed = alarm_count(&reviews);

	if(change->service != MCPTT || change->logs_off)
		return;
	CLIENTS_EACH(client, &change->before)
		if(client->identity.len && has_expired(change, client)
				&& has_calls(ctx, user)) {
			index_add(ctx, lapsed_index(ctx, user), lapsed_entry(ctx, client));
			has_lapsed = true;
		}
	/* A client that has signed on again no longer counts as lapsed. */
	CLIENTS_EACH(client, &change->user)
		if(has_lapsed)
			readmit(change, client);
}

void lapses_end(const user_change_t *change)
{
	ctx_t *ctx = change->ctx;
	span_t index = lapsed_index(ctx, change->user.id);

	if(change->service != MCPTT || !index_count(ctx, index))
		return;
	index_clear(ctx, index);
	review_later(ctx, change->user.id);
}

static bool has_lost_client(const user_change_t *change)
{
	CLIENTS_EACH(was, &change->before) {
		const client_t *client =
				user_client(change->ctx, &change->user, client_name(was));

		if(!client || client->profile != was->profile
				|| !span_eq(client->identity, was->identity))
			return true;
	}
	return false;
}

void review_follow(const user_change_t *change)
{
	ctx_t *ctx = change->ctx;

	if(has_lost_client(change)
			&& (index_count(ctx, subscriptions_of(ctx, change->key))
					|| (change->service == MCPTT
							&& has_calls(ctx, change->user.id))))
		review_later(ctx, change->user.id);
}

static bool settle_each(ctx_t *ctx, attempt_f *review, span_t index)
{
	keys_t ids = index_keys(ctx, index);
	bool settled = true;

	for(size_t i = 0; i < ids.count; i++)
		settled &= task_attempt(ctx, review, ids.items[i]);
	return settled;
}

static bool settle_holdings(ctx_t *ctx, span_t user, bool outlast_sign_on)
{
	bool settled = true;

	EXTENSIONS_EACH(hooks, user_hooks)
		if(hooks->holdings.kind
				&& hooks->holdings.outlast_sign_on == outlast_sign_on)
			settled &= settle_each(ctx, rules_of(hooks->holdings.kind)->review,
					hooks->holdings.index(ctx, user));
	return settled;
}

/* Returns whether nothing is left to look at again. */
static bool settle(ctx_t *ctx, span_t user)
{
	/* These come before the calls. Otherwise the notifier of a subscription that
	 * we proxy would end it first, because the user has left the call. */
	bool settled = settle_holdings(ctx, user, false);
	part_in_t *parts;

	for(size_t i = user_calls_get(ctx, user, &parts); i--;)
		settled &=
				task_attempt(ctx, rules_of(parts[i].kind)->review, parts[i].id);
	settled &= settle_holdings(ctx, user, true);
	for(size_t i = 0; i < COUNT(services); i++)
		settled &= settle_each(ctx, subscription_review,
				subscriptions_of(ctx, user_key(ctx, &services[i], user)));
	return settled && !ctx_failed(ctx);
}

void user_review(ctx_t *ctx, span_t user)
{
	span_t index = lapsed_index(ctx, user), key = user_key(ctx, MCPTT, user);
	/* A client that expires after this gets a review of its own. */
	keys_t lapsed = index_keys(ctx, index);
	bool settled = settle(ctx, user);

	change_begin(ctx, LOCK_USER, key);
	for(size_t i = 0; settled && i < lapsed.count; i++)
		index_remove(ctx, index, lapsed.items[i]);
	/* Other servers are now told that those clients have left their groups. */
	if(settled && lapsed.count)
		outbox_task(ctx, user_tidy, key);
	if(settled && !index_count(ctx, index))
		alarm_clear(ctx, &reviews, user);
	else
		alarm_set(ctx, &reviews, user, ctx->now + REVIEW_INTERVAL);
	change_end(ctx);
}
