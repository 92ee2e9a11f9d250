/* A room's life: its orders and its tick. */
#include "mcptt/media/internal.h"

static room_t *room_open(struct block *block, const room_order_t *order)
{
	span_t id;
	room_t *room = new_named(sizeof(*room), order->id, &id);

	if(!room)
		return NULL;
	room->id = id;
	room->block = order->port;
	room->mode = ROOM_STARTING;
	port_random(&room->ssrc, sizeof(room->ssrc));
	room->next = plane.rooms;
	if(room->next)
		room->next->link = &room->next;
	room->link = &plane.rooms;
	return plane.rooms = block->room = room;
}

void room_close(room_t *room)
{
	for(size_t i = 0; i < room->count; i++)
		seat_free(room->seats[i]);
	channels_close_unused(room);
	block_at(room->block)->room = NULL;
	*room->link = room->next;
	if(room->next)
		room->next->link = room->link;
	free(room->seats);
	free(room->queue);
	free(room);
}

static void configure(room_t *room, const room_order_t *order)
{
	if(order->mode != room->mode)
		floor_change_mode(room, order->mode);
	else if(order->hang_time != room->hang_time && !room->talker.seat)
		room->t4 = unless_off(order->hang_time);
	room->mode = order->mode;
	room->level = order->level;
	room->broadcast = order->broadcast;
	room->cut_in = order->cut_in;
	room->temporary = order->temporary;
	room->protected_voice = order->protected_voice;
	room->config = order->floor;
	room->hang_time = order->hang_time;
}

/* A Connect goes before any floor message of its call. */
static void send_connections(room_t *room)
{
	bool connected = false;

	for(size_t i = 0; i < room->count; i++) {
		seat_t *seat = room->seats[i];

		if(seat->connection.unsent)
			connection_send(room, seat);
		connected |= seat->connection.kind == CONNECTION_CONNECT;
	}
	for(size_t i = 0; i < room->count && connected; i++)
		room->seats[i]->early = room->seats[i]->hostless;
}

static void update(room_t *room, const room_order_t *order)
{
	bool entered = order->mode != room->mode;

	configure(room, order);
	for(size_t i = 0; i < order->count; i++)
		seat_obey(room, &order->seat[i]);
	channels_close_unused(room);
	send_connections(room);
	if(order->revocations > room->revocations && room->talker.seat)
		floor_revoke(room, REVOKE_OTHER);
	room->revocations = order->revocations;
	mode_of(room)->settle(room, entered);
	if(order->surveys > room->surveys) {
		room->surveys = order->surveys;
		report_survey(room);
	}
	for(channel_t *channel = room->channels; channel; channel = channel->next)
		held_replay(channel);
}

void room_obey(const room_order_t *order)
{
	struct block *block = block_at(order->port);
	room_t *room = block ? block->room : NULL;
	bool known = room && span_eq(room->id, order->id);

	if(order->closed) {
		if(known)
			room_close(room);
		return;
	}
	/* The block has a new owner, so the old one's last order was lost. */
	if(room && !known)
		room_close(room);
	if(!known)
		room = block ? room_open(block, order) : NULL;
	if(room)
		update(room, order);
	else
		report_send(
				&(media_report_t){.kind = REPORT_NO_PORT, .room = order->id});
}

void room_tick(room_t *room)
{
	mode_of(room)->tick(room);
	rtcp_tick(room);
	if(is_due(room->seats_due)) {
		room->seats_due = 0;
		for(size_t i = 0; i < room->count; i++) {
			participant_tick(room, room->seats[i]);
			connection_tick(room, room->seats[i]);
			report_seat(room, room->seats[i]);
		}
	}
	report_room(room);
}
