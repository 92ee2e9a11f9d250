/* The location event package (TS 24.379 13.2.6). Each document is the whole
 * state of one target, so a NOTIFY need only carry those that are due. */
#include "mcptt/base/uri_set.h"
#include "mcptt/core/hooks.h"
#include "mcptt/service/location/body_pidf.h"
#include "mcptt/service/location/check.h"
#include "mcptt/service/location/document.h"
#include "mcptt/service/location/location.h"
#include "mcptt/service/location/script.h"
#include "mcptt/service/user/body_presence.h"
#include "mcptt/service/user/check_entitlement.h"

/* The most body bytes in a NOTIFY with several parts. It leaves room for
 * headers in the 16 KB that many TCP receivers take. */
#define NOTIFY_BODY_SIZE 12000
/* An upper bound on a part's delimiter and header, with the closing
 * delimiter. */
#define PART_OVERHEAD 160

static span_t ending_of(ctx_t *ctx, const subscription_t *subscription)
{
	span_t id;

	/* Reports now go to another node. This reason makes the client subscribe
	 * again at once (RFC 6665 4.1.3). */
	if(!placement()->falls_to_us(ctx, LOCATION_NAME))
		return S("deactivated");
	user_key_split(subscription->subscriber, &id);
	return subscription_ending(ctx, subscription,
			subscription->privileged || location_config_grants(ctx, id)
					? RIGHT_COUNT
					: MAY_SUBSCRIBE_TO_LOCATION);
}

/* A subscription's lists, while a NOTIFY is composed. */
typedef struct
{
	uri_set_t users, groups;
} targets_t;

static bool is_in_a_group(ctx_t *ctx, targets_t *targets, span_t id)
{
	user_t user = user_get(ctx, MCPTT, id);

	CLIENTS_EACH(client, &user)
		LIST_EACH(group, client->expires > ctx->now ? client->groups : NO_SPAN)
			if(uri_set_has(&targets->groups, group))
				return true;
	return false;
}

/* Lists the users for a full-state NOTIFY. Those already due stay in the list,
 * as one of them may have just left a group. Each group and each user is read
 * once, however many entries lead to it. */
static span_t all_targets(
		ctx_t *ctx, const subscription_t *subscription, targets_t *targets)
{
	map_t groups = MAP(ctx->arena), members = MAP(ctx->arena);
	buf_t all = BUF(ctx->arena);

	BUF_ADD(&all, subscription->due, S("|"), subscription->target);
	LIST_EACH(group, subscription->group) {
		if(!map_add(&groups, uri_key(ctx->arena, group)))
			continue;
		LIST_EACH(member, membership_get(ctx, MCPTT, group).members)
			if(map_add(&members, member) && is_in_a_group(ctx, targets, member))
				BUF_ADD(&all, S("|"), member);
	}
	return list_distinct(ctx->arena, buf_span(&all));
}

static span_t document_of(ctx_t *ctx, const subscription_t *subscription,
		targets_t *targets, span_t user)
{
	tracking_t tracking = {0};

	if(uri_set_has(&targets->users, user)
					? !location_limit_has(ctx, subscription->limit, user)
					: !is_in_a_group(ctx, targets, user))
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
	targets_t targets;

	if(ending.len)
		return ending;
	targets = (targets_t){uri_set_of(ctx->arena, subscription->target),
			uri_set_of(ctx->arena, subscription->group)};
	if(subscription->full)
		subscription->due = all_targets(ctx, subscription, &targets);
	while(subscription->due.len) {
		span_t rest = subscription->due;
		span_t document = document_of(
				ctx, subscription, &targets, span_cut(&rest, LIST_SEPARATOR));

		size += document.len + PART_OVERHEAD;
		if(mime.count && (size > NOTIFY_BODY_SIZE || size > room))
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
			.target = location_facts(r)->users,
			.group = location_facts(r)->groups,
			.privileged = location_is_allowed_by_script(r)};
	buf_t resources = BUF(r->arena);

	location_limit_of_script(r, &subscription.limit);
	LIST_EACH(user, subscription.target)
		buf_item(&resources, S("|"), user_trackers(r->ctx, user));
	LIST_EACH(group, subscription.group)
		buf_item(&resources, S("|"), group_trackers(r->ctx, group));
	subscription.resources = buf_span(&resources);
	return subscription_start(r, &user_locations, &subscription);
}
