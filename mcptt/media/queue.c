/* Keeps the floor requests that wait, ordered by level, then priority, then
 * arrival. */
#include "mcptt/media/internal.h"

static span_t references_of(const claim_t *claim)
{
	track_info_t track;

	return track_info_read(value_span(&claim->track), &track) ? track.references
															  : NO_SPAN;
}

/* Only a constituent's Track Info tells claimants apart. A client's is merely
 * echoed, so that one client cannot pose as many. */
bool same_claimant(const claim_t *a, const claim_t *b)
{
	return a->participant == b->participant
		   && (a->participant->kind != PARTICIPANT_CONSTITUENT
				   || span_eq(references_of(a), references_of(b)));
}

bool outranks(const claim_t *a, const claim_t *b)
{
	return a->level != b->level ? a->level > b->level
								: a->priority > b->priority;
}

size_t queue_position(const media_call_t *call, const claim_t *claim)
{
	for(size_t i = 0; i < call->queued; i++)
		if(same_claimant(&call->queue[i], claim))
			return i + 1;
	return 0;
}

size_t queue_add(media_call_t *call, const claim_t *claim, bool at_head)
{
	size_t at = call->queued;

	if(!grow(&call->queue, call->queued, &call->queue_capacity, sizeof(*claim)))
		return 0;
	for(; at && (at_head || outranks(claim, &call->queue[at - 1])); at--)
		call->queue[at] = call->queue[at - 1];
	call->queue[at] = *claim;
	call->queued++;
	call->owes_floor = true;
	return at + 1;
}

void queue_remove(media_call_t *call, size_t position)
{
	if(!position)
		return;
	PULL(call->queue, call->queued, position - 1);
	call->owes_floor = true;
}
