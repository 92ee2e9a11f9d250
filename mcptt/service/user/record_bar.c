/* Defines how a bar is stored, and looks one up. */
#include "mcptt/service/user/record_bar.h"

#include "mcptt/base/uri.h"
#include "mcptt/store/alarm.h"
#include "mcptt/store/record.h"

#define RECORD bar_t
static const field_t fields[] = {
		FIELD(id), FIELD(with), FIELD(stamp), FIELD(lifted)};
static const schema_t schema = SCHEMA(fields);

kind_t bars = {KIND("j", TABLE_USERS, &schema)};

bar_t *bar_get(ctx_t *ctx, span_t id)
{
	return alarm_count(&bars) ? record_get(ctx, &bars, uri_key(ctx->arena, id))
							  : NULL;
}

bool user_is_barred(ctx_t *ctx, span_t id)
{
	const bar_t *bar = bar_get(ctx, id);

	return bar && !bar->lifted;
}
