/* The presence event package, as TS 24.379 9.2 uses it. */
#include "mcptt/base/uri_set.h"
#include "mcptt/core/extension.h"
#include "mcptt/service/user/affiliation.h"
#include "mcptt/service/user/check_affiliation.h"
#include "mcptt/service/user/check_entitlement.h"
#include "mcptt/service/user/hooks.h"
#include "mcptt/service/user/parameters.h"

static void set_body(
		arena_t *arena, sip_t *notify, xml_t *root, const user_t *user)
{
	/* Bare, as the MCOP client reads no multipart here. */
	headers_add(arena, &notify->headers, H_CONTENT_TYPE, S(TYPE_PIDF));
	notify->body = presence_write(arena, root, user->publication_id);
}

static span_t render_user(
		ctx_t *ctx, subscription_t *subscription, sip_t *notify)
{
	const service_t *service = service_named(subscription->service);
	user_t user = user_get(ctx, service, subscription->target);
	xml_t *root = presence_new(ctx->arena, service, subscription->target);
	bool own =
			span_eq(subscription->subscriber, user_key(ctx, service, user.id));
	span_t ending = subscription_ending(
			ctx, subscription, own ? RIGHT_COUNT : MAY_SEE_AFFILIATIONS);

	/* The last NOTIFY may tell a user that it has no client, but nothing more. */
	if(ending.len && (!own || user.count || !span_eq(ending, S("noresource"))))
		return ending;
	CLIENTS_EACH(client, &user) {
		xml_t *tuple = client->expires > ctx->now ? presence_add_tuple(
							   ctx->arena, root, client_name(client))
												  : NULL;

		LIST_EACH(group, client->groups)
			presence_add_item(ctx->arena, tuple, S("group"), group,
					S("affiliated"), client->expires);
		LIST_EACH(group, client->affiliating)
			presence_add_item(
					ctx->arena, tuple, S("group"), group, S("affiliating"), 0);
	}
	set_body(ctx->arena, notify, root, &user);
	return ending;
}

static span_t render_group(
		ctx_t *ctx, subscription_t *subscription, sip_t *notify)
{
	const service_t *service = service_named(subscription->service);
	user_t user = user_get(ctx, service, subscription->target);
	xml_t *root = presence_new(ctx->arena, service, subscription->group);
	xml_t *tuple = presence_add_tuple(ctx->arena, root, subscription->target);

	CLIENTS_EACH(client, &user)
		if(uri_list_has(ctx->arena, client->groups, subscription->group))
			presence_add_item(ctx->arena, tuple, S("client"),
					client_name(client), NO_SPAN, client->expires);
	set_body(ctx->arena, notify, root, &user);
	return NO_SPAN;
}

const package_t user_affiliations = {.name = SPAN_INIT("affiliations"),
		.event = SPAN_INIT("presence"),
		.render = render_user};
const package_t group_affiliations = {.name = SPAN_INIT("group-affiliations"),
		.event = SPAN_INIT("presence"),
		.render = render_group};

static span_t group_resource(ctx_t *ctx, span_t key, span_t group)
{
	return CAT(ctx->arena, key, S(" in "), uri_key(ctx->arena, group));
}

bool affiliation_subscribe(request_t *r)
{
	const affiliation_t *facts = affiliation_facts(r);
	span_t key = user_key(r->ctx, r->service, facts->user);
	subscription_t subscription = {.subscriber = key,
			.target = facts->user,
			.group = facts->group,
			.resources = key};

	if(facts->group.len)
		subscription.resources = group_resource(r->ctx, key, facts->group);
	else
		subscription.subscriber = user_key(r->ctx, r->service, request_user(r));
	return subscription_start(r,
			facts->group.len ? &group_affiliations : &user_affiliations,
			&subscription);
}

void affiliation_tell(ctx_t *ctx, span_t user, span_t client, span_t group)
{
	EXTENSIONS_EACH(hooks, user_hooks)
		if(hooks->on_affiliation)
			hooks->on_affiliation(ctx, user, client, group);
}

/* Its groups in `user`, if the two differ in that one has told its ID. */
static span_t groups_if_renamed(const client_t *client, const user_t *user)
{
	CLIENTS_EACH(other, user)
		if(!other->id.len != !client->id.len && other->since == client->since
				&& span_eq(other->identity, client->identity))
			return other->groups;
	return NO_SPAN;
}

/* Tells of each group that a client of `a` has, and has not in `b`. Returns
 * whether a client of `a` differs in `b` at all. */
static bool announce_difference(
		const user_change_t *change, const user_t *a, const user_t *b)
{
	ctx_t *ctx = change->ctx;
	bool differs = false;

	CLIENTS_EACH(client, a) {
		const client_t *other = user_client(ctx, b, client_name(client));
		span_t groups = other ? other->groups : NO_SPAN;
		uri_set_t kept;

		differs |= !other || !span_eq(client->affiliating, other->affiliating);
		if(span_eq(client->groups, groups))
			continue;
		differs = true;
		kept = uri_set_of(
				ctx->arena, other ? groups : groups_if_renamed(client, b));
		LIST_EACH(group, client->groups) {
			bool stays = uri_set_has(&kept, group);

			if(other && stays)
				continue;
			subscriptions_notify(ctx, group_resource(ctx, change->key, group));
			if(change->service == MCPTT && !stays)
				affiliation_tell(ctx, a->id, client_name(client), group);
		}
	}
	return differs;
}

/* A client can be invited only once it has an answer mode. */
static void follow_first_settings(const user_change_t *change)
{
	CLIENTS_EACH(client, &change->user) {
		const client_t *was =
				user_client(change->ctx, &change->before, client_name(client));

		if(was && !was->answer_mode.len && client->answer_mode.len
				&& !user_parameters.default_answer_mode.len)
			LIST_EACH(group, client->groups)
				affiliation_tell(change->ctx, change->user.id,
						client_name(client), group);
	}
}

void affiliations_announce(const user_change_t *change)
{
	ctx_t *ctx = change->ctx;
	bool lost = announce_difference(change, &change->before, &change->user);
	bool gained = announce_difference(change, &change->user, &change->before);

	if(change->service == MCPTT)
		follow_first_settings(change);

	if(lost || gained || change->announce)
		subscriptions_notify(ctx, change->key);
}
