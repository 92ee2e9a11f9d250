/* Starting the gateway's calls. Each checks the INVITE and rewrites it; the
 * script relays it. */
#ifndef MCPTT_SERVICE_GATEWAY_INVITE_H
#define MCPTT_SERVICE_GATEWAY_INVITE_H

#include "mcptt/core/request.h"

/* gateway_facts(r) has the script's arguments. */
bool gateway_call(request_t *r);
bool gateway_incoming(request_t *r);

#endif
