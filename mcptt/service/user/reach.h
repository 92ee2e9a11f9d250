/* Where to send a request for a client of ours. doc/calls.md gives the order in
 * which the ways are tried. */
#ifndef MCPTT_SERVICE_USER_REACH_H
#define MCPTT_SERVICE_USER_REACH_H

#include "mcptt/service/user/port.h"
#include "mcptt/service/user/record.h"

typedef struct
{
	span_t hop;
	/* A request goes to each; there is none if the client cannot be reached. */
	location_t *at;
	size_t count;
} reach_t;

bool contacts_differ_only_in_port(span_t a, span_t b);

/* Whether that Contact may be the client's after it has reconnected, although its
 * old connection seems open. It may just as well belong to another program on the
 * same host. */
bool client_may_have_moved(const client_t *client, span_t contact);

reach_t client_reach(ctx_t *ctx, const user_t *user, const client_t *client);

#endif
