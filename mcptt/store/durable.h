/* Copies of records in the host's database, if it has one. */
#ifndef MCPTT_STORE_DURABLE_H
#define MCPTT_STORE_DURABLE_H

#include "mcptt/store/record.h"

/* Writes the record as it now stands, or removes the row if it is gone. If the
 * database fails, an alarm of KIND_UNSAVED rings later with the record's key.
 * Without `insist`, a database that has just failed is not waited for. */
bool durable_save(ctx_t *ctx, const kind_t *kind, span_t id, bool insist);

#endif
