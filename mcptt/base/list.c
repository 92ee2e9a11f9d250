/* Sorts and indexes the |-separated lists that uri.h declares. */
#include "mcptt/base/uri.h"

span_t list_distinct(arena_t *arena, span_t list)
{
	buf_t out = BUF(arena);
	span_t *items = NULL;
	size_t count = 0;

	LIST_EACH(item, list)
		if(item.len && PUSH(arena, items, count))
			items[count - 1] = item;
	if(!items)
		return NO_SPAN;
	spans_sort(items, count);
	for(size_t i = 0; i < count; i++)
		if(!i || !span_eq(items[i], items[i - 1]))
			buf_item(&out, S("|"), items[i]);
	return buf_span(&out);
}

map_t list_map(arena_t *arena, span_t list)
{
	map_t map = MAP(arena);

	LIST_EACH(item, list)
		map_add(&map, item);
	return map;
}
