/* Runs the general state machine of the floor control server (TS 24.380
 * 6.3.4). */
#include "mcptt/media/internal.h"

void floor_stop_timers(media_call_t *call)
{
	call->t1 = call->t2 = call->t3 = call->t4 = call->t8 = 0;
	call->t7.due = call->t20.due = 0;
	call->revoke_cause = 0;
	call->owes_idle = false;
}

/* 6.3.4.4.2 */
void floor_grant(media_call_t *call, const claim_t *claim, bool repeated)
{
	floor_stop_timers(call);
	call->talker = *claim;
	call->t1 = plane.now + call->config.t1;
	if(repeated)
		call->t20 = repeat_start(call->config.t20, call->config.c20);
	tell_granted(call);
	tell_everyone(call);
	tally(&plane.counters->grants, 1);
	call->owes_floor = true;
}

/* 6.3.4.3.2 */
void floor_vacate(media_call_t *call)
{
	if(call->queued) {
		claim_t head = call->queue[0];

		queue_remove(call, 1);
		floor_grant(call, &head, true);
		return;
	}
	floor_stop_timers(call);
	call->owes_floor |= call->talker.participant != NULL;
	call->talker.participant = NULL;
	call->t4 = unless_off(call->hang_time);
	if(call->config.t7)
		call->t7 = repeat_start(call->config.t7, call->config.c7);
	tell_everyone(call);
}

/* 6.3.4.5.2. The floor passes on with the Release, or at T3. */
void floor_revoke(media_call_t *call, uint16_t cause)
{
	if(call->revoke_cause)
		return;
	floor_stop_timers(call);
	call->revoke_cause = cause;
	call->t3 = plane.now + (call->cut_in ? 0 : call->config.t3);
	call->t8 = unless_off(call->config.t8);
	tell_revoke(call, &call->talker, cause);
}

static void reset(media_call_t *call)
{
	floor_stop_timers(call);
	call->owes_floor |= call->talker.participant != NULL;
	call->talker.participant = NULL;
	call->queued = 0;
	for(size_t i = 0; i < call->count; i++) {
		call->participants[i]->joining = true;
		call->participants[i]->t8.due = 0;
	}
}

/* Neither a merge nor its end interrupts the talker (6.5.2.3). */
void floor_change_mode(media_call_t *call, uint64_t mode)
{
	size_t queued = call->queued;
	bool revoked = call->revoke_cause;

	if(call->mode == MODE_FOLLOWING)
		call->remote = (remote_t){0};
	if(call->mode == MODE_FLOOR && mode == MODE_FOLLOWING)
		return;
	if(call->mode == MODE_FOLLOWING && mode == MODE_FLOOR) {
		call->t1 = call->talker.participant ? plane.now + call->config.t1 : 0;
		call->t2 = 0;
		call->t3 = revoked ? plane.now + call->config.t3 : 0;
		return;
	}
	reset(call);
	if(call->mode == MODE_STARTING && mode == MODE_FLOOR)
		call->queued = queued;
}

/* If the talker leaves, T3 is set to expire at once. floor_settle then passes
 * the floor on, after the whole order has been applied. */
void floor_forget(media_call_t *call, const participant_t *participant)
{
	for(size_t position = call->queued; position; position--)
		if(call->queue[position - 1].participant == participant)
			queue_remove(call, position);
	if(call->talker.participant == participant) {
		call->talker.participant = NULL;
		call->t3 = plane.now;
		call->owes_floor = true;
	}
}

/* The level that a claim has now. A constituent's user keeps the level that
 * came with its request, if that is higher. */
static uint64_t present_level(const claim_t *claim)
{
	const participant_t *participant = claim->participant;

	return participant->kind == PARTICIPANT_CONSTITUENT
						   && claim->level > participant->level
				   ? claim->level
				   : participant->level;
}

/* An order may have changed the rights or the level behind a claim. */
static void review_queue(media_call_t *call)
{
	for(size_t i = 0; i < call->queued;) {
		claim_t claim = call->queue[i];
		bool allowed = may_talk(call, claim.participant);

		if(allowed && claim.level == present_level(&claim)) {
			i++;
			continue;
		}
		queue_remove(call, i + 1);
		claim.level = present_level(&claim);
		if(allowed)
			queue_add(call, &claim, false);
		else
			tell_deny(call, &claim, DENY_RECEIVE_ONLY);
	}
}

static void review_talker(media_call_t *call)
{
	participant_t *participant = call->talker.participant;

	if(!participant)
		return;
	call->talker.level = present_level(&call->talker);
	if(!can_reach(participant, STREAM_FLOOR))
		call->t3 = plane.now;
	else if(!may_talk(call, participant))
		floor_revoke(call, REVOKE_NO_PERMISSION);
}

static void serve_implicit(media_call_t *call, bool initiator)
{
	for(size_t i = 0; i < call->count; i++) {
		participant_t *participant = call->participants[i];

		if(!participant->implicit || participant->hostless
				|| participant->initiator != initiator)
			continue;
		participant->implicit = false;
		if(can_reach(participant, STREAM_FLOOR)
				&& participant->kind == PARTICIPANT_CLIENT) {
			claim_t claim = claim_of(participant, NULL);

			participant_request(call, &claim, true);
		}
	}
}

static void inform(media_call_t *call, participant_t *participant)
{
	claim_t claim = claim_of(participant, NULL);

	if(call->talker.participant != participant)
		tell_state(call, &claim);
	else if(call->revoke_cause)
		tell_revoke(call, &call->talker, call->revoke_cause);
	else
		tell_granted(call);
	participant->uninformed = awaits_answer(call, participant);
}

void floor_inform(media_call_t *call)
{
	for(size_t i = 0; i < call->count; i++) {
		participant_t *participant = call->participants[i];

		if(!can_reach(participant, STREAM_FLOOR) || !hears_state(participant))
			continue;
		if(participant->uninformed)
			inform(call, participant);
		participant->joining = false;
	}
}

/* Requests that have waited under another mode are decided afresh. */
static void serve_waiting(media_call_t *call)
{
	claim_t *waiting = call->queue;
	size_t count = call->queued;

	call->queue = NULL;
	call->queued = call->queue_capacity = 0;
	call->owes_floor |= count > 0;
	speakers_settle(call);
	serve_implicit(call, true);
	for(size_t i = 0; i < count; i++) {
		participant_request(call, &waiting[i], false);
		/* One who has waited may have stopped asking. */
		if(same_claimant(&waiting[i], &call->talker) && !call->revoke_cause)
			call->t20 = repeat_start(call->config.t20, call->config.c20);
	}
	free(waiting);
}

void floor_settle(media_call_t *call, bool entered)
{
	review_queue(call);
	review_talker(call);
	if(is_due(call->t3))
		floor_vacate(call);
	if(entered)
		serve_waiting(call);
	speakers_settle(call);
	serve_implicit(call, true);
	serve_implicit(call, false);
	if(entered && !call->talker.participant)
		floor_vacate(call);
	floor_inform(call);
}

void floor_tick(media_call_t *call)
{
	if(is_due(call->t1) || is_due(call->t3))
		floor_vacate(call);
	if(is_due(call->t2))
		floor_revoke(call, REVOKE_TOO_LONG);
	if(is_due(call->t8)) {
		call->t8 = unless_off(call->config.t8);
		tell_revoke(call, &call->talker, call->revoke_cause);
	}
	if(repeat_now(&call->t20, call->config.t20))
		tell_granted(call);
	if(repeat_now(&call->t7, call->config.t7))
		tell_everyone(call);
	if(is_due(call->t4)) {
		call->t4 = unless_off(call->hang_time);
		call->owes_idle = true;
	}
}
