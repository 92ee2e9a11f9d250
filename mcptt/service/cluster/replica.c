/* The kinds of record that nodes share. */
#include "mcptt/service/cluster/private.h"

#include "mcptt/base/port.h"
#include "mcptt/service/call.h"
#include "mcptt/service/sds.h"
#include "mcptt/service/users.h"
#include "mcptt/store/share.h"

static keys_t share_export(ctx_t *ctx, span_t key)
{
	keys_t parts = {0};
	const share_t *share;

	port_lock(LOCK_SESSION, span_hash(key, 0));
	share = record_get(ctx, &shares, key);
	port_unlock(LOCK_SESSION, span_hash(key, 0));
	if(share && PUSH(ctx->arena, parts.items, parts.count))
		parts.items[0] = codec_write(ctx->arena, shares.schema, share);
	return parts;
}

static int share_import(ctx_t *ctx, span_t value)
{
	const share_t *theirs = codec_read(ctx->arena, shares.schema, value);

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
	lines = (key.s[0] == KIND_USER ? user_export : share_export)(
			ctx, span_skip(key, 2));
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
	else if(key.len > 2 && key.s[0] == KIND_SHARE)
		status = share_import(&ctx, line);
	if(status == 400)
		port_log(SAY_ERROR,
				CAT(ctx.arena, S("another node's record "), key,
						S(" is malformed, or from a later release")));
	outbox_flush(&ctx);
	ctx_end(&ctx);
	return status != 500;
}
