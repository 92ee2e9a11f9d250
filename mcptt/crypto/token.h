/* Access tokens: signed JWTs (TS 33.180 B.2.2). */
#ifndef MCPTT_CRYPTO_TOKEN_H
#define MCPTT_CRYPTO_TOKEN_H

#include "mcptt/base/buf.h"
#include "mcptt/format/service.h"

typedef struct
{
	span_t keys;	   /* PEM, joined by | */
	span_t algorithms; /* comma-separated */
	span_t issuer, audience;
	uint64_t now, leeway; /* seconds */
} token_policy_t;

/* Returns NULL and the user's ID, or what is wrong. That never quotes the
 * token, so it may be logged. `other` gets its ID in the other service, if any. */
const char *token_verify(arena_t *arena, const token_policy_t *policy,
		const service_t *service, span_t token, span_t *user, span_t *other);

/* The same for the payload of one whose signature has been verified. */
const char *token_read(arena_t *arena, const token_policy_t *policy,
		const service_t *service, span_t payload, span_t *user, span_t *other);

/* Only algorithms with a public key: a shared secret could be that key. */
bool token_algorithms_are_safe(span_t algorithms);

bool token_key_is_valid(span_t pem);

#endif
