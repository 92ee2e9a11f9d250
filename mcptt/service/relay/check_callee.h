/* The terminating participating function: whether a user can be reached, and
 * by which ways. */
#ifndef MCPTT_SERVICE_RELAY_CHECK_CALLEE_H
#define MCPTT_SERVICE_RELAY_CHECK_CALLEE_H

#include "mcptt/core/request.h"
#include "mcptt/service/user/port.h"
#include "mcptt/service/user/record.h"

/* Where one request for the user goes. */
typedef struct
{
	span_t identity; /* for To */
	location_t at;
	span_t hop;
	span_t contact, source; /* its own address, where a hop hides it */
	span_t client;			/* empty if it may lead to several */
	span_t answer_mode;		/* likewise */
	uint64_t profile;
	bool is_server; /* the user's participating function */
} device_t;

typedef struct callee
{
	span_t user, caller;
	span_t group;  /* if set, clients that are affiliated to it are preferred */
	span_t client; /* if set, only that one */
	bool is_call;
	bool screens_sender; /* one-to-one short data */

	user_t record;
	device_t *devices;
	size_t count;
} callee_t;

DECLARE_FINDINGS(callee_facts, callee_t);

/* For what a controlling function sends to one of our users. */
bool terminating_authorise(request_t *r);
/* The `is_exempt` of what a controlling function sends. That has checked the right,
 * has counted the caller's emergencies, and sends one INVITE for each member. */
bool is_servers_emergency(request_t *r);

/* Its steps, for an callee_facts(r) that has been made. */
bool callee_authorise(request_t *r);

/* For what we send ourselves: finds the devices, whichever participating
 * function serves the user. `record` may be set already. */
verdict_t callee_reach(ctx_t *ctx, const service_t *service, callee_t *callee);

/* Sets Request-URI, Route and the way out. */
void device_route(arena_t *arena, const device_t *device, sip_t *request);

#endif
