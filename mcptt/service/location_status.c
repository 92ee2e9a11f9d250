/* The location event package (TS 24.379 13.2.6). Each document is the whole
 * state of one target, so a NOTIFY need only carry those that are due. */
#include "mcptt/check/location.h"
#include "mcptt/format/location_pidf.h"
#include "mcptt/format/presence.h"
#include "mcptt/service/location.h"

/* Leaves room for headers in the 16 KB that many TCP receivers take. */
#define PAGE_SIZE 12000
/* More than a part's delimiter and header, and the closing delimiter. */
#define PART_OVERHEAD 160

static span_t ending_of(ctx_t *ctx, const subscription_t *subscription)
{
	span_t id;

	/* Reports now go to another node. RFC 6665 4.1.3: subscribe again at once. */
	if(!cluster_gives_us(ctx, LOCATION_NAME))
		return S("deactivated");
	user_key_split(subscription->subscriber, &id);
	return subscriber_ending(ctx, subscription,
			subscription->privileged || location_config_grants(ctx, id)
					? RIGHT_COUNT
					: MAY_SUBSCRIBE_TO_LOCATION);
}

/* Those that are due stay so: one may have left a group. */
static span_t all_targets(ctx_t *ctx, const subscription_t *subscription)
{
	span_t all =
			CAT(ctx->arena, subscription->due, S("|"), subscription->target);

	LIST_EACH(group, subscription->group)
		all = CAT(ctx->arena, all, S("|"), affiliated_members(ctx, group));
	return list_distinct(ctx->arena, all);
}

static bool is_target(ctx_t *ctx, const subscription_t *subscription, span_t id)
{
	user_t user;

	if(uri_list_has(ctx->arena, subscription->target, id))
		return location_limit_has(ctx, subscription->limit, id);
	user = user_get(ctx, MCPTT, id);
	LIST_EACH(group, subscription->group)
		if(user_is_affiliated(ctx, &user, group, NO_SPAN))
			return true;
	return false;
}

static span_t document_of(
		ctx_t *ctx, const subscription_t *subscription, span_t user)
{
	tracking_t tracking = {0};

	if(!is_target(ctx, subscription, user))
		return location_pidf_write(
				ctx->arena, user, &tracking.position, S("no longer a target"));
	if(!location_config_get(ctx, user).withheld) {
		tracking = tracking_get(ctx, user);
		if(!subscription->ending.len || subscription->fetch)
			location_wanted(ctx, user, &tracking);
	}
	return location_pidf_write(
			ctx->arena, user, &tracking.position, S("position unknown"));
}

static span_t render(ctx_t *ctx, subscription_t *subscription, sip_t *notify)
{
	span_t ending = ending_of(ctx, subscription);
	size_t size = 0, room = (size_t)config.max_notify_size;
	mime_t mime = {0};

	if(ending.len)
		return ending;
	if(subscription->full)
		subscription->due = all_targets(ctx, subscription);
	while(subscription->due.len) {
		span_t rest = subscription->due;
		span_t document =
				document_of(ctx, subscription, span_cut(&rest, LIST_SEPARATOR));

		size += document.len + PART_OVERHEAD;
		if(mime.count && (size > PAGE_SIZE || size > room))
			break;
		mime_add(ctx->arena, &mime, S(TYPE_PIDF), document);
		subscription->due = rest;
	}
	if(mime.count)
		mime_write(ctx->arena, &mime, notify);
	return NO_SPAN;
}

const package_t user_locations = {.name = SPAN_INIT("location"),
		.event = SPAN_INIT("location"),
		.render = render};

bool location_subscribe(request_t *r)
{
	subscription_t subscription = {
			.subscriber = user_key(r->ctx, MCPTT, request_user(r)),
			.target = r->location->users,
			.group = r->location->groups,
			.privileged = r->script.may_locate,
			.limit = r->script.location_limit};
	buf_t resources = BUF(r->arena);

	LIST_EACH(user, subscription.target)
		buf_item(&resources, S("|"), user_trackers(r->ctx, user));
	LIST_EACH(group, subscription.group)
		buf_item(&resources, S("|"), group_trackers(r->ctx, group));
	subscription.resources = buf_span(&resources);
	return subscription_start(r, &user_locations, &subscription);
}
