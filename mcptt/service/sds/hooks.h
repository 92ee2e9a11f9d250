/* What later services learn from short data. */
#ifndef MCPTT_SERVICE_SDS_HOOKS_H
#define MCPTT_SERVICE_SDS_HOOKS_H

#include "mcptt/store/ctx.h"

typedef struct
{
	/* Runs within the group's change, when an operator has created the regroup
	 * `id`. An empty `preconfigured` means that it was removed. */
	void (*on_regroup)(
			ctx_t *ctx, span_t id, span_t preconfigured, span_t members);
} regroup_hooks_t;

extern const regroup_hooks_t regroup_hooks;

#endif
