/* The participating function, for what its users send. */
#ifndef MCPTT_SERVICE_RELAY_FORWARD_H
#define MCPTT_SERVICE_RELAY_FORWARD_H

#include "mcptt/core/request.h"

/* Makes a user's mcptt-info one that we stand for, and returns its text. */
span_t vouch_for_info(arena_t *arena, info_t *info, span_t user);

/* The user's request as another server may see it: under our identity, with
 * mcptt-calling-user-id set to `user`, and with its replaced parts. */
sip_t vouch_for(request_t *r, span_t user);
/* Gives `out` the parts of a request that has no info part, and that one. */
void add_info_part(request_t *r, info_t *info, sip_t *out);

/* Hand an allowed INVITE to the controlling function, here or elsewhere. */
bool originate_private(request_t *r);
bool originate_group(request_t *r);

/* The same for a conference SUBSCRIBE, to another server. */
bool originate_subscription(request_t *r);

#endif
