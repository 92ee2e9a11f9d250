/* Finds the participant that sent a packet, and learns addresses behind NAT. */
#include "mcptt/media/internal.h"
#include "mcptt/media/plane.h"

endpoint_t endpoint_of(span_t host, uint64_t port)
{
	endpoint_t endpoint = {0};
	network_t address;

	if(!host.len || !port || port > UINT16_MAX || !network_read(host, &address))
		return endpoint;
	if(address.size == sizeof(endpoint.v4.sin_addr)) {
		endpoint.v4.sin_family = AF_INET;
		endpoint.v4.sin_port = htons(port);
		memcpy(&endpoint.v4.sin_addr, address.address, address.size);
	} else {
		endpoint.v6.sin6_family = AF_INET6;
		endpoint.v6.sin6_port = htons(port);
		memcpy(&endpoint.v6.sin6_addr, address.address, address.size);
	}
	return endpoint;
}

static bool same_host(const endpoint_t *a, const endpoint_t *b)
{
	if(a->any.sa_family != b->any.sa_family)
		return false;
	if(a->any.sa_family == AF_INET6)
		return IN6_ARE_ADDR_EQUAL(&a->v6.sin6_addr, &b->v6.sin6_addr);
	return a->v4.sin_addr.s_addr == b->v4.sin_addr.s_addr;
}

/* Both families have the port in the same place. */
bool endpoint_eq(const endpoint_t *a, const endpoint_t *b)
{
	return a->v4.sin_port == b->v4.sin_port && same_host(a, b);
}

static bool is_at(const participant_t *participant, const channel_t *channel,
		stream_t stream, const endpoint_t *from)
{
	return participant->channel == channel
		   && endpoint_eq(&participant->peer[stream], from);
}

participant_t *participant_at(
		const channel_t *channel, stream_t stream, const endpoint_t *from)
{
	const media_call_t *call = channel->call;

	if(call->talker.participant
			&& is_at(call->talker.participant, channel, stream, from))
		return call->talker.participant;
	for(size_t i = 0; i < call->count; i++)
		if(is_at(call->participants[i], channel, stream, from))
			return call->participants[i];
	return NULL;
}

participant_t *participant_latch(const channel_t *channel, stream_t stream,
		bool by_rtcp, const endpoint_t *from)
{
	const media_call_t *call = channel->call;
	participant_t *found = NULL;

	for(size_t i = 0; i < call->count; i++) {
		participant_t *participant = call->participants[i];

		if(participant->channel != channel || !participant->may_latch[stream]
				|| !same_host(&participant->source, from)
				|| (by_rtcp && stream != rtcp_stream(participant)))
			continue;
		if(found)
			return NULL;
		found = participant;
	}
	if(found) {
		found->peer[stream] = *from;
		found->may_latch[stream] = false;
	}
	return found;
}

/* A NAT that has kept the number of one port usually keeps those of its
 * neighbours. If it has changed the number we guess nothing, as the voice could
 * go to another handset. */
bool participant_infer(participant_t *participant)
{
	stream_t known = rtcp_stream(participant);
	bool found = false;

	if(participant->peer[known].v4.sin_port
			!= participant->signalled[known].v4.sin_port)
		return false;
	for(stream_t stream = 0; stream < STREAMS; stream++) {
		/* `may_latch` stays set, so the stream's own first packet can still
		 * correct the guess. */
		if(!participant->may_latch[stream])
			continue;
		participant->peer[stream] = participant->peer[known];
		participant->peer[stream].v4.sin_port =
				participant->signalled[stream].v4.sin_port;
		found |= stream == STREAM_FLOOR;
	}
	return found;
}
