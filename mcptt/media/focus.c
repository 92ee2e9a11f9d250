/* Handles, as a non-controlling function, the floor messages of the controlling
 * one (TS 24.380 6.5.4). Each message is written anew, so clients get only the
 * fields that tell.c sends. */
#include "mcptt/media/internal.h"

static uint16_t cause_of(const floor_message_t *message, uint16_t otherwise)
{
	span_t value = message->field[MCPT_CAUSE];
	uint16_t cause =
			value.len < 2 ? 0 : (uint8_t)value.s[0] << 8 | (uint8_t)value.s[1];

	return cause ? cause : otherwise;
}

/* Finds the participant that the last Track Info reference names, and removes
 * that reference. False if it names none of ours. */
static bool addressee(const media_call_t *call, const floor_message_t *message,
		claim_t *claim)
{
	track_info_t track;
	uint32_t reference;

	if(!track_info_read(message->field[MCPT_TRACK_INFO], &track))
		return false;
	track.references.len -= sizeof(reference);
	reference = word_at(track.references.s + track.references.len);
	for(size_t i = 0; i < call->count; i++) {
		participant_t *participant = call->participants[i];

		if(participant->reference != reference
				|| participant->kind == PARTICIPANT_FOCUS)
			continue;
		*claim = claim_of(participant, NULL);
		claim->track.len = track_info_write(claim->track.s, &track).len;
		return true;
	}
	return false;
}

static bool names_talker(
		const media_call_t *call, const floor_message_t *message)
{
	span_t ssrc = message->field[MCPT_SSRC];

	return call->talker.participant && message->type == FLOOR_TAKEN
		   && span_eq(message->field[MCPT_GRANTED_PARTY],
				   public_name(&call->talker))
		   && (ssrc.len < 4 || word_at(ssrc.s) == call->talker.ssrc
				   || word_at(ssrc.s) == call->talker.heard_ssrc);
}

/* Notes what a Floor Idle or a Floor Taken says. Returns whether that has
 * changed. */
static bool note_state(remote_t *remote, const floor_message_t *message)
{
	span_t user = span_or(message->field[MCPT_GRANTED_PARTY], ANONYMOUS_USER);
	span_t ssrc = message->field[MCPT_SSRC];
	bool taken = message->type == FLOOR_TAKEN;
	bool news =
			taken != remote->taken || !span_eq(user, value_span(&remote->user));

	remote->taken = taken;
	remote->no_requests = floor_number(message, MCPT_PERMISSION) == 0;
	remote->ssrc = ssrc.len < 4 ? message->ssrc : word_at(ssrc.s);
	value_set(&remote->user, user);
	return news;
}

static void state(media_call_t *call, const floor_message_t *message,
		const claim_t *claim)
{
	bool for_all = !message->field[MCPT_TRACK_INFO].len;
	bool idle = message->type == FLOOR_IDLE;

	if(!names_talker(call, message)) {
		if(call->talker.participant)
			follow_stop_talker(
					call, idle ? REVOKE_NO_PERMISSION : REVOKE_PREEMPTED);
		if(idle && call->queued) {
			call->queued = 0;
			call->owes_floor = true;
		}
		if(note_state(&call->remote, message) || call->remote.untold
				|| for_all) {
			tell_everyone(call);
			return;
		}
	}
	if(claim && claim->participant != call->talker.participant)
		tell_state(call, claim);
}

/* Gives back a grant whose client has left, or has released meanwhile. */
static void decline(const media_call_t *call, const participant_t *focus,
		const floor_message_t *message)
{
	floor_packet_t packet;

	floor_begin(&packet, FLOOR_RELEASE, false, call->ssrc);
	floor_put(&packet, MCPT_TRACK_INFO, message->field[MCPT_TRACK_INFO]);
	send_to(focus, STREAM_FLOOR, floor_bytes(&packet));
}

static void granted(media_call_t *call, const floor_message_t *message,
		const claim_t *claim)
{
	int duration = floor_number(message, MCPT_DURATION);
	int priority = floor_number(message, MCPT_PRIORITY);
	size_t position = queue_position(call, claim);
	bool news = !same_claimant(claim, &call->talker);

	if(news) {
		if(call->talker.participant)
			follow_stop_talker(call, REVOKE_PREEMPTED);
		call->talker = position ? call->queue[position - 1] : *claim;
		call->owes_floor = claim->participant->asking = true;
		queue_remove(call, position);
	}
	floor_stop_timers(call);
	call->t1 = plane.now + call->config.t1;
	if(priority >= 0)
		call->talker.priority = priority >> 8;
	call->remote.taken = false;
	call->remote.duration = duration > 0 ? duration : 0;
	tell_granted(call);
	if(news)
		tell_everyone(call);
}

static void tell_owed_state(media_call_t *call, const claim_t *claim)
{
	if(claim->participant->owed_state)
		tell_state(call, claim);
}

/* Stops a talker from before the merge, if the focus has not granted its
 * request. */
static void turn_down(media_call_t *call, const claim_t *claim)
{
	if(!same_claimant(claim, &call->talker))
		return;
	follow_stop_talker(call, REVOKE_PREEMPTED);
	tell_everyone(call);
}

static void denied(media_call_t *call, const floor_message_t *message,
		const claim_t *claim)
{
	span_t phrase = span_skip(message->field[MCPT_CAUSE], 2);

	queue_remove(call, queue_position(call, claim));
	claim->participant->asking = false;
	tell_refusal(call, claim, cause_of(message, DENY_OTHER),
			span_or(phrase, S("Denied")));
	turn_down(call, claim);
	tell_owed_state(call, claim);
}

static void take_position(
		media_call_t *call, const floor_message_t *message, claim_t *claim)
{
	int info = floor_number(message, MCPT_QUEUE_INFO);
	size_t position = queue_position(call, claim);

	if(info < 0)
		return;
	claim->priority = info & UINT8_MAX;
	if(info >> 8 == POSITION_NOT_QUEUED) {
		queue_remove(call, position);
	} else {
		turn_down(call, claim);
		/* A Floor Idle has crossed the request. */
		if(!position && claim->participant->asking)
			queue_add(call, claim, false);
	}
	tell_queue_info(call, claim, info >> 8, claim->priority);
	tell_owed_state(call, claim);
}

static void revoked(media_call_t *call, const floor_message_t *message,
		const claim_t *claim)
{
	uint16_t cause = cause_of(message, REVOKE_OTHER);

	if(same_claimant(claim, &call->talker))
		call->revoke_cause = cause;
	tell_revoke(call, claim, cause);
}

static void route(media_call_t *call, const participant_t *focus,
		const floor_message_t *message)
{
	claim_t found, *claim = addressee(call, message, &found) ? &found : NULL;
	floor_type_t type = message->type;

	if(type == FLOOR_IDLE || type == FLOOR_TAKEN)
		state(call, message, claim);
	else if(type == FLOOR_GRANTED && claim && claim->participant->asking)
		granted(call, message, claim);
	else if(type == FLOOR_GRANTED)
		decline(call, focus, message);
	else if(type == FLOOR_DENY && claim)
		denied(call, message, claim);
	else if(type == FLOOR_POSITION && claim)
		take_position(call, message, claim);
	else if(type == FLOOR_ACK && claim)
		tell_ack(call, claim, FLOOR_RELEASE);
	else if(type == FLOOR_REVOKE && claim)
		revoked(call, message, claim);
	else if(type == FLOOR_REVOKE && call->talker.participant
			&& !message->field[MCPT_TRACK_INFO].len)
		revoked(call, message, &call->talker);
}

void focus_message(media_call_t *call, participant_t *focus,
		const floor_message_t *message)
{
	int indicator = floor_number(message, MCPT_INDICATOR);

	if(indicator >= 0)
		call->remote.indicator = indicator;
	/* The first Floor Idle or Floor Taken of the focus may overtake the SIP
	 * ACK, and is not repeated. So we note it in any mode. */
	if(call->mode != MODE_FOLLOWING) {
		if(message->type == FLOOR_IDLE || message->type == FLOOR_TAKEN)
			note_state(&call->remote, message);
		return;
	}
	if(message->wants_ack) {
		claim_t claim = claim_of(focus, message);

		tell_ack(call, &claim, message->type);
	}
	route(call, focus, message);
}
