/* An identity server's key set, in JSON (RFC 7517). */
#ifndef MCPTT_CRYPTO_JWKS_H
#define MCPTT_CRYPTO_JWKS_H

#include "mcptt/crypto/keyring.h"

#define JWKS_MAX_SIZE ((size_t)256 * 1024)
#define JWKS_TOO_LARGE "the key set is larger than 256 KB"

/* Adds the RSA and EC keys that are for signatures, and counts the other
 * entries in `skipped`. Returns NULL, or why it has added none. If memory runs
 * out, it fails and so does the ring's arena. */
const char *jwks_read(keyring_t *ring, span_t json, size_t *skipped);

#endif
