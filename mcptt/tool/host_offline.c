/* The rest of the ports. The services are linked for their kinds of document, and
 * loading those needs no network and no database. */
#include <stdio.h>
#include <stdlib.h>

/* No port.h is included, so that one definition suits every signature. */
#define OFFLINE(name)                                                  \
	void name(void);                                                   \
	void name(void)                                                    \
	{                                                                  \
		fputs("mcpttctl: " #name " needs a running server\n", stderr); \
		abort();                                                       \
	}

/* clang-format off */
OFFLINE(port_accept)
OFFLINE(port_acknowledged)
OFFLINE(port_await)
OFFLINE(port_cancel)
OFFLINE(port_count_refusal)
OFFLINE(port_event)
OFFLINE(port_flow_is_open)
OFFLINE(port_forward)
OFFLINE(port_has_event)
OFFLINE(port_has_locations)
OFFLINE(port_hold)
OFFLINE(port_is_listening)
OFFLINE(port_is_stalled)
OFFLINE(port_locate)
OFFLINE(port_may_wait)
OFFLINE(port_prepare_response)
OFFLINE(port_proxy)
OFFLINE(port_refuses_connections)
OFFLINE(port_request)
OFFLINE(port_respond)
OFFLINE(port_row_put)
OFFLINE(port_tell_node)
OFFLINE(port_wake_deferred)
OFFLINE(port_wake_media)
OFFLINE(port_wake_writers)
OFFLINE(port_web_origin)
/* clang-format on */
