/* The clients of a room that follows a controlling function: TS 24.380 6.5.4.
 * The queue is passive: it is what we go on with if the focus leaves. */
#include "mcptt/media/internal.h"

#include "mcptt/core/config.h"

void follow_unseat(room_t *room, uint16_t cause)
{
	if(cause && !room->revoke_cause)
		tell_revoke(room, &room->talker, cause);
	floor_stop_timers(room);
	room->talker.seat->asking = false;
	room->talker.seat = NULL;
	room->remote.untold = room->owes_floor = true;
}

/* The focus must see one claimant for a client, whatever Track Info that sends. */
static claim_t standing_claim(
		const room_t *room, seat_t *seat, const floor_message_t *message)
{
	claim_t claim = claim_of(seat, message);
	size_t position = queue_position(room, &claim);

	if(same_claimant(&claim, &room->talker))
		claim.track = room->talker.track;
	else if(position)
		claim.track = room->queue[position - 1].track;
	return claim;
}

static void request(room_t *room, const claim_t *claim)
{
	size_t position = queue_position(room, claim);

	claim->seat->t8.due = 0;
	if(!may_talk(room, claim->seat)) {
		tell_deny(room, claim, DENY_RECEIVE_ONLY);
		return;
	}
	if(!same_claimant(claim, &room->talker)
			&& (!position
					|| claim->priority != room->queue[position - 1].priority)) {
		queue_remove(room, position);
		if(!queue_add(room, claim, false)) {
			tell_deny(room, claim, DENY_ERROR);
			return;
		}
	}
	claim->seat->asking = true;
	upstream_send(room, claim, FLOOR_REQUEST, false);
}

static void release(room_t *room, const claim_t *claim, bool wants_ack)
{
	upstream_send(room, claim, FLOOR_RELEASE, wants_ack);
	claim->seat->asking = false;
	claim->seat->t8.due = 0;
	queue_remove(room, queue_position(room, claim));
	if(same_claimant(claim, &room->talker))
		follow_unseat(room, 0);
}

static void withdraw(room_t *room, seat_t *seat)
{
	claim_t claim = standing_claim(room, seat, NULL);

	release(room, &claim, false);
}

void follow_message(room_t *room, seat_t *seat, const floor_message_t *message)
{
	claim_t claim = standing_claim(room, seat, message);

	seat->ssrc = claim.ssrc;
	if(message->type == FLOOR_REQUEST)
		request(room, &claim);
	else if(message->type == FLOOR_RELEASE)
		release(room, &claim, message->wants_ack);
	else if(message->type == FLOOR_POSITION_REQUEST)
		upstream_send(room, &claim, message->type, false);
}

bool follow_voice(room_t *room, seat_t *seat)
{
	if(seat->kind != SEAT_FOCUS)
		return participant_voice(room, seat);
	/* If ours is silent or revoked, the floor has moved and the news was lost. */
	if(room->talker.seat && (room->revoke_cause || is_due(room->t1)))
		follow_unseat(room, REVOKE_PREEMPTED);
	return !room->talker.seat;
}

void follow_forget(room_t *room, seat_t *seat)
{
	if(room->mode == ROOM_FOLLOWING && seat->asking)
		withdraw(room, seat);
}

/* 6.5.2.3.3. The focus learns of the surveyed talker by SIP. */
static void hand_over(room_t *room)
{
	seat_t *talker = room->talker.seat;

	/* T3 without a talker: it has left with this order. */
	room->remote.untold = !talker && (room->t3 || room->remote.taken);
	if(talker && room->t3)
		follow_unseat(room, 0);
	floor_stop_timers(room);
	talker = room->talker.seat;
	for(size_t i = 0; i < room->count; i++)
		room->seats[i]->asking = room->seats[i] == talker;
	if(talker)
		room->t1 = plane.now + room->config.t1;
	if(talker && talker->reference != room->surveyed)
		upstream_send(room, &room->talker, FLOOR_REQUEST, false);
	room->surveyed = 0;
	for(size_t i = 0; i < room->queued; i++) {
		room->queue[i].seat->asking = true;
		upstream_send(room, &room->queue[i], FLOOR_REQUEST, false);
	}
	if(room->remote.untold)
		tell_everyone(room);
}

/* The focus knows a claimant's level only from its requests. */
static void review_level(room_t *room, seat_t *seat)
{
	claim_t *claim = seat == room->talker.seat ? &room->talker : NULL;

	for(size_t i = 0; i < room->queued && !claim; i++)
		if(room->queue[i].seat == seat)
			claim = &room->queue[i];
	if(!claim || claim->level == seat->level)
		return;
	claim->level = seat->level;
	upstream_send(room, claim, FLOOR_REQUEST, false);
}

/* An order may have taken the rights behind a claim; T3 runs if it has revoked. */
static void review(room_t *room, seat_t *seat)
{
	bool talks = seat->asking && seat == room->talker.seat;
	claim_t claim;

	if(!seat->asking || (may_talk(room, seat) && !(talks && room->t3)))
		return;
	claim = standing_claim(room, seat, NULL);
	if(!talks)
		tell_deny(room, &claim, DENY_RECEIVE_ONLY);
	else if(!room->revoke_cause)
		tell_revoke(room, &claim, REVOKE_NO_PERMISSION);
	withdraw(room, seat);
}

/* 6.3.5.2.2: joining interrupts nobody, and Floor Taken is answer enough. Whether
 * an emergency does is for the focus to say. */
static void serve_implicit(room_t *room, seat_t *seat)
{
	claim_t claim = standing_claim(room, seat, NULL);
	bool taken =
			room->talker.seat ? room->talker.seat != seat : room->remote.taken;

	seat->implicit = false;
	if(taken && seat->joining && !claim.level) {
		if(!claim.queueing)
			return;
		if(claim.priority && claim.priority >= config.preempt_priority)
			claim.priority =
					config.preempt_priority ? config.preempt_priority - 1 : 0;
	}
	request(room, &claim);
	/* The answer of the focus goes first. */
	if(seat->asking) {
		seat->owed_state = seat->uninformed;
		seat->uninformed = false;
	}
}

void follow_settle(room_t *room, bool entered)
{
	if(entered)
		hand_over(room);
	for(size_t i = 0; i < room->count; i++) {
		seat_t *seat = room->seats[i];

		review(room, seat);
		if(seat->asking)
			review_level(room, seat);
		if(seat->implicit && seat->kind == SEAT_CLIENT
				&& can_reach(seat, STREAM_FLOOR))
			serve_implicit(room, seat);
	}
	floor_inform(room);
}
