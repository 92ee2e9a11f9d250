/* One sender's requests hold only its share of memory. */
#ifndef MCPTT_CHECK_TRAFFIC_H
#define MCPTT_CHECK_TRAFFIC_H

#include "mcptt/check/request.h"

/* Counts a request that is to get a transaction. False leaves a verdict. */
bool traffic_is_within_share(request_t *r);

#endif
