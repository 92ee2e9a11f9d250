/* The records of the users whom an operator has shut out of both services. A bar
 * is changed under LOCK_USER of its ID's key. The database keeps this record, so
 * never rename a field of it. */
#ifndef MCPTT_SERVICE_USER_RECORD_BAR_H
#define MCPTT_SERVICE_USER_RECORD_BAR_H

#include "mcptt/store/ctx.h"
#include "mcptt/store/kind.h"

typedef struct
{
	span_t id;
	/* The ID that the operator named, if `id` is the user's other one. */
	span_t with;
	uint64_t stamp; /* see store/stamp.h */
	/* A cluster keeps a lifted bar, for a node that missed the change. */
	bool lifted;
} bar_t;

extern kind_t bars;

/* NULL if there is none. */
bar_t *bar_get(ctx_t *ctx, span_t id);
bool user_is_barred(ctx_t *ctx, span_t id);

#endif
