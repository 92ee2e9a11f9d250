/* Implements map_t as an array of entries, with a hash table once there are
 * many. */
#include "mcptt/base/map.h"

#include "mcptt/base/port.h"

#define FEW_ENTRIES 8
#define FIRST_SIZE 64

struct map_entry
{
	span_t text;
	size_t number;
};

/* The hash's seed is secret. A peer that knew it could choose texts that all
 * collide. */
static uint64_t seed;

/* Returns the text's slot, or the free slot where it would go. A slot holds its
 * entry's position plus 1. */
static size_t place_of(const map_t *map, span_t text)
{
	size_t at = span_hash(text, seed) & (map->size - 1);

	while(map->slots[at]
			&& !span_eq(map->entries[map->slots[at] - 1].text, text))
		at = (at + 1) & (map->size - 1);
	return at;
}

/* The entry's position, from 1; or 0. */
static size_t find(const map_t *map, span_t text)
{
	if(map->slots)
		return map->slots[place_of(map, text)];
	for(size_t i = 0; i < map->count; i++)
		if(span_eq(map->entries[i].text, text))
			return i + 1;
	return 0;
}

/* Keeps at least half of the slots free. */
static bool make_room(map_t *map)
{
	size_t size = map->size ? 4 * map->size : FIRST_SIZE;
	uint32_t *slots;

	if(map->count < FEW_ENTRIES || 2 * map->count < map->size)
		return true;
	slots = arena_zero(map->arena, size * sizeof(*slots));
	if(!slots)
		return false;
	if(!seed) {
		port_random(&seed, sizeof(seed));
		seed |= 1;
	}
	map->slots = slots;
	map->size = size;
	for(size_t i = 0; i < map->count; i++)
		slots[place_of(map, map->entries[i].text)] = (uint32_t)i + 1;
	return true;
}

size_t map_get(const map_t *map, span_t text)
{
	size_t position = find(map, text);

	return position ? map->entries[position - 1].number : 0;
}

size_t *map_at(map_t *map, span_t text)
{
	size_t position = find(map, text);
	struct map_entry *entry;

	if(position)
		return &map->entries[position - 1].number;
	entry = make_room(map) ? PUSH(map->arena, map->entries, map->count) : NULL;
	if(!entry)
		return NULL;
	entry->text = text;
	if(map->slots)
		map->slots[place_of(map, text)] = (uint32_t)map->count;
	return &entry->number;
}

bool map_add(map_t *map, span_t text)
{
	size_t *number = map_at(map, text);

	return number && !(*number)++;
}
