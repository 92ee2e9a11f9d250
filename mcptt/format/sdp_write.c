/* Writes our SDP offers and answers. */
#include "mcptt/format/sdp.h"

#include "mcptt/base/buf.h"
#include "mcptt/format/speech.h"

/* Bytes of each packet: UDP and RTP, IP, and SRTP's tag. */
#define RTP_OVERHEAD 20
#define IPV4_OVERHEAD 20
#define IPV6_OVERHEAD 40
#define SRTP_OVERHEAD 16

/* Bit/s for the reports of senders and of receivers (RFC 3556). */
#define SENDER_REPORTS 600
#define RECEIVER_REPORTS 2000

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

static void put_number(buf_t *out, span_t start, uint64_t number, span_t rest)
{
	buf_put(out, start);
	buf_number(out, number);
	BUF_ADD(out, rest, S("\r\n"));
}

/* An IMS core reserves the bearer by the b= lines (TS 26.114 6.2.5). An answer
 * repeats the RTCP bandwidths of the offer. */
static void put_bandwidth(buf_t *out, const own_media_t *own, span_t protocol,
		const description_t *offer)
{
	uint64_t senders = SENDER_REPORTS, receivers = RECEIVER_REPORTS;
	uint64_t voice = speech_bandwidth(&own->speech,
			RTP_OVERHEAD
					+ (span_chr(own->address, ':') ? IPV6_OVERHEAD
												   : IPV4_OVERHEAD)
					+ (protocol_is_srtp(protocol) ? SRTP_OVERHEAD : 0));

	voice = voice ? voice : own->bandwidth;
	if(offer) {
		description_bandwidth(offer, own->speech.stream, S("b=RS:"), &senders);
		description_bandwidth(
				offer, own->speech.stream, S("b=RR:"), &receivers);
	}
	if(voice)
		put_number(out, S("b=AS:"), voice, NO_SPAN);
	put_number(out, S("b=RS:"), senders, NO_SPAN);
	put_number(out, S("b=RR:"), receivers, NO_SPAN);
}

static void put_speech(
		buf_t *out, const own_media_t *own, const description_t *offer)
{
	const speech_t *const formats[] = {
			&own->speech, &own->repacked, &own->tones, &own->narrow_tones};
	const stream_t *stream = own->speech.stream;
	span_t protocol = stream ? stream->protocol : own->protocol;
	buf_t payloads = BUF(out->arena);

	for(size_t i = 0; i < COUNT(formats); i++)
		if(formats[i]->payload.len)
			buf_item(&payloads, S(" "), formats[i]->payload);
	put_media(out, S("audio"), own->audio_port, protocol, buf_span(&payloads));
	buf_put(out, S("i=speech\r\n"));
	if(own->address.len)
		put_bandwidth(out, own, protocol, offer);
	for(size_t i = 0; i < COUNT(formats); i++) {
		put_attribute(
				out, S("rtpmap"), formats[i]->payload, formats[i]->encoding);
		put_attribute(out, S("fmtp"), formats[i]->payload, formats[i]->format);
	}
	if(own->address.len && (!offer || stream_is_muxed(stream)))
		buf_put(out, S("a=rtcp-mux\r\n"));
	if(own->ssrc)
		put_number(out, S("a=ssrc:"), own->ssrc, S(" cname:mcptt"));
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

	buf_reserve(&out, 512);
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
		put_speech(&out, own, NULL);
	if(!offer && own->floor_port)
		put_floor(&out, own);
	for(size_t i = 0; offer && i < offer->count; i++) {
		const stream_t *stream = &offer->streams[i];

		if(stream == own->speech.stream)
			put_speech(&out, own, offer);
		else if(stream == floor)
			put_floor(&out, own);
		else
			put_media(
					&out, stream->media, 0, stream->protocol, stream->formats);
	}
	return buf_span(&out);
}
