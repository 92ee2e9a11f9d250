/* Reads and writes the RTCP APP packets that carry MCPT and MCPC messages. */
#include "mcptt/media/floor_packet.h"

#include "mcptt/base/utf8.h"
#include "mcptt/media/rtcp_packet.h"

#define HEADER_SIZE 12
#define WANTS_ACK 0x10
#define SUBTYPE 0x0f
#define RTCP_APP 204
#define FIRST_LONG_FIELD 192

static size_t whole_words(size_t size)
{
	return (size + 3) & ~(size_t)3;
}

/* We ignore fields that are unknown or malformed (TS 24.380 8.1.4). */
static void read_fields(span_t rest, floor_message_t *message)
{
	while(rest.len >= 4) {
		unsigned id = span_integer(rest, 0, 1);
		size_t head = id < FIRST_LONG_FIELD ? 2 : 3;
		size_t size = span_integer(rest, 1, head - 1);

		if(head + size > rest.len)
			return;
		if(id < FLOOR_FIELDS && !message->field[id].len)
			message->field[id] = (span_t){rest.s + head, size};
		rest = span_skip(rest, whole_words(head + size));
	}
}

bool floor_read(span_t *datagram, floor_message_t *message)
{
	span_t bytes = *datagram, name;
	size_t padding;
	unsigned first;

	if(bytes.len < HEADER_SIZE)
		return false;
	first = span_integer(bytes, 0, 1);
	name = (span_t){bytes.s + 8, 4};
	bytes.len = 4 * ((size_t)span_integer(bytes, 2, 2) + 1);
	if((first & 0xc0) != RTP_VERSION_2 || span_integer(bytes, 1, 1) != RTCP_APP
			|| bytes.len < HEADER_SIZE || bytes.len > datagram->len
			|| (!span_eq(name, S("MCPT")) && !span_eq(name, S("MCPC"))))
		return false;
	padding = first & RTP_PADDED ? span_integer(bytes, bytes.len - 1, 1) : 0;
	if(padding > bytes.len - HEADER_SIZE)
		return false;
	*message = (floor_message_t){
			.type = (first & SUBTYPE) | (name.s[3] == 'C' ? MCPC_CONNECT : 0),
			.wants_ack = first & WANTS_ACK,
			.ssrc = span_integer(bytes, 4, 4),
			.bytes = bytes};
	read_fields(span_skip((span_t){bytes.s, bytes.len - padding}, HEADER_SIZE),
			message);
	*datagram = span_skip(*datagram, bytes.len);
	return true;
}

int floor_number(const floor_message_t *message, unsigned id)
{
	span_t value = message->field[id];

	return value.len == 2 ? (int)span_integer(value, 0, 2) : -1;
}

bool track_info_read(span_t value, track_info_t *track)
{
	size_t size;

	if(value.len < 2)
		return false;
	size = span_integer(value, 1, 1);
	*track = (track_info_t){.queueing = value.s[0] == 1,
			.participant_type = {value.s + 2, size},
			.references = span_skip(value, 2 + whole_words(size))};
	return track->references.len && track->references.len % 4 == 0;
}

span_t track_info_write(char value[FLOOR_VALUE_MAX], const track_info_t *track)
{
	span_t type = track->participant_type, references = track->references;
	size_t head = 2 + whole_words(type.len);

	if(!references.len || head + references.len > FLOOR_VALUE_MAX)
		return NO_SPAN;
	memset(value, 0, head);
	value[0] = track->queueing ? 1 : 0;
	value[1] = (char)type.len;
	if(type.len)
		memcpy(value + 2, type.s, type.len);
	memcpy(value + head, references.s, references.len);
	return (span_t){value, head + references.len};
}

void floor_set_ssrc(char *datagram, size_t size, uint32_t ssrc)
{
	span_t rest = {datagram, size};

	for(floor_message_t message; floor_read(&rest, &message);)
		integer_write(datagram + (message.bytes.s - datagram) + 4, 4, ssrc);
}

void floor_begin(floor_packet_t *packet, floor_type_t type, bool wants_ack,
		uint32_t ssrc)
{
	span_t name = floor_is_mcpc(type) ? S("MCPC") : S("MCPT");

	packet->len = HEADER_SIZE;
	integer_write(packet->bytes, 1,
			RTP_VERSION_2 | (wants_ack ? WANTS_ACK : 0) | (type & SUBTYPE));
	integer_write(packet->bytes + 1, 1, RTCP_APP);
	integer_write(packet->bytes + 2, 2, HEADER_SIZE / 4 - 1);
	integer_write(packet->bytes + 4, 4, ssrc);
	memcpy(packet->bytes + 8, name.s, name.len);
}

/* The value is a number of `width` octets, then text. */
static void put(floor_packet_t *packet, unsigned id, size_t width,
		uint32_t number, span_t text)
{
	char *at = packet->bytes + packet->len;
	size_t size;

	text = utf8_clip(text, FLOOR_VALUE_MAX - width);
	size = whole_words(2 + width + text.len);
	if(size > sizeof(packet->bytes) - packet->len)
		return;
	memset(at, 0, size);
	integer_write(at, 1, id);
	integer_write(at + 1, 1, width + text.len);
	integer_write(at + 2, width, number);
	if(text.len)
		memcpy(at + 2 + width, text.s, text.len);
	packet->len += size;
	integer_write(packet->bytes + 2, 2, packet->len / 4 - 1);
}

void floor_put(floor_packet_t *packet, unsigned id, span_t value)
{
	if(value.len)
		put(packet, id, 0, 0, value);
}

void floor_put_number(floor_packet_t *packet, unsigned id, uint16_t number)
{
	put(packet, id, 2, number, NO_SPAN);
}

void floor_put_octets(
		floor_packet_t *packet, unsigned id, uint8_t first, uint8_t second)
{
	floor_put_number(packet, id, first << 8 | second);
}

void floor_put_cause(floor_packet_t *packet, uint16_t cause, span_t phrase)
{
	put(packet, MCPT_CAUSE, 2, cause, phrase);
}

void floor_put_ssrc(floor_packet_t *packet, uint32_t ssrc)
{
	put(packet, MCPT_SSRC, 4, ssrc, S("\0\0"));
}

void floor_put_session(floor_packet_t *packet, span_t type, span_t identity)
{
	static const struct
	{
		span_t name;
		uint8_t code;
	} types[] = {{SPAN_INIT("private"), 1}, {SPAN_INIT("first-to-answer"), 1},
			{SPAN_INIT("prearranged"), 3}, {SPAN_INIT("chat"), 4}};
	uint8_t code = 0;

	for(size_t i = 0; i < COUNT(types); i++)
		if(span_is(type, types[i].name))
			code = types[i].code;
	put(packet, MCPC_SESSION, 1, code, identity);
}
