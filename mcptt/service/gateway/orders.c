/* Orders the media of a gateway's call. It has two participants: the phone and
 * the server. */
#include "mcptt/service/call/streams.h"
#include "mcptt/service/gateway/internal.h"
#include "mcptt/store/documents.h"

void gateway_update(ctx_t *ctx, span_t id, const relay_t *relay)
{
	const gateway_t *gateway = &relay->gateway;
	participant_order_t phone = {.id = S("phone"),
			.user = relay->user,
			.streams = gateway->phone.streams};
	participant_order_t server = {.id = S("server"),
			.kind = PARTICIPANT_FOCUS,
			.streams = gateway->server.streams};

	if(!gateway->order_is_due || !phone.streams.port)
		return;
	media_post(ctx,
			&(media_order_t){.id = id,
					.port = phone.streams.port,
					.mode = MODE_GATEWAY,
					.level = gateway->mepp == MEPP_IN_PROGRESS ? LEVEL_EMERGENCY
															   : LEVEL_NORMAL,
					.protected_voice = gateway->protected_voice,
					.floor = service_config_get(ctx, MCPTT).floor,
					.participant = (participant_order_t[]){phone, server},
					.count = 2});
}

void gateway_close(ctx_t *ctx, span_t id, const gateway_t *gateway)
{
	uint64_t port = gateway->phone.streams.port;

	if(!port
			|| !media_post(ctx,
					&(media_order_t){.id = id, .port = port, .closed = true}))
		return;
	block_free(port);
	block_free(gateway->server.streams.port);
}
