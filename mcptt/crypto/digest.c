/* Hashes a text with GnuTLS. */
#include "mcptt/crypto/digest.h"

#include <gnutls/crypto.h>

span_t digest_of(arena_t *arena, span_t text)
{
	unsigned char hash[32] = {0};
	buf_t hex = BUF(arena);

	if(gnutls_hash_fast(GNUTLS_DIG_SHA256, text.s, text.len, hash) < 0)
		arena->failed = true;
	for(size_t i = 0; i < DIGEST_LENGTH / 2; i++)
		buf_hex(&hex, hash[i]);
	return buf_span(&hex);
}
