/* Sorts incoming datagrams by stream, and holds floor messages that come before
 * call control is ready for them. */
#include "mcptt/base/port.h"
#include "mcptt/media/internal.h"
#include "mcptt/media/plane.h"
#include "mcptt/media/rtcp_packet.h"

static void hold(channel_t *channel, const endpoint_t *from, span_t bytes)
{
	held_t *held = port_alloc(sizeof(*held) + bytes.len);

	if(!held) {
		tally(&plane.counters->junk, 1);
		return;
	}
	held->from = *from;
	held->size = bytes.len;
	memcpy(held->bytes, bytes.s, bytes.len);
	if(channel->held_count == MAX_HELD) {
		tally(&plane.counters->junk, 1);
		free(channel->held[0]);
		memmove(channel->held, channel->held + 1,
				--channel->held_count * sizeof(held_t *));
	}
	channel->held[channel->held_count++] = held;
}

static bool expects_stranger(const channel_t *channel)
{
	const media_call_t *call = channel->call;

	for(size_t i = 0; i < call->count; i++)
		if(call->participants[i]->channel == channel
				&& call->participants[i]->hostless)
			return true;
	return false;
}

/* MCPC messages are handled here. Each run of MCPT messages between them goes
 * to the call's mode in one piece. */
static void deliver(
		media_call_t *call, participant_t *participant, span_t bytes)
{
	span_t run = {bytes.s, 0};

	for(floor_message_t message; floor_read(&bytes, &message);) {
		if(!floor_is_mcpc(message.type)) {
			run.len += message.bytes.len;
			continue;
		}
		if(run.len)
			mode_of(call)->messages(call, participant, run);
		run = (span_t){bytes.s, 0};
		connection_message(call, participant, &message);
	}
	if(run.len)
		mode_of(call)->messages(call, participant, run);
	if(bytes.len)
		tally(&plane.counters->junk, 1);
}

void floor_found(media_call_t *call, participant_t *participant)
{
	participant->uninformed = true;
	connection_send(call, participant);
	mode_of(call)->settle(call, false);
}

/* False if it is junk. */
static bool floor_receive(
		channel_t *channel, const endpoint_t *from, span_t bytes)
{
	floor_message_t first;
	span_t rest = bytes;
	participant_t *participant;

	if(!floor_read(&rest, &first))
		return false;
	participant = participant_at(channel, STREAM_FLOOR, from);
	if(!participant
			&& (participant = participant_latch(
						channel, STREAM_FLOOR, false, from)))
		floor_found(channel->call, participant);
	if(!participant && !expects_stranger(channel))
		return false;
	if(participant)
		participant->may_latch[STREAM_FLOOR] = false;
	if(!participant
			|| (participant->early && mode_of(channel->call)->awaits_connect
					&& !floor_is_mcpc(first.type)))
		hold(channel, from, bytes);
	else
		deliver(channel->call, participant, bytes);
	return true;
}

/* Each held datagram is received afresh, and so may be held again. */
void held_replay(channel_t *channel)
{
	held_t *held[MAX_HELD];
	size_t count = channel->held_count;

	memcpy(held, channel->held, sizeof(held));
	channel->held_count = 0;
	for(size_t i = 0; i < count; i++) {
		if(!floor_receive(channel, &held[i]->from,
				   (span_t){held[i]->bytes, held[i]->size}))
			tally(&plane.counters->junk, 1);
		free(held[i]);
	}
}

static bool receive(channel_t *channel, stream_t stream, const endpoint_t *from,
		char *bytes, size_t size)
{
	span_t packet = {bytes, size};

	if(stream == STREAM_FLOOR)
		return floor_receive(channel, from, packet);
	if(stream == STREAM_VOICE && packet_is_rtp(packet))
		return voice_receive(channel, from, bytes, size);
	return rtcp_receive(channel, stream, from, packet);
}

void plane_receive(uint64_t now, local_t local, const endpoint_t *from,
		char *bytes, size_t size)
{
	const struct block *block = block_at(local.port);
	channel_t *channel = block ? block->channel[local.ipv6] : NULL;

	plane.now = now;
	tally(&plane.counters->received, 1);
	if(!channel
			|| !receive(
					channel, local.port - channel->block, from, bytes, size))
		tally(&plane.counters->junk, 1);
}
