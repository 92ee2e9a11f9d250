/* Signed JWTs in compact form (RFC 7515), over GnuTLS and Jansson. Debian 12's
 * libjwt would refuse an access token of RFC 9068 for its typ. */
#ifndef MCPTT_CRYPTO_JWS_H
#define MCPTT_CRYPTO_JWS_H

#include "mcptt/crypto/keyring.h"

#define JWS_MAX_SIZE 16384
#define JWS_NO_MEMORY "cannot be verified: out of memory"

typedef struct
{
	span_t payload; /* set on success */
	/* Set if it fails for want of its key: its kid, or the token itself if it
	 * names none. */
	span_t missing_key;
} jws_t;

/* On success returns NULL; else returns what is wrong.
 * `allowed` are the names of algorithms, joined by commas. */
const char *jws_verify(arena_t *arena, span_t token, const keyring_t *keys,
		span_t allowed, jws_t *jws);

/* We know only public-key algorithms. With an HMAC, a forger could use the
 * public key as the shared secret. */
bool jws_knows(span_t algorithm);

#endif
