/* The checks of the terminating participating function: whether a user can be
 * reached, and at which devices. */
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
	span_t contact, source; /* the device's own address, where a hop hides it */
	span_t client;			/* empty if the request may reach several clients */
	span_t answer_mode;		/* empty if those clients differ in it */
	uint64_t profile;
	bool is_server; /* it is the user's participating function */
} device_t;

typedef struct callee
{
	span_t user, caller;
	span_t group;  /* if set, clients that are affiliated to it are preferred */
	span_t client; /* if set, only that client is wanted */
	bool is_call;
	/* For one-to-one short data: the sender must be allowed. */
	bool screens_sender;

	user_t record;
	device_t *devices;
	size_t count;
} callee_t;

DECLARE_FINDINGS(callee_facts, callee_t);

/* Checks a request that a controlling function sends to one of our users. */
bool terminating_authorise(request_t *r);
/* The `is_exempt` for a request from a controlling function. We take its word,
 * because it has checked the caller's right, has counted the caller's
 * emergencies, and sends one INVITE for each member. */
bool is_servers_emergency(request_t *r);

/* The steps of terminating_authorise, for a caller that has made callee_facts(r)
 * itself. */
bool callee_authorise(request_t *r);

/* Finds the devices for a request of our own, whichever participating function
 * serves the user. `callee->record` may be set already. The verdict has no status
 * if a device was found. */
verdict_t callee_reach(ctx_t *ctx, const service_t *service, callee_t *callee);

/* Sets the Request-URI, Route, flow and socket that lead to the device. */
void device_route(arena_t *arena, const device_t *device, sip_t *request);

#endif
