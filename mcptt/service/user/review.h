/* Takes from a user what it no longer has a right to: its calls, its
 * pre-established sessions and its subscriptions. */
#ifndef MCPTT_SERVICE_USER_REVIEW_H
#define MCPTT_SERVICE_USER_REVIEW_H

#include "mcptt/service/user/change.h"

/* Within a user's change, before the user is stored. The first notes the clients
 * that have merely expired. The second has the user reviewed once no lock is
 * held, if a client has gone or changed its profile. */
void lapses_note(user_change_t *change);
void review_follow(const user_change_t *change);

/* Within a change of an MCPTT user: its clients that have expired are now logged
 * off. */
void lapses_end(const user_change_t *change);

/* Part of the open change: has the user reviewed once no lock is held. */
void review_later(ctx_t *ctx, span_t user);

/* A task, and the alarm of `reviews`. That rings each second while a review
 * lacks memory, or an emergency call keeps a client that has expired. */
void user_review(ctx_t *ctx, span_t user);

/* Alarms only: one for each user whose review is not settled. */
extern kind_t reviews;

#endif
