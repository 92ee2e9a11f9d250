/* Stores reported positions (TS 24.379 13.2.4), and forgets them when the
 * handset signs off. */
#include "mcptt/base/uri_set.h"
#include "mcptt/core/respond.h"
#include "mcptt/service/location/check.h"
#include "mcptt/service/location/document.h"
#include "mcptt/service/location/location.h"

static void add_if_subscribed(ctx_t *ctx, buf_t *indexes, span_t index)
{
	if(index_count(ctx, index))
		buf_item(indexes, S("|"), index);
}

/* Lists each group of the user's clients once. Expired clients count too, as
 * subscribers have not yet been told that they are gone. */
static span_t groups_of(ctx_t *ctx, const user_t *user)
{
	map_t seen = MAP(ctx->arena);
	buf_t groups = BUF(ctx->arena);

	if(user->count == 1)
		return user->client->groups;
	CLIENTS_EACH(client, user)
		LIST_EACH(group, client->groups)
			if(map_add(&seen, group))
				buf_item(&groups, S("|"), group);
	return buf_span(&groups);
}

span_t location_audience(ctx_t *ctx, const user_t *user)
{
	buf_t indexes = BUF(ctx->arena);

	add_if_subscribed(ctx, &indexes, user_trackers(ctx, user->id));
	LIST_EACH(group, groups_of(ctx, user))
		add_if_subscribed(ctx, &indexes, group_trackers(ctx, group));
	return buf_span(&indexes);
}

static bool has_handset(ctx_t *ctx, const user_t *user, span_t identity)
{
	CLIENTS_EACH(client, user)
		if(client->expires > ctx->now
				&& uri_equal(ctx->arena, client->identity, identity))
			return true;
	return false;
}

static void take_report(request_t *r, const user_t *user)
{
	ctx_t *ctx = r->ctx;
	tracking_t tracking = tracking_get(ctx, user->id);
	position_t position = location_facts(r)->info.position;

	/* A handset's clock may run ahead. Later reports must not seem older than
	 * this one. */
	position.time = sooner(position.time, ctx->now);
	if(position_is_known(&position)
			&& position.time / 1000 >= tracking.position.time / 1000) {
		tracking.position = position;
		tracking.identity = request_identity(r);
		tracking.received = ctx->now;
		tracking_put(ctx, user->id, &tracking);
		if(!location_config_get(ctx, user->id).withheld)
			subscriptions_notify_of(
					ctx, location_audience(ctx, user), user->id);
	}
	location_review(ctx, user, &tracking);
}

bool location_report(request_t *r)
{
	span_t id = request_user(r);
	user_t user;
	bool signed_on;

	if(!accept_request(r))
		return !r->verdict.status;
	change_begin(r->ctx, LOCK_USER, user_key(r->ctx, MCPTT, id));
	user = user_get(r->ctx, MCPTT, id);
	signed_on = has_handset(r->ctx, &user, request_identity(r));
	if(signed_on) {
		respond(r, 200);
		take_report(r, &user);
	}
	return commit(r)
		   && (signed_on
				   || request_refuse(r, 404, WARN_USER_UNKNOWN,
						   S("24.379 13.2.4"),
						   CAT(r->arena, id, S(" has just logged off"))));
}

/* Adds the index of each group that is in `a` but not in `b`, if it has a
 * subscriber. */
static void add_difference(ctx_t *ctx, buf_t *indexes, span_t a, span_t b)
{
	uri_set_t others;

	if(!a.len || span_eq(a, b))
		return;
	others = uri_set_of(ctx->arena, b);
	LIST_EACH(group, a)
		if(!uri_set_has(&others, group))
			add_if_subscribed(ctx, indexes, group_trackers(ctx, group));
}

void location_follow(const user_change_t *change)
{
	ctx_t *ctx = change->ctx;
	const user_t *user = &change->user;
	buf_t indexes = BUF(ctx->arena);
	tracking_t tracking;
	span_t before, after;

	if(change->service != MCPTT)
		return;
	tracking = tracking_get(ctx, user->id);
	if(tracking.identity.len && !has_handset(ctx, user, tracking.identity)) {
		tracking = (tracking_t){.configured = tracking.configured};
		tracking_put(ctx, user->id, &tracking);
		buf_put(&indexes, location_audience(ctx, user));
	}
	if(user_is_signed_on(ctx, user))
		location_review(ctx, user, &tracking);
	else
		tracking_remove(ctx, user->id);
	before = groups_of(ctx, &change->before);
	after = groups_of(ctx, user);
	add_difference(ctx, &indexes, before, after);
	add_difference(ctx, &indexes, after, before);
	subscriptions_notify_of(ctx, buf_span(&indexes), user->id);
}
