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
	bool doubtful; /* the document is read by a guess */
} origin_t;

void inventory_begin(void);
void inventory_end(void);

/* Notes that this place defines what `key` names, and returns NULL. If another
 * place did so before, it returns that one. */
origin_t *inventory_define(ctx_t *ctx, span_t key, origin_t origin);

/* A copy of the origin that lasts as long as the inventory. */
origin_t inventory_keep(origin_t origin);

/* What the documents say an identity is. */
enum
{
	HAS_MCPTT_PROFILE = 1 << 0,
	HAS_MCDATA_PROFILE = 1 << 1,
	IS_GROUP = 1 << 2,
	IS_TEMPORARY_GROUP = 1 << 3,
	IS_MEMBER = 1 << 4,
};

typedef struct
{
	span_t key; /* its uri_key */
	unsigned traits;
} named_t;

/* Adds traits to an identity, and returns its number. */
uint32_t inventory_note(ctx_t *ctx, span_t uri, unsigned traits);
named_t inventory_identity(uint32_t number);

/* A reference that waits for the end of the load. A fleet has a million. */
typedef struct
{
	const char *file;
	int line;
	uint32_t to, from; /* identities; `from` is the document's own */
	uint8_t referent;
	bool of_data; /* it stands in an MCData profile */
} pending_t;

void inventory_defer(ctx_t *ctx, span_t file, pending_t pending);
const pending_t *inventory_pending(size_t *count);

void inventory_add_group(ctx_t *ctx, span_t group);
keys_t inventory_groups(void);

#endif
