/* How much may be sent now. Each message that we send or take holds shared memory
 * until its transaction ends, up to half a minute later. */
#ifndef MCPTT_STORE_PACE_H
#define MCPTT_STORE_PACE_H

#include "mcptt/store/ctx.h"

/* What tm keeps beside a message, and we for its dialog, in bytes. */
#define MESSAGE_OVERHEAD 10000

bool pace_init(void);
void pace_destroy(void);

/* Less than a quarter is free. */
bool memory_is_scarce(void);

/* How many messages with a body of that size may go at once, if `reserve` per
 * cent of memory is to stay free. It leaves half of the room to others. */
size_t burst_allowance(size_t size, unsigned reserve);

/* Senders are counted only once half of the memory is in use. */
bool traffic_is_counted(void);

/* Adds a message to the sender's account, unless that has had its share. For an
 * `urgent` one the share is twice as large. */
bool traffic_count(ctx_t *ctx, span_t account, size_t size, bool urgent);

/* Adds bytes that have been sent for it. That takes at most a quarter of its share,
 * so one call to a large group shuts nobody out. */
void traffic_add(ctx_t *ctx, span_t account, size_t bytes);

#endif
