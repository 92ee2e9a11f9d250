/* Checks a group call as far as the documents decide (TS 24.379 10.1.1 and
 * 10.1.2). */
#include "mcptt/service/call/check_group.h"

#include "mcptt/core/steps.h"
#include "mcptt/service/call/check_allowance.h"
#include "mcptt/service/call/hooks.h"
#include "mcptt/service/call/service.h"
#include "mcptt/service/user/check_affiliation.h"
#include "mcptt/store/documents.h"
#include "mcptt/store/record.h"

static bool session_is_known(request_t *r)
{
	call_facts_t *facts = call_facts(r);
	const call_t *call = record_get(r->ctx, &calls, facts->session);
	const mapping_t *mapping =
			call || r->role != ROLE_PARTICIPATING
					? NULL
					: record_get(r->ctx, &mappings, facts->session);

	if(!mapping && (!call || !call->group.len))
		return BECAUSE(r, S("no group call has that session identity"));
	facts->group = mapping ? mapping->group : call->group;
	facts->type = mapping ? mapping->type : call->type;
	facts->controller = mapping ? mapping->target : NO_SPAN;
	return true;
}

static bool names_group(request_t *r)
{
	call_facts_t *facts = call_facts(r);

	if(facts->client.len && !client_id_is_valid(facts->client))
		return request_malformed(r, S("client ID"),
				"too long, or has a character that is not allowed", NO_SPAN);
	if(facts->session.len)
		return session_is_known(r);
	facts->group = info_get(&r->info, INFO_REQUEST_URI);
	facts->type = request_has_type(r, TYPE_CHAT) ? TYPE_CHAT : TYPE_PREARRANGED;
	return uri_is_valid(facts->group)
		   || request_malformed(
				   r, S("mcptt-info"), "it must name the group", NO_SPAN);
}

static bool is_enabled(request_t *r)
{
	return !call_facts(r)->profile->disabled
		   || BECAUSE(r, S("the profile of "), call_facts(r)->user,
				   S(" is disabled"));
}

static bool may_call_prearranged(request_t *r)
{
	return is_chat(r) || is_enabled(r);
}

static bool may_call_chat(request_t *r)
{
	return !is_chat(r) || is_enabled(r);
}

/* This asks only the profile. The group's document is checked later. */
static bool may_have_priority(const request_t *r)
{
	return has_priority(r)
		   && rights_have(call_facts(r)->profile->rights,
				   level_asked(&r->info) == LEVEL_EMERGENCY
						   ? MAY_EMERGENCY_GROUP
						   : MAY_IMMINENT_PERIL);
}

/* N6. A group counts once, and an authorised priority call is exempt. */
static bool has_calls_to_spare(request_t *r)
{
	const call_facts_t *facts = call_facts(r);
	buf_t groups = BUF(r->arena);
	part_in_t *parts;

	if(facts->profile->max_group_calls == NO_LIMIT || may_have_priority(r))
		return true;
	for(size_t i = user_calls_get(r->ctx, facts->user, &parts); i--;)
		if(parts[i].group.len
				&& !uri_list_has(r->arena, buf_span(&groups), parts[i].group))
			uri_list_add(&groups, parts[i].group);
	return uri_list_has(r->arena, buf_span(&groups), facts->group)
		   || uri_list_count(buf_span(&groups))
					  < facts->profile->max_group_calls
		   || BECAUSE(r, facts->user, S(" is in "),
				   text_number(r->arena, facts->profile->max_group_calls),
				   S(" group calls already"));
}

static bool has_room_to_affiliate(request_t *r)
{
	call_facts_t *facts = call_facts(r);
	user_t user;
	span_t groups;

	if(!affiliates_implicitly(r))
		return true;
	user = user_get(r->ctx, MCPTT, facts->user);
	groups = user_groups(r->ctx, &user);
	facts->affiliates =
			!user_is_affiliated(r->ctx, &user, facts->group, facts->client);
	return uri_list_has(r->arena, groups, facts->group)
		   || uri_list_count(groups) < affiliation_limit(facts->profile)
		   || BECAUSE(r, facts->user, S(" has "),
				   text_number(r->arena, uri_list_count(groups)),
				   S(" affiliations already"));
}

static bool controller_is_known(request_t *r)
{
	call_facts_t *facts = call_facts(r);
	span_t psi = r->script.has_controlling
						 ? r->script.controlling
						 : group_controller(r->arena, facts->group);

	if(facts->session.len)
		return true;
	facts->controller =
			role_is_at(r->arena, ROLE_CONTROLLING, psi) ? NO_SPAN : psi;
	return psi.len
		   || BECAUSE(
				   r, S("no controlling function is set for "), facts->group);
}

/* 10.1.1.3.1.1 and 10.1.2.3.1.1 */
static const step_t originating[] = {
		{"Resource-Priority", priority_is_known, 417, WARN_NONE},
		{"overload", has_capacity_for_call, 500, WARN_NONE},
		{"binding", caller_is_bound, 404, WARN_USER_UNKNOWN},
		{"group", names_group, 404, WARN_NONE},
		{"policy", may_call_prearranged, 403, WARN_NO_PREARRANGED_CALLS},
		{"policy", may_call_chat, 403, WARN_NO_CHAT_CALLS},
		{"codec", speech_is_offered, 488, WARN_NONE},
		{"N6", has_calls_to_spare, 486, WARN_TOO_MANY_GROUP_CALLS},
		{"share", calls_are_within_share, 486, WARN_TOO_MANY_GROUP_CALLS},
		{"N2", has_room_to_affiliate, 486, WARN_TOO_MANY_AFFILIATIONS},
		{"controlling function", controller_is_known, 404, WARN_NO_CONTROLLING},
};

bool group_exists(request_t *r)
{
	call_facts(r)->document = group_get(r->ctx, call_facts(r)->group);
	if(ctx_failed(r->ctx)) {
		request_fail(r, S("the group's document cannot be read"));
		r->verdict.warning.code = WARN_GROUP_UNREADABLE;
		return false;
	}
	return call_facts(r)->document
		   || BECAUSE(r, S("no document defines "), call_facts(r)->group);
}

bool group_is_enabled(request_t *r)
{
	return !call_facts(r)->document->disabled
		   || BECAUSE(r, call_facts(r)->group, S(" is disabled"));
}

static bool caller_is_member(request_t *r)
{
	call_facts_t *facts = call_facts(r);

	facts->member = member_get(r->ctx, MCPTT, facts->group, facts->user);
	return facts->member
		   || BECAUSE(r, facts->user, S(" is not a member of "), facts->group);
}

static bool is_not_prearranged(request_t *r)
{
	return call_facts(r)->session.len || !is_chat(r)
		   || !call_facts(r)->document->prearranged
		   || BECAUSE(r, call_facts(r)->group, S(" is a prearranged group"));
}

static bool is_not_chat(request_t *r)
{
	return call_facts(r)->session.len || is_chat(r)
		   || call_facts(r)->document->prearranged
		   || BECAUSE(r, call_facts(r)->group, S(" is a chat group"));
}

static bool group_takes_calls(request_t *r)
{
	return !call_facts(r)->document->preconfigured_only
		   || BECAUSE(r, call_facts(r)->group,
				   S(" is for preconfigured use only"));
}

static bool group_is_not_regrouped(request_t *r)
{
	const call_t *call = call_facts(r)->document->regrouped_as.len
								 ? group_call_get(r->ctx, call_facts(r)->group)
								 : NULL;

	/* While the group's call is merged, it is the members' way into the temporary
	 * group's call. */
	return !call_facts(r)->document->regrouped_as.len
		   || call_facts(r)->session.len || (call && call->merge.focus.len)
		   || BECAUSE(r, call_facts(r)->group, S(" is part of "),
				   call_facts(r)->document->regrouped_as);
}

/* 10.1.1.4.2, 10.1.2.4.1.1 and 6.3.5.2 */
static const step_t controlling[] = {
		{"trust", caller_is_vouched_for, 403, WARN_NONE},
		{"overload", has_capacity_for_call, 500, WARN_NONE},
		{"group", names_group, 404, WARN_NONE},
		{"codec", speech_is_offered, 488, WARN_NONE},
		{"Accept-Contact", asks_for_mcptt, 403, WARN_NONE},
		{"indicators", indicators_agree, 403, WARN_BAD_COMBINATION},
		{"document", group_exists, 404, WARN_NO_GROUP},
		{"disabled", group_is_enabled, 403, WARN_GROUP_DISABLED},
		{"member", caller_is_member, 403, WARN_NOT_MEMBER},
		{"session-type", is_not_prearranged, 404, WARN_IS_PREARRANGED},
		{"session-type", is_not_chat, 404, WARN_IS_CHAT},
		{"preconfigured", group_takes_calls, 403, WARN_PRECONFIGURED},
		{"regrouped", group_is_not_regrouped, 403, WARN_REGROUPED},
		{"share", calls_are_within_share, 486, WARN_TOO_MANY_GROUP_CALLS},
};

/* 10.1.1.3.1.2 and 10.1.2.3.2. The controlling function answers by Connect or
 * Disconnect. */
static bool referral_authorise(request_t *r)
{
	static const step_t session[] = {
			{"binding", caller_is_bound, 404, WARN_USER_UNKNOWN},
			{"session", referred_session_is_usable, 481, WARN_NONE},
			{"protection", referred_protection_suits, 488, WARN_NONE},
	};

	return RUN(r, "24.379 10.1.1.3.1.2", session)
		   && RUN_FOR(r, &group_procedure, "10.1.1.3.1.2", originating);
}

bool group_authorise(request_t *r)
{
	if(!request_is_for(r, &group_procedure) || !call_facts_begin(r))
		return false;
	if(r->referred)
		return referral_authorise(r);
	call_facts(r)->session = session_token(r->sip.uri);
	if(r->role == ROLE_PARTICIPATING
			&& !steps_run(r,
					request_has_type(r, TYPE_CHAT) ? S("24.379 10.1.2.3.1.1")
												   : S("24.379 10.1.1.3.1.1"),
					originating, COUNT(originating)))
		return false;
	if(!call_facts(r)->controller.len
			&& !(steps_run(r, controlling_clause(r), controlling,
						 COUNT(controlling))
					&& group_admit(r)))
		return false;
	r->allowed = &group_procedure;
	return true;
}
