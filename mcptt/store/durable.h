/* Copies of records as rows in the host's database, if it has one. Only the
 * writer processes speak to it, and no lock is held while they do. A row is
 * "owed" while it may differ from its record. */
#ifndef MCPTT_STORE_DURABLE_H
#define MCPTT_STORE_DURABLE_H

#include "mcptt/store/ctx.h"
#include "mcptt/store/kind.h"

/* Marks the row as owed, so that a writer updates it when it can. This is part
 * of the open change. */
void durable_owe(ctx_t *ctx, const kind_t *kind, span_t id);

/* How many rows are owed or being written. */
size_t durable_backlog(ctx_t *ctx);

/* Has the row updated from the record, and waits for that as long as the host
 * allows. Returns whether it was written. */
bool durable_await(ctx_t *ctx, const kind_t *kind, span_t id);

typedef enum
{
	WRITE_QUEUED,
	WRITE_RUNNING,
	WRITE_DONE,
	WRITE_FAILED,
	WRITE_OVERTAKEN /* the record had changed, so nothing was written */
} write_state_t;

typedef struct row_write row_write_t;

/* Writes `after` to the row before the record changes to it, and waits as
 * durable_await does. The open change must have written nothing yet, as its
 * lock is released meanwhile. On WRITE_DONE the record is still the same, and
 * nobody else writes the row until durable_release. */
write_state_t durable_write_ahead(ctx_t *ctx, const kind_t *kind, span_t id,
		span_t after, row_write_t **write);

/* Call it once that change has ended. If the record now differs from what was
 * written, the row is owed. */
void durable_release(ctx_t *ctx, row_write_t *write);

/* For a writer process: writes a row that somebody waits for, or else one that
 * is owed. Gives WRITE_QUEUED if there was none. */
write_state_t durable_write_next(ctx_t *ctx, bool owed_too);

#endif
