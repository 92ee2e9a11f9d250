/* Which requests are for a pre-established session. */
#include "mcptt/core/inner.h"
#include "mcptt/core/procedure.h"
#include "mcptt/service/pre_established/check.h"
#include "mcptt/service/pre_established/parameters.h"
#include "mcptt/service/pre_established/service.h"
#include "mcptt/store/record.h"

static bool is_at_psi(request_t *r)
{
	return identities_have(r->arena,
			&pre_established_parameters.pre_established_psi, r->sip.uri);
}

static bool is_referral(request_t *r)
{
	const leg_t *leg;

	if(!sip_is(&r->sip, S("REFER")) || !role_is_ours(ROLE_PARTICIPATING))
		return false;
	if(!r->sip.to_tag.len)
		return is_at_our_session(r) || is_at_psi(r)
			   || role_is_at(r->arena, ROLE_PARTICIPATING, r->sip.uri);
	leg = tag_kind(r->sip.to_tag) == &legs
				  ? record_get(r->ctx, &legs, r->sip.to_tag)
				  : NULL;
	return leg && leg->kind == LEG_HANDSET;
}

/* Our own controlling function invites the session that is to carry its call. */
static bool is_call_to_carry(request_t *r)
{
	return is_inner(r->sip.flow) && sip_is(&r->sip, S("INVITE"))
		   && call_is_pre_established(
				   record_get(r->ctx, &calls, session_token(r->sip.uri)));
}

/* The PSI may be the participating function's too. An INVITE then sets up a session
 * only if it asks for nothing else. */
static const procedure_t *at_psi(request_t *r)
{
	const procedure_t *found;

	if(!sip_is(&r->sip, S("INVITE")) || !role_is_ours(ROLE_PARTICIPATING)) {
		found = procedure_by_address(r);
		return found == &not_ours ? &unserved_procedure : found;
	}
	found = role_is_at(r->arena, ROLE_PARTICIPATING, r->sip.uri)
					? procedure_by_address(r)
					: &unserved_procedure;
	return found == &unserved_procedure ? &pre_established_procedure : found;
}

const procedure_t *pre_established_classify(request_t *r)
{
	if(is_referral(r))
		return referral_read(r);
	if(r->sip.to_tag.len || sip_is(&r->sip, S("ACK")))
		return NULL;
	if(is_call_to_carry(r))
		return &carried_call_procedure;
	return is_at_psi(r) && !is_at_our_session(r) ? at_psi(r) : NULL;
}
