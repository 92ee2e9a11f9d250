/* Runs a table of steps, and implements the steps that many clauses share. */
#include "mcptt/core/steps.h"

#include "mcptt/core/procedure.h"

bool steps_run(request_t *r, span_t clause, const step_t *steps, size_t count)
{
	r->verdict = (verdict_t){0};
	r->allowed = NULL;
	if(r->script.incomplete)
		return request_fail(r, S("out of memory"));
	if(!request_read(r))
		return false;
	for(const step_t *step = steps; step < steps + count; step++) {
		bool holds = step->holds(r);

		/* A record that could not be read must not pass for an absent one. */
		if(ctx_failed(r->ctx))
			return request_fail(
					r, S("out of memory, or a cell cannot be read"));
		if(holds) {
			r->verdict = (verdict_t){0};
			continue;
		}
		if(!r->verdict.status)
			request_refuse(r, step->status, step->code,
					CAT(r->arena, clause,
							is_digit(step->name[0]) ? S(" step ") : S(" "),
							span_of(step->name)),
					r->verdict.why);
		return false;
	}
	return true;
}

bool steps_allow(request_t *r, const procedure_t *procedure, span_t clause,
		const step_t *steps, size_t count)
{
	request_is_readable(r);
	if(!steps_run(r, CAT(r->arena, r->service->spec, S(" "), clause), steps,
			   count))
		return false;
	r->allowed = procedure;
	return true;
}

bool request_is_for(request_t *r, const procedure_t *procedure)
{
	if(request_procedure(r) == procedure)
		return true;
	r->allowed = NULL;
	r->verdict = (verdict_t){0};
	return request_read(r)
		   && request_refuse(r, 403, WARN_NONE, S("script"),
				   CAT(r->arena, S("the request is not for the procedure "),
						   procedure->name));
}

bool server_is_trusted(request_t *r)
{
	span_t user = request_user(r);

	if(!r->sip.from_server)
		return BECAUSE(r, r->sip.flow, S(" is not in trusted_servers"));
	/* If the SIP core is a trusted server too, the users behind it still are
	 * not. */
	return !user.len
		   || uri_equal(r->arena, user, info_get(&r->info, INFO_CALLING_USER))
		   || BECAUSE(r, user, S(" speaks as a server"));
}

bool no_such_dialog(request_t *r)
{
	return request_refuse(r, 481, WARN_NONE, S("RFC 3261 12.2.2"),
			S("the request matches no dialog"));
}

bool method_refuse(request_t *r, span_t allowed)
{
	headers_set(r->arena, &r->verdict.headers, H_ALLOW, allowed);
	return request_refuse(r, 405, WARN_NONE, S("RFC 3261 8.2.1"),
			S("this dialog does not take that method"));
}

bool is_in_order(request_t *r, dialog_t *dialog)
{
	if(dialog->remote_cseq && r->sip.cseq <= dialog->remote_cseq)
		return request_refuse(r, 500, WARN_NONE, S("RFC 3261 12.2.2"),
				S("the CSeq is out of order"));
	dialog->remote_cseq = r->sip.cseq;
	return true;
}

bool caller_is_bound(request_t *r)
{
	if(request_user(r).len)
		return true;
	if(request_identity(r).len)
		return BECAUSE(r, request_identity(r),
				S(" has no binding, or it has expired"));
	if(r->sip.from_core)
		return BECAUSE(r, S("the request has no valid P-Asserted-Identity"));
	return BECAUSE(r, r->sip.flow,
			S(" is not in trusted_core, and the script asserted no identity"));
}

bool controlling_is_known(request_t *r)
{
	return request_controlling(r).len
		   || BECAUSE(r, S("no controlling function is set for "),
				   request_user(r));
}

bool profile_grants(
		request_t *r, const profile_t *profile, span_t user, right_t right)
{
	if(rights_have(profile->rights, right))
		return true;
	if(!profile->id.len)
		return BECAUSE(r, user, S(" has no user profile"));
	if(profile->disabled)
		return BECAUSE(r, S("the profile of "), user, S(" is disabled"));
	return BECAUSE(r, S("the profile of "), user, S(" does not grant "),
			right_name(right));
}

bool caller_may(request_t *r, right_t right)
{
	return profile_grants(r, request_profile(r), request_user(r), right);
}

bool speech_is_offered(request_t *r)
{
	const char *problem =
			r->speech.stream ? NULL
							 : description_in(r->arena, &r->mime, &r->offer);

	if(problem)
		return request_malformed(r, S("SDP"), problem, NO_SPAN);
	if(!r->offer.text.len)
		return BECAUSE(r, S("the request has no SDP offer"));
	return description_find_speech(&r->offer, config.speech_codecs, &r->speech)
		   || BECAUSE(r, S("no audio stream offers "), config.speech_codecs);
}

bool has_contact(request_t *r)
{
	span_t route = headers_list(r->arena, &r->sip.headers, H_RECORD_ROUTE);

	while(route.len)
		if(!uri_is_sip(value_uri(value_cut(&route, ','))))
			return request_malformed(
					r, S("Record-Route"), "not a SIP URI", NO_SPAN);
	return sip_contact(&r->sip).len
		   || request_malformed(
				   r, S("Contact"), "missing, or not a SIP URI", NO_SPAN);
}

/* RFC 4028 sections 8.1 and 9. A sender without timers could not try again. */
bool interval_is_long_enough(request_t *r)
{
	uint64_t interval, least = (uint64_t)config.min_session_expires;

	if(!sip_header(&r->sip, H_SESSION_EXPIRES).len)
		return true;
	if(!sip_seconds(&r->sip, H_SESSION_EXPIRES, &interval))
		return request_malformed(
				r, S("Session-Expires"), "not a number", NO_SPAN);
	if(interval >= least || !sip_supports(&r->sip, S("timer")))
		return true;
	headers_add(r->arena, &r->verdict.headers, H_MIN_SE,
			text_number(r->arena, least));
	return request_refuse(r, 422, WARN_NONE, S("RFC 4028 section 6"),
			S("Session-Expires is below min_session_expires"));
}
