/* Session timers (RFC 4028). Intervals are in seconds. */
#ifndef MCPTT_CORE_SESSION_TIMER_H
#define MCPTT_CORE_SESSION_TIMER_H

#include "mcptt/format/sip.h"

/* A session that nobody refreshes is kept this long. */
#define LONGEST_INTERVAL (24ULL * 3600)

/* The interval for a received request: its own, or else session_expires. It is
 * raised to the request's Min-SE and to min_session_expires. */
uint64_t interval_for(const sip_t *request);

/* `refresher` is "uac", "uas" or empty. */
void interval_set(
		arena_t *arena, sip_t *message, uint64_t interval, span_t refresher);

/* The refresher that the message names, or empty. */
span_t interval_refresher(const sip_t *message);

#endif
