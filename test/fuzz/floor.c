/* A datagram of floor control messages. */
#include "test/fuzz/fuzz.h"

#include "mcptt/base/utf8.h"
#include "mcptt/media/floor_packet.h"

void fuzz(arena_t *arena, span_t input)
{
	floor_message_t message;
	track_info_t track;
	char value[FLOOR_VALUE_MAX];

	(void)arena;
	for(size_t left = input.len; floor_read(&input, &message);
			left = input.len) {
		REQUIRE(input.len < left);
		TOUCH(message.bytes);
		for(unsigned id = 0; id < FLOOR_FIELDS; id++) {
			TOUCH(message.field[id], utf8_clip(message.field[id], 5));
			REQUIRE(floor_number(&message, id) <= UINT16_MAX);
		}
		if(track_info_read(message.field[MCPT_TRACK_INFO], &track))
			TOUCH(track.participant_type, track.references,
					track_info_write(value, &track));
	}
}
