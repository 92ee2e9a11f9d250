/* Handles, as a non-controlling function, what our own clients do (TS 24.380
 * 6.5.4). The focus arbitrates. We keep a passive queue, to go on with if the
 * focus leaves. */
#include "mcptt/media/internal.h"

#include "mcptt/core/config.h"

void follow_stop_talker(media_call_t *call, uint16_t cause)
{
	if(cause && !call->revoke_cause)
		tell_revoke(call, &call->talker, cause);
	floor_stop_timers(call);
	call->talker.participant->asking = false;
	call->talker.participant = NULL;
	call->remote.untold = call->owes_floor = true;
}

/* The claim keeps the Track Info of the client's earlier request, if it still
 * has one. So the focus sees one claimant per client, whatever Track Info the
 * client sends. */
static claim_t current_claim(const media_call_t *call,
		participant_t *participant, const floor_message_t *message)
{
	claim_t claim = claim_of(participant, message);
	size_t position = queue_position(call, &claim);

	if(same_claimant(&claim, &call->talker))
		claim.track = call->talker.track;
	else if(position)
		claim.track = call->queue[position - 1].track;
	return claim;
}

static void request(media_call_t *call, const claim_t *claim)
{
	size_t position = queue_position(call, claim);

	claim->participant->t8.due = 0;
	if(!may_talk(call, claim->participant)) {
		tell_deny(call, claim, DENY_RECEIVE_ONLY);
		return;
	}
	if(!same_claimant(claim, &call->talker)
			&& (!position
					|| claim->priority != call->queue[position - 1].priority)) {
		queue_remove(call, position);
		if(!queue_add(call, claim, false)) {
			tell_deny(call, claim, DENY_ERROR);
			return;
		}
	}
	claim->participant->asking = true;
	upstream_send(call, claim, FLOOR_REQUEST, false);
}

static void release(media_call_t *call, const claim_t *claim, bool wants_ack)
{
	upstream_send(call, claim, FLOOR_RELEASE, wants_ack);
	claim->participant->asking = false;
	claim->participant->t8.due = 0;
	queue_remove(call, queue_position(call, claim));
	if(same_claimant(claim, &call->talker))
		follow_stop_talker(call, 0);
}

static void withdraw(media_call_t *call, participant_t *participant)
{
	claim_t claim = current_claim(call, participant, NULL);

	release(call, &claim, false);
}

void follow_message(media_call_t *call, participant_t *participant,
		const floor_message_t *message)
{
	claim_t claim = current_claim(call, participant, message);

	participant->ssrc = claim.ssrc;
	if(message->type == FLOOR_REQUEST)
		request(call, &claim);
	else if(message->type == FLOOR_RELEASE)
		release(call, &claim, message->wants_ack);
	else if(message->type == FLOOR_POSITION_REQUEST)
		upstream_send(call, &claim, message->type, false);
}

bool follow_voice(media_call_t *call, participant_t *participant)
{
	if(participant->kind != PARTICIPANT_FOCUS)
		return participant_voice(call, participant);
	/* Voice from the focus while our talker is silent or revoked means that the
	 * floor has moved, and that the message saying so was lost. */
	if(call->talker.participant && (call->revoke_cause || is_due(call->t1)))
		follow_stop_talker(call, REVOKE_PREEMPTED);
	return !call->talker.participant;
}

void follow_forget(media_call_t *call, participant_t *participant)
{
	if(call->mode == MODE_FOLLOWING && participant->asking)
		withdraw(call, participant);
}

/* Hands the floor's state to the focus at a merge (6.5.2.3.3). The talker that
 * report_survey has named needs no Floor Request, as the focus learns of it by
 * SIP. */
static void hand_over(media_call_t *call)
{
	participant_t *talker = call->talker.participant;

	/* If T3 runs without a talker, the talker has left with this order. */
	call->remote.untold = !talker && (call->t3 || call->remote.taken);
	if(talker && call->t3)
		follow_stop_talker(call, 0);
	floor_stop_timers(call);
	talker = call->talker.participant;
	for(size_t i = 0; i < call->count; i++)
		call->participants[i]->asking = call->participants[i] == talker;
	if(talker)
		call->t1 = plane.now + call->config.t1;
	if(talker && talker->reference != call->surveyed)
		upstream_send(call, &call->talker, FLOOR_REQUEST, false);
	call->surveyed = 0;
	for(size_t i = 0; i < call->queued; i++) {
		call->queue[i].participant->asking = true;
		upstream_send(call, &call->queue[i], FLOOR_REQUEST, false);
	}
	if(call->remote.untold)
		tell_everyone(call);
}

/* The focus knows a claimant's level only from its requests. */
static void review_level(media_call_t *call, participant_t *participant)
{
	claim_t *claim =
			participant == call->talker.participant ? &call->talker : NULL;

	for(size_t i = 0; i < call->queued && !claim; i++)
		if(call->queue[i].participant == participant)
			claim = &call->queue[i];
	if(!claim || claim->level == participant->level)
		return;
	claim->level = participant->level;
	upstream_send(call, claim, FLOOR_REQUEST, false);
}

/* Withdraws a claim whose rights an order has taken away. T3 runs if the order
 * has revoked the floor. */
static void review(media_call_t *call, participant_t *participant)
{
	bool talks = participant->asking && participant == call->talker.participant;
	claim_t claim;

	if(!participant->asking
			|| (may_talk(call, participant) && !(talks && call->t3)))
		return;
	claim = current_claim(call, participant, NULL);
	if(!talks)
		tell_deny(call, &claim, DENY_RECEIVE_ONLY);
	else if(!call->revoke_cause)
		tell_revoke(call, &claim, REVOKE_NO_PERMISSION);
	withdraw(call, participant);
}

/* A client that joins interrupts nobody, and Floor Taken is answer enough
 * (6.3.5.2.2). The focus decides whether an emergency interrupts. */
static void serve_implicit(media_call_t *call, participant_t *participant)
{
	claim_t claim = current_claim(call, participant, NULL);
	bool taken = call->talker.participant
						 ? call->talker.participant != participant
						 : call->remote.taken;

	participant->implicit = false;
	if(taken && participant->joining && !claim.level) {
		if(!claim.queueing)
			return;
		if(claim.priority && claim.priority >= config.preempt_priority)
			claim.priority =
					config.preempt_priority ? config.preempt_priority - 1 : 0;
	}
	request(call, &claim);
	/* The client is told who talks only after the focus has answered its
	 * request. */
	if(participant->asking) {
		participant->owed_state = participant->uninformed;
		participant->uninformed = false;
	}
}

void follow_settle(media_call_t *call, bool entered)
{
	if(entered)
		hand_over(call);
	for(size_t i = 0; i < call->count; i++) {
		participant_t *participant = call->participants[i];

		review(call, participant);
		if(participant->asking)
			review_level(call, participant);
		if(participant->implicit && participant->kind == PARTICIPANT_CLIENT
				&& can_reach(participant, STREAM_FLOOR))
			serve_implicit(call, participant);
	}
	floor_inform(call);
}
