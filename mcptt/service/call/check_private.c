/* Runs the steps of TS 24.379 11.1.1.3.1 for a private call, on demand or by
 * REFER. */
#include "mcptt/service/call/check_private.h"

#include "mcptt/base/uri_set.h"
#include "mcptt/core/procedure.h"
#include "mcptt/core/steps.h"
#include "mcptt/service/call/check.h"
#include "mcptt/service/call/check_allowance.h"
#include "mcptt/service/call/hooks.h"
#include "mcptt/service/call/parameters.h"
#include "mcptt/service/call/service.h"

bool callees_are_limited(request_t *r)
{
	return profile_limits_callees(request_profile(r));
}

static bool is_private(const request_t *r)
{
	return request_has_type(r, TYPE_PRIVATE);
}

static bool is_for_this_clause(request_t *r)
{
	if(!sip_is(&r->sip, S("INVITE")) || r->sip.to_tag.len)
		return BECAUSE(r, S("the request is not an initial INVITE"));
	return (r->service == MCPTT
				   && (is_private(r)
						   || request_has_type(r, TYPE_FIRST_TO_ANSWER)))
		   || BECAUSE(r, S("the session-type is neither private nor "
						   "first-to-answer"));
}

static bool has_one_called_party(request_t *r)
{
	return !is_private(r) || r->list.count == 1
		   || BECAUSE(r, S("a private call lists "),
				   text_number(r->arena, r->list.count), S(" entries"));
}

static bool may_call_privately(request_t *r)
{
	return caller_may(r, MAY_CALL_PRIVATELY);
}

static bool may_ask_for(
		request_t *r, header_id_t header, span_t mode, right_t right)
{
	return !is_private(r) || !answer_mode_is(&r->sip, header, mode)
		   || caller_may(r, right);
}

static bool may_commence_automatically(request_t *r)
{
	return may_ask_for(r, H_ANSWER_MODE, S("Auto"), MAY_COMMENCE_AUTOMATICALLY);
}

static bool may_commence_manually(request_t *r)
{
	return may_ask_for(r, H_ANSWER_MODE, S("Manual"), MAY_COMMENCE_MANUALLY);
}

static bool may_force_answer(request_t *r)
{
	return may_ask_for(r, H_PRIV_ANSWER_MODE, S("Auto"), MAY_FORCE_ANSWER);
}

static bool may_call_this_user(request_t *r)
{
	span_t callee = r->list.entries[0].uri;

	return !is_private(r)
		   || profile_may_call(r->arena, request_profile(r), callee)
		   || BECAUSE(r, callee, S(" is not in the private call list of "),
				   request_user(r));
}

static bool may_call_one_of_them(request_t *r)
{
	if(is_private(r))
		return true;
	for(size_t i = 0; i < r->list.count; i++)
		if(!r->list.entries[i].unwanted)
			return true;
	return BECAUSE(r, S("none of the targets is in the private call list of "),
			request_user(r));
}

static bool may_call_first_to_answer(request_t *r)
{
	return is_private(r) || caller_may(r, MAY_CALL_FIRST_TO_ANSWER);
}

/* The limit is local policy (NOTE 2 of step 2). */
static bool has_calls_to_spare(request_t *r)
{
	size_t count = 0;
	part_in_t *parts;

	if(!call_parameters.max_private_calls || is_exempt(r))
		return true;
	for(size_t i = user_calls_get(r->ctx, request_user(r), &parts); i--;)
		count += !parts[i].group.len && is_made_or_taken(r->ctx, &parts[i]);
	return count < (size_t)call_parameters.max_private_calls
		   || BECAUSE(r, request_user(r), S(" is in "),
				   text_number(r->arena, count), S(" private calls already"));
}

/* TS 24.379 11.1.1.3.1.1 */
static const step_t on_demand[] = {
		{"trigger", is_for_this_clause, 403, WARN_NONE},
		{"1", priority_is_known, 417, WARN_NONE},
		{"2", has_capacity_for_call, 500, WARN_NONE},
		{"4", caller_is_bound, 404, WARN_USER_UNKNOWN},
		{"7", controlling_is_known, 404, WARN_NO_CONTROLLING},
		{"8", has_called_party, 403, WARN_NO_CALLED_PARTY},
		{"9", has_one_called_party, 403, WARN_NO_CALLED_PARTY},
		{"10", may_call_privately, 403, WARN_NO_PRIVATE_CALLS},
		{"11a", may_commence_automatically, 403, WARN_NO_AUTOMATIC},
		{"11b", may_commence_manually, 403, WARN_NO_MANUAL},
		{"11c", may_call_this_user, 403, WARN_NOT_THIS_USER},
		{"12", may_call_one_of_them, 403, WARN_NONE_OF_THESE_USERS},
		{"13", may_call_first_to_answer, 403, WARN_NO_FIRST_TO_ANSWER},
		{"14", speech_is_offered, 488, WARN_NONE},
		{"18b", may_force_answer, 403, WARN_NO_FORCED_ANSWER},
		{"share", calls_are_within_share, 486, WARN_TOO_MANY_PRIVATE_CALLS},
		{"limit", has_calls_to_spare, 486, WARN_TOO_MANY_PRIVATE_CALLS},
};

static bool has_list(request_t *r)
{
	return r->list.count || BECAUSE(r, S("Refer-To names no resource list"));
}

static bool entries_fit(request_t *r)
{
	return (EXTENSION(referral_hooks)->types_fit(r)
				   || BECAUSE(r, S("one entry must be private, and several "
								   "first-to-answer")))
		   && has_called_party(r);
}

static bool several_are_first_to_answer(request_t *r)
{
	return r->list.count == 1 || entries_fit(r);
}

/* TS 24.379 11.1.1.3.1.2 */
static const step_t by_refer[] = {
		{"1", has_capacity_for_call, 500, WARN_NONE},
		{"3", caller_is_bound, 404, WARN_USER_UNKNOWN},
		{"4", has_list, 403, WARN_NO_CALLED_PARTY},
		{"5", several_are_first_to_answer, 403, WARN_NO_CALLED_PARTY},
		{"6", entries_fit, 403, WARN_NO_CALLED_PARTY},
		{"8", controlling_is_known, 404, WARN_NO_CONTROLLING},
		{"9", may_call_privately, 403, WARN_NO_PRIVATE_CALLS},
		{"10a", may_commence_automatically, 403, WARN_NO_AUTOMATIC},
		{"10b", may_commence_manually, 403, WARN_NO_MANUAL},
		{"10c", may_force_answer, 403, WARN_NO_FORCED_ANSWER},
		{"10d", may_call_this_user, 403, WARN_NOT_THIS_USER},
		{"11", may_call_one_of_them, 403, WARN_NONE_OF_THESE_USERS},
		{"12", may_call_first_to_answer, 403, WARN_NO_FIRST_TO_ANSWER},
		{"session", referred_session_is_usable, 481, WARN_NONE},
		{"protection", referred_protection_suits, 488, WARN_NONE},
		{"share", calls_are_within_share, 486, WARN_TOO_MANY_PRIVATE_CALLS},
		{"limit", has_calls_to_spare, 486, WARN_TOO_MANY_PRIVATE_CALLS},
};

/* This runs before any step, because an entry that will be dropped must earn the
 * request nothing, not even an emergency's exemption from overload. */
static void mark_unwanted(request_t *r)
{
	bool limited = request_is_readable(r)
				   && request_has_type(r, TYPE_FIRST_TO_ANSWER)
				   && callees_are_limited(r);
	uri_set_t kept = URI_SET(r->arena),
			  allowed = uri_set_of(r->arena,
					  limited ? request_profile(r)->callees : NO_SPAN);

	for(size_t i = 0; i < r->list.count; i++) {
		resource_t *entry = &r->list.entries[i];

		entry->unwanted = limited
						  && (!uri_set_has(&allowed, entry->uri)
								  || !uri_set_add(&kept, entry->uri));
	}
	if(r->referred && EXTENSION(referral_hooks)->types_fit(r))
		EXTENSION(referral_hooks)->adopt(r);
}

bool private_authorise(request_t *r)
{
	if(request_procedure(r) == &private_procedure
			&& r->role == ROLE_CONTROLLING)
		return controlling_authorise_private(r);
	mark_unwanted(r);
	if(r->procedure == &private_procedure && r->referred)
		return RUN_FOR(r, &private_procedure, "11.1.1.3.1.2", by_refer);
	if(!RUN(r, "24.379 11.1.1.3.1.1", on_demand))
		return false;
	r->allowed = &private_procedure;
	return true;
}
