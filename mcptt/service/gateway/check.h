/* The checks that the gateway makes as a phone's MCPTT client (TS 24.379
 * 11.1.1.2.1.1 and 10.1.1.2.1.1). */
#ifndef MCPTT_SERVICE_GATEWAY_CHECK_H
#define MCPTT_SERVICE_GATEWAY_CHECK_H

#include "mcptt/core/request.h"

typedef struct client_call
{
	/* The script's arguments. `named` and `options` are comma-separated. */
	span_t caller, named, options;
	bool of_group;

	span_t targets; /* `named` as a list, without repeats */
	span_t type, identity, client;
	const profile_t *profile;
	span_t mode; /* Auto or Manual */
	bool forced, emergency, normal, implicit, needs_key, chat;
	mime_t parts; /* the body parts that go with the SDP */
} client_call_t;

DECLARE_FINDINGS(gateway_facts, client_call_t);

/* The participating function that serves the gateway's users, or empty. */
span_t client_server(void);

/* Checks a phone's INVITE. gateway_facts(r) must hold the script's
 * arguments. */
bool client_authorise(request_t *r);
/* Checks a server's INVITE to a phone. */
bool client_authorise_incoming(request_t *r);

/* These set and get the script's value for a=key-mgmt in this call. Setting a
 * malformed one returns false and leaves a verdict. */
bool gateway_set_key(request_t *r, span_t key);
span_t gateway_key_of_script(const request_t *r);

#endif
