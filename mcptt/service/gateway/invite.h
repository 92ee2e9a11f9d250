/* How the script starts a gateway's call. Each function checks the INVITE and
 * rewrites it; the script then relays it. */
#ifndef MCPTT_SERVICE_GATEWAY_INVITE_H
#define MCPTT_SERVICE_GATEWAY_INVITE_H

#include "mcptt/core/request.h"

/* A call from a phone. gateway_facts(r) must hold the script's arguments. */
bool gateway_call(request_t *r);
/* A call from a server to a phone. */
bool gateway_incoming(request_t *r);

#endif
