/* RPC commands that shut users out. */
#include "mcptt/kamailio/rpc.h"
#include "mcptt/service/cluster/nodes.h"
#include "mcptt/service/user/bar.h"
#include "mcptt/service/user/record_bar.h"
#include "mcptt/store/stamp.h"

static void report(command_t *command, barring_t barring, bool barred)
{
	row_t row = ROW(&command->ctx);

	if(barring.status == 200) {
		row_list(&row, "ids", barring.ids);
		if(barred)
			row_flag(&row, "known", barring.known);
		row_flag(&row, "stored", barring.stored);
		row_send(command, NULL, &row);
	} else if(barring.status == 400) {
		command_fault(
				command, 400, S("Expected one URI: an MCPTT or MCData ID"));
	} else {
		command_fault(command, barring.status,
				barring.status == 404 ? S("That ID is not barred")
									  : S("Out of memory"));
	}
}

static void change_bar(
		rpc_t *rpc, void *c, barring_t (*change)(ctx_t *, span_t))
{
	command_t command = command_begin(rpc, c);
	span_t id;

	if(command_texts(&command, TEXTS(&id)))
		report(&command, change(&command.ctx, id), change == user_bar);
	command_end(&command);
}

void rpc_bar(rpc_t *rpc, void *c)
{
	change_bar(rpc, c, user_bar);
}

void rpc_unbar(rpc_t *rpc, void *c)
{
	change_bar(rpc, c, user_unbar);
}

static void show_bar(listing_t *listing, ctx_t *ctx, span_t key)
{
	const bar_t *bar = bar_get(ctx, key);
	row_t row = ROW(ctx);

	if(!bar || bar->lifted)
		return;
	row_text(&row, "id", bar->id);
	row_text(&row, "with", bar->with);
	row_number(&row, "since", stamp_time(bar->stamp) / SECONDS(1));
	listing_add(listing, &row);
}

void rpc_bars(rpc_t *rpc, void *c)
{
	rpc_list_kind(rpc, c, &bars, show_bar);
}
