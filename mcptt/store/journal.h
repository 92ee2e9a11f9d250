/* The keys of the records that a cluster shares, in the order of their latest
 * change here. Other nodes read it from where they left off. */
#ifndef MCPTT_STORE_JOURNAL_H
#define MCPTT_STORE_JOURNAL_H

#include "mcptt/store/ctx.h"
#include "mcptt/store/kind.h"

/* Only a node of a cluster has a journal. */
bool journal_init(void);
void journal_destroy(void);
bool records_are_shared(void);

/* Under the record's lock. `news` is a change that was made here: the other
 * nodes are told before anything else that the work sends. */
void journal_note(ctx_t *ctx, const kind_t *kind, span_t id, bool news);
void journal_drop(ctx_t *ctx, const kind_t *kind, span_t id);

/* For that node: the key of the first entry from `*number` on, and its number.
 * Empty if there is none. */
span_t journal_read(ctx_t *ctx, size_t reader, uint64_t *number);

#endif
