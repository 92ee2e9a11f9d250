/* Calls over a pre-established session: TS 24.380 9.3. Call control keeps the
 * states; here a message is repeated until it is answered. */
#include "mcptt/media/internal.h"

static uint64_t interval(const room_t *room, const seat_t *seat)
{
	return seat->connection.kind == CONNECTION_CONNECT ? room->config.t55
													   : room->config.t56;
}

static void stop(seat_t *seat)
{
	free(seat->connection.packet);
	seat->connection.packet = NULL;
	seat->connection.timer.due = 0;
	seat->connection.unsent = false;
}

static void finish(
		room_t *room, seat_t *seat, uint64_t outcome, uint64_t reason)
{
	stop(seat);
	seat->connection.ended = true;
	seat->connection.outcome = outcome;
	seat->connection.reason = reason;
	report_seat(room, seat);
}

static void write_message(
		floor_packet_t *packet, const room_t *room, const connection_t *order)
{
	bool connect = order->kind == CONNECTION_CONNECT;

	floor_begin(
			packet, connect ? MCPC_CONNECT : MCPC_DISCONNECT, true, room->ssrc);
	floor_put_session(packet, order->type, order->identity);
	floor_put(packet, MCPC_WARNING, order->warning);
	if(!connect)
		return;
	floor_put(packet, MCPC_GROUP, order->group);
	if(order->audio_line)
		floor_put_octets(
				packet, MCPC_STREAMS, order->audio_line, order->floor_line);
	floor_put(packet, MCPC_INVITING, order->inviting);
	floor_put(packet, MCPC_INVITED, order->invited);
}

bool connection_obey(room_t *room, seat_t *seat, const connection_t *order)
{
	bool connect = order->kind == CONNECTION_CONNECT;

	if(order->serial == seat->connection.serial
			&& order->kind != CONNECTION_NONE)
		return true;
	stop(seat);
	seat->connection.ended &= order->serial == seat->connection.serial;
	seat->connection.serial = order->serial;
	seat->connection.kind = order->kind;
	if(order->kind == CONNECTION_NONE)
		return true;
	seat->connection.packet = port_alloc(sizeof(floor_packet_t));
	if(!seat->connection.packet)
		return false;
	write_message(seat->connection.packet, room, order);
	seat->connection.unsent = true;
	seat->connection.timer = repeat_start(interval(room, seat),
			connect ? room->config.c55 : room->config.c56);
	return true;
}

void connection_send(room_t *room, seat_t *seat)
{
	if(seat->connection.packet)
		send_to(seat, STREAM_FLOOR, floor_bytes(seat->connection.packet));
	seat->connection.unsent = false;
	wake_seats(room, seat->connection.timer.due);
}

void connection_message(
		room_t *room, seat_t *seat, const floor_message_t *message)
{
	int reason = floor_number(message, MCPC_REASON);

	if(message->type == MCPC_ACK && seat->connection.packet && reason >= 0)
		finish(room, seat, reason ? REPORT_REFUSED : REPORT_ACCEPTED, reason);
}

void connection_tick(room_t *room, seat_t *seat)
{
	if(repeat_now(&seat->connection.timer, interval(room, seat)))
		connection_send(room, seat);
	else if(seat->connection.packet && !seat->connection.timer.due)
		finish(room, seat, REPORT_UNANSWERED, 0);
	wake_seats(room, seat->connection.timer.due);
}
