/* The kinds of record that nodes share. */
#include "mcptt/service/cluster/internal.h"

#include "mcptt/base/port.h"
#include "mcptt/service/call/call.h"
#include "mcptt/service/sds/sds.h"
#include "mcptt/service/user/change.h"
#include "mcptt/service/cluster/record.h"
#include "mcptt/service/user/bar.h"

/* For a record that travels in one part. */
static keys_t export_whole(
		ctx_t *ctx, const kind_t *kind, lock_class_t class, span_t id)
{
	keys_t parts = {0};
	const void *record;

	port_lock(class, span_hash(id, 0));
	record = record_get(ctx, kind, id);
	port_unlock(class, span_hash(id, 0));
	if(record && PUSH(ctx->arena, parts.items, parts.count))
		parts.items[0] = codec_write(ctx->arena, kind->schema, record);
	return parts;
}

static int shared_state_import(ctx_t *ctx, span_t value)
{
	const shared_state_t *theirs =
			codec_read(ctx->arena, shared_states.schema, value);

	if(!theirs || !uri_is_valid(theirs->id)
			|| theirs->priority.level > LEVEL_EMERGENCY
			|| (theirs->priority.level && !uri_is_valid(theirs->priority.user)))
		return ctx_failed(ctx) ? 500 : 400;
	return regroup_import(ctx, theirs) && group_import(ctx, theirs) ? 200 : 500;
}

keys_t replica_lines(ctx_t *ctx, span_t key)
{
	keys_t lines;

	if(!key.len)
		return (keys_t){0};
	if(key.s[0] == KIND_USER)
		lines = user_export(ctx, span_skip(key, 2));
	else if(key.s[0] == KIND_BAR)
		lines = export_whole(ctx, &bars, LOCK_USER, span_skip(key, 2));
	else
		lines = export_whole(
				ctx, &shared_states, LOCK_SESSION, span_skip(key, 2));
	for(size_t i = 0; i < lines.count; i++)
		lines.items[i] = CAT(ctx->arena, key, S(" "), lines.items[i], S("\n"));
	return lines;
}

bool replica_take(ctx_t *parent, span_t line)
{
	ctx_t ctx = ctx_child(parent);
	span_t key = span_cut(&line, ' ');
	int status = 400;

	if(key.len > 2 && key.s[0] == KIND_USER)
		status = user_import(&ctx, span_skip(key, 2), line);
	else if(key.len > 2 && key.s[0] == KIND_SHARED_STATE)
		status = shared_state_import(&ctx, line);
	else if(key.len > 2 && key.s[0] == KIND_BAR)
		status = bar_import(&ctx, line);
	if(status == 400)
		port_log(SAY_ERROR,
				CAT(ctx.arena, S("another node's record "), key,
						S(" is malformed, or from a later release")));
	outbox_flush(&ctx);
	ctx_end(&ctx);
	return status != 500;
}
