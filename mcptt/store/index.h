/* An index is a named set of keys in the order of their arrival, such as the
 * legs of a call. Adding, removing and counting take constant time. */
#ifndef MCPTT_STORE_INDEX_H
#define MCPTT_STORE_INDEX_H

#include "mcptt/store/ctx.h"

typedef struct
{
	span_t *items;
	size_t count;
} keys_t;

void index_add(ctx_t *ctx, span_t set, span_t key);
void index_remove(ctx_t *ctx, span_t set, span_t key);
bool index_has(ctx_t *ctx, span_t set, span_t key);
size_t index_count(ctx_t *ctx, span_t set);
keys_t index_keys(ctx_t *ctx, span_t set);
/* The key that has been there longest, or empty. */
span_t index_first(ctx_t *ctx, span_t set);
void index_clear(ctx_t *ctx, span_t set);

#endif
