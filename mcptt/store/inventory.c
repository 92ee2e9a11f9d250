/* Remembers what the files of one load define. */
#include "mcptt/store/inventory.h"

/* An arena keeps its small chunks for reuse, but frees blocks of this size. */
#define BLOCK_SIZE ((size_t)256 * 1024)

static struct inventory
{
	arena_t arena[1];
	char *block;
	size_t room;
	span_t file; /* the latest */

	map_t defined; /* each key has its origin's position, from 1 */
	origin_t *origins;
	size_t origin_count;
	keys_t groups;
} all;

void inventory_begin(void)
{
	all = (struct inventory){.defined = MAP(all.arena)};
}

void inventory_end(void)
{
	arena_free(all.arena);
	inventory_begin();
}

static span_t keep(span_t text)
{
	if(text.len > all.room) {
		size_t size = text.len > BLOCK_SIZE ? text.len : BLOCK_SIZE;

		all.block = arena_alloc(all.arena, size);
		all.room = all.block ? size : 0;
	}
	if(!text.len || !all.block)
		return NO_SPAN;
	all.room -= text.len;
	return (span_t){memcpy(all.block + all.room, text.s, text.len), text.len};
}

static origin_t keep_origin(origin_t origin)
{
	if(!span_eq(origin.file, all.file))
		all.file = keep(origin.file);
	return (origin_t){all.file, origin.line};
}

const origin_t *inventory_define(ctx_t *ctx, span_t key, origin_t origin)
{
	size_t earlier = map_get(&all.defined, key);
	size_t *position;

	if(earlier)
		return &all.origins[earlier - 1];
	position = map_at(&all.defined, keep(key));
	if(position && PUSH(all.arena, all.origins, all.origin_count)) {
		all.origins[all.origin_count - 1] = keep_origin(origin);
		*position = all.origin_count;
	}
	ctx->arena->failed |= all.arena->failed;
	return NULL;
}

void inventory_add_group(ctx_t *ctx, span_t group)
{
	if(PUSH(all.arena, all.groups.items, all.groups.count))
		all.groups.items[all.groups.count - 1] = keep(group);
	ctx->arena->failed |= all.arena->failed;
}

keys_t inventory_groups(void)
{
	return all.groups;
}
