/* Reading and writing SDP (RFC 8866). Kamailio's sdpops finds none in
 * multipart/related, and works on whole messages only. */
#ifndef MCPTT_FORMAT_SDP_H
#define MCPTT_FORMAT_SDP_H

#include "mcptt/format/mime.h"

#define SDP_MAX_STREAMS 32

typedef struct
{
	span_t media, protocol, formats;
	uint64_t port;
	span_t lines; /* those after its m= line */
} stream_t;

typedef struct
{
	span_t text;
	stream_t *streams;
	size_t count;
} description_t;

typedef struct
{
	const stream_t *stream;
	span_t payload;
	span_t encoding; /* as in a=rtpmap: "AMR-WB/16000/1" */
	span_t format;	 /* as in a=fmtp */
} speech_t;

/* Returns NULL, or what is wrong. */
const char *description_read(arena_t *arena, span_t text, description_t *sdp);

/* The same for the one SDP part of a body. If there is none, `sdp->text` is
 * empty. */
const char *description_in(
		arena_t *arena, const mime_t *mime, description_t *sdp);

static inline bool protocol_is_srtp(span_t protocol)
{
	return span_find(protocol, S("SAVP"));
}

/* Finds the first offered codec that is among the comma-separated names. */
bool description_find_speech(
		const description_t *sdp, span_t codecs, speech_t *speech);

/* Finds a format with the codec and packing of `model`. With `either`, the
 * other packing will do too. Formats that share a mode with `model` are
 * preferred. */
bool description_find_like(const description_t *sdp, const speech_t *model,
		bool either, speech_t *speech);
/* Finds the format in the same stream that differs from `model` only in its
 * packing. */
bool stream_find_twin(const speech_t *model, speech_t *speech);
/* Changes `speech` to the format of the same codec and stream that the most
 * peers can take: one that can be repacked, with the most modes. */
void stream_prefer_widest(speech_t *speech);
/* Finds the codec of `model` under that payload type. */
bool description_find_payload(const description_t *sdp, const speech_t *model,
		span_t payload, speech_t *speech);

/* A parameter of a=fmtp. `value` may be NULL. */
bool format_param(span_t format, span_t name, span_t *value);

/* The floor control stream, unless it is absent or refused. */
const stream_t *description_find_floor(const description_t *sdp);
/* The a=fmtp of the floor control stream, or empty. */
span_t description_floor_params(const description_t *sdp);

/* The number in the stream's line that begins with `start`, such as "a=rtcp:".
 * It is 0 if there is none, or if it is above `max`. */
uint64_t stream_number(const stream_t *stream, span_t start, uint64_t max);
/* Whether RTCP is to share the port of RTP (RFC 5761). */
bool stream_is_muxed(const stream_t *stream);

/* These four look in the stream first, then in the session. The first leaves
 * `value` as it is if neither has a b= line of that type. */
void description_bandwidth(const description_t *sdp, const stream_t *stream,
		span_t start, uint64_t *value);
span_t description_address(const description_t *sdp, const stream_t *stream);
span_t description_direction(const description_t *sdp, const stream_t *stream);
/* The lines a=key-mgmt and a=crypto, which only the two ends can read. */
span_t description_keys(
		arena_t *arena, const description_t *sdp, const stream_t *stream);
/* The session ID of o=, or 0. */
uint64_t description_session(const description_t *sdp);

/* Our end of a call. */
typedef struct
{
	span_t address; /* empty: the streams are inactive */
	uint64_t session, version;
	uint64_t audio_port, floor_port; /* no floor port: no floor control */
	span_t protocol;
	speech_t speech;
	/* The same codec in its other packing. Unused if it has no payload type. */
	speech_t repacked;
	speech_t tones;		   /* telephone-event, likewise */
	speech_t narrow_tones; /* a second form of them, at 8 kHz */
	uint64_t ssrc;		   /* of the one handset whose voice we pass on, or 0 */
	uint64_t bandwidth;	   /* b=AS for a codec that we do not know, or 0 */
	span_t floor_params;
	span_t direction; /* empty for sendrecv */
	span_t keys;	  /* as description_keys gives them */
} own_media_t;

/* Writes an offer, or the answer to `offer`. An answer refuses all streams but
 * speech and floor control. */
span_t description_write(
		arena_t *arena, const own_media_t *own, const description_t *offer);

#endif
