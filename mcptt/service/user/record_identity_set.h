/* The public identities of one subscriber (TS 23.228 5.2.1a). A client is bound
 * to one of them, and the others lead to it.
 *
 * A set exists before any user signs on. It is kept as a user of the service
 * `identity_sets`, with a client for each identity. So it expires, is stored and
 * reaches other nodes as users do, and of two sets the later has an identity. */
#ifndef MCPTT_SERVICE_USER_RECORD_IDENTITY_SET_H
#define MCPTT_SERVICE_USER_RECORD_IDENTITY_SET_H

#include "mcptt/service/user/record.h"

#define MAX_IDENTITIES_PER_SET 32

typedef struct
{
	span_t name;	/* the identity that it was first told for */
	span_t members; /* a list; it has each number as uri_number gives it too */
	/* A third-party REGISTER told of it. Otherwise the core asserted these in a
	 * sign-on, and it lasts as long as that does. */
	bool registered;
} identity_set_t;

/* The set that has the identity or its number. All empty if there is none. */
identity_set_t identity_set_of(ctx_t *ctx, span_t identity);
identity_set_t identity_set_named(ctx_t *ctx, span_t name);

/* The first binding of these identities, or NULL. Sets `bound` to whose it is. */
const binding_t *binding_among(
		ctx_t *ctx, const service_t *service, span_t identities, span_t *bound);

/* The identity's own binding, else that of another in its set, which then
 * replaces it. */
const binding_t *binding_find(
		ctx_t *ctx, const service_t *service, span_t *identity);

/* Whether any of these identities has a binding, in either service. */
bool any_is_bound(ctx_t *ctx, span_t identities);

#endif
