/* Ends a relay whose user has lost the right to it. */
#include "mcptt/base/port.h"
#include "mcptt/core/outbox.h"
#include "mcptt/core/port.h"
#include "mcptt/service/relay/relay.h"
#include "mcptt/service/relay/lock.h"
#include "mcptt/service/user/check_entitlement.h"
#include "mcptt/service/user/record_bar.h"

span_t relay_ending(ctx_t *ctx, const relay_t *relay, bool *lapsed)
{
	/* The phone's MCPTT server, which may be another, checks all the other rights. */
	if(relay->gateway.active)
		return user_is_barred(ctx, relay->user) ? ENDED_BARRED : NO_SPAN;
	return participant_ending(ctx,
			&(user_in_call_t){.user = relay->user,
					.party = &relay->party,
					.profile = relay->profile,
					.idle = relay->subscription,
					.group = relay->group,
					.peer = relay->peer,
					.invited = relay->terminating,
					.emergency = relay->emergency.granted},
			lapsed);
}

static void withdraw(ctx_t *ctx, span_t id, relay_t *relay, span_t reason)
{
	if(!relay->subscription)
		port_log(SAY_NOTICE, CAT(ctx->arena, S("the call of "), relay->user,
									 S(" is ended: "), reason));
	if(relay->subscription && relay->count) {
		relay_tell_subscriber(ctx, relay, reason);
	} else if(relay_is_confirmed(relay)) {
		relay_hang_up(ctx, relay);
	} else {
		/* The failure of the first request ends the relay, and so does an answer
		 * that crosses our CANCEL. */
		relay->revoked = true;
		relay_put(ctx, id, relay);
		if(!relay->subscription)
			outbox_transaction(ctx, port_cancel, relay->transaction);
		return;
	}
	relay_end(ctx, id, relay);
}

bool relay_review(ctx_t *ctx, span_t id)
{
	bool lapsed = false;
	relay_t *relay;
	span_t ending;

	change_begin(ctx, LOCK_SESSION, id);
	relay = relay_get(ctx, id);
	ending = relay && !relay->ending ? relay_ending(ctx, relay, &lapsed)
									 : NO_SPAN;
	if(ending.len)
		withdraw(ctx, id, relay, ending);
	return change_end(ctx) && !lapsed;
}
