/* The controlling function's floor in a temporary group (TS 24.380 6.3.4.8):
 * decides on the talkers that constituent groups bring along, and queues
 * requests that come before the call is up. */
#include "mcptt/base/port.h"
#include "mcptt/media/internal.h"

static void drop_speaker(participant_t *participant)
{
	free(participant->speaker);
	participant->speaker = NULL;
}

/* False if memory ran out. */
bool speaker_obey(participant_t *participant, const speaker_t *speaker)
{
	track_info_t track = {.queueing = speaker->queueing,
			.participant_type = speaker->participant_type,
			.references = speaker->references};
	claim_t *claim;

	if(speaker->serial == participant->speaker_serial)
		return true;
	participant->speaker_serial = speaker->serial;
	drop_speaker(participant);
	if(!speaker->user.len || participant->kind != PARTICIPANT_CONSTITUENT)
		return true;
	claim = participant->speaker = port_alloc(sizeof(*claim));
	if(!claim)
		return false;
	*claim = claim_of(participant, NULL);
	claim->priority = speaker->priority;
	claim->ssrc = speaker->ssrc;
	claim->queueing &= speaker->queueing;
	value_set(&claim->user, speaker->user);
	claim->track.len = track_info_write(claim->track.s, &track).len;
	return true;
}

static bool wins(const media_call_t *call, const claim_t *claim)
{
	if(!call->talker.participant)
		return true;
	if(call->revoke_cause && call->queued && !outranks(claim, &call->queue[0]))
		return false;
	return outranks(claim, &call->talker);
}

/* Decides on a constituent's talker. That user is in mid-sentence, so a talker
 * whom it displaces gets no grace time. */
static void decide(media_call_t *call, const claim_t *claim)
{
	if(same_claimant(claim, &call->talker))
		return;
	queue_remove(call, queue_position(call, claim));
	if(!may_talk(call, claim->participant)) {
		tell_revoke(call, claim, REVOKE_NO_PERMISSION);
	} else if(!wins(call, claim)) {
		tell_revoke(call, claim, REVOKE_PREEMPTED);
		claim->participant->uninformed |=
				claim->participant != call->talker.participant;
	} else {
		if(call->talker.participant)
			floor_revoke(call, REVOKE_PREEMPTED);
		floor_grant(call, claim, false);
	}
}

static participant_t *best_speaker(const media_call_t *call)
{
	participant_t *best = NULL;

	for(size_t i = 0; i < call->count; i++) {
		participant_t *participant = call->participants[i];

		if(!participant->speaker || participant->hostless)
			continue;
		participant->speaker->level = participant->level;
		if(!best || outranks(participant->speaker, best->speaker))
			best = participant;
	}
	return best;
}

void speakers_settle(media_call_t *call)
{
	for(participant_t *participant; (participant = best_speaker(call));) {
		claim_t claim = *participant->speaker;

		drop_speaker(participant);
		decide(call, &claim);
	}
}

void constituent_wait(
		media_call_t *call, const claim_t *claim, floor_type_t type)
{
	participant_t *participant = claim->participant;
	size_t position = queue_position(call, claim);

	if(type == FLOOR_RELEASE) {
		queue_remove(call, position);
		if(participant->speaker && same_claimant(claim, participant->speaker))
			drop_speaker(participant);
	} else if(type == FLOOR_POSITION_REQUEST) {
		tell_position(call, claim);
	} else if(type == FLOOR_REQUEST) {
		if(!position && call->queued >= POSITION_NOT_QUEUED - 1)
			tell_deny(call, claim, DENY_QUEUE_FULL);
		else if(!position && !queue_add(call, claim, false))
			tell_deny(call, claim, DENY_ERROR);
		else if(may_queue(call, claim))
			tell_position(call, claim);
	}
}
