/* Typed records in the host's tables. Once the work has failed nothing more is
 * written, so callers need not check each step: see change_end in
 * store/ctx.h. */
#ifndef MCPTT_STORE_RECORD_H
#define MCPTT_STORE_RECORD_H

#include "mcptt/store/index.h"
#include "mcptt/store/kind.h"

/* NULL if there is none. One that cannot be read fails the work. */
void *record_get(ctx_t *ctx, const kind_t *kind, span_t id);
void record_put(ctx_t *ctx, const kind_t *kind, span_t id, const void *record);
void record_remove(ctx_t *ctx, const kind_t *kind, span_t id);

/* As record_put and record_remove, but these set or clear the record's alarm
 * too. A deadline of 0 is never. */
void record_keep(ctx_t *ctx, const kind_t *kind, span_t id, const void *record,
		uint64_t deadline);
void record_drop(ctx_t *ctx, const kind_t *kind, span_t id);

span_t record_key(ctx_t *ctx, const kind_t *kind, span_t id);

/* As record_get, for a cell that is named by its whole key. */
void *record_at(ctx_t *ctx, table_t table, const schema_t *schema, span_t key);

/* For a record that other nodes get in one piece: returns its text as the only
 * part, or no part if it is gone. It takes the record's lock. */
keys_t record_export(
		ctx_t *ctx, const kind_t *kind, lock_class_t class, span_t id);

#endif
