/* Taking from a user what it no longer has a right to: its calls, its
 * pre-established sessions and its subscriptions. */
#ifndef MCPTT_SERVICE_USER_REVIEW_H
#define MCPTT_SERVICE_USER_REVIEW_H

#include "mcptt/service/user/change.h"

/* Both run within a user's change. lapses_note notes the clients that have merely
 * expired, and must run before the user is stored. review_follow schedules a
 * review if a client has gone or has changed its profile. */
void lapses_note(user_change_t *change);
void review_follow(const user_change_t *change);

/* Within a change of an MCPTT user: treats its expired clients as logged off from
 * now on. */
void lapses_end(const user_change_t *change);

/* Within a change: has the user reviewed once no lock is held. */
void review_later(ctx_t *ctx, span_t user);

/* Reviews all that the user holds. It is a task, and the alarm of `reviews`. That
 * alarm rings each second while a review fails for lack of memory, or while an
 * emergency call keeps a client that has expired. */
void user_review(ctx_t *ctx, span_t user);

/* This kind has only alarms: one for each user whose review must be repeated. */
extern kind_t reviews;

#endif
