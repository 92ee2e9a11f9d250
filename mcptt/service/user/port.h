/* What the users' service needs from its host: the ways to reach a client. */
#ifndef MCPTT_SERVICE_USER_PORT_H
#define MCPTT_SERVICE_USER_PORT_H

#include "mcptt/base/arena.h"

/* A contact in the host's location table. */
typedef struct
{
	span_t uri, instance, path;
	span_t flow, socket; /* as in sip_t; the flow is set only behind NAT */
	/* The flow of the connection that registered it, and whether that has closed. */
	span_t connection;
	bool disconnected;
} location_t;

/* These tell whether the host has such a table, and find an identity's live
 * contacts in it. */
bool port_has_locations(void);

size_t port_locate(arena_t *arena, span_t identity, location_t **locations);

/* Whether that SIP URI has just refused a connection. It never waits for the
 * outcome of an attempt. */
bool port_refuses_connections(uint64_t now, span_t uri);

/* False only for a connection that has closed. */
bool port_flow_is_open(arena_t *arena, span_t flow);

#endif
