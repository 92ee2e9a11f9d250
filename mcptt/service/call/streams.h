/* Writing the SDP for a peer's streams, and ordering them from the media process.
 * Both the legs of a call and the gateway's two ends use this. */
#ifndef MCPTT_SERVICE_CALL_STREAMS_H
#define MCPTT_SERVICE_CALL_STREAMS_H

#include "mcptt/format/sdp.h"
#include "mcptt/store/media.h"

/* Writes our SDP, which mirrors `theirs` unless that is NULL. `*version` rises if
 * the text differs from `last`, which the peer got before. `streams` gives our
 * address, and learns our payload types. With `multiplexes` we offer or answer
 * mc_floor_ssrc. */
span_t streams_write(arena_t *arena, streams_t *streams, own_media_t own,
		bool multiplexes, const description_t *theirs, span_t last,
		uint64_t *version);

/* Whether a peer is likely to have IPv6 media. The first of its URIs with a
 * numeric host decides, or else `otherwise`. The result is always a family that
 * we have. */
bool streams_guess_ipv6(const span_t *uris, size_t count, bool otherwise);

/* The family of the address in the peer's SDP; `otherwise` if it has given none. */
static inline bool streams_peer_is_ipv6(
		const streams_t *streams, bool otherwise)
{
	return streams->host.len ? span_chr(streams->host, ':') != NULL : otherwise;
}

/* How many blocks of ports only an authorised emergency may take. */
size_t blocks_reserved(void);

/* Posts the order, or fails the open change. An order cannot be taken back, so
 * nothing may fail after it. */
bool media_post(ctx_t *ctx, const media_order_t *order);

#endif
