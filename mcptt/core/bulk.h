/* Work that comes by the thousand: after a restart, a reload or a takeover, or when
 * many sign-ons expire at once. The timer does it a little at a time, when no call
 * needs it, and only as fast as memory allows. */
#ifndef MCPTT_CORE_BULK_H
#define MCPTT_CORE_BULK_H

#include "mcptt/store/ctx.h"
#include "mcptt/store/kind.h"

/* Takes one alarm of a kind that is `in_bulk`, if one is due and this tick's
 * budget allows it. */
bool bulk_take(ctx_t *ctx, const kind_t **kind, span_t *id);

/* Whether there is enough free memory to send a message that could also
 * wait. */
bool bulk_has_room(void);

/* The next three check records against the present documents and sign-ons, by
 * the `review` of their kind. A review that fails is tried again. */

/* Leaves one record to the timer. */
void recheck_later(ctx_t *ctx, const kind_t *kind, span_t id);

/* Reviews all records of that kind at once. */
void recheck_all_now(ctx_t *ctx, const kind_t *kind);

/* Reviews as many at once as one tick's budget allows, which on a small server
 * is all, and leaves the rest to the timer. */
void recheck_all(ctx_t *ctx, const kind_t *kind);

/* A kind with alarms but no records: one for each record that waits for its
 * review. The function handles those alarms. */
extern kind_t rechecks;
void recheck_alarm(ctx_t *ctx, span_t name);

#endif
