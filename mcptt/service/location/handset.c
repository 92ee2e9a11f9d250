/* Configures handsets to report (TS 24.379 13.2.2), and asks them for a report
 * (13.2.3.1). */
#include "mcptt/core/hooks.h"
#include "mcptt/core/outbox.h"
#include "mcptt/service/location/body_info.h"
#include "mcptt/service/location/document.h"
#include "mcptt/service/location/location.h"
#include "mcptt/service/location/parameters.h"
#include "mcptt/service/relay/terminate.h"
#include "mcptt/store/alarm.h"

static void send_to(ctx_t *ctx, const user_t *user, span_t document)
{
	arena_t *arena = ctx->arena;
	callee_t callee = {.user = user->id, .record = *user};
	info_t info = info_new(arena, MCPTT);
	mime_t mime = {0};

	info_set(arena, &info, INFO_REQUEST_URI, user->id);
	mime_add(arena, &mime, MCPTT->info_type, info_write(arena, &info));
	mime_add(arena, &mime, S(TYPE_LOCATION_INFO), document);
	callee_reach(ctx, MCPTT, &callee);
	for(size_t i = 0; i < callee.count; i++) {
		sip_t message;

		if(callee.devices[i].is_server)
			continue;
		message = request_for(
				arena, S("MESSAGE"), &no_record, &callee.devices[i]);
		sip_ask_for(arena, &message, S(TAG_MCPTT), MCPTT->icsi);
		mime_write(arena, &mime, &message);
		outbox_request(ctx, &message);
	}
}

/* The value that tracking_t.configured should have: 0 if the handsets need not
 * report, else a hash that changes with each sign-on. */
static uint64_t configuration_due(ctx_t *ctx, const user_t *user)
{
	uint64_t hash = 0;

	if(!location_parameters.location_always
			&& (!location_audience(ctx, user).len
					|| location_config_get(ctx, user->id).withheld))
		return 0;
	CLIENTS_EACH(client, user)
		if(client->identity.len && client->expires > ctx->now)
			hash = (span_hash(client_name(client), hash + client->since) >> 32)
				   + 1;
	return hash;
}

static bool needs_asking(const ctx_t *ctx, const tracking_t *tracking)
{
	uint64_t age = SECONDS(location_parameters.location_max_age);

	return tracking->received + age <= ctx->now
		   && tracking->asked + age <= ctx->now;
}

static void instruct(ctx_t *ctx, const user_t *user, bool wanted)
{
	tracking_t tracking = tracking_get(ctx, user->id);
	uint64_t due = configuration_due(ctx, user);
	bool ask = (wanted || due) && needs_asking(ctx, &tracking);
	/* A handset that did not answer may have missed its configuration too. */
	bool repeat = due && ask && tracking.asked > tracking.received;

	if(due != tracking.configured || repeat)
		send_to(ctx, user,
				location_configuration_write(ctx->arena,
						due ? (uint64_t)location_parameters.location_interval
							: 0,
						due ? (uint64_t)location_parameters.location_distance
							: 0));
	if(ask) {
		send_to(ctx, user,
				location_request_write(ctx->arena, text_random(ctx->arena)));
		tracking.asked = ctx->now;
	}
	if(ask || due != tracking.configured) {
		tracking.configured = due;
		tracking_put(ctx, user->id, &tracking);
	}
}

static void attend(ctx_t *ctx, span_t id, bool wanted)
{
	user_t user;

	change_begin(ctx, LOCK_USER, user_key(ctx, MCPTT, id));
	user = user_get(ctx, MCPTT, id);
	if(!wanted)
		alarm_clear(ctx, &positions, id);
	if(user_is_signed_on(ctx, &user)
			&& placement()->falls_to_us(ctx, LOCATION_NAME))
		instruct(ctx, &user, wanted);
	if(!change_end(ctx))
		alarm_set(ctx, &positions, id, ctx->now + SECONDS(1));
}

static void attend_subscriber(ctx_t *ctx, span_t user)
{
	attend(ctx, user, true);
}

void location_alarm(ctx_t *ctx, span_t user)
{
	attend(ctx, user, false);
}

void location_wanted(ctx_t *ctx, span_t user, const tracking_t *tracking)
{
	if(!tracking->configured || needs_asking(ctx, tracking))
		outbox_task(ctx, attend_subscriber, user);
}

/* The work is left to an alarm, so that the 200 to a sign-on is sent first. */
void location_review(ctx_t *ctx, const user_t *user, const tracking_t *tracking)
{
	if(configuration_due(ctx, user) != tracking->configured
			&& placement()->falls_to_us(ctx, LOCATION_NAME))
		alarm_set(ctx, &positions, user->id, ctx->now);
}
