/* Limits how much shared memory the requests of one sender can hold. */
#ifndef MCPTT_SERVICE_USER_CHECK_TRAFFIC_H
#define MCPTT_SERVICE_USER_CHECK_TRAFFIC_H

#include "mcptt/core/request.h"

/* Counts a request that is to get a transaction. False leaves a verdict. */
bool traffic_is_within_share(request_t *r);

#endif
