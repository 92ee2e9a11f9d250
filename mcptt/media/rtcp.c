/* RTCP: RFC 3550 section 6. Each leg gets our receiver reports, without which a
 * VoLTE stack takes the call for dead. Its own end here, as they would tell the
 * others who is in the call. */
#include "mcptt/media/internal.h"

/* A.1: a sequence number beyond these starts the stream afresh. */
#define MAX_DROPOUT 3000
#define MAX_MISORDER 100

/* 6.3.1: the least interval, 5 s, is spread and compensated to this, in ms. */
#define SHORTEST_INTERVAL 2050
#define INTERVAL_SPREAD 4100

static void restart(reception_t *reception, uint32_t ssrc, uint16_t sequence)
{
	*reception = (reception_t){.ssrc = ssrc,
			.first = sequence,
			.highest = sequence,
			.sender_ssrc = reception->sender_ssrc,
			.sender_time = reception->sender_time,
			.sender_at = reception->sender_at};
}

/* A.8. Some clients stop their clock between bursts, which start with a marker. */
static void measure_jitter(reception_t *reception, span_t packet, uint64_t rate)
{
	uint32_t transit =
			(uint32_t)(plane.now * rate / 1000) - word_at(packet.s + 4);
	uint32_t change = transit - reception->transit;

	reception->transit = transit;
	if(change > INT32_MAX)
		change = -change;
	if(reception->count > 1 && !(packet.s[1] & RTP_MARKER) && change < rate)
		reception->jitter += change - ((reception->jitter + 8) >> 4);
}

void reception_count(seat_t *seat, span_t packet, bool is_speech)
{
	reception_t *reception = &seat->reception;
	uint16_t sequence = span_integer(packet, 2, 2);
	uint16_t ahead = sequence - reception->highest;
	uint32_t ssrc = word_at(packet.s + 8);

	if(!reception->count || ssrc != reception->ssrc
			|| (ahead >= MAX_DROPOUT && ahead <= UINT16_MAX - MAX_MISORDER))
		restart(reception, ssrc, sequence);
	else if(ahead < MAX_DROPOUT)
		reception->highest += ahead;
	reception->count++;
	if(is_speech)
		measure_jitter(reception, packet, seat->wiring.clock_rate);
}

/* A.3. False if nothing has come since the last report. */
static bool take_block(reception_t *reception, report_block_t *block)
{
	uint32_t expected = reception->highest - reception->first + 1;
	uint64_t lately = expected - reception->expected_before;
	uint64_t came = reception->count - reception->count_before;

	if(!came)
		return false;
	*block = (report_block_t){.ssrc = reception->ssrc,
			.highest = reception->highest,
			.jitter = reception->jitter >> 4,
			.lost = (int64_t)expected - reception->count,
			.fraction_lost =
					lately > came ? 256 * (lately - came) / lately : 0};
	if(reception->sender_at && reception->sender_ssrc == reception->ssrc) {
		block->sender_time = reception->sender_time;
		block->delay = (plane.now - reception->sender_at) * 65536 / 1000;
	}
	reception->expected_before = expected;
	reception->count_before = reception->count;
	return true;
}

static void report_to(const room_t *room, seat_t *seat)
{
	report_block_t block;
	rtcp_packet_t packet = rtcp_write(
			room->ssrc, take_block(&seat->reception, &block) ? &block : NULL);

	send_rtcp(seat, (span_t){packet.bytes, packet.len});
}

void rtcp_tick(room_t *room)
{
	bool is_first = !room->rtcp_due;
	uint16_t chance;

	if(room->rtcp_due > plane.now)
		return;
	port_random(&chance, sizeof(chance));
	room->rtcp_due = plane.now
					 + (SHORTEST_INTERVAL + chance % INTERVAL_SPREAD)
							   / (is_first ? 2 : 1);
	/* We have no keys to write SRTCP with. */
	for(size_t i = 0; i < room->count && !is_first && !room->protected_voice;
			i++)
		report_to(room, room->seats[i]);
}

/* The ends can read each other's. In a group only the talker's go on, as every
 * member's to every other would grow with the square of the call. */
static void pass_on_protected(
		const room_t *room, const seat_t *seat, span_t packet)
{
	bool is_far_talker = seat->kind == SEAT_FOCUS && room->remote.taken;

	if(room->count > 2 && seat != room->talker.seat && !is_far_talker)
		return;
	for(size_t i = 0; i < room->count; i++)
		if(room->seats[i] != seat)
			send_rtcp(room->seats[i], packet);
}

bool rtcp_receive(channel_t *channel, stream_t stream, const endpoint_t *from,
		span_t packet)
{
	room_t *room = channel->room;
	seat_t *seat;

	if(!packet_is_rtcp(packet))
		return false;
	seat = seat_at(channel, stream, from);
	if(!seat && (seat = seat_latch(channel, stream, true, from))
			&& seat_infer(seat))
		floor_found(room, seat);
	if(!seat)
		return false;
	seat->may_latch[stream] = false;
	if(room->protected_voice)
		pass_on_protected(room, seat, packet);
	else if(rtcp_read_sender(packet, &seat->reception.sender_ssrc,
					&seat->reception.sender_time))
		seat->reception.sender_at = plane.now;
	return true;
}
