/* Limits on how much may be sent now. Each message that we send or accept holds
 * shared memory until its transaction ends, up to half a minute later. */
#ifndef MCPTT_STORE_PACE_H
#define MCPTT_STORE_PACE_H

#include "mcptt/store/ctx.h"

/* The bytes that a message costs beyond its size: tm's transaction, and our
 * dialog. */
#define MESSAGE_OVERHEAD 10000

bool pace_init(void);
void pace_destroy(void);

/* Whether less than a quarter of shared memory is free. */
bool memory_is_scarce(void);

/* How many messages with a body of that size may go at once, if `reserve` per
 * cent of memory is to stay free. It leaves half of the room to others. */
size_t burst_allowance(size_t size, unsigned reserve);

/* Senders are counted only once half of the memory is in use. */
bool traffic_is_counted(void);

/* Charges a message to the sender's account, or returns false if the sender has
 * used up its share of memory. For an `urgent` message the share is twice as
 * large. */
bool traffic_count(ctx_t *ctx, span_t account, size_t size, bool urgent);

/* Charges bytes that we have sent on the sender's behalf. At most a quarter of
 * the share is charged, so one call to a large group shuts nobody out. */
void traffic_add(ctx_t *ctx, span_t account, size_t bytes);

#endif
