/* Looking up the public identities of one IMS subscriber (TS 23.228 5.2.1a). A
 * client is bound to one of them, and the others lead to it.
 *
 * A set exists before any user signs on. It is stored as a user of the service
 * `identity_sets`, with a client for each identity. So it expires, is stored and
 * reaches other nodes as users do. If two sets name one identity, the later keeps
 * it. */
#ifndef MCPTT_SERVICE_USER_RECORD_IDENTITY_SET_H
#define MCPTT_SERVICE_USER_RECORD_IDENTITY_SET_H

#include "mcptt/service/user/record.h"

#define MAX_IDENTITIES_PER_SET 32

typedef struct
{
	span_t name; /* the identity for which we first learnt of the set */
	/* A list; each number is also in it as uri_number spells it. */
	span_t members;
	/* A third-party REGISTER told of the set. Otherwise the core asserted its
	 * members in a sign-on, and it lasts as long as that sign-on. */
	bool registered;
} identity_set_t;

/* The set that has the identity or its number. All empty if there is none. */
identity_set_t identity_set_of(ctx_t *ctx, span_t identity);
identity_set_t identity_set_named(ctx_t *ctx, span_t name);

/* The first binding that any of these identities has, or NULL. Sets `*bound` to
 * that identity. */
const binding_t *binding_among(
		ctx_t *ctx, const service_t *service, span_t identities, span_t *bound);

/* The identity's own binding, or else that of another identity in its set. In
 * that case `*identity` is set to the other one. */
const binding_t *binding_find(
		ctx_t *ctx, const service_t *service, span_t *identity);

/* Whether any of these identities has a binding, in either service. */
bool any_is_bound(ctx_t *ctx, span_t identities);

#endif
