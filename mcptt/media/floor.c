/* The general state machine of the floor control server: TS 24.380 6.3.4. */
#include "mcptt/media/internal.h"

void floor_stop_timers(room_t *room)
{
	room->t1 = room->t2 = room->t3 = room->t4 = room->t8 = 0;
	room->t7.due = room->t20.due = 0;
	room->revoke_cause = 0;
	room->owes_idle = false;
}

/* 6.3.4.4.2 */
void floor_grant(room_t *room, const claim_t *claim, bool repeated)
{
	floor_stop_timers(room);
	room->talker = *claim;
	room->t1 = plane.now + room->config.t1;
	if(repeated)
		room->t20 = repeat_start(room->config.t20, room->config.c20);
	tell_granted(room);
	tell_everyone(room);
	tally(&plane.counters->grants, 1);
	room->owes_floor = true;
}

/* 6.3.4.3.2 */
void floor_vacate(room_t *room)
{
	if(room->queued) {
		claim_t head = room->queue[0];

		queue_remove(room, 1);
		floor_grant(room, &head, true);
		return;
	}
	floor_stop_timers(room);
	room->owes_floor |= room->talker.seat != NULL;
	room->talker.seat = NULL;
	room->t4 = unless_off(room->hang_time);
	if(room->config.t7)
		room->t7 = repeat_start(room->config.t7, room->config.c7);
	tell_everyone(room);
}

/* 6.3.4.5.2. The floor passes on with the Release, or at T3. */
void floor_revoke(room_t *room, uint16_t cause)
{
	if(room->revoke_cause)
		return;
	floor_stop_timers(room);
	room->revoke_cause = cause;
	room->t3 = plane.now + (room->cut_in ? 0 : room->config.t3);
	room->t8 = unless_off(room->config.t8);
	tell_revoke(room, &room->talker, cause);
}

static void reset(room_t *room)
{
	floor_stop_timers(room);
	room->owes_floor |= room->talker.seat != NULL;
	room->talker.seat = NULL;
	room->queued = 0;
	for(size_t i = 0; i < room->count; i++) {
		room->seats[i]->joining = true;
		room->seats[i]->t8.due = 0;
	}
}

/* 6.5.2.3: a merge and its end interrupt nobody. */
void floor_change_mode(room_t *room, uint64_t mode)
{
	size_t queued = room->queued;
	bool revoked = room->revoke_cause;

	if(room->mode == ROOM_FOLLOWING)
		room->remote = (remote_t){0};
	if(room->mode == ROOM_FLOOR && mode == ROOM_FOLLOWING)
		return;
	if(room->mode == ROOM_FOLLOWING && mode == ROOM_FLOOR) {
		room->t1 = room->talker.seat ? plane.now + room->config.t1 : 0;
		room->t2 = 0;
		room->t3 = revoked ? plane.now + room->config.t3 : 0;
		return;
	}
	reset(room);
	if(room->mode == ROOM_STARTING && mode == ROOM_FLOOR)
		room->queued = queued;
}

/* A talker that leaves has a T3 of no length: floor_settle sees to the rest, once
 * the whole order is applied. */
void floor_forget(room_t *room, const seat_t *seat)
{
	for(size_t position = room->queued; position; position--)
		if(room->queue[position - 1].seat == seat)
			queue_remove(room, position);
	if(room->talker.seat == seat) {
		room->talker.seat = NULL;
		room->t3 = plane.now;
		room->owes_floor = true;
	}
}

/* That of a constituent's user has come with its request. */
static uint64_t present_level(const claim_t *claim)
{
	const seat_t *seat = claim->seat;

	return seat->kind == SEAT_CONSTITUENT && claim->level > seat->level
				   ? claim->level
				   : seat->level;
}

/* An order may have changed the rights or the level behind a claim. */
static void review_queue(room_t *room)
{
	for(size_t i = 0; i < room->queued;) {
		claim_t claim = room->queue[i];
		bool allowed = may_talk(room, claim.seat);

		if(allowed && claim.level == present_level(&claim)) {
			i++;
			continue;
		}
		queue_remove(room, i + 1);
		claim.level = present_level(&claim);
		if(allowed)
			queue_add(room, &claim, false);
		else
			tell_deny(room, &claim, DENY_RECEIVE_ONLY);
	}
}

static void review_talker(room_t *room)
{
	seat_t *seat = room->talker.seat;

	if(!seat)
		return;
	room->talker.level = present_level(&room->talker);
	if(!can_reach(seat, STREAM_FLOOR))
		room->t3 = plane.now;
	else if(!may_talk(room, seat))
		floor_revoke(room, REVOKE_NO_PERMISSION);
}

static void serve_implicit(room_t *room, bool initiator)
{
	for(size_t i = 0; i < room->count; i++) {
		seat_t *seat = room->seats[i];

		if(!seat->implicit || seat->hostless || seat->initiator != initiator)
			continue;
		seat->implicit = false;
		if(can_reach(seat, STREAM_FLOOR) && seat->kind == SEAT_CLIENT) {
			claim_t claim = claim_of(seat, NULL);

			participant_request(room, &claim, true);
		}
	}
}

static void inform(room_t *room, seat_t *seat)
{
	claim_t claim = claim_of(seat, NULL);

	if(room->talker.seat != seat)
		tell_state(room, &claim);
	else if(room->revoke_cause)
		tell_revoke(room, &room->talker, room->revoke_cause);
	else
		tell_granted(room);
	seat->uninformed = awaits_answer(room, seat);
}

void floor_inform(room_t *room)
{
	for(size_t i = 0; i < room->count; i++) {
		seat_t *seat = room->seats[i];

		if(!can_reach(seat, STREAM_FLOOR) || !hears_state(seat))
			continue;
		if(seat->uninformed)
			inform(room, seat);
		seat->joining = false;
	}
}

/* Requests that have waited under another mode are decided afresh. */
static void serve_waiting(room_t *room)
{
	claim_t *waiting = room->queue;
	size_t count = room->queued;

	room->queue = NULL;
	room->queued = room->queue_capacity = 0;
	room->owes_floor |= count > 0;
	speakers_settle(room);
	serve_implicit(room, true);
	for(size_t i = 0; i < count; i++) {
		participant_request(room, &waiting[i], false);
		/* One who has waited may have stopped asking. */
		if(same_claimant(&waiting[i], &room->talker) && !room->revoke_cause)
			room->t20 = repeat_start(room->config.t20, room->config.c20);
	}
	free(waiting);
}

void floor_settle(room_t *room, bool entered)
{
	review_queue(room);
	review_talker(room);
	if(is_due(room->t3))
		floor_vacate(room);
	if(entered)
		serve_waiting(room);
	speakers_settle(room);
	serve_implicit(room, true);
	serve_implicit(room, false);
	if(entered && !room->talker.seat)
		floor_vacate(room);
	floor_inform(room);
}

void floor_tick(room_t *room)
{
	if(is_due(room->t1) || is_due(room->t3))
		floor_vacate(room);
	if(is_due(room->t2))
		floor_revoke(room, REVOKE_TOO_LONG);
	if(is_due(room->t8)) {
		room->t8 = unless_off(room->config.t8);
		tell_revoke(room, &room->talker, room->revoke_cause);
	}
	if(repeat_now(&room->t20, room->config.t20))
		tell_granted(room);
	if(repeat_now(&room->t7, room->config.t7))
		tell_everyone(room);
	if(is_due(room->t4)) {
		room->t4 = unless_off(room->hang_time);
		room->owes_idle = true;
	}
}
