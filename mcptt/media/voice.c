/* RTP. Only the payload type is ever changed. */
#include "mcptt/media/private.h"

#define RTCP_HEADER_SIZE 8
#define PAYLOAD_TYPE 0x7f

/* RFC 5761 4 */
static bool is_rtcp(const char *bytes)
{
	return (unsigned char)bytes[1] >= 192 && (unsigned char)bytes[1] <= 223;
}

/* One pass for each payload type among the listeners, from the lowest up: as a
 * rule there is one. */
static void copy(
		const room_t *room, const seat_t *talker, char *bytes, size_t size)
{
	unsigned own = bytes[1] & PAYLOAD_TYPE;
	batch_t batch;

	batch_begin(&batch, room, STREAM_VOICE, (span_t){bytes, size});
	for(unsigned type = 0, next; type <= PAYLOAD_TYPE; type = next) {
		next = PAYLOAD_TYPE + 1;
		bytes[1] = (char)((bytes[1] & RTP_MARKER) | type);
		for(size_t i = 0; i < room->count; i++) {
			const seat_t *seat = room->seats[i];
			unsigned wanted =
					room->protected_voice ? own : seat->wiring.payload_out;

			if(seat == talker || seat->wiring.deaf)
				continue;
			if(wanted == type)
				batch_add(&batch, seat);
			else if(wanted > type && wanted < next)
				next = wanted;
		}
		batch_send(&batch);
	}
}

/* False if it is no telephone event. It is never passed on. */
static bool take_tone(room_t *room, seat_t *seat, span_t packet)
{
	uint64_t type = packet.s[1] & PAYLOAD_TYPE;

	if(!type || type != seat->wiring.tone_payload)
		return false;
	/* SRTP hides which key it is. */
	if(room->mode == ROOM_GATEWAY && seat->kind == SEAT_CLIENT
			&& !room->protected_voice)
		gateway_key(room, seat, tone_read(&seat->tone, packet));
	return true;
}

void voice_receive(
		channel_t *channel, const endpoint_t *from, char *bytes, size_t size)
{
	room_t *room = channel->room;
	bool framed = size >= RTCP_HEADER_SIZE && (bytes[0] & 0xc0) == 0x80;
	seat_t *seat = NULL;

	if(framed && is_rtcp(bytes))
		return;
	if(framed && size >= RTP_HEADER_SIZE) {
		seat = seat_at(channel, STREAM_VOICE, from);
		if(!seat)
			seat = seat_latch(channel, STREAM_VOICE, from);
	}
	if(seat)
		seat->may_latch[STREAM_VOICE] = false;
	if(!seat
			|| (uint64_t)(bytes[1] & PAYLOAD_TYPE) != seat->wiring.payload_in) {
		if(!seat || !take_tone(room, seat, (span_t){bytes, size}))
			tally(&plane.counters->junk, 1);
		return;
	}
	/* A bare header only keeps a NAT open. A talker who may now only listen has no
	 * grace time. */
	if(size > RTP_HEADER_SIZE && !seat->receive_only
			&& mode_of(room)->voice(room, seat))
		copy(room, seat, bytes, size);
}
