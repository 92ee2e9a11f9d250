/* Writes and sends the floor control server's messages. The MCOP client
 * discards a message with a field that it does not expect, and crashes without
 * some that are optional. Read doc/media.md before changing which fields are
 * sent, or their order. */
#include "mcptt/format/info.h"
#include "mcptt/media/internal.h"

/* A talker whose SSRC keeps changing must not flood the call with Floor Taken. */
#define RENAME_PAUSE 500

uint16_t indicator_of(const media_call_t *call, bool queueing)
{
	unsigned remote = call->mode == MODE_FOLLOWING ? call->remote.indicator : 0;
	unsigned bits =
			remote
			& (INDICATOR_BROADCAST | INDICATOR_EMERGENCY | INDICATOR_PERIL);

	if(call->broadcast)
		bits |= INDICATOR_BROADCAST;
	if(call->level == LEVEL_EMERGENCY)
		bits |= INDICATOR_EMERGENCY;
	else if(call->level == LEVEL_PERIL)
		bits |= INDICATOR_PERIL;
	else if(!bits)
		bits = INDICATOR_NORMAL;
	if(queueing && !call->cut_in)
		bits |= INDICATOR_QUEUEING;
	if(call->temporary || remote & INDICATOR_TEMPORARY)
		bits |= INDICATOR_TEMPORARY;
	return bits;
}

static void put_indicator(
		floor_packet_t *packet, const media_call_t *call, bool queueing)
{
	floor_put_number(packet, MCPT_INDICATOR, indicator_of(call, queueing));
}

static void reply(floor_packet_t *packet, const claim_t *claim)
{
	floor_put(packet, MCPT_TRACK_INFO, value_span(&claim->track));
	send_to(claim->participant, STREAM_FLOOR, floor_bytes(packet));
}

static void note_informed(participant_t *participant)
{
	if(can_reach(participant, STREAM_FLOOR))
		participant->uninformed = participant->owed_state = false;
	participant->t8.due = 0;
}

/* What is left of T2, in seconds. */
static uint16_t duration(const media_call_t *call)
{
	uint64_t left = call->config.t2;

	if(call->remote.duration)
		return call->remote.duration;
	if(!left)
		return UINT16_MAX;
	if(call->t2)
		left = call->t2 > plane.now ? call->t2 - plane.now : 1;
	left = (left + 999) / 1000;
	return left < UINT16_MAX ? left : UINT16_MAX;
}

void tell_granted(media_call_t *call)
{
	const claim_t *talker = &call->talker;
	floor_packet_t packet;

	floor_begin(&packet, FLOOR_GRANTED, false, call->ssrc);
	floor_put_number(&packet, MCPT_DURATION, duration(call));
	floor_put_ssrc(&packet, talker->ssrc);
	floor_put_octets(&packet, MCPT_PRIORITY, talker->priority, 0);
	put_indicator(&packet, call, talker->participant->streams.queueing);
	reply(&packet, talker);
	note_informed(talker->participant);
}

static span_t deny_phrase(uint16_t cause)
{
	switch(cause) {
		case DENY_TAKEN:
			return S("Another MCPTT client has permission");
		case DENY_ERROR:
			return S("Internal floor control server error");
		case DENY_ALONE:
			return S("Only one participant");
		case DENY_RECEIVE_ONLY:
			return S("Receive only");
		case DENY_QUEUE_FULL:
			return S("Queue full");
		default:
			return S("The call is being set up");
	}
}

void tell_refusal(const media_call_t *call, const claim_t *claim,
		uint16_t cause, span_t phrase)
{
	floor_packet_t packet;

	floor_begin(&packet, FLOOR_DENY, false, call->ssrc);
	floor_put_cause(&packet, cause, phrase);
	reply(&packet, claim);
}

void tell_deny(const media_call_t *call, const claim_t *claim, uint16_t cause)
{
	tell_refusal(call, claim, cause, deny_phrase(cause));
}

void tell_revoke(const media_call_t *call, const claim_t *claim, uint16_t cause)
{
	floor_packet_t packet;

	floor_begin(&packet, FLOOR_REVOKE, false, call->ssrc);
	floor_put_cause(&packet, cause, NO_SPAN);
	reply(&packet, claim);
}

void tell_queue_info(const media_call_t *call, const claim_t *claim,
		uint8_t position, uint8_t priority)
{
	floor_packet_t packet;

	floor_begin(&packet, FLOOR_POSITION, false, call->ssrc);
	floor_put_octets(&packet, MCPT_QUEUE_INFO, position, priority);
	put_indicator(&packet, call, claim->participant->streams.queueing);
	reply(&packet, claim);
}

void tell_position(const media_call_t *call, const claim_t *claim)
{
	size_t position = queue_position(call, claim);

	tell_queue_info(call, claim, position ? position : POSITION_NOT_QUEUED,
			position ? call->queue[position - 1].priority : 0);
}

void tell_ack(const media_call_t *call, const claim_t *claim, floor_type_t type)
{
	floor_packet_t packet;

	floor_begin(&packet, FLOOR_ACK, false, call->ssrc);
	floor_put_number(&packet, MCPT_SOURCE,
			claim->participant->kind == PARTICIPANT_FOCUS
					? SOURCE_NON_CONTROLLING
					: SOURCE_CONTROLLING);
	floor_put_octets(&packet, MCPT_MESSAGE_TYPE, type, 0);
	reply(&packet, claim);
}

static uint32_t talkers_ssrc(const media_call_t *call)
{
	return call->talker.heard_ssrc ? call->talker.heard_ssrc
								   : call->talker.ssrc;
}

static void write_state(
		floor_packet_t *packet, const media_call_t *call, bool queueing)
{
	const claim_t *talker = &call->talker;
	const remote_t *remote = &call->remote;
	bool afar = !talker->participant && call->mode == MODE_FOLLOWING
				&& remote->taken;
	bool taken = talker->participant || afar;

	floor_begin(packet, taken ? FLOOR_TAKEN : FLOOR_IDLE, false, call->ssrc);
	if(taken) {
		floor_put(packet, MCPT_GRANTED_PARTY,
				talker->participant ? public_name(talker)
									: value_span(&remote->user));
		floor_put_number(packet, MCPT_PERMISSION,
				!call->broadcast && !(afar && remote->no_requests));
	}
	floor_put_number(packet, MCPT_SEQUENCE, call->sequence);
	put_indicator(packet, call, queueing);
	if(taken)
		floor_put_ssrc(packet, afar ? remote->ssrc : talkers_ssrc(call));
}

void tell_state(media_call_t *call, const claim_t *claim)
{
	floor_packet_t packet;

	if(!hears_state(claim->participant)
			|| awaits_answer(call, claim->participant)) {
		claim->participant->uninformed = true;
		return;
	}
	call->sequence++;
	write_state(&packet, call, claim->participant->streams.queueing);
	reply(&packet, claim);
	note_informed(claim->participant);
}

/* Clients of the releases that have mc_floor_ssrc drop voice whose SSRC is not
 * the one in Floor Taken. */
void tell_ssrc(media_call_t *call, uint32_t ssrc)
{
	if(ssrc == talkers_ssrc(call) || plane.now < call->talker.rename_at)
		return;
	call->talker.rename_at = plane.now + RENAME_PAUSE;
	call->talker.heard_ssrc = call->talker.participant->ssrc = ssrc;
	for(size_t i = 0; i < call->count; i++) {
		participant_t *participant = call->participants[i];

		if(participant != call->talker.participant
				&& is_multiplexed(participant)) {
			claim_t claim = claim_of(participant, NULL);

			tell_state(call, &claim);
		}
	}
}

void tell_everyone(media_call_t *call)
{
	floor_packet_t packet;
	send_batch_t batch;

	call->sequence++;
	call->remote.untold = false;
	for(int queueing = 0; queueing <= 1; queueing++) {
		write_state(&packet, call, queueing);
		batch_begin(&batch, call, STREAM_FLOOR, floor_bytes(&packet));
		for(size_t i = 0; i < call->count; i++) {
			participant_t *participant = call->participants[i];

			if(participant == call->talker.participant
					|| participant->streams.queueing != queueing)
				continue;
			if(!hears_state(participant) || awaits_answer(call, participant)) {
				participant->uninformed = true;
				continue;
			}
			batch_add(&batch, participant);
			note_informed(participant);
		}
		batch_send(&batch);
	}
}
