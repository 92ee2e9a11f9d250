/* What a floor participant sends: TS 24.380 6.3.5. Its state there follows from
 * the room's talker and its own T8. */
#include "mcptt/media/internal.h"

#include "mcptt/base/uri.h"
#include "mcptt/core/config.h"
#include "mcptt/service/call/record.h"

/* How often one stray burst is revoked; 6.3.5.7.3 leaves that to us. */
#define MAX_REVOKES 3

/* The SSRC of the sender's voice. A message's header has it, unless SDP has said
 * otherwise. */
static uint32_t voice_ssrc(const seat_t *seat, const floor_message_t *message)
{
	const wiring_t *wiring = &seat->wiring;

	if(!message)
		return seat->ssrc;
	if(message->field[MCPT_SSRC].len >= sizeof(uint32_t))
		return word_at(message->field[MCPT_SSRC].s);
	return (wiring->ssrc && seat->kind == SEAT_CLIENT)
						   || (wiring->floor_ssrc_in
								   && message->ssrc == wiring->floor_ssrc_in)
				   ? seat->ssrc
				   : message->ssrc;
}

/* A constituent's emergency does not raise the call, so only this tells of it. */
static bool claims_emergency(const seat_t *seat, const floor_message_t *message)
{
	int indicator = floor_number(message, MCPT_INDICATOR);

	return seat->kind == SEAT_CONSTITUENT && indicator >= 0
		   && indicator & INDICATOR_EMERGENCY && seat->channel
		   && seat->channel->room->level != LEVEL_EMERGENCY;
}

/* Without a message, it is that of an implicit request. */
claim_t claim_of(seat_t *seat, const floor_message_t *message)
{
	claim_t claim = {.seat = seat,
			.level = seat->level,
			.priority = seat->wiring.priority < UINT8_MAX
								? seat->wiring.priority
								: UINT8_MAX,
			.ssrc = voice_ssrc(seat, message),
			.queueing = seat->wiring.queueing,
			.user = seat->user};
	track_info_t track;
	int asked;

	if(!message)
		return claim;
	asked = floor_number(message, MCPT_PRIORITY);
	asked = asked < 0 ? 0 : asked >> 8;
	if(claims_emergency(seat, message))
		claim.level = LEVEL_EMERGENCY;
	/* A constituent has applied its own users' limits. */
	if(asked < claim.priority || seat->kind == SEAT_CONSTITUENT)
		claim.priority = asked;
	if(seat->kind == SEAT_CONSTITUENT)
		value_set(&claim.user, uri_is_valid(message->field[MCPT_USER])
									   ? message->field[MCPT_USER]
									   : ANONYMOUS_USER);
	if(track_info_read(message->field[MCPT_TRACK_INFO], &track)) {
		value_set(&claim.track, message->field[MCPT_TRACK_INFO]);
		claim.queueing &= track.queueing;
	}
	return claim;
}

bool may_talk(const room_t *room, const seat_t *seat)
{
	return can_reach(seat, STREAM_FLOOR) && !seat->receive_only
		   && (!room->broadcast || seat->initiator);
}

static bool is_alone(const room_t *room, const seat_t *seat)
{
	for(size_t i = 0; i < room->count; i++)
		if(room->seats[i] != seat && room->seats[i]->channel
				&& room->seats[i]->kind != SEAT_FOCUS)
			return false;
	return seat->kind != SEAT_CONSTITUENT;
}

bool may_queue(const room_t *room, const claim_t *claim)
{
	return claim->queueing && !room->cut_in;
}

static bool preempts(const room_t *room, const claim_t *claim, bool joining)
{
	/* One pre-emption at a time, unless this one ranks higher still. */
	if(room->revoke_cause && room->queued && !outranks(claim, &room->queue[0]))
		return false;
	if(claim->level != room->talker.level)
		return claim->level > room->talker.level;
	return !joining
		   && (room->cut_in
				   || (claim->priority > room->talker.priority
						   && claim->priority >= config.preempt_priority));
}

/* The one at the head waits whatever the depth, and whether or not it can queue.
 * Those behind it do not. */
static void trim_queue(room_t *room)
{
	for(size_t position = room->queued; position > 1; position--) {
		const claim_t *claim = &room->queue[position - 1];
		bool able = may_queue(room, claim);

		if(able && position <= room->config.queue_depth + 1
				&& position < POSITION_NOT_QUEUED)
			continue;
		tell_deny(room, claim, able ? DENY_QUEUE_FULL : DENY_TAKEN);
		queue_remove(room, position);
	}
}

/* 6.3.4.4.7. These two return the cause of a Floor Deny, or 0. */
static uint16_t preempt(room_t *room, const claim_t *claim)
{
	queue_remove(room, queue_position(room, claim));
	if(!queue_add(room, claim, true))
		return DENY_ERROR;
	trim_queue(room);
	floor_revoke(room, REVOKE_PREEMPTED);
	if(is_due(room->t3))
		floor_vacate(room);
	else if(may_queue(room, claim))
		tell_position(room, claim);
	return 0;
}

/* 6.3.5.4.4 */
static uint16_t enqueue(room_t *room, const claim_t *claim)
{
	size_t position = queue_position(room, claim);

	if(!position && !may_queue(room, claim))
		return DENY_TAKEN;
	if(!position && room->queued >= room->config.queue_depth)
		return DENY_QUEUE_FULL;
	/* A repeat keeps its place. */
	if(!position || claim->priority != room->queue[position - 1].priority
			|| claim->level != room->queue[position - 1].level) {
		queue_remove(room, position);
		if(!queue_add(room, claim, false))
			return DENY_ERROR;
	}
	if(may_queue(room, claim))
		tell_position(room, claim);
	return 0;
}

/* 6.3.4.4.8: our answer was lost. */
static void answer_talker(room_t *room, const claim_t *claim, bool implicit)
{
	room->talker.level = claim->level;
	if(room->revoke_cause) {
		tell_revoke(room, &room->talker, room->revoke_cause);
		return;
	}
	if(implicit)
		room->t20 = repeat_start(room->config.t20, room->config.c20);
	tell_granted(room);
}

void participant_request(room_t *room, const claim_t *claim, bool implicit)
{
	seat_t *seat = claim->seat;
	bool joining = implicit && seat->joining;
	uint16_t cause = 0;

	seat->t8.due = 0;
	if(same_claimant(claim, &room->talker))
		answer_talker(room, claim, implicit);
	else if(!may_talk(room, seat))
		cause = DENY_RECEIVE_ONLY;
	else if(!room->talker.seat && is_alone(room, seat))
		cause = DENY_ALONE;
	else if(!room->talker.seat)
		floor_grant(room, claim, implicit);
	else if(preempts(room, claim, joining))
		cause = preempt(room, claim);
	else
		cause = enqueue(room, claim);
	/* 6.3.5.2.2: Floor Taken is answer enough for one who joins, unless it is in danger. */
	if(cause && !(joining && cause == DENY_TAKEN && !claim->level))
		tell_deny(room, claim, cause);
}

static void release(room_t *room, const claim_t *claim, bool wants_ack)
{
	if(wants_ack)
		tell_ack(room, claim, FLOOR_RELEASE);
	claim->seat->t8.due = 0;
	if(same_claimant(claim, &room->talker)) {
		floor_vacate(room);
		return;
	}
	queue_remove(room, queue_position(room, claim));
	tell_state(room, claim);
}

void participant_message(
		room_t *room, seat_t *seat, const floor_message_t *message)
{
	claim_t claim = claim_of(seat, message);

	seat->ssrc = claim.ssrc;
	if(message->type == FLOOR_REQUEST)
		participant_request(room, &claim, false);
	else if(message->type == FLOOR_RELEASE)
		release(room, &claim, message->wants_ack);
	else if(message->type == FLOOR_POSITION_REQUEST)
		tell_position(room, &claim);
}

static void revoke_stray(const room_t *room, seat_t *seat)
{
	claim_t claim = claim_of(seat, NULL);

	tell_revoke(room, &claim, REVOKE_NO_PERMISSION);
}

bool participant_voice(room_t *room, seat_t *seat)
{
	if(seat == room->talker.seat) {
		room->t1 = plane.now + room->config.t1;
		room->t20.due = 0;
		tell_ssrc(room, seat->reception.ssrc);
		if(!room->t2 && !room->revoke_cause)
			room->t2 = unless_off(room->config.t2);
		return true;
	}
	/* A server would pass a Floor Revoke to a client that may be innocent. */
	if(seat->kind == SEAT_CLIENT && !seat->t8.due
			&& can_reach(seat, STREAM_FLOOR)) {
		seat->t8 = repeat_start(room->config.t8, MAX_REVOKES);
		wake_seats(room, seat->t8.due);
		revoke_stray(room, seat);
	}
	return false;
}

void participant_tick(room_t *room, seat_t *seat)
{
	if(repeat_now(&seat->t8, room->config.t8))
		revoke_stray(room, seat);
	wake_seats(room, seat->t8.due);
}
