/* Allocates blocks of media ports. They are taken round robin, so that a late
 * packet does not reach a new call, and calls are spread over the media
 * processes. */
#include "mcptt/base/port.h"
#include "mcptt/store/media.h"
#include "mcptt/store/internal.h"

static struct
{
	uint64_t first;
	size_t count, used, next;
	uint64_t secrets[]; /* 0 while free */
} * pool;

bool blocks_init(uint64_t first, size_t count)
{
	size_t size = sizeof(*pool) + count * sizeof(uint64_t);

	pool = port_shared_alloc(size);
	if(!pool)
		return false;
	memset(pool, 0, size);
	pool->first = first;
	pool->count = count;
	return true;
}

void blocks_destroy(void)
{
	port_shared_free(pool);
	pool = NULL;
}

static size_t index_of(uint64_t port)
{
	return (port - pool->first) / BLOCK_PORTS;
}

bool block_range_has(uint64_t port)
{
	return pool && port >= pool->first && index_of(port) < pool->count;
}

size_t media_process_of(uint64_t block)
{
	return index_of(block) % media_process_count();
}

uint64_t block_secret(uint64_t port)
{
	return block_range_has(port) ? __atomic_load_n(
				   &pool->secrets[index_of(port)], __ATOMIC_RELAXED)
								 : 0;
}

size_t blocks_used(void)
{
	return pool ? __atomic_load_n(&pool->used, __ATOMIC_RELAXED) : 0;
}

size_t blocks_total(void)
{
	return pool ? pool->count : 0;
}

bool blocks_are_scarce(void)
{
	return pool && 2 * blocks_used() >= pool->count;
}

void block_free(uint64_t block)
{
	if(!block)
		return;
	port_lock(LOCK_INDEX, 0);
	pool->used -= pool->secrets[index_of(block)] != 0;
	pool->secrets[index_of(block)] = 0;
	port_unlock(LOCK_INDEX, 0);
}

static bool restore(const undo_t *undo)
{
	block_free(undo->number);
	return true;
}

uint64_t block_take(ctx_t *ctx, uint64_t beside, size_t spared)
{
	undo_t *undo = change_note(ctx, restore, NO_SPAN);
	uint64_t secret;

	if(!undo)
		return 0;
	port_random(&secret, sizeof(secret));
	port_lock(LOCK_INDEX, 0);
	for(size_t i = 0; i < pool->count && pool->used + spared < pool->count
					  && !undo->number;
			i++) {
		size_t at = (pool->next + i) % pool->count;
		uint64_t block = pool->first + at * BLOCK_PORTS;

		if(pool->secrets[at]
				|| (beside
						&& media_process_of(block) != media_process_of(beside)))
			continue;
		/* The secret goes into SDP's o= line, which some peers read as a signed
		 * number. */
		pool->secrets[at] = secret >> 2 | 1;
		pool->used++;
		pool->next = at + 1;
		undo->number = block;
	}
	port_unlock(LOCK_INDEX, 0);
	return undo->number;
}
