#include "mcptt/service/user/record_bar.h"

#include "mcptt/base/uri.h"

#define RECORD bar_t
static const field_t fields[] = {
		FIELD(id), FIELD(with), FIELD(stamp), FIELD(lifted)};
static const schema_t schema = SCHEMA(fields);

const kind_t bars = {TABLE_USERS, KIND_BAR, &schema};

bar_t *bar_get(ctx_t *ctx, span_t id)
{
	return alarm_count(KIND_BAR)
				   ? record_get(ctx, &bars, uri_key(ctx->arena, id))
				   : NULL;
}

bool user_is_barred(ctx_t *ctx, span_t id)
{
	const bar_t *bar = bar_get(ctx, id);

	return bar && !bar->lifted;
}
