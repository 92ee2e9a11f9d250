/* The journal lists the keys of the records that a cluster shares, in the order
 * of their latest change here. Each other node reads on from where it left
 * off. */
#ifndef MCPTT_STORE_JOURNAL_H
#define MCPTT_STORE_JOURNAL_H

#include "mcptt/store/ctx.h"
#include "mcptt/store/kind.h"

/* Only a node of a cluster has a journal. */
bool journal_init(void);
void journal_destroy(void);
bool records_are_shared(void);

/* Call these under the record's lock. `news` means that the change was made on
 * this node: the others are then told of it before the work sends anything
 * else. */
void journal_note(ctx_t *ctx, const kind_t *kind, span_t id, bool news);
void journal_drop(ctx_t *ctx, const kind_t *kind, span_t id);

/* Returns the key of the first entry from `*number` on, and sets `*number` to
 * that entry's. Empty if there is none. `reader` is the node that reads. */
span_t journal_read(ctx_t *ctx, size_t reader, uint64_t *number);

#endif
