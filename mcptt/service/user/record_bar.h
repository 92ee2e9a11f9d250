/* The users whom an operator has shut out of both services. A bar is changed
 * under LOCK_USER of its ID's key. The database keeps this record: never rename
 * a field of it. */
#ifndef MCPTT_SERVICE_USER_RECORD_BAR_H
#define MCPTT_SERVICE_USER_RECORD_BAR_H

#include "mcptt/store/ctx.h"
#include "mcptt/store/kind.h"

typedef struct
{
	span_t id;
	span_t with; /* the ID that the operator named, if this is its other one */
	uint64_t stamp; /* store/cluster.h */
	bool lifted; /* a cluster remembers that, for a node that has missed it */
} bar_t;

extern kind_t bars;

/* NULL if there is none. */
bar_t *bar_get(ctx_t *ctx, span_t id);
bool user_is_barred(ctx_t *ctx, span_t id);

#endif
