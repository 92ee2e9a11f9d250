/* Whether a peer's SDP names streams that we can send to, and which. */
#ifndef MCPTT_SERVICE_CALL_CHECK_STREAMS_H
#define MCPTT_SERVICE_CALL_CHECK_STREAMS_H

#include "mcptt/format/sdp.h"
#include "mcptt/service/call/record.h"

/* The call's codec, with the modes that all its legs have. */
speech_t call_speech(arena_t *arena, const call_t *call);
/* Finds a form of it that a leg may have. */
bool call_find_speech(arena_t *arena, const call_t *call,
		const description_t *sdp, speech_t *speech);

/* Sets the peer's side from an SDP of that message; `floor` may be NULL. Only a
 * `bridged` peer may name our ports. Returns NULL, or what is wrong. */
const char *streams_read(arena_t *arena, streams_t *streams,
		const description_t *sdp, const speech_t *speech, const stream_t *floor,
		const sip_t *message, bool bridged);

/* Its part that says how the peer wants its voice. */
void streams_take_speech(streams_t *streams, const speech_t *speech);

#endif
