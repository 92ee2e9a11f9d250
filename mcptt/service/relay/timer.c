/* A relay's session timer, and its end when that runs out. */
#include "mcptt/base/port.h"
#include "mcptt/core/outbox.h"
#include "mcptt/core/session_timer.h"
#include "mcptt/service/relay/relay.h"
#include "mcptt/service/relay/lock.h"
#include "mcptt/store/record.h"

/* RFC 4028 8.1. We ask for timers in any case (6.3.2.1.3), so where the sender
 * has none the other end must do the refreshing. */
void relay_offer_timer(arena_t *arena, relay_t *relay, sip_t *out)
{
	uint64_t asked;

	relay->interval = interval_for(out);
	relay->sender_has_timer = sip_supports(out, S("timer"));
	if(sip_seconds(out, H_SESSION_EXPIRES, &asked) && asked < relay->interval)
		headers_set(arena, &out->headers, H_MIN_SE,
				text_number(arena, relay->interval));
	interval_set(arena, out, relay->interval,
			relay->sender_has_timer ? interval_refresher(out) : S("uas"));
	sip_add_token(arena, out, H_SUPPORTED, S("timer"));
}

/* RFC 4028 8.2 */
uint64_t relay_settle_timer(
		arena_t *arena, const relay_t *relay, sip_t *response)
{
	uint64_t interval = relay->interval;
	span_t refresher = interval_refresher(response);
	bool stated = sip_seconds(response, H_SESSION_EXPIRES, &interval);

	if(!interval || (!stated && !relay->sender_has_timer))
		return LONGEST_INTERVAL;
	if(relay->sender_has_timer) {
		interval_set(arena, response, interval, span_or(refresher, S("uac")));
		sip_add_token(arena, response, H_REQUIRE, S("timer"));
	} else {
		sip_remove_token(arena, response, H_REQUIRE, S("timer"));
	}
	return interval;
}

/* Each end gets a BYE in the other's name. */
static void hang_up(ctx_t *ctx, const dialog_t *caller, const dialog_t *callee)
{
	dialog_t up = *caller, down = *callee;
	sip_t bye;

	up.local_tag = callee->remote_tag;
	up.local_cseq = callee->remote_cseq;
	bye = dialog_request(ctx->arena, &up, S("BYE"));
	outbox_request(ctx, &bye);
	down.call_id = caller->call_id;
	down.local = caller->remote;
	down.local_tag = caller->remote_tag;
	down.remote = caller->local;
	down.local_cseq = caller->remote_cseq;
	bye = dialog_request(ctx->arena, &down, S("BYE"));
	outbox_request(ctx, &bye);
}

void relay_hang_up(ctx_t *ctx, const relay_t *relay)
{
	for(size_t i = 0; i < relay->count; i++)
		if(relay->answer[i].confirmed)
			hang_up(ctx, &relay->caller, &relay->answer[i].dialog);
}

void relay_alarm(ctx_t *ctx, span_t id)
{
	const relay_t *relay;

	change_begin(ctx, LOCK_SESSION, id);
	relay = relay_get(ctx, id);
	if(relay && relay->expires > ctx->now) {
		relay_put(ctx, id, relay);
	} else {
		bool is_call = relay && !relay->subscription;

		if(is_call)
			relay_hang_up(ctx, relay);
		if(is_call && !relay->revoked)
			port_log(SAY_NOTICE,
					CAT(ctx->arena, S("the session of "), relay->user,
							S(" was not refreshed, and has expired")));
		relay_end(ctx, id, relay);
	}
	change_end(ctx);
}

void mapping_alarm(ctx_t *ctx, span_t token)
{
	record_drop(ctx, &mappings, token);
}
