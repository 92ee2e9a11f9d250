/* Pacing for a burst: the many messages that one request causes. Those that
 * memory has no room for wait. Only an emergency may use the memory that
 * min_free_memory keeps back. */
#ifndef MCPTT_CORE_BURST_H
#define MCPTT_CORE_BURST_H

#include "mcptt/store/ctx.h"

/* The size in bytes of a message of ours, without the body parts that it copies
 * from the caller. */
#define PLAIN_SIZE 2000
/* The most bytes of further body parts that a sender can have us copy to each
 * of several users. */
#define MAX_COPIED_PARTS 4096

/* The wait before the rest of a burst is tried again, in milliseconds. */
#define BURST_PAUSE 200

/* How many messages of that size may go at once. Some go in any case, so that a
 * small group never waits. */
size_t burst_first(size_t size, bool emergency);

/* How many of those that have waited may go now. It can be 0. */
size_t burst_next(size_t size, bool emergency);

/* Charges what was sent to the memory share of the user who caused it. */
void burst_charge(ctx_t *ctx, span_t user, size_t count, size_t size);

#endif
