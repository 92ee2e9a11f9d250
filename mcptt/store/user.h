/* Users who are signed on, and the bindings that lead to them. */
#ifndef MCPTT_STORE_USER_H
#define MCPTT_STORE_USER_H

#include "mcptt/format/service.h"
#include "mcptt/store/record.h"

typedef struct
{
	span_t id;		 /* the client ID; empty if an operator made the binding */
	span_t identity; /* the public user identity */
	uint64_t since, expires;
	uint64_t profile; /* the selected index, or DEFAULT_PROFILE */
} client_t;

typedef struct
{
	span_t id;
	client_t *client;
	size_t count;
} user_t;

/* Derived from the users' records, to find a caller in one look-up. */
typedef struct
{
	span_t user;
	span_t identity; /* only if it has parameters that the key leaves out */
	uint64_t since, expires, profile;
} binding_t;

/* The name of the user's record, lock and alarm; and its two halves. */
span_t user_key(ctx_t *ctx, const service_t *service, span_t id);
const service_t *user_key_split(span_t key, span_t *id);

/* Without clients if there is no record. Expired clients are still there. */
user_t user_get(ctx_t *ctx, const service_t *service, span_t id);

/* Stores the user in place of `before`, and brings the bindings in line. Of two
 * users with one public identity the later has it. Returns the list of those
 * who lost one. Needs the user's lock. */
span_t user_put(ctx_t *ctx, const service_t *service, const user_t *before,
		const user_t *user);

/* NULL if there is none, or it has expired. */
const binding_t *binding_get(
		ctx_t *ctx, const service_t *service, span_t identity);

#endif
