/* From SDP to a wiring and on to the media process, for the legs of a call and
 * the gateway's two ends. */
#ifndef MCPTT_SERVICE_WIRING_H
#define MCPTT_SERVICE_WIRING_H

#include "mcptt/format/sdp.h"
#include "mcptt/format/sip.h"
#include "mcptt/store/media.h"

/* Sets the peer's side from an SDP of that message; `floor` may be NULL. Only a
 * `bridged` peer may name our ports. Returns NULL, or what is wrong. */
const char *wiring_read(arena_t *arena, wiring_t *wiring,
		const description_t *sdp, const speech_t *speech, const stream_t *floor,
		const sip_t *message, bool bridged);

/* Our SDP, which mirrors `theirs` unless that is NULL. `version` rises if it
 * differs from the `last` that the peer got. The wiring gives our address, and
 * learns the payload types. */
span_t wiring_write(arena_t *arena, wiring_t *wiring, own_media_t own,
		const description_t *theirs, span_t last, uint64_t *version);

/* Posts the order, or fails the open change. An order cannot be taken back, so
 * nothing may fail after it. */
bool room_post(ctx_t *ctx, const room_order_t *order);

#endif
