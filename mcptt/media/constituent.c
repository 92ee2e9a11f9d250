/* The controlling side of a temporary group: the talkers that its constituents
 * bring along, and requests that come before the call is up (TS 24.380 6.3.4.8). */
#include "mcptt/media/internal.h"

static void drop_speaker(seat_t *seat)
{
	free(seat->speaker);
	seat->speaker = NULL;
}

/* False without memory. */
bool speaker_obey(seat_t *seat, const speaker_t *speaker)
{
	track_info_t track = {.queueing = speaker->queueing,
			.participant_type = speaker->participant_type,
			.references = speaker->references};
	claim_t *claim;

	if(speaker->serial == seat->speaker_serial)
		return true;
	seat->speaker_serial = speaker->serial;
	drop_speaker(seat);
	if(!speaker->user.len || seat->kind != SEAT_CONSTITUENT)
		return true;
	claim = seat->speaker = port_alloc(sizeof(*claim));
	if(!claim)
		return false;
	*claim = claim_of(seat, NULL);
	claim->priority = speaker->priority;
	claim->ssrc = speaker->ssrc;
	claim->queueing &= speaker->queueing;
	value_set(&claim->user, speaker->user);
	claim->track.len = track_info_write(claim->track.s, &track).len;
	return true;
}

static bool wins(const room_t *room, const claim_t *claim)
{
	if(!room->talker.seat)
		return true;
	if(room->revoke_cause && room->queued && !outranks(claim, &room->queue[0]))
		return false;
	return outranks(claim, &room->talker);
}

/* It is in mid-sentence, so the talker that it displaces gets no grace. */
static void decide(room_t *room, const claim_t *claim)
{
	if(same_claimant(claim, &room->talker))
		return;
	queue_remove(room, queue_position(room, claim));
	if(!may_talk(room, claim->seat)) {
		tell_revoke(room, claim, REVOKE_NO_PERMISSION);
	} else if(!wins(room, claim)) {
		tell_revoke(room, claim, REVOKE_PREEMPTED);
		claim->seat->uninformed |= claim->seat != room->talker.seat;
	} else {
		if(room->talker.seat)
			floor_revoke(room, REVOKE_PREEMPTED);
		floor_grant(room, claim, false);
	}
}

static seat_t *best_speaker(const room_t *room)
{
	seat_t *best = NULL;

	for(size_t i = 0; i < room->count; i++) {
		seat_t *seat = room->seats[i];

		if(!seat->speaker || seat->hostless)
			continue;
		seat->speaker->level = seat->level;
		if(!best || outranks(seat->speaker, best->speaker))
			best = seat;
	}
	return best;
}

void speakers_settle(room_t *room)
{
	for(seat_t *seat; (seat = best_speaker(room));) {
		claim_t claim = *seat->speaker;

		drop_speaker(seat);
		decide(room, &claim);
	}
}

void constituent_wait(room_t *room, const claim_t *claim, floor_type_t type)
{
	seat_t *seat = claim->seat;
	size_t position = queue_position(room, claim);

	if(type == FLOOR_RELEASE) {
		queue_remove(room, position);
		if(seat->speaker && same_claimant(claim, seat->speaker))
			drop_speaker(seat);
	} else if(type == FLOOR_POSITION_REQUEST) {
		tell_position(room, claim);
	} else if(type == FLOOR_REQUEST) {
		if(!position && room->queued >= POSITION_NOT_QUEUED - 1)
			tell_deny(room, claim, DENY_QUEUE_FULL);
		else if(!position && !queue_add(room, claim, false))
			tell_deny(room, claim, DENY_ERROR);
		else if(may_queue(room, claim))
			tell_position(room, claim);
	}
}
