/* The clock for waits and pauses, which setting the date does not move. */
#ifndef MCPTT_KAMAILIO_CLOCK_H
#define MCPTT_KAMAILIO_CLOCK_H

#include <time.h>

#include "mcptt/store/ctx.h"

/* In milliseconds. */
static inline uint64_t monotonic(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return SECONDS(now.tv_sec) + (uint64_t)now.tv_nsec / 1000000;
}

#endif
