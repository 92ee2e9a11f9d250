/* Group calls: TS 24.379 10.1.1 and 10.1.2. */
#include "mcptt/check/affiliation.h"
#include "mcptt/check/call.h"
#include "mcptt/format/presence.h"
#include "mcptt/store/relay.h"
#include "mcptt/check/standing.h"

static bool is_chat(const request_t *r)
{
	return span_eq(r->call->type, TYPE_CHAT);
}

static bool has_priority(const request_t *r)
{
	return level_asked(&r->info) != LEVEL_NORMAL;
}

static bool session_is_known(request_t *r)
{
	call_facts_t *facts = r->call;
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
	call_facts_t *facts = r->call;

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
	return !r->call->profile->disabled
		   || BECAUSE(
				   r, S("the profile of "), r->call->user, S(" is disabled"));
}

static bool may_call_prearranged(request_t *r)
{
	return is_chat(r) || is_enabled(r);
}

static bool may_call_chat(request_t *r)
{
	return !is_chat(r) || is_enabled(r);
}

/* N6. A group counts once, and a priority call is exempt. */
static bool has_calls_to_spare(request_t *r)
{
	const call_facts_t *facts = r->call;
	buf_t groups = BUF(r->arena);
	part_in_t *parts;

	if(facts->profile->max_group_calls == NO_LIMIT || has_priority(r))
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

/* 9.1 */
static bool affiliates_implicitly(const request_t *r)
{
	return is_chat(r) || has_priority(r);
}

static bool has_room_to_affiliate(request_t *r)
{
	call_facts_t *facts = r->call;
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
	call_facts_t *facts = r->call;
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
		{"overload", has_capacity, 500, WARN_NONE},
		{"binding", caller_is_bound, 404, WARN_USER_UNKNOWN},
		{"group", names_group, 404, WARN_NONE},
		{"policy", may_call_prearranged, 403, WARN_NO_PREARRANGED_CALLS},
		{"policy", may_call_chat, 403, WARN_NO_CHAT_CALLS},
		{"codec", speech_is_offered, 488, WARN_NONE},
		{"N6", has_calls_to_spare, 486, WARN_TOO_MANY_GROUP_CALLS},
		{"N2", has_room_to_affiliate, 486, WARN_TOO_MANY_AFFILIATIONS},
		{"controlling function", controller_is_known, 404, WARN_NO_CONTROLLING},
};

bool group_exists(request_t *r)
{
	r->call->document = group_get(r->ctx, r->call->group);
	if(ctx_failed(r->ctx)) {
		request_fail(r, S("the group's document cannot be read"));
		r->verdict.warning.code = WARN_GROUP_UNREADABLE;
		return false;
	}
	return r->call->document
		   || BECAUSE(r, S("no document defines "), r->call->group);
}

bool group_is_enabled(request_t *r)
{
	return !r->call->document->disabled
		   || BECAUSE(r, r->call->group, S(" is disabled"));
}

static bool caller_is_member(request_t *r)
{
	call_facts_t *facts = r->call;

	facts->member = member_get(r->ctx, MCPTT, facts->group, facts->user);
	return facts->member
		   || BECAUSE(r, facts->user, S(" is not a member of "), facts->group);
}

static bool is_not_prearranged(request_t *r)
{
	return r->call->session.len || !is_chat(r)
		   || !r->call->document->prearranged
		   || BECAUSE(r, r->call->group, S(" is a prearranged group"));
}

static bool is_not_chat(request_t *r)
{
	return r->call->session.len || is_chat(r) || r->call->document->prearranged
		   || BECAUSE(r, r->call->group, S(" is a chat group"));
}

static bool group_takes_calls(request_t *r)
{
	return !r->call->document->preconfigured_only
		   || BECAUSE(r, r->call->group, S(" is for preconfigured use only"));
}

static bool group_is_not_regrouped(request_t *r)
{
	const call_t *call = r->call->document->regrouped_as.len
								 ? group_call_get(r->ctx, r->call->group)
								 : NULL;

	/* Its merged call is the members' way into the temporary group's. */
	return !r->call->document->regrouped_as.len || r->call->session.len
		   || (call && call->merge.focus.len)
		   || BECAUSE(r, r->call->group, S(" is part of "),
				   r->call->document->regrouped_as);
}

/* 10.1.1.4.2, 10.1.2.4.1.1 and 6.3.5.2 */
static const step_t controlling[] = {
		{"trust", caller_is_vouched_for, 403, WARN_NONE},
		{"overload", has_capacity, 500, WARN_NONE},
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
};

bool group_call_is_found(request_t *r)
{
	call_facts_t *facts = r->call;
	const group_state_t *state = group_state_get(r->ctx, facts->group);

	facts->priority = state ? state->priority : (priority_t){0};
	facts->call = state ? record_get(r->ctx, &calls, state->call) : NULL;
	return !facts->session.len
		   || (facts->call && span_eq(facts->call->id, facts->session))
		   || BECAUSE(r, S("the call has ended"));
}

static bool caller_is_affiliated(request_t *r)
{
	call_facts_t *facts = r->call;
	user_t user = user_get(r->ctx, MCPTT, facts->user);

	facts->affiliates =
			!user_is_affiliated(r->ctx, &user, facts->group, facts->client);
	LIST_EACH(constituent, facts->document->constituents)
		facts->affiliates &=
				!user_is_affiliated(r->ctx, &user, constituent, facts->client);
	return !facts->affiliates || affiliates_implicitly(r)
		   || BECAUSE(
				   r, facts->user, S(" is not affiliated to "), facts->group);
}

static bool group_grants(request_t *r, right_t right)
{
	return rights_have(r->call->member->rights, right)
		   || BECAUSE(r, r->call->group, S(" does not grant "),
				   right_name(right), S(" to "), r->call->user);
}

static bool may_initiate(request_t *r)
{
	return is_chat(r) || r->call->call || group_grants(r, MAY_INITIATE);
}

static bool is_there(
		ctx_t *ctx, const group_t *group, span_t member, span_t caller)
{
	user_t user = user_get(ctx, MCPTT, member);

	return user_is_affiliated(ctx, &user, group->id, NO_SPAN)
		   || uri_equal(ctx->arena, member, caller);
}

bool group_is_attended(ctx_t *ctx, const group_t *group, span_t caller)
{
	uint64_t count = 0;

	if(group->min_affiliated)
		LIST_EACH(member, membership_get(ctx, MCPTT, group->id).members)
			if(is_there(ctx, group, member, caller)
					&& ++count >= group->min_affiliated)
				break;
	return count >= group->min_affiliated;
}

static bool enough_are_affiliated(request_t *r)
{
	const call_facts_t *facts = r->call;

	if(is_chat(r) || facts->call)
		return true;
	LIST_EACH(member,
			membership_get(r->ctx, MCPTT, facts->group).must_be_affiliated)
		if(!is_there(r->ctx, facts->document, member, facts->user))
			return BECAUSE(
					r, member, S(" must be affiliated to "), facts->group);
	return group_is_attended(r->ctx, facts->document, facts->user)
		   || BECAUSE(r, S("too few members are affiliated to "), facts->group);
}

static bool may_join(request_t *r)
{
	return is_chat(r) || !r->call->call || group_grants(r, MAY_JOIN);
}

static bool may_join_chat(request_t *r)
{
	return !is_chat(r) || group_grants(r, MAY_JOIN);
}

static bool takes_own_place(request_t *r)
{
	const call_facts_t *facts = r->call;
	part_in_t *parts;

	for(size_t i = user_calls_get(r->ctx, facts->user, &parts); i--;) {
		const leg_t *leg = parts[i].kind == KIND_LEG
								   ? record_get(r->ctx, &legs, parts[i].id)
								   : NULL;

		if(leg && leg->joined && span_eq(leg->call, facts->call->id)
				&& facts->client.len && span_is(leg->client, facts->client))
			return true;
	}
	return false;
}

static bool call_has_room(request_t *r)
{
	const call_t *call = r->call->call;

	return !call || call->joined + (call->setup.caller.len > 0) < call->limit
		   || takes_own_place(r)
		   || BECAUSE(r, S("the call has "), text_number(r->arena, call->limit),
				   S(" participants"));
}

static const step_t entering[] = {
		{"session", group_call_is_found, 404, WARN_NONE},
		{"emergency", may_change_level, 403, WARN_NONE},
		{"Resource-Priority", resource_priority_suits, 403, WARN_NONE},
		{"affiliation", caller_is_affiliated, 403, WARN_NOT_AFFILIATED},
		{"initiate", may_initiate, 403, WARN_MAY_NOT_INITIATE},
		{"affiliated members", enough_are_affiliated, 480, WARN_ABANDONED},
		{"join", may_join, 403, WARN_MAY_NOT_JOIN},
		{"join", may_join_chat, 403, WARN_MAY_NOT_JOIN_CHAT},
		{"participants", call_has_room, 486, WARN_TOO_MANY_PARTICIPANTS},
		{"codec", codec_suits_call, 488, WARN_NONE},
		{"dialog", dialog_is_possible, 400, WARN_NONE},
};

/* 10.1.1.4.5.1 asks for the right before the affiliation. */
static const step_t rejoining[] = {
		{"session", group_call_is_found, 404, WARN_NONE},
		{"join", may_join, 403, WARN_MAY_NOT_JOIN},
};

static span_t controlling_clause(const request_t *r)
{
	if(r->call->session.len)
		return S("24.379 10.1.1.4.5.1");
	return request_has_type(r, TYPE_CHAT) ? S("24.379 10.1.2.4.1.1")
										  : S("24.379 10.1.1.4.2");
}

bool group_admit(request_t *r)
{
	return (!r->call->session.len
				   || steps_run(r, controlling_clause(r), rejoining,
						   COUNT(rejoining)))
		   && steps_run(r, controlling_clause(r), entering, COUNT(entering));
}

/* 10.1.1.3.1.2 and 10.1.2.3.2. The controlling function answers by Connect or
 * Disconnect. */
static bool referral_authorise(request_t *r)
{
	static const step_t session[] = {
			{"binding", caller_is_bound, 404, WARN_USER_UNKNOWN},
			{"session", session_is_usable, 481, WARN_NONE},
	};

	return RUN(r, "24.379 10.1.1.3.1.2", session)
		   && RUN_FOR(r, PROCEDURE_GROUP, "10.1.1.3.1.2", originating);
}

bool group_authorise(request_t *r)
{
	if(!request_is_for(r, PROCEDURE_GROUP) || !call_facts_begin(r))
		return false;
	if(r->referral)
		return referral_authorise(r);
	r->call->session = session_token(r->sip.uri);
	if(r->role == ROLE_PARTICIPATING
			&& !steps_run(r,
					request_has_type(r, TYPE_CHAT) ? S("24.379 10.1.2.3.1.1")
												   : S("24.379 10.1.1.3.1.1"),
					originating, COUNT(originating)))
		return false;
	if(!r->call->controller.len
			&& !(steps_run(r, controlling_clause(r), controlling,
						 COUNT(controlling))
					&& group_admit(r)))
		return false;
	r->allowed = PROCEDURE_GROUP;
	return true;
}
