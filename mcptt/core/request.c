/* Reads a request's body and finds its sender on first use, and records
 * refusals. */
#include "mcptt/core/request.h"

#include "mcptt/core/hooks.h"
#include "mcptt/format/asserted.h"
#include "mcptt/store/documents.h"

request_t request_new(ctx_t *ctx, const sip_t *sip)
{
	return (request_t){
			.ctx = ctx, .arena = ctx->arena, .sip = *sip, .service = MCPTT};
}

bool request_refuse(
		request_t *r, int status, int code, span_t clause, span_t why)
{
	/* If memory ran out, a failed look-up or parse is not the sender's
	 * fault. */
	if(ctx_failed(r->ctx) && status != 500)
		return request_fail(r, S("out of memory"));
	r->verdict.status = status;
	r->verdict.warning = (warning_t){r->service, code, NO_SPAN};
	r->verdict.clause = clause;
	r->verdict.why = why;
	return false;
}

bool request_malformed(
		request_t *r, span_t part, const char *summary, span_t detail)
{
	r->verdict.reason =
			CAT(r->arena, S("Bad "), part, S(": "), span_of(summary));
	return request_refuse(r, 400, WARN_NONE, S("RFC 3261 21.4.1"),
			CAT(r->arena, part, S(": "), span_or(detail, span_of(summary))));
}

void request_retry_later(request_t *r)
{
	retry_later_in(r->arena, &r->verdict.headers);
}

bool request_put_off(request_t *r, span_t clause, span_t why)
{
	request_retry_later(r);
	return request_refuse(r, 500, WARN_NONE, clause, why);
}

bool request_fail(request_t *r, span_t why)
{
	/* Clear the failure, so that the refusal can be built. But an open change
	 * must still see it, and be taken back. */
	r->arena->failed &= r->ctx->changing;
	r->verdict = (verdict_t){0};
	return request_put_off(r, S("RFC 3261 21.5.1"), why);
}

bool request_bad_xml(request_t *r, span_t part, const xml_fault_t *fault)
{
	return request_malformed(r, part, fault->summary,
			CAT(r->arena, S("line "),
					text_number(r->arena, (uint64_t)fault->line), S(": "),
					fault->cause));
}

bool request_encrypted(request_t *r)
{
	return request_refuse(r, 403, WARN_CANNOT_DECRYPT, S("24.379 6.6.2"),
			S("the XML has encrypted content, and we hold no key"));
}

/* For a request without an info body. */
static const service_t *service_by_headers(const sip_t *sip)
{
	span_t icsi = span_or(sip_header(sip, H_P_ASSERTED_SERVICE),
			sip_header(sip, H_P_PREFERRED_SERVICE));

	return span_starts(icsi, MCDATA->icsi)
						   || span_starts(sip_header(sip, H_SIP_IF_MATCH),
								   MCDATA->name)
				   ? MCDATA
				   : MCPTT;
}

static bool read_info(request_t *r)
{
	xml_fault_t fault;

	for(const service_t *service = services;
			service < services + COUNT(services); service++)
		for(part_t *part = NULL;
				(part = mime_find(&r->mime, service->info_type, part));) {
			/* One REGISTER can sign on to both services. */
			if(r->info_part && service != r->service
					&& sip_is(&r->sip, S("REGISTER")))
				break;
			if(r->info_part)
				return request_malformed(r,
						CAT(r->arena, service->name, S("-info")),
						"more than one part", NO_SPAN);
			r->service = service;
			r->info_part = part;
			if(!info_read(r->arena, service, part, &r->info, &fault))
				return request_bad_xml(
						r, CAT(r->arena, service->name, S("-info")), &fault);
		}
	return true;
}

bool request_read_parts(request_t *r, const sip_t *message, mime_t *mime)
{
	const char *problem =
			mime_read(r->arena, &message->headers, message->body, mime);

	if(!mime->coding.len)
		return !problem
			   || request_malformed(r, S("multipart"), problem, NO_SPAN);
	headers_set(
			r->arena, &r->verdict.headers, H_ACCEPT_ENCODING, CODING_IDENTITY);
	return request_refuse(r, 415, WARN_NONE, S("RFC 3261 8.2.3"),
			CAT(r->arena, S("the body has the content coding "), mime->coding));
}

static bool read_body(request_t *r)
{
	xml_fault_t fault;

	r->service = service_by_headers(&r->sip);
	if(r->sip.body.len > MIME_MAX_SIZE)
		return request_refuse(r, 413, WARN_NONE, S("RFC 3261 21.4.11"),
				CAT(r->arena, S("the body has "),
						text_number(r->arena, r->sip.body.len), S(" bytes")));
	if(!request_read_parts(r, &r->sip, &r->mime) || !read_info(r))
		return false;
	for(part_t *part = NULL;
			(part = mime_find(&r->mime, S(TYPE_RESOURCE_LISTS), part));)
		if(!resource_list_read(r->arena, part, &r->list, &fault))
			return request_bad_xml(r, S("resource-lists"), &fault);
	if(r->info.encrypted || r->list.encrypted)
		return request_encrypted(r);
	return true;
}

static void set_unreadable(request_t *r, verdict_t pending)
{
	r->unreadable = r->verdict;
	r->info = (info_t){0};
	r->list = (resource_list_t){0};
	r->verdict = pending;
}

bool request_lacks_memory(request_t *r)
{
	verdict_t pending = r->verdict;

	if(!ctx_failed(r->ctx))
		return r->unreadable.status == 500;
	r->read = true;
	request_fail(r, S("out of memory"));
	set_unreadable(r, pending);
	return true;
}

bool request_is_readable(request_t *r)
{
	if(!r->read) {
		verdict_t pending = r->verdict;

		r->read = true;
		r->verdict = (verdict_t){0};
		if(!read_body(r))
			set_unreadable(r, pending);
		r->verdict = pending;
		request_lacks_memory(r);
	}
	return !r->unreadable.status;
}

bool request_read(request_t *r)
{
	if(request_is_readable(r))
		return true;
	r->verdict = r->unreadable;
	return false;
}

static void identify(request_t *r)
{
	if(r->identified)
		return;
	request_is_readable(r);
	r->identified = true;
	r->profile = NULL;
	r->identity = r->user = NO_SPAN;
	EXTENSION(sender_hooks)->identify(r);
}

span_t request_identity(request_t *r)
{
	identify(r);
	return r->identity;
}

span_t request_user(request_t *r)
{
	identify(r);
	return r->user;
}

const profile_t *request_profile(request_t *r)
{
	span_t user = request_user(r);

	if(!r->profile && user.len)
		r->profile = profile_get(r->ctx, r->service, user, r->selected_profile);
	if(!r->profile)
		r->profile = &no_profile;
	return r->profile;
}

span_t request_caller(request_t *r)
{
	return r->role == ROLE_PARTICIPATING
				   ? request_user(r)
				   : info_get(&r->info, INFO_CALLING_USER);
}

span_t request_controlling(request_t *r)
{
	return r->script.has_controlling ? r->script.controlling
									 : role_psi(ROLE_CONTROLLING);
}

span_t asserted_server(request_t *r)
{
	span_t user = info_get(&r->info, INFO_CALLING_USER);

	/* Early releases assert the user instead. */
	LIST_EACH(uri, asserted_list(r->arena, &r->sip))
		if(uri_is_sip(uri) && !uri_equal(r->arena, uri, user))
			return uri;
	return NO_SPAN;
}

span_t request_server(request_t *r)
{
	return span_or(asserted_server(r),
			span_or(role_psi(ROLE_PARTICIPATING), r->sip.flow));
}

span_t called_party(ctx_t *ctx, const sip_t *response)
{
	request_t answer = request_new(ctx, response);
	span_t user = request_is_readable(&answer)
						  ? info_get(&answer.info, INFO_CALLED_PARTY)
						  : NO_SPAN;

	return uri_is_valid(user) ? user : NO_SPAN;
}

span_t request_key_of(request_t *r, info_field_t field)
{
	return request_is_readable(r) ? uri_key(r->arena, info_get(&r->info, field))
								  : NO_SPAN;
}

bool request_has_type(const request_t *r, span_t session_type)
{
	return span_is(info_get(&r->info, INFO_TYPE), session_type);
}

void script_note(request_t *r, span_t name, span_t value)
{
	span_t notes = CAT(r->arena, name, S("="), value, S("\n"), r->script.notes);

	/* A note can be a limit, so no check may pass without it. */
	r->script.incomplete |= ctx_failed(r->ctx);
	r->script.notes = span_or(notes, r->script.notes);
}

bool script_has_noted(const request_t *r, span_t name, span_t *value)
{
	return span_find_line(r->script.notes, name, value);
}

void *findings_new(request_t *r, const struct findings_kind *kind)
{
	findings_t *findings = arena_zero(r->arena, sizeof(*findings) + kind->size);

	if(!findings)
		return NULL;
	*findings = (findings_t){kind, findings + 1, r->findings};
	r->findings = findings;
	return findings->value;
}
