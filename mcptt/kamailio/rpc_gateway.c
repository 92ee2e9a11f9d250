/* RPC commands about the subscriptions that the gateway holds as a client. */
#include "mcptt/kamailio/rpc.h"
#include "mcptt/service/gateway/gateway.h"
#include "mcptt/store/record.h"

static void act(rpc_t *rpc, void *c, wish_t wish)
{
	command_t command = command_begin(rpc, c);
	span_t identity, event, targets;
	const char *problem =
			command_texts(&command, TEXTS(&identity, &event, &targets))
					? gateway_subscribe(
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
	const subscriber_t *subscriber = record_get(ctx, &subscribers, id);
	row_t row = ROW(ctx);
	span_t state;

	if(!subscriber || !span_eq(subscriber->listener, gateway_listener.name))
		return;
	state = subscriber->awaiting ? S("pending") : S("active");
	row_text(&row, "identity", subscriber->owner);
	row_text(&row, "package", subscriber->event);
	row_text(&row, "state", subscriber->stopping ? S("ending") : state);
	row_list(&row, "targets", subscriber->topic);
	if(subscriber->state.len)
		row_list(&row, "roster", subscriber->state);
	listing_add(listing, &row);
}

void rpc_client_subscriptions(rpc_t *rpc, void *c)
{
	rpc_list_kind(rpc, c, &subscribers, show);
}
