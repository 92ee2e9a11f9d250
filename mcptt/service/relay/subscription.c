/* The dialog and the lifetime of a subscription that we proxy. */
#include "mcptt/service/relay/private.h"

/* For the last NOTIFY, which comes when the time is up. */
#define GRACE SECONDS(40)

/* RFC 6665 4.1.2.4: it can overtake the 200. */
void relay_take_early_notify(view_t *view, const sip_t *notify)
{
	arena_t *arena = view->ctx->arena;
	relay_t *relay = view->relay;

	if(relay->count || view->from_caller || !sip_is(notify, S("NOTIFY"))
			|| !sip_contact(notify).len
			|| span_eq(notify->flow, relay->user_flow))
		return;
	view->answer = PUSH(arena, relay->answer, relay->count);
	if(view->answer)
		view->answer->dialog = dialog_accept(arena, notify, NO_SPAN, false);
	relay->server_flow = notify->flow;
}

void relay_follow_subscription(const view_t *view, const sip_t *message)
{
	relay_t *relay = view->relay;
	span_t state = sip_header(message, H_SUBSCRIPTION_STATE), value;
	uint64_t seconds = 0;

	if(is_from_user(view) || relay->ending || relay->revoked)
		return;
	relay->ending = span_is(value_token(state), S("terminated"));
	if(relay->ending
			|| (message->status ? sip_seconds(message, H_EXPIRES, &seconds)
								: value_param(state, S("expires"), &value)
										  && span_number(
												  value, UINT32_MAX, &seconds)))
		relay->expires = view->ctx->now + SECONDS(seconds) + GRACE;
}
