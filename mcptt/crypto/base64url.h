/* The encoding of the parts of tokens and keys (RFC 7515 section 2). */
#ifndef MCPTT_CRYPTO_BASE64URL_H
#define MCPTT_CRYPTO_BASE64URL_H

#include "mcptt/base/buf.h"

/* Returns empty if the text is not base64url. */
span_t base64url_decode(arena_t *arena, span_t text);

#endif
