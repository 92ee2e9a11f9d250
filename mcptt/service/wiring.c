#include "mcptt/service/wiring.h"

#include "mcptt/base/port.h"
#include "mcptt/check/config.h"
#include "mcptt/service/outbox.h"
#include "mcptt/service/port.h"

span_t wiring_write(arena_t *arena, wiring_t *wiring, own_media_t own,
		const description_t *theirs, span_t last, uint64_t *version)
{
	span_t text;

	if(wiring->port) {
		own.address = config.media_advertised[wiring->ipv6];
		span_number(own.speech.payload, 127, &wiring->payload_in);
		span_number(own.tones.payload, 127, &wiring->tone_payload);
	}
	own.version = *version;
	text = description_write(arena, &own, theirs);
	if(!last.len || span_eq(text, last))
		return text;
	/* RFC 3264 section 8 */
	own.version = ++*version;
	return description_write(arena, &own, theirs);
}

/* For a phone's call through the gateway. */
#define LEAST_RESERVE 3

size_t blocks_reserved(void)
{
	size_t total = blocks_total();
	size_t reserved = total * (size_t)config.reserved_ports / 100;

	if(!config.reserved_ports || reserved >= LEAST_RESERVE)
		return reserved;
	return total / 2 < LEAST_RESERVE ? total / 2 : LEAST_RESERVE;
}

bool room_post(ctx_t *ctx, const room_order_t *order)
{
	/* After the SIP messages, which the floor messages should follow. */
	outbox_transaction(ctx, port_wake_media, media_process_of(order->port));
	if(ctx_failed(ctx))
		return false;
	if(order_post(ctx, order))
		return true;
	port_log(SAY_ERROR, S("a media process does not keep up with its orders"));
	ctx->arena->failed = true;
	return false;
}
