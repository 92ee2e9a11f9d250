/* The RPC command that reads the documents again. */
#include "mcptt/core/dispatch.h"
#include "mcptt/kamailio/rpc.h"
#include "mcptt/service/user/parameters.h"
#include "mcptt/store/documents.h"

/* How many bytes of a fault's text ctl and jsonrpcs pass on. */
#define CTL_FAULT_SIZE 255
#define JSON_FAULT_SIZE 127
/* ctl has 8 KB for an array, which FIRST_FEW texts of this size fit. */
#define WARNING_SIZE 300

static void show_loaded(command_t *command, const loaded_t *loaded)
{
	ctx_t *ctx = &command->ctx;
	keys_t warnings =
			loaded_warnings(ctx->arena, loaded, config.documents, WARNING_SIZE);
	row_t row = ROW(ctx);
	buf_t texts = BUF(ctx->arena);

	row_number(&row, "profiles", loaded->profiles);
	row_number(&row, "groups", loaded->groups);
	row_number(&row, "configurations", loaded->configurations);
	row_number(&row, "warnings", loaded->warnings);
	for(size_t i = 0; i < warnings.count; i++) {
		size_t start = texts.len;

		buf_line(&texts, warnings.items[i]);
		/* A file's text must not split the list. */
		for(size_t at = start; at < texts.len; at++)
			if(texts.s[at] == LIST_SEPARATOR)
				texts.s[at] = '!';
		buf_char(&texts, LIST_SEPARATOR);
	}
	if(warnings.count)
		row_list(&row, "first_warnings", buf_span(&texts));
	row_send(command, NULL, &row);
}

static void reload(command_t *command, bool forced)
{
	ctx_t *ctx = &command->ctx;
	loaded_t loaded = documents_load_as(
			ctx, &(load_t){.folder = config.documents,
						 .key_files = user_parameters.token_keys.items,
						 .key_count = user_parameters.token_keys.count,
						 .refuses_loss = !forced});
	buf_t fault = BUF(ctx->arena);

	if(!loaded.errors) {
		dispatch_reloaded(ctx);
		show_loaded(command, &loaded);
		return;
	}
	port_log(
			SAY_ERROR, S("the reload is refused: the documents in force stay"));
	buf_line(&fault, loaded_fault(ctx->arena, &loaded, config.documents,
							 reply_room().is_kamcmds ? CTL_FAULT_SIZE
													 : JSON_FAULT_SIZE));
	command_fault(command, 500, buf_span(&fault));
}

void rpc_reload(rpc_t *rpc, void *c)
{
	command_t command = command_begin(rpc, c);
	span_t option;

	if(command_texts(&command, TEXTS(&option))) {
		if(option.len && !span_is(option, S("force")))
			command_fault(&command, 400, S("Expected force, or no argument"));
		else
			reload(&command, option.len);
	}
	command_end(&command);
}
