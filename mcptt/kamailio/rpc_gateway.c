/* RPC commands for subscriptions as a client. */
#include "mcptt/kamailio/rpc.h"

#include "mcptt/service/gateway/gateway.h"

static void act(rpc_t *rpc, void *c, wish_t wish)
{
	command_t command = command_begin(rpc, c);
	span_t identity, event, targets;
	const char *problem =
			command_texts(&command, TEXTS(&identity, &event, &targets))
					? agent_subscribe(
							&command.ctx, wish, identity, event, targets)
					: NULL;

	if(problem)
		command_fault(&command, 400, span_of(problem));
	command_end(&command);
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

static void show(listing_t *listing, ctx_t *ctx, span_t id)
{
	const watch_t *watch = record_get(ctx, &watches, id);
	row_t row = ROW(ctx);
	span_t state;

	if(!watch || !span_eq(watch->watcher, agent_watcher.name))
		return;
	state = watch->awaiting ? S("pending") : S("active");
	row_text(&row, "identity", watch->owner);
	row_text(&row, "package", watch->event);
	row_text(&row, "state", watch->stopping ? S("ending") : state);
	row_list(&row, "targets", watch->topic);
	if(watch->state.len)
		row_list(&row, "roster", watch->state);
	listing_add(listing, &row);
}

void rpc_client_subscriptions(rpc_t *rpc, void *c)
{
	rpc_list_kind(rpc, c, KIND_WATCH, show);
}
