/* Reads a phone's keys from RTP telephone events (RFC 4733). */
#include "mcptt/media/internal.h"
#include "mcptt/media/rtcp_packet.h"

#define EXTENSION 0x10
#define CSRC_COUNT 0x0f
#define EVENT_SIZE 4
#define EVENT_END 0x80
/* The longest duration of one segment, in timestamp units (2.5.1.3). */
#define SEGMENT 0xffff

/* The RTP payload. Empty if the packet ends within its headers. */
static span_t payload_of(span_t packet)
{
	span_t rest = span_skip(
			packet, RTP_HEADER_SIZE + 4 * (size_t)(packet.s[0] & CSRC_COUNT));

	if(!(packet.s[0] & EXTENSION))
		return rest;
	if(rest.len < 4)
		return NO_SPAN;
	return span_skip(rest, 4 + 4 * (size_t)(word_at(rest.s) & UINT16_MAX));
}

/* All packets of an event have its timestamp, and any of them may be lost or
 * late. A key that is held goes on under a new timestamp, without the marker. */
char tone_read(tone_t *last, span_t packet)
{
	static const char keys[] = "0123456789*#ABCD";
	span_t event = payload_of(packet);
	tone_t tone;
	bool known, held;

	if(event.len < EVENT_SIZE || (uint8_t)event.s[0] >= sizeof(keys) - 1)
		return 0;
	tone = (tone_t){.key = keys[(uint8_t)event.s[0]],
			.ended = event.s[1] & EVENT_END,
			.timestamp = word_at(packet.s + 4),
			.ssrc = word_at(packet.s + 8)};
	known = last->key && last->ssrc == tone.ssrc;
	if(known && last->timestamp - tone.timestamp <= SEGMENT) {
		last->ended |= tone.ended && tone.timestamp == last->timestamp;
		return 0;
	}
	held = known && tone.key == last->key && !last->ended
		   && !(packet.s[1] & RTP_MARKER)
		   && tone.timestamp - last->timestamp <= SEGMENT;
	*last = tone;
	if(held)
		return 0;
	return tone.key;
}
