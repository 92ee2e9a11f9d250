/* Decides whether a user may set up a pre-established session, and whether a
 * REFER may use one. */
#include "mcptt/service/pre_established/check.h"

#include "mcptt/core/steps.h"
#include "mcptt/service/call/check.h"
#include "mcptt/service/call/check_allowance.h"
#include "mcptt/service/pre_established/internal.h"
#include "mcptt/service/pre_established/service.h"
#include "mcptt/service/user/parameters.h"
#include "mcptt/store/index.h"

#define MAX_SESSIONS_PER_USER 8

bool session_is_usable(request_t *r)
{
	const call_t *session = referral_facts(r)->session;

	if(!session)
		return request_refuse(r, 481, WARN_NONE, S("24.379 8.1"),
				S("the REFER names no pre-established session"));
	if(!uri_equal(r->arena, session->caller, request_user(r)))
		return request_refuse(r, 403, WARN_NONE, S("24.379 8.1"),
				CAT(r->arena, S("the pre-established session is not that of "),
						request_user(r)));
	if(referral_facts(r)->leaves.len
			|| !(session->pre_established.upstream.len
					|| session->pre_established.ringing))
		return true;
	return request_refuse(r, 486, WARN_NONE, S("24.380 9.3.2"),
			S("the pre-established session is in use"));
}

/* The call's voice uses the session's streams, whatever the entry offers. */
bool protection_suits_session(request_t *r)
{
	description_t offer;

	if(!referral_facts(r)->has_offer
			|| description_in(r->arena, &r->mime, &offer))
		return true;
	for(size_t i = 0; i < offer.count; i++)
		if(span_is(offer.streams[i].media, S("audio")) && offer.streams[i].port
				&& protocol_is_srtp(offer.streams[i].protocol)
						   != protocol_is_srtp(
								   referral_facts(r)->session->protocol))
			return BECAUSE(r, S("the offer differs from the session in whether "
								"voice is protected"));
	return true;
}

static bool not_allowed(request_t *r, span_t reason, span_t why)
{
	request_refuse(r, 403, WARN_NOT_ALLOWED, S("24.379 8.2.2"), why);
	r->verdict.warning.text = reason;
	return false;
}

static bool is_supported(request_t *r)
{
	return has_media_plane()
		   || not_allowed(r, S("pre-established session not supported"),
				   S("media_address is not set"));
}

static size_t session_allowance(void)
{
	return user_parameters.max_user_calls ? within_ports(MAX_SESSIONS_PER_USER)
										  : MAX_SESSIONS_PER_USER;
}

static bool may_have_session(request_t *r)
{
	const call_facts_t *facts = call_facts(r);

	if(facts->profile->disabled)
		return not_allowed(r, S("user authorisation"),
				CAT(r->arena, S("the profile of "), facts->user,
						S(" is disabled")));
	return index_count(r->ctx, pre_established_index(r->ctx, facts->user))
				   < session_allowance()
		   || not_allowed(r, S("local policy"),
				   CAT(r->arena, facts->user,
						   S(" has too many pre-established sessions")));
}

static bool floor_is_offered(request_t *r)
{
	return description_find_floor(&r->offer)
		   || BECAUSE(r, S("the offer has no stream for floor control"));
}

static const step_t establishing[] = {
		{"overload", has_capacity, 500, WARN_NONE},
		{"binding", caller_is_bound, 404, WARN_USER_UNKNOWN},
		{"support", is_supported, 403, WARN_NOT_ALLOWED},
		{"policy", may_have_session, 403, WARN_NOT_ALLOWED},
		{"codec", speech_is_offered, 488, WARN_NONE},
		{"floor control", floor_is_offered, 488, WARN_NONE},
		{"dialog", dialog_is_possible, 400, WARN_NONE},
};

static const step_t leaving[] = {
		{"binding", caller_is_bound, 404, WARN_USER_UNKNOWN},
		{"session", session_is_usable, 481, WARN_NONE},
};

bool pre_established_authorise(request_t *r)
{
	if(!request_is_for(r, &pre_established_procedure) || !call_facts_begin(r))
		return false;
	return referral_facts(r) ? RUN_FOR(
				   r, &pre_established_procedure, "6.3.2.1.7", leaving)
							 : RUN_FOR(r, &pre_established_procedure, "8.2.2",
									 establishing);
}
