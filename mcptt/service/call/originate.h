/* The originating participating function, for calls. */
#ifndef MCPTT_SERVICE_CALL_ORIGINATE_H
#define MCPTT_SERVICE_CALL_ORIGINATE_H

#include "mcptt/core/request.h"

/* These hand an allowed INVITE to the controlling function, here or elsewhere. */
bool originate_private(request_t *r);
bool originate_group(request_t *r);

/* Gives `out` an mcptt-info from the call's facts, for a request that has none. */
void add_call_info(request_t *r, sip_t *out);

#endif
