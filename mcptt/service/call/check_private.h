/* The checks of private and first-to-answer calls at the originating
 * participating function. */
#ifndef MCPTT_SERVICE_CALL_CHECK_PRIVATE_H
#define MCPTT_SERVICE_CALL_CHECK_PRIVATE_H

#include "mcptt/core/request.h"

bool private_authorise(request_t *r);

/* Whether the caller's private call list limits whom it may call. If so, the
 * checks have marked the other entries of a first-to-answer call as unwanted. */
bool callees_are_limited(request_t *r);

#endif
