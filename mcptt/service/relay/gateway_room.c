/* The room of a gateway's call, with two seats: the phone and the server. */
#include "mcptt/service/relay/private.h"

#include "mcptt/base/port.h"
#include "mcptt/service/outbox.h"
#include "mcptt/service/port.h"
#include "mcptt/store/call.h"
#include "mcptt/store/documents.h"

static void post(ctx_t *ctx, const room_order_t *order)
{
	if(order_post(ctx, order))
		outbox_transaction(ctx, port_wake_media, media_process_of(order->port));
	else
		port_log(SAY_ERROR,
				S("a media process does not keep up with its orders"));
}

/* From the record and under its lock, so orders keep their sequence. */
static void update_room(ctx_t *ctx, span_t id)
{
	const relay_t *relay;

	change_begin(ctx, LOCK_SESSION, id);
	relay = relay_get(ctx, id);
	if(relay && relay->gateway.phone.wiring.port) {
		const gateway_t *gateway = &relay->gateway;
		seat_order_t phone = {.id = S("phone"),
				.user = relay->user,
				.wiring = gateway->phone.wiring};
		seat_order_t server = {.id = S("server"),
				.kind = SEAT_FOCUS,
				.wiring = gateway->server.wiring};

		post(ctx, &(room_order_t){.id = id,
						  .port = gateway->phone.wiring.port,
						  .mode = ROOM_GATEWAY,
						  .level = gateway->mepp == MEPP_IN_PROGRESS
										   ? LEVEL_EMERGENCY
										   : LEVEL_NORMAL,
						  .protected_voice = gateway->protected_voice,
						  .floor = service_config_get(ctx, MCPTT).floor,
						  .seat = (seat_order_t[]){phone, server},
						  .count = 2});
	}
	change_end(ctx);
}

void gateway_update(ctx_t *ctx, span_t id, const gateway_t *gateway)
{
	if(gateway->phone.wiring.port)
		outbox_task(ctx, update_room, id);
}

static void close_room(ctx_t *ctx, span_t argument)
{
	uint64_t phone = 0, server = 0;

	span_number(span_cut(&argument, ','), UINT16_MAX, &phone);
	span_number(span_cut(&argument, ','), UINT16_MAX, &server);
	post(ctx, &(room_order_t){.id = argument, .port = phone, .closed = true});
	block_free(phone);
	block_free(server);
}

void gateway_close(ctx_t *ctx, span_t id, const gateway_t *gateway)
{
	if(gateway->phone.wiring.port)
		outbox_task(ctx, close_room,
				CAT(ctx->arena,
						text_number(ctx->arena, gateway->phone.wiring.port),
						S(","),
						text_number(ctx->arena, gateway->server.wiring.port),
						S(","), id));
}
