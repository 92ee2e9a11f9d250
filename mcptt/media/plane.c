/* Holds the calls of one media process, and passes orders and ticks to them. */
#include "mcptt/media/plane.h"

#include "mcptt/base/port.h"
#include "mcptt/core/config.h"
#include "mcptt/media/internal.h"

#define FIRST_CAPACITY 2

struct plane plane;

bool plane_start(size_t process)
{
	size_t size =
			((config.media_ports.last - config.media_ports.first) / BLOCK_PORTS
					+ 1)
			* sizeof(*plane.blocks);

	plane = (struct plane){.process = process,
			.counters = media_counters(process),
			.blocks = port_alloc(size)};
	if(plane.blocks)
		memset(plane.blocks, 0, size);
	return plane.blocks;
}

void plane_stop(void)
{
	while(plane.calls)
		media_call_close(plane.calls);
	free(plane.blocks);
	plane = (struct plane){0};
}

struct block *block_at(uint64_t port)
{
	if(port < config.media_ports.first || port > config.media_ports.last)
		return NULL;
	return &plane.blocks[(port - config.media_ports.first) / BLOCK_PORTS];
}

void *new_named(size_t size, span_t text, span_t *copy)
{
	char *bytes = port_alloc(size + text.len);

	if(!bytes)
		return NULL;
	if(text.len)
		memcpy(bytes + size, text.s, text.len);
	*copy = (span_t){bytes + size, text.len};
	return memset(bytes, 0, size);
}

bool grow(void *array, size_t count, size_t *capacity, size_t size)
{
	size_t wanted = count ? 2 * count : FIRST_CAPACITY;
	void *items, *larger;

	if(count < *capacity)
		return true;
	larger = port_alloc(wanted * size);
	if(!larger)
		return false;
	memcpy(&items, array, sizeof(items));
	if(count)
		memcpy(larger, items, count * size);
	free(items);
	memcpy(array, &larger, sizeof(larger));
	*capacity = wanted;
	return true;
}

void plane_obey(uint64_t now)
{
	plane.now = now;
	for(bool more = true; more;) {
		arena_t arena = {0};
		const media_order_t *order = order_take(&arena, plane.process);

		more = order && !arena.failed;
		if(more)
			media_call_obey(order);
		arena_free(&arena);
	}
}

void plane_tick(uint64_t now)
{
	plane.now = now;
	for(media_call_t *call = plane.calls; call; call = call->next)
		media_call_tick(call);
}

bool plane_has_calls(void)
{
	return plane.calls;
}
