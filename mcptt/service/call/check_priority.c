/* Who may raise and lower a call's level: TS 24.379 6.3.3.1.13 and .17. */
#include "mcptt/core/steps.h"
#include "mcptt/service/call/check.h"
#include "mcptt/service/call/service.h"
#include "mcptt/service/user/check_affiliation.h"
#include "mcptt/store/documents.h"
#include "mcptt/store/record.h"

/* Only indicators that are true can conflict, as clients add a false alert-ind to
 * every request. */
bool indicators_agree(request_t *r)
{
	bool emergency = info_is_true(&r->info, INFO_EMERGENCY);

	if(emergency && info_is_true(&r->info, INFO_IMMINENT_PERIL))
		return BECAUSE(
				r, S("emergency-ind and imminentperil-ind are both true"));
	return emergency || !info_is_true(&r->info, INFO_ALERT)
		   || BECAUSE(r, S("alert-ind is true without emergency-ind"));
}

static bool profile_allows(request_t *r, right_t right)
{
	return profile_grants(
			r, call_facts(r)->profile, call_facts(r)->user, right);
}

static bool group_allows(request_t *r, right_t right)
{
	const call_facts_t *facts = call_facts(r);

	return !facts->group.len
		   || (facts->member && rights_have(facts->member->rights, right))
		   || BECAUSE(r, facts->group, S(" does not grant "), right_name(right),
				   S(" to "), facts->user);
}

static bool is_the_target(request_t *r, span_t fixed, span_t target)
{
	return !fixed.len || uri_equal(r->arena, fixed, target)
		   || BECAUSE(r, S("the profile of "), call_facts(r)->user,
				   S(" allows this only towards "), fixed);
}

static bool may_raise(request_t *r, uint64_t level)
{
	const call_facts_t *facts = call_facts(r);

	if(!facts->group.len)
		return profile_allows(r, MAY_EMERGENCY_PRIVATE)
			   && is_the_target(
					   r, facts->profile->emergency_callee, facts->callee);
	if(level == LEVEL_EMERGENCY)
		return profile_allows(r, MAY_EMERGENCY_GROUP)
			   && group_allows(r, MAY_EMERGENCY_IN_GROUP)
			   && is_the_target(
					   r, facts->profile->emergency_group, facts->group);
	return profile_allows(r, MAY_IMMINENT_PERIL)
		   && group_allows(r, MAY_IMMINENT_PERIL)
		   && is_the_target(r, facts->profile->peril_group, facts->group);
}

/* The group that a call is for, by its session identity or its mcptt-info. */
static span_t group_asked(request_t *r)
{
	span_t token = r->referred ? NO_SPAN : session_token(r->sip.uri);
	const call_t *call = record_get(r->ctx, &calls, token);
	const mapping_t *mapping = record_get(r->ctx, &mappings, token);

	if(!token.len)
		return info_get(&r->info, INFO_REQUEST_URI);
	return call ? call->group : mapping ? mapping->group : NO_SPAN;
}

static bool caller_may_raise(request_t *r, call_facts_t *facts)
{
	static const member_t trusted = {.rights = UINT64_MAX};

	facts->user = request_caller(r);
	facts->profile = caller_profile(r);
	if(!facts->profile)
		return false;
	if(r->procedure == &private_procedure) {
		facts->callee = request_callee(r);
		return may_raise(r, LEVEL_EMERGENCY);
	}
	facts->group = group_asked(r);
	/* If the group is another server's, that server checks the member's rights. */
	facts->member =
			r->role == ROLE_PARTICIPATING
							&& !group_is_ours(r->arena, facts->group)
					? &trusted
					: member_get(r->ctx, MCPTT, facts->group, facts->user);
	return facts->group.len && may_raise(r, LEVEL_EMERGENCY);
}

bool emergency_is_authorised(request_t *r)
{
	const findings_t *known = r->findings;
	call_facts_t facts = {0};
	span_t why = r->verdict.why;
	bool allowed;

	if(!info_is_true(&r->info, INFO_EMERGENCY))
		return false;
	LEND_FINDINGS(r, call_facts, &facts);
	allowed = caller_may_raise(r, &facts);
	r->findings = known;
	r->verdict.why = why;
	return allowed;
}

static bool may_cancel(request_t *r, uint64_t level)
{
	if(!call_facts(r)->group.len)
		return profile_allows(r, MAY_CANCEL_EMERGENCY_PRIVATE);
	return profile_allows(r, level == LEVEL_EMERGENCY
									 ? MAY_CANCEL_EMERGENCY_GROUP
									 : MAY_CANCEL_IMMINENT_PERIL);
}

static bool may_alert(request_t *r)
{
	const call_facts_t *facts = call_facts(r);

	return profile_allows(r, MAY_ALERT) && group_allows(r, MAY_ALERT_IN_GROUP)
		   && (!facts->group.len
				   || is_the_target(
						   r, facts->profile->alert_group, facts->group));
}

/* The refusal tells the client how things stand (6.3.3.1.14). */
static bool refuse_with(request_t *r, uint64_t level, bool value)
{
	info_t info = info_new(r->arena, MCPTT);

	info_set_flag(r->arena, &info, level_indicator(level), value);
	if(level == LEVEL_EMERGENCY && !value)
		info_set_flag(r->arena, &info, INFO_ALERT, false);
	headers_add(
			r->arena, &r->verdict.headers, H_CONTENT_TYPE, MCPTT->info_type);
	r->verdict.body = info_write(r->arena, &info);
	return false;
}

static bool check_raise(request_t *r)
{
	call_facts_t *facts = call_facts(r);

	if(!may_raise(r, facts->raises))
		return refuse_with(r, facts->raises, false);
	if(info_is_true(&r->info, INFO_ALERT)) {
		facts->alert = may_alert(r);
		facts->partly = !facts->alert;
	}
	facts->partly |= facts->raises < facts->priority.level;
	return true;
}

static bool check_cancel(request_t *r)
{
	call_facts_t *facts = call_facts(r);

	if(!may_cancel(r, facts->cancels))
		return refuse_with(r, facts->cancels, true);
	facts->alert = facts->priority.alert;
	if(facts->alert && info_is_false(&r->info, INFO_ALERT))
		facts->alert = facts->partly = !profile_allows(r, MAY_CANCEL_ALERT);
	return true;
}

bool may_change_level(request_t *r)
{
	call_facts_t *facts = call_facts(r);
	uint64_t level = facts->priority.level;

	facts->raises = facts->cancels = LEVEL_NORMAL;
	facts->alert = facts->partly = false;
	if(info_is_true(&r->info, INFO_EMERGENCY))
		facts->raises = LEVEL_EMERGENCY;
	else if(facts->group.len && info_is_true(&r->info, INFO_IMMINENT_PERIL))
		facts->raises = LEVEL_PERIL;
	else if(level && r->sip.to_tag.len
			&& info_is_false(&r->info, level_indicator(level)))
		facts->cancels = level;
	if(facts->raises)
		return check_raise(r);
	return !facts->cancels || check_cancel(r);
}

bool resource_priority_suits(request_t *r)
{
	const call_facts_t *facts = call_facts(r);
	uint64_t level = facts->raises > facts->priority.level
							 ? facts->raises
							 : facts->priority.level;
	service_config_t service;
	span_t values[LEVEL_EMERGENCY + 1] = {0};

	if(!sip_header(&r->sip, H_RESOURCE_PRIORITY).len)
		return true;
	service = service_config_get(r->ctx, MCPTT);
	values[LEVEL_NORMAL] = service.normal_priority;
	values[LEVEL_PERIL] = service.peril_priority;
	values[LEVEL_EMERGENCY] = service.emergency_priority;
	for(uint64_t above = LEVEL_EMERGENCY; above > level; above--)
		if(values[above].len && !span_is(values[above], values[level])
				&& headers_have(
						&r->sip.headers, H_RESOURCE_PRIORITY, values[above]))
			return BECAUSE(r, values[above],
					S(" is asked without its indicator or state"));
	return true;
}
