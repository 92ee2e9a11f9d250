/* Brings a seat in line with its order. No client is sent anything from here. */
#include "mcptt/media/internal.h"

static seat_t *seat_add(room_t *room, span_t id)
{
	seat_t *seat;

	if(!grow(&room->seats, room->count, &room->capacity, sizeof(seat_t *)))
		return NULL;
	seat = new_named(sizeof(*seat), id, &id);
	if(!seat)
		return NULL;
	seat->id = id;
	seat->joining = true;
	seat->reference = ++room->references;
	/* An implicit grant names an SSRC before the client has shown its own. */
	port_random(&seat->ssrc, sizeof(seat->ssrc));
	return room->seats[room->count++] = seat;
}

seat_t *seat_of(const room_t *room, uint64_t kind)
{
	for(size_t i = 0; i < room->count; i++)
		if(room->seats[i]->kind == kind)
			return room->seats[i];
	return NULL;
}

static void unplug(seat_t *seat)
{
	if(seat->channel)
		seat->channel->seats--;
	seat->channel = NULL;
}

void seat_free(seat_t *seat)
{
	unplug(seat);
	free(seat->connection.packet);
	free(seat->speaker);
	free(seat);
}

static bool plug(room_t *room, seat_t *seat, const wiring_t *wiring)
{
	unplug(seat);
	if(!wiring->port)
		return true;
	seat->channel = channel_open(room, wiring->port, wiring->ipv6);
	if(seat->channel)
		seat->channel->seats++;
	return seat->channel;
}

static bool same_terms(const wiring_t *a, const wiring_t *b)
{
	return a->deaf == b->deaf && a->queueing == b->queueing
		   && a->payload_in == b->payload_in && a->payload_out == b->payload_out
		   && a->tone_payload == b->tone_payload && a->priority == b->priority
		   && a->requests == b->requests && a->latches == b->latches;
}

static void aim(seat_t *seat, const wiring_t *wiring)
{
	const endpoint_t source = endpoint_of(wiring->source, 1);
	const endpoint_t signalled[STREAMS] = {
			endpoint_of(wiring->host, wiring->audio_port),
			endpoint_of(wiring->host, wiring->rtcp_mux ? 0 : wiring->rtcp_port),
			endpoint_of(span_or(wiring->floor_host, wiring->host),
					wiring->floor_port)};
	bool moved = wiring->port != seat->wiring.port
				 || wiring->ipv6 != seat->wiring.ipv6
				 || !endpoint_eq(&source, &seat->source);
	bool changed = moved || !same_terms(wiring, &seat->wiring);

	for(stream_t stream = 0; stream < STREAMS; stream++) {
		if(!moved && endpoint_eq(&signalled[stream], &seat->signalled[stream]))
			continue;
		seat->peer[stream] = seat->signalled[stream] = signalled[stream];
		seat->uninformed |= stream == STREAM_FLOOR;
		changed = true;
	}
	for(stream_t stream = 0; stream < STREAMS && changed; stream++)
		seat->may_latch[stream] =
				source.any.sa_family && signalled[stream].any.sa_family;
	seat->source = source;
	seat->hostless = !wiring->host.len && !wiring->floor_host.len;
	seat->early |= seat->hostless;
}

static void update(room_t *room, seat_t *seat, const seat_order_t *order)
{
	bool plugged = plug(room, seat, &order->wiring);

	aim(seat, &order->wiring);
	seat->implicit |= order->wiring.requests > seat->wiring.requests;
	if(order->wiring.ssrc && order->wiring.ssrc != seat->wiring.ssrc)
		seat->ssrc = order->wiring.ssrc;
	seat->wiring = order->wiring;
	seat->wiring.host = seat->wiring.floor_host = seat->wiring.source = NO_SPAN;
	seat->receive_only = order->receive_only;
	seat->anonymous = order->anonymous;
	seat->initiator = order->initiator;
	seat->level = order->level;
	value_set(&seat->user, order->user);
	value_set(&seat->participant_type, order->participant_type);
	seat->kind = order->kind;
	seat->awaits_speaker = order->awaits_speaker;
	plugged &= speaker_obey(seat, &order->speaker);
	if(!connection_obey(room, seat, &order->connection) || !plugged) {
		seat->owes_no_port = true;
		wake_seats(room, plane.now);
	}
}

void seat_obey(room_t *room, const seat_order_t *order)
{
	size_t at = 0;
	seat_t *seat;

	while(at < room->count && !span_eq(room->seats[at]->id, order->id))
		at++;
	seat = at < room->count ? room->seats[at] : NULL;
	if(order->gone) {
		if(!seat)
			return;
		if(seat->kind == SEAT_FOCUS)
			room->remote = (remote_t){0};
		follow_forget(room, seat);
		floor_forget(room, seat);
		seat_free(seat);
		memmove(room->seats + at, room->seats + at + 1,
				(--room->count - at) * sizeof(seat_t *));
		return;
	}
	if(!seat)
		seat = seat_add(room, order->id);
	if(seat)
		update(room, seat, order);
	else
		room->owes_no_port = true;
}
