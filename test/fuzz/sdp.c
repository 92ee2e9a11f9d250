/* An offer, searched and answered. */
#include "test/fuzz/fuzz.h"

#include "mcptt/format/sdp.h"

void fuzz(arena_t *arena, span_t input)
{
	own_media_t own = {.address = S("192.0.2.1"), .audio_port = 4000};
	description_t offer;
	speech_t like;

	if(description_read(arena, input, &offer))
		return;
	REQUIRE(offer.count <= SDP_MAX_STREAMS);
	description_session(&offer);
	for(size_t i = 0; i < offer.count; i++) {
		const stream_t *stream = &offer.streams[i];

		TOUCH(stream->media, stream->protocol, stream->formats, stream->lines,
				description_address(&offer, stream),
				description_direction(&offer, stream),
				description_keys(arena, &offer, stream));
	}
	if(description_find_floor(&offer))
		own.floor_port = 4002;
	if(!description_find_speech(&offer, S("AMR-WB,PCMA"), &own.speech))
		return;
	description_find_like(&offer, &own.speech, &like);
	own.protocol = own.speech.stream->protocol;
	own.keys = description_keys(arena, &offer, own.speech.stream);
	TOUCH(description_write(arena, &own, &offer));
}
