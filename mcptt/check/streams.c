#include "mcptt/check/streams.h"

#include "mcptt/base/uri.h"
#include "mcptt/check/config.h"

static bool is_our_host(span_t host, bool ipv6)
{
	return span_eq(host, config.media_address[ipv6])
		   || span_eq(host, config.media_advertised[ipv6]);
}

/* Empty for a stream on hold. Returns NULL, or what is wrong. */
static const char *read_host(arena_t *arena, bool bridged,
		const description_t *sdp, const stream_t *stream, span_t *host)
{
	span_t text = description_address(sdp, stream);
	network_t address, own;
	uint64_t secret = block_secret(stream->port);
	bool ipv6 = span_chr(text, ':');

	*host = NO_SPAN;
	if(span_eq(text, S("0.0.0.0")) || span_eq(text, S("::")))
		return NULL;
	if(span_chr(text, '/') || !network_read(text, &address)
			|| !network_is_unicast(&address))
		return "its address is not a numeric unicast address";
	if(!network_read(config.media_address[ipv6], &own))
		return "media_address has no address of its family";
	if(network_is_loopback(&address) && !network_is_loopback(&own))
		return "its address is a loopback address";
	*host = network_text(arena, &address);
	if(port_is_listening(&address, stream->port))
		return "it names a SIP port of ours";
	if(!is_our_host(*host, ipv6) || !block_range_has(stream->port))
		return NULL;
	/* Between two roles of ours the media do come back to us. */
	*host = config.media_address[ipv6];
	if(bridged || (secret && secret == description_session(sdp)))
		return NULL;
	return "it names a media port of ours";
}

static span_t signalling_host(arena_t *arena, const sip_t *message)
{
	uri_parts_t parts;
	network_t address;

	return message->first_hop && uri_split(message->flow, &parts)
						   && network_read(parts.host, &address)
				   ? network_text(arena, &address)
				   : NO_SPAN;
}

static bool differ_in_family(span_t a, span_t b)
{
	return a.len && b.len && !span_chr(a, ':') != !span_chr(b, ':');
}

const char *wiring_read(arena_t *arena, wiring_t *wiring,
		const description_t *sdp, const speech_t *speech, const stream_t *floor,
		const sip_t *message, bool bridged)
{
	span_t direction = description_direction(sdp, speech->stream);
	span_t source = signalling_host(arena, message);
	const char *problem =
			read_host(arena, bridged, sdp, speech->stream, &wiring->host);
	bool own;

	wiring->floor_host = NO_SPAN;
	if(!problem && floor)
		problem = read_host(arena, bridged, sdp, floor, &wiring->floor_host);
	if(problem)
		return problem;
	if(!span_number(speech->payload, 128, &wiring->payload_out)
			|| wiring->payload_out > 127)
		return "its payload type is not valid";
	if(differ_in_family(wiring->host, wiring->floor_host))
		return "its streams differ in address family";
	wiring->audio_port = speech->stream->port;
	wiring->floor_port = floor ? floor->port : 0;
	own = is_our_host(wiring->host, span_chr(wiring->host, ':'))
		  && block_range_has(wiring->audio_port);
	wiring->source = wiring->host.len && !own && !span_eq(source, wiring->host)
									 && !differ_in_family(source, wiring->host)
							 ? source
							 : NO_SPAN;
	wiring->deaf = !wiring->host.len || span_eq(direction, S("sendonly"))
				   || span_eq(direction, S("inactive"));
	return NULL;
}
