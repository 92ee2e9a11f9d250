/* Imports public keys into GnuTLS, and releases them. */
#include "mcptt/crypto/keyring.h"

#include <gnutls/abstract.h>

public_key_t *keyring_take(
		keyring_t *ring, gnutls_pubkey_t handle, bool imported)
{
	public_key_t *key =
			imported ? PUSH(ring->arena, ring->items, ring->count) : NULL;

	if(key)
		*key = (public_key_t){handle, NO_SPAN, NO_SPAN, false};
	else
		gnutls_pubkey_deinit(handle);
	return key;
}

bool keyring_add_pem(keyring_t *ring, span_t pem)
{
	gnutls_datum_t data = {(unsigned char *)pem.s, (unsigned)pem.len};
	gnutls_pubkey_t handle;

	if(!pem.len || gnutls_pubkey_init(&handle) < 0)
		return false;
	return keyring_take(ring, handle,
			gnutls_pubkey_import(handle, &data, GNUTLS_X509_FMT_PEM) == 0);
}

span_t public_key_type(const public_key_t *key, unsigned *bits)
{
	int type = gnutls_pubkey_get_pk_algorithm(key->handle, bits);

	return type == GNUTLS_PK_ECDSA
				   ? S("EC")
				   : span_of(gnutls_pk_get_name((gnutls_pk_algorithm_t)type));
}

void keyring_clear(keyring_t *ring)
{
	for(size_t i = 0; i < ring->count; i++)
		gnutls_pubkey_deinit(ring->items[i].handle);
	arena_free(ring->arena);
	*ring = (keyring_t){0};
}
