/* Says what a call does with voice and floor messages in each of its modes. */
#include "mcptt/media/internal.h"

static bool nobody_talks(media_call_t *call, participant_t *participant)
{
	(void)call, (void)participant;
	return false;
}

static bool everybody_talks(media_call_t *call, participant_t *participant)
{
	(void)call, (void)participant;
	return true;
}

static void too_early(media_call_t *call, participant_t *participant,
		const floor_message_t *message)
{
	claim_t claim = claim_of(participant, message);

	if(message->type == FLOOR_RELEASE && message->wants_ack)
		tell_ack(call, &claim, message->type);
	if(participant->kind == PARTICIPANT_CONSTITUENT)
		constituent_wait(call, &claim, message->type);
	else if(message->type == FLOOR_REQUEST)
		tell_deny(call, &claim, DENY_OTHER);
}

static void each_message(media_call_t *call, participant_t *participant,
		span_t bytes,
		void (*take)(media_call_t *, participant_t *, const floor_message_t *))
{
	if(participant->kind == PARTICIPANT_FOCUS)
		take = focus_message;
	for(floor_message_t message; floor_read(&bytes, &message);)
		take(call, participant, &message);
}

static void refuse(media_call_t *call, participant_t *participant, span_t bytes)
{
	each_message(call, participant, bytes, too_early);
}

static void arbitrate(
		media_call_t *call, participant_t *participant, span_t bytes)
{
	each_message(call, participant, bytes, participant_message);
}

static void relay(media_call_t *call, participant_t *participant, span_t bytes)
{
	each_message(call, participant, bytes, follow_message);
}

static void take_part(
		media_call_t *call, participant_t *participant, span_t bytes)
{
	if(participant->kind != PARTICIPANT_FOCUS)
		return;
	for(floor_message_t message; floor_read(&bytes, &message);)
		gateway_message(call, participant, &message);
}

static void pass_on(
		media_call_t *call, participant_t *participant, span_t bytes)
{
	for(size_t i = 0; i < call->count; i++)
		if(call->participants[i] != participant)
			send_to(call->participants[i], STREAM_FLOOR, bytes);
}

static void nothing_to_settle(media_call_t *call, bool entered)
{
	(void)call, (void)entered;
}

static void no_timers(media_call_t *call)
{
	(void)call;
}

const call_mode_t *mode_of(const media_call_t *call)
{
	static const call_mode_t modes[] = {
			[MODE_STARTING] = {nobody_talks, refuse, nothing_to_settle,
					no_timers, false},
			[MODE_FLOOR] = {participant_voice, arbitrate, floor_settle,
					floor_tick, false},
			[MODE_OPEN] = {everybody_talks, pass_on, nothing_to_settle,
					no_timers, true},
			[MODE_FOLLOWING] = {follow_voice, relay, follow_settle, no_timers,
					false},
			[MODE_GATEWAY] = {gateway_voice, take_part, gateway_settle,
					gateway_tick, false},
	};

	return &modes[call->mode < COUNT(modes) ? call->mode : MODE_STARTING];
}
