/* Copies RTP from the talker to the listeners. Only the payload type is
 * changed, and AMR's packing where the ends differ. */
#include "mcptt/format/amr.h"
#include "mcptt/media/internal.h"
#include "mcptt/media/rtcp_packet.h"

/* Sends to the listeners that take this packing, in one pass for each of their
 * payload types, from the lowest up. As a rule there is one. Returns whether
 * any listener needs the other packing. */
static bool copy(const media_call_t *call, const participant_t *talker,
		bool aligned, char *bytes, size_t size)
{
	unsigned own = bytes[1] & RTP_PAYLOAD_TYPE;
	bool others = false;
	send_batch_t batch;

	batch_begin(&batch, call, STREAM_VOICE, (span_t){bytes, size});
	for(unsigned type = 0, next; type <= RTP_PAYLOAD_TYPE; type = next) {
		next = RTP_PAYLOAD_TYPE + 1;
		bytes[1] = (char)((bytes[1] & RTP_MARKER) | type);
		for(size_t i = 0; i < call->count; i++) {
			const participant_t *participant = call->participants[i];
			unsigned wanted = call->protected_voice
									  ? own
									  : participant->streams.payload_out;

			if(participant == talker || participant->streams.deaf)
				continue;
			if(participant->streams.aligned_out != aligned
					&& !call->protected_voice)
				others = true;
			else if(wanted == type)
				batch_add(&batch, participant);
			else if(wanted > type && wanted < next)
				next = wanted;
		}
		batch_send(&batch);
	}
	return others;
}

/* False if the packet is not AMR in that packing. */
static bool copy_repacked(const media_call_t *call, const participant_t *talker,
		bool aligned, span_t packet)
{
	span_t payload = rtp_payload(packet);
	size_t head = payload.len ? payload.s - packet.s : 0, size;
	char bytes[MAX_DATAGRAM];

	if(!head || head >= sizeof(bytes))
		return false;
	size = amr_repack(payload, talker->streams.clock_rate == AMR_WB_RATE,
			aligned, bytes + head, sizeof(bytes) - head);
	if(!size)
		return false;
	memcpy(bytes, packet.s, head);
	bytes[0] &= ~RTP_PADDED;
	copy(call, talker, !aligned, bytes, head + size);
	return true;
}

/* Consumes a telephone event, which is never passed on. False if the packet is
 * not one. */
static bool take_tone(
		media_call_t *call, participant_t *participant, span_t packet)
{
	uint64_t type = packet.s[1] & RTP_PAYLOAD_TYPE;

	if(!type || type != participant->streams.tone_payload)
		return false;
	/* SRTP hides which key it is. */
	if(call->mode == MODE_GATEWAY && participant->kind == PARTICIPANT_CLIENT
			&& !call->protected_voice)
		gateway_key(call, participant, tone_read(&participant->tone, packet));
	return true;
}

bool voice_receive(
		channel_t *channel, const endpoint_t *from, char *bytes, size_t size)
{
	media_call_t *call = channel->call;
	participant_t *participant = participant_at(channel, STREAM_VOICE, from);
	uint64_t type = bytes[1] & RTP_PAYLOAD_TYPE;
	span_t packet = {bytes, size};
	bool is_repacked, is_speech, aligned;

	if(!participant
			&& !(participant = participant_latch(
						 channel, STREAM_VOICE, false, from)))
		return false;
	participant->may_latch[STREAM_VOICE] = false;
	is_repacked = type && type == participant->streams.repacked_in;
	is_speech = is_repacked || type == participant->streams.payload_in;
	reception_count(participant, packet, is_speech);
	if(!is_speech)
		return take_tone(call, participant, packet);
	/* A bare header only keeps a NAT open. A talker who may now only listen has no
	 * grace time. */
	if(size == RTP_HEADER_SIZE || participant->receive_only
			|| !mode_of(call)->voice(call, participant))
		return true;
	/* Some clients answer with one of our payload types, but with their own
	 * packing. */
	aligned = type == participant->streams.payload_out
					  ? participant->streams.aligned_out
					  : participant->streams.aligned_in != is_repacked;
	return !copy(call, participant, aligned, bytes, size)
		   || copy_repacked(call, participant, aligned, packet);
}
