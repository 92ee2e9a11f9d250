/* Opens and closes a call's sockets, and sends through them. */
#include "mcptt/base/port.h"
#include "mcptt/media/internal.h"

static local_t local_of(uint16_t block, bool ipv6, stream_t stream)
{
	return (local_t){block + stream, ipv6};
}

/* Closes the sockets of the first `count` streams. */
static void close_sockets(uint16_t block, bool ipv6, stream_t count)
{
	for(stream_t stream = 0; stream < count; stream++)
		port_socket_close(local_of(block, ipv6, stream));
}

static bool open_sockets(uint16_t block, bool ipv6)
{
	for(stream_t stream = 0; stream < STREAMS; stream++)
		if(!port_socket_open(local_of(block, ipv6, stream))) {
			close_sockets(block, ipv6, stream);
			return false;
		}
	return true;
}

channel_t *channel_open(media_call_t *call, uint64_t block, bool ipv6)
{
	struct block *entry = block_at(block);
	channel_t *channel = entry ? entry->channel[ipv6] : NULL;

	if(channel || !entry)
		return channel && channel->call == call ? channel : NULL;
	channel = port_alloc(sizeof(*channel));
	if(!channel || !open_sockets(block, ipv6)) {
		free(channel);
		return NULL;
	}
	*channel = (channel_t){
			.next = call->channels, .call = call, .block = block, .ipv6 = ipv6};
	return call->channels = entry->channel[ipv6] = channel;
}

void channels_close_unused(media_call_t *call)
{
	for(channel_t **link = &call->channels; *link;) {
		channel_t *channel = *link;

		if(channel->participants) {
			link = &channel->next;
			continue;
		}
		*link = channel->next;
		block_at(channel->block)->channel[channel->ipv6] = NULL;
		close_sockets(channel->block, channel->ipv6, STREAMS);
		tally(&plane.counters->junk, channel->held_count);
		for(size_t i = 0; i < channel->held_count; i++)
			free(channel->held[i]);
		free(channel);
	}
}

static void send_counted(
		local_t local, span_t bytes, const endpoint_t *const *to, size_t count)
{
	size_t sent = port_socket_send(local, bytes, to, count);

	tally(&plane.counters->sent, sent);
	tally(&plane.counters->unsent, count - sent);
}

static bool needs_own_header(const participant_t *participant, stream_t stream)
{
	return stream == STREAM_FLOOR && is_multiplexed(participant);
}

void send_to(const participant_t *participant, stream_t stream, span_t bytes)
{
	const endpoint_t *to = &participant->peer[stream];
	char copy[MAX_DATAGRAM];

	if(!can_reach(participant, stream))
		return;
	/* TS 24.380 4.3.3.1 */
	if(needs_own_header(participant, stream) && bytes.len <= sizeof(copy)) {
		bytes.s = memcpy(copy, bytes.s, bytes.len);
		floor_set_ssrc(copy, bytes.len, participant->streams.floor_ssrc_out);
	}
	send_counted(local_of(participant->channel->block,
						 participant->channel->ipv6, stream),
			bytes, &to, 1);
}

void send_rtcp(const participant_t *participant, span_t bytes)
{
	stream_t stream = rtcp_stream(participant);
	const endpoint_t *to = &participant->peer[stream];

	if(participant->streams.rtcp_port && can_reach(participant, stream))
		port_socket_send(local_of(participant->channel->block,
								 participant->channel->ipv6, stream),
				bytes, &to, 1);
}

void batch_begin(send_batch_t *batch, const media_call_t *call, stream_t stream,
		span_t bytes)
{
	batch->block = call->block;
	batch->stream = stream;
	batch->bytes = bytes;
	batch->count[0] = batch->count[1] = 0;
}

static void flush(send_batch_t *batch, bool ipv6)
{
	if(batch->count[ipv6])
		send_counted(local_of(batch->block, ipv6, batch->stream), batch->bytes,
				batch->to[ipv6], batch->count[ipv6]);
	batch->count[ipv6] = 0;
}

void batch_add(send_batch_t *batch, const participant_t *participant)
{
	bool ipv6;

	if(!can_reach(participant, batch->stream))
		return;
	if(participant->channel->block != batch->block
			|| needs_own_header(participant, batch->stream)) {
		send_to(participant, batch->stream, batch->bytes);
		return;
	}
	ipv6 = participant->channel->ipv6;
	batch->to[ipv6][batch->count[ipv6]++] = &participant->peer[batch->stream];
	if(batch->count[ipv6] == SEND_BATCH)
		flush(batch, ipv6);
}

void batch_send(send_batch_t *batch)
{
	flush(batch, false);
	flush(batch, true);
}
