#include <stdlib.h>

#include "mcptt/base/uri.h"

static int by_bytes(const void *first, const void *second)
{
	const span_t *a = first, *b = second;
	int order = memcmp(a->s, b->s, a->len < b->len ? a->len : b->len);

	return order ? order : (a->len > b->len) - (a->len < b->len);
}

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
	qsort(items, count, sizeof(*items), by_bytes);
	for(size_t i = 0; i < count; i++)
		if(!i || !span_eq(items[i], items[i - 1]))
			buf_item(&out, S("|"), items[i]);
	return buf_span(&out);
}
