/* Writes our SDP, keeps ports in reserve for emergencies, and posts orders to the
 * media processes. */
#include "mcptt/service/call/streams.h"

#include "mcptt/base/port.h"
#include "mcptt/core/config.h"
#include "mcptt/core/outbox.h"
#include "mcptt/core/port.h"
#include "mcptt/format/speech.h"
#include "mcptt/service/call/parameters.h"

/* TS 24.380 14.2.7 and 14.3.8. We keep it below 2^31, as some peers read it as a
 * signed number. */
static void add_floor_ssrc(arena_t *arena, streams_t *streams, own_media_t *own,
		const description_t *theirs)
{
	if(!own->floor_port
			|| (theirs
					&& !format_param(description_floor_params(theirs),
							S("mc_floor_ssrc"), NULL)))
		return;
	streams->floor_ssrc_in = own->session % INT32_MAX + 1;
	own->floor_params = CAT(arena, own->floor_params,
			own->floor_params.len ? S(";") : NO_SPAN, S("mc_floor_ssrc="),
			text_number(arena, streams->floor_ssrc_in));
}

span_t streams_write(arena_t *arena, streams_t *streams, own_media_t own,
		bool multiplexes, const description_t *theirs, span_t last,
		uint64_t *version)
{
	span_t text;

	if(streams->port) {
		own.address = config.media_advertised[streams->ipv6];
		span_number(own.speech.payload, 127, &streams->payload_in);
		span_number(own.tones.payload, 127, &streams->tone_payload);
		streams->aligned_in = speech_packing(&own.speech) == PACKING_ALIGNED;
		streams->repacked_in = streams->floor_ssrc_in = 0;
		span_number(own.repacked.payload, 127, &streams->repacked_in);
		if(multiplexes)
			add_floor_ssrc(arena, streams, &own, theirs);
	}
	own.version = *version;
	text = description_write(arena, &own, theirs);
	if(!last.len || span_eq(text, last))
		return text;
	/* RFC 3264 section 8 */
	own.version = ++*version;
	return description_write(arena, &own, theirs);
}

bool streams_guess_ipv6(const span_t *uris, size_t count, bool otherwise)
{
	network_t address;

	if(!config.media_address[false].len || !config.media_address[true].len)
		return config.media_address[true].len;
	for(size_t i = 0; i < count; i++)
		if(network_of_uri(uris[i], &address))
			return address.size > 4;
	return otherwise;
}

/* Enough blocks for one phone's call through the gateway. */
#define LEAST_RESERVE 3

size_t blocks_reserved(void)
{
	size_t total = blocks_total();
	size_t reserved = total * (size_t)call_parameters.reserved_ports / 100;

	if(!call_parameters.reserved_ports || reserved >= LEAST_RESERVE)
		return reserved;
	return total / 2 < LEAST_RESERVE ? total / 2 : LEAST_RESERVE;
}

bool media_post(ctx_t *ctx, const media_order_t *order)
{
	/* The process is woken after the SIP messages have gone, as the floor
	 * messages should follow them. */
	outbox_transaction(ctx, port_wake_media, media_process_of(order->port));
	if(ctx_failed(ctx))
		return false;
	if(order_post(ctx, order))
		return true;
	port_log(SAY_ERROR, S("a media process does not keep up with its orders"));
	ctx->arena->failed = true;
	return false;
}
