#include "mcptt/check/conference.h"

#include "mcptt/check/steps.h"
#include "mcptt/check/subscribe.h"
#include "mcptt/format/conference.h"
#include "mcptt/store/alarm.h"
#include "mcptt/store/relay.h"
#include "mcptt/store/roster.h"

bool member_sees_conference(const member_t *member)
{
	return member && rights_have(member->rights, MAY_SEE_CONFERENCE);
}

bool member_sees_hidden(ctx_t *ctx, const member_t *member, span_t user)
{
	span_t types = config.conference_reveal, own = member->participant_type;
	const profile_t *profile = types.len && !own.len ? profile_get(
									   ctx, MCPTT, user, DEFAULT_PROFILE)
													 : NULL;

	if(profile)
		own = profile->participant_type;
	while(own.len && types.len)
		if(span_is(span_trim(span_cut(&types, ',')), own))
			return true;
	return false;
}

bool partner_sees_conference(ctx_t *ctx, span_t name, span_t partner)
{
	const group_t *group = group_get(ctx, name);

	return group
		   && (group->any_partner_sees
				   || uri_list_has(
						   ctx->arena, group->seeing_partners, partner));
}

static bool is_for_group(request_t *r, span_t group)
{
	span_t named = info_get(&r->info, INFO_REQUEST_URI);

	r->call->group = group;
	return !named.len || uri_equal(r->arena, named, group)
		   || BECAUSE(r, S("the session is a call of "), group, S(", not of "),
				   named);
}

static const call_t *addressed_call(request_t *r)
{
	if(r->call->session.len)
		return record_get(r->ctx, &calls, r->call->session);
	return group_call_get(r->ctx, info_get(&r->info, INFO_REQUEST_URI));
}

static bool finds_call(request_t *r)
{
	const call_t *call = r->call->call = addressed_call(r);

	if(!call || !call->group.len)
		return BECAUSE(r, S("no such group call goes on"));
	r->call->type = call->type;
	r->call->group = call->group;
	/* Members who were invited to a merged call know it by the temporary group. */
	return (call->merge.into.len
				   && uri_equal(r->arena, info_get(&r->info, INFO_REQUEST_URI),
						   call->merge.into))
		   || is_for_group(r, call->group);
}

/* The session identity that the user has for the group's call at another server. */
static span_t relayed_session(request_t *r)
{
	span_t group = uri_key(r->arena, info_get(&r->info, INFO_REQUEST_URI));
	part_in_t *parts;

	for(size_t i = user_calls_get(r->ctx, r->call->user, &parts);
			group.len && i--;) {
		const relay_t *relay =
				parts[i].kind == KIND_RELAY && span_eq(parts[i].group, group)
						? relay_get(r->ctx, parts[i].id)
						: NULL;

		if(relay
				&& alarm_exists(
						r->ctx, KIND_MAPPING, session_token(relay->identity)))
			return session_token(relay->identity);
	}
	return NO_SPAN;
}

static bool resolves_session(request_t *r)
{
	call_facts_t *facts = r->call;
	span_t token = facts->session.len ? facts->session : relayed_session(r);
	const mapping_t *mapping = record_get(r->ctx, &mappings, token);

	if(!mapping)
		return finds_call(r);
	facts->session = token;
	facts->controller = mapping->target;
	facts->type = mapping->type;
	return is_for_group(r, mapping->group);
}

static bool may_be_relayed(request_t *r)
{
	span_t user = r->call->user;

	return !r->call->controller.len
		   || index_count(r->ctx, relayed_subscriptions_index(r->ctx, user))
					  < MAX_SUBSCRIPTIONS_PER_USER
		   || BECAUSE(r, user, S(" has too many subscriptions"));
}

/* 10.1.3.3 */
static const step_t participating[] = {
		{"overload", has_capacity, 500, WARN_NONE},
		{"binding", caller_is_bound, 404, WARN_USER_UNKNOWN},
		{"2", resolves_session, 404, WARN_NO_SUCH_CALL},
		{"Contact", has_contact, 400, WARN_NONE},
		{"share", may_be_relayed, 403, WARN_NOT_ALLOWED},
};

static bool is_not_broadcast(request_t *r)
{
	return !r->call->call->broadcast
		   || BECAUSE(r, S("the call is a broadcast"));
}

static const leg_t *partner_named(request_t *r)
{
	LIST_EACH(id, r->role == ROLE_PARTICIPATING
						  ? NO_SPAN
						  : r->call->call->merge.partners) {
		const leg_t *leg = record_get(r->ctx, &legs, id);

		if(leg && uri_equal(r->arena, leg->user, r->call->user))
			return leg;
	}
	return NULL;
}

static bool takes_part(request_t *r)
{
	r->call->partner = partner_named(r);
	return r->call->partner
		   || roster_get(r->ctx, r->call->call->id, r->call->user)
					  != ROSTER_ABSENT
		   || BECAUSE(r, r->call->user, S(" is not in the call of "),
				   r->call->group);
}

static bool may_see_conference(request_t *r)
{
	call_facts_t *facts = r->call;

	facts->member = member_get(r->ctx, MCPTT, facts->group, facts->user);
	return (facts->partner ? partner_sees_conference(
					r->ctx, facts->group, facts->user)
						   : member_sees_conference(facts->member))
		   || BECAUSE(r, facts->group, S(" does not grant "),
				   right_name(MAY_SEE_CONFERENCE), S(" to "), facts->user);
}

static bool is_acceptable(request_t *r)
{
	return subscription_is_acceptable(
			r, S(TYPE_CONFERENCE), r->call->user, MAX_SUBSCRIPTIONS_PER_USER);
}

/* 10.1.3.4.1 */
static const step_t controlling[] = {
		{"trust", caller_is_vouched_for, 403, WARN_NONE},
		{"overload", has_capacity, 500, WARN_NONE},
		{"session", finds_call, 404, WARN_NO_SUCH_CALL},
		{"broadcast", is_not_broadcast, 480, WARN_BROADCAST_SUBSCRIPTION},
		{"participant", takes_part, 403, WARN_NO_CONFERENCE_EVENTS},
		{"1", may_see_conference, 403, WARN_NO_CONFERENCE_EVENTS},
		{"2", is_acceptable, 400, WARN_NONE},
};

bool conference_authorise(request_t *r)
{
	if(!request_is_for(r, PROCEDURE_CONFERENCE) || !call_facts_begin(r))
		return false;
	r->call->session = session_token(r->sip.uri);
	/* 10.1.3.4.1 and 10.1.3.4.3 differ on where a server names its group. */
	if(r->role != ROLE_PARTICIPATING && !r->call->user.len)
		r->call->user = info_get(&r->info, INFO_CALLING_GROUP);
	if(r->role == ROLE_PARTICIPATING
			&& !RUN(r, "24.379 10.1.3.3", participating))
		return false;
	if(!r->call->controller.len && !RUN(r, "24.379 10.1.3.4.1", controlling))
		return false;
	r->allowed = PROCEDURE_CONFERENCE;
	return true;
}
