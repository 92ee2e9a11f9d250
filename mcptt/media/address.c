/* Whose packet it is. */
#include "mcptt/media/internal.h"

#include "mcptt/base/network.h"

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

static bool is_at(const seat_t *seat, const channel_t *channel, stream_t stream,
		const endpoint_t *from)
{
	return seat->channel == channel && endpoint_eq(&seat->peer[stream], from);
}

seat_t *seat_at(
		const channel_t *channel, stream_t stream, const endpoint_t *from)
{
	const room_t *room = channel->room;

	if(room->talker.seat && is_at(room->talker.seat, channel, stream, from))
		return room->talker.seat;
	for(size_t i = 0; i < room->count; i++)
		if(is_at(room->seats[i], channel, stream, from))
			return room->seats[i];
	return NULL;
}

seat_t *seat_latch(const channel_t *channel, stream_t stream, bool by_rtcp,
		const endpoint_t *from)
{
	const room_t *room = channel->room;
	seat_t *found = NULL;

	for(size_t i = 0; i < room->count; i++) {
		seat_t *seat = room->seats[i];

		if(seat->channel != channel || !seat->may_latch[stream]
				|| !same_host(&seat->source, from)
				|| (by_rtcp && stream != rtcp_stream(seat)))
			continue;
		if(found)
			return NULL;
		found = seat;
	}
	if(found) {
		found->peer[stream] = *from;
		found->may_latch[stream] = false;
	}
	return found;
}

/* A NAT that has kept one port's number keeps its neighbours' as a rule. Of one that
 * changes them we guess nothing, or the voice could go to another handset. */
bool seat_infer(seat_t *seat)
{
	stream_t known = rtcp_stream(seat);
	bool found = false;

	if(seat->peer[known].v4.sin_port != seat->signalled[known].v4.sin_port)
		return false;
	for(stream_t stream = 0; stream < STREAMS; stream++) {
		/* Its own packet may still correct this. */
		if(!seat->may_latch[stream])
			continue;
		seat->peer[stream] = seat->peer[known];
		seat->peer[stream].v4.sin_port = seat->signalled[stream].v4.sin_port;
		found |= stream == STREAM_FLOOR;
	}
	return found;
}
