/* A datagram on a speech port or an RTCP port. */
#include "test/fuzz/fuzz.h"

#include "mcptt/format/amr.h"
#include "mcptt/media/rtcp_packet.h"

/* What has been repacked goes back to the same size. */
static void repack(span_t payload, bool wideband, bool aligned)
{
	static char there[1 << 17], back[1 << 17];
	size_t size = amr_repack(payload, wideband, aligned, there, sizeof(there));

	REQUIRE(!size
			|| amr_repack((span_t){there, size}, wideband, !aligned, back,
					   sizeof(back))
					   == payload.len);
}

void fuzz(arena_t *arena, span_t input)
{
	uint32_t ssrc, time;

	(void)arena;
	if(packet_is_rtcp(input))
		rtcp_read_sender(input, &ssrc, &time);
	if(!packet_is_rtp(input))
		return;
	TOUCH(rtp_payload(input));
	for(int form = 0; form < 4; form++)
		repack(rtp_payload(input), form & 1, form & 2);
}
