/* Decides whether a group's call may follow a temporary group's (TS 24.379
 * 10.1.1.5.2 and 10.1.2.5.1). */
#include "mcptt/service/merge/check.h"

#include "mcptt/core/steps.h"
#include "mcptt/format/asserted.h"
#include "mcptt/service/call/check.h"
#include "mcptt/service/call/check_streams.h"
#include "mcptt/service/merge/parameters.h"
#include "mcptt/service/merge/service.h"
#include "mcptt/store/documents.h"

static bool names_groups(request_t *r)
{
	call_facts_t *facts = call_facts(r);
	span_t temporary = info_get(&r->info, INFO_CALLING_GROUP);

	facts->group = info_get(&r->info, INFO_REQUEST_URI);
	if(!uri_is_valid(facts->group) || !uri_is_valid(temporary)
			|| uri_equal(r->arena, facts->group, temporary))
		return request_malformed(r, S("mcptt-info"),
				"it must name the constituent and the temporary group",
				NO_SPAN);
	if(!uri_is_valid(facts->user))
		facts->user = temporary;
	return true;
}

static bool media_are_acceptable(request_t *r)
{
	const char *problem;

	if(!speech_is_offered(r) || !codec_suits_call(r))
		return false;
	problem = has_media_plane() ? streams_read(r->arena, &(streams_t){0},
					  &r->offer, &r->speech, description_find_floor(&r->offer),
					  &r->sip, r->sip.from_ourselves)
								: NULL;
	return !problem
		   || BECAUSE(r, S("the SDP is of no use: "), span_of(problem));
}

/* This covers MEGC 2 and 3. An emergency is granted under the call's lock, so
 * none is ever pending. */
static bool is_in_no_emergency(request_t *r)
{
	return call_facts(r)->priority.level != LEVEL_EMERGENCY
		   || BECAUSE(r, call_facts(r)->group, S(" is in an emergency"));
}

static bool has_mutual_aid(request_t *r)
{
	span_t asserted = asserted_list(r->arena, &r->sip);

	LIST_EACH(focus, asserted)
		if(identities_have(r->arena, &merge_parameters.mutual_aid, focus))
			return true;
	return r->sip.from_ourselves
		   || BECAUSE(r,
				   span_or(asserted, S("a server that asserts no identity")),
				   S(" is not in mutual_aid"));
}

static bool is_not_merged(request_t *r)
{
	const call_t *call = call_facts(r)->call;

	return !call || !(call->merge.focus.len || call->merge.temporary)
		   || BECAUSE(r, S("the call of "), call_facts(r)->group,
				   S(" is merged already"));
}

static bool is_no_temporary_group(request_t *r)
{
	return !call_facts(r)->document->constituents.len
		   || BECAUSE(
				   r, call_facts(r)->group, S(" is a temporary group itself"));
}

static const step_t arriving[] = {
		{"trust", server_is_trusted, 403, WARN_NONE},
		{"overload", has_capacity, 500, WARN_NONE},
		{"groups", names_groups, 400, WARN_NONE},
};

static const step_t joining[] = {
		{"call", group_call_is_found, 404, WARN_NONE},
		{"1", media_are_acceptable, 488, WARN_NONE},
		{"2", asks_for_mcptt, 403, WARN_NONE},
		{"2A", is_in_no_emergency, 403, WARN_CONSTITUENT_IN_EMERGENCY},
		{"3", has_mutual_aid, 403, WARN_FOCUS_ASSIGNED},
		{"merged", is_not_merged, 403, WARN_FOCUS_ASSIGNED},
		{"5", priority_is_known, 417, WARN_NONE},
		{"document", group_exists, 404, WARN_NO_GROUP},
		{"disabled", group_is_enabled, 403, WARN_GROUP_DISABLED},
		{"temporary", is_no_temporary_group, 403, WARN_FOCUS_ASSIGNED},
		{"dialog", dialog_is_possible, 400, WARN_NONE},
};

bool merge_admit(request_t *r)
{
	const group_t *group = group_get(r->ctx, call_facts(r)->group);

	call_facts(r)->type =
			group && !group->prearranged ? TYPE_CHAT : TYPE_PREARRANGED;
	return steps_run(r,
			span_eq(call_facts(r)->type, TYPE_CHAT) ? S("24.379 10.1.2.5.1.3")
													: S("24.379 10.1.1.5.2.3"),
			joining, COUNT(joining));
}

bool merge_authorise(request_t *r)
{
	if(!request_is_for(r, &merge_procedure) || !call_facts_begin(r)
			|| !RUN(r, "24.379 10.1.1.5.2", arriving) || !merge_admit(r))
		return false;
	r->allowed = &merge_procedure;
	return true;
}
