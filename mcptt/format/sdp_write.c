#include "mcptt/format/sdp.h"

#include "mcptt/base/buf.h"

static void put_address(buf_t *out, span_t address)
{
	BUF_ADD(out, span_chr(address, ':') ? S("IN IP6 ") : S("IN IP4 "),
			span_or(address, S("0.0.0.0")), S("\r\n"));
}

static void put_media(buf_t *out, span_t media, uint64_t port, span_t protocol,
		span_t formats)
{
	BUF_ADD(out, S("m="), media, S(" "));
	buf_number(out, port);
	BUF_ADD(out, S(" "), protocol, S(" "), formats, S("\r\n"));
}

static void put_attribute(buf_t *out, span_t name, span_t format, span_t value)
{
	if(value.len)
		BUF_ADD(out, S("a="), name, S(":"), format, S(" "), value, S("\r\n"));
}

static void put_speech(buf_t *out, const own_media_t *own)
{
	const speech_t *speech = &own->speech;
	span_t payloads = speech->payload;

	if(own->tones.payload.len)
		payloads = CAT(out->arena, payloads, S(" "), own->tones.payload);
	if(own->narrow_tones.payload.len)
		payloads = CAT(out->arena, payloads, S(" "), own->narrow_tones.payload);
	put_media(out, S("audio"), own->audio_port,
			speech->stream ? speech->stream->protocol : own->protocol,
			payloads);
	buf_put(out, S("i=speech\r\n"));
	put_attribute(out, S("rtpmap"), speech->payload, speech->encoding);
	put_attribute(out, S("fmtp"), speech->payload, speech->format);
	put_attribute(out, S("rtpmap"), own->tones.payload, own->tones.encoding);
	put_attribute(out, S("rtpmap"), own->narrow_tones.payload,
			own->narrow_tones.encoding);
	BUF_ADD(out, own->keys, S("a="),
			own->address.len ? span_or(own->direction, S("sendrecv"))
							 : S("inactive"),
			S("\r\n"));
}

static void put_floor(buf_t *out, const own_media_t *own)
{
	put_media(out, S("application"), own->floor_port, S("udp"), S("MCPTT"));
	put_attribute(out, S("fmtp"), S("MCPTT"), own->floor_params);
	if(!own->address.len)
		buf_put(out, S("a=inactive\r\n"));
}

span_t description_write(
		arena_t *arena, const own_media_t *own, const description_t *offer)
{
	const stream_t *floor =
			offer && own->floor_port ? description_find_floor(offer) : NULL;
	buf_t out = BUF(arena);

	buf_reserve(&out, 384);
	buf_put(&out, S("v=0\r\no=- "));
	buf_number(&out, own->session);
	buf_char(&out, ' ');
	buf_number(&out, own->version);
	buf_char(&out, ' ');
	put_address(&out, own->address);
	buf_put(&out, S("s=-\r\nc="));
	put_address(&out, own->address);
	buf_put(&out, S("t=0 0\r\n"));
	if(!offer)
		put_speech(&out, own);
	if(!offer && own->floor_port)
		put_floor(&out, own);
	for(size_t i = 0; offer && i < offer->count; i++) {
		const stream_t *stream = &offer->streams[i];

		if(stream == own->speech.stream)
			put_speech(&out, own);
		else if(stream == floor)
			put_floor(&out, own);
		else
			put_media(
					&out, stream->media, 0, stream->protocol, stream->formats);
	}
	return buf_span(&out);
}
