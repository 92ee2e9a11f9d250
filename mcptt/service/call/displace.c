/* An authorised emergency takes the place of another participant in a full call:
 * TS 24.379 10.1.1.4.2 and 10.1.2.4.1.1 leave the choice to local policy. */
#include "mcptt/core/outbox.h"
#include "mcptt/service/call/engine.h"
#include "mcptt/store/documents.h"

/* The participant with the lowest rank is displaced. */
static uint64_t rank_in_call(locked_call_t *locked, const leg_t *leg)
{
	const call_t *call = locked->call;
	const member_t *member =
			member_get(locked->ctx, MCPTT, call->group, leg->user);
	uint64_t priority =
			member && member->priority < UINT16_MAX ? member->priority : 0;
	bool is_in_danger = leg->raised && call->priority.level == LEVEL_EMERGENCY;
	bool broadcasts = leg->initiator && call->broadcast;

	return (uint64_t)is_in_danger << 17 | (uint64_t)broadcasts << 16 | priority;
}

void call_displace(locked_call_t *locked, span_t for_user)
{
	uint64_t lowest = UINT64_MAX;
	leg_t *chosen = NULL;

	call_load_legs(locked);
	for(size_t i = 0; i < locked->count; i++) {
		leg_t *leg = locked->legs[i];
		uint64_t rank;

		if(leg->kind != LEG_MEMBER || !leg->joined || leg->leaving)
			continue;
		rank = rank_in_call(locked, leg);
		/* Among equals, the one who came last is displaced. */
		if(rank < lowest
				|| (chosen && rank == lowest
						&& leg->joined >= chosen->joined)) {
			lowest = rank;
			chosen = leg;
		}
	}
	if(!chosen)
		return;
	outbox_warning(locked->ctx,
			CAT(locked->arena, chosen->user,
					S(" is displaced from the call of "), locked->call->group,
					S(" by the emergency of "), for_user));
	call_remove(locked, chosen, S("displaced"));
	setup_refused(locked, chosen, NULL);
}
