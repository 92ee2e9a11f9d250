/* The ways to a client of ours, in the order of doc/calls.md. */
#ifndef MCPTT_SERVICE_USER_REACH_H
#define MCPTT_SERVICE_USER_REACH_H

#include "mcptt/service/user/port.h"
#include "mcptt/service/user/record.h"

typedef struct
{
	span_t hop;
	location_t *at; /* a request goes to each; none if it cannot be reached */
	size_t count;
} reach_t;

bool contacts_differ_only_in_port(span_t a, span_t b);

/* Whether that Contact may be the client's after a reconnection, though its old
 * connection seems open. It may as well be another program on the same host. */
bool client_may_have_moved(const client_t *client, span_t contact);

reach_t client_reach(ctx_t *ctx, const user_t *user, const client_t *client);

#endif
