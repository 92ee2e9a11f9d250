/* The tokens that were verified lately. A handset that starts shows the same
 * one for each of its documents, and a signature costs more than a document. */
#ifndef MCPTT_CRYPTO_TOKEN_CACHE_H
#define MCPTT_CRYPTO_TOKEN_CACHE_H

#include "mcptt/crypto/token.h"

#define TOKEN_CACHE_SLOTS 128

/* It may start as zeros. */
typedef struct
{
	uint64_t seed;
	struct token_slot
	{
		uint64_t hash, since;
		size_t length; /* of the token; 0 if the slot is free */
		access_t access;
	} slots[TOKEN_CACHE_SLOTS];
	/* Each holds a token and its IDs. Apart from the slots, so that a process
	 * which sees no token never touches these pages. */
	char texts[TOKEN_CACHE_SLOTS][4096];
} token_cache_t;

/* False unless that very token is there and is valid now. */
bool token_cache_get(arena_t *arena, const token_cache_t *cache, span_t token,
		uint64_t now, access_t *access);

/* It may take the place of another. One that is too long is not kept. */
void token_cache_put(token_cache_t *cache, span_t token, uint64_t now,
		const access_t *access);

/* Must be called whenever the keys change. */
void token_cache_clear(token_cache_t *cache);

#endif
