/* Imports public keys into GnuTLS, and releases them. */
#include "mcptt/crypto/keyring.h"

#include <gnutls/abstract.h>

bool keyring_add_pem(keyring_t *ring, span_t pem)
{
	gnutls_datum_t data = {(unsigned char *)pem.s, (unsigned)pem.len};
	gnutls_pubkey_t handle;
	public_key_t *key = NULL;

	if(!pem.len || gnutls_pubkey_init(&handle) < 0)
		return false;
	if(gnutls_pubkey_import(handle, &data, GNUTLS_X509_FMT_PEM) == 0)
		key = PUSH(ring->arena, ring->items, ring->count);
	if(key)
		key->handle = handle;
	else
		gnutls_pubkey_deinit(handle);
	return key;
}

void keyring_clear(keyring_t *ring)
{
	for(size_t i = 0; i < ring->count; i++)
		gnutls_pubkey_deinit(ring->items[i].handle);
	arena_free(ring->arena);
	*ring = (keyring_t){0};
}
