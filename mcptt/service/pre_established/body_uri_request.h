/* Reading the headers and the body inside a URI (RFC 3261 19.1.5). */
#ifndef MCPTT_SERVICE_PRE_ESTABLISHED_BODY_URI_REQUEST_H
#define MCPTT_SERVICE_PRE_ESTABLISHED_BODY_URI_REQUEST_H

#include "mcptt/format/sip.h"

/* Makes a request of them, whose `uri` is the URI without them. Returns NULL, or
 * what is wrong. */
const char *uri_request_read(
		arena_t *arena, span_t text, span_t info_type, sip_t *request);

#endif
