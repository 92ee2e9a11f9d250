/* Signed JWTs in compact form (RFC 7515), over GnuTLS and Jansson. Debian 12's
 * libjwt would refuse an access token of RFC 9068 for its typ. */
#ifndef MCPTT_CRYPTO_JWS_H
#define MCPTT_CRYPTO_JWS_H

#include "mcptt/crypto/keyring.h"

#define JWS_MAX_SIZE 16384
#define JWS_NO_MEMORY "cannot be verified: out of memory"

/* On success returns NULL and sets `payload`; else returns what is wrong.
 * `allowed` are the names of algorithms, joined by commas. */
const char *jws_verify(arena_t *arena, span_t token, const keyring_t *keys,
		span_t allowed, span_t *payload);

/* We know only public-key algorithms. With an HMAC, a forger could use the
 * public key as the shared secret. */
bool jws_knows(span_t algorithm);

#endif
