/* An arena is the memory for one piece of work. It is released all at once.
 *
 * Once an allocation has failed, `failed` stays set and all text that is built
 * comes back empty. So callers check each pointer, but need not check each
 * text: they test `failed` once, before they act. */
#ifndef MCPTT_BASE_ARENA_H
#define MCPTT_BASE_ARENA_H

#include "mcptt/base/span.h"

typedef struct
{
	struct arena_chunk *chunks;
	char *next;
	size_t room;
	bool failed;
} arena_t;

#define ARENA_ALIGNMENT 8

static inline size_t arena_padded(size_t size)
{
	return (size + ARENA_ALIGNMENT) & ~(size_t)(ARENA_ALIGNMENT - 1);
}

/* For arena_alloc, when the current chunk has too little room. */
void *arena_extend(arena_t *arena, size_t size);

/* The memory is not zeroed. Returns NULL on failure. */
static inline void *arena_alloc(arena_t *arena, size_t size)
{
	size_t padded = arena_padded(size);
	char *bytes = arena->next;

	if(padded > arena->room)
		return arena_extend(arena, size);
	arena->next += padded;
	arena->room -= padded;
	return bytes;
}

static inline void *arena_zero(arena_t *arena, size_t size)
{
	void *bytes = arena_alloc(arena, size);

	return bytes ? memset(bytes, 0, size) : NULL;
}

/* Resizes an allocation in place. Returns false unless it is the latest one and
 * its chunk has room. */
bool arena_resize(arena_t *arena, char *bytes, size_t size, size_t wanted);
#define NEW(arena, type) ((type *)arena_zero(arena, sizeof(type)))

/* Appends a zeroed element to an array that only this function has grown, and
 * returns it, or NULL. Earlier elements may move. */
void *arena_push(arena_t *arena, void *array, size_t *count, size_t size);
#define PUSH(arena, array, count) \
	((__typeof__(array))arena_push(arena, &(array), &(count), sizeof(*(array))))

/* A copy that arena_push can grow, or NULL if it is empty or on failure. */
void *arena_clone(arena_t *arena, const void *array, size_t count, size_t size);

/* Removes element `at`, keeping the order. */
#define PULL(array, count, at)                  \
	memmove((array) + (at), (array) + (at) + 1, \
			(--(count) - (at)) * sizeof(*(array)))

void arena_free(arena_t *arena);

#endif
