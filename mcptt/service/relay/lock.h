/* A locked relay, and the steps that act on one. The relay's own files use them,
 * and so does the gateway. */
#ifndef MCPTT_SERVICE_RELAY_LOCK_H
#define MCPTT_SERVICE_RELAY_LOCK_H

#include "mcptt/service/relay/record.h"

/* A relay under its lock, with the dialog that one message belongs to and the end
 * that sent it. */
typedef struct
{
	ctx_t *ctx;
	span_t id;
	relay_t *relay;
	answer_t *answer; /* NULL if the callee's tag is new */
	bool from_caller;
} locked_relay_t;

/* Locks the relay and begins a change, even if there is no such relay. */
locked_relay_t lock_relay(ctx_t *ctx, span_t id, const sip_t *message);
/* Puts our session identity in the Contact of a message for the user (6.3.2.1.5). */
void relay_show_identity(arena_t *arena, const relay_t *relay, sip_t *message);

/* These set the session timer in a request and in its 2xx. relay_settle_timer
 * returns the interval that now holds. */
void relay_offer_timer(arena_t *arena, relay_t *relay, sip_t *out);
uint64_t relay_settle_timer(
		arena_t *arena, const relay_t *relay, sip_t *response);

/* Sends BYE to both ends of each dialog that has been answered. */
void relay_hang_up(ctx_t *ctx, const relay_t *relay);
/* Drops the relay and its media. It must be the last step of the change. */
void relay_end(ctx_t *ctx, span_t id, const relay_t *relay);

/* The reason why the user must leave, or empty. `lapsed` is as in
 * participant_ending. */
span_t relay_ending(ctx_t *ctx, const relay_t *relay, bool *lapsed);

/* The next five are for a subscription that we proxy. */

/* Takes the dialog from a NOTIFY that comes before the 200 to the SUBSCRIBE. */
void relay_take_early_notify(locked_relay_t *locked, const sip_t *notify);
/* Follows the subscription's lifetime, by each NOTIFY and each 2xx to a SUBSCRIBE. */
void relay_follow_subscription(
		const locked_relay_t *locked, const sip_t *message);
/* Ends the subscription if its user may not be told more. `locked` then has no
 * relay. */
void relay_review_notify(locked_relay_t *locked);
/* Rewrites the subscriber's response to a NOTIFY, for the notifier. */
void relay_answer_notify(const locked_relay_t *locked, sip_t *response);
/* Sends the last NOTIFY in the notifier's name. `reason` comes from relay_ending. */
void relay_tell_subscriber(ctx_t *ctx, const relay_t *relay, span_t reason);

static inline dialog_t *sender_dialog(const locked_relay_t *locked)
{
	return locked->from_caller ? &locked->relay->caller
							   : &locked->answer->dialog;
}

static inline bool is_from_user(const locked_relay_t *locked)
{
	return locked->from_caller != locked->relay->terminating;
}

static inline bool refreshes_session(const sip_t *message)
{
	return sip_is(message, S("INVITE")) || sip_is(message, S("UPDATE"));
}

#endif
