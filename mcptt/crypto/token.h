/* Verification of access tokens, which are signed JWTs (TS 33.180 B.2.2). */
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

/* On success returns NULL and sets `user` to the user's ID, and `other` to its
 * ID in the other service, if any. Else returns what is wrong; that text never
 * quotes the token, so it may be logged. */
const char *token_verify(arena_t *arena, const token_policy_t *policy,
		const service_t *service, span_t token, span_t *user, span_t *other);

/* The same for the payload of one whose signature has been verified. */
const char *token_read(arena_t *arena, const token_policy_t *policy,
		const service_t *service, span_t payload, span_t *user, span_t *other);

/* Whether all are public-key algorithms. With an HMAC, a forger could use the
 * public key as the shared secret. */
bool token_algorithms_are_safe(span_t algorithms);

bool token_key_is_valid(span_t pem);

#endif
