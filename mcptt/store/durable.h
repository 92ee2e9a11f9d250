/* Copies of records in the host's database, if it has one. Only the writer
 * processes speak to it, and no lock is held while they do. */
#ifndef MCPTT_STORE_DURABLE_H
#define MCPTT_STORE_DURABLE_H

#include "mcptt/store/ctx.h"
#include "mcptt/store/kind.h"

/* Part of the open change: the row is to follow the record when it can. */
void durable_owe(ctx_t *ctx, const kind_t *kind, span_t id);

/* The rows that are owed, or on their way. */
size_t durable_backlog(ctx_t *ctx);

/* Waits, as long as the host lets us, until the row is as the record is now. */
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

/* Writes the row before the record changes to `after`, and waits as above. The
 * open change must have written nothing: its lock is let go meanwhile. If this
 * gives WRITE_DONE, the record is still the same, and nobody else writes the row
 * until durable_release. */
write_state_t durable_write_ahead(ctx_t *ctx, const kind_t *kind, span_t id,
		span_t after, row_write_t **write);

/* Call it once that change has ended. The row is owed if the record has turned
 * out otherwise. */
void durable_release(ctx_t *ctx, row_write_t *write);

/* For a writer process: writes a row that somebody waits for, or else one that
 * is owed. Gives WRITE_QUEUED if there was none. */
write_state_t durable_write_next(ctx_t *ctx, bool owed_too);

#endif
