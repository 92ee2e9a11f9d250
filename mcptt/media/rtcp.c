/* Sends and receives RTCP (RFC 3550 section 6). Each participant gets our
 * receiver reports, without which a VoLTE stack takes the call for dead. Its
 * own reports are not passed on, as they would tell the others who is in the
 * call. */
#include "mcptt/base/port.h"
#include "mcptt/media/internal.h"
#include "mcptt/media/rtcp_packet.h"

/* A.1: a sequence number beyond these starts the stream afresh. */
#define MAX_DROPOUT 3000
#define MAX_MISORDER 100

/* The minimum interval of 5 s, in milliseconds, after the randomisation and
 * compensation of 6.3.1. */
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

void reception_count(participant_t *participant, span_t packet, bool is_speech)
{
	reception_t *reception = &participant->reception;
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
		measure_jitter(reception, packet, participant->streams.clock_rate);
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

static void report_to(const media_call_t *call, participant_t *participant)
{
	report_block_t block;
	rtcp_packet_t packet = rtcp_write(call->ssrc,
			take_block(&participant->reception, &block) ? &block : NULL);

	send_rtcp(participant, (span_t){packet.bytes, packet.len});
}

void rtcp_tick(media_call_t *call)
{
	bool is_first = !call->rtcp_due;
	uint16_t chance;

	if(call->rtcp_due > plane.now)
		return;
	port_random(&chance, sizeof(chance));
	call->rtcp_due = plane.now
					 + (SHORTEST_INTERVAL + chance % INTERVAL_SPREAD)
							   / (is_first ? 2 : 1);
	/* We have no keys to write SRTCP with. */
	for(size_t i = 0; i < call->count && !is_first && !call->protected_voice;
			i++)
		report_to(call, call->participants[i]);
}

/* Passes SRTCP on, as the ends can read each other's. In a group we pass on
 * only the talker's: all to all would grow with the square of the call's
 * size. */
static void pass_on_protected(const media_call_t *call,
		const participant_t *participant, span_t packet)
{
	bool is_far_talker =
			participant->kind == PARTICIPANT_FOCUS && call->remote.taken;

	if(call->count > 2 && participant != call->talker.participant
			&& !is_far_talker)
		return;
	for(size_t i = 0; i < call->count; i++)
		if(call->participants[i] != participant)
			send_rtcp(call->participants[i], packet);
}

bool rtcp_receive(channel_t *channel, stream_t stream, const endpoint_t *from,
		span_t packet)
{
	media_call_t *call = channel->call;
	participant_t *participant;

	if(!packet_is_rtcp(packet))
		return false;
	participant = participant_at(channel, stream, from);
	if(!participant
			&& (participant = participant_latch(channel, stream, true, from))
			&& participant_infer(participant))
		floor_found(call, participant);
	if(!participant)
		return false;
	participant->may_latch[stream] = false;
	if(call->protected_voice)
		pass_on_protected(call, participant, packet);
	else if(rtcp_read_sender(packet, &participant->reception.sender_ssrc,
					&participant->reception.sender_time))
		participant->reception.sender_at = plane.now;
	return true;
}
