/* Writes and verifies seals, with the first 128 bits of SHA-256. */
#include "mcptt/tool/seal.h"

#include <gnutls/crypto.h>

#define BEFORE "<!-- mcpttctl seal "
#define AFTER " -->\n"
#define DIGEST_SIZE 16
#define SEAL_LENGTH (strlen(BEFORE AFTER) + 2 * DIGEST_SIZE)

span_t seal_digest(arena_t *arena, span_t path, span_t content)
{
	unsigned char digest[32];
	gnutls_hash_hd_t hash;
	buf_t out = BUF(arena);

	if(gnutls_hash_init(&hash, GNUTLS_DIG_SHA256) < 0) {
		arena->failed = true;
		return NO_SPAN;
	}
	gnutls_hash(hash, path.s, path.len);
	gnutls_hash(hash, "", 1);
	gnutls_hash(hash, content.s, content.len);
	gnutls_hash_deinit(hash, digest);
	for(size_t i = 0; i < DIGEST_SIZE; i++)
		buf_hex(&out, digest[i]);
	return buf_span(&out);
}

span_t seal_add(buf_t *document, span_t path)
{
	span_t digest = seal_digest(document->arena, path, buf_span(document));

	BUF_ADD(document, S(BEFORE), digest, S(AFTER));
	return digest;
}

span_t seal_read(arena_t *arena, span_t path, span_t bytes)
{
	span_t content, digest;

	if(bytes.len < SEAL_LENGTH)
		return NO_SPAN;
	content = (span_t){bytes.s, bytes.len - SEAL_LENGTH};
	digest = seal_digest(arena, path, content);
	return span_eq(span_skip(bytes, content.len),
				   CAT(arena, S(BEFORE), digest, S(AFTER)))
				   ? digest
				   : NO_SPAN;
}

bool seal_is_present(span_t bytes)
{
	return span_find(bytes, S(BEFORE));
}
