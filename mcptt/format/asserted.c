/* Lists the identities that a message asserts, in a fixed order. */
#include "mcptt/format/asserted.h"

#include "mcptt/base/uri.h"

span_t asserted_list(arena_t *arena, const sip_t *message)
{
	span_t values =
			headers_list(arena, &message->headers, H_P_ASSERTED_IDENTITY);
	buf_t names = BUF(arena), numbers = BUF(arena);

	while(values.len) {
		span_t uri = value_uri(value_cut(&values, ','));

		if(!uri_is_valid(uri))
			continue;
		if(!values.len && !names.len && !numbers.len)
			return uri;
		buf_item(uri_number(arena, uri).len ? &numbers : &names, S("|"), uri);
	}
	return CAT(arena, list_distinct(arena, buf_span(&names)),
			names.len && numbers.len ? S("|") : NO_SPAN,
			list_distinct(arena, buf_span(&numbers)));
}
