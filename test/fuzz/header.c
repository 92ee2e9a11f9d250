/* Header lines: each reader of a value, and writing them again. */
#include "test/fuzz/fuzz.h"

#include "mcptt/base/uri.h"
#include "mcptt/format/sip.h"
#include "mcptt/format/warning.h"

static void read_value(span_t value)
{
	span_t found = NO_SPAN;
	warning_t warning;

	TOUCH(value_token(value), value_uri(value), value_params(value));
	if(value_param(value, S("expires"), &found))
		TOUCH(found);
	warning_is_in(value, 149);
	warning_read(value, &warning);
	for(size_t left = value.len; left; left = value.len) {
		TOUCH(value_cut(&value, ','));
		REQUIRE(value.len < left);
	}
}

static void read_message(arena_t *arena, const sip_t *message)
{
	span_t contact = sip_contact(message),
		   asserted = sip_asserted(arena, message);
	sip_t copy = sip_copy(arena, message);
	uint64_t seconds;

	REQUIRE(!contact.len || uri_is_valid(contact));
	REQUIRE(!asserted.len || uri_is_valid(asserted));
	REQUIRE(!sip_seconds(message, H_SESSION_EXPIRES, &seconds)
			|| seconds <= UINT32_MAX);
	sip_wants_privacy(arena, message);
	sip_has_feature(arena, message, H_ACCEPT_CONTACT, S(TAG_ICSI), MCPTT->icsi);
	sip_add_token(arena, &copy, H_SUPPORTED, S("timer"));
	REQUIRE(sip_supports(&copy, S("timer")));
	sip_remove_token(arena, &copy, H_REQUIRE, S("timer"));
	REQUIRE(!headers_have(&copy.headers, H_REQUIRE, S("timer")));
}

/* Whatever a value holds, it stays one header. */
static void require_one_line(arena_t *arena, const header_t *header)
{
	buf_t out = BUF(arena);
	headers_t again = {0};
	span_t line;

	header_write(&out, header);
	line = buf_span(&out);
	REQUIRE(headers_read(arena, &line, &again) && !line.len);
	REQUIRE(again.count == 1 && again.items->id == header->id);
}

void fuzz(arena_t *arena, span_t input)
{
	sip_t message = {0};

	require_one_line(arena, &(header_t){.id = H_WARNING,
									.value = warning_write(arena, S("a"),
											&(warning_t){MCPTT, 100, input})});
	if(!headers_read(arena, &input, &message.headers))
		return;
	for(size_t i = 0; i < message.headers.count; i++) {
		read_value(message.headers.items[i].value);
		require_one_line(arena, &message.headers.items[i]);
	}
	read_message(arena, &message);
}
