/* Reading a peer's streams from its SDP, and checking that we can send to them. */
#ifndef MCPTT_SERVICE_CALL_CHECK_STREAMS_H
#define MCPTT_SERVICE_CALL_CHECK_STREAMS_H

#include "mcptt/format/sdp.h"
#include "mcptt/service/call/record.h"

/* The call's codec, with the modes that all its legs have. */
speech_t call_speech(arena_t *arena, const call_t *call);
/* Finds in the SDP a form of the call's codec that a leg may use. */
bool call_find_speech(arena_t *arena, const call_t *call,
		const description_t *sdp, speech_t *speech);

/* Sets the peer's side of `streams` from the SDP of that message. `floor` may be
 * NULL. Only a `bridged` peer, which is another role of ours, may name our own
 * ports. Returns NULL, or what is wrong. */
const char *streams_read(arena_t *arena, streams_t *streams,
		const description_t *sdp, const speech_t *speech, const stream_t *floor,
		const sip_t *message, bool bridged);

/* The part of streams_read that sets the payload type, packing and clock rate of
 * the voice that we send. */
void streams_take_speech(streams_t *streams, const speech_t *speech);

#endif
