/* Hands out an arena's memory from large chunks, and keeps freed chunks for
 * reuse. */
#include "mcptt/base/arena.h"

#include <stdint.h>
#include <stdlib.h>

#include "mcptt/base/port.h"

/* Under ASan each object gets its own allocation, so that overruns are seen. */
#ifdef __SANITIZE_ADDRESS__
#define CHUNK_SIZE 1
#define MAX_SPARES 0
#else
#define CHUNK_SIZE 32000
#define MAX_SPARES 512
#endif

#define FIRST_CAPACITY 4

struct arena_chunk
{
	struct arena_chunk *next;
	size_t size;
	char bytes[];
};

/* Freed chunks are kept here. Otherwise malloc would give the memory of each
 * large call back to the system, and the next call would spend half its time on
 * page faults. */
static struct arena_chunk *spares;
static int spare_count;

static void *add_chunk(arena_t *arena, size_t size)
{
	struct arena_chunk *chunk = size == CHUNK_SIZE ? spares : NULL;

	if(chunk) {
		spares = chunk->next;
		spare_count--;
	} else if(!(chunk = port_alloc(sizeof(*chunk) + size))) {
		arena->failed = true;
		return NULL;
	}
	chunk->size = size;
	chunk->next = arena->chunks;
	arena->chunks = chunk;
	return chunk->bytes;
}

void *arena_extend(arena_t *arena, size_t size)
{
	size_t padded = arena_padded(size);
	char *bytes;

	if(padded > CHUNK_SIZE / 4)
		return add_chunk(arena, size);
	bytes = add_chunk(arena, CHUNK_SIZE);
	if(bytes) {
		arena->next = bytes + padded;
		arena->room = CHUNK_SIZE - padded;
	}
	return bytes;
}

bool arena_resize(arena_t *arena, char *bytes, size_t size, size_t wanted)
{
	size_t before = arena_padded(size), after = arena_padded(wanted);

	if(!bytes || !arena->next
			|| (uintptr_t)bytes + before != (uintptr_t)arena->next
			|| after > before + arena->room)
		return false;
	arena->next = bytes + after;
	arena->room = arena->room + before - after;
	return true;
}

void *arena_push(arena_t *arena, void *array, size_t *count, size_t size)
{
	size_t used = *count;
	char *items;

	memcpy(&items, array, sizeof(items));
	/* The capacity is not kept: it is the next power of two. */
	if(!used || (used >= FIRST_CAPACITY && !(used & (used - 1)))) {
		char *larger =
				arena_alloc(arena, (used ? 2 * used : FIRST_CAPACITY) * size);

		if(!larger)
			return NULL;
		if(used)
			memcpy(larger, items, used * size);
		items = larger;
		memcpy(array, &items, sizeof(items));
	}
	++*count;
	return memset(items + used * size, 0, size);
}

void *arena_clone(arena_t *arena, const void *array, size_t count, size_t size)
{
	size_t capacity = FIRST_CAPACITY;
	void *copy;

	while(capacity < count)
		capacity *= 2;
	copy = count ? arena_alloc(arena, capacity * size) : NULL;
	return copy ? memcpy(copy, array, count * size) : NULL;
}

void arena_free(arena_t *arena)
{
	while(arena->chunks) {
		struct arena_chunk *next = arena->chunks->next;

		if(arena->chunks->size == CHUNK_SIZE && spare_count < MAX_SPARES) {
			arena->chunks->next = spares;
			spares = arena->chunks;
			spare_count++;
		} else {
			free(arena->chunks);
		}
		arena->chunks = next;
	}
	*arena = (arena_t){0};
}
