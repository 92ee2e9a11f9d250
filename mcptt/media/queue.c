/* The requests that wait: by rank, then by arrival. */
#include "mcptt/media/internal.h"

static span_t references_of(const claim_t *claim)
{
	track_info_t track;

	return track_info_read(value_span(&claim->track), &track) ? track.references
															  : NO_SPAN;
}

/* A client's Track Info is only echoed, so that it cannot pose as many. */
bool same_claimant(const claim_t *a, const claim_t *b)
{
	return a->seat == b->seat
		   && (a->seat->kind != SEAT_CONSTITUENT
				   || span_eq(references_of(a), references_of(b)));
}

bool outranks(const claim_t *a, const claim_t *b)
{
	return a->level != b->level ? a->level > b->level
								: a->priority > b->priority;
}

size_t queue_position(const room_t *room, const claim_t *claim)
{
	for(size_t i = 0; i < room->queued; i++)
		if(same_claimant(&room->queue[i], claim))
			return i + 1;
	return 0;
}

size_t queue_add(room_t *room, const claim_t *claim, bool at_head)
{
	size_t at = room->queued;

	if(!grow(&room->queue, room->queued, &room->queue_capacity, sizeof(*claim)))
		return 0;
	for(; at && (at_head || outranks(claim, &room->queue[at - 1])); at--)
		room->queue[at] = room->queue[at - 1];
	room->queue[at] = *claim;
	room->queued++;
	room->owes_floor = true;
	return at + 1;
}

void queue_remove(room_t *room, size_t position)
{
	if(!position)
		return;
	PULL(room->queue, room->queued, position - 1);
	room->owes_floor = true;
}
