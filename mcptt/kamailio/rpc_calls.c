/* RPC commands about calls. */
#include "mcptt/kamailio/private.h"

#include "mcptt/check/steps.h"
#include "mcptt/service/call.h"
#include "mcptt/service/cluster.h"
#include "mcptt/store/index.h"
#include "mcptt/store/relay.h"

void rpc_overload(rpc_t *rpc, void *c)
{
	ctx_t ctx = work_begin();
	span_t wanted = rpc_argument(rpc, c, &ctx);

	if(wanted.len && !span_is(wanted, S("on")) && !span_is(wanted, S("off"))) {
		rpc->fault(c, 400, "Expected on or off");
	} else {
		if(wanted.len) {
			cluster_drain(&ctx, span_is(wanted, S("on")));
			overload_switch(span_is(wanted, S("on")));
		}
		rpc_flag(rpc, rpc_new_struct(rpc, c), "overloaded",
				overload_is_switched_on());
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
	if(relay->gateway.active) {
		rpc_number(rpc, result, "mepc", relay->gateway.mepc);
		rpc_number(rpc, result, "mepp", relay->gateway.mepp);
	}
	rpc_text(rpc, result, "call_id", relay->caller.call_id);
	rpc_number(rpc, result, "started", relay->started / SECONDS(1));
	rpc_number(rpc, result, "expires_in", rpc_time_left(ctx, relay->expires));
}

void rpc_sessions(rpc_t *rpc, void *c)
{
	rpc_each(rpc, c, KIND_RELAY, show_session);
}

static span_t level_name(uint64_t level)
{
	return level == LEVEL_EMERGENCY ? S("emergency")
		   : level					? S("imminent-peril")
									: S("normal");
}

static void *describe_call(rpc_t *rpc, void *c, const call_t *call)
{
	void *result = rpc_new_struct(rpc, c);

	rpc_text(rpc, result, "id", call->id);
	rpc_text(rpc, result, "session_type", call->type);
	rpc_text(rpc, result, "group", call->group);
	rpc_text(rpc, result, "caller", call->caller);
	rpc_text(rpc, result, "callee", call->callee);
	rpc_text(rpc, result, "state",
			call->setup.caller.len ? S("starting") : S("active"));
	rpc_text(rpc, result, "level", level_name(call->priority.level));
	rpc_flag(rpc, result, "broadcast", call->broadcast);
	rpc_number(rpc, result, "started", call->started / SECONDS(1));
	rpc_number(rpc, result, "joined", call->joined);
	rpc_number(rpc, result, "invited", call->invited);
	rpc_number(rpc, result, "partners", call->merge.joined);
	rpc_text(rpc, result, "merged_into", call->merge.into);
	rpc_text(rpc, result, "talker", call->anchor.talker);
	if(call->anchor.port)
		rpc_list(rpc, result, "queue", call->anchor.queue);
	return result;
}

static void show_call(rpc_t *rpc, void *c, ctx_t *ctx, span_t id)
{
	const call_t *call = record_get(ctx, &calls, id);

	if(call)
		describe_call(rpc, c, call);
}

void rpc_calls(rpc_t *rpc, void *c)
{
	rpc_each(rpc, c, KIND_CALL, show_call);
}

static void show_leg(rpc_t *rpc, void *array, const leg_t *leg)
{
	void *result;

	if(!leg || rpc->array_add(array, "{", &result) < 0)
		return;
	rpc_text(rpc, result, leg_is_partner(leg) ? "group" : "user", leg->user);
	rpc_text(rpc, result, "client", leg->client);
	rpc_text(rpc, result, "state",
			leg->joined		? S("joined")
			: leg->outgoing ? S("invited")
							: S("calling"));
	rpc_text(rpc, result, "call_id", leg->dialog.call_id);
	rpc_number(rpc, result, "joined", leg->joined / SECONDS(1));
}

static void fault(
		rpc_t *rpc, void *c, span_t name, int status, const char *absent)
{
	if(!name.len)
		rpc->fault(c, 400, "Expected one argument");
	else if(status == 409)
		rpc->fault(c, status, "Another node serves the group: see mcptt.owner");
	else
		rpc->fault(c, status, "%s", status == 404 ? absent : "Out of memory");
}

void rpc_call(rpc_t *rpc, void *c)
{
	ctx_t ctx = work_begin();
	span_t name = rpc_argument(rpc, c, &ctx);
	const call_t *call = call_named(&ctx, name);
	void *result = call ? describe_call(rpc, c, call) : NULL, *array;

	if(!call) {
		fault(rpc, c, name, ctx_failed(&ctx) ? 500 : 404, "No such call");
	} else if(result
			  && rpc->struct_add(result, "[", "participants", &array) >= 0) {
		keys_t ids = index_keys(&ctx, call_index(&ctx, call->id));

		for(size_t i = 0; i < ids.count; i++)
			show_leg(rpc, array, record_get(&ctx, &legs, ids.items[i]));
	}
	work_end(&ctx);
}

static void show_emergency(rpc_t *rpc, void *c, ctx_t *ctx, span_t key)
{
	const group_state_t *state = group_state_get(ctx, key);
	void *result =
			state && state->priority.level ? rpc_new_struct(rpc, c) : NULL;

	if(!result)
		return;
	rpc_text(rpc, result, "group", state->id);
	rpc_text(rpc, result, "level", level_name(state->priority.level));
	rpc_text(rpc, result, "user", state->priority.user);
	rpc_flag(rpc, result, "alert", state->priority.alert);
	rpc_text(rpc, result, "call", state->call);
	if(state->priority.until)
		rpc_number(rpc, result, "expires_in",
				rpc_time_left(ctx, state->priority.until));
}

void rpc_emergencies(rpc_t *rpc, void *c)
{
	rpc_each(rpc, c, KIND_GROUP, show_emergency);
}

static void rpc_act(
		rpc_t *rpc, void *c, int (*act)(ctx_t *, span_t), const char *absent)
{
	ctx_t ctx = work_begin();
	span_t name = rpc_argument(rpc, c, &ctx);
	int status = act(&ctx, name);

	if(status != 200)
		fault(rpc, c, name, status, absent);
	work_end(&ctx);
}

void rpc_end_call(rpc_t *rpc, void *c)
{
	rpc_act(rpc, c, call_end_by_operator, "No such call");
}

void rpc_cancel_emergency(rpc_t *rpc, void *c)
{
	rpc_act(rpc, c, group_cancel_priority,
			"The group is in no emergency or imminent peril");
}

void rpc_revoke(rpc_t *rpc, void *c)
{
	rpc_act(rpc, c, call_revoke_floor, "No such call with floor control");
}

void rpc_media(rpc_t *rpc, void *c)
{
	void *result = rpc_new_struct(rpc, c);
	media_counters_t all = media_totals();

	rpc_number(rpc, result, "processes", media_process_count());
	rpc_number(rpc, result, "blocks_used", blocks_used());
	rpc_number(rpc, result, "received", all.received);
	rpc_number(rpc, result, "sent", all.sent);
	rpc_number(rpc, result, "junk", all.junk);
	rpc_number(rpc, result, "unsent", all.unsent);
	rpc_number(rpc, result, "grants", all.grants);
}

void rpc_merge(rpc_t *rpc, void *c)
{
	rpc_act(rpc, c, group_merge,
			"No such temporary group, or no constituent to invite");
}
