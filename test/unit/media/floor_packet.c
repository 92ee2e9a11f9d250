/* The MCPT and MCPC codec. */
#include "test/unit/harness/test.h"

#include "mcptt/media/floor_packet.h"

/* Both as tshark 4.0 decodes them. */
#define GRANTED                                                                \
	"\x81\xcc\0\x05\x11\x22\x33\x44MCPT\x01\x02\0\x1e\0\x02\x05\0\x0d\x02\x84" \
	"\0"
#define TRACK "\001\012dispatcher\0\0\0\0\0\007"

TEST(a_message_is_written_and_read)
{
	span_t datagram = exact(S(GRANTED GRANTED));
	floor_message_t message;
	floor_packet_t packet;

	floor_begin(&packet, FLOOR_GRANTED, false, 0x11223344);
	floor_put_number(&packet, MCPT_DURATION, 30);
	floor_put_octets(&packet, MCPT_PRIORITY, 5, 0);
	floor_put_number(&packet, MCPT_INDICATOR, 0x8400);
	CHECK_SPAN(floor_bytes(&packet), S(GRANTED));
	for(int i = 0; i < 2; i++) {
		CHECK(floor_read(&datagram, &message));
		CHECK(message.type == FLOOR_GRANTED && !message.wants_ack);
		CHECK_NUMBER(message.ssrc, 0x11223344);
		CHECK_NUMBER(floor_number(&message, MCPT_DURATION), 30);
		CHECK(floor_number(&message, MCPT_SEQUENCE) < 0);
	}
	CHECK(!datagram.len && !floor_read(&datagram, &message));
}

TEST(other_packets_are_not_messages)
{
	static const span_t table[] = {SPAN_INIT("\x40\xcc\0\x02ssrcMCPT"),
			SPAN_INIT("\x80\xc9\0\x02ssrcMCPT"),
			SPAN_INIT("\x80\xcc\0\x01ssrcMCPT"),
			SPAN_INIT("\x80\xcc\0\x03ssrcMCPT"),
			SPAN_INIT("\x80\xcc\0\x02ssrcPoC1"),
			SPAN_INIT("\xa0\xcc\0\x03ssrcMCPT\0\0\0\x05"),
			SPAN_INIT("\x80\xcc\0\x02ssrcMCP")};
	floor_message_t message;

	ROWS(row, table) {
		span_t datagram = exact(*row);

		CHECK(!floor_read(&datagram, &message));
	}
}

TEST(unknown_and_broken_fields_are_passed_over)
{
	span_t datagram = exact(S("\x92\xcc\0\x07ssrcMCPC\xc0\0\x02kk\0\0\0"
							  "\x63\x01x\0\x06\x02\0\x01\x02\x09no"));
	floor_message_t message;

	CHECK(floor_read(&datagram, &message));
	CHECK(message.type == MCPC_ACK && message.wants_ack);
	CHECK_NUMBER(floor_number(&message, MCPC_REASON), 1);
	CHECK_TEXT(message.field[MCPC_WARNING], "");
}

TEST(track_info_needs_whole_references)
{
	track_info_t track;

	CHECK(track_info_read(exact(S(TRACK)), &track) && track.queueing);
	CHECK_TEXT(track.participant_type, "dispatcher");
	CHECK_SPAN(track.references, S("\0\0\0\007"));
	for(size_t size = 0; size < sizeof(TRACK) - 1; size++)
		CHECK(!track_info_read(exact((span_t){TRACK, size}), &track));
}

TEST(long_text_is_cut_between_characters)
{
	span_t text = textf("%0254d\xc3\xa9", 0), datagram;
	floor_message_t message;
	floor_packet_t packet;

	floor_begin(&packet, MCPC_CONNECT, true, 1);
	for(unsigned id = 0; id < FLOOR_FIELDS; id++)
		floor_put(&packet, id, text);
	datagram = exact(floor_bytes(&packet));
	CHECK(floor_read(&datagram, &message) && !datagram.len);
	CHECK_SPAN(message.field[4], textf("%0254d", 0));
}

TEST(damaged_messages_are_read_within_bounds)
{
	for(int round = 0; round < 5000; round++) {
		span_t whole = exact(S(GRANTED)), rest = whole;
		floor_message_t message;

		for(int i = 0; i < 2; i++)
			port_random((char *)whole.s + random_below(whole.len), 1);
		if(!floor_read(&rest, &message))
			continue;
		for(unsigned id = 0; id < FLOOR_FIELDS; id++)
			CHECK(!message.field[id].len
					|| message.field[id].s + message.field[id].len
							   <= whole.s + message.bytes.len);
	}
}
