/* RPC commands about short data and regroups. */
#include "mcptt/kamailio/rpc.h"
#include "mcptt/service/sds/body.h"
#include "mcptt/service/sds/check.h"
#include "mcptt/service/sds/record.h"
#include "mcptt/service/sds/record_regroup.h"
#include "mcptt/service/sds/sds.h"

static void report(command_t *command, verdict_t verdict)
{
	if(verdict.status)
		command_fault(command, verdict.status, verdict.why);
}

void rpc_regroup(rpc_t *rpc, void *c)
{
	command_t command = command_begin(rpc, c);
	span_t id, preconfigured, listed;

	if(command_texts(&command, TEXTS(&id, &preconfigured, &listed)))
		report(&command,
				regroup_create(&command.ctx, id, preconfigured, listed));
	command_end(&command);
}

void rpc_remove_regroup(rpc_t *rpc, void *c)
{
	command_t command = command_begin(rpc, c);
	span_t id;

	if(command_texts(&command, TEXTS(&id)))
		report(&command, regroup_remove(&command.ctx, id));
	command_end(&command);
}

static void show_regroup(listing_t *listing, ctx_t *ctx, span_t id)
{
	const regroup_t *regroup = regroup_get(ctx, id);
	row_t row = ROW(ctx);

	if(!regroup)
		return;
	row_text(&row, "id", regroup->id);
	row_text(&row, "preconfigured", regroup->preconfigured);
	row_list(&row, "users", regroup_users(ctx, id));
	listing_add(listing, &row);
}

void rpc_regroups(rpc_t *rpc, void *c)
{
	rpc_list_kind(rpc, c, &regroups, show_regroup);
}

static void send_text(
		command_t *command, span_t from, span_t target, span_t text)
{
	ctx_t *ctx = &command->ctx;
	request_t r;

	if(sds_from_operator(ctx, from, target, text, &r)
			&& sds_send_for_operator(&r)) {
		const signalling_t *signalling = &sds_facts(&r)->content->signalling;
		row_t row = ROW(ctx);

		row_text(&row, "conversation_id",
				uuid_text(ctx->arena, signalling->conversation));
		row_text(
				&row, "message_id", uuid_text(ctx->arena, signalling->message));
		row_number(&row, "recipients", sds_facts(&r)->count);
		row_send(command, NULL, &row);
	}
	report(command, r.verdict);
}

void rpc_send_text(rpc_t *rpc, void *c)
{
	command_t command = command_begin(rpc, c);
	span_t from, target, text;

	if(command_texts(&command, TEXTS(&from, &target, &text)))
		send_text(&command, from, target, text);
	command_end(&command);
}

void rpc_sds_stats(rpc_t *rpc, void *c)
{
	command_t command = command_begin(rpc, c);
	row_t row = ROW(&command.ctx);

	row_number(&row, "delivered", tally_get(TALLY_DELIVERED));
	row_number(&row, "failed", tally_get(TALLY_FAILED));
	row_number(&row, "stored", sds_count());
	row_send(&command, NULL, &row);
	command_end(&command);
}
