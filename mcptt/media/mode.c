/* What each mode of a room does with voice and floor messages. */
#include "mcptt/media/internal.h"

static bool nobody_talks(room_t *room, seat_t *seat)
{
	(void)room, (void)seat;
	return false;
}

static bool everybody_talks(room_t *room, seat_t *seat)
{
	(void)room, (void)seat;
	return true;
}

static void too_early(
		room_t *room, seat_t *seat, const floor_message_t *message)
{
	claim_t claim = claim_of(seat, message);

	if(message->type == FLOOR_RELEASE && message->wants_ack)
		tell_ack(room, &claim, message->type);
	if(seat->kind == SEAT_CONSTITUENT)
		constituent_wait(room, &claim, message->type);
	else if(message->type == FLOOR_REQUEST)
		tell_deny(room, &claim, DENY_OTHER);
}

static void each_message(room_t *room, seat_t *seat, span_t bytes,
		void (*take)(room_t *, seat_t *, const floor_message_t *))
{
	if(seat->kind == SEAT_FOCUS)
		take = focus_message;
	for(floor_message_t message; floor_read(&bytes, &message);)
		take(room, seat, &message);
}

static void refuse(room_t *room, seat_t *seat, span_t bytes)
{
	each_message(room, seat, bytes, too_early);
}

static void arbitrate(room_t *room, seat_t *seat, span_t bytes)
{
	each_message(room, seat, bytes, participant_message);
}

static void relay(room_t *room, seat_t *seat, span_t bytes)
{
	each_message(room, seat, bytes, follow_message);
}

static void take_part(room_t *room, seat_t *seat, span_t bytes)
{
	if(seat->kind != SEAT_FOCUS)
		return;
	for(floor_message_t message; floor_read(&bytes, &message);)
		gateway_message(room, seat, &message);
}

static void pass_on(room_t *room, seat_t *seat, span_t bytes)
{
	for(size_t i = 0; i < room->count; i++)
		if(room->seats[i] != seat)
			send_to(room->seats[i], STREAM_FLOOR, bytes);
}

static void nothing_to_settle(room_t *room, bool entered)
{
	(void)room, (void)entered;
}

static void no_timers(room_t *room)
{
	(void)room;
}

const room_mode_t *mode_of(const room_t *room)
{
	static const room_mode_t modes[] = {
			[ROOM_STARTING] = {nobody_talks, refuse, nothing_to_settle,
					no_timers, false},
			[ROOM_FLOOR] = {participant_voice, arbitrate, floor_settle,
					floor_tick, false},
			[ROOM_OPEN] = {everybody_talks, pass_on, nothing_to_settle,
					no_timers, true},
			[ROOM_FOLLOWING] = {follow_voice, relay, follow_settle, no_timers,
					false},
			[ROOM_GATEWAY] = {gateway_voice, take_part, gateway_settle,
					gateway_tick, false},
	};

	return &modes[room->mode < COUNT(modes) ? room->mode : ROOM_STARTING];
}
