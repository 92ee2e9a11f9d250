/* The checks of the non-controlling function. */
#ifndef MCPTT_SERVICE_MERGE_CHECK_H
#define MCPTT_SERVICE_MERGE_CHECK_H

#include "mcptt/core/request.h"

/* merge_authorise checks an INVITE for the non-controlling function. merge_admit
 * is those of its steps that depend on the call, which the action runs again
 * under the call's lock. */
bool merge_authorise(request_t *r);
bool merge_admit(request_t *r);

#endif
