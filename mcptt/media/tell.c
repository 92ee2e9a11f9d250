/* The floor messages that we send. The MCOP client discards a message with a
 * field that it does not expect, and crashes without some that are optional: see
 * doc/media.md before changing which fields go, or their order. */
#include "mcptt/media/internal.h"

#include "mcptt/service/call/record.h"

/* A talker whose SSRC keeps changing must not flood the call with Floor Taken. */
#define RENAME_PAUSE 500

uint16_t indicator_of(const room_t *room, bool queueing)
{
	unsigned remote = room->mode == ROOM_FOLLOWING ? room->remote.indicator : 0;
	unsigned bits =
			remote
			& (INDICATOR_BROADCAST | INDICATOR_EMERGENCY | INDICATOR_PERIL);

	if(room->broadcast)
		bits |= INDICATOR_BROADCAST;
	if(room->level == LEVEL_EMERGENCY)
		bits |= INDICATOR_EMERGENCY;
	else if(room->level == LEVEL_PERIL)
		bits |= INDICATOR_PERIL;
	else if(!bits)
		bits = INDICATOR_NORMAL;
	if(queueing && !room->cut_in)
		bits |= INDICATOR_QUEUEING;
	if(room->temporary || remote & INDICATOR_TEMPORARY)
		bits |= INDICATOR_TEMPORARY;
	return bits;
}

static void put_indicator(
		floor_packet_t *packet, const room_t *room, bool queueing)
{
	floor_put_number(packet, MCPT_INDICATOR, indicator_of(room, queueing));
}

static void reply(floor_packet_t *packet, const claim_t *claim)
{
	floor_put(packet, MCPT_TRACK_INFO, value_span(&claim->track));
	send_to(claim->seat, STREAM_FLOOR, floor_bytes(packet));
}

static void note_informed(seat_t *seat)
{
	if(can_reach(seat, STREAM_FLOOR))
		seat->uninformed = seat->owed_state = false;
	seat->t8.due = 0;
}

/* What is left of T2, in seconds. */
static uint16_t duration(const room_t *room)
{
	uint64_t left = room->config.t2;

	if(room->remote.duration)
		return room->remote.duration;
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

void tell_refusal(
		const room_t *room, const claim_t *claim, uint16_t cause, span_t phrase)
{
	floor_packet_t packet;

	floor_begin(&packet, FLOOR_DENY, false, room->ssrc);
	floor_put_cause(&packet, cause, phrase);
	reply(&packet, claim);
}

void tell_deny(const room_t *room, const claim_t *claim, uint16_t cause)
{
	tell_refusal(room, claim, cause, deny_phrase(cause));
}

void tell_revoke(const room_t *room, const claim_t *claim, uint16_t cause)
{
	floor_packet_t packet;

	floor_begin(&packet, FLOOR_REVOKE, false, room->ssrc);
	floor_put_cause(&packet, cause, NO_SPAN);
	reply(&packet, claim);
}

void tell_place(const room_t *room, const claim_t *claim, uint8_t position,
		uint8_t priority)
{
	floor_packet_t packet;

	floor_begin(&packet, FLOOR_POSITION, false, room->ssrc);
	floor_put_octets(&packet, MCPT_QUEUE_INFO, position, priority);
	put_indicator(&packet, room, claim->seat->wiring.queueing);
	reply(&packet, claim);
}

void tell_position(const room_t *room, const claim_t *claim)
{
	size_t position = queue_position(room, claim);

	tell_place(room, claim, position ? position : POSITION_NOT_QUEUED,
			position ? room->queue[position - 1].priority : 0);
}

void tell_ack(const room_t *room, const claim_t *claim, floor_type_t type)
{
	floor_packet_t packet;

	floor_begin(&packet, FLOOR_ACK, false, room->ssrc);
	floor_put_number(&packet, MCPT_SOURCE,
			claim->seat->kind == SEAT_FOCUS ? SOURCE_NON_CONTROLLING
											: SOURCE_CONTROLLING);
	floor_put_octets(&packet, MCPT_MESSAGE_TYPE, type, 0);
	reply(&packet, claim);
}

static uint32_t talkers_ssrc(const room_t *room)
{
	return room->talker.heard_ssrc ? room->talker.heard_ssrc
								   : room->talker.ssrc;
}

static void write_state(
		floor_packet_t *packet, const room_t *room, bool queueing)
{
	const claim_t *talker = &room->talker;
	const remote_t *remote = &room->remote;
	bool afar = !talker->seat && room->mode == ROOM_FOLLOWING && remote->taken;
	bool taken = talker->seat || afar;

	floor_begin(packet, taken ? FLOOR_TAKEN : FLOOR_IDLE, false, room->ssrc);
	if(taken) {
		floor_put(packet, MCPT_GRANTED_PARTY,
				talker->seat ? public_name(talker) : value_span(&remote->user));
		floor_put_number(packet, MCPT_PERMISSION,
				!room->broadcast && !(afar && remote->no_requests));
	}
	floor_put_number(packet, MCPT_SEQUENCE, room->sequence);
	put_indicator(packet, room, queueing);
	if(taken)
		floor_put_ssrc(packet, afar ? remote->ssrc : talkers_ssrc(room));
}

void tell_state(room_t *room, const claim_t *claim)
{
	floor_packet_t packet;

	if(!hears_state(claim->seat) || awaits_answer(room, claim->seat)) {
		claim->seat->uninformed = true;
		return;
	}
	room->sequence++;
	write_state(&packet, room, claim->seat->wiring.queueing);
	reply(&packet, claim);
	note_informed(claim->seat);
}

/* Clients of the releases that have mc_floor_ssrc drop voice with another SSRC. */
void tell_ssrc(room_t *room, uint32_t ssrc)
{
	if(ssrc == talkers_ssrc(room) || plane.now < room->talker.rename_at)
		return;
	room->talker.rename_at = plane.now + RENAME_PAUSE;
	room->talker.heard_ssrc = room->talker.seat->ssrc = ssrc;
	for(size_t i = 0; i < room->count; i++) {
		seat_t *seat = room->seats[i];

		if(seat != room->talker.seat && is_multiplexed(seat)) {
			claim_t claim = claim_of(seat, NULL);

			tell_state(room, &claim);
		}
	}
}

void tell_everyone(room_t *room)
{
	floor_packet_t packet;
	batch_t batch;

	room->sequence++;
	room->remote.untold = false;
	for(int queueing = 0; queueing <= 1; queueing++) {
		write_state(&packet, room, queueing);
		batch_begin(&batch, room, STREAM_FLOOR, floor_bytes(&packet));
		for(size_t i = 0; i < room->count; i++) {
			seat_t *seat = room->seats[i];

			if(seat == room->talker.seat || seat->wiring.queueing != queueing)
				continue;
			if(!hears_state(seat) || awaits_answer(room, seat)) {
				seat->uninformed = true;
				continue;
			}
			batch_add(&batch, seat);
			note_informed(seat);
		}
		batch_send(&batch);
	}
}
