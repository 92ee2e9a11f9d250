/* RPC commands about short data and regroups. */
#include "mcptt/kamailio/private.h"

#include "mcptt/service/sds.h"
#include "mcptt/store/regroup.h"

static void finish(rpc_t *rpc, void *c, ctx_t *ctx, verdict_t verdict)
{
	if(verdict.status)
		rpc->fault(
				c, verdict.status, "%.*s", (int)verdict.why.len, verdict.why.s);
	work_end(ctx);
}

void rpc_regroup(rpc_t *rpc, void *c)
{
	ctx_t ctx = work_begin();
	span_t id = rpc_argument(rpc, c, &ctx);
	span_t preconfigured = rpc_argument(rpc, c, &ctx);
	span_t listed = rpc_argument(rpc, c, &ctx);

	finish(rpc, c, &ctx, regroup_create(&ctx, id, preconfigured, listed));
}

void rpc_remove_regroup(rpc_t *rpc, void *c)
{
	ctx_t ctx = work_begin();

	finish(rpc, c, &ctx, regroup_remove(&ctx, rpc_argument(rpc, c, &ctx)));
}

static void show_regroup(rpc_t *rpc, void *c, ctx_t *ctx, span_t id)
{
	const regroup_t *regroup = regroup_get(ctx, id);
	void *object = regroup ? rpc_new_struct(rpc, c) : NULL;

	if(!object)
		return;
	rpc_text(rpc, object, "id", regroup->id);
	rpc_text(rpc, object, "preconfigured", regroup->preconfigured);
	rpc_list(rpc, object, "users", regroup_users(ctx, id));
}

void rpc_regroups(rpc_t *rpc, void *c)
{
	rpc_each(rpc, c, KIND_REGROUP, show_regroup);
}

void rpc_send_text(rpc_t *rpc, void *c)
{
	ctx_t ctx = work_begin();
	span_t from = rpc_argument(rpc, c, &ctx);
	span_t target = rpc_argument(rpc, c, &ctx);
	span_t text = rpc_argument(rpc, c, &ctx);
	request_t r;

	if(sds_imagine(&ctx, from, target, text, &r) && sds_send_imagined(&r)) {
		const signalling_t *signalling = &r.sds->content->signalling;
		void *result = rpc_new_struct(rpc, c);

		rpc_text(rpc, result, "conversation_id",
				uuid_text(ctx.arena, signalling->conversation));
		rpc_text(rpc, result, "message_id",
				uuid_text(ctx.arena, signalling->message));
		rpc_number(rpc, result, "recipients", r.sds->count);
	}
	finish(rpc, c, &ctx, r.verdict);
}

void rpc_sds_stats(rpc_t *rpc, void *c)
{
	void *result = rpc_new_struct(rpc, c);

	rpc_number(rpc, result, "delivered", tally_get(TALLY_DELIVERED));
	rpc_number(rpc, result, "failed", tally_get(TALLY_FAILED));
	rpc_number(rpc, result, "stored", sds_count());
}
