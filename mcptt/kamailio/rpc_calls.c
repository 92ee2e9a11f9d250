/* RPC commands about calls. */
#include "mcptt/core/steps.h"
#include "mcptt/kamailio/rpc.h"
#include "mcptt/service/call/call.h"
#include "mcptt/service/cluster/cluster.h"
#include "mcptt/service/gateway/record.h"
#include "mcptt/service/merge/merge.h"
#include "mcptt/service/relay/record.h"
#include "mcptt/store/index.h"
#include "mcptt/store/record.h"

static void switch_overload(command_t *command, span_t wanted)
{
	row_t row = ROW(&command->ctx);

	if(wanted.len && !span_is(wanted, S("on")) && !span_is(wanted, S("off"))) {
		command_fault(command, 400, S("Expected on or off"));
		return;
	}
	if(wanted.len) {
		cluster_drain(&command->ctx, span_is(wanted, S("on")));
		overload_switch(span_is(wanted, S("on")));
	}
	row_flag(&row, "overloaded", overload_is_switched_on());
	row_send(command, NULL, &row);
}

void rpc_overload(rpc_t *rpc, void *c)
{
	command_t command = command_begin(rpc, c);
	span_t wanted;

	if(command_texts(&command, TEXTS(&wanted)))
		switch_overload(&command, wanted);
	command_end(&command);
}

static void show_session(listing_t *listing, ctx_t *ctx, span_t id)
{
	const relay_t *relay = relay_get(ctx, id);
	row_t row = ROW(ctx);

	if(!relay)
		return;
	row_text(&row, "user", relay->user);
	row_text(&row, "group", relay->group);
	row_text(&row, "session_type", relay->type);
	row_text(&row, "identity", relay->identity);
	if(relay->gateway.active) {
		row_number(&row, "mepc", relay->gateway.mepc);
		row_number(&row, "mepp", relay->gateway.mepp);
	}
	row_text(&row, "call_id", relay->caller.call_id);
	row_number(&row, "started", relay->started / SECONDS(1));
	row_time_left(&row, "expires_in", ctx->now, relay->expires);
	listing_add(listing, &row);
}

void rpc_sessions(rpc_t *rpc, void *c)
{
	rpc_list_kind(rpc, c, &relays, show_session);
}

static span_t level_name(uint64_t level)
{
	return level == LEVEL_EMERGENCY ? S("emergency")
		   : level					? S("imminent-peril")
									: S("normal");
}

static row_t describe_call(ctx_t *ctx, const call_t *call)
{
	row_t row = ROW(ctx);

	row_text(&row, "id", call->id);
	row_text(&row, "session_type", call->type);
	row_text(&row, "group", call->group);
	row_text(&row, "caller", call->caller);
	row_text(&row, "callee", call->callee);
	row_text(&row, "state",
			call->setup.caller.len ? S("starting") : S("active"));
	row_text(&row, "level", level_name(call->priority.level));
	row_flag(&row, "broadcast", call->broadcast);
	row_number(&row, "started", call->started / SECONDS(1));
	row_number(&row, "joined", call->joined);
	row_number(&row, "invited", call->invited);
	row_number(&row, "partners", call->merge.joined);
	row_text(&row, "merged_into", call->merge.into);
	row_text(&row, "talker", call->media.talker);
	if(call->media.port)
		row_list(&row, "queue", call->media.queue);
	return row;
}

static void show_call(listing_t *listing, ctx_t *ctx, span_t id)
{
	const call_t *call = record_get(ctx, &calls, id);
	row_t row;

	if(!call)
		return;
	row = describe_call(ctx, call);
	listing_add(listing, &row);
}

void rpc_calls(rpc_t *rpc, void *c)
{
	rpc_list_kind(rpc, c, &calls, show_call);
}

static void show_leg(listing_t *listing, ctx_t *ctx, span_t id)
{
	const leg_t *leg = record_get(ctx, &legs, id);
	row_t row = ROW(ctx);

	if(!leg)
		return;
	row_text(&row, leg_is_partner(leg) ? "group" : "user", leg->user);
	row_text(&row, "client", leg->client);
	row_text(&row, "state",
			leg->joined		? S("joined")
			: leg->outgoing ? S("invited")
							: S("calling"));
	row_text(&row, "call_id", leg->dialog.call_id);
	row_number(&row, "joined", leg->joined / SECONDS(1));
	listing_add(listing, &row);
}

static void fault(command_t *command, span_t name, int status, span_t absent)
{
	if(!name.len)
		command_fault(command, 400, S("Expected one argument"));
	else if(status == 409)
		command_fault(command, status,
				S("Another node serves the group: see mcptt.owner"));
	else
		command_fault(
				command, status, status == 404 ? absent : S("Out of memory"));
}

static void show_participants(listing_t *listing, span_t name)
{
	command_t *command = listing->command;
	ctx_t *ctx = &command->ctx;
	const call_t *call = call_named(ctx, name);
	row_t row;

	if(!call) {
		fault(command, name, ctx_failed(ctx) ? 500 : 404, S("No such call"));
		return;
	}
	row = describe_call(ctx, call);
	if(listing_within(listing, &row, "participants"))
		listing_show(
				listing, index_keys(ctx, call_index(ctx, call->id)), show_leg);
}

void rpc_call(rpc_t *rpc, void *c)
{
	command_t command = command_begin(rpc, c);
	listing_t listing;
	span_t name;

	if(listing_begin(&listing, &command, TEXTS(&name)))
		show_participants(&listing, name);
	command_end(&command);
}

static void show_emergency(listing_t *listing, ctx_t *ctx, span_t key)
{
	const group_state_t *state = group_state_get(ctx, key);
	row_t row = ROW(ctx);

	if(!state || !state->priority.level)
		return;
	row_text(&row, "group", state->id);
	row_text(&row, "level", level_name(state->priority.level));
	row_text(&row, "user", state->priority.user);
	row_flag(&row, "alert", state->priority.alert);
	row_text(&row, "call", state->call);
	if(state->priority.until)
		row_time_left(&row, "expires_in", ctx->now, state->priority.until);
	listing_add(listing, &row);
}

void rpc_emergencies(rpc_t *rpc, void *c)
{
	rpc_list_kind(rpc, c, &group_states, show_emergency);
}

static void rpc_act(
		rpc_t *rpc, void *c, int (*act)(ctx_t *, span_t), span_t absent)
{
	command_t command = command_begin(rpc, c);
	span_t name;

	if(command_texts(&command, TEXTS(&name))) {
		int status = act(&command.ctx, name);

		if(status != 200)
			fault(&command, name, status, absent);
	}
	command_end(&command);
}

void rpc_end_call(rpc_t *rpc, void *c)
{
	rpc_act(rpc, c, call_end_by_operator, S("No such call"));
}

/* It takes the ID of a phone's user too. */
static int cancel_emergency(ctx_t *ctx, span_t name)
{
	int status = group_cancel_priority(ctx, name);

	return status == 404 ? phone_cancel_emergency(ctx, name) : status;
}

void rpc_cancel_emergency(rpc_t *rpc, void *c)
{
	rpc_act(rpc, c, cancel_emergency,
			S("The group is in no emergency or imminent peril"));
}

void rpc_revoke(rpc_t *rpc, void *c)
{
	rpc_act(rpc, c, call_revoke_floor, S("No such call with floor control"));
}

void rpc_media(rpc_t *rpc, void *c)
{
	command_t command = command_begin(rpc, c);
	media_counters_t all = media_totals();
	row_t row = ROW(&command.ctx);

	row_number(&row, "processes", media_process_count());
	row_number(&row, "blocks_used", blocks_used());
	row_number(&row, "received", all.received);
	row_number(&row, "sent", all.sent);
	row_number(&row, "junk", all.junk);
	row_number(&row, "unsent", all.unsent);
	row_number(&row, "grants", all.grants);
	row_send(&command, NULL, &row);
	command_end(&command);
}

void rpc_merge(rpc_t *rpc, void *c)
{
	rpc_act(rpc, c, group_merge,
			S("No such temporary group, or no constituent to invite"));
}
