/* Checks what depends on the group's state when a user starts or joins its call. */
#include "mcptt/core/steps.h"
#include "mcptt/service/call/check_allowance.h"
#include "mcptt/service/call/check_group.h"
#include "mcptt/service/user/record.h"
#include "mcptt/store/documents.h"
#include "mcptt/store/record.h"

bool group_call_is_found(request_t *r)
{
	call_facts_t *facts = call_facts(r);
	const group_state_t *state = group_state_get(r->ctx, facts->group);

	facts->priority = state ? state->priority : (priority_t){0};
	facts->call = state ? record_get(r->ctx, &calls, state->call) : NULL;
	return !facts->session.len
		   || (facts->call && span_eq(facts->call->id, facts->session))
		   || BECAUSE(r, S("the call has ended"));
}

static bool caller_is_affiliated(request_t *r)
{
	call_facts_t *facts = call_facts(r);
	user_t user = user_get(r->ctx, MCPTT, facts->user);

	facts->affiliates =
			!user_is_affiliated(r->ctx, &user, facts->group, facts->client);
	LIST_EACH(constituent, facts->document->constituents)
		facts->affiliates &=
				!user_is_affiliated(r->ctx, &user, constituent, facts->client);
	return !facts->affiliates || affiliates_implicitly(r)
		   || (r->supposes_sign_on
				   && uri_list_has(r->arena, facts->profile->implicit_groups,
						   facts->group))
		   || BECAUSE(
				   r, facts->user, S(" is not affiliated to "), facts->group);
}

static bool group_grants(request_t *r, right_t right)
{
	return rights_have(call_facts(r)->member->rights, right)
		   || BECAUSE(r, call_facts(r)->group, S(" does not grant "),
				   right_name(right), S(" to "), call_facts(r)->user);
}

static bool may_initiate(request_t *r)
{
	return is_chat(r) || call_facts(r)->call || group_grants(r, MAY_INITIATE);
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
	const call_facts_t *facts = call_facts(r);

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
	return is_chat(r) || !call_facts(r)->call || group_grants(r, MAY_JOIN);
}

static bool may_join_chat(request_t *r)
{
	return !is_chat(r) || group_grants(r, MAY_JOIN);
}

/* An emergency makes room for itself, if the call has anybody to displace. */
static bool call_has_room(request_t *r)
{
	call_facts_t *facts = call_facts(r);
	const call_t *call = facts->call;

	facts->replaces =
			call ? leg_to_replace(r->ctx, call, facts->user, facts->client)
				 : NO_SPAN;
	return !call || !call_is_full(call) || facts->replaces.len
		   || (facts->raises == LEVEL_EMERGENCY && call->joined)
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

/* 10.1.1.4.5.1 checks the right to join before the affiliation. */
static const step_t rejoining[] = {
		{"session", group_call_is_found, 404, WARN_NONE},
		{"join", may_join, 403, WARN_MAY_NOT_JOIN},
};

span_t controlling_clause(const request_t *r)
{
	if(call_facts(r)->session.len)
		return S("24.379 10.1.1.4.5.1");
	return request_has_type(r, TYPE_CHAT) ? S("24.379 10.1.2.4.1.1")
										  : S("24.379 10.1.1.4.2");
}

bool group_admit(request_t *r)
{
	return (!call_facts(r)->session.len
				   || steps_run(r, controlling_clause(r), rejoining,
						   COUNT(rejoining)))
		   && steps_run(r, controlling_clause(r), entering, COUNT(entering));
}
