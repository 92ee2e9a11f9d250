/* Takes a peer's addresses, ports and payload type from its SDP, and refuses
 * those that we must not send to. */
#include "mcptt/service/call/check_streams.h"

#include "mcptt/core/config.h"
#include "mcptt/format/speech.h"

speech_t call_speech(arena_t *arena, const call_t *call)
{
	return speech_restricted(arena,
			&(speech_t){NULL, call->payload, call->encoding, call->format},
			call->barred);
}

bool call_find_speech(arena_t *arena, const call_t *call,
		const description_t *sdp, speech_t *speech)
{
	speech_t model = call_speech(arena, call);

	return description_find_like(sdp, &model, call->repacked.len, speech);
}

static bool is_our_host(span_t host, bool ipv6)
{
	return span_eq(host, config.media_address[ipv6])
		   || span_eq(host, config.media_advertised[ipv6]);
}

/* Sets `host`, which is empty for a stream on hold. Returns NULL, or what is
 * wrong. */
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
	network_t address;

	return message->first_hop && network_of_uri(message->flow, &address)
				   ? network_text(arena, &address)
				   : NO_SPAN;
}

static bool differ_in_family(span_t a, span_t b)
{
	return a.len && b.len && !span_chr(a, ':') != !span_chr(b, ':');
}

void streams_take_speech(streams_t *streams, const speech_t *speech)
{
	span_number(speech->payload, 127, &streams->payload_out);
	streams->aligned_out = speech_packing(speech) == PACKING_ALIGNED;
	streams->clock_rate = speech_rate(speech);
}

/* Where the peer's RTCP reports go, or 0 (RFC 3550 section 11, RFC 3605,
 * RFC 3556). They never go to a port of ours. */
static uint64_t rtcp_port_of(
		span_t host, const description_t *sdp, const stream_t *stream)
{
	uint64_t port = stream_number(stream, S("a=rtcp:"), UINT16_MAX), share = 1;
	network_t address;

	description_bandwidth(sdp, stream, S("b=RR:"), &share);
	if(stream_is_muxed(stream))
		port = stream->port;
	else if(!port)
		port = stream->port + 1;
	if(!share || !network_read(host, &address)
			|| port_is_listening(&address, port)
			|| (is_our_host(host, span_chr(host, ':'))
					&& block_range_has(port)))
		return 0;
	return port;
}

/* TS 24.380 14.2.7 */
static uint64_t floor_ssrc_of(const description_t *sdp)
{
	uint64_t ssrc;
	span_t value;

	return format_param(description_floor_params(sdp), S("mc_floor_ssrc"),
				   &value) && span_number(value, UINT64_MAX, &ssrc)
						   && ssrc <= UINT32_MAX
				   ? ssrc
				   : 0;
}

const char *streams_read(arena_t *arena, streams_t *streams,
		const description_t *sdp, const speech_t *speech, const stream_t *floor,
		const sip_t *message, bool bridged)
{
	span_t direction = description_direction(sdp, speech->stream);
	span_t source = signalling_host(arena, message);
	const char *problem =
			read_host(arena, bridged, sdp, speech->stream, &streams->host);
	bool own;

	streams->floor_host = NO_SPAN;
	if(!problem && floor)
		problem = read_host(arena, bridged, sdp, floor, &streams->floor_host);
	if(problem)
		return problem;
	if(differ_in_family(streams->host, streams->floor_host))
		return "its streams differ in address family";
	streams_take_speech(streams, speech);
	streams->ssrc = stream_number(speech->stream, S("a=ssrc:"), UINT32_MAX);
	streams->floor_ssrc_out = floor_ssrc_of(sdp);
	streams->rtcp_mux = stream_is_muxed(speech->stream);
	streams->rtcp_port = rtcp_port_of(streams->host, sdp, speech->stream);
	streams->audio_port = speech->stream->port;
	streams->floor_port = floor ? floor->port : 0;
	own = is_our_host(streams->host, span_chr(streams->host, ':'))
		  && block_range_has(streams->audio_port);
	streams->source =
			streams->host.len && !own && !span_eq(source, streams->host)
							&& !differ_in_family(source, streams->host)
					? source
					: NO_SPAN;
	/* A handset whose NAT has given it new ports repeats its old SDP. */
	streams->latches += streams->source.len && !message->status;
	streams->deaf = !streams->host.len || span_eq(direction, S("sendonly"))
					|| span_eq(direction, S("inactive"));
	return NULL;
}
