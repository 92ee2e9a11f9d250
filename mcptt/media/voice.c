/* RTP. Only the payload type is changed, and AMR's packing where the ends differ. */
#include "mcptt/media/internal.h"

#include "mcptt/format/amr.h"

/* To the listeners of that packing, in one pass for each of their payload types,
 * from the lowest up: as a rule there is one. Returns whether there are others. */
static bool copy(const room_t *room, const seat_t *talker, bool aligned,
		char *bytes, size_t size)
{
	unsigned own = bytes[1] & RTP_PAYLOAD_TYPE;
	bool others = false;
	batch_t batch;

	batch_begin(&batch, room, STREAM_VOICE, (span_t){bytes, size});
	for(unsigned type = 0, next; type <= RTP_PAYLOAD_TYPE; type = next) {
		next = RTP_PAYLOAD_TYPE + 1;
		bytes[1] = (char)((bytes[1] & RTP_MARKER) | type);
		for(size_t i = 0; i < room->count; i++) {
			const seat_t *seat = room->seats[i];
			unsigned wanted =
					room->protected_voice ? own : seat->wiring.payload_out;

			if(seat == talker || seat->wiring.deaf)
				continue;
			if(seat->wiring.aligned_out != aligned && !room->protected_voice)
				others = true;
			else if(wanted == type)
				batch_add(&batch, seat);
			else if(wanted > type && wanted < next)
				next = wanted;
		}
		batch_send(&batch);
	}
	return others;
}

/* False if the packet is not AMR in that packing. */
static bool copy_repacked(
		const room_t *room, const seat_t *talker, bool aligned, span_t packet)
{
	span_t payload = rtp_payload(packet);
	size_t head = payload.len ? payload.s - packet.s : 0, size;
	char bytes[MAX_DATAGRAM];

	if(!head || head >= sizeof(bytes))
		return false;
	size = amr_repack(payload, talker->wiring.clock_rate == AMR_WB_RATE,
			aligned, bytes + head, sizeof(bytes) - head);
	if(!size)
		return false;
	memcpy(bytes, packet.s, head);
	bytes[0] &= ~RTP_PADDED;
	copy(room, talker, !aligned, bytes, head + size);
	return true;
}

/* False if it is no telephone event. It is never passed on. */
static bool take_tone(room_t *room, seat_t *seat, span_t packet)
{
	uint64_t type = packet.s[1] & RTP_PAYLOAD_TYPE;

	if(!type || type != seat->wiring.tone_payload)
		return false;
	/* SRTP hides which key it is. */
	if(room->mode == ROOM_GATEWAY && seat->kind == SEAT_CLIENT
			&& !room->protected_voice)
		gateway_key(room, seat, tone_read(&seat->tone, packet));
	return true;
}

bool voice_receive(
		channel_t *channel, const endpoint_t *from, char *bytes, size_t size)
{
	room_t *room = channel->room;
	seat_t *seat = seat_at(channel, STREAM_VOICE, from);
	uint64_t type = bytes[1] & RTP_PAYLOAD_TYPE;
	span_t packet = {bytes, size};
	bool is_repacked, is_speech, aligned;

	if(!seat && !(seat = seat_latch(channel, STREAM_VOICE, false, from)))
		return false;
	seat->may_latch[STREAM_VOICE] = false;
	is_repacked = type && type == seat->wiring.repacked_in;
	is_speech = is_repacked || type == seat->wiring.payload_in;
	reception_count(seat, packet, is_speech);
	if(!is_speech)
		return take_tone(room, seat, packet);
	/* A bare header only keeps a NAT open. A talker who may now only listen has no
	 * grace time. */
	if(size == RTP_HEADER_SIZE || seat->receive_only
			|| !mode_of(room)->voice(room, seat))
		return true;
	/* Some answer under one of our numbers, but with their own packing. */
	aligned = type == seat->wiring.payload_out
					  ? seat->wiring.aligned_out
					  : seat->wiring.aligned_in != is_repacked;
	return !copy(room, seat, aligned, bytes, size)
		   || copy_repacked(room, seat, aligned, packet);
}
