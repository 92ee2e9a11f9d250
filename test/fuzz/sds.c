/* The binary messages of short data. */
#include "test/fuzz/fuzz.h"

#include "mcptt/service/sds/body.h"

void fuzz(arena_t *arena, span_t input)
{
	signalling_t signalling;
	payload_t payload, again;

	if(!signalling_read(input, &signalling)) {
		TOUCH(signalling.sender, uuid_text(arena, signalling.conversation),
				uuid_text(arena, signalling.message));
		if(signalling.type == SDS_NOTIFICATION && !signalling.sender.len)
			TOUCH(notification_sign(arena, input, S("sip:a@example.org")));
	}
	if(!payload_read(input, &payload) && payload.text.len) {
		REQUIRE(!payload_read(payload_write_text(arena, payload.text), &again));
		REQUIRE(span_eq(again.text, payload.text));
	}
}
