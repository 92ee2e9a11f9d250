/* The floor messages that we send. The MCOP client discards a message with a
 * field that it does not expect, and crashes without some that are optional: see
 * doc/media.md before changing which fields go, or their order. */
#include "mcptt/media/private.h"

#include "mcptt/store/call.h"

static void put_indicator(
		floor_packet_t *packet, const room_t *room, bool queueing)
{
	unsigned bits = room->broadcast ? INDICATOR_BROADCAST : 0;

	if(room->level == LEVEL_EMERGENCY)
		bits |= INDICATOR_EMERGENCY;
	else if(room->level == LEVEL_PERIL)
		bits |= INDICATOR_PERIL;
	else if(!bits)
		bits = INDICATOR_NORMAL;
	if(queueing && !room->cut_in)
		bits |= INDICATOR_QUEUEING;
	floor_put_number(packet, MCPT_INDICATOR, bits);
}

static void reply(floor_packet_t *packet, const claim_t *claim)
{
	floor_put(packet, MCPT_TRACK_INFO, value_span(&claim->track));
	send_to(claim->seat, STREAM_FLOOR, floor_bytes(packet));
}

static void note_informed(seat_t *seat)
{
	if(can_reach(seat, STREAM_FLOOR))
		seat->uninformed = false;
	seat->t8.due = 0;
}

/* What is left of T2, in seconds. */
static uint16_t duration(const room_t *room)
{
	uint64_t left = room->config.t2;

	if(!left)
		return UINT16_MAX;
	if(room->t2)
		left = room->t2 > plane.now ? room->t2 - plane.now : 1;
	left = (left + 999) / 1000;
	return left < UINT16_MAX ? left : UINT16_MAX;
}

void tell_granted(room_t *room)
{
	const claim_t *talker = &room->talker;
	floor_packet_t packet;

	floor_begin(&packet, FLOOR_GRANTED, false, room->ssrc);
	floor_put_number(&packet, MCPT_DURATION, duration(room));
	floor_put_ssrc(&packet, talker->ssrc);
	floor_put_octets(&packet, MCPT_PRIORITY, talker->priority, 0);
	put_indicator(&packet, room, talker->seat->wiring.queueing);
	reply(&packet, talker);
	note_informed(talker->seat);
}

static span_t deny_phrase(uint16_t cause)
{
	switch(cause) {
		case DENY_TAKEN:
			return S("Another MCPTT client has permission");
		case DENY_ERROR:
			return S("Internal floor control server error");
		case DENY_ALONE:
			return S("Only one participant");
		case DENY_RECEIVE_ONLY:
			return S("Receive only");
		case DENY_QUEUE_FULL:
			return S("Queue full");
		default:
			return S("The call is being set up");
	}
}

void tell_deny(const room_t *room, const claim_t *claim, uint16_t cause)
{
	floor_packet_t packet;

	floor_begin(&packet, FLOOR_DENY, false, room->ssrc);
	floor_put_cause(&packet, cause, deny_phrase(cause));
	reply(&packet, claim);
}

void tell_revoke(const room_t *room, const claim_t *claim, uint16_t cause)
{
	floor_packet_t packet;

	floor_begin(&packet, FLOOR_REVOKE, false, room->ssrc);
	floor_put_cause(&packet, cause, NO_SPAN);
	reply(&packet, claim);
}

void tell_position(const room_t *room, const claim_t *claim)
{
	size_t position = queue_position(room, claim);
	floor_packet_t packet;

	floor_begin(&packet, FLOOR_POSITION, false, room->ssrc);
	floor_put_octets(&packet, MCPT_QUEUE_INFO,
			position ? position : POSITION_NOT_QUEUED,
			position ? room->queue[position - 1].priority : 0);
	put_indicator(&packet, room, claim->seat->wiring.queueing);
	reply(&packet, claim);
}

void tell_ack(const room_t *room, const claim_t *claim, floor_type_t type)
{
	floor_packet_t packet;

	floor_begin(&packet, FLOOR_ACK, false, room->ssrc);
	floor_put_number(&packet, MCPT_SOURCE, SOURCE_CONTROLLING);
	floor_put_octets(&packet, MCPT_MESSAGE_TYPE, type, 0);
	reply(&packet, claim);
}

static void write_state(
		floor_packet_t *packet, const room_t *room, bool queueing)
{
	const claim_t *talker = &room->talker;

	floor_begin(
			packet, talker->seat ? FLOOR_TAKEN : FLOOR_IDLE, false, room->ssrc);
	if(talker->seat) {
		floor_put(packet, MCPT_GRANTED_PARTY,
				talker->seat->anonymous || !talker->user.len
						? S("sip:anonymous@anonymous.invalid")
						: value_span(&talker->user));
		floor_put_number(packet, MCPT_PERMISSION, !room->broadcast);
	}
	floor_put_number(packet, MCPT_SEQUENCE, room->sequence);
	put_indicator(packet, room, queueing);
	if(talker->seat)
		floor_put_ssrc(packet, talker->ssrc);
}

void tell_state(room_t *room, const claim_t *claim)
{
	floor_packet_t packet;

	room->sequence++;
	write_state(&packet, room, claim->seat->wiring.queueing);
	reply(&packet, claim);
	note_informed(claim->seat);
}

void tell_everyone(room_t *room)
{
	floor_packet_t packet;
	batch_t batch;

	room->sequence++;
	for(int queueing = 0; queueing <= 1; queueing++) {
		write_state(&packet, room, queueing);
		batch_begin(&batch, room, STREAM_FLOOR, floor_bytes(&packet));
		for(size_t i = 0; i < room->count; i++) {
			seat_t *seat = room->seats[i];

			if(seat == room->talker.seat || seat->wiring.queueing != queueing)
				continue;
			batch_add(&batch, seat);
			note_informed(seat);
		}
		batch_send(&batch);
	}
}
