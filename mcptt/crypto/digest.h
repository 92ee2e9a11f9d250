/* A short name for a text, which changes when the text does. */
#ifndef MCPTT_CRYPTO_DIGEST_H
#define MCPTT_CRYPTO_DIGEST_H

#include "mcptt/base/buf.h"

#define DIGEST_LENGTH 24

/* The start of the text's SHA-256, in hexadecimal. A failure fails the arena. */
span_t digest_of(arena_t *arena, span_t text);

#endif
