/* RPC commands about calls. */
#include "mcptt/kamailio/private.h"

#include "mcptt/check/steps.h"
#include "mcptt/store/relay.h"

void rpc_overload(rpc_t *rpc, void *c)
{
	ctx_t ctx = work_begin();
	span_t wanted = rpc_argument(rpc, c, &ctx);

	if(wanted.len && !span_is(wanted, S("on")) && !span_is(wanted, S("off"))) {
		rpc->fault(c, 400, "Expected on or off");
	} else {
		if(wanted.len)
			overload_switch(span_is(wanted, S("on")));
		rpc_text(rpc, rpc_new_struct(rpc, c), "overloaded",
				overload_is_switched_on() ? S("yes") : S("no"));
	}
	work_end(&ctx);
}

static void show_session(rpc_t *rpc, void *c, ctx_t *ctx, span_t id)
{
	const relay_t *relay = relay_get(ctx, id);
	void *result = relay ? rpc_new_struct(rpc, c) : NULL;

	if(!result)
		return;
	rpc_text(rpc, result, "user", relay->user);
	rpc_text(rpc, result, "group", relay->group);
	rpc_text(rpc, result, "session_type", relay->type);
	rpc_text(rpc, result, "identity", relay->identity);
	rpc_text(rpc, result, "call_id", relay->caller.call_id);
	rpc_number(rpc, result, "started", relay->started / SECONDS(1));
	rpc_number(rpc, result, "expires_in", rpc_time_left(ctx, relay->expires));
}

void rpc_sessions(rpc_t *rpc, void *c)
{
	rpc_each(rpc, c, KIND_RELAY, show_session);
}
