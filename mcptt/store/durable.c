#include "mcptt/store/durable.h"

#define RETRY_TIME SECONDS(3)

bool durable_save(ctx_t *ctx, const kind_t *kind, span_t id, bool insist)
{
	span_t key, value = NO_SPAN;
	ctx_t apart = ctx_child(ctx);
	bool saved;

	if(!port_is_durable())
		return true;
	key = record_key(ctx, kind, id);
	port_cell_get(ctx->arena, kind->table, key, &value);
	if(ctx_failed(ctx))
		return false;
	saved = (insist || !alarm_count(KIND_UNSAVED)) && port_row_put(key, value);
	/* Outside the change: even if that is taken back, the row may have been
	 * written. */
	if(saved)
		alarm_clear(&apart, KIND_UNSAVED, key);
	else
		alarm_set(&apart, KIND_UNSAVED, key, ctx->now + RETRY_TIME);
	ctx_end(&apart);
	return saved;
}
