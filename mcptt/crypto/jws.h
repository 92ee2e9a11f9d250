/* Signed JWTs in compact form (RFC 7515), over GnuTLS and Jansson. Debian 12's
 * libjwt would refuse an access token of RFC 9068 for its typ. */
#ifndef MCPTT_CRYPTO_JWS_H
#define MCPTT_CRYPTO_JWS_H

#include "mcptt/base/buf.h"

#define JWS_MAX_SIZE 16384

/* Returns NULL and the payload, or what is wrong. `keys` are PEM, joined by |.
 * `allowed` are the names of algorithms, joined by commas. */
const char *jws_verify(arena_t *arena, span_t token, span_t keys,
		span_t allowed, span_t *payload);

/* Only algorithms with a public key: a shared secret could be that key. */
bool jws_knows(span_t algorithm);

bool jws_key_is_valid(span_t pem);

#endif
