/* Switches between generations of documents. A reload writes the new cells
 * beside the old ones, and then switches. Work that began before the switch
 * finishes with the old ones. */
#include <stdatomic.h>

#include "mcptt/store/internal.h"

/* How many times a reload calls port_pause to wait for readers. One that is
 * stuck for longer loses its documents. */
#define PATIENCE 10000

static struct
{
	_Atomic uint64_t current;
	_Atomic long readers[2];
} * shared;

bool generations_init(void)
{
	shared = port_shared_alloc(sizeof(*shared));
	if(!shared)
		return false;
	memset(shared, 0, sizeof(*shared));
	shared->current = 1;
	return true;
}

void generations_destroy(void)
{
	port_shared_free(shared);
	shared = NULL;
}

uint64_t generation_hold(ctx_t *ctx)
{
	while(ctx->parent && !ctx->generation)
		ctx = ctx->parent;
	while(!ctx->generation) {
		uint64_t seen = shared->current;

		shared->readers[seen & 1]++;
		if(seen == shared->current)
			ctx->generation = seen;
		else
			generation_release(seen);
	}
	return ctx->generation;
}

void generation_release(uint64_t generation)
{
	shared->readers[generation & 1]--;
}

uint64_t generation_next(void)
{
	return shared->current + 1;
}

void generation_publish(uint64_t generation)
{
	shared->current = generation;
	for(int i = 0; i < PATIENCE && shared->readers[(generation - 1) & 1]; i++)
		port_pause();
}
