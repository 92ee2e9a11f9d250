/* RPC commands about users. */
#include "mcptt/format/answer_mode.h"
#include "mcptt/kamailio/rpc.h"
#include "mcptt/service/call/preview.h"
#include "mcptt/service/user/body_settings.h"
#include "mcptt/service/user/change.h"
#include "mcptt/service/user/parameters.h"

static void report_status(command_t *command, int status)
{
	if(status != 200)
		command_fault(command, status, span_of(user_status_text(status)));
}

static void bind_user(command_t *command, span_t identity, span_t id)
{
	uint64_t seconds = command_number(command);
	span_t answer_mode = NO_SPAN, options[2];
	const service_t *service = MCPTT;

	if(!command_texts(command, TEXTS(&options[0], &options[1])))
		return;
	for(size_t i = 0; service && i < COUNT(options); i++) {
		if(answer_mode_named(options[i]).len)
			answer_mode = answer_mode_named(options[i]);
		else if(options[i].len)
			service = service_named(options[i]);
	}
	if(service)
		report_status(command, user_bind(&command->ctx, service, identity, id,
									   seconds, answer_mode));
	else
		command_fault(
				command, 400, S("Expected mcptt, mcdata, automatic or manual"));
}

void rpc_bind(rpc_t *rpc, void *c)
{
	command_t command = command_begin(rpc, c);
	span_t identity, id;

	if(command_text(&command, &identity) && command_text(&command, &id))
		bind_user(&command, span_or(identity, NO_SPAN), span_or(id, NO_SPAN));
	command_end(&command);
}

static void end_by(
		rpc_t *rpc, void *c, int (*end)(ctx_t *, const service_t *, span_t))
{
	command_t command = command_begin(rpc, c);
	span_t identity, name;
	const service_t *service =
			command_texts(&command, TEXTS(&identity, &name))
					? command_service(&command, identity, name)
					: NULL;

	if(service)
		report_status(&command, end(&command.ctx, service, identity));
	command_end(&command);
}

void rpc_unbind(rpc_t *rpc, void *c)
{
	end_by(rpc, c, user_unbind);
}

void rpc_log_off(rpc_t *rpc, void *c)
{
	end_by(rpc, c, user_log_off);
}

static void show_preview(command_t *command, const preview_t *preview)
{
	const verdict_t *verdict = &preview->verdict;
	row_t row = ROW(&command->ctx);

	row_flag(&row, "allowed", !verdict->status);
	if(verdict->status)
		row_number(&row, "status", (uint64_t)verdict->status);
	if(verdict->warning.code)
		row_number(&row, "code", (uint64_t)warning_number(&verdict->warning));
	row_text(&row, "clause", verdict->clause);
	row_text(&row, "why", verdict->why);
	row_flag(&row, "signed_on", preview->signed_on);
	row_text(&row, "session_type", preview->type);
	if(!verdict->status && preview->unchecked.len)
		row_text(&row, "unchecked", preview->unchecked);
	else if(!verdict->status)
		row_number(&row, "reachable", preview->reachable);
	row_send(command, NULL, &row);
}

static void may_call(
		command_t *command, span_t caller, span_t targets, span_t option)
{
	preview_t preview;

	if(call_preview(&command->ctx, caller, targets, option, &preview))
		show_preview(command, &preview);
	else
		command_fault(command, 400,
				S("Expected an MCPTT ID, comma-separated users or a group, and "
				  "perhaps auto, manual, force, prearranged or chat"));
}

void rpc_may_call(rpc_t *rpc, void *c)
{
	command_t command = command_begin(rpc, c);
	span_t caller, targets, option;

	if(command_texts(&command, TEXTS(&caller, &targets, &option)))
		may_call(&command, caller, targets, option);
	command_end(&command);
}
