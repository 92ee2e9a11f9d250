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

	map_t numbers; /* each identity's key has its position, from 1 */
	named_t *identities;
	size_t identity_count;
	pending_t *pending;
	size_t pending_count;
} all;

void inventory_begin(void)
{
	all = (struct inventory){
			.defined = MAP(all.arena), .numbers = MAP(all.arena)};
}

void inventory_end(void)
{
	arena_free(all.arena);
	inventory_begin();
}

/* The copy ends in NUL. */
static span_t keep(span_t text)
{
	if(text.len >= all.room) {
		size_t size = text.len < BLOCK_SIZE ? BLOCK_SIZE : text.len + 1;

		all.block = arena_alloc(all.arena, size);
		all.room = all.block ? size : 0;
	}
	if(!text.len || !all.block)
		return NO_SPAN;
	all.block[--all.room] = '\0';
	all.room -= text.len;
	return (span_t){memcpy(all.block + all.room, text.s, text.len), text.len};
}

origin_t inventory_keep(origin_t origin)
{
	if(!span_eq(origin.file, all.file))
		all.file = keep(origin.file);
	origin.file = all.file;
	return origin;
}

origin_t *inventory_define(ctx_t *ctx, span_t key, origin_t origin)
{
	size_t earlier = map_get(&all.defined, key);
	size_t *position;

	if(earlier)
		return &all.origins[earlier - 1];
	position = map_at(&all.defined, keep(key));
	if(position && PUSH(all.arena, all.origins, all.origin_count)) {
		all.origins[all.origin_count - 1] = inventory_keep(origin);
		*position = all.origin_count;
	}
	ctx->arena->failed |= all.arena->failed;
	return NULL;
}

uint32_t inventory_note(ctx_t *ctx, span_t uri, unsigned traits)
{
	span_t key = uri_key(ctx->arena, uri);
	size_t number = map_get(&all.numbers, key);
	size_t *added = number ? NULL : map_at(&all.numbers, key = keep(key));

	if(added && PUSH(all.arena, all.identities, all.identity_count)) {
		number = *added = all.identity_count;
		all.identities[number - 1].key = key;
	}
	if(number)
		all.identities[number - 1].traits |= traits;
	ctx->arena->failed |= all.arena->failed;
	return (uint32_t)number;
}

named_t inventory_identity(uint32_t number)
{
	return number ? all.identities[number - 1] : (named_t){NO_SPAN, 0};
}

void inventory_defer(ctx_t *ctx, span_t file, pending_t pending)
{
	pending.file = inventory_keep((origin_t){.file = file}).file.s;
	if(PUSH(all.arena, all.pending, all.pending_count))
		all.pending[all.pending_count - 1] = pending;
	ctx->arena->failed |= all.arena->failed;
}

const pending_t *inventory_pending(size_t *count)
{
	*count = all.pending_count;
	return all.pending;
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
