#include "mcptt/check/procedure.h"

#include "mcptt/check/private.h"
#include "mcptt/store/relay.h"

span_t procedure_name(procedure_t procedure)
{
	static const char *const names[PROCEDURE_COUNT] = {
			[PROCEDURE_OTHER] = "other",
			[PROCEDURE_IN_DIALOG] = "in-dialog",
			[PROCEDURE_PRIVATE] = "private",
	};

	return span_of(names[procedure]);
}

span_t session_token(span_t uri)
{
	span_t value;

	if(!uri_param(uri, S("gr"), &value) || !span_starts(value, S(SESSION_MARK)))
		return NO_SPAN;
	return span_skip(value, strlen(SESSION_MARK));
}

static bool is_in_our_dialog(request_t *r)
{
	span_t unused;

	if(relay_find(r->ctx, &r->sip).len)
		return true;
	/* The ACK of a refusal belongs to its transaction. */
	if(sip_is(&r->sip, S("ACK")))
		return false;
	return uri_param(value_uri(sip_header(&r->sip, H_ROUTE)), S(ROUTE_MARK),
				   &unused)
		   || session_token(r->sip.uri).len;
}

static procedure_t at_participating(request_t *r)
{
	request_is_readable(r);
	if(sip_is(&r->sip, S("INVITE")) && r->service == MCPTT
			&& (request_has_type(r, TYPE_PRIVATE)
					|| request_has_type(r, TYPE_FIRST_TO_ANSWER)))
		return PROCEDURE_PRIVATE;
	return PROCEDURE_OTHER;
}

static procedure_t classify(request_t *r)
{
	const sip_t *sip = &r->sip;

	if(sip->status || sip_is(sip, S("CANCEL")))
		return PROCEDURE_NOT_OURS;
	if(sip->to_tag.len)
		return is_in_our_dialog(r) ? PROCEDURE_IN_DIALOG : PROCEDURE_NOT_OURS;
	/* A PSI may be the bare domain, which registrations are sent to as well. */
	if(sip_is(sip, S("ACK")) || sip_is(sip, S("REGISTER")))
		return PROCEDURE_NOT_OURS;
	if(role_is_at(r->arena, ROLE_PARTICIPATING, sip->uri))
		return at_participating(r);
	if(role_is_at(r->arena, ROLE_CONTROLLING, sip->uri)
			|| role_is_at(r->arena, ROLE_NON_CONTROLLING, sip->uri)
			|| identities_have(r->arena, &config.pre_established_psi, sip->uri))
		return PROCEDURE_OTHER;
	return PROCEDURE_NOT_OURS;
}

procedure_t request_procedure(request_t *r)
{
	if(!r->procedure)
		r->procedure = classify(r);
	return r->procedure;
}

bool procedure_refuse(request_t *r)
{
	span_t type;

	if(!request_read(r))
		return false;
	type = info_get(&r->info, INFO_TYPE);
	if(sip_is(&r->sip, S("INVITE")) && !type.len)
		return request_malformed(r, S("mcptt-info"),
				r->info_part ? "no session-type" : "the part is missing",
				NO_SPAN);
	return request_refuse(r, 403, WARN_NONE, S("24.379 6.3.1"),
			CAT(r->arena, S("no procedure serves this "), type,
					type.len ? S(" ") : NO_SPAN, r->sip.method, S(" at "),
					r->sip.uri));
}
