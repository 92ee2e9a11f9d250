/* Turns the records that nodes share into lines of text, and merges such
 * lines. */
#include "mcptt/base/port.h"
#include "mcptt/core/descriptor.h"
#include "mcptt/service/cluster/cluster.h"
#include "mcptt/service/cluster/internal.h"
#include "mcptt/service/sds/sds.h"
#include "mcptt/store/record.h"

/* False if memory ran out. */
static bool regroup_import(ctx_t *ctx, const shared_state_t *theirs)
{
	const regrouping_t *wanted = &theirs->regrouping;
	shared_state_t shared;

	change_begin(ctx, LOCK_SESSION, uri_key(ctx->arena, theirs->id));
	shared = shared_state_get(ctx, theirs->id);
	if(wanted->stamp > shared.regrouping.stamp) {
		shared.regrouping = *wanted;
		shared_state_put(ctx, &shared, false);
		regroup_replace(ctx, shared.id, wanted->preconfigured, wanted->members);
	}
	return change_end(ctx);
}

keys_t shared_state_export(ctx_t *ctx, span_t key)
{
	return record_export(ctx, &shared_states, LOCK_SESSION, key);
}

int shared_state_import(ctx_t *ctx, span_t key, span_t value)
{
	const shared_state_t *theirs =
			codec_read(ctx->arena, shared_states.schema, value);

	(void)key;

	if(!theirs || !uri_is_valid(theirs->id)
			|| theirs->priority.level > LEVEL_EMERGENCY
			|| (theirs->priority.level && !uri_is_valid(theirs->priority.user)))
		return ctx_failed(ctx) ? 500 : 400;
	return regroup_import(ctx, theirs) && group_import(ctx, theirs) ? 200 : 500;
}

keys_t replica_lines(ctx_t *ctx, span_t key)
{
	span_t id;
	const record_rules_t *rules = rules_of(kind_of_key(key, &id));
	keys_t lines = rules->export ? rules->export(ctx, id) : (keys_t){0};

	for(size_t i = 0; i < lines.count; i++)
		lines.items[i] = CAT(ctx->arena, key, S(" "), lines.items[i], S("\n"));
	return lines;
}

bool replica_take(ctx_t *parent, span_t line)
{
	ctx_t ctx = ctx_child(parent);
	span_t key = span_cut(&line, ' '), id;
	const record_rules_t *rules = rules_of(kind_of_key(key, &id));
	int status = rules->import ? rules->import(&ctx, id, line) : 400;

	if(status == 400)
		port_log(SAY_ERROR,
				CAT(ctx.arena, S("another node's record "), key,
						S(" is malformed, or from a later release")));
	outbox_flush(&ctx);
	ctx_end(&ctx);
	return status != 500;
}
