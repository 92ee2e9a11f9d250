/* Whether a peer's SDP names streams that we can send to, and which. */
#ifndef MCPTT_CHECK_STREAMS_H
#define MCPTT_CHECK_STREAMS_H

#include "mcptt/format/sdp.h"
#include "mcptt/format/sip.h"
#include "mcptt/store/media.h"

/* Sets the peer's side from an SDP of that message; `floor` may be NULL. Only a
 * `bridged` peer may name our ports. Returns NULL, or what is wrong. */
const char *wiring_read(arena_t *arena, wiring_t *wiring,
		const description_t *sdp, const speech_t *speech, const stream_t *floor,
		const sip_t *message, bool bridged);

#endif
