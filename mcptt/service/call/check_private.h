/* Private and first-to-answer calls at the originating participating function. */
#ifndef MCPTT_SERVICE_CALL_CHECK_PRIVATE_H
#define MCPTT_SERVICE_CALL_CHECK_PRIVATE_H

#include "mcptt/core/request.h"

bool private_authorise(request_t *r);

/* Whether the caller's private call list limits whom it may call, so that the
 * check has marked a first-to-answer call's other entries as unwanted. */
bool callees_are_limited(request_t *r);

#endif
