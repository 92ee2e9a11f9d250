/* Shared by the files of this folder only. */
#ifndef MCPTT_SERVICE_RELAY_VIEW_H
#define MCPTT_SERVICE_RELAY_VIEW_H

#include "mcptt/service/relay/record.h"

/* A relay under its lock, as one message sees it. */
typedef struct
{
	ctx_t *ctx;
	span_t id;
	relay_t *relay;
	answer_t *answer; /* NULL if the callee's tag is new */
	bool from_caller;
} view_t;

/* view.c. Opening begins a change, whatever it finds. */
view_t view_open(ctx_t *ctx, span_t id, const sip_t *message);
/* 6.3.2.1.5 */
void relay_show_identity(arena_t *arena, const relay_t *relay, sip_t *message);

/* timer.c. Settling returns the interval that now holds. */
void relay_offer_timer(arena_t *arena, relay_t *relay, sip_t *out);
uint64_t relay_settle_timer(
		arena_t *arena, const relay_t *relay, sip_t *response);

/* Sends BYE to both ends of each dialog that has been answered. */
void relay_hang_up(ctx_t *ctx, const relay_t *relay);

/* review.c. The reason that the user must leave for, or empty; `lapsed` is as in
 * participant_ending. */
span_t relay_ending(ctx_t *ctx, const relay_t *relay, bool *lapsed);

/* subscription.c. Following takes each NOTIFY and each 2xx to a SUBSCRIBE. */
void relay_take_early_notify(view_t *view, const sip_t *notify);
void relay_follow_subscription(const view_t *view, const sip_t *message);
/* Ends the subscription if its user may not be told more; the view then has no relay. */
void relay_review_notify(view_t *view);
/* Changes a response of the subscriber for the notifier. */
void relay_answer_notify(const view_t *view, sip_t *response);
/* Sends the last NOTIFY in the notifier's name; `reason` is relay_ending's. */
void relay_tell_subscriber(ctx_t *ctx, const relay_t *relay, span_t reason);

/* view.c. Drops the relay and its media, as a change's last step. */
void relay_end(ctx_t *ctx, span_t id, const relay_t *relay);

static inline dialog_t *sender(const view_t *view)
{
	return view->from_caller ? &view->relay->caller : &view->answer->dialog;
}

static inline bool is_from_user(const view_t *view)
{
	return view->from_caller != view->relay->terminating;
}

static inline bool refreshes_session(const sip_t *message)
{
	return sip_is(message, S("INVITE")) || sip_is(message, S("UPDATE"));
}

#endif
