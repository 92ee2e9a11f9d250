/* Sends Connect and Disconnect over a pre-established session (TS 24.380 9.3).
 * Call control keeps the states; here each message is only repeated until it is
 * acknowledged. */
#include "mcptt/base/port.h"
#include "mcptt/media/internal.h"

static uint64_t interval(
		const media_call_t *call, const participant_t *participant)
{
	return participant->connection.kind == CONNECTION_CONNECT
				   ? call->config.t55
				   : call->config.t56;
}

static void stop(participant_t *participant)
{
	free(participant->connection.packet);
	participant->connection.packet = NULL;
	participant->connection.timer.due = 0;
	participant->connection.unsent = false;
}

static void finish(media_call_t *call, participant_t *participant,
		uint64_t outcome, uint64_t reason)
{
	stop(participant);
	participant->connection.ended = true;
	participant->connection.outcome = outcome;
	participant->connection.reason = reason;
	report_participant(call, participant);
}

static void write_message(floor_packet_t *packet, const media_call_t *call,
		const connection_t *order)
{
	bool connect = order->kind == CONNECTION_CONNECT;

	floor_begin(
			packet, connect ? MCPC_CONNECT : MCPC_DISCONNECT, true, call->ssrc);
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

bool connection_obey(media_call_t *call, participant_t *participant,
		const connection_t *order)
{
	bool connect = order->kind == CONNECTION_CONNECT;

	if(order->serial == participant->connection.serial
			&& order->kind != CONNECTION_NONE)
		return true;
	stop(participant);
	participant->connection.ended &=
			order->serial == participant->connection.serial;
	participant->connection.serial = order->serial;
	participant->connection.kind = order->kind;
	if(order->kind == CONNECTION_NONE)
		return true;
	participant->connection.packet = port_alloc(sizeof(floor_packet_t));
	if(!participant->connection.packet)
		return false;
	write_message(participant->connection.packet, call, order);
	participant->connection.unsent = true;
	participant->connection.timer = repeat_start(interval(call, participant),
			connect ? call->config.c55 : call->config.c56);
	return true;
}

void connection_send(media_call_t *call, participant_t *participant)
{
	if(participant->connection.packet)
		send_to(participant, STREAM_FLOOR,
				floor_bytes(participant->connection.packet));
	participant->connection.unsent = false;
	wake_participants(call, participant->connection.timer.due);
}

void connection_message(media_call_t *call, participant_t *participant,
		const floor_message_t *message)
{
	int reason = floor_number(message, MCPC_REASON);

	if(message->type == MCPC_ACK && participant->connection.packet
			&& reason >= 0)
		finish(call, participant, reason ? REPORT_REFUSED : REPORT_ACCEPTED,
				reason);
}

void connection_tick(media_call_t *call, participant_t *participant)
{
	if(repeat_now(&participant->connection.timer, interval(call, participant)))
		connection_send(call, participant);
	else if(participant->connection.packet
			&& !participant->connection.timer.due)
		finish(call, participant, REPORT_UNANSWERED, 0);
	wake_participants(call, participant->connection.timer.due);
}
