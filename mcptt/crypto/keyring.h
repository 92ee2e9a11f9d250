/* Public keys that are ready to verify signatures. Importing one costs more
 * than using it, so a process keeps its keyring. */
#ifndef MCPTT_CRYPTO_KEYRING_H
#define MCPTT_CRYPTO_KEYRING_H

#include "mcptt/base/buf.h"

typedef struct
{
	struct gnutls_pubkey_st *handle;
	/* Its kid and alg, if a key set gave them. Without them it may verify any
	 * token. */
	span_t id, algorithm;
	bool from_set;
} public_key_t;

typedef struct
{
	arena_t arena[1]; /* has failed if memory ran out */
	public_key_t *items;
	size_t count;
} keyring_t;

/* False if the text is not a public key, or if memory ran out. */
bool keyring_add_pem(keyring_t *ring, span_t pem);

/* Takes over the handle. If nothing was imported into it, or if memory runs
 * out, releases it and returns NULL. */
public_key_t *keyring_take(
		keyring_t *ring, struct gnutls_pubkey_st *handle, bool imported);

/* "RSA" or "EC", and its size. */
span_t public_key_type(const public_key_t *key, unsigned *bits);

/* Leaves it empty, and fit for use. */
void keyring_clear(keyring_t *ring);

#endif
