/* Acts as the floor participant (TS 24.380 6.2.4) for a phone that has only
 * DTMF keys. */
#include "mcptt/media/internal.h"
#include "mcptt/service/gateway/parameters.h"

/* T100 and T101 in milliseconds; C100 and C101 (11.1.1, 11.2.1). */
#define RETRY_INTERVAL 1000
#define TRIES 3

static bool is_duplex(const participant_t *server)
{
	return !server->hostless && !server->streams.floor_port;
}

static bool wants_floor(const participant_t *server)
{
	return server->part.state != PART_SILENT
		   && server->part.state != PART_RELEASING;
}

static void transmit(const media_call_t *call, participant_t *server)
{
	bool asks = server->part.state == PART_REQUESTING;
	claim_t claim = claim_of(server, NULL);
	floor_packet_t packet;

	floor_begin(
			&packet, asks ? FLOOR_REQUEST : FLOOR_RELEASE, false, claim.ssrc);
	if(asks && claim.priority)
		floor_put_octets(&packet, MCPT_PRIORITY, claim.priority, 0);
	floor_put_number(
			&packet, MCPT_INDICATOR, indicator_of(call, claim.queueing));
	if(asks)
		upstream_put_ssrc(&packet, server, claim.ssrc);
	send_to(server, STREAM_FLOOR, floor_bytes(&packet));
}

/* Sends the Floor Request or Floor Release and starts its timer, once the
 * server's address is known. */
static void begin_pending(const media_call_t *call, participant_t *server)
{
	floor_part_t *part = &server->part;

	if((part->state != PART_REQUESTING && part->state != PART_RELEASING)
			|| part->retry.due || !can_reach(server, STREAM_FLOOR))
		return;
	part->retry = repeat_start(RETRY_INTERVAL, TRIES);
	if(!part->implicit)
		transmit(call, server);
}

static void enter(
		const media_call_t *call, participant_t *server, part_state_t state)
{
	server->part = (floor_part_t){.state = state};
	begin_pending(call, server);
}

static void release(const media_call_t *call, participant_t *server)
{
	if(server->part.state != PART_RELEASING)
		enter(call, server, PART_RELEASING);
}

/* An implicit request can still be granted, as when the callee answers late. */
static void stop_asking(participant_t *server)
{
	server->part.state = PART_SILENT;
	server->part.retry.due = 0;
}

void gateway_key(media_call_t *call, const participant_t *phone, char key)
{
	participant_t *server = participant_of(call, PARTICIPANT_FOCUS);

	if(!server || is_duplex(server))
		return;
	if(key == gateway_parameters.client_keys.s[0] && !wants_floor(server)) {
		server->ssrc = phone->tone.ssrc;
		enter(call, server, PART_REQUESTING);
	} else if(key == gateway_parameters.client_keys.s[1]
			  && (wants_floor(server) || server->part.implicit)) {
		release(call, server);
	}
}

bool gateway_voice(media_call_t *call, participant_t *participant)
{
	const participant_t *server = participant_of(call, PARTICIPANT_FOCUS);

	return server
		   && (participant == server || is_duplex(server)
				   || server->part.state == PART_TALKING);
}

static void acknowledge(const participant_t *server, floor_type_t type)
{
	floor_packet_t packet;

	floor_begin(&packet, FLOOR_ACK, false, server->ssrc);
	floor_put_number(&packet, MCPT_SOURCE, SOURCE_PARTICIPANT);
	floor_put_octets(&packet, MCPT_MESSAGE_TYPE, type, 0);
	send_to(server, STREAM_FLOOR, floor_bytes(&packet));
}

/* We release a grant or a queue position that nobody asked for, as it must not
 * open the microphone. */
static void offered(
		const media_call_t *call, participant_t *server, part_state_t state)
{
	if(wants_floor(server) || server->part.implicit)
		enter(call, server, state);
	else
		release(call, server);
}

static void take_position(
		const media_call_t *call, participant_t *server, int info)
{
	if(info < 0 || server->part.state == PART_TALKING)
		return;
	if(info >> 8 != POSITION_NOT_QUEUED)
		offered(call, server, PART_QUEUED);
	else if(wants_floor(server))
		stop_asking(server);
}

/* Floor Idle and Floor Taken can cross a request, so they do not answer it. The
 * exception is an implicit request in a busy call, which gets only Floor
 * Taken. */
static void informed(participant_t *server, bool taken)
{
	part_state_t state = server->part.state;
	bool waits = state == PART_REQUESTING ? !(taken && server->part.implicit)
										  : state == PART_QUEUED && taken;

	if(!waits)
		stop_asking(server);
}

void gateway_message(media_call_t *call, participant_t *participant,
		const floor_message_t *message)
{
	part_state_t state = participant->part.state;

	switch(message->type) {
		case FLOOR_GRANTED:
		case FLOOR_TAKEN:
		case FLOOR_DENY:
		case FLOOR_IDLE:
		case FLOOR_POSITION:
			if(message->wants_ack)
				acknowledge(participant, message->type);
			break;
		default:
			break;
	}
	if(message->type == FLOOR_GRANTED)
		offered(call, participant, PART_TALKING);
	else if(message->type == FLOOR_POSITION)
		take_position(
				call, participant, floor_number(message, MCPT_QUEUE_INFO));
	else if(message->type == FLOOR_IDLE || message->type == FLOOR_TAKEN)
		informed(participant, message->type == FLOOR_TAKEN);
	else if(message->type == FLOOR_REVOKE)
		release(call, participant);
	else if(message->type == FLOOR_DENY
			&& (state == PART_REQUESTING || state == PART_QUEUED))
		stop_asking(participant);
}

void gateway_settle(media_call_t *call, bool entered)
{
	participant_t *server = participant_of(call, PARTICIPANT_FOCUS);

	if(!server)
		return;
	if(entered)
		server->part = (floor_part_t){0};
	if(server->implicit && server->part.state != PART_TALKING)
		server->part =
				(floor_part_t){.state = PART_REQUESTING, .implicit = true};
	server->implicit = false;
	if(is_duplex(server))
		server->part = (floor_part_t){0};
	begin_pending(call, server);
}

void gateway_tick(media_call_t *call)
{
	participant_t *server = participant_of(call, PARTICIPANT_FOCUS);

	if(!server || !is_due(server->part.retry.due))
		return;
	if(repeat_now(&server->part.retry, RETRY_INTERVAL))
		transmit(call, server);
	else
		stop_asking(server);
}
