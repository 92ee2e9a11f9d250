/* A map from texts to numbers, in an arena. A look-up takes constant time,
 * whatever texts a peer chooses. The map does not copy the texts. */
#ifndef MCPTT_BASE_MAP_H
#define MCPTT_BASE_MAP_H

#include "mcptt/base/arena.h"

typedef struct
{
	arena_t *arena;
	struct map_entry *entries;
	size_t count;
	uint32_t *slots; /* none while a search of the entries is quicker */
	size_t size;
} map_t;

#define MAP(in_arena) ((map_t){.arena = (in_arena)})

/* 0 for a text that is not there. */
size_t map_get(const map_t *map, span_t text);

/* Returns a pointer to the text's number, adding the text with 0 if it is new.
 * The pointer is valid until the next text is added. NULL on failure. */
size_t *map_at(map_t *map, span_t text);

/* For a map that serves as a set. Returns whether the text is new. */
bool map_add(map_t *map, span_t text);

#endif
