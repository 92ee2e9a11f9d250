/* Handles the floor messages and the voice of one participant (TS 24.380
 * 6.3.5). Its state in that clause is not stored: it follows from the call's
 * talker and its own T8. */
#include "mcptt/core/config.h"
#include "mcptt/format/info.h"
#include "mcptt/media/internal.h"

/* How many times we send Floor Revoke for one burst without permission.
 * 6.3.5.7.3 leaves that to us. */
#define MAX_REVOKES 3

/* The SSRC of the sender's voice. A message's header has it, unless SDP has said
 * otherwise. */
static uint32_t voice_ssrc(
		const participant_t *participant, const floor_message_t *message)
{
	const streams_t *streams = &participant->streams;

	if(!message)
		return participant->ssrc;
	if(message->field[MCPT_SSRC].len >= sizeof(uint32_t))
		return word_at(message->field[MCPT_SSRC].s);
	return (streams->ssrc && participant->kind == PARTICIPANT_CLIENT)
						   || (streams->floor_ssrc_in
								   && message->ssrc == streams->floor_ssrc_in)
				   ? participant->ssrc
				   : message->ssrc;
}

/* An emergency in a constituent group does not raise the level of this call, so
 * only the Floor Indicator tells us of it. */
static bool claims_emergency(
		const participant_t *participant, const floor_message_t *message)
{
	int indicator = floor_number(message, MCPT_INDICATOR);

	return participant->kind == PARTICIPANT_CONSTITUENT && indicator >= 0
		   && indicator & INDICATOR_EMERGENCY && participant->channel
		   && participant->channel->call->level != LEVEL_EMERGENCY;
}

/* The claim that a message makes, or that of an implicit request if `message`
 * is NULL. */
claim_t claim_of(participant_t *participant, const floor_message_t *message)
{
	claim_t claim = {.participant = participant,
			.level = participant->level,
			.priority = participant->streams.priority < UINT8_MAX
								? participant->streams.priority
								: UINT8_MAX,
			.ssrc = voice_ssrc(participant, message),
			.queueing = participant->streams.queueing,
			.user = participant->user};
	track_info_t track;
	int asked;

	if(!message)
		return claim;
	asked = floor_number(message, MCPT_PRIORITY);
	asked = asked < 0 ? 0 : asked >> 8;
	if(claims_emergency(participant, message))
		claim.level = LEVEL_EMERGENCY;
	/* A constituent has applied its own users' limits. */
	if(asked < claim.priority || participant->kind == PARTICIPANT_CONSTITUENT)
		claim.priority = asked;
	if(participant->kind == PARTICIPANT_CONSTITUENT)
		value_set(&claim.user, uri_is_valid(message->field[MCPT_USER])
									   ? message->field[MCPT_USER]
									   : ANONYMOUS_USER);
	if(track_info_read(message->field[MCPT_TRACK_INFO], &track)) {
		value_set(&claim.track, message->field[MCPT_TRACK_INFO]);
		claim.queueing &= track.queueing;
	}
	return claim;
}

bool may_talk(const media_call_t *call, const participant_t *participant)
{
	return can_reach(participant, STREAM_FLOOR) && !participant->receive_only
		   && (!call->broadcast || participant->initiator);
}

static bool is_alone(const media_call_t *call, const participant_t *participant)
{
	for(size_t i = 0; i < call->count; i++)
		if(call->participants[i] != participant
				&& call->participants[i]->channel
				&& call->participants[i]->kind != PARTICIPANT_FOCUS)
			return false;
	return participant->kind != PARTICIPANT_CONSTITUENT;
}

bool may_queue(const media_call_t *call, const claim_t *claim)
{
	return claim->queueing && !call->cut_in;
}

static bool preempts(
		const media_call_t *call, const claim_t *claim, bool joining)
{
	/* One pre-emption at a time, unless this one ranks higher still. */
	if(call->revoke_cause && call->queued && !outranks(claim, &call->queue[0]))
		return false;
	if(claim->level != call->talker.level)
		return claim->level > call->talker.level;
	return !joining
		   && (call->cut_in
				   || (claim->priority > call->talker.priority
						   && claim->priority >= config.preempt_priority));
}

/* Denies the requests that no longer fit after a pre-emption. The pre-empting
 * one, at the head, waits whatever the queue's depth, and even if its client
 * cannot queue. */
static void trim_queue(media_call_t *call)
{
	for(size_t position = call->queued; position > 1; position--) {
		const claim_t *claim = &call->queue[position - 1];
		bool able = may_queue(call, claim);

		if(able && position <= call->config.queue_depth + 1
				&& position < POSITION_NOT_QUEUED)
			continue;
		tell_deny(call, claim, able ? DENY_QUEUE_FULL : DENY_TAKEN);
		queue_remove(call, position);
	}
}

/* 6.3.4.4.7. These two return the cause of a Floor Deny, or 0. */
static uint16_t preempt(media_call_t *call, const claim_t *claim)
{
	queue_remove(call, queue_position(call, claim));
	if(!queue_add(call, claim, true))
		return DENY_ERROR;
	trim_queue(call);
	floor_revoke(call, REVOKE_PREEMPTED);
	if(is_due(call->t3))
		floor_vacate(call);
	else if(may_queue(call, claim))
		tell_position(call, claim);
	return 0;
}

/* 6.3.5.4.4 */
static uint16_t enqueue(media_call_t *call, const claim_t *claim)
{
	size_t position = queue_position(call, claim);

	if(!position && !may_queue(call, claim))
		return DENY_TAKEN;
	if(!position && call->queued >= call->config.queue_depth)
		return DENY_QUEUE_FULL;
	/* A repeated request keeps its position. */
	if(!position || claim->priority != call->queue[position - 1].priority
			|| claim->level != call->queue[position - 1].level) {
		queue_remove(call, position);
		if(!queue_add(call, claim, false))
			return DENY_ERROR;
	}
	if(may_queue(call, claim))
		tell_position(call, claim);
	return 0;
}

/* The talker asks again, so our answer was lost (6.3.4.4.8). */
static void answer_talker(
		media_call_t *call, const claim_t *claim, bool implicit)
{
	call->talker.level = claim->level;
	if(call->revoke_cause) {
		tell_revoke(call, &call->talker, call->revoke_cause);
		return;
	}
	if(implicit)
		call->t20 = repeat_start(call->config.t20, call->config.c20);
	tell_granted(call);
}

void participant_request(
		media_call_t *call, const claim_t *claim, bool implicit)
{
	participant_t *participant = claim->participant;
	bool joining = implicit && participant->joining;
	uint16_t cause = 0;

	participant->t8.due = 0;
	if(same_claimant(claim, &call->talker))
		answer_talker(call, claim, implicit);
	else if(!may_talk(call, participant))
		cause = DENY_RECEIVE_ONLY;
	else if(!call->talker.participant && is_alone(call, participant))
		cause = DENY_ALONE;
	else if(!call->talker.participant)
		floor_grant(call, claim, implicit);
	else if(preempts(call, claim, joining))
		cause = preempt(call, claim);
	else
		cause = enqueue(call, claim);
	/* Floor Taken is answer enough for a client that joins (6.3.5.2.2), unless
	 * it has raised an emergency or an imminent peril. */
	if(cause && !(joining && cause == DENY_TAKEN && !claim->level))
		tell_deny(call, claim, cause);
}

static void release(media_call_t *call, const claim_t *claim, bool wants_ack)
{
	if(wants_ack)
		tell_ack(call, claim, FLOOR_RELEASE);
	claim->participant->t8.due = 0;
	if(same_claimant(claim, &call->talker)) {
		floor_vacate(call);
		return;
	}
	queue_remove(call, queue_position(call, claim));
	tell_state(call, claim);
}

void participant_message(media_call_t *call, participant_t *participant,
		const floor_message_t *message)
{
	claim_t claim = claim_of(participant, message);

	participant->ssrc = claim.ssrc;
	if(message->type == FLOOR_REQUEST)
		participant_request(call, &claim, false);
	else if(message->type == FLOOR_RELEASE)
		release(call, &claim, message->wants_ack);
	else if(message->type == FLOOR_POSITION_REQUEST)
		tell_position(call, &claim);
}

static void revoke_stray(const media_call_t *call, participant_t *participant)
{
	claim_t claim = claim_of(participant, NULL);

	tell_revoke(call, &claim, REVOKE_NO_PERMISSION);
}

bool participant_voice(media_call_t *call, participant_t *participant)
{
	if(participant == call->talker.participant) {
		call->t1 = plane.now + call->config.t1;
		call->t20.due = 0;
		tell_ssrc(call, participant->reception.ssrc);
		if(!call->t2 && !call->revoke_cause)
			call->t2 = unless_off(call->config.t2);
		return true;
	}
	/* Only clients get this Floor Revoke. A server would pass it to a client
	 * that may not have sent the voice. */
	if(participant->kind == PARTICIPANT_CLIENT && !participant->t8.due
			&& can_reach(participant, STREAM_FLOOR)) {
		participant->t8 = repeat_start(call->config.t8, MAX_REVOKES);
		wake_participants(call, participant->t8.due);
		revoke_stray(call, participant);
	}
	return false;
}

void participant_tick(media_call_t *call, participant_t *participant)
{
	if(repeat_now(&participant->t8, call->config.t8))
		revoke_stray(call, participant);
	wake_participants(call, participant->t8.due);
}
