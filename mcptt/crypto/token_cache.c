/* Keeps verified tokens in slots that are chosen by a hash. */
#include "mcptt/crypto/token_cache.h"

#include "mcptt/base/port.h"

bool token_cache_get(arena_t *arena, const token_cache_t *cache, span_t token,
		uint64_t now, access_t *access)
{
	uint64_t hash = span_hash(token, cache->seed);
	size_t at = hash % TOKEN_CACHE_SLOTS;
	const struct token_slot *slot = &cache->slots[at];
	access_t copy = slot->access;

	/* The hash is secret and comes first, so the time that the comparison takes
	 * tells a guesser nothing of another's token. */
	if(!slot->length || slot->hash != hash
			|| !span_eq(token, (span_t){cache->texts[at], slot->length}))
		return false;
	/* If the clock was set back, the token may not be valid yet. */
	if(now < slot->since || now >= copy.expires)
		return false;
	for(size_t i = 0; i < COUNT(copy.ids); i++)
		copy.ids[i] = text_copy(arena, copy.ids[i]);
	if(!arena->failed)
		*access = copy;
	return !arena->failed;
}

static span_t append(char **end, span_t text)
{
	span_t copy = {memcpy(*end, text.s, text.len), text.len};

	*end += text.len;
	return copy;
}

void token_cache_put(token_cache_t *cache, span_t token, uint64_t now,
		const access_t *access)
{
	uint64_t hash = span_hash(token, cache->seed);
	size_t at = hash % TOKEN_CACHE_SLOTS, size = token.len;
	struct token_slot *slot = &cache->slots[at];
	char *end = cache->texts[at];

	for(size_t i = 0; i < COUNT(access->ids); i++)
		size += access->ids[i].len;
	if(size > sizeof(cache->texts[at]))
		return;
	*slot = (struct token_slot){hash, now, append(&end, token).len, *access};
	for(size_t i = 0; i < COUNT(access->ids); i++)
		slot->access.ids[i] = append(&end, access->ids[i]);
}

void token_cache_clear(token_cache_t *cache)
{
	memset(cache->slots, 0, sizeof(cache->slots));
	port_random(&cache->seed, sizeof(cache->seed));
}
