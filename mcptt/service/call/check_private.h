/* Private and first-to-answer calls at the originating participating function. */
#ifndef MCPTT_SERVICE_CALL_CHECK_PRIVATE_H
#define MCPTT_SERVICE_CALL_CHECK_PRIVATE_H

#include "mcptt/service/call/check.h"

bool private_authorise(request_t *r);

/* Whether the caller's private call list limits whom it may call, so that the
 * check has marked a first-to-answer call's other entries as unwanted; whether
 * it lets this one through. */
bool callees_are_limited(request_t *r);
bool profile_may_call(arena_t *arena, const profile_t *profile, span_t callee);

/* Whether Answer-Mode or Priv-Answer-Mode has that value (RFC 5373). */
bool answer_mode_is(const sip_t *message, header_id_t header, span_t mode);

#endif
