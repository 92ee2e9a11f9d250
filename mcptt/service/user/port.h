/* What the users' service needs from its host: the ways to reach a client. */
#ifndef MCPTT_SERVICE_USER_PORT_H
#define MCPTT_SERVICE_USER_PORT_H

#include "mcptt/base/arena.h"

/* A contact in the host's location table. */
typedef struct
{
	span_t uri, instance, path;
	span_t flow, socket; /* as in sip_t; the flow only behind NAT */
	/* The flow of the connection that registered it; or whether that has closed. */
	span_t connection;
	bool disconnected;
} location_t;

/* Whether there is such a table; and an identity's live contacts. */
bool port_has_locations(void);

size_t port_locate(arena_t *arena, span_t identity, location_t **locations);

/* Whether that SIP URI has just refused a connection. It does not wait to know. */
bool port_refuses_connections(uint64_t now, span_t uri);

/* False only for a connection that has closed. */
bool port_flow_is_open(arena_t *arena, span_t flow);

#endif
