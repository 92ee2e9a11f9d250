/* RPC commands for subscriptions as a client. */
#include "mcptt/kamailio/private.h"

#include "mcptt/service/agent.h"

static void act(rpc_t *rpc, void *c, wish_t wish)
{
	ctx_t ctx = work_begin();
	span_t identity = rpc_argument(rpc, c, &ctx);
	span_t event = rpc_argument(rpc, c, &ctx);
	const char *problem = agent_subscribe(
			&ctx, wish, identity, event, rpc_argument(rpc, c, &ctx));

	if(problem)
		rpc->fault(c, 400, "%s", problem);
	work_end(&ctx);
}

void rpc_client_subscribe(rpc_t *rpc, void *c)
{
	act(rpc, c, WISH_SUBSCRIBE);
}

void rpc_client_fetch(rpc_t *rpc, void *c)
{
	act(rpc, c, WISH_FETCH);
}

void rpc_client_unsubscribe(rpc_t *rpc, void *c)
{
	act(rpc, c, WISH_UNSUBSCRIBE);
}

static void show(rpc_t *rpc, void *c, ctx_t *ctx, span_t id)
{
	const watch_t *watch = record_get(ctx, &watches, id);
	span_t state;
	void *row;

	if(!watch || !span_eq(watch->watcher, agent_watcher.name))
		return;
	state = watch->awaiting ? S("pending") : S("active");
	row = rpc_new_struct(rpc, c);
	rpc_text(rpc, row, "identity", watch->owner);
	rpc_text(rpc, row, "package", watch->event);
	rpc_text(rpc, row, "state", watch->stopping ? S("ending") : state);
	rpc_list(rpc, row, "targets", watch->topic);
	if(watch->state.len)
		rpc_list(rpc, row, "roster", watch->state);
}

void rpc_client_subscriptions(rpc_t *rpc, void *c)
{
	rpc_each(rpc, c, KIND_WATCH, show);
}
