/* Decides whether a user, or a partner's server, may subscribe to a call's
 * participants. */
#include "mcptt/service/conference/check.h"

#include "mcptt/core/check_subscribe.h"
#include "mcptt/core/steps.h"
#include "mcptt/service/call/check.h"
#include "mcptt/service/call/record_roster.h"
#include "mcptt/service/conference/check_session.h"
#include "mcptt/service/conference/parameters.h"
#include "mcptt/service/conference/service.h"
#include "mcptt/store/documents.h"

bool member_sees_conference(const member_t *member)
{
	return member && rights_have(member->rights, MAY_SEE_CONFERENCE);
}

bool member_sees_hidden(ctx_t *ctx, const member_t *member, span_t user)
{
	span_t types = conference_parameters.conference_reveal,
		   own = member->participant_type;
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

/* The service is named by the first of P-Asserted-Service, P-Preferred-Service
 * and Accept-Contact that the request has. It need have none. */
static bool names_no_other_service(request_t *r)
{
	const sip_t *sip = &r->sip;
	header_id_t id = sip_header(sip, H_P_ASSERTED_SERVICE).len
							 ? H_P_ASSERTED_SERVICE
							 : H_P_PREFERRED_SERVICE;
	bool suits;

	if(sip_header(sip, id).len)
		suits = headers_have(&sip->headers, id, MCPTT->icsi);
	else
		suits = !sip_has_feature(
						r->arena, sip, H_ACCEPT_CONTACT, S(TAG_ICSI), NO_SPAN)
				|| sip_has_feature(r->arena, sip, H_ACCEPT_CONTACT, S(TAG_ICSI),
						MCPTT->icsi);
	return (suits && r->service == MCPTT)
		   || BECAUSE(r, S("the request is for another service than MCPTT"));
}

static bool may_be_relayed(request_t *r)
{
	span_t user = call_facts(r)->user;

	return !call_facts(r)->controller.len
		   || index_count(r->ctx, relayed_subscriptions_index(r->ctx, user))
					  < MAX_SUBSCRIPTIONS_PER_USER
		   || BECAUSE(r, user, S(" has too many subscriptions"));
}

/* 10.1.3.3 */
static const step_t participating[] = {
		{"overload", has_capacity, 500, WARN_NONE},
		{"service", names_no_other_service, 403, WARN_NONE},
		{"binding", caller_is_bound, 404, WARN_USER_UNKNOWN},
		{"2", conference_resolves_session, 404, WARN_NO_SUCH_CALL},
		{"Contact", has_contact, 400, WARN_NONE},
		{"share", may_be_relayed, 403, WARN_NOT_ALLOWED},
};

static bool is_not_broadcast(request_t *r)
{
	return !call_facts(r)->call->broadcast
		   || BECAUSE(r, S("the call is a broadcast"));
}

static bool takes_part(request_t *r)
{
	if(r->role != ROLE_PARTICIPATING)
		call_facts(r)->partner =
				call_partner(r->ctx, call_facts(r)->call, call_facts(r)->user);
	return call_facts(r)->partner
		   || roster_has_participant(
				   r->ctx, call_facts(r)->call->id, call_facts(r)->user)
		   || BECAUSE(r, call_facts(r)->user, S(" is not in the call of "),
				   call_facts(r)->group);
}

static bool may_see_conference(request_t *r)
{
	call_facts_t *facts = call_facts(r);

	facts->member = member_get(r->ctx, MCPTT, facts->group, facts->user);
	return (facts->partner ? partner_sees_conference(
					r->ctx, facts->group, facts->user)
						   : member_sees_conference(facts->member))
		   || BECAUSE(r, facts->group, S(" does not grant "),
				   right_name(MAY_SEE_CONFERENCE), S(" to "), facts->user);
}

static bool is_acceptable(request_t *r)
{
	return subscription_is_acceptable(r, S(TYPE_CONFERENCE),
			call_facts(r)->user, MAX_SUBSCRIPTIONS_PER_USER);
}

/* 10.1.3.4.1 */
static const step_t controlling[] = {
		{"trust", caller_is_vouched_for, 403, WARN_NONE},
		{"overload", has_capacity, 500, WARN_NONE},
		{"service", names_no_other_service, 403, WARN_NONE},
		{"session", conference_finds_call, 404, WARN_NO_SUCH_CALL},
		{"broadcast", is_not_broadcast, 480, WARN_BROADCAST_SUBSCRIPTION},
		{"participant", takes_part, 403, WARN_NO_CONFERENCE_EVENTS},
		{"1", may_see_conference, 403, WARN_NO_CONFERENCE_EVENTS},
		{"2", is_acceptable, 400, WARN_NONE},
};

bool conference_authorise(request_t *r)
{
	if(!request_is_for(r, &conference_procedure) || !call_facts_begin(r))
		return false;
	call_facts(r)->session = session_token(r->sip.uri);
	/* 10.1.3.4.1 and 10.1.3.4.3 differ on where a server names its group. */
	if(r->role != ROLE_PARTICIPATING && !call_facts(r)->user.len)
		call_facts(r)->user = info_get(&r->info, INFO_CALLING_GROUP);
	if(r->role == ROLE_PARTICIPATING
			&& !RUN(r, "24.379 10.1.3.3", participating))
		return false;
	if(!call_facts(r)->controller.len
			&& !RUN(r, "24.379 10.1.3.4.1", controlling))
		return false;
	r->allowed = &conference_procedure;
	return true;
}
