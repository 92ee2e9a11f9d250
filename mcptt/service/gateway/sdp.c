/* Writes the SDP for each end of a gateway's call. With a media plane we stand
 * between the two ends, as the phone's floor participant. */
#include "mcptt/format/speech.h"
#include "mcptt/service/call/check_streams.h"
#include "mcptt/service/call/streams.h"
#include "mcptt/service/gateway/internal.h"

#define TONES S("telephone-event")

const char no_media_port[] =
		"all of media_ports are in use, or kept for emergencies";

static span_t key_line(arena_t *arena, const gateway_t *gateway)
{
	return gateway->key.len
				   ? CAT(arena, S("a=key-mgmt:"), gateway->key, S("\r\n"))
				   : NO_SPAN;
}

/* Without a media plane we send the phone's own SDP, with "i=speech" on its
 * speech stream (TS 24.379 6.2.1). The script's key, at session level, replaces
 * the phone's. */
static span_t amend(
		arena_t *arena, const gateway_t *gateway, const description_t *sdp)
{
	buf_t out = BUF(arena);
	size_t streams = 0;
	bool titled = false;
	speech_t speech = {0};

	description_find_speech(sdp, config.speech_codecs, &speech);
	buf_reserve(&out, sdp->text.len + 16);
	for(span_t rest = sdp->text; rest.len;) {
		span_t line = span_cut(&rest, '\n'), bare = span_trim(line);
		bool starts_stream = span_starts(bare, S("m="));

		if(!bare.len || (titled && span_starts(bare, S("i=")))
				|| (gateway->key.len && span_starts(bare, S("a=key-mgmt:"))))
			continue;
		if(starts_stream && !streams)
			buf_put(&out, key_line(arena, gateway));
		BUF_ADD(&out, line, S("\n"));
		if(!starts_stream)
			continue;
		titled =
				streams < sdp->count && &sdp->streams[streams] == speech.stream;
		streams++;
		if(titled)
			buf_put(&out, S("i=speech\r\n"));
	}
	return buf_span(&out);
}

static bool is_ourselves(const sip_t *message)
{
	uri_parts_t parts;
	network_t address;
	uint64_t port;

	if(!uri_split(message->flow, &parts))
		return false;
	/* A TCP or TLS connection comes from any port, so only its address tells
	 * whether it is ours. */
	if(!span_starts(message->socket, S("udp:")))
		for(span_t rest = message->socket; rest.len;)
			parts.port = span_cut(&rest, ':');
	return network_read(parts.host, &address)
		   && span_number(parts.port, UINT16_MAX, &port)
		   && port_is_listening(&address, port);
}

static bool find_speech(
		const gateway_t *gateway, const description_t *sdp, speech_t *speech)
{
	if(!gateway->encoding.len)
		return description_find_speech(sdp, config.speech_codecs, speech);
	return description_find_like(sdp,
			&(speech_t){
					.encoding = gateway->encoding, .format = gateway->format},
			!gateway->protected_voice, speech);
}

static bool take_blocks(ctx_t *ctx, gateway_t *gateway)
{
	streams_t *phone = &gateway->phone.streams,
			  *server = &gateway->server.streams;
	size_t spared = gateway->mepp == MEPP_NONE ? blocks_reserved() : 0;

	phone->port = block_take(ctx, 0, spared);
	server->port = phone->port ? block_take(ctx, phone->port, spared) : 0;
	return server->port;
}

/* Chooses IPv4 or IPv6 for each end. The first offer shows its sender's family,
 * and its Request-URI may show that of the other end. */
static void choose_families(gateway_t *gateway, bool from_phone,
		const sip_t *message, span_t address)
{
	side_t *near = from_phone ? &gateway->phone : &gateway->server;
	side_t *far = from_phone ? &gateway->server : &gateway->phone;

	near->streams.ipv6 = streams_guess_ipv6(NULL, 0, span_chr(address, ':'));
	far->streams.ipv6 =
			streams_guess_ipv6(SPANS(message->uri), near->streams.ipv6);
}

/* Telephone events at the speech codec's clock rate (RFC 4733 2.1). */
static speech_t tones_for(arena_t *arena, const speech_t *speech)
{
	return (speech_t){
			.payload = span_eq(speech->payload, S("101")) ? S("102") : S("101"),
			.encoding = CAT(arena, TONES, S("/"),
					text_number(arena, speech_rate(speech)))};
}

/* Many phones know telephone events only at 8 kHz, whatever the codec. */
static speech_t narrow_tones(uint64_t speech_payload)
{
	return (speech_t){.payload = speech_payload == 103 ? S("104") : S("103"),
			.encoding = S("telephone-event/8000")};
}

static void offer_tones(arena_t *arena, own_media_t *own)
{
	uint64_t payload = 0;

	span_number(own->speech.payload, 127, &payload);
	own->tones = tones_for(arena, &own->speech);
	if(!span_eq(own->tones.encoding, narrow_tones(payload).encoding))
		own->narrow_tones = narrow_tones(payload);
}

/* A phone that has chosen the 8 kHz telephone events sends them with the
 * payload type that we offered for those. */
static void follow_tones(
		arena_t *arena, side_t *phone, const description_t *sdp)
{
	speech_t chosen, narrow = narrow_tones(phone->streams.payload_in);

	if(phone->ours.len && description_find_speech(sdp, TONES, &chosen)
			&& span_is(chosen.encoding, narrow.encoding)
			&& span_find(phone->ours, CAT(arena, S("a=rtpmap:"), narrow.payload,
											  S(" "), narrow.encoding)))
		span_number(narrow.payload, 127, &phone->streams.tone_payload);
}

/* An end that has sent an SDP keeps its own format, restricted to the other
 * end's AMR modes. Our first answer also takes the other end's packing, if this
 * end offered it. */
static void follow_speech(
		arena_t *arena, side_t *side, speech_t *own, const speech_t *other)
{
	bool aligned = side->ours.len ? side->streams.aligned_out
								  : speech_packing(other) == PACKING_ALIGNED;
	uint64_t barred = speech_barred_modes(other);

	speech_prefer_packing(own, aligned);
	streams_take_speech(&side->streams, own);
	if(barred && speech_has_mode(own, barred))
		*own = speech_restricted(arena, own, barred | speech_barred_modes(own));
}

/* Writes our SDP for one end. It mirrors the streams of that end's last SDP, if
 * there is one. */
static span_t write_for(arena_t *arena, gateway_t *gateway, bool for_phone,
		const description_t *source, const speech_t *speech)
{
	side_t *side = for_phone ? &gateway->phone : &gateway->server;
	streams_t *streams = &side->streams;
	own_media_t own = {
			.session = for_phone ? streams->port : block_secret(streams->port),
			.audio_port = streams->port,
			.protocol = speech->stream->protocol,
			.speech = {NULL, speech->payload, speech->encoding, speech->format},
			.direction = description_direction(source, speech->stream),
			.keys = description_keys(arena, source, speech->stream)};
	description_t parsed, *theirs = NULL;

	description_bandwidth(source, speech->stream, S("b=AS:"), &own.bandwidth);
	if(side->theirs.len && !description_read(arena, side->theirs, &parsed)
			&& find_speech(gateway, &parsed, &own.speech))
		theirs = &parsed;
	if(theirs)
		follow_speech(arena, side, &own.speech, speech);
	else if(!gateway->protected_voice && speech_can_be_repacked(speech))
		own.repacked = speech_repacked(arena, speech, NO_SPAN);
	if(for_phone && !theirs)
		offer_tones(arena, &own);
	else if(for_phone)
		description_find_speech(theirs, TONES, &own.tones);
	if(!for_phone) {
		own.floor_port = FLOOR_PORT(streams->port);
		own.ssrc = gateway->phone.streams.ssrc;
		own.floor_params = gateway->implicit && !side->ours.len
								   ? S("mc_implicit_request")
								   : NO_SPAN;
		own.keys = span_or(key_line(arena, gateway), own.keys);
		streams->requests = gateway->implicit;
	}
	return side->ours = streams_write(arena, streams, own, true, theirs,
				   side->ours, &side->version);
}

const char *gateway_describe(ctx_t *ctx, gateway_t *gateway, bool from_phone,
		const sip_t *message, const description_t *sdp, span_t *out)
{
	side_t *side = from_phone ? &gateway->phone : &gateway->server;
	streams_t streams;
	const char *problem;
	speech_t speech;

	if(!has_media_plane()) {
		*out = from_phone ? amend(ctx->arena, gateway, sdp) : sdp->text;
		return NULL;
	}
	if(!find_speech(gateway, sdp, &speech))
		return "it lacks the call's codec";
	if(!gateway->phone.streams.port) {
		if(!take_blocks(ctx, gateway))
			return no_media_port;
		choose_families(gateway, from_phone, message,
				description_address(sdp, speech.stream));
	}
	streams = side->streams;
	problem = streams_read(ctx->arena, &streams, sdp, &speech,
			from_phone ? NULL : description_find_floor(sdp), message,
			!from_phone && is_ourselves(message));
	if(problem)
		return problem;
	streams.ipv6 = streams_peer_is_ipv6(&streams, streams.ipv6);
	side->streams = streams;
	side->theirs = sdp->text;
	if(from_phone)
		follow_tones(ctx->arena, side, sdp);
	if(!gateway->encoding.len) {
		gateway->encoding = speech.encoding;
		gateway->format = speech.format;
		gateway->protected_voice = protocol_is_srtp(speech.stream->protocol);
	}
	*out = write_for(ctx->arena, gateway, !from_phone, sdp, &speech);
	gateway->order_is_due = true;
	return NULL;
}
