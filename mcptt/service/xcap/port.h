/* What the document server needs from its host. */
#ifndef MCPTT_SERVICE_XCAP_PORT_H
#define MCPTT_SERVICE_XCAP_PORT_H

#include "mcptt/format/sip.h"

/* The "https://host:port" or "http://host:port" at which the sender of that SIP
 * request is likeliest to reach us by HTTP. */
span_t port_web_origin(arena_t *arena, const sip_t *request);

#endif
