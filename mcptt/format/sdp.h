/* SDP (RFC 8866). sdpops finds none in multipart/related, and works on whole
 * messages only. */
#ifndef MCPTT_FORMAT_SDP_H
#define MCPTT_FORMAT_SDP_H

#include "mcptt/base/buf.h"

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
} speech_t;

/* Returns NULL, or what is wrong. */
const char *description_read(arena_t *arena, span_t text, description_t *sdp);

/* The value of a=<name>:<format> in the stream, or empty. */
span_t stream_attribute(const stream_t *stream, span_t name, span_t format);

/* Finds the first offered codec that is among the comma-separated names. */
bool description_find_speech(
		const description_t *sdp, span_t codecs, speech_t *speech);

/* The floor control stream, unless it is absent or refused. */
const stream_t *description_find_floor(const description_t *sdp);

#endif
