/* How the participating function passes on what is sent to its users. */
#ifndef MCPTT_SERVICE_RELAY_TERMINATE_H
#define MCPTT_SERVICE_RELAY_TERMINATE_H

#include "mcptt/service/relay/check_callee.h"

/* Proxies an allowed request of another server to each device of the user. */
bool terminate(request_t *r);

/* Starts a request of our controlling function, addressed and routed to that
 * device. Its responses go to a record of that kind. */
sip_t request_for(arena_t *arena, span_t method, const kind_t *kind,
		const device_t *device);

#endif
