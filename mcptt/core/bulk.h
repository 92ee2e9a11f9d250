/* Work that comes by the thousand: after a restart, a reload or a takeover, or when
 * many sign-ons expire at once. The timer does it a little at a time, when no call
 * needs it, and only as fast as memory allows. */
#ifndef MCPTT_CORE_BULK_H
#define MCPTT_CORE_BULK_H

#include "mcptt/store/ctx.h"
#include "mcptt/store/kind.h"

/* Takes one such alarm, if it is due and there is room for its work now. */
bool bulk_take(ctx_t *ctx, const kind_t **kind, span_t *id);

/* Whether memory has room for a message that could also wait. */
bool bulk_has_room(void);

/* Each of these holds a record, by the `review` of its kind, against the present
 * documents and sign-ons. What fails is tried again. */

void recheck_later(ctx_t *ctx, const kind_t *kind, span_t id);
/* All of that kind, at once. */
void recheck_all_now(ctx_t *ctx, const kind_t *kind);

/* All of that kind: the first at once, which on a small server is every one. */
void recheck_all(ctx_t *ctx, const kind_t *kind);
void recheck_alarm(ctx_t *ctx, span_t name);

/* Alarms only: one for each record that waits for its turn. */
extern kind_t rechecks;

#endif
