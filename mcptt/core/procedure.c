/* Finds which procedure a request is for (TS 24.379 6.3.1), and refuses one
 * that none serves. */
#include "mcptt/core/procedure.h"

#include "mcptt/core/check_subscribe.h"
#include "mcptt/core/descriptor.h"
#include "mcptt/core/hooks.h"
#include "mcptt/store/alarm.h"

const procedure_t not_ours = {.name = SPAN_INIT("")};
const procedure_t unserved_procedure = {.name = SPAN_INIT("other")};
const procedure_t in_dialog_procedure = {.name = SPAN_INIT("in-dialog")};

static bool is_in_our_dialog(request_t *r)
{
	const kind_t *kind = tag_kind(r->sip.to_tag);
	span_t unused;

	if((kind && alarm_exists(r->ctx, kind, r->sip.to_tag))
			|| EXTENSION(proxy_hooks)->find(r->ctx, &r->sip).len)
		return true;
	if(kind && placement()->is_elsewhere(r->arena, r->sip.uri))
		return true;
	/* The ACK of a refusal belongs to its transaction. */
	if(sip_is(&r->sip, S("ACK")))
		return false;
	/* With a Route it may be on its way to another server like us. */
	if(sip_header(&r->sip, H_ROUTE).len)
		return uri_param(value_uri(sip_header(&r->sip, H_ROUTE)), S(ROUTE_MARK),
				&unused);
	return kind || session_token(r->sip.uri).len;
}

bool request_is_from_server(request_t *r)
{
	return r->sip.from_server && !request_user(r).len
		   && !r->script.identity.len;
}

/* If the SIP core is a trusted server too, the source cannot tell us, so we go
 * by the content. */
bool request_is_for_user(request_t *r)
{
	if(!request_is_from_server(r))
		return false;
	return sip_has_feature(r->arena, &r->sip, H_CONTACT, S("isfocus"), NO_SPAN)
		   || (span_or(info_get(&r->info, INFO_CALLING_USER),
					   info_get(&r->info, INFO_CALLING_GROUP))
						   .len
				   && info_get(&r->info, INFO_REQUEST_URI).len
				   && (!r->list.count || r->service == MCDATA));
}

static bool has_session(ctx_t *ctx, span_t token)
{
	DESCRIPTORS_LATEST_FIRST(service)
		ENTRIES_EACH(each, service->records, each->kind)
			if(each->names_session && alarm_exists(ctx, each->kind, token))
				return true;
	return false;
}

/* The mark alone is not enough, as another server that runs this module may
 * have made the identity. */
bool is_at_our_session(request_t *r)
{
	span_t token = session_token(r->sip.uri), local = r->sip.local;

	return token.len
		   && (has_session(r->ctx, token)
				   || placement()->is_elsewhere(r->arena, r->sip.uri)
				   || span_find(
						   r->sip.uri, CAT(r->arena, S("@"),
											   span_cut(&local, ';'), S(";"))));
}

static role_t role_at_session(request_t *r)
{
	bool from_server = request_is_from_server(r);

	request_is_readable(r);
	return !role_is_ours(ROLE_PARTICIPATING)
						   || (from_server
								   && span_or(info_get(&r->info,
													  INFO_CALLING_USER),
										   info_get(&r->info,
												   INFO_CALLING_GROUP))
											  .len)
				   ? ROLE_CONTROLLING
				   : ROLE_PARTICIPATING;
}

static addressee_t addressee_in_role(request_t *r)
{
	request_is_readable(r);
	if(r->role == ROLE_PARTICIPATING
			&& (sip_is(&r->sip, S("INVITE")) || sip_is(&r->sip, S("MESSAGE")))
			&& request_is_for_user(r))
		return AT_USER;
	return 1U << r->role;
}

static bool is_served_at(const procedure_t *procedure, unsigned addressee)
{
	return procedure->at & addressee
		   && !(procedure->is_off && procedure->is_off());
}

static bool is_for(request_t *r, const procedure_t *procedure)
{
	return is_served_at(procedure, r->addressee)
		   && (!procedure->method.len || sip_is(&r->sip, procedure->method))
		   && (!procedure->event.len
				   || span_is(event_of(&r->sip), procedure->event))
		   && (!procedure->matches || procedure->matches(r));
}

const procedure_t *procedure_by_address(request_t *r)
{
	role_t role = 0;

	if(is_at_our_session(r)) {
		r->role = role_at_session(r);
		r->addressee = AT_SESSION;
	} else {
		while(role < ROLE_COUNT && !role_is_at(r->arena, role, r->sip.uri))
			role++;
		if(role == ROLE_COUNT)
			return &not_ours;
		r->role = role;
		r->addressee = addressee_in_role(r);
	}
	DESCRIPTORS_LATEST_FIRST(service)
		ENTRIES_EACH(each, service->procedures, *each)
			if(is_for(r, *each))
				return *each;
	return &unserved_procedure;
}

static const procedure_t *classify(request_t *r)
{
	const sip_t *sip = &r->sip;

	if(sip->status || sip_is(sip, S("CANCEL")))
		return &not_ours;
	DESCRIPTORS_EACH(service) {
		const procedure_t *claimed =
				service->classify ? service->classify(r) : NULL;

		if(claimed)
			return claimed;
	}
	if(sip->to_tag.len)
		return is_in_our_dialog(r) ? &in_dialog_procedure : &not_ours;
	return sip_is(sip, S("ACK")) ? &not_ours : procedure_by_address(r);
}

const procedure_t *request_procedure(request_t *r)
{
	if(r->procedure)
		return r->procedure;
	r->procedure = classify(r);
	/* A look-up that ran out of memory may have missed the right procedure. */
	if(request_lacks_memory(r))
		r->procedure = &unserved_procedure;
	return r->procedure;
}

bool is_exempt(request_t *r)
{
	const procedure_t *procedure = request_procedure(r);

	return procedure->is_exempt && procedure->is_exempt(r);
}

/* With an info body it asks whether a user may start a call (TS 24.379
 * 10.1.1.5.4), and a 200 would say yes. */
bool is_capability_query(request_t *r)
{
	return sip_is(&r->sip, S("OPTIONS"))
		   && request_procedure(r) == &unserved_procedure
		   && !session_token(r->sip.uri).len
		   && !(request_is_readable(r) && r->info_part);
}

span_t events_served(const request_t *r, span_t method)
{
	buf_t events = BUF(r->arena);

	DESCRIPTORS_EACH(service)
		ENTRIES_EACH(each, service->procedures, *each)
			if(is_served_at(*each, 1U << r->role)
					&& span_eq((*each)->method, method))
				buf_item(&events, S(", "), (*each)->event);
	return buf_span(&events);
}

bool procedure_refuse(request_t *r)
{
	span_t type;

	if(!request_read(r))
		return false;
	if(sip_is(&r->sip, S("PUBLISH")) || sip_is(&r->sip, S("SUBSCRIBE")))
		return event_refuse(r, events_served(r, r->sip.method));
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
