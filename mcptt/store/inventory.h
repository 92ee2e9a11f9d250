/* What one load has seen so far, and in which file. It lives in the loading
 * process from inventory_begin to inventory_end. A lack of memory in it marks
 * the given context as failed. */
#ifndef MCPTT_STORE_INVENTORY_H
#define MCPTT_STORE_INVENTORY_H

#include "mcptt/store/documents.h"

typedef struct
{
	span_t file;
	int line;
} origin_t;

void inventory_begin(void);
void inventory_end(void);

/* Notes that this place defines what `key` names, and returns NULL. If another
 * place did so before, it returns that one. */
const origin_t *inventory_define(ctx_t *ctx, span_t key, origin_t origin);

void inventory_add_group(ctx_t *ctx, span_t group);
keys_t inventory_groups(void);

#endif
