/* A ring buffer that carries texts from one process to another. It allows one
 * writer and one reader at a time, and neither waits for the other. */
#include "mcptt/store/internal.h"

struct ring
{
	_Atomic uint64_t written, read; /* totals, in bytes */
	size_t size;
	char bytes[];
};

ring_t *ring_new(size_t size)
{
	ring_t *ring = port_shared_alloc(sizeof(*ring) + size);

	if(ring) {
		ring->written = ring->read = 0;
		ring->size = size;
	}
	return ring;
}

static size_t before_wrap(const ring_t *ring, uint64_t at, size_t length)
{
	size_t room = ring->size - at % ring->size;

	return length < room ? length : room;
}

static void copy_in(ring_t *ring, uint64_t at, const void *bytes, size_t length)
{
	size_t first = before_wrap(ring, at, length);

	memcpy(ring->bytes + at % ring->size, bytes, first);
	memcpy(ring->bytes, (const char *)bytes + first, length - first);
}

static void copy_out(
		const ring_t *ring, uint64_t at, void *bytes, size_t length)
{
	size_t first = before_wrap(ring, at, length);

	memcpy(bytes, ring->bytes + at % ring->size, first);
	memcpy((char *)bytes + first, ring->bytes, length - first);
}

bool ring_put(ring_t *ring, span_t text)
{
	uint64_t at = ring->written;

	if(sizeof(text.len) + text.len > ring->size - (at - ring->read))
		return false;
	copy_in(ring, at, &text.len, sizeof(text.len));
	copy_in(ring, at + sizeof(text.len), text.s, text.len);
	ring->written = at + sizeof(text.len) + text.len;
	return true;
}

static size_t next_length(const ring_t *ring)
{
	size_t length = 0;

	if(ring->read != ring->written)
		copy_out(ring, ring->read, &length, sizeof(length));
	return length;
}

span_t ring_peek(arena_t *arena, const ring_t *ring)
{
	size_t length = next_length(ring);
	char *bytes = length ? arena_alloc(arena, length) : NULL;

	if(!bytes)
		return NO_SPAN;
	copy_out(ring, ring->read + sizeof(length), bytes, length);
	return (span_t){bytes, length};
}

void ring_drop(ring_t *ring)
{
	ring->read += sizeof(size_t) + next_length(ring);
}
