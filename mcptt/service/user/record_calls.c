/* Writes and reads the entries of a user's index of calls. */
#include "mcptt/service/user/record_calls.h"

#include "mcptt/base/uri.h"
#include "mcptt/store/index.h"

static span_t user_index(ctx_t *ctx, span_t user)
{
	return CAT(ctx->arena, S("calls "), uri_key(ctx->arena, user));
}

void user_calls_set(ctx_t *ctx, span_t user, part_in_t part, bool present)
{
	(present ? index_add : index_remove)(ctx, user_index(ctx, user),
			CAT(ctx->arena, uri_key(ctx->arena, part.group), S("|"),
					kind_code(part.kind), part.id));
}

size_t user_calls_count(ctx_t *ctx, span_t user)
{
	return index_count(ctx, user_index(ctx, user));
}

size_t user_calls_get(ctx_t *ctx, span_t user, part_in_t **parts)
{
	keys_t keys = index_keys(ctx, user_index(ctx, user));
	size_t count = 0;

	*parts = NULL;
	for(size_t i = 0; i < keys.count; i++) {
		span_t rest = keys.items[i], group = span_cut(&rest, '|');

		if(rest.len && PUSH(ctx->arena, *parts, count))
			(*parts)[count - 1] = (part_in_t){
					group, kind_with_code(rest.s[0]), span_skip(rest, 1)};
	}
	return count;
}
